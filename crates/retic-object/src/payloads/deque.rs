//! `collections.deque`.

use std::collections::VecDeque;

use rustpython_vm::{PyObjectRef, PyResult};

use super::{known, mirrors};
use crate::handles::handle;
use crate::{Owned, Value, vm};

handle!(
    /// A `deque`. It is *in use* while the host has locked its items.
    Deque,
    |value| value.is_object_of(known().deque),
    value.is_instance_of(known().deque)
);

/// Whether the mirror has the limit and the count of changes in their places.
pub(super) fn is_understood(class: Value) -> PyResult<bool> {
    if class.as_class().slots.basicsize != size_of::<mirrors::Deque>() {
        return Ok(false);
    }
    let sample = class.object().call((vm().new_tuple((1, 2)), 77), vm())?;
    let deque = Deque(Value::of(&sample), std::marker::PhantomData);
    let before = deque.changes();
    vm().call_method(&sample, "append", (3,))?;
    Ok(deque.mirror().limit == Some(77)
        && deque.changes() == before + 1
        && deque.length() == Some(3))
}

impl<'a> Deque<'a> {
    #[inline(always)]
    pub fn builtin_class() -> Value {
        known().deque
    }

    #[inline(always)]
    fn mirror(self) -> &'a mirrors::Deque {
        // SAFETY: the handle's class has this payload, and its mirror has been tested.
        unsafe { &*self.payload() }
    }

    /// How often it has been changed.
    #[inline(always)]
    pub fn changes(self) -> usize {
        self.mirror().changes.get()
    }

    #[inline(always)]
    fn count_change(self) {
        self.mirror().changes.set(self.changes().wrapping_add(1));
    }

    /// `None` while the host is changing it.
    #[inline(always)]
    pub fn length(self) -> Option<usize> {
        Some(self.mirror().items.try_read()?.len())
    }

    /// `None` while it is in use, here and in `is_full`.
    #[inline(always)]
    pub fn is_empty(self) -> Option<bool> {
        Some(self.mirror().items.try_write()?.is_empty())
    }

    #[inline(always)]
    pub fn is_full(self) -> Option<bool> {
        Some(self.mirror().limit == Some(self.mirror().items.try_write()?.len()))
    }

    /// An item, unless the index is out of range or the host is changing the deque. A negative
    /// index counts from the end.
    #[inline(always)]
    pub fn get(self, index: i64) -> Option<Owned> {
        let items = self.mirror().items.try_read()?;
        let index = if index < 0 {
            index + items.len() as i64
        } else {
            index
        };
        Some(Value::of(items.get(usize::try_from(index).ok()?)?).retain_inlined())
    }

    /// A copy of the items.
    pub fn items(self) -> VecDeque<PyObjectRef> {
        self.mirror().items.read().clone()
    }

    /// Adds an item, and gives the one that must leave at the other end, if one must.
    #[inline]
    pub fn push(self, item: PyObjectRef, at_front: bool) -> Option<PyObjectRef> {
        self.count_change();
        let mut items = self.mirror().items.write();
        match at_front {
            true => items.push_front(item),
            false => items.push_back(item),
        }
        match self.mirror().limit {
            Some(limit) if items.len() > limit && at_front => items.pop_back(),
            Some(limit) if items.len() > limit => items.pop_front(),
            _ => None,
        }
    }

    #[inline]
    pub fn pop(self, at_front: bool) -> Option<PyObjectRef> {
        self.count_change();
        let mut items = self.mirror().items.write();
        match at_front {
            true => items.pop_front(),
            false => items.pop_back(),
        }
    }

    /// Moves the items so many places towards the end. `None` if it is empty or in use.
    #[inline]
    pub fn rotate(self, steps: i64) -> Option<()> {
        let mut items = self.mirror().items.try_write()?;
        let steps = steps.checked_rem_euclid(items.len() as i64)?;
        items.rotate_right(steps as usize);
        self.count_change();
        Some(())
    }
}
