//! Attributes of modules that are got or set unseen, and patches to modelled modules and classes.

use retic_infer::{Exposure, Global, Reliance};
use retic_object::{Name, Value, hook_slot, vm};
use rustpython_vm::builtins::{PyCode, PyModule, PyStr, PyStrRef, PyType};
use rustpython_vm::function::{FuncArgs, PySetterValue};
use rustpython_vm::types::PyTypeFlags;
use rustpython_vm::{Py, PyObject, PyObjectRef, PyResult, VirtualMachine};

use super::builtins::check_builtins;
use super::requester::Requester;
use super::{Watched, classes, doors, entry, globals_of, library_state, loaded_modules, revoke};
use crate::runtime::engine;
use crate::runtime::natives::wrap;

/// The attributes of a module that decide what its code does, or what an import gives.
const STRUCTURE: [&str; 7] = [
    "__all__",
    "__builtins__",
    "__class__",
    "__dict__",
    "__getattr__",
    "__name__",
    "__package__",
];

fn global(module: Watched, name: &str) -> Option<&'static Global> {
    match module.reliance {
        Reliance::Globals(globals) => globals.get(name),
        Reliance::Model => None,
    }
}

/// What other code may do with a global. It may do anything with one that the program never uses.
pub(super) fn exposure(module: Watched, name: &str) -> Exposure {
    global(module, name).map_or(Exposure::Writable, |global| global.exposure)
}

fn is_user(code: &PyCode, module: Watched, name: &str) -> bool {
    let is_own = |path: &String| path.as_bytes() == code.source_path().as_bytes();
    global(module, name).is_some_and(|global| global.users.iter().any(is_own))
}

/// Whether inference has seen the access that is being made.
fn is_analysed(requester: &Requester, module: Watched, name: &str) -> bool {
    requester.is_importing() && requester.is_program()
        || requester.spells_out(name) && is_user(&requester.code, module, name)
}

/// Whether this code must read an attribute of a module through the host, where that is noticed.
#[cold]
pub(crate) fn watches_read(code: &PyCode, globals: Value, name: Name) -> bool {
    let watched = Watched::of_globals(globals).zip(name.to_str());
    !engine().checks.is_revoked()
        && watched.is_some_and(|(module, name)| {
            exposure(module, name) == Exposure::Hidden && !is_user(code, module, name)
                || library_state::is_state(module, globals, name)
        })
}

/// Whether the attributes of a class's instances must be assigned through the host, for the same reason.
pub(crate) fn watches_changes(class: &Py<PyType>) -> bool {
    let types = &vm().ctx.types;
    class.fast_issubclass(types.module_type)
        || class.fast_issubclass(types.type_type)
        || library_state::keeps_state(class)
}

fn before_get(module: &PyObject, name: &Py<PyStr>) {
    let globals = globals_of(Value::of(module)).unwrap_or_default();
    let Some((module, name)) = Watched::of_globals(globals).zip(name.to_str()) else {
        return;
    };
    if !module.is_program() {
        return library_state::before_reading(module, globals, name);
    }
    let is_hidden = ["__annotations__", "__annotate__"].contains(&name)
        || exposure(module, name) == Exposure::Hidden;
    if is_hidden
        && Requester::now()
            .is_some_and(|it| !is_analysed(&it, module, name) && !it.is_import_system())
    {
        revoke(format_args!("{}.{name} is read from outside", module.name));
    }
}

fn before_set(module: &PyObject, name: &Py<PyStr>, value: Value) {
    let watched = globals_of(Value::of(module)).and_then(Watched::of_globals);
    let Some(((module, name), requester)) = watched.zip(name.to_str()).zip(Requester::now()) else {
        return;
    };
    let is_harmless = if requester.is_import_system() {
        // It fills in a new module, and binds submodules in their packages.
        name.starts_with("__")
            || !module.is_program()
            || exposure(module, name) == Exposure::Writable
            || globals_of(value).and_then(Watched::of_globals).is_some()
    } else {
        module.is_program()
            && !STRUCTURE.contains(&name)
            && (exposure(module, name) == Exposure::Writable
                || is_analysed(&requester, module, name))
    };
    if !is_harmless {
        let how = if module.is_program() {
            "assigned from outside"
        } else {
            "patched"
        };
        revoke(format_args!("{}.{name} is {how}", module.name));
    }
}

/// Whether a module's spec is that of a standard module that the binary holds. Such a module may
/// take a modelled name as it runs: `_collections_abc` becomes `collections.abc`.
fn is_frozen(spec: Value) -> bool {
    let origin = || spec.object().dict()?.get_item_opt("origin", vm()).ok()?;
    spec.is_object()
        && origin().is_some_and(|it| {
            it.downcast_ref::<PyStr>().and_then(|it| it.to_str()) == Some("frozen")
        })
}

