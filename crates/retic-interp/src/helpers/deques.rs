//! The items of a `collections.deque`.

use std::cell::Cell;
use std::collections::VecDeque;

use retic_object::{Field, Owned, Space, Value, vm};
use rustpython_vm::common::lock::PyRwLock;
use rustpython_vm::{PyObjectRef, PyResult};

use super::helpers;

/// The host's payload, which is private.
struct Deque {
    items: PyRwLock<VecDeque<PyObjectRef>>,
    limit: Option<usize>,
    changes: Cell<usize>,
}

#[inline(always)]
fn payload<'a>(deque: Value) -> &'a Deque {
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

helpers! {
    LENGTH(deque: Value) -> i64, Reads => payload(deque).items.try_read().map_or(-1, |items| items.len() as i64);
    /// Whether the deque is not in use, and has an item to give or room to take one.
    IS_READY(deque: Value, to_give: i64) -> bool, Reads => {
        let deque = payload(deque);
        deque.items.try_write().is_some_and(|items| if to_give != 0 { !items.is_empty() } else { deque.limit != Some(items.len()) })
    };
    GET(deque: Value, index: Value) -> Option<Owned>, Reads => item(deque, index.int()?);
    /// How often it has been changed.
    CHANGES(deque: Value) -> i64, Reads => payload(deque).changes.get() as i64;
    /// Its length, or -1 if it is in use or has been changed more often than this.
    UNCHANGED_LENGTH(deque: Value, changes: i64) -> i64, Reads => {
        let deque = payload(deque);
        deque.items.try_read().filter(|_| deque.changes.get() as i64 == changes).map_or(-1, |items| items.len() as i64)
    };
    /// The index is within the length.
    ITEM(deque: Value, index: i64) -> Owned, Reads => Value::of(&payload(deque).items.read()[index as usize]).retain_inlined();
    /// Gives the item that makes way at the other end of a full deque.
    PUSH_OUT(deque: Value, item: Value, at_front: Value) -> Option<Owned>, Writes(Space::Host) => {
        let is_full = payload(deque).items.try_write().is_some_and(|items| payload(deque).limit == Some(items.len()));
        is_full.then(|| push(deque, item.to_object(), at_front == Value::from_bool(true)))?.map(Owned::from)
    };
    ROTATE(deque: Value, steps: Value) -> Option<Owned>, Writes(Space::Host) => {
        let (deque, steps) = (payload(deque), if steps.is_null() { 1 } else { steps.int()? });
        let mut items = deque.items.try_write()?;
        let steps = steps.checked_rem_euclid(items.len() as i64)?;
        items.rotate_right(steps as usize);
        deque.changes.set(deque.changes.get().wrapping_add(1));
        Some(Owned::none())
    };
    PUSH(deque: Value, item: Value, at_front: i64) -> bool, Writes(Space::Host) => push(deque, item.to_object(), at_front != 0).is_none();
    POP(deque: Value, at_front: i64) -> Owned, Writes(Space::Host) => {
        let (deque, take) = (payload(deque), if at_front != 0 { VecDeque::pop_front } else { VecDeque::pop_back });
        deque.changes.set(deque.changes.get().wrapping_add(1));
        Owned::from(take(&mut deque.items.write()).expect("it is ready")).inlined()
    };
}
