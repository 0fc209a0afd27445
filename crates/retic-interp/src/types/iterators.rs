//! The host's iterators over lists, tuples and ranges, which a program gets from `iter`.

use retic_object::{Field, Owned, Space, Value, vm};
use rustpython_vm::PyObjectRef;
use rustpython_vm::builtins::{IterStatus, PositionIterInternal};
use rustpython_vm::common::lock::PyMutex;
use rustpython_vm::protocol::PyIterReturn;

use crate::helpers;

#[inline(always)]
pub(crate) fn is_known(class: Value) -> bool {
    let types = &vm().ctx.types;
    [
        types.list_iterator_type,
        types.tuple_iterator_type,
        types.range_iterator_type,
    ]
    .map(Value::of)
    .contains(&class)
}

#[inline(always)]
fn step(iterator: Value) -> Option<Owned> {
    let (class, types) = (iterator.class(), &vm().ctx.types);
    if class == Value::of(types.range_iterator_type) {
        let Ok(PyIterReturn::Return(int)) =
            class.as_class().slots.iternext.load()?(iterator.object(), vm())
        else {
            return None;
        };
        return Some(int.into());
    }
    // SAFETY: the payload of each of the two classes is nothing but this, for its kind of object.
    let state = unsafe {
        &*((iterator.bits() + Field::PAYLOAD as u64)
            as *const PyMutex<PositionIterInternal<PyObjectRef>>)
    };
    let mut state = state.try_lock()?;
    let IterStatus::Active(sequence) = &state.status else {
        return None;
    };
    let sequence = Value::of(sequence);
    let items = if class == Value::of(types.list_iterator_type) {
        sequence.list_items()
    } else {
        sequence.tuple_items()
    };
    let item = items.get(state.position)?.retain_inlined();
    state.position += 1;
    Some(item)
}

helpers! {
    /// The next item. At the end it gives null and changes nothing, since the host may then free things.
    STEP(iterator: Value) -> Option<Owned>, Writes(Space::Host) => step(iterator);
}
