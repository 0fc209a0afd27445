//! Strings that grow at their end, in constant time for each addition.
//!
//! Such strings are *views* of a shared buffer, which only ever gains bytes. The buffer keeps a
//! reference to each view, so the host neither frees one nor changes it in place, and lets go of a
//! view once that is the only reference left.

use std::cell::{Cell, RefCell};

use rustpython_vm::PyPayload;
use rustpython_vm::builtins::PyStr;
use rustpython_vm::common::str::StrData;
use rustpython_vm::common::wtf8::Wtf8;

use crate::heap::{heap, vm};
use crate::layout::header;
use crate::{FRESH_COUNT, Field, Owned};

/// So many of the latest buffers can be added to.
const OPEN_BUFFERS: usize = 8;
/// Dead views are looked for when so many bytes, or as many as were alive, have been taken.
const LEAST_SWEEP: usize = 1 << 16;
const VIEW_BYTES: usize = 128;

struct Buffer {
    bytes: Vec<u8>,
    views: Vec<Owned>,
}

#[derive(Default)]
pub(crate) struct State {
    buffers: RefCell<Vec<Buffer>>,
    taken: Cell<usize>,
    alive: Cell<usize>,
}

/// Frees the views that nothing else uses, and the buffers that have none left.
pub(crate) fn sweep() {
    let state = &heap().text;
    let mut buffers = state.buffers.borrow_mut();
    buffers.retain_mut(|buffer| {
        buffer.views.retain(|view| {
            let is_dead = view.value().word(Field::COUNT) == FRESH_COUNT as i64;
            if is_dead {
                let payload = (view.value().bits() + header::SIZE as u64) as *mut PyStr;
                // SAFETY: nothing else sees the string, and the bytes that it forgets are not its own.
                unsafe { payload.write(PyStr::default()) };
            }
            !is_dead
        });
        !buffer.views.is_empty()
    });
    state.taken.set(0);
    state.alive.set(
        buffers
            .iter()
            .map(|buffer| buffer.bytes.capacity() + buffer.views.len() * VIEW_BYTES)
            .sum(),
    );
}

/// `left + right`, unless there is no memory for it.
pub fn extend_text(left: &PyStr, right: &PyStr) -> Option<Owned> {
    let (state, start, end) = (&heap().text, left.as_bytes(), right.as_bytes());
    if state.taken.get() > state.alive.get().max(LEAST_SWEEP) {
        sweep();
    }
    let mut buffers = state.buffers.borrow_mut();
    let fits = |buffer: &Buffer| {
        std::ptr::eq(&buffer.bytes[..], start) && buffer.bytes.capacity() - start.len() >= end.len()
    };
    let age = match buffers.iter().rev().take(OPEN_BUFFERS).position(fits) {
        Some(age) => age,
        None => {
            let mut bytes = Vec::new();
            bytes
                .try_reserve_exact((start.len() + end.len()) * 3 / 2)
                .ok()?;
            bytes.extend_from_slice(start);
            state.taken.set(state.taken.get() + bytes.capacity());
            buffers.push(Buffer {
                bytes,
                views: Vec::new(),
            });
            0
        }
    };
    let buffer = buffers.iter_mut().rev().nth(age)?;
    buffer.bytes.extend_from_slice(end);
    // SAFETY: the bytes are those of two strings and never move, and `sweep` sees to it that the box
    // is never dropped.
    let data = unsafe {
        let text =
            Box::from_raw(std::ptr::from_ref(Wtf8::from_bytes_unchecked(&buffer.bytes)).cast_mut());
        StrData::new_with_char_len(
            text,
            left.kind() | right.kind(),
            left.char_len() + right.char_len(),
        )
    };
    let view = Owned::from(PyStr::from(data).into_pyobject(vm()));
    buffer.views.push(view.value().retain());
    state.taken.set(state.taken.get() + VIEW_BYTES);
    Some(view)
}
