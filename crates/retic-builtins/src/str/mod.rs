//! `str`. A helper takes most strings that are all ASCII, and the general case knows what a character is.

pub(crate) mod case;
pub(crate) mod conversions;
pub(crate) mod formatting;
pub(crate) mod padding;
pub(crate) mod predicates;
mod representation;
pub(crate) mod rewriting;

pub(crate) mod splitting;
mod template;

use retic_interp::registry::given::Given;
use retic_interp::types::strings::from_ascii;
use retic_native::arguments::Arguments;
use retic_native::hook_new;
use retic_native::patch::New;
use retic_object::{Owned, Value, heap, vm};
use rustpython_vm::builtins::{PyStr, PyTypeRef};
use rustpython_vm::common::wtf8::{Wtf8, Wtf8Buf};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{Py, PyObjectRef, PyResult};

/// Runs the general case of a method, once its receiver is known to be a string.
fn with_text(
    given: Given,
    body: impl FnOnce(&Py<PyStr>, Arguments) -> PyResult,
) -> PyResult<Owned> {
    let (text, arguments) = retic_native::patch::split_receiver(given)?;
    body(text.try_downcast_ref(vm())?, arguments).map(Owned::from)
}

/// The characters, with one that has no case and is no letter in place of each lone surrogate.
fn characters(text: &Wtf8) -> impl DoubleEndedIterator<Item = char> {
    text.code_points()
        .map(|code| code.to_char().unwrap_or('\u{e000}'))
}

fn new_text(text: Wtf8Buf) -> PyObjectRef {
    Owned::new_str(text).into_object()
}

/// A part of a string, as a plain `str`.
fn part_of(whole: &Py<PyStr>, part: &Wtf8) -> PyObjectRef {
    if part.len() == whole.byte_len() && Value::of(whole).class() == heap().classes.str {
        whole.to_owned().into()
    } else {
        retic_native::new_text(part)
    }
}

fn new(original: New, class: PyTypeRef, mut given: FuncArgs) -> PyResult {
    // The host's own way to the digits of an int ignores the limit on their number.
    if let [int] = &mut given.args[..]
        && given.kwargs.is_empty()
        && Value::of(int).class() == heap().classes.int
    {
        *int = int.repr(vm())?.into();
    }
    // `errors` alone also asks for decoding.
    let has = |name| given.kwargs.contains_key(name);
    if !given.kwargs.is_empty() && given.args.len() < 2 && has("errors") && !has("encoding") {
        given
            .kwargs
            .insert("encoding".into(), vm().new_pyobj("utf-8"));
    }
    original(class, given, vm())
}

pub(crate) fn install() {
    hook_new!(vm().ctx.types.str_type, new);
    formatting::install();
    representation::install();
}

fn piece(text: &str) -> Owned {
    from_ascii(text.as_bytes())
}
