//! The type code `w`. The host has only the deprecated `u`, whose items are the same, so an array of
//! `w` is one of `u` that is on a list here.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Once;

use retic_native::patch::{New, wrap_method};
use retic_object::{Global, Native, hook_slot, vm};
use rustpython_vm::builtins::{PyByteArray, PyBytes, PyStr, PyStrRef, PyType, PyTypeRef, PyWeak};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::protocol::{PyMapping, PySequence};
use rustpython_vm::{AsObject, Py, PyObject, PyObjectRef, PyRef, PyResult, VirtualMachine};

/// The number by which pickles name the format of the items: UTF-32, little end first.
const ITEM_FORMAT: u8 = 20;

pub(super) static CLASS: Global<&'static Py<PyType>> = Global::unset();
static HOST_TYPE_CODE: Global<&'static PyObjectRef> = Global::unset();

thread_local! {
    /// By address. That of a dead array may have gone to another.
    static WIDE: RefCell<BTreeMap<usize, PyRef<PyWeak>>> = const { RefCell::new(BTreeMap::new()) };
}

fn is_wide(array: &PyObject) -> bool {
    let entry = WIDE.with_borrow(|wide| wide.get(&array.get_id()).cloned());
    entry.is_some_and(|entry| entry.upgrade().is_some())
}

fn make_wide(array: PyObjectRef) -> PyResult {
    let entry = array.downgrade(None, vm())?;
    WIDE.with_borrow_mut(|wide| {
        if wide.insert(array.get_id(), entry).is_none() && wide.len().is_power_of_two() {
            wide.retain(|_, entry| entry.upgrade().is_some());
        }
    });
    Ok(array)
}

/// An array that is made from another has its type code.
fn inherit(source: &PyObject, made: PyObjectRef) -> PyResult {
    if made.class().is(*CLASS.get()) && is_wide(source) {
        return make_wide(made);
    }
    Ok(made)
}

fn copy(original: Native, given: FuncArgs) -> PyResult {
    let source = given.args.first().cloned();
    let made = original.call(given)?;
    inherit(&vm().unwrap_or_none(source), made)
}

fn reduce(original: Native, given: FuncArgs) -> PyResult {
    let Some(array) = given.args.first().filter(|array| is_wide(array)) else {
        return original.call(given);
    };
    let arguments = vm().new_tuple(("w", vm().call_method(array, "tounicode", ())?));
    let parts = (array.class().to_owned(), arguments, array.dict());
    Ok(vm().new_tuple(parts).into())
}

fn type_code(array: PyObjectRef) -> PyResult {
    if is_wide(&array) {
        return Ok(vm().new_pyobj("w"));
    }
    vm().call_if_get_descriptor(HOST_TYPE_CODE.get(), array)
}

/// This waits for the first array of `w`, so that other programs pay nothing for it.
fn install() {
    let (context, class) = (&vm().ctx, *CLASS.get());
    let name = context.intern_str("typecode");
    let descriptor = class.get_attr(name).expect("arrays have a type code");
    HOST_TYPE_CODE.set(Box::leak(Box::new(descriptor)));
    let getter = context.new_readonly_getset("typecode", class, type_code);
    class.set_attr(name, getter.into());
    wrap_method(class, "__copy__", copy);
    wrap_method(class, "__deepcopy__", copy);
    wrap_method(class, "__reduce__", reduce);
    wrap_method(class, "__reduce_ex__", reduce);
    hook_slot!(class, as_mapping.subscript, |original,
                                             array: PyMapping<'_>,
                                             key: &PyObject,
                                             vm: &VirtualMachine|
     -> PyResult {
        inherit(array.obj, original(array, key, vm)?)
    });
    hook_slot!(class, as_sequence.concat, |original,
                                           array: PySequence<'_>,
                                           other: &PyObject,
                                           vm: &VirtualMachine|
     -> PyResult {
        inherit(array.obj, original(array, other, vm)?)
    });
    hook_slot!(class, as_sequence.repeat, |original,
                                           array: PySequence<'_>,
                                           count: isize,
                                           vm: &VirtualMachine|
     -> PyResult {
        inherit(array.obj, original(array, count, vm)?)
    });
}

/// Puts the right type code in the host's `repr` of an array.
pub(super) fn correct_representation(array: &PyObject, text: PyStrRef) -> PyStrRef {
    match text.to_str().filter(|_| is_wide(array)) {
        Some(text) => vm().ctx.new_str(text.replacen("('u'", "('w'", 1)),
        None => text,
    }
}

pub(super) fn new(original: New, class: PyTypeRef, given: FuncArgs) -> PyResult {
    static HOOKS: Once = Once::new();
    let vm = vm();
    let code = given
        .args
        .first()
        .and_then(|code| code.downcast_ref::<PyStr>());
    let is_well_formed =
        given.args.len() <= 2 && (given.kwargs.is_empty() || !class.is(*CLASS.get()));
    if !is_well_formed || code.is_none_or(|code| code.as_bytes() != b"w") {
        return original(class, given, vm);
    }
    HOOKS.call_once(install);
    // Unlike the class, this does not warn of `u`.
    let empty = (class, "u", ITEM_FORMAT, Vec::<u8>::new());
    let module = vm.import("array", 0)?;
    let array = vm.call_method(&module, "_array_reconstructor", empty)?;
    if let Some(items) = given.args.get(1) {
        let (method, items) = if items.downcastable::<PyStr>() {
            ("fromunicode", items.clone())
        } else if items.downcastable::<PyBytes>() || items.downcastable::<PyByteArray>() {
            ("frombytes", items.clone())
        } else {
            ("extend", items.get_iter(vm)?.into())
        };
        vm.call_method(CLASS.get().as_object(), method, (array.clone(), items))?;
    }
    make_wide(array)
}
