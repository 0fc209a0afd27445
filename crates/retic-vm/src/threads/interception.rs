//! Puts the Python functions of `python/_retic_blocking.py` in the place of native ones.
//!
//! A method that has been bound keeps the function that it had then, as in
//! `Thread(target=socket.recv)`. So the methods that may be replaced get a *redirection* as soon as
//! their module is loaded, which leads to the original until the first thread starts.

use std::cell::{OnceCell, RefCell};

use retic_interp::engine;
use retic_object::{Native, Value, vm, wrap_native};
use rustc_hash::FxHashMap;
use rustpython_vm::builtins::{PyDictRef, PyType};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{AsObject, Py, PyObject, PyObjectRef, PyResult};

use super::{is_alone, readiness};
use crate::host;

/// The modules and names of the classes whose methods may be replaced.
const CLASSES: [(&str, &str); 6] = [
    ("_io", "FileIO"),
    ("_contextvars", "Context"),
    ("_contextvars", "ContextVar"),
    ("_multiprocessing", "SemLock"),
    ("_socket", "socket"),
    ("select", "epoll"),
];

/// Whether a call with these arguments has no need of the replacement.
type Exemption = fn(&FuncArgs) -> bool;

struct Redirection {
    original: Native,
    replacement: OnceCell<(PyObjectRef, Exemption)>,
}

thread_local! {
    /// By the id of the native function or method.
    static REDIRECTIONS: RefCell<FxHashMap<usize, &'static Redirection>> = RefCell::default();
}

fn redirection_of(native: &PyObject) -> PyResult<&'static Redirection> {
    if let Some(known) = REDIRECTIONS.with_borrow(|all| all.get(&native.get_id()).copied()) {
        return Ok(known);
    }
    let original = Native::of(Value::of(native))
        .ok_or_else(|| vm().new_type_error("expected a native function"))?;
    let redirection = &*Box::leak(Box::new(Redirection {
        original,
        replacement: OnceCell::new(),
    }));
    let copy = OnceCell::new();
    wrap_native(native, move |original, mut arguments| {
        match redirection.replacement.get() {
            Some((replacement, is_exempt)) if !is_exempt(&arguments) => {
                arguments.prepend_arg(copy.get_or_init(|| function_of(original)).clone());
                replacement.call(arguments, vm())
            }
            _ => original.call(arguments),
        }
    });
    // No other object may get its id.
    std::mem::forget(native.to_owned());
    REDIRECTIONS.with_borrow_mut(|all| all.insert(native.get_id(), redirection));
    Ok(redirection)
}

fn function_of(native: Native) -> PyObjectRef {
    let call = move |arguments: FuncArgs| native.call(arguments);
    vm().new_function(native.name(), call).into()
}

/// The native methods that a class itself defines for its instances.
pub(super) fn methods_of(class: &Py<PyType>) -> Vec<(PyObjectRef, Native)> {
    let descriptor = vm().ctx.types.method_descriptor_type;
    let attributes = class.attributes.read();
    attributes
        .values()
        .filter(|attribute| attribute.class().is(descriptor))
        .filter_map(|method| Some((method.clone(), Native::of(Value::of(method))?)))
        .filter(|(_, native)| native.is_instance_method())
        .collect()
}

fn redirect_methods(module_name: &str, module: &PyObject) -> PyResult<()> {
    for (_, name) in CLASSES.iter().filter(|(owner, _)| *owner == module_name) {
        let class = module.get_attr(*name, vm())?.try_downcast::<PyType>(vm())?;
        for (method, _) in methods_of(&class) {
            redirection_of(&method)?;
        }
    }
    Ok(())
}

/// Makes a native function or method call `replacement`, with its former self as first argument.
fn intercept(native: &PyObject, replacement: PyObjectRef, is_exempt: Exemption) -> PyResult<()> {
    // The module of replacements may be imported afresh, and the first ones then stay.
    let _ = (redirection_of(native)?.replacement).set((replacement, is_exempt));
    engine().discard_compiled_code();
    Ok(())
}

pub(super) fn install(globals: &PyDictRef) -> PyResult<()> {
    let kinds: [(&str, Exemption); 4] = [
        ("intercept", |_| false),
        ("intercept_wait", |_| is_alone()),
        ("intercept_read", |arguments| {
            is_alone() || readiness::can_read_at_once(arguments)
        }),
        ("intercept_write", |arguments| {
            is_alone() || readiness::can_write_at_once(arguments)
        }),
    ];
    for (name, is_exempt) in kinds {
        host::define(
            globals,
            name,
            move |native: PyObjectRef, replacement: PyObjectRef| {
                intercept(&native, replacement, is_exempt)
            },
        )?;
    }
    host::define(globals, "native_copy", |native: PyObjectRef| {
        redirection_of(&native).map(|redirection| function_of(redirection.original))
    })?;
    for (name, _) in CLASSES {
        if let Some(module) = host::imported(name) {
            redirect_methods(name, &module)?;
        }
    }
    let execute = vm().import("_imp", 0)?.get_attr("exec_builtin", vm())?;
    wrap_native(&execute, |original, arguments| {
        let module = arguments.args.first().cloned();
        let result = original.call(arguments)?;
        if let Some(module) = module
            && let Ok(name) = module.get_attr("__name__", vm())
            && let Ok(name) = name.try_into_value::<String>(vm())
        {
            redirect_methods(&name, &module)?;
            if name == "_ssl" {
                // A connection may be made before the first thread starts, and be used after.
                vm().import("_retic_tls", 0)?;
            }
        }
        Ok(result)
    });
    Ok(())
}
