//! `+` on a sequence and something else.

use retic_interp::lookup;
use retic_interp::runtime::plan::{Access, Plan};
use retic_object::{Value, heap, hook_slot, vm};
use rustpython_vm::builtins::{PyList, PyStr, PyTuple};
use rustpython_vm::protocol::PySequence;
use rustpython_vm::{PyObject, PyResult, VirtualMachine};

/// `left + right`, where `right` is no sequence of the kind that `name` says.
#[cold]
fn add_other(left: &PyObject, right: &PyObject, name: &str) -> PyResult {
    let (vm, class) = (vm(), Value::of(left).class());
    // For a subclass of `list` or `tuple`, the host comes here before it has asked the right operand.
    if class.as_class().heaptype_ext.is_some()
        && lookup::plan(class, vm.ctx.names.__add__, Access::Special) == Plan::OfBuiltin
        && right.class().has_attr(vm.ctx.names.__radd__)
    {
        let sum = vm.call_special_method(right, vm.ctx.names.__radd__, (left.to_owned(),))?;
        if Value::of(&sum) != heap().not_implemented {
            return Ok(sum);
        }
    }
    let other = right.class().name();
    Err(vm.new_type_error(format!(
        "can only concatenate {name} (not \"{other}\") to {name}"
    )))
}

/// Each use keeps its own original slot.
macro_rules! hook_concatenation {
    ($class:ident, $payload:ty, $name:literal) => {
        hook_slot!(
            vm().ctx.types.$class,
            as_sequence.concat,
            |original, left: PySequence<'_>, right: &PyObject, vm: &VirtualMachine| -> PyResult {
                match right.downcastable::<$payload>() {
                    true => original(left, right, vm),
                    false => add_other(left.obj, right, $name),
                }
            }
        )
    };
}

pub(super) fn install() {
    hook_concatenation!(list_type, PyList, "list");
    hook_concatenation!(tuple_type, PyTuple, "tuple");
    hook_concatenation!(str_type, PyStr, "str");
}
