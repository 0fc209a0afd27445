//! The search for a word in a sample, which every probe uses.

use std::marker::PhantomData;

use rustpython_vm::{AsObject, Py, PyObject, VirtualMachine};

use super::{LayoutError, Probed, header};
use crate::{Address, Field, Space, Value};

/// A run of words that can be read for `'a`. Offsets count from a base, which is mostly an object.
#[derive(Clone, Copy)]
pub(crate) struct Words<'a> {
    base: Address,
    start: i32,
    size: usize,
    owner: PhantomData<&'a ()>,
}

impl<'a> Words<'a> {
    /// # Safety
    /// So many bytes, from this offset on, lie in one allocation that lives for `'a`.
    pub unsafe fn new(base: Address, start: i32, size: usize) -> Self {
        Self {
            base,
            start,
            size,
            owner: PhantomData,
        }
    }

    /// The words of a Rust value.
    pub fn of<T>(value: &'a T) -> Self {
        // SAFETY: they are those of the value.
        unsafe { Self::new(Address::of(value), 0, size_of::<T>()) }
    }

    pub fn payload<T>(object: &'a Py<T>) -> Self {
        // SAFETY: the payload follows the header.
        unsafe { Self::new(Address::of(object), header::SIZE, size_of::<T>()) }
    }

    /// The payload of an object that the host has made, of a class whose type is private to it.
    pub fn native_payload(object: &'a PyObject) -> Self {
        let size = object.class().slots.basicsize;
        // SAFETY: a native class states the size of its payload.
        unsafe { Self::new(Address::of(object), header::SIZE, size) }
    }

    pub fn offsets(self) -> impl DoubleEndedIterator<Item = i32> + use<> {
        let start = self.start;
        (0..self.size as i32 / 8).map(move |index| start + 8 * index)
    }

    pub fn has(self, offset: i32) -> bool {
        offset >= self.start && offset + 8 <= self.start + self.size as i32
    }

    pub fn at(self, offset: i32) -> u64 {
        assert!(self.has(offset), "the offset is within the sample");
        // SAFETY: it has been tested.
        unsafe { self.base.read(offset) }
    }

    /// What the word at each offset is now, for comparing after a change.
    pub fn snapshot(self) -> impl Fn(i32) -> u64 + use<> {
        let (start, words) = (self.start, self.offsets().map(|at| self.at(at)));
        let words: Vec<u64> = words.collect();
        move |offset| words[(offset - start) as usize / 8]
    }

    /// The offset of the only word that passes the test.
    pub fn search(self, what: &'static str, test: impl Fn(i32, u64) -> bool) -> Probed<i32> {
        let mut found = self.offsets().filter(|&at| test(at, self.at(at)));
        found
            .next()
            .filter(|_| found.next().is_none())
            .ok_or(LayoutError(what))
    }

    pub fn find(self, what: &'static str, word: u64) -> Probed<i32> {
        self.search(what, |_, other| other == word)
    }

    /// The field that holds what an attribute of the object gives.
    pub fn attribute(
        self,
        object: &PyObject,
        name: &'static str,
        space: Space,
        vm: &VirtualMachine,
    ) -> Probed<Field> {
        let value = object.get_attr(name, vm).map_err(|_| LayoutError(name))?;
        let offset = self.find(name, Value::of(value.as_object()).bits())?;
        Ok(Field::object(offset, space))
    }
}
