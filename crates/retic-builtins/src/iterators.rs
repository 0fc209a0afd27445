//! `enumerate` and `map`.

use retic_native::hook_new;
use retic_native::patch::New;
use retic_object::vm;
use rustpython_vm::PyResult;
use rustpython_vm::builtins::PyTypeRef;
use rustpython_vm::function::FuncArgs;

fn new_enumerate(original: New, class: PyTypeRef, mut given: FuncArgs) -> PyResult {
    if let Some(start) = given.args.get_mut(1).or(given.kwargs.get_mut("start")) {
        *start = start.try_index(vm())?.into();
    }
    original(class, given, vm())
}

fn new_map(original: New, class: PyTypeRef, given: FuncArgs) -> PyResult {
    if given.args.len() < 2 {
        return Err(vm().new_type_error("map() must have at least two arguments."));
    }
    original(class, given, vm())
}

pub(crate) fn install() {
    let types = &vm().ctx.types;
    hook_new!(types.enumerate_type, new_enumerate);
    hook_new!(types.map_type, new_map);
}
