//! Lists and tuples.

use rustpython_vm::PyObjectRef;

use crate::heap::{heap, vm};
use crate::pool::Kind;
use crate::{Field, Owned, Pool, Space, Value};

/// Tuples of up to so many items are records that hold their items.
pub const INLINE_TUPLE_LIMIT: usize = 16;

impl Value {
    #[inline(always)]
    fn items<'a>(self, items: Field, length: Field) -> &'a [Value] {
        // SAFETY: the fields are those of a slice of object pointers, each of which is a `Value`.
        unsafe {
            std::slice::from_raw_parts(self.word(items) as *const Value, self.word(length) as usize)
        }
    }

    /// The items of a list. The slice is good until the list next changes.
    #[inline(always)]
    pub fn list_items<'a>(self) -> &'a [Value] {
        self.items(heap().layout.list_items, heap().layout.list_length)
    }

    #[inline(always)]
    pub fn tuple_items<'a>(self) -> &'a [Value] {
        self.items(heap().layout.tuple_items, heap().layout.tuple_length)
    }

    /// The items of a tuple, and none for null, which is how a call has no keywords.
    #[inline(always)]
    pub fn tuple_items_or_none<'a>(self) -> &'a [Value] {
        if self.is_null() {
            &[]
        } else {
            self.tuple_items()
        }
    }

    /// The storage of a list that the host has not borrowed.
    #[inline(always)]
    pub fn list_vector<'a>(self) -> &'a mut Vec<PyObjectRef> {
        let layout = &heap().layout;
        let start = layout
            .list_items
            .offset
            .min(layout.list_length.offset)
            .min(layout.list_capacity.offset);
        // SAFETY: the three fields were found in the list's vector, which is just those three words.
        unsafe { &mut *((self.bits() + start as u64) as *mut Vec<PyObjectRef>) }
    }

    pub(crate) fn take_list_items(self) -> Vec<PyObjectRef> {
        std::mem::take(self.list_vector())
    }

    /// Appends to a list the items of another list or of a tuple.
    #[inline(always)]
    pub fn extend_list(self, items: &[Value]) {
        self.extend_list_with(items.len(), |index| items[index]);
    }

    /// Appends so many objects, none of which may be taken from the list itself.
    #[inline(always)]
    pub fn extend_list_with(self, count: usize, item: impl Fn(usize) -> Value) {
        let vector = self.list_vector();
        vector.reserve(count);
        let spare = vector.spare_capacity_mut().as_mut_ptr().cast::<Value>();
        // SAFETY: there is room, and each item is an object that gains the reference it is given.
        unsafe {
            for index in 0..count {
                let item = item(index);
                item.add_reference();
                spare.add(index).write(item);
            }
            vector.set_len(vector.len() + count);
        }
    }

    /// Replaces an item of a list. The index must be below the length.
    #[inline(always)]
    pub fn replace_list_item(self, index: i64, item: Owned) -> Owned {
        let items = self.get(heap().layout.list_items);
        Value::from_bits(items.bits() + 8 * index as u64)
            .replace(Field::object(0, Space::Item), item)
    }
}

impl Pool {
    /// A new pool for tuples of a subclass that has no dict and no weak references. It keeps the
    /// class alive for ever.
    pub fn of_subtuples(class: Value, length: usize) -> Option<&'static Pool> {
        let plain = Self::of_tuples(length)?;
        let sample = vm().new_tuple((1,));
        let mut pool = Self::like(
            Value::of(&sample).object(),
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
}

impl Owned {
    #[inline]
    pub fn new_tuple(items: impl ExactSizeIterator<Item = Owned>) -> Self {
        let Some(pool) = Pool::of_tuples(items.len()) else {
            return vm()
                .ctx
                .new_tuple(items.map(Owned::into_object).collect())
                .into();
        };
        let tuple = pool.allocate();
        for (index, item) in items.enumerate() {
            tuple
                .value()
                .replace(heap().layout.tuple_inline.nth(index), item)
                .leak();
        }
        tuple
    }

    #[inline]
    pub fn new_list(items: impl Iterator<Item = Owned>) -> Self {
        let list = heap().pools.list.allocate();
        list.value()
            .list_vector()
            .extend(items.map(Owned::into_object));
        list
    }
}
