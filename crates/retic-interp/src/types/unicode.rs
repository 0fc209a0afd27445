//! Indexing strings that are not all ASCII.
//!
//! The host counts characters from the start each time. A cursor in the last string that was indexed
//! makes a scan take time in proportion to its length.

use std::cell::RefCell;

use retic_object::{Owned, Value, heap};
use rustpython_vm::builtins::PyStr;

use super::sequences::run;
use crate::helpers;

thread_local! {
    /// A string that is kept alive, a number of characters, and the bytes that those take.
    static CURSOR: RefCell<(Value, usize, usize)> = const { RefCell::new((Value::NULL, 0, 0)) };
}

fn byte_offset(string: Value, index: usize) -> usize {
    let text = string.cast::<PyStr>();
    let is_inside = |offset: usize| {
        text.as_bytes()
            .get(offset)
            .is_some_and(|byte| byte & 0xc0 == 0x80)
    };
    CURSOR.with_borrow_mut(|(known, characters, offset)| {
        if *known != string {
            drop(Owned::adopt(std::mem::replace(
                known,
                string.retain().leak(),
            )));
            (*characters, *offset) = (0, 0);
        }
        if index < characters.abs_diff(index) {
            (*characters, *offset) = (0, 0);
        } else if text.char_len() - index < characters.abs_diff(index) {
            (*characters, *offset) = (text.char_len(), text.as_bytes().len());
        }
        let step = if index < *characters { -1 } else { 1 };
        while *characters != index {
            *offset = offset.wrapping_add_signed(step);
            if !is_inside(*offset) {
                *characters = characters.wrapping_add_signed(step);
            }
        }
        *offset
    })
}

helpers! {
    SLICE(string: Value, start: i64, stop: i64) -> Owned, Reads => {
        let text = string.cast::<PyStr>();
        let characters = run(text.char_len(), start, stop);
        let part = &text.as_wtf8()[byte_offset(string, characters.start)..byte_offset(string, characters.end)];
        match *part.as_bytes() {
            [only] => heap().characters[usize::from(only)].retain(),
            _ => Owned::new_str(part),
        }
    };
}
