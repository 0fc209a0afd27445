//! The host's iterators over lists, tuples and ranges, which a program gets from `iter`.

use retic_object::{Handle, Owned, SequenceIterator, Space, Value, vm};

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
    if let Some(iterator) = SequenceIterator::of(&iterator) {
        return iterator.step();
    }
    match iterator.type_object().slots.iternext.load()?(iterator.object(), vm()) {
        Ok(PyIterReturn::Return(int)) => Some(int.into()),
        _ => None,
    }
}

helpers! {
    /// The next item. At the end it gives null and changes nothing, since the host may then free things.
    STEP(iterator: Value) -> Option<Owned>, Writes(Space::Host) => step(iterator);
}
