//! The ways to get hold of globals, locals and cells.

use retic_infer::Exposure;
use retic_object::{Function, Handle, Value, heap, hook_slot, vm};
use rustpython_vm::builtins::{PyCode, PyDict, PyModule, PyStr};
use rustpython_vm::frame::Frame;
use rustpython_vm::{AsObject, PyObjectRef, PyResult, VirtualMachine};

use super::attributes::exposure;
use super::introspection::before_reading_frame;
use super::requester::Requester;
use super::{Watched, doors, exceptions, globals_of, library_state, revoke};
use crate::runtime::natives::wrap;

/// `attribute` is about to give these globals, or variables of code that has them.
fn before_exposing(globals: Value, attribute: &str) {
    let Some((module, requester)) = Watched::of_globals(globals).zip(Requester::now()) else {
        return;
    };
    let is_own = requester.is_standard() && requester.globals == globals;
    if !(is_own || requester.is_trusted() || requester.only_peeks(attribute)) {
        revoke(format_args!(
            "{attribute} exposes the variables of {}",
            module.name
        ));
    }
}

/// Must come before a getset descriptor of this name is read.
pub(crate) fn before_getting(name: &str, object: &PyObjectRef) {
    if let Some(frame) = object.downcast_ref::<Frame>() {
        if matches!(name, "f_globals" | "f_locals" | "f_generator") {
            before_exposing(Value::of(&frame.globals), name);
        }
    } else if let Some(exception) = object.downcast_ref() {
        exceptions::before_getting(name, exception);
    } else if let Some(module) = object.downcast_ref::<PyModule>()
        && name == "__dict__"
        && !doors().is_listing.get()
    {
        before_exposing(Value::of(&module.dict()), "__dict__");
    } else if name == "__dict__" {
        library_state::before_changing(object, b"__dict__", Value::NULL);
    }
}

/// `annotationlib` can be made to look up any global.
pub(crate) fn watches_lookups(code: &PyCode) -> bool {
    retic_bytecode::origin_name(code).as_bytes() == b"annotationlib"
}

/// Must come before `annotationlib` looks a key up, which is how it resolves a name in a string.
pub(crate) fn before_lookup(dict: Value, key: Value) {
    let name = key.downcast::<PyStr>().and_then(|name| name.to_str());
    let is_asked = |_: &_| Requester::now().is_some_and(|it| it.is_in("annotationlib"));
    if let Some(name) = name
        .filter(|_| doors().is_watching() && dict.downcast::<PyDict>().is_some())
        .filter(is_asked)
        && let Some(module) = Watched::of_globals(dict)
        && exposure(module, name) == Exposure::Hidden
    {
        revoke(format_args!(
            "{}.{name} is named by an annotation from outside",
            module.name
        ));
    }
}

fn before_getting_member(descriptor: &PyObjectRef, function: Value) {
    let class = vm().ctx.types.function_type;
    let is = |name| {
        class
            .get_attr(vm().ctx.intern_str(name))
            .is_some_and(|own| own.is(descriptor))
    };
    let Some(function) = Function::of(&function) else {
        return;
    };
    if is("__globals__") {
        before_exposing(*function.globals(), "__globals__");
    } else if is("__closure__") && !function.code().freevars.is_empty() {
        crate::runtime::engine().flows.disown(function.code());
        before_exposing(*function.globals(), "__closure__");
    }
}

pub(super) fn install() {
    let types = &vm().ctx.types;
    hook_slot!(
        types.member_descriptor_type,
        descr_get,
        |original,
         descriptor: PyObjectRef,
         object: Option<PyObjectRef>,
         class: Option<PyObjectRef>,
         vm: &VirtualMachine|
         -> PyResult {
            if let Some(function) = object.as_ref().map(Value::of)
                && function.class() == heap().classes.function
            {
                before_getting_member(&descriptor, function);
            }
            original(descriptor, object, class, vm)
        }
    );
    for (builtin, call) in [
        ("globals", "globals()"),
        ("locals", "locals()"),
        ("vars", "vars()"),
    ] {
        wrap("builtins", builtin, move |original, arguments| {
            match Requester::now().filter(|_| arguments.is_empty()) {
                Some(requester) if builtin == "globals" || requester.is_module_body() => {
                    before_exposing(requester.globals, call);
                }
                Some(_) => before_reading_frame(builtin),
                None => {}
            }
            original.call(arguments)
        });
    }
    wrap("_types", "ModuleType.__dir__", |original, arguments| {
        let module = arguments.args.first().map(Value::of);
        let is_plain = module.is_some_and(|module| module.class() == heap().classes.module);
        let outer = doors().is_listing.replace(is_plain);
        let names = original.call(arguments);
        doors().is_listing.set(outer);
        names
    });
    wrap("builtins", "object.__getstate__", |original, arguments| {
        if let Some(globals) = arguments.args.first().map(Value::of).and_then(globals_of) {
            before_exposing(globals, "__getstate__");
        }
        original.call(arguments)
    });
}
