//! What the `newline` argument of a text file means.

use std::borrow::Cow;

use memchr::{memchr, memchr2, memmem};
use retic_object::vm;
use rustpython_vm::builtins::PyStr;
use rustpython_vm::{PyObject, PyResult};

/// In the order in which `newlines` gives them.
pub(super) const ENDINGS: [&str; 3] = ["\r", "\n", "\r\n"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Newline {
    /// Every ending becomes `\n`.
    Translated,
    /// Every ending counts, and stays as it is.
    Any,
    /// Only this one counts, and `\n` becomes it.
    Only(&'static str),
}

impl Newline {
    pub fn parse(given: &PyObject) -> PyResult<Self> {
        let vm = vm();
        if vm.is_none(given) {
            return Ok(Self::Translated);
        }
        let Some(text) = given.downcast_ref::<PyStr>() else {
            let class = given.class().name();
            return Err(vm.new_type_error(format!("newline must be str or None, not {class}")));
        };
        match ENDINGS
            .iter()
            .find(|ending| ending.as_bytes() == text.as_bytes())
        {
            Some(ending) => Ok(Self::Only(ending)),
            None if text.is_empty() => Ok(Self::Any),
            None => Err(vm.new_value_error(format!("illegal newline value: {}", given.repr(vm)?))),
        }
    }

    pub fn argument(self) -> Option<&'static str> {
        match self {
            Self::Translated => None,
            Self::Any => Some(""),
            Self::Only(ending) => Some(ending),
        }
    }

    /// The bytes of the first line, with its ending.
    pub fn line_length(self, text: &[u8]) -> usize {
        let end = match self {
            Self::Translated | Self::Only("\n") => memchr(b'\n', text).map(|at| at + 1),
            Self::Any => first_ending(text).map(|(at, kind)| at + ENDINGS[kind].len()),
            Self::Only(ending) => memmem::find(text, ending.as_bytes()).map(|at| at + ending.len()),
        };
        end.unwrap_or(text.len())
    }

    /// The text to store. Where every ending counts, those that it has are noted in `seen`.
    pub fn translate<'a>(self, text: &'a [u8], seen: &mut [bool; 3]) -> Cow<'a, [u8]> {
        match self {
            Self::Only("\n") => text.into(),
            Self::Only(ending) => {
                let lines: Vec<_> = text.split(|&byte| byte == b'\n').collect();
                lines.join(ending.as_bytes()).into()
            }
            Self::Any | Self::Translated => {
                let (mut output, mut rest) = (Vec::new(), text);
                while let Some((at, kind)) = first_ending(rest) {
                    seen[kind] = true;
                    if self == Self::Translated {
                        output.extend_from_slice(&rest[..at]);
                        output.push(b'\n');
                    }
                    rest = &rest[at + ENDINGS[kind].len()..];
                }
                if output.is_empty() {
                    return text.into();
                }
                output.extend_from_slice(rest);
                output.into()
            }
        }
    }
}

/// Where it is, and its index in [`ENDINGS`].
fn first_ending(text: &[u8]) -> Option<(usize, usize)> {
    let at = memchr2(b'\r', b'\n', text)?;
    let is_there = |ending: &&str| text[at..].starts_with(ending.as_bytes());
    Some((at, ENDINGS.iter().rposition(is_there)?))
}
