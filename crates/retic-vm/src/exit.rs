//! Shutting Python down. The process is about to end, so only what a program can see is done.

use retic_object::vm;
use rustpython_vm::builtins::{PyBaseExceptionRef, PyDict};
use rustpython_vm::{AsObject, PyObjectRef};

use crate::loader;

/// CPython's exit code when the standard output cannot be flushed.
const FLUSH_FAILED: u8 = 120;

/// Says whether the standard output could be flushed.
pub(crate) fn flush_streams() -> bool {
    let vm = vm();
    let flush = |name: &'static str| {
        let Some(stream) = vm
            .sys_module
            .get_attr(name, vm)
            .ok()
            .and_then(|stream| vm.option_if_none(stream))
        else {
            return true;
        };
        let is_closed = stream
            .get_attr("closed", vm)
            .and_then(|closed| closed.is_true(vm))
            .unwrap_or(false);
        is_closed
            || vm
                .call_method(&stream, "flush", ())
                .map_err(|error| vm.run_unraisable(error, None, stream))
                .is_ok()
    };
    let is_flushed = flush("stdout");
    flush("stderr");
    is_flushed
}

fn imported(name: &str) -> Option<PyObjectRef> {
    vm().sys_module
        .get_attr("modules", vm())
        .ok()?
        .get_item(name, vm())
        .ok()
}

/// Lets go of the program's globals, so that files are closed and finalizers run.
fn release_globals() {
    let modules = loader::installed()
        .iter()
        .flat_map(|installed| &installed.program.modules)
        .map(|module| module.name.as_str())
        .collect::<Vec<_>>();
    for globals in modules
        .into_iter()
        .filter_map(|name| imported(name)?.dict())
    {
        // Finalizers may still need the functions, classes and modules.
        let is_definition = |value: &PyObjectRef| {
            value.is_callable() || value.class().is(vm().ctx.types.module_type)
        };
        let data = PyDict::items_vec(&globals)
            .into_iter()
            .filter(|(_, value)| !is_definition(value))
            .map(|(name, _)| name)
            .collect::<Vec<_>>();
        for name in data {
            let is_watched = globals
                .get_item(&*name, vm())
                .is_ok_and(|value| value.class().slots.del.load().is_some());
            if is_watched {
                globals.set_item(&*name, vm().ctx.none(), vm()).ok();
            }
        }
    }
}

/// Gives the exit code.
pub(crate) fn shut_down(uncaught: Option<PyBaseExceptionRef>) -> u8 {
    let vm = vm();
    if uncaught.is_some() {
        flush_streams();
    }
    let code = uncaught.map_or(0, |exception| vm.handle_exit_exception(exception) as u8);
    if let Some(threading) = imported("threading")
        && let Err(error) = vm.call_method(&threading, "_shutdown", ())
    {
        vm.run_unraisable(error, None, threading);
    }
    rustpython_vm::stdlib::atexit::_run_exitfuncs(vm);
    release_globals();
    if flush_streams() || code != 0 {
        code
    } else {
        FLUSH_FAILED
    }
}
