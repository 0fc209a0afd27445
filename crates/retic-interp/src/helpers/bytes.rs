//! Exact `bytes` and `bytearray` objects.

use retic_object::{Space, Value, heap};
use rustpython_vm::builtins::{PyByteArray, PyBytes};

use super::helpers;

#[inline(always)]
fn with_bytes<T>(object: Value, read: impl FnOnce(&[u8]) -> T) -> T {
    match object.class() == heap().classes.bytes {
        true => read(object.cast::<PyBytes>().as_bytes()),
        false => read(&object.cast::<PyByteArray>().borrow_buf()),
    }
}

helpers! {
    LENGTH(object: Value) -> i64, Reads => with_bytes(object, <[u8]>::len) as i64;
    /// The index is within the length, here and in `SET`.
    GET(object: Value, index: i64) -> i64, Reads => with_bytes(object, |bytes| bytes[index as usize].into());
    SET(array: Value, index: i64, byte: i64) -> bool, Writes(Space::Host) => {
        array.cast::<PyByteArray>().borrow_buf_mut()[index as usize] = byte as u8;
        true
    };
}
