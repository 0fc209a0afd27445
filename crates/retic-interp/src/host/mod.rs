//! The plumbing that makes the host come back to the engine: its type slots and native functions,
//! replaced wherever they would run Python code, read attributes or look at frames.

mod attributes;
mod awaitables;
mod classes;
mod events;
mod execution;
mod frames;
mod generators;
mod getsets;
mod library;
pub(crate) mod loop_iterators;
mod memory;
mod recursion;
mod variables;

use retic_object::{Value, vm, wrap_native};
use rustpython_vm::builtins::PyType;
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{Py, PyResult};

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
    attributes::install();
    awaitables::install();
    classes::install();
    execution::install();
    frames::install();
    generators::install();
    getsets::install();
    library::install();
    memory::install();
    recursion::install();
    events::install();
}
