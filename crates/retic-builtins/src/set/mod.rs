//! `set`.

mod membership;
pub(crate) mod methods;
mod operands;

use retic_object::{hook_slot, vm};
use rustpython_vm::builtins::{PyFrozenSet, PySet};
use rustpython_vm::{PyObject, PyResult, VirtualMachine};

pub(crate) fn is_any_set(object: &PyObject) -> bool {
    object.downcastable::<PySet>() || object.downcastable::<PyFrozenSet>()
}

/// An operator in place declines what is not a set, so that the other operand gets its turn.
macro_rules! decline_others {
    ($($slot:ident),+) => {$(
        hook_slot!(
            vm().ctx.types.set_type,
            as_number.$slot,
            |original, set: &PyObject, other: &PyObject, vm: &VirtualMachine| -> PyResult {
                if is_any_set(other) {
                    original(set, other, vm)
                } else {
                    Ok(vm.ctx.not_implemented())
                }
            }
        );
    )+};
}

pub(crate) fn install() {
    membership::install();
    methods::install();
    operands::install();
    decline_others!(inplace_and, inplace_or, inplace_subtract, inplace_xor);
}
