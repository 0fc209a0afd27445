//! Format specifications and `%` on strings.
//!
//! Helpers, routines and the host's own methods all come here. Text is written to a vector of bytes
//! in the host's encoding, which is UTF-8 with room for lone surrogates.

pub mod floats;
pub mod numbers;
pub mod percent;
pub mod plain;
pub mod specification;

use retic_object::{Handle, Owned, Str, Value, heap, vm};
use rustpython_vm::PyResult;
use rustpython_vm::builtins::{PyBaseExceptionRef, PyComplex, PyFloat, PyStr};
use rustpython_vm::common::wtf8::Wtf8Buf;

use self::plain::write_plain;
use self::specification::Specification;
use crate::types::strings::from_ascii;
use crate::types::unicode::{count_characters, skip};

/// Why there is no text. A helper may meet one, since it becomes an exception only on request.
pub enum Fault {
    Value(String),
    Type(String),
    Overflow(&'static str),
    Memory,
    Raised(PyBaseExceptionRef),
    /// Python code would have to run, and the caller is a helper.
    Declined,
}

impl Fault {
    pub fn value(message: &str) -> Self {
        Self::Value(message.to_owned())
    }

    #[cold]
    pub fn raise(self) -> PyBaseExceptionRef {
        match self {
            Self::Value(message) => vm().new_value_error(message),
            Self::Type(message) => vm().new_type_error(message),
            Self::Overflow(message) => vm().new_overflow_error(message),
            Self::Memory => vm().new_memory_error(""),
            Self::Raised(error) => error,
            Self::Declined => unreachable!("only helpers decline, and they raise nothing"),
        }
    }
}

impl From<PyBaseExceptionRef> for Fault {
    fn from(error: PyBaseExceptionRef) -> Self {
        Self::Raised(error)
    }
}

pub type Written = Result<(), Fault>;

/// The built-in classes whose `__format__` takes a specification.
#[derive(Clone, Copy)]
pub enum Class {
    Str,
    Int,
    Float,
    Complex,
}

impl Class {
    /// Leaves out subclasses, which may have a `__format__` of their own.
    #[inline(always)]
    fn of_exact(value: Value) -> Option<Self> {
        let (class, classes) = (value.class(), &heap().classes);
        if class == classes.int || class == classes.bool {
            Some(Self::Int)
        } else if class == classes.float {
            Some(Self::Float)
        } else if class == classes.str {
            Some(Self::Str)
        } else {
            (class == classes.complex).then_some(Self::Complex)
        }
    }

    /// The value is an instance of this class, and the specification is not empty.
    #[inline(always)]
    pub fn write(self, value: Value, specification: &[u8], output: &mut Vec<u8>) -> Written {
        let specification = Specification::read(specification, self, value)?;
        match self {
            Self::Str => specification.write_str(value, output),
            Self::Int => specification.write_int(value, output),
            Self::Float => {
                let float = value.float();
                let float = float.unwrap_or_else(|| value.cast::<PyFloat>().to_f64());
                specification.write_float(float, value, output)
            }
            Self::Complex => {
                let number = value.cast::<PyComplex>().to_complex();
                specification.write_complex((number.re, number.im), value, output)
            }
        }
    }
}

/// The text of the first characters, and the rest.
pub fn split_characters(text: &[u8], count: usize) -> (&[u8], &[u8]) {
    text.split_at(skip(text, count))
}

/// The code of the first character, which must be there.
pub fn first_code(text: &[u8]) -> u32 {
    let length = text[0].leading_ones();
    let first = u32::from(text[0]) & 0x7f >> length;
    let rest = text.iter().take(length as usize).skip(1);
    rest.fold(first, |code, byte| code << 6 | u32::from(byte & 0x3f))
}

/// The string of some whole characters.
#[inline(always)]
pub fn string(text: &[u8]) -> Owned {
    if text.is_ascii() {
        return from_ascii(text);
    }
    // SAFETY: what is written here is made of ASCII and of whole characters of the host's strings.
    Owned::new_str(unsafe { Wtf8Buf::from_bytes_unchecked(text.to_vec()) })
}

/// The string that a function writes.
#[inline(always)]
pub fn written<E>(write: impl FnOnce(&mut Vec<u8>) -> Result<(), E>) -> Result<Owned, E> {
    let mut output = Vec::with_capacity(64);
    write(&mut output).map(|()| string(&output))
}

/// Writes `format(value, specification)`, if the value is one for which no Python code runs.
#[inline(always)]
pub fn write_directly(value: Value, specification: &[u8], output: &mut Vec<u8>) -> Written {
    if specification.is_empty() {
        let start = output.len();
        return write_plain(value, output).ok_or_else(|| {
            output.truncate(start);
            Fault::Declined
        });
    }
    let class = Class::of_exact(value).ok_or(Fault::Declined)?;
    class.write(value, specification, output)
}

/// `format` for a helper: nothing where it would raise or run Python code.
fn format_directly(value: Value, specification: Value) -> Option<Owned> {
    let specification = Str::of_any(&specification)?.bytes();
    if specification.is_empty() && value.class() == heap().classes.str {
        return Some(value.retain());
    }
    written(|output| write_directly(value, specification, output)).ok()
}

/// `format(value, specification)`.
pub fn format(value: Value, specification: Value) -> PyResult<Owned> {
    if let Some(text) = format_directly(value, specification) {
        return Ok(text);
    }
    let specification = specification.to_object().try_downcast::<PyStr>(vm())?;
    vm().format(&value.to_object(), specification)
        .map(Owned::from)
}
