//! What a class has just as `object` has it.

use retic_object::{Name, vm};
use rustpython_vm::builtins::PyType;
use rustpython_vm::{AsObject, Py};

/// Whether the class has an attribute just as `object` has it, or lacks it as `object` does.
pub fn inherits_from_object(class: &Py<PyType>, name: Name) -> bool {
    let identity = |class: &Py<PyType>| class.get_attr(name).map(|attribute| attribute.get_id());
    identity(class) == identity(vm().ctx.types.object_type)
}

pub(crate) fn is_abstract(class: &Py<PyType>) -> bool {
    class
        .get_attr(vm().ctx.names.__abstractmethods__)
        .is_some_and(|methods| methods.try_to_bool(vm()).unwrap_or(true))
}

/// Whether calling the class starts with `object.__new__`, and that succeeds.
pub(crate) fn allocates_plainly(class: &Py<PyType>) -> bool {
    inherits_from_object(class, vm().ctx.names.__new__)
        && class.slots.new.load().is_some()
        && !is_abstract(class)
}

/// Whether the class gets attributes as `object` does, with no `__getattr__`.
pub(crate) fn has_plain_getter(class: &Py<PyType>) -> bool {
    let (names, plain) = (
        &vm().ctx.names,
        vm().ctx.types.object_type.slots.getattro.load(),
    );
    if class.heaptype_ext.is_none() {
        return class.slots.getattro.load().map(|slot| slot as usize)
            == plain.map(|slot| slot as usize);
    }
    let is_plain = [names.__getattribute__, names.__getattr__]
        .iter()
        .all(|name| inherits_from_object(class, name));
    // The host would go the long way, through the method. It refills the slot if the class changes.
    is_plain
        .then(|| class.slots.getattro.store(plain))
        .is_some()
}

pub(crate) fn has_plain_setter(class: &Py<PyType>) -> bool {
    let names = &vm().ctx.names;
    let types = &vm().ctx.types;
    let is_plain = (class.heaptype_ext.is_some()
        || class.is(types.function_type)
        || class.is(types.namespace_type))
        && [names.__setattr__, names.__delattr__]
            .iter()
            .all(|name| inherits_from_object(class, name));
    is_plain
        .then(|| {
            class
                .slots
                .setattro
                .store(vm().ctx.types.object_type.slots.setattro.load())
        })
        .is_some()
}
