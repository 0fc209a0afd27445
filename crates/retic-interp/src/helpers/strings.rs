//! Strings. Those that take an index want a string of ASCII characters.

use ascii::AsciiString;
use retic_object::{Owned, Value, extend_text, heap};
use rustpython_vm::builtins::PyStr;
use rustpython_vm::common::wtf8::{Wtf8, Wtf8Buf};

use super::helpers;
use super::sequences::{positions, run};

/// A string of more bytes than this is not copied to add a little to it.
const LONG: usize = 512;

#[inline(always)]
fn bytes<'a>(string: Value) -> &'a [u8] {
    string.cast::<PyStr>().as_bytes()
}

pub(crate) fn from_ascii(text: Vec<u8>) -> Owned {
    match text[..] {
        [only] => heap().characters[usize::from(only)].retain(),
        _ => Owned::new_str(AsciiString::from_ascii(text).expect("it is ASCII")),
    }
}

/// Joins strings, unless there is no memory for the result.
pub(crate) fn join(separator: &Wtf8, parts: &[Value]) -> Option<Owned> {
    if let [only] = parts
        && only.class() == retic_object::heap().classes.str
    {
        return Some(only.retain());
    }
    let length = parts
        .iter()
        .map(|&part| bytes(part).len() + separator.len())
        .sum();
    let mut text = Vec::new();
    text.try_reserve_exact(length).ok()?;
    for (index, &part) in parts.iter().enumerate() {
        if index > 0 && !separator.is_empty() {
            text.extend_from_slice(separator.as_bytes());
        }
        text.extend_from_slice(bytes(part));
    }
    // SAFETY: the host keeps surrogates apart, so its strings are joined by joining their bytes.
    let text = unsafe { Wtf8Buf::from_bytes_unchecked(text) };
    Some(Owned::new_str(text))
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
    ORDER(left: Value, right: Value) -> i64, Pure => match (bytes(left), bytes(right)) {
        ([first, ..], [other, ..]) if first != other => i64::from(*first) - i64::from(*other),
        (left, right) => left.cmp(right) as i64,
    };
    EQUAL(left: Value, right: Value) -> bool, Pure =>
        left == right || bytes(left).first() == bytes(right).first() && bytes(left) == bytes(right);
    CONTAINS(whole: Value, part: Value) -> bool, Pure => match *bytes(part) {
        [only] => bytes(whole).contains(&only),
        _ => whole.cast::<PyStr>().as_wtf8().contains(part.cast::<PyStr>().as_wtf8()),
    };
    STARTS_WITH(whole: Value, part: Value) -> bool, Pure => bytes(whole).starts_with(bytes(part));
    ENDS_WITH(whole: Value, part: Value) -> bool, Pure => bytes(whole).ends_with(bytes(part));
    CONCATENATE(left: Value, right: Value) -> Option<Owned>, Tries => match bytes(left).len() > LONG.max(4 * bytes(right).len()) {
        true => extend_text(left.cast::<PyStr>(), right.cast::<PyStr>()),
        false => join("".as_ref(), &[left, right]),
    };
    SLICE(string: Value, start: i64, stop: i64, step: i64) -> Owned, Reads => {
        let bytes = bytes(string);
        from_ascii(match step {
            1 => bytes[run(bytes.len(), start, stop)].to_vec(),
            _ => positions(bytes.len(), start, stop, step).map(|index| bytes[index]).collect(),
        })
    };
    FROM_INT(int: i64) -> Owned, Reads => from_ascii(int.to_string().into_bytes());
}
