//! Pickling an object by its class, and the opcodes of numbers, strings and the memo.

use retic_interp::engine;
use retic_native::{call, is_true};
use retic_object::{Value, vm};
use rustpython_vm::builtins::{
    PyByteArray, PyBytes, PyDict, PyFrozenSet, PyInt, PyList, PySet, PyStr, PyTuple,
};
use rustpython_vm::protocol::PyBuffer;
use rustpython_vm::{AsObject, Py, PyObject, PyObjectRef, PyResult, TryFromBorrowedObject};

use super::buffer::Buffer;
use super::memo::{Entry, Memo};
use super::opcode::*;
use super::output::Output;
use super::{call_support, pickling_error};

const NESTING_LIMIT: usize = 10_000;

/// The writing of one pickle.
pub(super) struct Saver<'a> {
    pub output: Output,
    /// In the *fast* mode there is none.
    pub memo: Option<&'a Memo>,
    pub protocol: u8,
    pub fixes_imports: bool,
    pub buffer_callback: Option<PyObjectRef>,
    pub hooks: Hooks,
    pub depth: usize,
}

/// What a `Pickler` or its subclass may have as attributes.
#[derive(Default)]
pub(super) struct Hooks {
    pub persistent_id: Option<PyObjectRef>,
    pub reducer_override: Option<PyObjectRef>,
    pub dispatch_table: Option<PyObjectRef>,
}

/// Adds to an error which part of an object it came from.
#[inline]
pub(super) fn noting<T>(
    result: PyResult<T>,
    whole: &PyObject,
    part: impl FnOnce() -> String,
) -> PyResult<T> {
    result.inspect_err(|error| {
        if let Ok(class) =
            call_support("_class_name", (whole.to_owned(),)).and_then(|it| it.str(vm()))
        {
            let note = format!("when serializing {class} {}", part());
            vm().call_method(error.as_object(), "add_note", (note,))
                .ok();
        }
    })
}

