//! Reading strings.

use rustpython_vm::builtins::PyStr;

use super::{Handle, handle};
use crate::Value;

handle!(
    /// A `str`.
    Str(PyStr),
    str
);

impl<'a> Str<'a> {
    /// The same values as handles, if each is a string of any class.
    #[inline(always)]
    pub fn all_of(values: &'a [Value]) -> Option<&'a [Self]> {
        // SAFETY: each has been tested, and a handle is just its value.
        (values.iter().all(|&value| Self::fits(value)))
            .then(|| unsafe { std::slice::from_raw_parts(values.as_ptr().cast(), values.len()) })
    }

    #[inline(always)]
    pub fn bytes(self) -> &'a [u8] {
        self.host().as_bytes()
    }

    /// The text, if it is all ASCII.
    #[inline(always)]
    pub fn ascii(self) -> Option<&'a str> {
        // SAFETY: a string with as many characters as bytes is all ASCII.
        (self.host().char_len() == self.bytes().len())
            .then(|| unsafe { str::from_utf8_unchecked(self.bytes()) })
    }
}
