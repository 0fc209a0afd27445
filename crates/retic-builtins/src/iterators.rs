//! `enumerate`, `map` and `operator.length_hint`.

use retic_native::arguments::{Arguments, size};
use retic_native::hook_new;
use retic_native::patch::{New, locate};
use retic_object::{vm, wrap_native};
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

/// The default may be negative.
fn length_hint(given: FuncArgs) -> PyResult {
    let ([object], [default]) = Arguments::new("length_hint", given).positional()?;
    let default = default.map_or(Ok(0), |default| size(&default))?;
    Ok(match vm().length_hint_opt(object)? {
        Some(length) => vm().new_pyobj(length),
        None => vm().new_pyobj(default),
    })
}

pub(crate) fn install() {
    wrap_native(&locate("_operator", "length_hint"), |_, given| {
        length_hint(given)
    });
    let types = &vm().ctx.types;
    hook_new!(types.enumerate_type, new_enumerate);
    hook_new!(types.map_type, new_map);
}
