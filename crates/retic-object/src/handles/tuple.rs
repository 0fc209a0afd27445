//! Tuples.

use rustpython_vm::builtins::PyTuple;
use rustpython_vm::types::{PyTypeFlags, PyTypeSlots};

use super::{Handle, handle};
use crate::heap::{heap, vm};
use crate::pool::Kind;
use crate::{Owned, Pool, Value};

/// Tuples of up to so many items are records that hold their items.
pub const INLINE_TUPLE_LIMIT: usize = 16;

handle!(
    /// A `tuple`.
    Tuple(PyTuple),
    tuple
);

impl<'a> Tuple<'a> {
    /// For a tuple, perhaps of a subclass, that hashes and compares as tuples do.
    #[inline(always)]
    pub fn of_plain(value: &'a Value) -> Option<Self> {
        let (class, tuple) = (value.type_object(), vm().ctx.types.tuple_type);
        let slots = |slots: &PyTypeSlots| {
            (
                slots.hash.load().map(|slot| slot as usize),
                slots.richcompare.load().map(|slot| slot as usize),
            )
        };
        let is_plain = value.class() == heap().classes.tuple
            || slots(&class.slots) == slots(&tuple.slots) && Self::fits(*value);
        // SAFETY: it has been tested.
        is_plain.then(|| unsafe { Self::unchecked(*value) })
    }

    #[inline(always)]
    pub fn items(self) -> &'a [Value] {
        let layout = &heap().layout;
        // SAFETY: the fields are those of a slice of object pointers, which never changes.
        unsafe { super::sequence::slice(self.0, layout.tuple_items, layout.tuple_length) }
    }
}

impl Value {
    /// The names of a call's keyword arguments, which are a tuple, or null if there are none.
    #[inline(always)]
    pub fn keyword_names(&self) -> &[Value] {
        if self.is_null() {
            &[]
        } else {
            Tuple::expect(self).items()
        }
    }
}

impl Pool {
    /// A new pool for tuples of a subclass that has no dict and no weak references. It keeps the
    /// class alive for ever.
    pub fn of_subtuples(class: Value, length: usize) -> Option<&'static Pool> {
        let (plain, own) = (Self::of_tuples(length)?, class.as_class());
        assert!(own.fast_issubclass(vm().ctx.types.tuple_type));
        assert!(
            !own.slots
                .flags
                .intersects(PyTypeFlags::HAS_DICT | PyTypeFlags::HAS_WEAKREF)
        );
        let sample = vm().new_tuple((1,));
        let mut pool = Self::like(
            sample.as_ref(),
            16 + 8 * length,
            Kind::Tuple,
            plain.references.to_vec(),
            &heap().layout,
        );
        pool.set_class(class.retain().leak());
        Some(pool.register())
    }

    /// The pool for tuples of a length, if they are records.
    #[inline(always)]
    pub fn of_tuples(length: usize) -> Option<&'static Pool> {
        heap().pools.tuples.get(length.wrapping_sub(1)).copied()
    }

    /// A tuple from this pool, if its records are tuples of that length.
    pub fn new_tuple(&self, items: impl ExactSizeIterator<Item = Owned>) -> Option<Owned> {
        // SAFETY: it has been tested.
        (self.kind == Kind::Tuple && self.references.len() == items.len())
            .then(|| unsafe { self.fill_tuple(items) })
    }

    /// # Safety
    /// The pool is one of tuples.
    #[inline(always)]
    unsafe fn fill_tuple(&self, mut items: impl Iterator<Item = Owned>) -> Owned {
        // SAFETY: the record is given out only once each of its items is an object.
        unsafe {
            let tuple = self.allocate();
            for &offset in &self.references {
                let item = items.next().expect("the iterator knows its length");
                tuple.write(offset, item.into_object().into_raw().as_ptr() as u64);
            }
            tuple
        }
    }
}

impl Owned {
    #[inline]
    pub fn new_tuple(items: impl ExactSizeIterator<Item = Owned>) -> Self {
        match Pool::of_tuples(items.len()) {
            // SAFETY: it is a pool of tuples.
            Some(pool) => unsafe { pool.fill_tuple(items) },
            None => vm()
                .ctx
                .new_tuple(items.map(Owned::into_object).collect())
                .into(),
        }
    }
}
