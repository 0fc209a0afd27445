//! The loops of a codec, and what they do when an error handler is called.

use std::ops::Range;

use retic_native::arguments::{size, unless_none};
use retic_native::call;
use retic_object::vm;
use rustpython_vm::builtins::{
    PyBaseExceptionRef, PyBytes, PyBytesRef, PyInt, PyStr, PyStrRef, PyTuple, PyType,
};
use rustpython_vm::common::wtf8::{CodePoint, Wtf8Buf};
use rustpython_vm::{AsObject, Py, PyObjectRef, PyResult};

/// A bytes-like argument.
pub(super) fn bytes_of(given: PyObjectRef) -> PyResult<PyBytesRef> {
    given.downcast().or_else(|other| {
        let copy = other.try_bytes_like(vm(), <[u8]>::to_vec)?;
        Ok(vm().ctx.new_bytes(copy))
    })
}

struct Handling {
    encoding: &'static str,
    errors: Option<PyStrRef>,
    /// One exception serves all of the faults, since making one copies the input.
    error: Option<PyBaseExceptionRef>,
}

impl Handling {
    fn new(encoding: &'static str, errors: Option<PyObjectRef>) -> PyResult<Self> {
        let errors = unless_none(errors).map(|name| name.try_into_value(vm()));
        Ok(Self {
            encoding,
            errors: errors.transpose()?,
            error: None,
        })
    }

    fn describe(
        &mut self,
        class: &Py<PyType>,
        input: PyObjectRef,
        Range { start, end }: Range<usize>,
        reason: &str,
    ) -> PyResult<PyBaseExceptionRef> {
        let vm = vm();
        let Some(error) = self.error.clone() else {
            let made = class
                .as_object()
                .call((self.encoding, input, start, end, reason), vm)?;
            return Ok(self.error.insert(made.try_downcast(vm)?).clone());
        };
        error
            .as_object()
            .set_attr("start", vm.new_pyobj(start), vm)?;
        error.as_object().set_attr("end", vm.new_pyobj(end), vm)?;
        error
            .as_object()
            .set_attr("reason", vm.new_pyobj(reason), vm)?;
        Ok(error)
    }

    /// The handler's replacement and position, unless its answer has another form.
    fn ask(&self, error: &PyBaseExceptionRef) -> PyResult<Option<(PyObjectRef, isize)>> {
        let name = self
            .errors
            .as_ref()
            .map_or("strict".into(), |name| name.to_string_lossy());
        let handler = vm().state.codec_registry.lookup_error(&name, vm())?;
        let answer = call(&handler, [error.as_object()])?;
        match answer.downcast_ref::<PyTuple>().map(|pair| pair.as_slice()) {
            Some([replacement, position]) if position.downcastable::<PyInt>() => {
                Ok(Some((replacement.clone(), size(position)?)))
            }
            _ => Ok(None),
        }
    }
}

fn position_within(position: isize, length: usize) -> PyResult<usize> {
    let position = if position < 0 {
        position + length as isize
    } else {
        position
    };
    usize::try_from(position)
        .ok()
        .filter(|&position| position <= length)
        .ok_or_else(|| {
            vm().new_index_error(format!(
                "position {position} from error handler out of bounds"
            ))
        })
}

/// What a decoder finds at the start of some bytes.
pub(super) enum Found {
    /// So many bytes, whose text it has written.
    Text(usize),
    /// So many bytes that are no text, and why.
    Fault(usize, &'static str),
    /// The start of something, and why that is a fault if no more comes.
    Incomplete(&'static str),
}

pub(super) struct Decoding {
    pub encoding: &'static str,
    pub data: PyBytesRef,
    pub errors: Option<PyObjectRef>,
    pub is_final: bool,
}

impl Decoding {
    /// Gives the text and the number of bytes used.
    pub fn run(
        self,
        mut at: usize,
        mut read: impl FnMut(&[u8], &mut Wtf8Buf) -> PyResult<Found>,
    ) -> PyResult<(Wtf8Buf, usize)> {
        let (vm, mut data) = (vm(), self.data);
        let (mut handling, length) = (Handling::new(self.encoding, self.errors)?, data.len());
        let mut output = Wtf8Buf::with_capacity(length);
        while at < data.len() {
            let (end, reason) = match read(&data.as_bytes()[at..], &mut output)? {
                Found::Text(used) => {
                    at += used;
                    continue;
                }
                Found::Incomplete(_) if !self.is_final => return Ok((output, at)),
                Found::Incomplete(reason) => (data.len(), reason),
                Found::Fault(used, reason) => (at + used, reason),
            };
            let class = vm.ctx.exceptions.unicode_decode_error;
            let error = handling.describe(class, data.into(), at..end, reason)?;
            let answer = handling.ask(&error)?;
            let (replacement, position) = answer
                .and_then(|(text, position)| Some((text.downcast::<PyStr>().ok()?, position)))
                .ok_or_else(|| {
                    vm.new_type_error("decoding error handler must return (str, int) tuple")
                })?;
            output.push_wtf8(replacement.as_wtf8());
            // The handler may have given the exception other bytes.
            let input = error.as_object().get_attr("object", vm)?.downcast();
            data = input.map_err(|_| vm.new_type_error("object attribute must be bytes"))?;
            at = position_within(position, data.len())?;
        }
        Ok((output, length))
    }
}

pub(super) struct Encoding {
    pub encoding: &'static str,
    pub text: PyStrRef,
    pub errors: Option<PyObjectRef>,
    /// Why a character has no bytes.
    pub reason: &'static str,
    /// The number of bytes in a code unit. With more than one, a handler's text must be ASCII.
    pub unit: usize,
}

impl Encoding {
    /// Adds to `output`, with a function that says whether it has written a character.
    pub fn run(
        self,
        mut output: Vec<u8>,
        mut write: impl FnMut(CodePoint, &mut Vec<u8>) -> PyResult<bool>,
    ) -> PyResult {
        let (vm, mut handling) = (vm(), Handling::new(self.encoding, self.errors)?);
        let (characters, mut at): (Vec<_>, _) = (self.text.as_wtf8().code_points().collect(), 0);
        output.reserve(characters.len() * self.unit);
        while let Some(&character) = characters.get(at) {
            let start = at;
            at += 1;
            if write(character, &mut output)? {
                continue;
            }
            while self.unit == 1
                && at < characters.len()
                && !write(characters[at], &mut Vec::new())?
            {
                at += 1;
            }
            let class = vm.ctx.exceptions.unicode_encode_error;
            let error =
                handling.describe(class, self.text.clone().into(), start..at, self.reason)?;
            let is_replacement =
                |it: &PyObjectRef| it.downcastable::<PyStr>() || it.downcastable::<PyBytes>();
            let answer = handling
                .ask(&error)?
                .filter(|(replacement, _)| is_replacement(replacement));
            let (replacement, position) = answer.ok_or_else(|| {
                vm.new_type_error("encoding error handler must return (str/bytes, int) tuple")
            })?;
            if let Some(bytes) = replacement.downcast_ref::<PyBytes>() {
                if bytes.len() % self.unit != 0 {
                    return Err(error);
                }
                output.extend_from_slice(bytes.as_bytes());
            } else if let Some(text) = replacement.downcast_ref::<PyStr>() {
                for character in text.as_wtf8().code_points() {
                    if self.unit > 1 && !text.isascii() || !write(character, &mut output)? {
                        return Err(error);
                    }
                }
            }
            at = position_within(position, characters.len())?;
        }
        Ok(vm.new_pyobj((output, characters.len())))
    }
}
