//! `_csv`: the reader, the writer and the dialects behind `csv`.

mod dialect;
mod parser;
mod reader;
mod writer;

use std::cell::Cell;

use retic_native::arguments::{Arguments, size};
use retic_native::module::{Module, add_class, function};
use retic_object::{Value, heap, vm};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyDictRef, PyStr, PyTypeRef};
use rustpython_vm::class::PyClassImpl;
use rustpython_vm::common::wtf8::Wtf8Buf;
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{PyObjectRef, PyResult};

use self::dialect::{Dialect, QUOTINGS};

pub(crate) const MODULE: Module = Module {
    name: "_csv",
    doc: "Reading and writing comma-separated values.",
    functions: &[
        function(
            "reader",
            reader::new,
            "reader(iterable, dialect='excel', **options)\n\nIterate over the records in some lines.",
        ),
        function(
            "writer",
            writer::new,
            "writer(file, dialect='excel', **options)\n\nMake an object that writes records to a file.",
        ),
        function(
            "register_dialect",
            register_dialect,
            "register_dialect(name, dialect='excel', **options)\n\nGive a dialect a name.",
        ),
        function(
            "unregister_dialect",
            unregister_dialect,
            "unregister_dialect($module, /, name)\n--\n\nForget the name of a dialect.",
        ),
        function(
            "get_dialect",
            get_dialect,
            "get_dialect($module, /, name)\n--\n\nReturn the dialect with a name.",
        ),
        function(
            "list_dialects",
            list_dialects,
            "list_dialects($module, /)\n--\n\nReturn the names of the dialects.",
        ),
        function(
            "field_size_limit",
            field_size_limit,
            "field_size_limit([new_limit])\n\nReturn the most characters in a field, and set that.",
        ),
    ],
    fill: |vm, module| {
        add_class::<Dialect>(module)?;
        module.set_attr("Reader", reader::Reader::make_static_type(), vm)?;
        module.set_attr("Writer", writer::Writer::make_static_type(), vm)?;
        module.set_attr("Error", state().error.clone(), vm)?;
        module.set_attr("_dialects", state().dialects.clone(), vm)?;
        for (name, quoting) in QUOTINGS {
            module.set_attr(name, vm.new_pyobj(quoting as u8), vm)?;
        }
        Ok(())
    },
};

struct State {
    error: PyTypeRef,
    dialects: PyDictRef,
    field_limit: Cell<isize>,
}

fn state() -> &'static State {
    thread_local! {
        static STATE: &'static State = Box::leak(Box::new(State {
            error: vm().ctx.new_exception_type("_csv", "Error", None),
            dialects: vm().ctx.new_dict(),
            field_limit: Cell::new(128 << 10),
        }));
    }
    STATE.with(|state| *state)
}

/// A `csv.Error`.
fn error(message: impl Into<Wtf8Buf>) -> PyBaseExceptionRef {
    vm().new_exception_msg(state().error.clone(), message.into())
}

/// Splits `(first, dialect=..., /, **options)` into the first argument and those of `Dialect`.
fn split_first(name: &'static str, mut given: FuncArgs) -> PyResult<(PyObjectRef, FuncArgs)> {
    let positional = std::mem::take(&mut given.args).into();
    let ([first], [dialect]) = Arguments::new(name, positional).positional()?;
    given.args.extend(dialect);
    Ok((first, given))
}

fn registered(name: &PyObjectRef) -> PyResult {
    let found = state().dialects.get_item_opt(&**name, vm())?;
    found.ok_or_else(|| error("unknown dialect"))
}

fn register_dialect(given: FuncArgs) -> PyResult<()> {
    let (name, options) = split_first("register_dialect", given)?;
    if !name.downcastable::<PyStr>() {
        return Err(vm().new_type_error("dialect name must be a string"));
    }
    let dialect = Dialect::from_options(options)?;
    state().dialects.set_item(&*name, dialect.into(), vm())
}

fn unregister_dialect(given: FuncArgs) -> PyResult<()> {
    let ([name], []) = Arguments::new("unregister_dialect", given).named(["name"], [])?;
    registered(&name)?;
    state().dialects.del_item(&*name, vm())
}

fn get_dialect(given: FuncArgs) -> PyResult {
    let ([name], []) = Arguments::new("get_dialect", given).named(["name"], [])?;
    registered(&name)
}

fn list_dialects() -> Vec<PyObjectRef> {
    state().dialects.keys_vec()
}

fn field_size_limit(given: FuncArgs) -> PyResult<isize> {
    let ([], [limit]) = Arguments::new("field_size_limit", given).named([], ["new_limit"])?;
    match limit {
        None => Ok(state().field_limit.get()),
        Some(limit) if Value::of(&limit).class() == heap().classes.int => {
            Ok(state().field_limit.replace(size(&limit)?))
        }
        Some(_) => Err(vm().new_type_error("limit must be an integer")),
    }
}
