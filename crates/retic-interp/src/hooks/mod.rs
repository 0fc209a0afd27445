//! Where the host must come back to the engine: its type slots and native functions, replaced.

pub(crate) mod abstract_classes;
pub(crate) mod attributes;
mod awaitables;
mod classes;
mod consumers;
mod execution;
mod filling;
mod floats;
mod formatting;
mod frames;
mod generators;
mod getsets;
mod indices;
mod iterators;
mod membership;
mod memory;
mod numbers;
mod ordering;
mod recursion;
mod sequences;
mod tracing;

use retic_object::{Native, Value, vm, wrap_native};
use rustpython_vm::builtins::PyType;
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{Py, PyObjectRef, PyResult};

pub(crate) use retic_object::hook_slot;

/// What a dotted path leads to from a native module.
pub fn locate(module: &'static str, path: &'static str) -> PyObjectRef {
    let found = vm().import(module, 0).and_then(|module| {
        path.split('.')
            .try_fold(module, |owner, name| owner.get_attr(name, vm()))
    });
    found.unwrap_or_else(|_| panic!("the host has no {module}.{path}"))
}

/// Wraps a native function or method. A slot wrapper by that name already follows its slot.
pub(crate) fn wrap(
    module: &'static str,
    path: &'static str,
    wrapper: impl Fn(Native, FuncArgs) -> PyResult + 'static,
) {
    let callable = locate(module, path);
    if Native::of(Value::of(&callable)).is_some() {
        wrap_native(&callable, wrapper);
    }
}

/// Wraps a method of a built-in class, for the receivers that `recognise` knows as the engine's.
fn wrap_method<T: 'static>(
    class: &Py<PyType>,
    name: &'static str,
    recognise: fn(Value) -> Option<T>,
    method: fn(T, FuncArgs) -> PyResult,
) {
    let callable = class.get_attr(vm().ctx.intern_str(name));
    let callable = callable.unwrap_or_else(|| panic!("the host's {} has no {name}", class.name()));
    let class = Value::of(class);
    wrap_native(&callable, move |original, mut arguments| {
        let receiver = arguments.args.first().map(Value::of);
        match receiver
            .filter(|receiver| receiver.class() == class)
            .and_then(recognise)
        {
            Some(own) => {
                let _receiver = arguments.take_positional();
                method(own, arguments)
            }
            None => original.call(arguments),
        }
    });
}

pub(crate) fn install() {
    abstract_classes::install();
    attributes::install();
    awaitables::install();
    classes::install();
    consumers::install();
    execution::install();
    filling::install();
    floats::install();
    formatting::install();
    frames::install();
    generators::install();
    getsets::install();
    indices::install();
    iterators::install();
    membership::install();
    memory::install();
    numbers::install();
    ordering::install();
    recursion::install();
    sequences::install();
    tracing::install();
}
