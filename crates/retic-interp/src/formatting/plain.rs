//! The commonest uses of `str` and `repr`, and the helpers that format.

use retic_object::{Handle, Owned, Sequence, Value, heap};
use rustpython_vm::builtins::PyStr;

use super::floats::write_shortest;
use super::percent::interpolate;
use super::{format_directly, written};
use crate::helpers;
use crate::observer::primitives::Primitives;
use crate::observer::{Observer, Own, Val};

use crate::types::strings::{self, ascii, digits};

const NESTING_LIMIT: u32 = 4;

const MOST_ITEMS: usize = 255;

/// Writes `str(value)`. If this or `write_repr` declines, it may have written a part.
#[inline]
pub fn write_plain(value: Value, output: &mut Vec<u8>) -> Option<()> {
    if value.class() != heap().classes.str {
        return write_repr(value, output);
    }
    output.extend_from_slice(value.cast::<PyStr>().as_bytes());
    Some(())
}

/// Writes `repr(value)`, which is then all ASCII.
pub(crate) fn write_repr(value: Value, output: &mut Vec<u8>) -> Option<()> {
    represent(value, output, 0)
}

fn represent(value: Value, output: &mut Vec<u8>, depth: u32) -> Option<()> {
    let is_bare = |byte| matches!(byte, b' '..=b'~') && !matches!(byte, b'\'' | b'\\');
    if let Some(int) = value.int() {
        output.extend_from_slice(digits(int, &mut [0; 20]));
    } else if let Some(float) = value.float() {
        write_shortest(float, output);
    } else if let Some(text) = ascii(&value).filter(|text| text.bytes().all(is_bare)) {
        output.push(b'\'');
        output.extend_from_slice(text.as_bytes());
        output.push(b'\'');
    } else if value == Value::none() {
        output.extend_from_slice(b"None");
    } else if value.class() == heap().classes.bool {
        let is_true = value == Value::from_bool(true);
        output.extend_from_slice(if is_true { b"True" } else { b"False" });
    } else {
        let items =
            Sequence::of(&value).filter(|it| depth < NESTING_LIMIT && it.length() <= MOST_ITEMS)?;
        let is_list = items.is_list();
        output.push(if is_list { b'[' } else { b'(' });
        for (index, item) in items.iter().enumerate() {
            output.extend_from_slice(if index > 0 { b", " } else { b"" });
            represent(item, output, depth + 1)?;
        }
        output.extend_from_slice(match items.length() {
            _ if is_list => b"]",
            1 => b",)",
            _ => b")",
        });
    }
    Some(())
}

helpers! {
    FORMAT(value: Value, specification: Value) -> Option<Owned>, Reads => format_directly(value, specification);
    TO_TEXT(value: Value) -> Option<Owned>, Reads => written(|output| write_plain(value, output).ok_or(())).ok();
    REPRESENT(value: Value) -> Option<Owned>, Reads => written(|output| write_repr(value, output).ok_or(())).ok();
    /// A subclass on the right may have an `__rmod__`.
    INTERPOLATE(template: Value, values: Value) -> Option<Owned>, Reads => {
        let is_plain = template.class() == heap().classes.str && values.type_object().heaptype_ext.is_none();
        is_plain.then(|| interpolate(template, values, false).ok())?
    };
}

/// `str` of a string, a number or a constant.
pub fn text_of<O: Observer>(o: &mut O, value: Val<O>) -> Option<Own<O>> {
    let class = heap().classes.str;
    match o.as_int(value) {
        Some(int) => Some(o.make(class, &strings::FROM_INT, [int.word()])),
        None if o.has_class(value, class) => Some(value.retain()),
        None => o.attempt_to_make(class, &TO_TEXT, &[value]),
    }
}
