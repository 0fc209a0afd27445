//! `pyexpat`, on the system's Expat. The host's takes each piece for a whole document, and drops errors.

#![allow(unsafe_code)]

mod events;
mod library;
mod parser;

use std::sync::Once;

use retic_native::module::{Module, add_class, function};
use retic_native::run_python;
use rustpython_vm::builtins::PyModule;
use rustpython_vm::class::StaticType;
use rustpython_vm::{Py, PyResult, VirtualMachine};

use self::parser::Parser;

pub(crate) const MODULE: Module = Module {
    name: "pyexpat",
    doc: "The Expat parser of XML.",
    functions: &[
        function(
            "ParserCreate",
            parser::create,
            "ParserCreate($module, /, encoding=None, namespace_separator=None, intern=<unrepresentable>)\n--\n\n\
             Return a new parser.",
        ),
        function(
            "ErrorString",
            library::error_text,
            "ErrorString($module, code, /)\n--\n\nReturn the words for an error.",
        ),
    ],
    fill,
};

fn fill(vm: &VirtualMachine, module: &Py<PyModule>) -> PyResult<()> {
    static ATTRIBUTES: Once = Once::new();
    add_class::<Parser>(module)?;
    ATTRIBUTES.call_once(|| parser::add_attributes(Parser::static_type()));
    let library::Version {
        major,
        minor,
        micro,
    } = library::XML_ExpatVersionInfo();
    module.set_attr("version_info", vm.new_pyobj((major, minor, micro)), vm)?;
    run_python!(module, "constants.py", "pyexpat")
}
