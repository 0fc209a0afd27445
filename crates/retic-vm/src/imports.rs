//! Imports at run time: the code of each module, with its checks if it is the project's.

use std::path::Path;

use retic_object::vm;
use retic_types::{Entry, ModuleId};
use rustpython_vm::builtins::{PyCode, PyDictRef, PyStrRef};
use rustpython_vm::function::ArgBytesLike;
use rustpython_vm::{PyObjectRef, PyRef, PyResult};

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
        name.to_str().is_some_and(project::is_shadowed)
    })?;
    host::define(globals, "module_code", module_code)
}

/// The code of a source file. The engine itself notices if that is run twice, or by hand.
fn module_code(name: PyStrRef, path: PyObjectRef, bytes: ArgBytesLike) -> PyResult<PyRef<PyCode>> {
    let (name, path) = (name.to_string(), project::from_python(path)?);
    let text = source::decode(&bytes.borrow_buf(), &path)?;
    let found = find_loaded(&name, &path, &text);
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
        None if project::is_enforced(&name, &path) => {
            let entry = Entry {
                name,
                path,
                source: text,
                package: None,
            };
            (loader::install_late(loader::load(entry)?), Installed::ENTRY)
        }
        None => return source::compile_unchecked(&text, &path),
    };
    if installed.is_late {
        report_static_errors(installed, id)?;
    }
    installed.code(id)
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
    exit::print_diagnostics(&own);
    Ok(())
}
