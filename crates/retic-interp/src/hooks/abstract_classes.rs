//! The registries of abstract classes, which plans for `isinstance` take to be empty.

use std::cell::OnceCell;

use retic_object::{Native, Value, vm};
use rustpython_vm::builtins::PyType;
use rustpython_vm::{Py, PyObjectRef};

use super::{locate, wrap};

thread_local!(static DUMP: OnceCell<Native> = const { OnceCell::new() });

/// Whether anything has been registered with a class, if that is abstract.
pub(crate) fn has_registry(class: &Py<PyType>) -> Option<bool> {
    let dump = DUMP.with(|dump| dump.get().copied())?;
    let parts = dump
        .call(vec![PyObjectRef::from(class.to_owned())].into())
        .ok()?;
    let registry = Value::of(&parts).tuple_items().first()?.object();
    Some(registry.length(vm()).ok()? > 0)
}

pub(super) fn install() {
    // This comes before the function is watched as a back door.
    let native = Native::of(Value::of(&locate("_abc", "_get_dump"))).expect("it is native");
    DUMP.with(|dump| dump.set(native).ok());
    wrap("_abc", "_abc_register", |original, arguments| {
        let class = arguments
            .args
            .first()
            .and_then(|class| class.downcast_ref::<PyType>());
        let bases = class.map(|class| class.mro.read().clone());
        let result = original.call(arguments);
        let abstract_bases = bases
            .iter()
            .flatten()
            .filter(|base| base.heaptype_ext.is_some());
        abstract_bases.for_each(|base| base.modified());
        result
    });
}
