//! Packing and unpacking whole records. No Python code runs while a buffer is borrowed.

use std::ops::Range;
use std::rc::Rc;

use retic_native::arguments::{Arguments, size};
use retic_native::with_room;
use retic_object::{Owned, vm};
use rustpython_vm::builtins::PyBytes;
use rustpython_vm::function::{ArgMemoryBuffer, FuncArgs};
use rustpython_vm::{PyObject, PyObjectRef, PyResult};
use smallvec::SmallVec;

use super::error;
use super::format::Format;

impl Format {
    fn packed(&self, function: &str, values: &[PyObjectRef]) -> PyResult<Vec<u8>> {
        if values.len() != self.value_count {
            let (wanted, given) = (self.value_count, values.len());
            return Err(error(format!(
                "{function} expected {wanted} items for packing (got {given})"
            )));
        }
        let mut bytes = with_room(self.size)?;
        bytes.resize(self.size, 0);
        for ((code, place), value) in self.places().zip(values) {
            self.write(code, value, &mut bytes[place])?;
        }
        Ok(bytes)
    }

    /// There must be exactly enough bytes.
    pub fn unpacked(&self, bytes: &[u8]) -> PyObjectRef {
        let values = self
            .places()
            .map(|(code, place)| self.read(code, &bytes[place]));
        Owned::new_tuple(values.collect::<SmallVec<[Owned; 8]>>().into_iter()).into_object()
    }

    /// Where a record is in a buffer. A negative offset counts from the end.
    fn place_at(&self, offset: isize, length: usize, is_packing: bool) -> PyResult<Range<usize>> {
        let size = self.size;
        let (function, verb, lack) = match is_packing {
            true => ("pack_into", "pack", "no space"),
            false => ("unpack_from", "unpack", "not enough data"),
        };
        let start = match offset {
            0.. => offset as usize,
            _ if offset.unsigned_abs() < size => {
                return Err(error(format!(
                    "{lack} to {verb} {size} bytes at offset {offset}"
                )));
            }
            _ => length.checked_add_signed(offset).ok_or_else(|| {
                error(format!(
                    "offset {offset} out of range for {length}-byte buffer"
                ))
            })?,
        };
        if start + size > length {
            return Err(error(format!(
                "{function} requires a buffer of at least {} bytes for {verb}ing {size} bytes at offset \
                 {start} (actual buffer size is {length})",
                start + size
            )));
        }
        Ok(start..start + size)
    }
}

#[inline]
fn with_bytes(buffer: &PyObject, read: impl FnOnce(&[u8]) -> PyResult) -> PyResult {
    match buffer.downcast_ref::<PyBytes>() {
        Some(bytes) => read(bytes.as_bytes()),
        None => buffer.try_bytes_like(vm(), read)?,
    }
}

pub(super) fn pack(format: &Rc<Format>, given: FuncArgs) -> PyResult {
    let bytes = format.packed("pack", &Arguments::new("pack", given).any_number()?)?;
    Ok(vm().ctx.new_bytes(bytes).into())
}

pub(super) fn pack_into(format: &Rc<Format>, given: FuncArgs) -> PyResult {
    let (vm, given) = (vm(), Arguments::new("pack_into", given).any_number()?);
    let [buffer, offset, values @ ..] = &given[..] else {
        let missing = if given.is_empty() { "buffer" } else { "offset" };
        return Err(error(format!("pack_into expected {missing} argument")));
    };
    let bytes = format.packed("pack_into", values)?;
    let offset = isize::try_from(offset.try_index(vm)?.as_bigint())
        .map_err(|_| vm.new_index_error("cannot fit 'int' into an index-sized integer"))?;
    let buffer = buffer.try_to_value::<ArgMemoryBuffer>(vm).map_err(|_| {
        let class = buffer.class().name();
        vm.new_type_error(format!(
            "argument must be read-write bytes-like object, not {class}"
        ))
    })?;
    let place = format.place_at(offset, buffer.len(), true)?;
    buffer.with_ref(|room| room[place].copy_from_slice(&bytes));
    Ok(vm.ctx.none())
}

pub(super) fn unpack(format: &Rc<Format>, given: FuncArgs) -> PyResult {
    let ([buffer], []) = Arguments::new("unpack", given).positional()?;
    with_bytes(&buffer, |bytes| {
        if bytes.len() != format.size {
            return Err(error(format!(
                "unpack requires a buffer of {} bytes",
                format.size
            )));
        }
        Ok(format.unpacked(bytes))
    })
}

pub(super) fn unpack_from(format: &Rc<Format>, given: FuncArgs) -> PyResult {
    let ([buffer], [offset]) =
        Arguments::new("unpack_from", given).named(["buffer"], ["offset"])?;
    let offset = offset.map_or(Ok(0), |offset| size(&offset))?;
    with_bytes(&buffer, |bytes| {
        Ok(format.unpacked(&bytes[format.place_at(offset, bytes.len(), false)?]))
    })
}
