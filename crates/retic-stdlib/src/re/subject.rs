//! What a pattern is matched against: a string, or something with bytes.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use retic_interp::types::strings::from_ascii;
use retic_interp::types::unicode;
use retic_object::{Owned, Value, vm};
use retic_regex::{Anchoring, Found, Program, Scratch};
use rustpython_vm::builtins::{PyBytes, PyStr};
use rustpython_vm::common::wtf8::{CodePoint, Wtf8Buf};
use rustpython_vm::protocol::PyBuffer;
use rustpython_vm::{PyObjectRef, PyResult, TryFromBorrowedObject};

thread_local! {

    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

#[derive(Clone, Debug)]
enum Form {
    Ascii,
    Wide(Rc<[u32]>),
    Bytes,
    /// It may change between one use and the next.
    Buffer,
}

#[derive(Clone, Debug)]
pub(super) struct Subject {
    pub object: PyObjectRef,
    form: Form,
}

impl Subject {
    #[inline]
    pub fn of_string(string: Value) -> Option<Self> {
        let text = string.downcast::<PyStr>()?;
        let form = match text.isascii() {
            true => Form::Ascii,
            false => Form::Wide(unicode::code_points(text)),
        };
        Some(Self {
            object: string.to_object(),
            form,
        })
    }

    pub fn new(object: PyObjectRef) -> PyResult<Self> {
        if let Some(subject) = Self::of_string(Value::of(&object)) {
            return Ok(subject);
        }
        if object.downcastable::<PyBytes>() {
            return Ok(Self {
                object,
                form: Form::Bytes,
            });
        }
        match PyBuffer::try_from_borrowed_object(vm(), &object) {
            Ok(_) => Ok(Self {
                object,
                form: Form::Buffer,
            }),
            Err(_) => Err(vm().new_type_error(format!(
                "expected string or bytes-like object, got '{}'",
                object.class().name()
            ))),
        }
    }

    pub fn is_string(&self) -> bool {
        matches!(self.form, Form::Ascii | Form::Wide(_))
    }

    /// The bytes of anything but a wide string. A buffer that has been released has none.
    #[inline(always)]
    fn with_bytes<T>(&self, read: impl FnOnce(&[u8]) -> T) -> T {
        let object = Value::of(&self.object);
        match self.form {
            Form::Ascii | Form::Wide(_) => read(object.cast::<PyStr>().as_bytes()),
            Form::Bytes => read(object.cast::<PyBytes>().as_bytes()),
            Form::Buffer => match PyBuffer::try_from_borrowed_object(vm(), &self.object) {
                Ok(buffer) => buffer.contiguous_or_collect(read),
                Err(_) => read(&[]),
            },
        }
    }

    #[inline]
    pub fn length(&self) -> usize {
        match &self.form {
            Form::Wide(points) => points.len(),
            _ => self.with_bytes(<[u8]>::len),
        }
    }

    /// What `use_it` makes of the first match within some bounds. It must run no Python code.
    #[inline]
    pub fn find<T>(
        &self,
        program: &Program,
        within: Range<usize>,
        anchoring: Anchoring,
        must_advance: bool,
        use_it: impl FnOnce(&Found) -> T,
    ) -> Option<T> {
        SCRATCH.with_borrow_mut(|scratch| {
            let end = |length: usize| within.end.min(length);
            let found = match &self.form {
                Form::Wide(points) => program.find(
                    &points[..end(points.len())],
                    within.start,
                    anchoring,
                    must_advance,
                    scratch,
                ),
                _ => self.with_bytes(|bytes| {
                    program.find(
                        &bytes[..end(bytes.len())],
                        within.start,
                        anchoring,
                        must_advance,
                        scratch,
                    )
                }),
            };
            found.as_ref().map(use_it)
        })
    }

    /// Adds a part's bytes, which for a string are those that the host keeps.
    pub fn copy(&self, part: Range<usize>, output: &mut Vec<u8>) {
        match &self.form {
            Form::Wide(points) => {
                let text: Wtf8Buf = points[part]
                    .iter()
                    .filter_map(|&point| CodePoint::from_u32(point))
                    .collect();
                output.extend_from_slice(text.as_bytes());
            }
            _ => self.with_bytes(|bytes| {
                output.extend_from_slice(
                    &bytes[part.start.min(bytes.len())..part.end.min(bytes.len())],
                )
            }),
        }
    }

    /// A string or bytes, as the subject is, from what `copy` and others of its kind have given.
    #[expect(unsafe_code)]
    pub fn build(&self, bytes: Vec<u8>) -> Owned {
        match self.is_string() {
            // SAFETY: the host keeps surrogates apart, so its strings are joined by joining their bytes.
            true => Owned::new_str(unsafe { Wtf8Buf::from_bytes_unchecked(bytes) }),
            false => vm().ctx.new_bytes(bytes).into(),
        }
    }

    #[inline]
    pub fn slice(&self, part: Range<usize>) -> Owned {
        if matches!(self.form, Form::Ascii) {
            return self.with_bytes(|bytes| from_ascii(&bytes[part]));
        }
        let mut bytes = Vec::new();
        self.copy(part, &mut bytes);
        self.build(bytes)
    }
}
