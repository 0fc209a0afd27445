//! Exact `bytes` and `bytearray` objects.

use retic_object::{Owned, Space, Value, heap, vm};
use rustpython_vm::builtins::{PyByteArray, PyBytes};

use super::sequences::run;
use super::strings::SIZE_LIMIT;
use crate::helpers;

#[inline(always)]
pub fn with_bytes<T>(object: Value, read: impl FnOnce(&[u8]) -> T) -> T {
    match object.class() == heap().classes.bytes {
        true => read(object.cast::<PyBytes>().as_bytes()),
        false => read(&object.cast::<PyByteArray>().borrow_buf()),
    }
}

helpers! {
    LENGTH(object: Value) -> i64, Reads => with_bytes(object, <[u8]>::len) as i64;
    /// The index is within the length, here and in `SET`.
    GET(object: Value, index: i64) -> i64, Reads => with_bytes(object, |bytes| bytes[index as usize].into());
    SLICE(bytes: Value, start: i64, stop: i64) -> Owned, Reads => {
        let bytes = bytes.cast::<PyBytes>().as_bytes();
        vm().ctx.new_bytes(bytes[run(bytes.len(), start, stop)].to_vec()).into()
    };
    JOIN_TWO(left: Value, right: Value) -> Option<Owned>, Reads => {
        let [left, right] = [left, right].map(|part| part.cast::<PyBytes>().as_bytes());
        (left.len() + right.len() < SIZE_LIMIT).then(|| vm().ctx.new_bytes([left, right].concat()).into())
    };
    REPEAT(bytes: Value, times: Value) -> Option<Owned>, Reads => {
        let (bytes, times) = (bytes.cast::<PyBytes>().as_bytes(), times.int()?.max(0) as usize);
        (bytes.len().saturating_mul(times) < SIZE_LIMIT).then(|| vm().ctx.new_bytes(bytes.repeat(times)).into())
    };
    EQUAL(left: Value, right: Value) -> bool, Reads => with_bytes(left, |left| with_bytes(right, |right| left == right));
    SET(array: Value, index: i64, byte: i64) -> bool, Writes(Space::Host) => {
        array.cast::<PyByteArray>().borrow_buf_mut()[index as usize] = byte as u8;
        true
    };
}

pub(crate) fn is_bytes(class: Value) -> bool {
    class == heap().classes.bytes || class == heap().classes.bytearray
}
