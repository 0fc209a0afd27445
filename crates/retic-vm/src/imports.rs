//! Imports at run time: the code of each module, and whether an import gives what was analysed.

use std::path::Path;

use retic_interp::engine;
use retic_object::{vm, wrap_native};
use retic_types::{Entry, Module, ModuleId};
use rustpython_vm::builtins::{PyCode, PyDictRef, PyStr, PyStrRef, PyTuple};
use rustpython_vm::function::{ArgBytesLike, FuncArgs};
use rustpython_vm::{AsObject, PyObjectRef, PyRef, PyResult};

use crate::loader::{self, Installed};
use crate::{Diagnostic, exit, host, project, source};

/// Gives `python/bootstrap.py` the functions that it declares.
pub(crate) fn define_natives(globals: &PyDictRef) -> PyResult<()> {
    host::define(globals, "runtime_module", |name: PyStrRef| {
        let mut modules = retic_runtime::MODULES.iter();
        let found = modules.find(|(other, ..)| other.as_bytes() == name.as_bytes());
        found.map(|&(_, is_package, source)| (is_package, source))
    })?;
    host::define(globals, "is_shadowed", |name: PyStrRef| {
        project::is_shadowed(&name.to_string())
    })?;
    host::define(globals, "module_code", module_code)?;
    let import = vm().builtins.get_attr("__import__", vm())?;
    wrap_native(&import, |original, arguments| {
        let wanted = analysed_import(&arguments);
        let result = original.call(arguments)?;
        wanted.inspect(|(analysed, names)| names.iter().for_each(|name| verify(analysed, name)));
        Ok(result)
    });
    Ok(())
}

/// The code of a source file. `instance` is the module, if an ordinary import is making one.
fn module_code(
    name: PyStrRef,
    path: PyObjectRef,
    bytes: ArgBytesLike,
    instance: Option<PyObjectRef>,
) -> PyResult<PyRef<PyCode>> {
    let (name, path) = (name.to_string(), project::from_python(path)?);
    let text = source::decode(&bytes.borrow_buf(), &path)?;
    if !project::is_enforced(&name, &path) {
        return source::compile_unchecked(&text, &path);
    }
    let (installed, id) = match find_loaded(&name, &path, &text) {
        Some(found) => found,
        None => {
            let entry = Entry {
                name,
                path,
                source: text,
                package: None,
            };
            (
                loader::install(loader::load(entry)?, None),
                Installed::ENTRY,
            )
        }
    };
    if installed.solution.is_none() {
        report_static_errors(installed, id)?;
    }
    installed.code(id, instance)
}

fn find_loaded(name: &str, path: &Path, text: &str) -> Option<(&'static Installed, ModuleId)> {
    loader::programs().into_iter().find_map(|installed| {
        let id = installed.program.module_named(name)?;
        let module = installed.program.module(id);
        (module.path == path && module.source == text).then_some((installed, id))
    })
}

/// The static errors of a module that turns up at run time are those of its import.
fn report_static_errors(installed: &Installed, id: ModuleId) -> PyResult<()> {
    let own = installed
        .diagnostics
        .iter()
        .filter(|found| found.module == id);
    let own: Vec<_> = own.cloned().collect();
    if host::config().refuse_static_errors && own.iter().any(|found| found.is_error) {
        let error = host::call_bootstrap("StaticError", (Diagnostic::join(&own),))?;
        return Err(error.try_downcast(vm())?);
    }
    // Those of a program that was prepared as a whole have been reported before it started.
    if !installed.instances[0].get().is_some_and(is_main) {
        exit::print_diagnostics(&own);
    }
    Ok(())
}

fn is_main(module: &PyObjectRef) -> bool {
    host::imported("__main__").is_some_and(|main| main.is(module))
}

/// If analysed code is importing, the absolute names of the modules that it may get.
fn analysed_import(arguments: &FuncArgs) -> Option<(&'static Installed, Vec<String>)> {
    let analysed = loader::analysed().filter(|_| !engine().checks.is_revoked())?;
    let [name, globals, _, wanted, level] = &arguments.args[..] else {
        return None;
    };
    let importer = module_with_globals(analysed, globals)?;
    let name = name.downcast_ref::<PyStr>()?.to_str()?;
    let level = level.try_to_value::<u32>(vm()).ok()?;
    let base = importer.absolute_name(level, Some(name).filter(|name| !name.is_empty()))?;
    let parents = base
        .match_indices('.')
        .map(|(end, _)| base[..end].to_owned());
    let wanted = wanted
        .downcast_ref::<PyTuple>()
        .map_or(&[][..], |names| names.as_slice());
    let wanted = wanted
        .iter()
        .filter_map(|name| name.downcast_ref::<PyStr>());
    let mut names: Vec<_> = parents
        .chain(wanted.map(|name| format!("{base}.{name}")))
        .collect();
    names.push(base);
    Some((analysed, names))
}

fn module_with_globals<'a>(analysed: &'a Installed, globals: &PyObjectRef) -> Option<&'a Module> {
    let mut modules = analysed.program.modules.iter().zip(&analysed.instances);
    let has_them = |instance: &PyObjectRef| instance.dict().is_some_and(|dict| dict.is(globals));
    Some(
        modules
            .find(|(_, instance)| instance.get().is_some_and(has_them))?
            .0,
    )
}

/// Revokes the proofs unless the module by this name is the one that the analysis had in mind.
fn verify(analysed: &Installed, name: &str) {
    let Some(module) = host::imported(name) else {
        return;
    };
    let origin = || {
        let spec = module.dict()?.get_item_opt("__spec__", vm()).ok()??;
        let origin = spec.get_attr("origin", vm()).ok()?;
        Some(
            origin
                .downcast_ref::<PyStr>()
                .map_or_else(String::new, |text| text.to_string()),
        )
    };
    let is_plain = module.class().is(vm().ctx.types.module_type);
    let mut modelled = analysed
        .solution
        .iter()
        .flat_map(|solution| solution.modelled_modules());
    let is_expected = if let Some(id) = analysed.program.module_named(name) {
        analysed.instances[id.0 as usize]
            .get()
            .is_some_and(|instance| instance.is(&module))
    } else if analysed.program.is_namespace_package(name) {
        is_plain && origin().is_some_and(|origin| origin.is_empty())
    } else if modelled.any(|library| library == name) {
        is_plain && origin().is_some_and(|origin| origin == "built-in" || origin == "frozen")
    } else {
        true
    };
    if !is_expected {
        loader::revoke(|| format!("importing {name} gives a module that was not analysed"));
    }
}
