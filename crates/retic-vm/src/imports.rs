//! Imports at run time: the code of each module, with its checks if it is the project's.

use std::path::Path;

use retic_object::vm;
use retic_types::{Entry, Module, ModuleId};
use ruff_python_parser::Mode;
use rustpython_vm::builtins::{PyCode, PyDictRef, PyModule, PyStr, PyStrRef};
use rustpython_vm::function::ArgBytesLike;
use rustpython_vm::{Py, PyObjectRef, PyRef, PyResult};

use crate::loader::{self, Installed};
use crate::{Diagnostic, compiler, exit, host, project, source, standard, survey};

type Loaded = (&'static Installed, ModuleId);

/// Gives `python/bootstrap.py` and `_retic_amendments.py` their native functions.
pub(crate) fn define_natives(globals: &PyDictRef) -> PyResult<()> {
    host::define(globals, "runtime_module", |name: PyStrRef| {
        let mut modules = retic_runtime::MODULES.iter();
        let found = modules.find(|(other, ..)| other.as_bytes() == name.as_bytes());
        found.map(|&(_, is_package, source)| (is_package, source))
    })?;
    host::define(globals, "is_shadowed", |name: PyStrRef| {
        name.to_str().is_some_and(project::is_shadowed)
    })?;
    host::define(globals, "set_main_script", |path: PyObjectRef| {
        project::from_python(path).map(|path| project::set_root(&project::folder_of(&path)))
    })?;
    host::define(globals, "own_options", || {
        let options = host::worker_options(host::config(), host::enforcement()).into_iter();
        vm().ctx.new_list(options.map(project::to_python).collect())
    })?;
    host::define(globals, "library_files", standard::data_files)?;
    host::define(globals, "read_file", |path: PyObjectRef| {
        project::from_python(path).map(|path| std::fs::read(path).ok())
    })?;
    host::define(globals, "module_code", module_code)
}

/// The code of a source file. The engine itself notices if that is run twice, or by hand.
fn module_code(name: PyStrRef, path: PyObjectRef, bytes: ArgBytesLike) -> PyResult<PyRef<PyCode>> {
    let (name, path) = (name.to_string(), project::from_python(path)?);
    let text = source::decode(&bytes.borrow_buf(), &path)?;
    let found = loader::find(&name, &path, &text);
    match checked_module(found, name, &path, &text)? {
        Some((installed, id)) => installed.code(id),
        None => source::compile_unchecked(&text, &path),
    }
}

/// The checked form of a file that an import hook is compiling by itself, if it is the project's.
pub(crate) fn hooked_module(file: &Py<PyStr>) -> PyResult<Option<&'static Module>> {
    let Some(name) = module_awaiting(file)? else {
        return Ok(None);
    };
    let path = project::from_python(file.to_owned().into())?;
    // A hook may make a module from a file of any kind, or from none.
    let bytes = match path.extension() {
        Some(extension) if extension == "py" && project::is_enforced(&name, &path) => {
            std::fs::read(&path).ok()
        }
        _ => None,
    };
    let text = bytes.and_then(|bytes| source::decode(&bytes, &path).ok());
    let is_python = |text: &String| {
        let grammar = compiler::grammar(Mode::Module);
        compiler::parse(source::origin(text, &path), grammar, false).is_ok()
    };
    let Some(text) = text.filter(is_python) else {
        return Ok(None);
    };
    // What inference has found does not hold for a tree that the hook may have changed.
    let found = loader::find(&name, &path, &text).filter(|(installed, _)| installed.is_late);
    let checked = checked_module(found, name, &path, &text)?;
    Ok(checked.map(|(installed, id)| installed.program.module(id)))
}

/// The name of a module that has been made for the file, and in which no code has run yet.
fn module_awaiting(file: &Py<PyStr>) -> PyResult<Option<String>> {
    for (name, module) in host::modules()?.items_vec() {
        let Some(globals) = module
            .downcast_ref::<PyModule>()
            .map(|module| module.dict())
        else {
            continue;
        };
        let own = globals.get_item_opt("__file__", vm())?;
        let own = own.as_ref().and_then(|own| own.downcast_ref::<PyStr>());
        if own.is_some_and(|own| own.as_bytes() == file.as_bytes())
            && !globals.contains_key("__builtins__", vm())
        {
            return Ok(name.downcast_ref::<PyStr>().map(ToString::to_string));
        }
    }
    Ok(None)
}

/// Checks a module of the project, unless it has been `found` in a program that is loaded.
fn checked_module(
    found: Option<Loaded>,
    name: String,
    path: &Path,
    text: &str,
) -> PyResult<Option<Loaded>> {
    if found.is_none() && loader::is_relied_on(&name) {
        loader::revoke(|| {
            format!(
                "{} is not the module {name} that was analysed",
                path.display()
            )
        });
    }
    let (installed, id) = match found {
        Some(found) => found,
        None if project::is_enforced(&name, path) => {
            let entry = Entry {
                name,
                ..Entry::script(path, text)
            };
            (
                loader::install_late(loader::load_late(entry)?),
                Installed::ENTRY,
            )
        }
        None => return Ok(None),
    };
    if installed.is_late {
        report_static_errors(installed, id)?;
    }
    Ok(Some((installed, id)))
}

/// The static errors of a module that turns up at run time are those of its import.
fn report_static_errors(installed: &Installed, id: ModuleId) -> PyResult<()> {
    let own = installed
        .diagnostics
        .iter()
        .filter(|found| found.module == id);
    let own: Vec<_> = own.cloned().collect();
    if host::config().refuse_static_errors && own.iter().any(|found| found.is_error) {
        let message = format!("{}\n\n{}", Diagnostic::join(&own), exit::HOW_TO_RUN_ANYWAY);
        let error = host::call_bootstrap("StaticError", (message,))?;
        return Err(error.try_downcast(vm())?);
    }
    survey::show_diagnostics(&own, true);
    Ok(())
}
