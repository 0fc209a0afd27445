//! The changes that outdate the plans of a class although its own version stays the same.
//!
//! A plan also rests on the metaclass, on whether an attribute's class makes it a descriptor, and on
//! the function inside a property, class method or static method. Those hardly ever change, so when
//! one does, every class gets a new version.

use retic_object::{hook_slot, vm};
use rustpython_vm::builtins::{PyStr, PyTuple, PyType};
use rustpython_vm::function::{FuncArgs, PySetterValue};
use rustpython_vm::{AsObject, Py, PyObject, PyObjectRef, PyResult, VirtualMachine};

const DESCRIPTOR_METHODS: [&str; 3] = ["__get__", "__set__", "__delete__"];

const METACLASS_METHODS: [&str; 4] = [
    "__call__",
    "__getattribute__",
    "__instancecheck__",
    "__subclasscheck__",
];

fn outdate_all() {
    vm().ctx.types.object_type.modified();
}

/// Whether instances of the class are descriptors, and whether they are data descriptors.
fn descriptor_kind(class: &Py<PyType>) -> [bool; 2] {
    let slots = &class.slots;
    [
        slots.descr_get.load().is_some(),
        slots.descr_set.load().is_some(),
    ]
}

fn is_metaclass(class: &Py<PyType>) -> bool {
    class.fast_issubclass(vm().ctx.types.type_type)
}

/// Must come before an object is given another class.
pub(crate) fn before_changing_class(object: &PyObject, class: &Py<PyType>) {
    if is_metaclass(class) || descriptor_kind(object.class()) != descriptor_kind(class) {
        outdate_all();
    }
}

/// Must come before a class is given other bases.
pub(crate) fn before_changing_bases(class: &Py<PyType>, bases: &PyObject) {
    let bases = bases.downcast_ref::<PyTuple>().into_iter().flatten();
    let mut involved = bases.filter_map(|base| base.downcast_ref()).chain([class]);
    if involved.any(|class| is_metaclass(class) || descriptor_kind(class) != [false; 2]) {
        outdate_all();
    }
}

/// Must come before an attribute of a class is assigned or deleted.
pub(crate) fn before_setting(class: &Py<PyType>, name: &Py<PyStr>, value: &PySetterValue) {
    let is_among = |names: &[&str]| name.to_str().is_some_and(|name| names.contains(&name));
    let is_data_descriptor =
        || matches!(value, PySetterValue::Assign(value) if descriptor_kind(value.class())[1]);
    if is_among(&DESCRIPTOR_METHODS)
        || is_metaclass(class) && (is_among(&METACLASS_METHODS) || is_data_descriptor())
    {
        outdate_all();
    }
}

/// Runs the `__init__` of a descriptor, which may replace the functions that it has under some names.
fn initialize<const COUNT: usize>(
    descriptor: &PyObjectRef,
    names: [&'static str; COUNT],
    original: impl FnOnce() -> PyResult<()>,
) -> PyResult<()> {
    // Plans only look into the built-in classes themselves.
    if descriptor.class().heaptype_ext.is_some() {
        return original();
    }
    let functions = || names.map(|name| descriptor.get_attr(name, vm()).ok());
    let before = functions();
    let result = original();
    let is_replaced = |(old, new): (&Option<PyObjectRef>, Option<PyObjectRef>)| {
        (old.as_ref().zip(new)).is_some_and(|(old, new)| !vm().is_none(old) && !old.is(&new))
    };
    if before.iter().zip(functions()).any(is_replaced) {
        outdate_all();
    }
    result
}

macro_rules! watch_initializer {
    ($class:expr, $names:expr) => {
        hook_slot!($class, init, |original,
                                  descriptor: PyObjectRef,
                                  arguments: FuncArgs,
                                  vm: &VirtualMachine|
         -> PyResult<()> {
            initialize(&descriptor.clone(), $names, || {
                original(descriptor, arguments, vm)
            })
        })
    };
}

pub(crate) fn install() {
    let types = &vm().ctx.types;
    watch_initializer!(types.property_type, ["fget", "fset"]);
    watch_initializer!(types.classmethod_type, ["__func__"]);
    watch_initializer!(types.staticmethod_type, ["__func__"]);
}
