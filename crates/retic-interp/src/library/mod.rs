//! Parts of the standard library that the host lacks natively, or has only in a slow form.

pub(crate) mod cache;
mod copying;
mod heaps;
pub(crate) mod printing;
pub(crate) mod regex;

use retic_object::vm;
use rustpython_vm::PyObjectRef;
use rustpython_vm::builtins::PyCode;

use crate::Helper;

/// By module and qualified name.
pub(crate) static SHORTCUTS: [(&str, &str, &Helper); 6] = [
    ("heapq", "heappush", &heaps::PUSH),
    ("heapq", "heappop", &heaps::POP),
    ("heapq", "heapreplace", &heaps::REPLACE),
    ("copy", "copy", &copying::COPY),
    ("copy", "deepcopy", &copying::DEEP_COPY),
    (
        "collections",
        "namedtuple.<locals>._replace",
        &copying::REPLACE_FIELDS,
    ),
];

/// A helper that takes the parameters of a standard Python function, and mostly does its work.
pub(crate) fn shortcut(code: &PyCode) -> Option<&'static Helper> {
    let own = (
        retic_bytecode::origin_name(code).as_bytes(),
        code.qualname.as_bytes(),
    );
    let found = SHORTCUTS
        .iter()
        .find(|it| (it.0.as_bytes(), it.1.as_bytes()) == own);
    found.map(|it| it.2)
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
    printing::install();
    regex::install();
}
