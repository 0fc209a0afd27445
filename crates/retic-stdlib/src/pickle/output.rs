//! The bytes of a pickle as they are written, in frames from protocol 4 on.

use retic_native::{call, memory_error};
use retic_object::vm;
use rustpython_vm::{PyObjectRef, PyResult};

use super::opcode::FRAME;

const FRAME_HEADER: usize = 9;
/// A frame ends once it is this long, and a longer string is outside any frame.
const FULL_FRAME: usize = 64 << 10;
const SHORTEST_FRAME: usize = 4;

pub(super) struct Output {
    bytes: Vec<u8>,
    /// Where the header of the open frame is to go.
    frame: Option<usize>,
    /// The file's method. Without one, all the bytes are kept.
    write: Option<PyObjectRef>,
}

impl Output {
    pub fn new(write: Option<PyObjectRef>) -> Self {
        Self {
            bytes: Vec::with_capacity(256),
            frame: None,
            write,
        }
    }

    #[inline]
    pub fn op(&mut self, opcode: u8) -> &mut Self {
        self.bytes.push(opcode);
        self
    }

    #[inline]
    pub fn put(&mut self, bytes: impl AsRef<[u8]>) {
        self.bytes.extend_from_slice(bytes.as_ref());
    }

    pub fn line(&mut self, text: impl AsRef<[u8]>) {
        self.put(text);
        self.put("\n");
    }

    pub fn open_frame(&mut self) {
        self.frame = Some(self.bytes.len());
        self.op(FRAME).put([0; FRAME_HEADER - 1]);
    }

    /// Says whether one was open.
    fn close_frame(&mut self) -> bool {
        let Some(start) = self.frame.take() else {
            return false;
        };
        match self.bytes.len() - start - FRAME_HEADER {
            ..SHORTEST_FRAME => drop(self.bytes.drain(start..start + FRAME_HEADER)),
            length => self.bytes[start + 1..][..8].copy_from_slice(&(length as u64).to_le_bytes()),
        }
        true
    }

    fn flush(&mut self) -> PyResult<()> {
        match &self.write {
            Some(write) => {
                call(write, [&vm().new_pyobj(std::mem::take(&mut self.bytes))]).map(drop)
            }
            None => (self.bytes.try_reserve(2 * FULL_FRAME)).map_err(|_| memory_error()),
        }
    }

    /// Must be called between one object and the next.
    #[inline]
    pub fn end_object(&mut self) -> PyResult<()> {
        match self.frame {
            Some(start) if self.bytes.len() - start - FRAME_HEADER >= FULL_FRAME => {
                self.close_frame();
                self.flush()?;
                self.open_frame();
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// Some bytes after their length, with the first of the opcodes for a length of one, four or
    /// eight bytes that will do.
    #[inline]
    pub fn counted(&mut self, opcodes: [Option<u8>; 3], content: &[u8]) -> PyResult<()> {
        let length = content.len();
        let was_framing = length >= FULL_FRAME && self.close_frame();
        match (opcodes, u8::try_from(length), u32::try_from(length)) {
            ([Some(opcode), ..], Ok(length), _) => self.put([opcode, length]),
            ([_, Some(opcode), _], _, Ok(length)) => self.op(opcode).put(length.to_le_bytes()),
            ([.., Some(opcode)], ..) => self.op(opcode).put((length as u64).to_le_bytes()),
            _ => {
                let complaint =
                    "serializing an object larger than 4 GiB requires pickle protocol 4 or higher";
                return Err(vm().new_overflow_error(complaint));
            }
        }
        if length < FULL_FRAME {
            self.put(content);
            return Ok(());
        }
        self.flush()?;
        self.bytes.try_reserve(length).map_err(|_| memory_error())?;
        self.put(content);
        self.flush()?;
        if was_framing {
            self.open_frame();
        }
        Ok(())
    }

    /// Gives the bytes, unless they have gone to a file.
    pub fn finish(mut self) -> PyResult<Vec<u8>> {
        self.close_frame();
        if self.write.is_some() {
            self.flush()?;
        }
        self.bytes.shrink_to_fit();
        Ok(self.bytes)
    }
}
