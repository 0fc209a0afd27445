//! Exact `bytes` and `bytearray` objects.

use retic_object::{Owned, Space, Value, heap, vm};
use rustpython_vm::Py;
use rustpython_vm::builtins::{PyByteArray, PyBytes};

use super::sequences::run;
use super::strings::SIZE_LIMIT;
use crate::helpers;

#[inline(always)]
pub fn with_bytes<T>(object: Value, read: impl FnOnce(&[u8]) -> T) -> T {
    match object.downcast::<PyBytes>() {
        Some(bytes) => read(bytes.as_bytes()),
        None => read(&object.cast::<PyByteArray>().borrow_buf()),
    }
}

helpers! {
    LENGTH(object: Value) -> i64, Reads => with_bytes(object, <[u8]>::len) as i64;
    /// The index is within the length, here and in `SET`.
    GET(object: Value, index: i64) -> i64, Reads => with_bytes(object, |bytes| bytes[index as usize].into());
    SLICE(bytes: &Py<PyBytes>, start: i64, stop: i64) -> Owned, Reads => {
        let bytes = bytes.as_bytes();
        vm().ctx.new_bytes(bytes[run(bytes.len(), start, stop)].to_vec()).into()
    };
    JOIN_TWO(left: &Py<PyBytes>, right: &Py<PyBytes>) -> Option<Owned>, Reads => {
        let [left, right] = [left, right].map(|part| part.as_bytes());
        (left.len() + right.len() < SIZE_LIMIT).then(|| vm().ctx.new_bytes([left, right].concat()).into())
    };
    REPEAT(bytes: &Py<PyBytes>, times: Value) -> Option<Owned>, Reads => {
        let (bytes, times) = (bytes.as_bytes(), times.int()?.max(0) as usize);
        (bytes.len().saturating_mul(times) < SIZE_LIMIT).then(|| vm().ctx.new_bytes(bytes.repeat(times)).into())
    };
    EQUAL(left: Value, right: Value) -> bool, Reads => with_bytes(left, |left| with_bytes(right, |right| left == right));
    SET(array: &Py<PyByteArray>, index: i64, byte: i64) -> bool, Writes(Space::Host) => {
        array.borrow_buf_mut()[index as usize] = byte as u8;
        true
    };
}

pub(crate) fn is_bytes(class: Value) -> bool {
    class == heap().classes.bytes || class == heap().classes.bytearray
}