/// Runs an assignment or deletion of an attribute of a module.
fn set_in_module<T>(
    module: &PyObject,
    name: &Py<PyStr>,
    value: Value,
    set: impl FnOnce() -> T,
) -> T {
    before_set(module, name, value);
    if name.as_bytes() == b"__spec__"
        && doors().is_watching()
        && (is_frozen(value)
            || globals_of(Value::of(module))
                .is_some_and(|it| Watched::named(entry(it, "__name__")).is_some()))
        && Requester::now().is_some_and(|it| it.is_import_system())
    {
        doors().note_imported(Value::of(module));
    }
    let result = set();
    check_builtins();
    result
}

/// Whether a class is one that a modelled module defines.
fn is_modelled(class: &Py<PyType>) -> Option<bool> {
    let name = class.__module__(vm());
    let module = Watched::named(Value::of(&name)).filter(|module| !module.is_program())?;
    let globals = globals_of(entry(loaded_modules()?, module.name))?;
    Watched::of_globals(globals)?;
    Some(entry(globals, &class.name()) == Value::of(class))
}

fn before_patching(class: &Py<PyType>, name: &Py<PyStr>) {
    let is_native = class.heaptype_ext.is_none();
    if !doors().is_watching() || !is_native && is_modelled(class) != Some(true) {
        return;
    }
    // The standard library finishes some native classes, and keeps private notes on its own.
    let text = name.as_bytes();
    let is_private = text.starts_with(b"_") && !text.ends_with(b"__") || text == b"__slotnames__";
    if Requester::now().is_some_and(|it| !(it.is_standard() && (is_native || is_private))) {
        revoke(format_args!("{}.{name} is patched", class.name()));
    }
}

/// The value that is assigned, or null.
fn assigned(value: &PySetterValue) -> Value {
    match value {
        PySetterValue::Assign(value) => Value::of(value),
        PySetterValue::Delete => Value::NULL,
    }
}

/// The module and the name in a call of one of `object`'s attribute methods.
fn module_and_name(arguments: &FuncArgs) -> Option<(PyObjectRef, PyStrRef)> {
    let module = arguments
        .args
        .first()
        .filter(|it| it.downcastable::<PyModule>())?;
    Some((
        module.clone(),
        arguments.args.get(1)?.clone().downcast().ok()?,
    ))
}

pub(super) fn install() {
    let types = &vm().ctx.types;
    hook_slot!(types.module_type, getattro, |original,
                                             module: &PyObject,
                                             name: &Py<PyStr>,
                                             vm: &VirtualMachine|
     -> PyResult {
        before_get(module, name);
        original(module, name, vm)
    });
    hook_slot!(types.object_type, setattro, |original,
                                             object: &PyObject,
                                             name: &Py<PyStr>,
                                             value: PySetterValue,
                                             vm: &VirtualMachine|
     -> PyResult<()> {
        let assigned = assigned(&value);
        if !object.downcastable::<PyModule>() {
            library_state::before_changing(object, name.as_bytes(), assigned);
            return original(object, name, value, vm);
        }
        set_in_module(object, name, assigned, || original(object, name, value, vm))
    });
    hook_slot!(types.type_type, setattro, |original,
                                           class: &PyObject,
                                           name: &Py<PyStr>,
                                           value: PySetterValue,
                                           vm: &VirtualMachine|
     -> PyResult<()> {
        let is_mutable =
            |class: &&Py<PyType>| !class.slots.flags.has_feature(PyTypeFlags::IMMUTABLETYPE);
        if let Some(class) = class.downcast_ref().filter(is_mutable) {
            before_patching(class, name);
            super::flows::before_changing_class(
                class,
                name.to_str().unwrap_or_default(),
                assigned(&value),
            );
            classes::before_setting(class, name, assigned(&value));
        }
        original(class, name, value, vm)
    });
    wrap(
        "builtins",
        "object.__getattribute__",
        |original, arguments| {
            if let Some((module, name)) = module_and_name(&arguments) {
                before_get(&module, &name);
            }
            original.call(arguments)
        },
    );
    for method in ["object.__setattr__", "object.__delattr__"] {
        wrap(
            "builtins",
            method,
            |original, arguments| match module_and_name(&arguments) {
                Some((module, name)) => {
                    set_in_module(&module, &name, Value::NULL, || original.call(arguments))
                }
                None => {
                    let object = arguments.args.first();
                    object
                        .inspect(|object| library_state::before_changing(object, b"", Value::NULL));
                    original.call(arguments)
                }
            },
        );
    }
}
