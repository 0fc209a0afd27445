//! The objects that a pickle may refer back to.

use std::cell::RefCell;

use retic_native::references::Owner;
use retic_object::vm;
use rustc_hash::FxHashMap;
use rustpython_vm::builtins::{PyDict, PyDictRef};
use rustpython_vm::object::TraverseFn;
use rustpython_vm::{PyObjectRef, PyResult};

use super::call_support;

pub(super) struct Entry {
    /// The object's id for a pickler, and its index for an unpickler.
    pub key: usize,
    pub index: usize,
    pub object: PyObjectRef,
}

/// It is borrowed only for a moment, since Python code may change it in the middle of a pickle.
#[derive(Debug, Default)]
pub(super) struct Memo(RefCell<FxHashMap<usize, (usize, PyObjectRef)>>);

impl Memo {
    #[inline]
    pub fn length(&self) -> usize {
        self.0.borrow().len()
    }

    #[inline]
    pub fn index(&self, key: usize) -> Option<usize> {
        self.0.borrow().get(&key).map(|(index, _)| *index)
    }

    #[inline]
    pub fn object(&self, key: usize) -> Option<PyObjectRef> {
        self.0.borrow().get(&key).map(|(_, object)| object.clone())
    }

    #[inline]
    pub fn insert(&self, Entry { key, index, object }: Entry) {
        let old = self.0.borrow_mut().insert(key, (index, object));
        drop(old);
    }

    pub fn clear(&self) {
        self.0.take();
    }

    pub fn to_dict(&self, value: fn(Entry) -> PyObjectRef) -> PyResult<PyDictRef> {
        let (entries, dict) = (self.0.borrow().clone(), vm().ctx.new_dict());
        for (key, (index, object)) in entries {
            dict.set_item(&key, value(Entry { key, index, object }), vm())?;
        }
        Ok(dict)
    }

    /// Takes the place of its entries from a dict, or from what shows another memo.
    pub fn assign(
        &self,
        source: PyObjectRef,
        entry: fn(PyObjectRef, PyObjectRef) -> PyResult<Entry>,
    ) -> PyResult<()> {
        let (source, fresh) = (call_support("_memo_entries", (source,))?, Self::default());
        for (key, value) in source.try_to_ref::<PyDict>(vm())?.items_vec() {
            fresh.insert(entry(key, value)?);
        }
        self.0.swap(&fresh.0);
        Ok(())
    }
}

impl Owner for Memo {
    fn visit(&self, visitor: &mut TraverseFn<'_>) {
        self.0
            .borrow()
            .values()
            .for_each(|(_, object)| visitor(object));
    }

    fn release(&mut self, released: &mut Vec<PyObjectRef>) {
        released.extend(self.0.take().into_values().map(|(_, object)| object));
    }
}
