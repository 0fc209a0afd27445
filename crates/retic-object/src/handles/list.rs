//! Lists.

use rustpython_vm::PyObjectRef;
use rustpython_vm::builtins::PyList;

use super::{Handle, Sequence, handle};
use crate::heap::heap;
use crate::{Owned, Value};

handle!(
    /// A `list`. The methods that change it panic if it is [locked](Self::is_locked).
    List(PyList),
    list
);

impl<'a> List<'a> {
    /// For an exact list that may be changed now.
    #[inline(always)]
    pub fn of_unlocked(value: &'a Value) -> Option<Self> {
        Self::of(value).filter(|list| !list.is_locked())
    }

    /// Whether the host has borrowed the items.
    #[inline(always)]
    pub fn is_locked(self) -> bool {
        // SAFETY: a list has the field.
        unsafe { self.word(heap().layout.list_lock) != 0 }
    }

    /// # Safety
    /// The list does not change while the slice is in use, so no Python code runs meanwhile.
    #[inline(always)]
    pub unsafe fn items(self) -> &'a [Value] {
        let layout = &heap().layout;
        // SAFETY: the fields are those of a vector of object pointers.
        unsafe { super::sequence::slice(self.0, layout.list_items, layout.list_length) }
    }

    /// # Safety
    /// The list is not locked, and nothing else uses it while the reference is in use. So no Python
    /// code runs meanwhile, which dropping an item can bring about.
    #[inline(always)]
    pub unsafe fn vector(self) -> &'a mut Vec<PyObjectRef> {
        // SAFETY: the probe found the list's vector here.
        unsafe { &mut *self.address().pointer(heap().layout.list_vector) }
    }

    /// `change` must not use the list in another way, or drop an object.
    #[inline(always)]
    fn change<T>(self, change: impl FnOnce(&mut Vec<PyObjectRef>) -> T) -> T {
        assert!(!self.is_locked(), "the host has borrowed the list");
        // SAFETY: the callers, all in this file, only move items.
        change(unsafe { self.vector() })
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

    /// The items, as a `for` loop of Python sees them if the list changes meanwhile.
    #[inline(always)]
    pub fn iter(self) -> impl Iterator<Item = Value> + use<'a> {
        (0..).map_while(move |index| self.get(index))
    }

    #[inline(always)]
    pub fn push(self, item: PyObjectRef) {
        self.change(|items| items.push(item));
    }

    #[inline(always)]
    pub fn pop(self) -> Option<PyObjectRef> {
        self.change(Vec::pop)
    }

    #[inline(always)]
    pub fn insert(self, index: usize, item: PyObjectRef) {
        self.change(|items| items.insert(index, item));
    }

    #[inline(always)]
    pub fn remove(self, index: usize) -> PyObjectRef {
        self.change(|items| items.remove(index))
    }

    #[inline(always)]
    pub fn replace(self, index: usize, item: PyObjectRef) -> PyObjectRef {
        self.change(|items| std::mem::replace(&mut items[index], item))
    }

    #[inline(always)]
    pub fn reverse(self) {
        self.change(|items| items.reverse());
    }

    /// Exchanges the list's storage for another.
    #[inline(always)]
    pub fn replace_all(self, new: Vec<PyObjectRef>) -> Vec<PyObjectRef> {
        self.change(|items| std::mem::replace(items, new))
    }

    /// Appends the items of a sequence, which may be this list.
    #[inline(always)]
    pub fn extend(self, source: Sequence) {
        if *source == *self {
            return self.change(|items| items.extend_from_within(..));
        }
        // SAFETY: they are the objects of another sequence, and no Python code runs.
        self.change(|items| unsafe { append_objects(items, source.items()) });
    }
}

/// # Safety
/// The values are objects, and do not lie in the vector.
#[inline(always)]
unsafe fn append_objects(vector: &mut Vec<PyObjectRef>, objects: &[Value]) {
    // SAFETY: by the contract.
    unsafe { append_with(vector, objects.len(), |index| objects[index]) }
}

/// # Safety
/// `item` gives objects, and does not use the vector.
#[inline(always)]
unsafe fn append_with(vector: &mut Vec<PyObjectRef>, count: usize, item: impl Fn(usize) -> Value) {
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

impl Owned {
    #[inline(always)]
    pub fn empty_list() -> Self {
        // SAFETY: a free list record holds an empty vector.
        unsafe { heap().pools.list.allocate() }
    }

    #[inline]
    pub fn new_list(items: impl Iterator<Item = Owned>) -> Self {
        let list = Self::empty_list();
        // SAFETY: it is a new list. Its storage is out of it while the iterator runs.
        unsafe {
            let handle = List::unchecked(*list);
            let mut vector = std::mem::take(handle.vector());
            vector.extend(items.map(Owned::into_object));
            std::ptr::write(handle.vector(), vector);
        }
        list
    }

    /// A list of so many items, each given by its index.
    ///
    /// # Safety
    /// `item` gives objects, as the items of a sequence are, and runs no Python code.
    #[inline(always)]
    pub unsafe fn list_from_fn(count: usize, item: impl Fn(usize) -> Value) -> Self {
        let list = Self::empty_list();
        // SAFETY: by the contract, and nothing else has the new list.
        unsafe { append_with(List::unchecked(*list).vector(), count, item) };
        list
    }
}
