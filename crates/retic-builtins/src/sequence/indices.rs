//! Indices: any object with `__index__` is one, and an error says what was wrong.

use retic_interp::runtime::natives::wrap;
use retic_object::{Value, hook_slot, vm};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyInt, PyStr};
use rustpython_vm::protocol::PyMapping;
use rustpython_vm::{PyObject, PyObjectRef, PyResult, VirtualMachine};

/// Where the host takes nothing but an `int`. A receiver is at position 0.
const PARAMETERS: [(&str, &str, usize); 11] = [
    ("builtins", "list.pop", 1),
    ("builtins", "list.insert", 1),
    ("builtins", "bytearray.pop", 1),
    ("builtins", "bytearray.insert", 1),
    ("builtins", "str.center", 1),
    ("builtins", "str.ljust", 1),
    ("builtins", "str.rjust", 1),
    ("builtins", "int.to_bytes", 1),
    ("builtins", "chr", 0),
    ("_collections", "deque.rotate", 1),
    ("_collections", "deque.insert", 1),
];

/// Gives the host's errors about a subscript their usual words. `name` is that for the sequence.
#[cold]
fn reworded(error: PyBaseExceptionRef, name: &str, key: &PyObject) -> PyBaseExceptionRef {
    let (vm, class) = (vm(), key.class().name());
    let message = error.get_arg(0);
    let message = message
        .as_ref()
        .and_then(|it| it.downcast_ref::<PyStr>()?.to_str());
    match (message.unwrap_or_default(), name) {
        ("index out of range", "string" | "bytearray")
        | ("assignment index out of range", "bytearray") => {
            vm.new_index_error(format!("{name} index out of range"))
        }
        ("assignment index out of range", "list") => {
            vm.new_index_error("list assignment index out of range")
        }
        ("slice step cannot be zero.", _) => vm.new_value_error("slice step cannot be zero"),
        (message, _) if !message.contains("classes that override __index__") => error,
        (_, "string") => {
            vm.new_type_error(format!("string indices must be integers, not '{class}'"))
        }
        _ => vm.new_type_error(format!(
            "{name} indices must be integers or slices, not {class}"
        )),
    }
}

/// Each use keeps its own original slot.
macro_rules! hook_subscript {
    ($class:expr, $name:literal) => {
        hook_slot!($class, as_mapping.subscript, |original,
                                                  sequence: PyMapping<'_>,
                                                  key: &PyObject,
                                                  vm: &VirtualMachine|
         -> PyResult {
            original(sequence, key, vm).map_err(|error| reworded(error, $name, key))
        })
    };
}

macro_rules! hook_assignment {
    ($class:expr, $name:literal) => {
        hook_slot!($class, as_mapping.ass_subscript, |original,
                                                      sequence: PyMapping<
            '_,
        >,
                                                      key: &PyObject,
                                                      value: Option<
            PyObjectRef,
        >,
                                                      vm: &VirtualMachine|
         -> PyResult<()> {
            original(sequence, key, value, vm).map_err(|error| reworded(error, $name, key))
        })
    };
}

pub(super) fn install() {
    for (module, path, position) in PARAMETERS {
        wrap(module, path, move |original, mut arguments| {
            if let Some(index) = arguments.args.get_mut(position)
                && Value::of(index).downcast::<PyInt>().is_none()
            {
                *index = index.try_index(vm())?.into();
            }
            original.call(arguments)
        });
    }

    let types = &vm().ctx.types;
    hook_subscript!(types.str_type, "string");
    hook_subscript!(types.list_type, "list");
    hook_subscript!(types.tuple_type, "tuple");
    hook_subscript!(types.bytes_type, "byte");
    hook_subscript!(types.bytearray_type, "bytearray");
    hook_subscript!(types.range_type, "range");
    hook_assignment!(types.list_type, "list");
    hook_assignment!(types.bytearray_type, "bytearray");
}
