//! `_pickle`. The format is the one that `pickletools` documents.

mod buffer;
mod containers;
mod input;
mod loading;
mod memo;
mod opcode;
mod output;
mod pickler;
mod rebuilding;
mod reducing;
mod saving;
mod unpickler;

use retic_native::module::{Members, Module, function};
use retic_native::run_python;
use retic_object::vm;
use rustpython_vm::PyResult;
use rustpython_vm::builtins::PyBaseExceptionRef;
use rustpython_vm::function::IntoFuncArgs;

const HIGHEST_PROTOCOL: u8 = 5;

pub(crate) const MODULE: Module = Module {
    name: "_pickle",
    doc: "The native parts of pickle.",
    functions: &[
        function(
            "dump",
            pickler::dump,
            "dump($module, /, obj, file, protocol=None, *, fix_imports=True, buffer_callback=None)\n--\n\nWrite the pickle of an object to a file.",
        ),
        function(
            "dumps",
            pickler::dumps,
            "dumps($module, /, obj, protocol=None, *, fix_imports=True, buffer_callback=None)\n--\n\nReturn the pickle of an object.",
        ),
        function(
            "load",
            unpickler::load,
            "load($module, /, file, *, fix_imports=True, encoding='ASCII', errors='strict', buffers=())\n--\n\nRead one pickle from a file, and return its object.",
        ),
        function(
            "loads",
            unpickler::loads,
            "loads($module, data, /, *, fix_imports=True, encoding='ASCII', errors='strict', buffers=())\n--\n\nReturn the object of a pickle.",
        ),
    ],
    fill: |vm, module| {
        MEMBERS.with(|members| *members).fill(module, || {
            module.set_attr("Pickler", pickler::class(), vm)?;
            module.set_attr("Unpickler", unpickler::class(), vm)?;
            module.set_attr("PickleBuffer", buffer::class(), vm)?;
            // Python code that read these tables would count as tampering with them.
            let registry = vm
                .import("copyreg", 0)?
                .dict()
                .unwrap_or_else(|| vm.ctx.new_dict());
            for table in [
                "dispatch_table",
                "_extension_registry",
                "_inverted_registry",
                "_extension_cache",
            ] {
                module.set_attr(table, registry.get_item(table, vm)?, vm)?;
            }
            run_python!(module, "chores.py", "_pickle")
        })
    },
};

thread_local!(static MEMBERS: &'static Members = Members::leaked());

fn member(name: &'static str) -> PyResult {
    MEMBERS.with(|members| members.get(name))
}

/// Calls a function or class of `chores.py`.
fn call_support(name: &'static str, arguments: impl IntoFuncArgs) -> PyResult {
    member(name)?.call(arguments, vm())
}

#[cold]
fn error_of(class: &'static str, message: String) -> PyBaseExceptionRef {
    let made = call_support(class, (message,)).and_then(|error| error.try_downcast(vm()));
    made.unwrap_or_else(|error| error)
}

fn pickling_error(message: impl Into<String>) -> PyBaseExceptionRef {
    error_of("PicklingError", message.into())
}

fn unpickling_error(message: impl Into<String>) -> PyBaseExceptionRef {
    error_of("UnpicklingError", message.into())
}
