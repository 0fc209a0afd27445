//! Running a script, a module or a string as `__main__`.

use std::io::Read;
use std::path::{Path, PathBuf};

use retic_infer::World;
use retic_object::vm;
use retic_types::Entry;
use rustpython_vm::builtins::{PyCode, PyDictRef};
use rustpython_vm::{AsObject, PyObjectRef, PyRef, PyResult};

use crate::error::Failure;
use crate::loader::{self, Installed};
use crate::{host, project, source, survey};

/// What the command runs.
#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Target {
    /// A script, or a folder or archive that holds a `__main__.py`.
    Path(PathBuf),
    Module(String),
    Code(String),
    StandardInput,
}

/// Makes an empty `__main__`, and gives its globals.
pub(crate) fn add_main() -> PyResult<PyDictRef> {
    let (vm, globals) = (vm(), host::add_module("__main__")?);
    globals.set_item("__loader__", host::call_bootstrap("main_loader", ())?, vm)?;
    globals.set_item("__builtins__", vm.builtins.as_object().to_owned(), vm)?;
    Ok(globals)
}

/// With `-P` or `-I`, the program's folder stays off `sys.path`.
pub(crate) fn enter_folder(folder: &Path) -> PyResult<()> {
    if vm().state.config.settings.safe_path {
        project::set_root(folder);
        return Ok(());
    }
    project::enter_root(folder)
}

pub(crate) fn run(target: &Target, globals: &PyDictRef, world: World) -> Result<(), Failure> {
    let vm = vm();
    let code = match target {
        Target::Path(path) if path.is_dir() || is_archive(path) => {
            project::enter_root(&project::absolute(path))?;
            module_code("__main__", globals, world)?
        }
        Target::Path(path) => {
            let path = project::absolute(path);
            let text = source::read(&path)?;
            enter_folder(&project::folder_of(&path))?;
            let loader = host::call_bootstrap("main_loader", (project::to_python(&path),))?;
            globals.set_item("__loader__", loader, vm)?;
            set_file(globals, &path)?;
            let name = path.file_stem().unwrap_or_default().to_string_lossy();
            match host::enforcement().excludes(&name, &path) {
                true => source::compile_unchecked(&text, &path)?,
                false => entry_code(Entry::script(path, text), world)?,
            }
        }
        Target::Module(name) => {
            enter_folder(&project::absolute(Path::new("")))?;
            module_code(name, globals, world)?
        }
        Target::Code(text) => {
            enter_folder(Path::new(""))?;
            let text = dedent(text);
            let code = entry_code(Entry::script("<string>", &text), world)?;
            source::remember_lines(&code, &text)?;
            code
        }
        Target::StandardInput => {
            enter_folder(Path::new(""))?;
            let (path, mut bytes) = (Path::new("<stdin>"), Vec::new());
            let read = std::io::stdin().read_to_end(&mut bytes);
            read.map_err(|error| Failure::Refused(source::unreadable(path, &error)))?;
            set_file(globals, path)?;
            entry_code(Entry::script(path, source::decode(&bytes, path)?), world)?
        }
    };
    retic_interp::run_code(&code, globals, None, None)?;
    Ok(())
}

/// A zip archive ends with a record of 22 bytes, unless it has a comment. A pipe must not be read.
fn is_archive(path: &Path) -> bool {
    use std::os::unix::fs::FileExt;
    let signature = || {
        let size = path.metadata().ok().filter(|file| file.is_file())?.len();
        let mut bytes = [0; 4];
        std::fs::File::open(path)
            .ok()?
            .read_exact_at(&mut bytes, size.checked_sub(22)?)
            .ok()?;
        Some(bytes)
    };
    signature() == Some(*b"PK\x05\x06")
}

/// Removes the indentation that all lines share, as Python does for `-c`.
fn dedent(text: &str) -> String {
    let margin = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let shared = text
        .lines()
        .filter(|line| !line.trim().is_empty())
        .map(margin)
        .min();
    let lines = text.split_inclusive('\n');
    lines
        .map(|line| &line[margin(line).min(shared.unwrap_or(0))..])
        .collect()
}

fn set_file(globals: &PyDictRef, path: &Path) -> PyResult<()> {
    globals.set_item("__file__", project::to_python(path), vm())?;
    globals.set_item("__cached__", vm().ctx.none(), vm())
}

fn prepare(entry: Entry, world: World) -> Result<&'static Installed, Failure> {
    let installed = loader::prepare(entry, world)?;
    survey::show_diagnostics(&installed.diagnostics, false);
    Ok(installed)
}

fn entry_code(entry: Entry, world: World) -> Result<PyRef<PyCode>, Failure> {
    Ok(prepare(entry, world)?.code(Installed::ENTRY)?)
}

/// The file that `-m` will run, and its package. No code runs, so the whole can be analysed first.
fn predict(name: &str) -> Option<(PathBuf, String)> {
    let top = name.split('.').next()?;
    let state = &vm().state;
    if state.module_defs.contains_key(top)
        || state.frozen.contains_key(top) && !project::is_shadowed(top)
    {
        return None;
    }
    let package = name.rsplit_once('.').map_or("", |(package, _)| package);
    project::search_path().into_iter().find_map(|folder| {
        let stem = folder.join(name.replace('.', "/"));
        let candidates = [
            (stem.join("__main__.py"), name),
            (stem.with_extension("py"), package),
        ];
        let (path, package) = candidates.into_iter().find(|(path, _)| path.is_file())?;
        Some((path, package.to_owned()))
    })
}

/// Imports the packages above a module, and fills in the globals from its spec.
fn module_code(name: &str, globals: &PyDictRef, world: World) -> Result<PyRef<PyCode>, Failure> {
    let vm = vm();
    let mut predicted = None;
    if let Some((path, package)) =
        predict(name).filter(|(path, _)| project::is_enforced(name, path))
    {
        let entry = Entry {
            package: Some(package),
            ..Entry::script(&path, source::read(&path)?)
        };
        let installed = prepare(entry, world)?;
        predicted = Some((path, installed.code(Installed::ENTRY)?));
    }
    let spec = host::call_bootstrap("find_main", (name,))?;
    let attribute = |name: &'static str| spec.get_attr(name, vm);
    for (global, source) in [
        ("__file__", "origin"),
        ("__cached__", "cached"),
        ("__loader__", "loader"),
        ("__package__", "parent"),
    ] {
        globals.set_item(global, attribute(source)?, vm)?;
    }
    globals.set_item("__spec__", spec.clone(), vm)?;
    let origin = project::from_python(attribute("origin")?).ok();
    if let Some((_, code)) = predicted.filter(|(path, _)| Some(path) == origin.as_ref()) {
        return Ok(code);
    }
    loader::revoke(|| format!("{name} is not the module that was analysed"));
    let code: PyObjectRef = host::call_bootstrap("main_code", (spec,))?;
    Ok(code.try_downcast(vm)?)
}
