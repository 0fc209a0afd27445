//! Parts of the standard library that the host lacks natively, or has only in a slow form.

pub(crate) mod cache;
mod copying;
mod heaps;
mod json_decoder;
mod json_encoder;
mod json_numbers;
pub(crate) mod printing;
pub(crate) mod regex;

use retic_object::vm;
use rustpython_vm::PyObjectRef;
use rustpython_vm::builtins::PyCode;

use crate::Helper;

/// A helper that takes the parameters of a standard Python function, and mostly does its work.
pub(crate) fn shortcut(code: &PyCode) -> Option<&'static Helper> {
    Some(
        match (code.source_path().as_bytes(), code.qualname.as_bytes()) {
            (b"heapq", b"heappush") => &heaps::PUSH,
            (b"heapq", b"heappop") => &heaps::POP,
            (b"heapq", b"heapreplace") => &heaps::REPLACE,
            (b"copy", b"copy") => &copying::COPY,
            (b"copy", b"deepcopy") => &copying::DEEP_COPY,
            (b"collections", b"namedtuple.<locals>._replace") => &copying::REPLACE_FIELDS,
            _ => return None,
        },
    )
}

/// Gives one of the host's native modules an attribute.
pub(crate) fn provide(module: &'static str, name: &'static str, value: impl Into<PyObjectRef>) {
    let result = vm()
        .import(module, 0)
        .and_then(|module| module.set_attr(name, value, vm()));
    result.unwrap_or_else(|_| panic!("the host has no {module}"));
}

pub(crate) fn install() {
    cache::install();
    json_decoder::install();
    json_encoder::install();
    printing::install();
    regex::install();
}
