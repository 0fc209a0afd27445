//! The module from which the host's `collections` takes `defaultdict`.

use retic_native::module::Module;
use retic_native::run_python;

pub(crate) const MODULE: Module = Module {
    name: "collections._defaultdict",
    doc: "",
    functions: &[],
    fill: |_, module| run_python!(module, "defaultdict.py", "collections._defaultdict"),
};
