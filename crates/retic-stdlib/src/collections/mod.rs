//! `collections`. This is also the module from which the host's takes `defaultdict`.

pub(crate) mod deque;

pub(crate) mod named_tuple;
pub(crate) mod ordered;

use retic_native::module::Module;
use retic_native::run_python;

pub(crate) const MODULE: Module = Module {
    name: "collections._defaultdict",
    doc: "",
    functions: &[],
    fill: |_, module| run_python!(module, "defaultdict.py", "collections._defaultdict"),
};
