//! The items of a `collections.deque`.

use std::cell::Cell;
use std::collections::VecDeque;

use retic_object::{Field, Owned, Value, vm};
use rustpython_vm::common::lock::PyRwLock;
use rustpython_vm::{PyObjectRef, PyResult};

/// The host's payload, which is private.
pub(super) struct Deque {
    pub items: PyRwLock<VecDeque<PyObjectRef>>,
    pub limit: Option<usize>,
    pub changes: Cell<usize>,
}

#[expect(unsafe_code)]
#[inline(always)]
pub(super) fn payload<'a>(deque: Value) -> &'a Deque {
    // SAFETY: `class` has confirmed the layout.
    unsafe { &*((deque.bits() + Field::PAYLOAD as u64) as *const Deque) }
}

/// The class, if its instances are laid out as the helpers expect.
pub(crate) fn class() -> PyResult<Option<Value>> {
    let class = vm().import("_collections", 0)?.get_attr("deque", vm())?;
    let sample = class.call((vm().new_tuple((1, 2)), 77), vm())?;
    let deque = payload(Value::of(&sample));
    let before = deque.changes.get();
    vm().call_method(&sample, "append", (3,))?;
    let is_known = deque.limit == Some(77)
        && deque.changes.get() == before + 1
        && deque
            .items
            .try_write()
            .is_some_and(|items| items.len() == 3);
    Ok(is_known.then(|| Value::of(&class)))
}

/// Adds an item to an instance of `deque`, and gives the one that must leave, if one must.
pub(crate) fn push(deque: Value, item: PyObjectRef, at_front: bool) -> Option<PyObjectRef> {
    let deque = payload(deque);
    deque.changes.set(deque.changes.get().wrapping_add(1));
    let mut items = deque.items.write();
    match at_front {
        true => items.push_front(item),
        false => items.push_back(item),
    }
    match deque.limit {
        Some(limit) if items.len() > limit && at_front => items.pop_back(),
        Some(limit) if items.len() > limit => items.pop_front(),
        _ => None,
    }
}

/// The items of an instance of `deque`.
pub(crate) fn items(deque: Value) -> VecDeque<PyObjectRef> {
    payload(deque).items.read().clone()
}

/// An item of an instance of `deque`, unless the index is out of range or the deque is in use.
#[inline(always)]
pub(crate) fn item(deque: Value, index: i64) -> Option<Owned> {
    let items = payload(deque).items.try_read()?;
    let index = if index < 0 {
        index + items.len() as i64
    } else {
        index
    };
    Some(Value::of(items.get(usize::try_from(index).ok()?)?).retain_inlined())
}
