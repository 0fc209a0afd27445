//! New strings, and strings that grow at their end in constant time for each addition.
//!
//! A short string has its bytes in its own record. Those that grow are *views* of a shared buffer,
//! which only ever gains bytes. The buffer keeps a reference to each view, so the host neither frees
//! one nor changes it in place, and lets go of a view once that is the only reference left.

use std::cell::{Cell, RefCell};

use rustpython_vm::builtins::PyStr;
use rustpython_vm::common::str::{StrData, StrKind};
use rustpython_vm::common::wtf8::Wtf8;

use crate::heap::heap;

use crate::{Owned, Pool, Value};

/// So many of the latest buffers can be added to.
const OPEN_BUFFERS: usize = 8;
/// Dead views are looked for when so many bytes, or as many as were alive, have been taken.
const LEAST_SWEEP: usize = 1 << 16;
const VIEW_BYTES: usize = 128;

/// The most bytes that the records of each pool of short strings hold.
pub(crate) const SHORT_LENGTHS: [usize; 2] = [16, 40];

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

impl Owned {
    #[inline(always)]
    pub fn new_str(text: impl Into<PyStr>) -> Self {
        let text = text.into();
        // SAFETY: a free record has room for a string, and holds none.
        unsafe {
            let record = heap().pools.str.allocate();
            record.payload::<PyStr>().write(text);
            record
        }
    }

    /// A string of these bytes, if they are all ASCII.
    #[inline(always)]
    pub fn try_from_ascii(text: &[u8]) -> Option<Self> {
        // SAFETY: they have been tested.
        (text.is_ascii())
            .then(|| unsafe { Self::build_ascii(text.len(), |bytes| bytes.copy_from_slice(text)) })
    }

    /// A string that starts as one character repeated, and that `edit` must leave ASCII.
    #[inline(always)]
    pub fn edited_ascii(length: usize, filler: u8, edit: impl FnOnce(&mut [u8])) -> Self {
        let fill = |bytes: &mut [u8]| {
            bytes.fill(filler);
            edit(bytes);
            assert!(bytes.is_ascii());
        };
        // SAFETY: every byte is written, and then tested.
        unsafe { Self::build_ascii(length, fill) }
    }

    /// A string of so many characters.
    ///
    /// # Safety
    /// `fill` writes every byte, and each is ASCII.
    #[inline(always)]
    pub unsafe fn build_ascii(length: usize, fill: impl FnOnce(&mut [u8])) -> Self {
        // SAFETY: by the contract. A free record has room for a string, and holds none.
        unsafe {
            // The host's `readline` appends in place to a "\r" that it alone has.
            let size = SHORT_LENGTHS.iter().position(|&most| length <= most);
            let (record, bytes) = match size.filter(|_| length > 1) {
                Some(size) => {
                    let record = heap().pools.short_strs[size].allocate();
                    let start = record
                        .value()
                        .payload::<PyStr>()
                        .wrapping_add(1)
                        .cast::<u8>();
                    (record, std::ptr::slice_from_raw_parts_mut(start, length))
                }
                None => (
                    heap().pools.str.allocate(),
                    Box::into_raw(vec![0; length].into_boxed_slice()),
                ),
            };
            // The payload of a short one is never dropped, and otherwise only the host's specialised
            // instructions, which never run, replace it.
            let text = Box::from_raw(bytes as *mut Wtf8);
            record
                .value()
                .payload::<PyStr>()
                .write(StrData::new_with_char_len(text, StrKind::Ascii, length).into());
            fill(&mut *bytes);
            debug_assert!((*bytes).is_ascii());
            record
        }
    }
}

/// # Safety
/// The string is a dead record of this pool, whose kind is `Text`.
#[inline(never)]
pub(crate) unsafe fn destroy(string: Value, pool: &Pool) {
    // SAFETY: `new_str` wrote it, and nothing refers to it any more.
    unsafe {
        string.payload::<PyStr>().drop_in_place();
        pool.push(string);
    }
}

/// Frees the views that nothing else uses, and the buffers that have none left.
pub(crate) fn sweep() {
    let state = &heap().text;
    let mut buffers = state.buffers.borrow_mut();
    buffers.retain_mut(|buffer| {
        buffer.views.retain(|view| {
            let is_dead = view.is_unshared();
            if is_dead {
                // SAFETY: nothing else sees the string, and the bytes that it forgets are not its own.
                unsafe { view.value().payload::<PyStr>().write(PyStr::default()) };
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
    let view = Owned::new_str(data);
    buffer.views.push(view.value().retain());
    state.taken.set(state.taken.get() + VIEW_BYTES);
    Some(view)
}
