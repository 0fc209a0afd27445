//! The views of an `OrderedDict`, which are of subclasses of those of `dict`. The module that has
//! `OrderedDict` gives these classes their methods.

use retic_native::patch::native;
use retic_object::{Value, vm};
use rustpython_vm::builtins::{PyDictRef, PyType};
use rustpython_vm::types::{PyTypeFlags, PyTypeSlots};
use rustpython_vm::{Py, PyObjectRef, PyResult, VirtualMachine};

/// Makes a class of view, and the function that gives such a view of a dict.
fn derive(name: &str, base: &Py<PyType>, method: &'static str) -> PyObjectRef {
    let slots = PyTypeSlots::new(
        "",
        PyTypeFlags::DISALLOW_INSTANTIATION | PyTypeFlags::HEAPTYPE,
    );
    let class = vm()
        .ctx
        .new_class(Some("builtins"), name, base.to_owned(), slots);
    let method = native("builtins", method);
    let own = class.clone();
    let make = move |dict: PyDictRef, vm: &VirtualMachine| -> PyResult {
        let view = method.call(vec![PyObjectRef::from(dict)].into())?;
        view.set_class(own.clone(), vm);
        Ok(view)
    };
    vm().new_tuple((class, vm().new_function("view", make)))
        .into()
}

fn derive_all() -> Vec<PyObjectRef> {
    let types = &vm().ctx.types;
    vec![
        derive("odict_keys", types.dict_keys_type, "dict.keys"),
        derive("odict_values", types.dict_values_type, "dict.values"),
        derive("odict_items", types.dict_items_type, "dict.items"),
    ]
}

fn viewed(view: PyObjectRef) -> PyResult {
    Value::of(&view)
        .viewed_dict()
        .map(|dict| dict.to_object())
        .ok_or_else(|| vm().new_type_error("a view of a dict is required"))
}

pub(super) fn install() {
    let vm = vm();
    let module = vm.import("_collections", 0).expect("it is native");
    for (name, function) in [
        (
            "_derive_views",
            vm.new_function("_derive_views", derive_all),
        ),
        ("_viewed", vm.new_function("_viewed", viewed)),
    ] {
        module
            .set_attr(name, function, vm)
            .expect("a module takes any attribute");
    }
}
