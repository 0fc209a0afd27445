//! Finding the characters of strings that are not all ASCII.
//!
//! The host keeps UTF-8, and counts from the start each time. So the last few long strings that have been
//! looked into get an *index*: the offset of every so many characters, as far as anything has asked.

use std::cell::{OnceCell, RefCell};
use std::ops::Range;
use std::rc::Rc;

use retic_object::{Owned, Value, heap};
use rustpython_vm::Py;
use rustpython_vm::builtins::PyStr;
use rustpython_vm::common::wtf8::CodePoint;

use super::sequences::run;
use crate::helpers;

/// The characters from one entry of an index to the next. Twice as many are counted with no index.
const STRIDE: usize = 32;
const INDEXED_STRINGS: usize = 8;

struct Index {
    /// An exact string, which can be let go of at any time.
    string: Owned,
    offsets: Vec<usize>,
    code_points: OnceCell<Rc<[u32]>>,
}

thread_local! {
    /// The most recently used comes first.
    static INDEXES: RefCell<std::mem::ManuallyDrop<Vec<Index>>> = RefCell::default();
}

fn starts_character(byte: &u8) -> bool {
    byte & 0xc0 != 0x80
}

pub fn count_characters(text: &[u8]) -> usize {
    text.iter().filter(|byte| starts_character(byte)).count()
}

/// The number of bytes in the first so many characters.
pub(crate) fn skip(text: &[u8], count: usize) -> usize {
    let mut starts = (0..text.len()).filter(|&at| starts_character(&text[at]));
    starts.nth(count).unwrap_or(text.len())
}

fn is_worth_an_index(text: &Py<PyStr>) -> bool {
    text.byte_len() > 4 * STRIDE && Value::of(text).class() == heap().classes.str
}

#[inline]
fn with_index<T>(text: &Py<PyStr>, task: impl FnOnce(&mut Index) -> T) -> T {
    INDEXES.with_borrow_mut(|indexes| {
        let string = Value::of(text);
        match indexes.iter().position(|it| it.string.value() == string) {
            Some(place) => indexes[..=place].rotate_right(1),
            None => {
                indexes.retain(|it| it.string.value().object().strong_count() > 1);
                indexes.truncate(INDEXED_STRINGS - 1);
                let index = Index {
                    string: string.retain(),
                    offsets: vec![0],
                    code_points: OnceCell::new(),
                };
                indexes.insert(0, index);
            }
        }
        task(&mut indexes[0])
    })
}

/// Where the character at a position starts. The position is at most the length.
#[inline]
pub fn byte_offset(text: &Py<PyStr>, position: usize) -> usize {
    if text.isascii() {
        position
    } else {
        find_character(text, position)
    }
}

fn find_character(text: &Py<PyStr>, position: usize) -> usize {
    let (bytes, from_end) = (text.as_bytes(), text.char_len() - position);
    if from_end < STRIDE {
        let starts = (0..bytes.len())
            .rev()
            .filter(|&at| starts_character(&bytes[at]));
        return starts.take(from_end).last().unwrap_or(bytes.len());
    }
    if position < 2 * STRIDE || !is_worth_an_index(text) {
        return skip(bytes, position);
    }
    let start = with_index(text, |index| {
        while index.offsets.len() <= position / STRIDE {
            let last = index.offsets[index.offsets.len() - 1];
            index.offsets.push(last + skip(&bytes[last..], STRIDE));
        }
        index.offsets[position / STRIDE]
    });
    start + skip(&bytes[start..], position % STRIDE)
}

/// The bytes of the characters between two positions, which are in order and at most the length.
pub fn byte_range(text: &Py<PyStr>, positions: Range<usize>) -> Range<usize> {
    let start = byte_offset(text, positions.start);
    if positions.len() < STRIDE && !text.isascii() {
        return start..start + skip(&text.as_bytes()[start..], positions.len());
    }
    start..byte_offset(text, positions.end)
}

/// The code of each character.
pub fn code_points(text: &Py<PyStr>) -> Rc<[u32]> {
    let decode = || {
        text.as_wtf8()
            .code_points()
            .map(CodePoint::to_u32)
            .collect()
    };
    if !is_worth_an_index(text) {
        return decode();
    }
    with_index(text, |index| index.code_points.get_or_init(decode).clone())
}

helpers! {
    SLICE(text: &Py<PyStr>, start: i64, stop: i64) -> Owned, Reads => {
        let part = &text.as_wtf8()[byte_range(text, run(text.char_len(), start, stop))];
        match *part.as_bytes() {
            [only] => heap().characters[usize::from(only)].retain(),
            _ => Owned::new_str(part),
        }
    };
}
