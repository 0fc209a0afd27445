//! The one hook on reading, and the one on writing, through the host's getset descriptors.

use retic_object::{
    Function, Handle, Instance, Pool, Shape, Value, descendants, getset_name, heap, hook_slot, vm,
};
use rustpython_vm::builtins::{PyCode, PyType};
use rustpython_vm::frame::Frame;
use rustpython_vm::function::PySetterValue;
use rustpython_vm::types::PyTypeFlags;
use rustpython_vm::{AsObject, Py, PyObject, PyObjectRef, PyResult, VirtualMachine};

use super::frames::frame_attribute;
use crate::back_doors;
use crate::lookup::outdating;
use crate::runtime::generator::Generator;
use crate::runtime::unit::Unit;
use crate::runtime::{engine, host_frames};

/// Does what must come before a getset descriptor of this name is assigned.
fn before_assigning(object: &PyObject, name: &str, value: &PySetterValue) {
    let (engine, target) = (engine(), Value::of(object));
    match (name, value) {
        ("__dict__", _) => target.ensure_dict(),
        ("__class__", PySetterValue::Assign(class)) => {
            target.ensure_dict();
            if Pool::of(target).is_some() && Instance::of(&target).is_none() {
                // Its pool could not use it again with another class.
                target.retain().leak();
            }
            // Code that is running may hold the old class without a count.
            Value::of(object.class()).retain().leak();
            if let Some(class) = class.downcast_ref::<PyType>() {
                Shape::make_irregular(class);
                outdating::before_changing_class(object, class);
            }
            engine.require(&engine.classes_change);
        }
        ("__bases__", PySetterValue::Assign(bases)) => {
            if let Some(class) = target.downcast::<PyType>() {
                (descendants(class).iter()).for_each(|class| Shape::make_irregular(class));
                outdating::before_changing_bases(class, bases);
            }
            engine.discard_compiled_code();
        }
        ("__code__" | "__defaults__" | "__kwdefaults__", _)
            if let Some(function) = Function::of(&target) =>
        {
            let code = function.code();
            if name == "__code__" {
                // A frame or a generator may be running the old code.
                Value::of(code).retain().leak();
            }
            if Unit::existing(code).is_some_and(|unit| unit.is_traced.get()) {
                engine.discard_compiled_code();
            }
        }
        _ => {}
    }
}

/// The nearest class that adds to the layout of instances. The host takes empty `__slots__` to do so.
fn layout_owner(class: &Py<PyType>) -> &Py<PyType> {
    let extras = |class: &Py<PyType>| {
        (class.slots.flags & (PyTypeFlags::HAS_DICT | PyTypeFlags::HAS_WEAKREF)).bits()
    };
    let slots = class
        .heaptype_ext
        .as_ref()
        .and_then(|heap_type| heap_type.slots.as_ref());
    match &class.base {
        Some(base)
            if slots.is_some_and(|slots| slots.is_empty())
                && extras(base) == extras(class)
                && base.slots.member_count == class.slots.member_count =>
        {
            layout_owner(base)
        }
        _ => class,
    }
}

/// Whether a function's closure has as many cells as the code needs.
fn check_closure(function: Value, name: &str, value: &PySetterValue) -> PyResult<()> {
    let PySetterValue::Assign(code) = value else {
        return Ok(());
    };
    let Some(code) = code
        .downcast_ref::<PyCode>()
        .filter(|_| name == "__code__" && function.class() == heap().classes.function)
    else {
        return Ok(());
    };
    let (own, wanted) = (Function::expect(&function).code(), code.freevars.len());
    let message = || {
        format!(
            "{}() requires a code object with {} free vars, not {wanted}",
            own.obj_name,
            own.freevars.len()
        )
    };
    if own.freevars.len() != wanted {
        return Err(vm().new_value_error(message()));
    }
    Ok(())
}

fn get(
    descriptor: &PyObjectRef,
    object: &PyObjectRef,
    original: impl FnOnce() -> PyResult,
) -> PyResult {
    let (name, own) = (getset_name(descriptor), Value::of(object));
    back_doors::before_getting(name, object);
    if name == "__dict__" {
        own.ensure_dict();
    }
    match object.downcast_ref::<Frame>() {
        Some(frame) => frame_attribute(frame, name, original),
        None => Generator::of_any_kind(own)
            .and_then(|it| it.attribute(name))
            .unwrap_or_else(original),
    }
}

/// Says whether the host has nothing left to do.
fn set(name: &str, object: &PyObject, value: &PySetterValue) -> PyResult<bool> {
    let own = Value::of(object);
    back_doors::before_setting(own, name, value);
    if let Some(result) = Generator::of_any_kind(own).and_then(|it| it.set_attribute(name, value)) {
        return result.map(|()| true);
    }
    if name == "f_lineno" && host_frames::owner(own).is_some() {
        return Err(vm().new_value_error("retic-vm cannot jump to another line"));
    }
    check_closure(own, name, value)?;
    before_assigning(object, name, value);
    if let ("__class__", PySetterValue::Assign(class)) = (name, value)
        && let Some(class) = class.downcast_ref::<PyType>()
        && class.heaptype_ext.is_some()
        && object.class().heaptype_ext.is_some()
        && layout_owner(class).is(layout_owner(object.class()))
    {
        object.set_class(class.to_owned(), vm());
        return Ok(true);
    }
    Ok(false)
}

pub(super) fn install() {
    outdating::install();
    let class = vm().ctx.types.getset_type;
    hook_slot!(class, descr_get, |original,
                                  descriptor: PyObjectRef,
                                  object: Option<PyObjectRef>,
                                  class: Option<PyObjectRef>,
                                  vm: &VirtualMachine|
     -> PyResult {
        match object.clone() {
            Some(own) => get(&descriptor.clone(), &own, || {
                original(descriptor, object, class, vm)
            }),
            None => original(descriptor, object, class, vm),
        }
    });
    hook_slot!(class, descr_set, |original,
                                  descriptor: &PyObject,
                                  object: PyObjectRef,
                                  value: PySetterValue,
                                  vm: &VirtualMachine|
     -> PyResult<()> {
        match set(getset_name(descriptor), &object, &value)? {
            true => Ok(()),
            false => original(descriptor, object, value, vm),
        }
    });
}
