//! Imports that give something other than what was analysed or modelled.

use retic_object::{Dict, Handle, Value, heap};
use rustpython_vm::builtins::{PyModule, PyStr, PyTuple};

use super::requester::Requester;
use super::{Watched, doors, entry, globals_of, loaded_modules, revoke};
use crate::lookup::globals;
use crate::runtime::natives::wrap;

/// Whether an entry of `sys.modules` is the module that the proofs rely on.
fn is_genuine(watched: Watched, module: Value) -> bool {
    let Some(globals) = globals_of(module).filter(|_| module.class() == heap().classes.module)
    else {
        return false;
    };
    if watched.is_program() {
        let started = doors().started.borrow();
        // With `-m`, the packages above `__main__` are imported before it starts.
        let own = started.get(watched.name);
        return own.map_or(watched.name == "__main__", |own| own.value() == globals);
    }
    Watched::named(entry(globals, "__name__")).is_some_and(|own| own.name == watched.name)
        && (module.cast::<PyModule>().def.is_some()
            || doors().imported.borrow().contains_key(&module))
}

/// Looks over `sys.modules`, if it has changed since the program last imported something.
fn check_loaded_modules() {
    let Some(loaded) = loaded_modules() else {
        return revoke("sys.modules is replaced");
    };
    globals::stamp(loaded);
    let version = Dict::expect(&loaded).version();
    if doors().modules_version.replace(version) == version {
        return;
    }
    for (name, reliance) in doors().modules.get().into_iter().flatten() {
        let module = entry(loaded, name);
        let is_loaded = !module.is_null() && module != Value::none();
        if is_loaded && !is_genuine(Watched { name, reliance }, module) {
            revoke(format_args!(
                "sys.modules['{name}'] is not the analysed module"
            ));
        }
    }
}

/// `arguments` are those that an `import` statement gives to `__import__`.
fn after_import(arguments: &[Value], module: Value) {
    let Some(requester) = Requester::now() else {
        return;
    };
    if requester.is_program() {
        check_loaded_modules();
    }
    let (&[name, _, _, wanted, level], Some(module)) = (
        arguments,
        globals_of(module)
            .and_then(Watched::of_globals)
            .filter(|it| it.is_program()),
    ) else {
        return;
    };
    let Some(wanted) = wanted
        .downcast::<PyTuple>()
        .filter(|names| !names.is_empty())
    else {
        return;
    };
    if !requester.is_program() {
        // The host copies the globals straight from the dict.
        let is_star = |name| {
            Value::of(name)
                .downcast::<PyStr>()
                .is_some_and(|name| name.as_bytes() == b"*")
        };
        if wanted.iter().any(is_star) {
            revoke(format_args!(
                "everything in {} is imported from outside",
                module.name
            ));
        }
    } else if level.int() == Some(0) && Watched::named(name).is_none_or(|it| it.name != module.name)
    {
        revoke(format_args!(
            "{} is imported under another name",
            module.name
        ));
    }
}

pub(super) fn install() {
    wrap("builtins", "__import__", |original, arguments| {
        if !doors().is_watching() {
            return original.call(arguments);
        }
        let given = arguments.args.clone();
        let module = original.call(arguments)?;
        let given: Vec<_> = given.iter().map(Value::of).collect();
        after_import(&given, Value::of(&module));
        Ok(module)
    });
}
