//! Finding and wrapping the host's native functions.

use retic_object::{Native, Value, vm, wrap_native};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{PyObjectRef, PyResult};

/// What a dotted path leads to from a native module.
pub fn locate(module: &'static str, path: &'static str) -> PyObjectRef {
    let found = vm().import(module, 0).and_then(|module| {
        path.split('.')
            .try_fold(module, |owner, name| owner.get_attr(name, vm()))
    });
    found.unwrap_or_else(|_| panic!("the host has no {module}.{path}"))
}

/// Wraps a native function or method. A slot wrapper by that name already follows its slot.
pub fn wrap(
    module: &'static str,
    path: &'static str,
    wrapper: impl Fn(Native, FuncArgs) -> PyResult + 'static,
) {
    let callable = locate(module, path);
    if Native::of(Value::of(&callable)).is_some() {
        wrap_native(&callable, wrapper);
    }
}

/// Gives one of the host's native modules an attribute.
pub fn provide(module: &'static str, name: &'static str, value: impl Into<PyObjectRef>) {
    let result = vm()
        .import(module, 0)
        .and_then(|module| module.set_attr(name, value, vm()));
    result.unwrap_or_else(|_| panic!("the host has no {module}"));
}

/// The receiver and the argument of a method that is given just those.
pub fn receiver_and_one(arguments: &FuncArgs) -> Option<(Value, Value)> {
    match &arguments.args[..] {
        [receiver, only] if arguments.kwargs.is_empty() => {
            Some((Value::of(receiver), Value::of(only)))
        }
        _ => None,
    }
}
