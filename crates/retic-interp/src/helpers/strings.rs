//! Strings. Those that take an index want a string of ASCII characters.

use retic_object::{Owned, Value, heap, vm};
use rustpython_vm::PyPayload;
use rustpython_vm::builtins::PyStr;
use rustpython_vm::common::wtf8::Wtf8Buf;

use super::helpers;
use super::sequences::positions;

#[inline(always)]
fn bytes<'a>(string: Value) -> &'a [u8] {
    string.cast::<PyStr>().as_bytes()
}

fn from_ascii(text: Vec<u8>) -> Owned {
    match text[..] {
        [only] => heap().characters[usize::from(only)].retain(),
        _ => vm()
            .ctx
            .new_str(String::from_utf8(text).expect("ASCII"))
            .into(),
    }
}

/// Joins exact strings.
pub(crate) fn join(parts: &[Value]) -> Owned {
    let mut text = Wtf8Buf::with_capacity(parts.iter().map(|&part| bytes(part).len()).sum());
    parts
        .iter()
        .for_each(|part| text.push_wtf8(part.cast::<PyStr>().as_wtf8()));
    PyStr::from(text).into_pyobject(vm()).into()
}

helpers! {
    LENGTH(string: Value) -> i64, Pure => string.cast::<PyStr>().char_len() as i64;
    /// -1 if some character is not ASCII.
    ASCII_LENGTH(string: Value) -> i64, Pure => {
        let length = bytes(string).len();
        if string.cast::<PyStr>().char_len() == length { length as i64 } else { -1 }
    };
    CODE_AT(string: Value, index: i64) -> i64, Pure => i64::from(bytes(string)[index as usize]);
    /// Negative, zero or positive. The order of UTF-8 bytes is that of code points.
    ORDER(left: Value, right: Value) -> i64, Pure => bytes(left).cmp(bytes(right)) as i64;
    EQUAL(left: Value, right: Value) -> bool, Pure => left == right || bytes(left) == bytes(right);
    CONTAINS(whole: Value, part: Value) -> bool, Pure => match *bytes(part) {
        [only] => bytes(whole).contains(&only),
        _ => whole.cast::<PyStr>().as_wtf8().contains(part.cast::<PyStr>().as_wtf8()),
    };
    STARTS_WITH(whole: Value, part: Value) -> bool, Pure => bytes(whole).starts_with(bytes(part));
    ENDS_WITH(whole: Value, part: Value) -> bool, Pure => bytes(whole).ends_with(bytes(part));
    CONCATENATE(left: Value, right: Value) -> Owned, Reads => join(&[left, right]);
    SLICE(string: Value, start: i64, stop: i64, step: i64) -> Owned, Reads => {
        let bytes = bytes(string);
        from_ascii(positions(bytes.len(), start, stop, step).map(|index| bytes[index]).collect())
    };
    FROM_INT(int: i64) -> Owned, Reads => from_ascii(int.to_string().into_bytes());
}
