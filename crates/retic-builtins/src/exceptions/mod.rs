//! The built-in exceptions that have attributes of their own. The host keeps those in the `__dict__`.

pub(crate) mod initializers;
mod lookups;
mod os_error;
mod syntax_error;
mod unicode_errors;

use retic_native::patch::{provide, set_method};
use retic_object::vm;
use rustpython_vm::builtins::{PyBaseExceptionRef, PyDictRef, PyType};
use rustpython_vm::function::PySetterValue;
use rustpython_vm::{AsObject, Py, PyObject, PyObjectRef, PyResult};

fn attributes(error: &PyObject) -> PyResult<PyDictRef> {
    let missing = || vm().new_attribute_error("the exception has no __dict__");
    error.dict().ok_or_else(missing)
}

fn arguments_of(error: &PyObjectRef) -> PyResult<Vec<PyObjectRef>> {
    let error: PyBaseExceptionRef = error.clone().try_downcast(vm())?;
    Ok(error.args().to_vec())
}

/// Gives a class an attribute that follows from the arguments until it is assigned.
fn add_derived(
    class: &'static Py<PyType>,
    name: &'static str,
    derive: fn(Vec<PyObjectRef>) -> Option<PyObjectRef>,
) {
    let get = move |error: PyObjectRef| -> PyResult<Option<PyObjectRef>> {
        match attributes(&error)?.get_item_opt(name, vm())? {
            Some(assigned) => Ok(Some(assigned)),
            None => Ok(derive(arguments_of(&error)?)),
        }
    };
    let set = move |error: PyObjectRef, value: PySetterValue| -> PyResult<()> {
        attributes(&error)?.set_item(name, value.unwrap_or_none(vm()), vm())
    };
    let context = &vm().ctx;
    class.set_str_attr(
        name,
        context.new_static_getset(name, class, get, set),
        context,
    );
}

/// These are `None` for an instance whose `__init__` has not set them.
fn add_defaults(class: &Py<PyType>, names: &[&str]) {
    let context = &vm().ctx;
    names
        .iter()
        .for_each(|name| class.set_str_attr(name, context.none(), context));
}

/// Gives a class its `__str__`.
fn set_text(class: &'static Py<PyType>, text: fn(PyObjectRef) -> PyResult) {
    set_method(class, "__str__", move |error, arguments| {
        arguments.none()?;
        text(error)
    });
}

fn exit_code(mut arguments: Vec<PyObjectRef>) -> Option<PyObjectRef> {
    match arguments.len() {
        0 | 1 => arguments.pop(),
        _ => Some(vm().ctx.new_tuple(arguments).into()),
    }
}

pub(crate) fn install() {
    let classes = &vm().ctx.exceptions;
    add_derived(classes.system_exit, "code", exit_code);
    let class = classes.python_finalization_error.as_object().to_owned();
    provide("builtins", "PythonFinalizationError", class);
    lookups::install();
    os_error::install();
    syntax_error::install();
    unicode_errors::install();
}