impl Saver<'_> {
    pub fn run(mut self, object: &PyObject) -> PyResult<Vec<u8>> {
        if self.protocol >= 2 {
            self.output.put([PROTO, self.protocol]);
        }
        if self.protocol >= 4 {
            self.output.open_frame();
        }
        self.save(object)?;
        self.output.op(STOP);
        self.output.finish()
    }

    #[inline]
    pub fn save(&mut self, object: &PyObject) -> PyResult<()> {
        self.output.end_object()?;
        let id = self
            .hooks
            .persistent_id
            .as_ref()
            .map(|hook| call(hook, [object]));
        match id.transpose()?.filter(|id| !vm().is_none(id)) {
            Some(id) => self.save_persistent(&id),
            None => self.save_by_value(object),
        }
    }

    fn save_persistent(&mut self, id: &PyObject) -> PyResult<()> {
        if self.protocol > 0 {
            self.save_by_value(id)?;
            self.output.op(BINPERSID);
            return Ok(());
        }
        let text = id.str(vm())?;
        if !text.isascii() {
            return Err(pickling_error(
                "persistent IDs in protocol 0 must be ASCII strings",
            ));
        }
        self.output.op(PERSID).line(text.as_bytes());
        Ok(())
    }

    fn save_by_value(&mut self, object: &PyObject) -> PyResult<()> {
        let (class, types, value) = (object.class(), &vm().ctx.types, Value::of(object));
        if class.is(types.int_type) {
            return self.save_int(object);
        }
        if let Some(float) = value.float() {
            match self.protocol {
                0 => self.output.op(FLOAT).line(object.repr(vm())?.as_bytes()),
                _ => self.output.op(BINFLOAT).put(float.to_be_bytes()),
            }
        } else if value == Value::none() {
            self.output.op(NONE);
        } else if class.is(types.bool_type) {
            let flag = value == Value::from_bool(true);
            match self.protocol {
                0 | 1 => self.output.op(INT).line(if flag { "01" } else { "00" }),
                _ => self.output.put([if flag { NEWTRUE } else { NEWFALSE }]),
            }
        } else if let Some(index) = self.index_of(object) {
            self.recall(index);
        } else if let Some(text) = object.downcast_ref_if_exact::<PyStr>(vm()) {
            self.save_text(text)?;
        } else {
            self.enter(object)?;
            self.save_compound(object)?;
            self.depth -= 1;
        }
        Ok(())
    }

    fn enter(&mut self, object: &PyObject) -> PyResult<()> {
        self.depth += 1;
        if self.depth < NESTING_LIMIT && engine().stack.is_within_limits() {
            return Ok(());
        }
        Err(match self.memo {
            Some(_) => vm()
                .new_recursion_error("maximum recursion depth exceeded while pickling an object"),
            None => vm().new_value_error(format!(
                "fast mode: can't pickle cyclic objects including object type {}",
                object.class().slot_name()
            )),
        })
    }

    fn save_compound(&mut self, object: &PyObject) -> PyResult<()> {
        let vm = vm();
        if let Some(tuple) = object.downcast_ref_if_exact::<PyTuple>(vm) {
            self.save_tuple(tuple)
        } else if let Some(list) = object.downcast_ref_if_exact::<PyList>(vm) {
            self.save_list(list)
        } else if let Some(dict) = object.downcast_ref_if_exact::<PyDict>(vm) {
            self.save_dict(dict)
        } else if let Some(bytes) = object.downcast_ref_if_exact::<PyBytes>(vm) {
            self.save_bytes(object, bytes.as_bytes(), true)
        } else if let Some(set) = object.downcast_ref_if_exact::<PySet>(vm) {
            self.save_set(object, set.elements())
        } else if let Some(set) = object.downcast_ref_if_exact::<PyFrozenSet>(vm) {
            self.save_set(object, set.elements())
        } else if let Some(array) = object.downcast_ref_if_exact::<PyByteArray>(vm) {
            // The file's `write` could change it.
            let copy = array.borrow_buf().to_vec();
            self.save_bytes(object, &copy, false)
        } else if object.downcastable::<Buffer>() {
            self.save_buffer(object)
        } else {
            self.save_other(object)
        }
    }

    #[inline]
    pub fn index_of(&self, object: &PyObject) -> Option<usize> {
        self.memo?.index(object.get_id())
    }

    /// Writes an index of the memo, with the opcode for text, for one byte or for four.
    fn put_index(&mut self, [as_text, short, long]: [u8; 3], index: usize) {
        match u8::try_from(index) {
            _ if self.protocol == 0 => self.output.op(as_text).line(index.to_string()),
            Ok(index) => self.output.put([short, index]),
            Err(_) => self.output.op(long).put((index as u32).to_le_bytes()),
        }
    }

    pub fn recall(&mut self, index: usize) {
        self.put_index([GET, BINGET, LONG_BINGET], index);
    }

    #[inline]
    pub fn remember(&mut self, object: &PyObject) {
        let Some(memo) = self.memo else { return };
        let (key, index, object) = (object.get_id(), memo.length(), object.to_owned());
        memo.insert(Entry { key, index, object });
        match self.protocol {
            4.. => self.output.put([MEMOIZE]),
            _ => self.put_index([PUT, BINPUT, LONG_BINPUT], index),
        }
    }

    fn save_int(&mut self, object: &PyObject) -> PyResult<()> {
        let short = Value::of(object)
            .int()
            .and_then(|int| i32::try_from(int).ok());
        match (short, self.protocol) {
            (Some(int), 0) => self.output.op(INT).line(int.to_string()),
            (Some(int @ 0..0x100), _) => self.output.put([BININT1, int as u8]),
            (Some(int @ 0..0x10000), _) => self.output.op(BININT2).put((int as u16).to_le_bytes()),
            (Some(int), _) => self.output.op(BININT).put(int.to_le_bytes()),
            (None, 0 | 1) => self
                .output
                .op(LONG)
                .line([object.repr(vm())?.as_bytes(), b"L"].concat()),
            (None, _) => {
                let bytes = object
                    .try_to_ref::<PyInt>(vm())?
                    .as_bigint()
                    .to_signed_bytes_le();
                self.output
                    .counted([Some(LONG1), Some(LONG4), None], &bytes)?;
            }
        }
        Ok(())
    }

    fn save_text(&mut self, text: &Py<PyStr>) -> PyResult<()> {
        match self.protocol {
            0 => {
                let line = call_support("_text_line", (text.to_owned(),))?;
                self.output
                    .op(UNICODE)
                    .line(line.try_to_ref::<PyBytes>(vm())?.as_bytes());
            }
            1..4 => (self.output).counted([None, Some(BINUNICODE), None], text.as_bytes())?,
            _ => (self.output).counted(
                [SHORT_BINUNICODE, BINUNICODE, BINUNICODE8].map(Some),
                text.as_bytes(),
            )?,
        }
        self.remember(text.as_object());
        Ok(())
    }

    fn save_bytes(
        &mut self,
        object: &PyObject,
        content: &[u8],
        is_read_only: bool,
    ) -> PyResult<()> {
        let opcodes = match (is_read_only, self.protocol) {
            (true, 3) => [Some(SHORT_BINBYTES), Some(BINBYTES), None],
            (true, 4..) => [SHORT_BINBYTES, BINBYTES, BINBYTES8].map(Some),
            (false, 5..) => [None, None, Some(BYTEARRAY8)],
            _ => {
                return self.save_reduced(
                    object,
                    &*call_support("_reduce_bytes", (object.to_owned(),))?,
                );
            }
        };
        self.output.counted(opcodes, content)?;
        self.remember(object);
        Ok(())
    }

    fn save_buffer(&mut self, object: &PyObject) -> PyResult<()> {
        if self.protocol < 5 {
            return Err(pickling_error(
                "PickleBuffer can only be pickled with protocol >= 5",
            ));
        }
        let buffer = PyBuffer::try_from_borrowed_object(vm(), object)?;
        if !buffer.desc.is_contiguous() {
            return Err(pickling_error(
                "PickleBuffer can not be pickled when pointing to a non-contiguous buffer",
            ));
        }
        let is_in_band = self
            .buffer_callback
            .as_ref()
            .map(|callback| is_true(call(callback, [object])?));
        if is_in_band.unwrap_or(Ok(true))? {
            return self.save_bytes(
                object,
                &buffer.contiguous_or_collect(<[u8]>::to_vec),
                buffer.desc.readonly,
            );
        }
        self.output.op(NEXT_BUFFER);
        if buffer.desc.readonly {
            self.output.op(READONLY_BUFFER);
        }
        Ok(())
    }
}
