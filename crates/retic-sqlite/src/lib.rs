//! `_sqlite3`, written in Python over a thin, safe binding to SQLite.
//!
//! The host's own `sqlite3` keeps a connection locked while it runs Python code, so that a user
//! function or a generator of parameters that uses the connection ends the process.

mod blob;
mod callbacks;
mod connection;
mod constants;
mod database;
mod statement;
mod values;
mod waiting;

use std::cell::RefCell;
use std::ffi::c_int;

use libsqlite3_sys as ffi;
use retic_native::module::{Module, add_class, function};
use retic_native::run_python;
use retic_object::vm;
use rustpython_vm::PyObjectRef;
use rustpython_vm::builtins::{PyBaseExceptionRef, PyBytesRef};

pub const CONNECTIONS: Module = Module {
    name: "_sqlite3",
    doc: "",
    functions: &[],
    fill: |_, module| run_python!(module, "_sqlite3.py", "_sqlite3"),
};

pub const VALUES: Module = Module {
    name: "_retic_sqlite_values",
    doc: "",
    functions: &[],
    fill: |_, module| run_python!(module, "_retic_sqlite_values.py", "_retic_sqlite_values"),
};

pub const BINDING: Module = Module {
    name: "_retic_sqlite",
    doc: "The binding to SQLite.",
    functions: &[
        function("open_database", database::open, "Open a database."),
        function(
            "is_complete",
            is_complete,
            "Say whether SQL ends a statement.",
        ),
        function(
            "set_error_maker",
            set_error_maker,
            "Set what makes an exception of a code and a message.",
        ),
        function(
            "report_callback_errors",
            callbacks::report_errors,
            "Set whether errors in callbacks are shown.",
        ),
    ],
    fill: |vm, module| {
        add_class::<database::Database>(module)?;
        add_class::<statement::Statement>(module)?;
        add_class::<blob::Blob>(module)?;
        waiting::install();
        for (table, constants) in [
            ("results", constants::RESULTS),
            ("others", constants::OTHERS),
        ] {
            let dict = vm.ctx.new_dict();
            for &(name, value) in constants {
                dict.set_item(name, vm.new_pyobj(value), vm)?;
            }
            module.set_attr(table, dict, vm)?;
        }
        let version = ffi::SQLITE_VERSION.to_string_lossy();
        module.set_attr("version", vm.ctx.new_str(&*version), vm)
    },
};

thread_local! {
    static ERROR_MAKER: &'static RefCell<Option<PyObjectRef>> = Box::leak(Box::default());
}

fn set_error_maker(maker: PyObjectRef) {
    ERROR_MAKER.with(|own| own.replace(Some(maker)));
}

/// The exception for one of SQLite's codes. With zero, it is for a misuse that the binding refuses.
fn new_error(code: c_int, message: &str) -> PyBaseExceptionRef {
    let Some(maker) = ERROR_MAKER.with(|own| own.borrow().clone()) else {
        return vm().new_runtime_error(message.to_owned());
    };
    maker
        .call((code, message.to_owned()), vm())
        .and_then(|error| error.try_into_value(vm()))
        .unwrap_or_else(|error| error)
}

fn is_complete(sql: PyBytesRef) -> rustpython_vm::PyResult<bool> {
    let sql = values::c_string(&sql)?;
    // SAFETY: the string outlives the call.
    Ok(unsafe { ffi::sqlite3_complete(sql.as_ptr()) } != 0)
}
