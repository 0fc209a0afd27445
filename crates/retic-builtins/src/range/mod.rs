//! `range`.

use retic_interp::direct;
use retic_interp::observer::operation::Condition;
use retic_interp::observer::paths::{Call, Usage};
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own};
use retic_interp::ops::iterate::Start;
use retic_interp::registry::declaration::Builtin;
use retic_interp::routines::containers::{iterator, next_item};
use retic_object::{Value, heap, hook_slot, vm};
use rustpython_vm::builtins::PyInt;
use rustpython_vm::protocol::PySequence;
use rustpython_vm::{PyObject, PyResult, VirtualMachine};

pub(crate) static BUILTINS: &[Builtin] = &[Builtin::of("range").direct(direct!(new))];

fn new<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let mut bounds = [o.int(0), o.int(0), o.int(1)];
    let given = bounds.get_mut(match call.arguments.len() {
        0 => return None,
        1 => 1..2,
        count => 0..count,
    })?;
    for (bound, &argument) in given.iter_mut().zip(call.arguments) {
        *bound = o.as_int(argument)?;
    }
    if matches!(call.usage, Usage::Loop) {
        return Some(Start::range(o, bounds[0], bounds[1], bounds[2])?.build(o));
    }
    o.require(bounds[2], Condition::NotEqual, 0)?;
    let range = o.allocate(heap().pools.range);
    for (field, bound) in heap().layout.range_bounds.into_iter().zip(bounds) {
        o.initialize(range.borrow(), field, bound.owned());
    }
    Some(range)
}

pub(crate) fn install() {
    // The host swallows what a comparison raises.
    hook_slot!(
        vm().ctx.types.range_type,
        as_sequence.contains,
        |original,
         range: PySequence<'_>,
         wanted: &PyObject,
         vm: &VirtualMachine|
         -> PyResult<bool> {
            if wanted.class().heaptype_ext.is_none() || wanted.downcastable::<PyInt>() {
                return original(range, wanted, vm);
            }
            let iterator = iterator(Value::of(range.obj))?;
            while let Some(item) = next_item(iterator.value())?.into_option() {
                if vm.identical_or_equal(&item, wanted)? {
                    return Ok(true);
                }
            }
            Ok(false)
        }
    );
}
