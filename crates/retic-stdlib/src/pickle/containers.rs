//! Pickling tuples, lists, dicts and sets.

use retic_native::iteration::{next, unless_ended};
use retic_object::vm;
use rustpython_vm::builtins::{PyDict, PyList, PySet, PyTuple};
use rustpython_vm::{AsObject, Py, PyObject, PyObjectRef, PyResult};

use super::opcode::*;
use super::saving::{Saver, noting};

/// The most items between a mark and the opcode that adds them to their container.
const BATCH: usize = 1000;

impl Saver<'_> {
    #[inline]
    fn save_item(&mut self, whole: &PyObject, index: usize, item: &PyObject) -> PyResult<()> {
        noting(self.save(item), whole, || format!("item {index}"))
    }

    fn save_entry(&mut self, whole: &PyObject, key: &PyObject, value: &PyObject) -> PyResult<()> {
        self.save(key)?;
        let place = || {
            key.repr(vm())
                .map_or("item".into(), |key| format!("item {key}"))
        };
        noting(self.save(value), whole, place)
    }

    /// Ends a tuple or a frozenset. If one of its items holds it, it has been written already, and
    /// `undo` takes the items off the stack.
    fn seal(&mut self, object: &PyObject, opcode: u8, undo: impl FnOnce() -> Vec<u8>) {
        if let Some(index) = self.index_of(object) {
            self.output.put(undo());
            return self.recall(index);
        }
        self.output.op(opcode);
        self.remember(object);
    }

    pub fn save_tuple(&mut self, tuple: &Py<PyTuple>) -> PyResult<()> {
        let (length, protocol) = (tuple.len(), self.protocol);
        if length == 0 {
            self.output.put(if protocol == 0 {
                &[MARK, TUPLE][..]
            } else {
                &[EMPTY_TUPLE]
            });
            return Ok(());
        }
        let is_short = length <= 3 && protocol >= 2;
        if !is_short {
            self.output.op(MARK);
        }
        for (index, item) in tuple.iter().enumerate() {
            self.save_item(tuple.as_object(), index, item)?;
        }
        let opcode = if is_short {
            TUPLE1 + length as u8 - 1
        } else {
            TUPLE
        };
        self.seal(tuple.as_object(), opcode, || match protocol {
            0 => vec![POP; length + 1],
            _ if is_short => vec![POP; length],
            _ => vec![POP_MARK],
        });
        Ok(())
    }

    /// Writes what `next` gives, with the opcodes that add one item or a batch to a container.
    #[inline]
    fn in_batches<T>(
        &mut self,
        (one, many): (Option<u8>, u8),
        mut next: impl FnMut(usize) -> PyResult<Option<T>>,
        mut save: impl FnMut(&mut Self, usize, T) -> PyResult<()>,
    ) -> PyResult<()> {
        let mut index = 0;
        while let Some(first) = next(index)? {
            let mut ahead = if self.protocol > 0 {
                next(index + 1)?
            } else {
                None
            };
            let one = one.filter(|_| ahead.is_none());
            if one.is_none() {
                self.output.op(MARK);
            }
            save(self, index, first)?;
            index += 1;
            while let Some(item) = ahead {
                save(self, index, item)?;
                index += 1;
                ahead = if index % BATCH == 0 {
                    None
                } else {
                    next(index)?
                };
            }
            self.output.op(one.unwrap_or(many));
            if self.protocol > 0 && index % BATCH != 0 {
                break;
            }
        }
        Ok(())
    }

    fn start_container(&mut self, object: &PyObject, empty: u8, marked: u8) {
        match self.protocol {
            0 => self.output.put([MARK, marked]),
            _ => self.output.put([empty]),
        }
        self.remember(object);
    }

    /// CPython writes even a last batch of one with a mark, if it knows the container's length.
    fn opcodes_for(&self, length: usize, one: u8, many: u8) -> (Option<u8>, u8) {
        ((length == 1 || self.protocol == 0).then_some(one), many)
    }

    pub fn save_list(&mut self, list: &Py<PyList>) -> PyResult<()> {
        self.start_container(list.as_object(), EMPTY_LIST, LIST);
        let opcodes = self.opcodes_for(list.borrow_vec().len(), APPEND, APPENDS);
        self.in_batches(
            opcodes,
            |index| Ok(list.borrow_vec().get(index).cloned()),
            |this, index, item| this.save_item(list.as_object(), index, &item),
        )
    }

    pub fn save_dict(&mut self, dict: &Py<PyDict>) -> PyResult<()> {
        self.start_container(dict.as_object(), EMPTY_DICT, DICT);
        let entries = dict.items_vec();
        self.in_batches(
            self.opcodes_for(entries.len(), SETITEM, SETITEMS),
            |index| Ok(entries.get(index)),
            |this, _, (key, value)| this.save_entry(dict.as_object(), key, value),
        )?;
        if dict.__len__() != entries.len() {
            return Err(vm().new_runtime_error("dictionary changed size during iteration"));
        }
        Ok(())
    }

    pub fn save_set(&mut self, set: &PyObject, items: Vec<PyObjectRef>) -> PyResult<()> {
        let save = |this: &mut Self, _, item: &PyObjectRef| {
            noting(this.save(item), set, || "element".into())
        };
        if self.protocol < 4 {
            let reduced = (set.class().to_owned(), (vm().ctx.new_list(items),));
            return self.save_reduced(set, &vm().new_pyobj(reduced));
        }
        if set.downcastable::<PySet>() {
            self.output.op(EMPTY_SET);
            self.remember(set);
            return self.in_batches((None, ADDITEMS), |index| Ok(items.get(index)), save);
        }
        self.output.op(MARK);
        items.iter().try_for_each(|item| save(self, 0, item))?;
        self.seal(set, FROZENSET, || vec![POP_MARK]);
        Ok(())
    }

    /// The items that `__reduce__` has given for `append`.
    pub fn save_items(&mut self, whole: &PyObject, items: &PyObject) -> PyResult<()> {
        self.in_batches(
            (Some(APPEND), APPENDS),
            |_| unless_ended(next(items)),
            |this, index, item| this.save_item(whole, index, &item),
        )
    }

    /// The pairs that `__reduce__` has given for `__setitem__`.
    pub fn save_entries(&mut self, whole: &PyObject, pairs: &PyObject) -> PyResult<()> {
        self.in_batches(
            (Some(SETITEM), SETITEMS),
            |_| unless_ended(next(pairs)),
            |this, _, pair| match pair.downcast_ref::<PyTuple>().map(|pair| pair.as_slice()) {
                Some([key, value]) => this.save_entry(whole, key, value),
                _ => Err(vm().new_type_error("dict items iterator must return 2-tuples")),
            },
        )
    }
}
