//! The host's iterators over lists and tuples, and backwards over dicts.

use rustpython_vm::builtins::{IterStatus, PositionIterInternal};
use rustpython_vm::common::lock::PyMutex;
use rustpython_vm::{PyObjectRef, PyResult};

use super::known;
use crate::handles::handle;
use crate::layout::{Probed, Words};
use crate::{Dict, Field, Handle, List, Owned, Space, Tuple, Value, vm};

handle!(
    /// What `iter` gives for a list or a tuple.
    SequenceIterator,
    |value| {
        let types = &vm().ctx.types;
        value.is_object_of(Value::of(types.list_iterator_type))
            || value.is_object_of(Value::of(types.tuple_iterator_type))
    },
    false
);

impl SequenceIterator<'_> {
    /// The next item. At the end it changes nothing, since the host may then free things.
    #[inline(always)]
    pub fn step(self) -> Option<Owned> {
        // SAFETY: the payload of each of the two classes is nothing but this.
        let state = unsafe { &*self.payload::<PyMutex<PositionIterInternal<PyObjectRef>>>() };
        let mut state = state.try_lock()?;
        let IterStatus::Active(sequence) = &state.status else {
            return None;
        };
        let sequence = Value::of(sequence);
        // SAFETY: each class holds its own kind of sequence, and the slice is gone at once.
        let items = unsafe {
            match self.class() == Value::of(vm().ctx.types.list_iterator_type) {
                true => List::unchecked(sequence).items(),
                false => Tuple::unchecked(sequence).items(),
            }
        };
        let item = items.get(state.position)?.retain_inlined();
        state.position += 1;
        Some(item)
    }
}

handle!(
    /// What `reversed` gives for a dict or one of its views.
    ReversedDictIterator,
    |value| {
        let types = &vm().ctx.types;
        let classes = [
            types.dict_reversekeyiterator_type,
            types.dict_reversevalueiterator_type,
            types.dict_reverseitemiterator_type,
        ];
        (classes.into_iter()).any(|class| value.is_object_of(Value::of(class)))
    },
    false
);

pub(super) struct ReversedLayout {
    /// Null at the end.
    dict: Field,
    position: Field,
}

pub(super) fn probe() -> PyResult<Probed<ReversedLayout>> {
    const LENGTH: u64 = 7;
    let (vm, dict) = (vm(), vm().ctx.new_dict());
    for key in 0..LENGTH {
        dict.set_item(&*vm.new_pyobj(key), vm.ctx.none(), vm)?;
    }
    let sample = vm.call_method(dict.as_ref(), "__reversed__", ())?;
    vm.call_method(&sample, "__next__", ())?;
    let words = Words::native_payload(&sample);
    let find = || {
        let dict = words.find("a reversed iterator's dict", Value::of(&dict).bits())?;
        let position = words.find("a reversed iterator's position", LENGTH - 2)?;
        Ok(ReversedLayout {
            dict: Field::object(dict, Space::Host),
            position: Field::word(position, Space::Host),
        })
    };
    Ok(find())
}

impl ReversedDictIterator<'_> {
    /// Moves on to the nearest entry that has not been removed, or past the end.
    #[inline]
    pub fn skip_gaps(self) {
        let layout = &known().reversed;
        // SAFETY: the probe found these fields, and the host tests the position against the dict.
        unsafe {
            let dict = self.load(layout.dict);
            if !dict.is_null() {
                let table = Dict::unchecked(dict).table();
                let next = table.previous_position(self.word(layout.position));
                self.set_word(layout.position, next.unwrap_or(i64::MAX));
            }
        }
    }
}
