//! How large an operation's result will be, as far as its operands tell. Nothing here runs Python
//! code, and what the operation will refuse anyway counts as nothing.

use num_traits::{Signed, ToPrimitive};
use retic_interp::runtime::limits::{LARGE, POINTER, count_items};
use retic_object::{Handle, Sequence, Value};
use rustpython_vm::PyObject;
use rustpython_vm::builtins::{PyByteArray, PyBytes, PyInt, PyStr, PyTuple};

/// An int as a size. One beyond `sys.maxsize` is left for the host's `OverflowError`.
pub(super) fn count(number: &PyObject) -> usize {
    let number = number.downcast_ref::<PyInt>();
    let number = number.and_then(|number| number.as_bigint().to_isize());
    number.map_or(0, |number| number.max(0).cast_unsigned())
}

/// Measures the bytes of a `str`, `bytes` or `bytearray`.
pub(super) fn of_text(text: &PyObject, measure: impl FnOnce(&[u8]) -> usize) -> usize {
    if let Some(text) = text.downcast_ref::<PyStr>() {
        measure(text.as_bytes())
    } else if let Some(text) = text.downcast_ref::<PyBytes>() {
        measure(text.as_bytes())
    } else if let Some(text) = text.downcast_ref::<PyByteArray>() {
        measure(&text.borrow_buf())
    } else {
        0
    }
}

pub(super) fn text(text: &PyObject) -> usize {
    of_text(text, <[u8]>::len)
}

pub(super) fn joined(separator: &PyObject, parts: &PyObject) -> usize {
    let (count, parts) = (count_items(parts), Value::of(parts));
    let Some(held) = Sequence::of(&parts) else {
        return count.saturating_mul(POINTER);
    };
    let lengths = held.iter().map(|part| text(part.object()));
    lengths.fold(count.saturating_mul(text(separator)), usize::saturating_add)
}

pub(super) fn replaced(whole: &PyObject, old: &PyObject, new: &PyObject, most: usize) -> usize {
    let growth = text(new).saturating_sub(text(old));
    let with = |places: usize| text(whole).saturating_add(places.min(most).saturating_mul(growth));
    if growth == 0 || with(text(whole) + 1) < LARGE {
        return text(whole);
    }
    with(of_text(whole, |whole| {
        of_text(old, |old| occurrences(whole, old))
    }))
}

fn occurrences(mut whole: &[u8], part: &[u8]) -> usize {
    if part.is_empty() {
        return whole.len() + 1;
    }
    let mut count = 0;
    while let Some(start) = whole.windows(part.len()).position(|window| window == part) {
        (whole, count) = (&whole[start + part.len()..], count + 1);
    }
    count
}

pub(super) fn expanded(whole: &PyObject, tab_size: usize) -> usize {
    if i32::try_from(tab_size).is_err() {
        return 0;
    }
    of_text(whole, |whole| {
        let tabs = occurrences(whole, b"\t");
        whole.len().saturating_add(tabs.saturating_mul(tab_size))
    })
}

/// Reads the number that a text starts with, if it does.
fn take_number(text: &mut &[u8]) -> usize {
    let length = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let digits;
    (digits, *text) = text.split_at(length);
    let number = str::from_utf8(digits).ok().and_then(|it| it.parse().ok());
    number.map_or(0, isize::cast_unsigned)
}

/// The widths and precisions in the `bytes` on the left of `%`.
pub(super) fn interpolated(mut template: &[u8], values: &PyObject) -> usize {
    let values = values.downcast_ref::<PyTuple>();
    let mut values = values.map_or(&[][..], |values| values.as_slice()).iter();
    let mut total = 0_usize;
    while let Some(start) = template.iter().position(|&byte| byte == b'%') {
        template = &template[start + 1..];
        if template.starts_with(b"(") {
            let end = template.iter().position(|&byte| byte == b')');
            template = &template[end.map_or(template.len(), |end| end + 1)..];
        }
        let flags = template.iter().take_while(|byte| b"#0- +".contains(byte));
        template = &template[flags.count()..];
        let [width, precision] = [&b""[..], b"."].map(|lead| {
            let Some(rest) = template.strip_prefix(lead) else {
                return 0;
            };
            template = rest;
            let Some(rest) = template.strip_prefix(b"*") else {
                return take_number(&mut template);
            };
            template = rest;
            let number = values.next().and_then(|it| it.downcast_ref::<PyInt>());
            let number = number.and_then(|number| number.as_bigint().to_isize());
            number.map_or(0, isize::unsigned_abs)
        });
        let conversion = template.split_off_first().copied().unwrap_or(b'%');
        if conversion != b'%' {
            values.next();
        }
        let digits = if b"srab".contains(&conversion) {
            0
        } else {
            precision
        };
        total = total.saturating_add(width.max(digits));
    }
    total
}

/// The bits of `left << right`.
pub(super) fn shifted(left: &PyObject, right: &PyObject) -> f64 {
    match operands(left, right) {
        Some((bits, shift)) if bits > 0 => bits as f64 + shift,
        _ => 0.0,
    }
}

/// The bits of `left ** right`, at the most.
pub(super) fn raised(left: &PyObject, right: &PyObject) -> f64 {
    match operands(left, right) {
        Some((bits, exponent)) if bits > 1 => bits as f64 * exponent,
        _ => 0.0,
    }
}

/// The length of one int in bits, and the value of another that is positive.
fn operands(left: &PyObject, right: &PyObject) -> Option<(u64, f64)> {
    let bits = left.downcast_ref::<PyInt>()?.as_bigint().bits();
    let right = right.downcast_ref::<PyInt>()?.as_bigint();
    if !right.is_positive() {
        return None;
    }
    Some((bits, right.to_f64().unwrap_or(f64::INFINITY)))
}
