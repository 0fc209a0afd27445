//! Classes that have abstract methods.

use retic_native::hook_new;
use retic_native::iteration::gather;
use retic_native::patch::New;
use retic_object::vm;
use rustpython_vm::builtins::{PyType, PyTypeRef};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{Py, PyObjectRef, PyResult};

/// The bit of `__flags__` that `inspect.isabstract` reads.
const IS_ABSTRACT: u64 = 1 << 20;

fn abstract_methods(class: &Py<PyType>) -> PyResult<Vec<PyObjectRef>> {
    match class.get_direct_attr(vm().ctx.names.__abstractmethods__) {
        Some(names) if class.heaptype_ext.is_some() => gather(&names),
        _ => Ok(Vec::new()),
    }
}

fn flags(class: PyTypeRef) -> u64 {
    let is_abstract = abstract_methods(&class).is_ok_and(|names| !names.is_empty());
    class.slots.flags.bits() | if is_abstract { IS_ABSTRACT } else { 0 }
}

fn new_object(original: New, class: PyTypeRef, given: FuncArgs) -> PyResult {
    original(class.clone(), given, vm()).or_else(|error| {
        let names = abstract_methods(&class)?.into_iter();
        let names = names.map(|name| Ok(name.str(vm())?.to_string()));
        let mut names = names.collect::<PyResult<Vec<_>>>()?;
        if names.is_empty() {
            return Err(error);
        }
        names.sort();
        Err(vm().new_type_error(format!(
            "Can't instantiate abstract class {} without an implementation for abstract method{} '{}'",
            class.name(),
            if names.len() == 1 { "" } else { "s" },
            names.join("', '")
        )))
    })
}

pub(super) fn install() {
    let (context, class) = (&vm().ctx, vm().ctx.types.type_type);
    let getter = context.new_readonly_getset("__flags__", class, flags);
    class.set_attr(context.intern_str("__flags__"), getter.into());
    hook_new!(context.types.object_type, new_object);
}
