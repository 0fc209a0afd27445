//! The bytes of a pickle as they are read. A file is left just after the pickle's end.

use retic_native::{call, memory_error};
use retic_object::vm;
use rustpython_vm::builtins::{PyBaseExceptionRef, PyBytes, PyBytesRef};
use rustpython_vm::{AsObject, PyObject, PyObjectRef, PyResult};

use super::unpickling_error;

/// A longer string is read in growing pieces, so that a false length takes no memory.
const PIECE: usize = 1 << 20;
const LOOK_AHEAD: usize = 8 << 10;

/// The methods of a file.
pub(super) struct File {
    pub read: PyObjectRef,
    pub read_line: PyObjectRef,
    pub peek: Option<PyObjectRef>,
}

pub(super) struct Input {
    bytes: PyBytesRef,
    at: usize,
    /// Whether the bytes have only been peeked at, so that the file is still at their start.
    is_peeked: bool,
    file: Option<File>,
}

fn truncated() -> PyBaseExceptionRef {
    unpickling_error("pickle data was truncated")
}

pub(super) fn to_bytes(object: PyObjectRef) -> PyResult<PyBytesRef> {
    let copy =
        |other: PyObjectRef| other.try_bytes_like(vm(), |bytes| vm().ctx.new_bytes(bytes.to_vec()));
    object.downcast::<PyBytes>().or_else(copy)
}

fn fetch(method: &PyObject, count: usize) -> PyResult<PyBytesRef> {
    to_bytes(call(method, [&vm().new_pyobj(count)])?)
}

impl Input {
    pub fn new(bytes: PyBytesRef, file: Option<File>) -> Self {
        Self {
            bytes,
            at: 0,
            is_peeked: false,
            file,
        }
    }

    #[inline]
    fn rest(&self) -> &[u8] {
        &self.bytes.as_bytes()[self.at..]
    }

    fn replace(&mut self, bytes: PyBytesRef, is_peeked: bool) {
        (self.bytes, self.at, self.is_peeked) = (bytes, 0, is_peeked);
    }

    /// Moves the file past what has been used of the bytes that were peeked at, and forgets the rest.
    pub fn settle(&mut self) -> PyResult<()> {
        if let Some(file) = self.file.as_ref().filter(|_| self.is_peeked) {
            fetch(&file.read, self.at)?;
            self.replace(vm().ctx.empty_bytes.clone(), false);
        }
        Ok(())
    }

    /// Tries to have so many bytes at hand, and says whether there are.
    #[inline]
    pub fn has(&mut self, count: usize) -> PyResult<bool> {
        if self.rest().len() < count {
            self.refill(count)?;
        }
        Ok(self.rest().len() >= count)
    }

    #[cold]
    fn refill(&mut self, count: usize) -> PyResult<()> {
        self.settle()?;
        let is_empty = self.rest().is_empty();
        let Some(file) = &mut self.file else {
            return Ok(());
        };
        if let Some(peek) = file
            .peek
            .as_ref()
            .filter(|_| is_empty && count < LOOK_AHEAD)
        {
            match fetch(peek, LOOK_AHEAD) {
                Ok(ahead) if ahead.len() >= count => {
                    self.replace(ahead, true);
                    return Ok(());
                }
                Err(error) if !error.fast_isinstance(vm().ctx.exceptions.not_implemented_error) => {
                    return Err(error);
                }
                Err(_) => file.peek = None,
                Ok(_) => {}
            }
        }
        let (read, mut gathered) = (file.read.clone(), self.rest().to_vec());
        while gathered.len() < count {
            let piece = fetch(
                &read,
                (count - gathered.len()).min(PIECE.max(gathered.len())),
            )?;
            if piece.len() == count && gathered.is_empty() {
                self.replace(piece, false);
                return Ok(());
            }
            if piece.is_empty() {
                break;
            }
            gathered
                .try_reserve(piece.len())
                .map_err(|_| memory_error())?;
            gathered.extend_from_slice(&piece);
        }
        self.replace(vm().ctx.new_bytes(gathered), false);
        Ok(())
    }

    #[inline]
    pub fn require(&mut self, count: usize) -> PyResult<()> {
        self.has(count)?.then_some(()).ok_or_else(truncated)
    }

    #[inline]
    pub fn take(&mut self, count: usize) -> PyResult<&[u8]> {
        self.require(count)?;
        self.at += count;
        Ok(&self.bytes.as_bytes()[self.at - count..self.at])
    }

    /// An unsigned number of so many bytes.
    #[inline]
    pub fn number<const N: usize>(&mut self) -> PyResult<usize> {
        let mut bytes = [0; size_of::<usize>()];
        bytes[..N].copy_from_slice(self.take(N)?);
        Ok(usize::from_le_bytes(bytes))
    }

    /// A length of `N` bytes.
    #[inline]
    pub fn length<const N: usize>(&mut self) -> PyResult<usize> {
        let length = Some(self.number::<N>()?).filter(|&length| length <= isize::MAX as usize);
        length.ok_or_else(|| {
            vm().new_overflow_error(format!(
                "a length exceeds system's maximum size of {} bytes",
                isize::MAX
            ))
        })
    }

    /// Some bytes after their length.
    #[inline]
    pub fn counted<const N: usize>(&mut self) -> PyResult<&[u8]> {
        let length = self.length::<N>()?;
        self.take(length)
    }

    /// The same, where the length has four bytes and a sign.
    pub fn counted_with_sign(&mut self, opcode: &str) -> PyResult<&[u8]> {
        let length = usize::try_from(self.number::<4>()? as i32);
        self.take(
            length.map_err(|_| {
                unpickling_error(format!("{opcode} pickle has negative byte count"))
            })?,
        )
    }

    /// A line, without its end.
    pub fn line(&mut self) -> PyResult<&[u8]> {
        if !self.rest().contains(&b'\n') {
            self.settle()?;
            let more = to_bytes(call(
                &self.file.as_ref().ok_or_else(truncated)?.read_line,
                [],
            )?)?;
            self.replace(vm().ctx.new_bytes([self.rest(), &more].concat()), false);
        }
        let length = self
            .rest()
            .iter()
            .position(|&byte| byte == b'\n')
            .ok_or_else(truncated)?;
        Ok(&self.take(length + 1)?[..length])
    }
}
