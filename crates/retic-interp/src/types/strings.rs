//! Strings. Those that take an index want a string of ASCII characters.

use retic_object::{Field, Handle, Owned, Sequence, Space, Str, Value, extend_text, heap};

use rustpython_vm::common::wtf8::{Wtf8, Wtf8Buf};

use super::sequences::{positions, run};
use crate::helpers;
use crate::observer::operation::{Condition, IntOp};
use crate::observer::primitives::Primitives;
use crate::observer::{Int, Observer, Own, Val};
use crate::runtime::helper::Intrinsic;

/// Longer results are left to the host, which can raise `MemoryError`.
pub const SIZE_LIMIT: usize = 1 << 22;

/// The text of an exact string that is all ASCII.
#[inline(always)]
pub fn ascii(value: &Value) -> Option<&str> {
    Str::of(value)?.ascii()
}

/// The characters of a string.
pub fn characters(string: &Value) -> Option<impl ExactSizeIterator<Item = Value>> {
    Some(
        ascii(string)?
            .bytes()
            .map(|code| heap().characters[usize::from(code)]),
    )
}

/// A string of more bytes than this is not copied to add a little to it.
const LONG: usize = 512;

/// The text must be ASCII, which a release build does not test.
#[inline]
pub fn from_ascii(text: &[u8]) -> Owned {
    match *text {
        [only] => heap().characters[usize::from(only)].retain(),
        // SAFETY: `copy` writes every byte, and the callers give ASCII.
        _ => unsafe { Owned::build_ascii(text.len(), |bytes| copy(bytes, text)) },
    }
}

/// `copy_from_slice`, with no call for a few bytes.
#[inline(always)]
fn copy(target: &mut [u8], source: &[u8]) {
    #[inline(always)]
    fn copy_ends<const SIZE: usize>(target: &mut [u8], source: &[u8]) {
        let last = source.len() - SIZE;
        target[..SIZE].copy_from_slice(&source[..SIZE]);
        target[last..][..SIZE].copy_from_slice(&source[last..]);
    }
    match source.len() {
        0 => {}
        1 => target[0] = source[0],
        2..4 => copy_ends::<2>(target, source),
        4..8 => copy_ends::<4>(target, source),
        8..=16 => copy_ends::<8>(target, source),
        _ => target.copy_from_slice(source),
    }
}

/// The digits of an int, at the end of the buffer.
pub(crate) fn digits(int: i64, buffer: &mut [u8; 20]) -> &[u8] {
    let (mut rest, mut start) = (int.unsigned_abs(), buffer.len());
    while rest > 0 || start == buffer.len() {
        start -= 1;
        buffer[start] = b'0' + (rest % 10) as u8;
        rest /= 10;
    }
    if int < 0 {
        start -= 1;
        buffer[start] = b'-';
    }
    &buffer[start..]
}

/// Joins strings, unless there is no memory for the result.
fn join(separator: &Wtf8, parts: &[Str]) -> Option<Owned> {
    if let [only] = parts
        && Str::is_exact(**only)
    {
        return Some(only.retain());
    }
    let (mut length, mut is_ascii) = (
        separator.len() * parts.len().saturating_sub(1),
        separator.is_ascii(),
    );
    for part in parts {
        length += part.bytes().len();
        is_ascii &= part.host().isascii();
    }
    if is_ascii && (2..LONG).contains(&length) {
        let fill = |mut rest: &mut [u8]| {
            for (index, part) in parts.iter().enumerate() {
                for piece in [
                    if index > 0 { separator.as_bytes() } else { &[] },
                    part.bytes(),
                ] {
                    copy(
                        rest.split_off_mut(..piece.len()).expect("it was measured"),
                        piece,
                    );
                }
            }
        };
        // SAFETY: the pieces are ASCII, and have this length together.
        return Some(unsafe { Owned::build_ascii(length, fill) });
    }
    let mut text = Vec::new();
    text.try_reserve_exact(length).ok()?;
    for (index, part) in parts.iter().enumerate() {
        if index > 0 && !separator.is_empty() {
            text.extend_from_slice(separator.as_bytes());
        }
        text.extend_from_slice(part.bytes());
    }
    // SAFETY: the host keeps surrogates apart, so its strings are joined by joining their bytes.
    let text = unsafe { Wtf8Buf::from_bytes_unchecked(text) };
    Some(Owned::new_str(text))
}

