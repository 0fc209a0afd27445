//! What modelled modules keep for themselves: caches, tables, and the state of random generators.

use retic_object::{Value, heap, vm};
use rustpython_vm::builtins::PyType;
use rustpython_vm::{Py, PyObject};

use super::requester::Requester;
use super::{Watched, doors, entry, revoke};

/// Whether a global of a modelled module is a container that its functions use, or fills one.
pub(super) fn is_state(module: Watched, globals: Value, name: &str) -> bool {
    let is_container = |value: Value| {
        let containers = [heap().classes.dict, heap().classes.list, heap().classes.set];
        !value.is_null()
            && containers
                .iter()
                .any(|base| value.type_object().fast_issubclass(base.object()))
    };
    !module.is_program()
        && !name.starts_with("__")
        && (is_container(entry(globals, name)) || (module.name, name) == ("copyreg", "pickle"))
}

pub(super) fn before_reading(module: Watched, globals: Value, name: &str) {
    if is_state(module, globals, name) && Requester::now().is_some_and(|it| !it.is_standard()) {
        revoke(format_args!("{}.{name} is read", module.name));
    }
}

/// Of all the modelled classes, only `Random` keeps state in attributes that its methods trust.
pub(super) fn keeps_state(class: &Py<PyType>) -> bool {
    &*class.slot_name() == "Random"
}

/// Must come before an attribute of any object is assigned or deleted, or its dict is given out.
pub(super) fn before_changing(object: &PyObject, name: &[u8], value: Value) {
    let is_spare_number =
        name == b"gauss_next" && (value == Value::none() || value.float().is_some());
    if is_spare_number || !keeps_state(object.class()) || !doors().is_watching() {
        return;
    }
    let module = Watched::named(Value::of(&object.class().__module__(vm())));
    if module.is_some_and(|module| module.name == "random") {
        revoke("a random.Random is changed");
    }
}
