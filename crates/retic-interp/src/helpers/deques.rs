//! The items of an exact `collections.deque`.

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

helpers! {
    LENGTH(deque: Value) -> i64, Reads => payload(deque).items.try_read().map_or(-1, |items| items.len() as i64);
    /// Whether the deque is not in use, and has an item to give or room to take one.
    IS_READY(deque: Value, to_give: i64) -> bool, Reads => {
        let deque = payload(deque);
        deque.items.try_write().is_some_and(|items| if to_give != 0 { !items.is_empty() } else { deque.limit != Some(items.len()) })
    };
    GET(deque: Value, index: Value) -> Option<Owned>, Tries => {
        let (items, index) = (payload(deque).items.try_read()?, index.int()?);
        let index = if index < 0 { index + items.len() as i64 } else { index };
        Some(Value::of(items.get(usize::try_from(index).ok()?)?).retain_inlined())
    };
    PUSH(deque: Value, item: Value, at_front: i64) -> bool, Writes(Space::Host) => {
        let deque = payload(deque);
        deque.changes.set(deque.changes.get().wrapping_add(1));
        match at_front != 0 {
            true => deque.items.write().push_front(item.to_object()),
            false => deque.items.write().push_back(item.to_object()),
        }
        true
    };
    POP(deque: Value, at_front: i64) -> Owned, Writes(Space::Host) => {
        let (deque, take) = (payload(deque), if at_front != 0 { VecDeque::pop_front } else { VecDeque::pop_back });
        deque.changes.set(deque.changes.get().wrapping_add(1));
        Owned::from(take(&mut deque.items.write()).expect("it is ready")).inlined()
    };
}