/// The same. `None` also if some value is no string.
pub(crate) fn join_values(separator: &Wtf8, parts: &[Value]) -> Option<Owned> {
    join(separator, Str::all_of(parts)?)
}

/// As [`join_values`], for the items of a sequence.
pub fn join_items(separator: &Wtf8, parts: Sequence) -> Option<Owned> {
    // SAFETY: joining runs no Python code.
    join_values(separator, unsafe { parts.items() })
}

helpers! {
    LENGTH(string: Str) -> i64, Pure, intrinsic: Some(Intrinsic::TextLength) => string.host().char_len() as i64;
    /// -1 if some character is not ASCII.
    ASCII_LENGTH(string: Str) -> i64, Pure, intrinsic: Some(Intrinsic::AsciiLength) => {
        let length = string.bytes().len();
        if string.host().char_len() == length { length as i64 } else { -1 }
    };
    CODE_AT(string: Str, index: i64) -> i64, Pure, intrinsic: Some(Intrinsic::CodeAt) => i64::from(string.bytes()[index as usize]);
    /// Negative, zero or positive. The order of UTF-8 bytes is that of code points.
    ORDER(left: Str, right: Str) -> i64, Pure, intrinsic: Some(Intrinsic::TextOrder) => match (left.bytes(), right.bytes()) {
        ([first, ..], [other, ..]) if first != other => i64::from(*first) - i64::from(*other),
        (left, right) => left.cmp(right) as i64,
    };
    EQUAL(left: Str, right: Str) -> bool, Pure, intrinsic: Some(Intrinsic::TextEqual) =>
        left == right || left.bytes().first() == right.bytes().first() && left.bytes() == right.bytes();
    CONTAINS(whole: Str, part: Str) -> bool, Pure => match *part.bytes() {
        [only] => whole.bytes().contains(&only),
        _ => whole.host().as_wtf8().contains(part.host().as_wtf8()),
    };
    CONCATENATE(left: Str, right: Str) -> Option<Owned>, Reads => match left.bytes().len() > LONG.max(4 * right.bytes().len()) {
        true => extend_text(left.host(), right.host()),
        false => join("".as_ref(), &[left, right]),
    };
    SLICE(string: Str, start: i64, stop: i64, step: i64) -> Owned, Reads => {
        let bytes = string.bytes();
        match step {
            1 => from_ascii(&bytes[run(bytes.len(), start, stop)]),
            _ => from_ascii(&positions(bytes.len(), start, stop, step).map(|index| bytes[index]).collect::<Vec<_>>()),
        }
    };
    FROM_INT(int: i64) -> Owned, Reads => from_ascii(digits(int, &mut [0; 20]));
    REPEAT(string: Value, times: Value) -> Option<Owned>, Reads => {
        let (text, times) = (ascii(&string)?, times.int()?.max(0) as usize);
        (text.len().saturating_mul(times) < SIZE_LIMIT).then(|| from_ascii(&text.as_bytes().repeat(times)))
    };
    JOIN(separator: Value, parts: Value) -> Option<Owned>, Reads => {
        let separator = Str::of(&separator)?.host().as_wtf8();
        match Sequence::of(&parts) {
            Some(parts) => join_items(separator, parts),
            None => join_values(separator, &characters(&parts)?.collect::<Vec<_>>()),
        }
    };
}

/// The string of one ASCII character.
#[inline(always)]
pub fn character<O: Observer>(o: &mut O, code: Int<O>) -> Own<O> {
    let size = o.int(size_of::<Value>() as i64);
    let offset = o.int_op(IntOp::Multiply, code, size);
    let slot = o.offset(offset, heap().characters.as_ptr() as i64);
    let character = o.load(slot.place(), Field::object(0, Space::Fixed));
    o.assume(character.tag, heap().classes.str);
    character.retain()
}

/// The length of a string that is all ASCII.
#[inline(always)]
pub fn ascii_length<O: Observer>(o: &mut O, string: Val<O>) -> Option<Int<O>> {
    let length = o.call(&ASCII_LENGTH, [string.word()]);
    o.require(length, Condition::GreaterOrEqual, 0)?;
    Some(length)
}
