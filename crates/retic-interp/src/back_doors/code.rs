//! Code that runs where inference did not expect it: `exec`, `eval` and functions made by hand.

use retic_infer::Exposure;
use retic_object::{Function, Handle, Value, heap, hook_slot, vm};
use rustpython_vm::builtins::{PyCode, PyTypeRef};
use rustpython_vm::function::{FuncArgs, PySetterValue};
use rustpython_vm::{Py, PyObject, PyResult, VirtualMachine};

use super::attributes::exposure;
use super::requester::Requester;
use super::{Watched, doors, revoke};
use crate::runtime::engine;

/// Must be told of the code of every module, `exec` and `eval`.
pub(crate) fn before_running(code: &Py<PyCode>, globals: Value, namespace: Value) {
    // `exec` can be given a closure.
    if !code.freevars.is_empty() {
        engine().flows.disown(code);
    }
    if !doors().is_watching() {
        return;
    }
    let (module, requester) = (Watched::of_globals(globals), Requester::now());
    if engine().checks.covers(code) {
        let is_imported = requester.is_none_or(|requester| requester.is_import_system());
        let is_first = |module: Watched| {
            let started = &doors().started;
            let earlier = started
                .borrow_mut()
                .insert(module.name.into(), globals.retain());
            earlier.is_none()
        };
        if !(is_imported && module.is_some_and(is_first)) {
            revoke(format_args!(
                "code of {} is run by hand or again",
                code.source_path()
            ));
        }
    } else if let Some(module) = module.or_else(|| Watched::of_globals(namespace))
        && !requester.is_some_and(|requester| is_harmless(code, module, &requester))
    {
        revoke(format_args!(
            "code is run in the globals of {}",
            module.name
        ));
    }
}

fn is_harmless(code: &Py<PyCode>, module: Watched, requester: &Requester) -> bool {
    if requester.is_in("dataclasses") {
        return true;
    }
    // An annotation in a string may be evaluated if it names only what has escaped.
    let is_known = |name: &retic_object::Name| {
        exposure(module, name.to_str().unwrap_or_default()) != Exposure::Hidden
    };
    let is_code = |constant| Value::of(constant).downcast::<PyCode>().is_some();
    requester.is_trusted()
        && !requester.is_import_system()
        && code.names.iter().all(is_known)
        && !code.constants.iter().any(is_code)
}

fn is_checked(code: &PyObject) -> bool {
    (code.downcast_ref::<PyCode>()).is_some_and(|code| engine().checks.covers(code))
}

fn before_assigning(function: Value, attribute: &str, value: &PySetterValue) {
    let function = Function::expect(&function);
    let gets_checked_code = matches!(value, PySetterValue::Assign(code) if is_checked(code));
    if gets_checked_code || Watched::of_globals(*function.globals()).is_some() {
        revoke(format_args!(
            "{attribute} of {} is assigned",
            function.code().qualname
        ));
    }
}

/// Must come before a getset descriptor of this name is assigned.
pub(crate) fn before_setting(object: Value, name: &str, value: &PySetterValue) {
    super::flows::before_setting(object, name, value);
    if object.class() == heap().classes.function
        && doors().is_watching()
        && matches!(name, "__code__" | "__defaults__" | "__kwdefaults__")
    {
        before_assigning(object, name, value);
    }
}

pub(super) fn install() {
    let types = &vm().ctx.types;
    hook_slot!(types.function_type, new, |original,
                                          class: PyTypeRef,
                                          arguments: FuncArgs,
                                          vm: &VirtualMachine|
     -> PyResult {
        let mut given = arguments.args.iter().chain(arguments.kwargs.values());
        (given.clone().filter_map(|argument| argument.downcast_ref()))
            .for_each(|code| engine().flows.disown(code));
        // `annotationlib` runs the annotations of a function against stand-ins for its globals.
        if doors().is_watching()
            && given.any(|argument| is_checked(argument))
            && !Requester::now().is_some_and(|requester| requester.is_in("annotationlib"))
        {
            revoke("a function is made from the program's code");
        }
        original(class, arguments, vm)
    });
}
