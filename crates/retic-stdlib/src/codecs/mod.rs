//! The codecs that the host has only in Python: UTF-16, UTF-32, character maps and escapes.

mod charmap;
mod escapes;
mod recovery;
mod wide;

use retic_native::arguments::Arguments;
use retic_native::patch::locate;
use retic_object::wrap_native;
use rustpython_vm::PyResult;

/// Gives a function of `_codecs` another body.
fn define(name: &'static str, body: impl Fn(Arguments) -> PyResult + 'static) {
    wrap_native(&locate("_codecs", name), move |_, given| {
        body(Arguments::new(name, given))
    });
}

pub(crate) fn install() {
    charmap::install();
    escapes::install();
    wide::install();
}
