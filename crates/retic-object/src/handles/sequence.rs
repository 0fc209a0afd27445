//! What lists and tuples have in common.

use std::ops::Range;

use super::{Handle, List, Tuple, handle};
use crate::heap::heap;
use crate::{Field, Owned, Value};

handle!(
    /// A `list` itself, or any `tuple`.
    Sequence,
    |value| List::is_exact(value) || Tuple::is_exact(value),
    Tuple::fits(value)
);

/// # Safety
/// The fields are those of a slice of object pointers, which stays as it is for `'a`.
#[inline(always)]
pub(super) unsafe fn slice<'a>(object: Value, items: Field, length: Field) -> &'a [Value] {
    // SAFETY: by the contract. A pointer to an object is a `Value`.
    unsafe {
        std::slice::from_raw_parts(
            object.word(items) as *const Value,
            object.word(length) as usize,
        )
    }
}

impl<'a> From<Tuple<'a>> for Sequence<'a> {
    #[inline(always)]
    fn from(tuple: Tuple<'a>) -> Self {
        Self(*tuple, std::marker::PhantomData)
    }
}

impl<'a> Sequence<'a> {
    /// For a list itself, or a [plain](Tuple::of_plain) tuple.
    #[inline(always)]
    pub fn of_plain(value: &'a Value) -> Option<Self> {
        let is_plain = List::is_exact(*value) || Tuple::of_plain(value).is_some();
        is_plain.then_some(Self(*value, std::marker::PhantomData))
    }

    #[inline(always)]
    pub fn is_list(self) -> bool {
        // SAFETY: a sequence is an object.
        unsafe { self.load(Field::CLASS) == heap().classes.list }
    }

    #[inline(always)]
    fn fields(self) -> (Field, Field) {
        let layout = &heap().layout;
        match self.is_list() {
            true => (layout.list_items, layout.list_length),
            false => (layout.tuple_items, layout.tuple_length),
        }
    }

    /// # Safety
    /// As for [`List::items`].
    #[inline(always)]
    pub unsafe fn items(self) -> &'a [Value] {
        // SAFETY: by the contract, and it is one or the other.
        unsafe {
            match self.is_list() {
                true => List::unchecked(self.0).items(),
                false => Tuple::unchecked(self.0).items(),
            }
        }
    }

    #[inline(always)]
    pub fn length(self) -> usize {
        // SAFETY: the slice is gone at once.
        unsafe { self.items() }.len()
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> Option<Value> {
        // SAFETY: the slice is gone at once.
        unsafe { self.items() }.get(index).copied()
    }

    /// [`Self::get`], for a loop: it asks only once which kind of sequence this is.
    #[inline(always)]
    pub fn indexer(self) -> impl Fn(usize) -> Option<Value> + use<'a> {
        let (items, length) = self.fields();
        // SAFETY: they are the sequence's fields, and each slice is gone at once.
        move |index| unsafe { slice(self.0, items, length) }.get(index).copied()
    }

    /// As [`List::iter`].
    #[inline(always)]
    pub fn iter(self) -> impl Iterator<Item = Value> + use<'a> {
        (0..).map_while(self.indexer())
    }

    /// The items, if there are just so many.
    #[inline(always)]
    pub fn to_array<const COUNT: usize>(self) -> Option<[Value; COUNT]> {
        // SAFETY: the slice is gone at once.
        unsafe { self.items() }.try_into().ok()
    }

    /// A new list of the items in a range.
    #[inline(always)]
    pub fn list_of(self, range: Range<usize>) -> Owned {
        // SAFETY: items are objects, and copying them runs no Python code.
        unsafe {
            let items = &self.items()[range];
            Owned::list_from_fn(items.len(), |index| items[index])
        }
    }

    #[inline(always)]
    pub fn to_list(self) -> Owned {
        self.list_of(0..self.length())
    }

    #[inline(always)]
    pub fn to_tuple(self) -> Owned {
        // SAFETY: copying items runs no Python code.
        Owned::new_tuple(unsafe { self.items() }.iter().map(|item| item.retain()))
    }

    /// How many of the first items are ints that are certainly not this one.
    #[inline(always)]
    pub fn count_other_ints(self, int: i64) -> usize {
        let (class, layout) = (heap().classes.int, &heap().layout);
        // SAFETY: items are objects, an int has these fields, and no Python code runs.
        unsafe {
            let differs = |item: &&Value| {
                item.load(Field::CLASS) == class
                    && item.word(layout.int_tag) == layout.int_small_tag
                    && item.word(layout.int_magnitude) != int.wrapping_abs()
            };
            self.items().iter().take_while(differs).count()
        }
    }
}
