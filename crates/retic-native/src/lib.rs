//! What native classes and functions are written with: arguments, references, iteration, modules.

#![forbid(unsafe_code)]

pub mod arguments;
pub mod class;
pub mod context_variables;
pub mod iteration;
pub mod module;
pub mod patch;
pub mod references;

pub use retic_freeze::module as freeze;
use retic_object::{Dict, Handle, Owned, Value, heap, vm};
use rustpython_vm::builtins::PyBaseExceptionRef;
use rustpython_vm::common::wtf8::Wtf8;
use rustpython_vm::{PyObject, PyObjectRef, PyResult};

/// Calls straight into the engine, without the host's vector of arguments.
#[inline]
pub fn call<const N: usize>(callee: &PyObject, arguments: [&PyObject; N]) -> PyResult {
    retic_interp::call(Value::of(callee), &arguments.map(Value::of), Value::NULL)
        .map(Owned::into_object)
}

#[inline]
pub fn is_true(object: PyObjectRef) -> PyResult<bool> {
    match Value::of(&object) {
        value if value == Value::from_bool(true) => Ok(true),
        value if value == Value::from_bool(false) => Ok(false),
        _ => object.try_to_bool(vm()),
    }
}

#[inline]
pub fn new_tuple<'a>(items: impl ExactSizeIterator<Item = &'a PyObjectRef>) -> PyObjectRef {
    Owned::new_tuple(items.map(|item| Value::of(item).retain())).into_object()
}

#[inline]
pub fn new_text(text: &Wtf8) -> PyObjectRef {
    match text.as_bytes() {
        [] => vm().ctx.empty_str.to_owned().into(),
        &[only] => heap().characters[usize::from(only)].to_object(),
        bytes => Owned::try_from_ascii(bytes)
            .unwrap_or_else(|| Owned::new_str(text))
            .into_object(),
    }
}

#[inline]
pub fn new_dict() -> PyObjectRef {
    Owned::new_dict().into_object()
}

/// `target[key] = value`.
#[inline]
pub fn set_item(target: &PyObject, key: &PyObject, value: &PyObject) -> PyResult<()> {
    let (dict, new_key) = (Value::of(target), Value::of(key));
    if let Some(dict) = Dict::of(&dict)
        && dict.insert_new(new_key, Value::of(value)).is_some()
    {
        return Ok(());
    }
    target.set_item(key, value.to_owned(), vm())
}

pub fn memory_error() -> PyBaseExceptionRef {
    vm().new_exception_empty(vm().ctx.exceptions.memory_error.to_owned())
}

/// An empty vector with room for a number of items that the program has chosen.
pub fn with_room<T>(count: usize) -> PyResult<Vec<T>> {
    let mut vector = Vec::new();
    vector
        .try_reserve_exact(count)
        .map_err(|_| memory_error())?;
    Ok(vector)
}
