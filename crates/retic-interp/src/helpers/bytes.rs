//! Exact `bytes`, `bytearray` and `array.array` objects.

use retic_object::{ArrayItem, Owned, Space, Value, heap, vm};
use rustpython_vm::builtins::{PyByteArray, PyBytes};
use rustpython_vm::protocol::BufferResizeGuard;

use super::helpers;
use super::sequences::run;
use super::strings::from_ascii;
use super::text::{SIZE_LIMIT, ascii};

#[inline(always)]
fn with_bytes<T>(object: Value, read: impl FnOnce(&[u8]) -> T) -> T {
    match object.class() == heap().classes.bytes {
        true => read(object.cast::<PyBytes>().as_bytes()),
        false => read(&object.cast::<PyByteArray>().borrow_buf()),
    }
}

/// Whether an encoding, which may be missing, is one that leaves ASCII as it is.
fn keeps_ascii(encoding: Value) -> bool {
    encoding.is_null()
        || matches!(
            ascii(encoding),
            Some("utf-8" | "utf8" | "UTF-8" | "ascii" | "latin-1" | "latin1")
        )
}

helpers! {
    ENCODE(string: Value, encoding: Value) -> Option<Owned>, Reads =>
        ascii(string).filter(|_| keeps_ascii(encoding)).map(|text| vm().ctx.new_bytes(text.into()).into());
    DECODE(bytes: Value, encoding: Value) -> Option<Owned>, Reads =>
        with_bytes(bytes, |bytes| (keeps_ascii(encoding) && bytes.is_ascii()).then(|| from_ascii(bytes)));
    FROM_INT(int: Value, length: Value, order: Value) -> Option<Owned>, Reads => {
        let bytes = u64::try_from(int.int()?).ok()?.to_le_bytes();
        let (kept, dropped) = bytes.split_at_checked(usize::try_from(length.int()?).ok()?)?;
        let bytes = match ascii(order).filter(|_| dropped.iter().all(|&byte| byte == 0))? {
            "little" => kept.to_vec(),
            "big" => kept.iter().rev().copied().collect(),
            _ => return None,
        };
        Some(vm().ctx.new_bytes(bytes).into())
    };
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
    /// Whether nothing has a view of a bytearray.
    CAN_GROW(array: Value) -> bool, Reads => array.cast::<PyByteArray>().try_resizable_opt().is_some();
    PUSH(array: Value, byte: i64) -> bool, Writes(Space::Host) => {
        array.cast::<PyByteArray>().borrow_buf_mut().push(byte as u8);
        true
    };
    GET_FROM_ARRAY(array: Value, index: Value) -> Option<Owned>, Reads => ArrayItem::at(array, index.int()?).map(|item| item.get());
    /// False, with nothing changed, if the host must do it.
    SET_IN_ARRAY(array: Value, index: i64, value: Value) -> bool, Writes(Space::Host) =>
        ArrayItem::at(array, index).and_then(|item| item.set(value)).is_some();
    SET(array: Value, index: i64, byte: i64) -> bool, Writes(Space::Host) => {
        array.cast::<PyByteArray>().borrow_buf_mut()[index as usize] = byte as u8;
        true
    };
}
