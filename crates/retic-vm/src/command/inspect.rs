//! The commands that report on a program: `check`, `dis` and `explain`.

use std::io::Write;
use std::path::{Path, PathBuf};

use retic_infer::{World, analyse};
use retic_object::vm;
use retic_types::{Entry, Program};
use rustc_hash::FxHashSet;
use rustpython_vm::AsObject;
use rustpython_vm::builtins::PyBaseExceptionRef;
use serde_json::json;

use crate::error::Failure;
use crate::exit::{self, Status};
use crate::loader::{self, Installed};
use crate::{Error, Statistics, host, listing, project, source};

/// Prints to a standard output that may be a closed pipe.
fn print(text: &str) -> Status {
    Status::Code(u8::from(
        std::io::stdout().write_all(text.as_bytes()).is_err(),
    ))
}

fn script(file: &Path) -> Result<Entry, Failure> {
    let path = project::absolute(file);
    let text = source::read(&path)?;
    project::enter_root(&project::folder_of(&path))?;
    Ok(Entry::script(path, text))
}

pub(super) fn disassemble(file: &Path, world: World) -> Result<Status, Failure> {
    let installed = loader::prepare(script(file)?, world)?;
    exit::print_diagnostics(&installed.diagnostics);
    let code = installed.code(Installed::ENTRY)?;
    Ok(print(&listing::of(&code)))
}

pub(super) fn explain(file: &Path, json: bool, world: World) -> Result<Status, Failure> {
    let program = loader::load(script(file)?)?;
    if loader::is_refused(&program) {
        return Err(Failure::Refused(Error::Static(loader::diagnostics(
            &program, None,
        ))));
    }
    let solution = analyse(&program, world);
    exit::print_diagnostics(&loader::diagnostics(&program, Some(&solution)));
    Ok(print(&match json {
        true => format!("{:#}\n", solution.explain_json(&program)),
        false => solution.explain(&program),
    }))
}

/// Reports on a program that has just ended with this status.
pub(super) fn explain_run(status: Status, json: bool) -> Status {
    let statistics = Statistics::gather();
    let sites = statistics.flows.explain();
    let line = |site: &serde_json::Value| {
        let [place, verdict, subject] =
            ["place", "verdict", "subject"].map(|key| site[key].as_str().unwrap_or_default());
        match ["executed", "executed_at_entries"].map(|key| site[key].as_u64().unwrap_or(0)) {
            [0, 0] => format!("{place}: {verdict}: {subject}\n"),
            [own, moved] => {
                format!("{place}: {verdict}: {subject}: {own} executed, {moved} at entries\n")
            }
        }
    };
    let printed = print(&match json {
        true => format!(
            "{:#}\n",
            json!({ "sites": sites, "statistics": statistics.to_json() })
        ),
        false => sites.iter().map(line).collect::<String>() + &statistics.to_string(),
    });
    if status == Status::SUCCESS {
        printed
    } else {
        status
    }
}

/// What `check` has found. A module that several files import is reported once.
struct Findings {
    as_json: bool,
    objects: Vec<serde_json::Value>,
    seen: FxHashSet<String>,
    /// The modules that have been checked because some file imports them, by name and path.
    imported: FxHashSet<(String, PathBuf)>,
    code: u8,
}

impl Findings {
    fn add(&mut self, object: serde_json::Value, text: &str) {
        let key = ["file", "line", "column", "message"].map(|key| object[key].to_string());
        if !self.seen.insert(key.join(":")) {
            return;
        }
        match self.as_json {
            true => self.objects.push(object),
            false => exit::complain(format_args!("{text}\n")),
        }
    }

    fn add_unreadable(&mut self, path: &Path, error: &Error) {
        let object = json!({"file": path.to_string_lossy(), "severity": "error", "kind": "unreadable", "message": error.to_string()});
        self.add(object, &format!("retic-vm: {error}"));
        self.code = self.code.max(exit::USAGE);
    }

    /// A `SyntaxError` that the parser cannot find: in the encoding, or in scopes and control flow.
    fn add_syntax_error(&mut self, path: &Path, error: PyBaseExceptionRef) {
        let attribute = |name: &'static str| error.as_object().get_attr(name, vm()).ok();
        let number = |name| attribute(name).and_then(|value| value.try_to_value::<u32>(vm()).ok());
        let message = attribute("msg")
            .and_then(|message| message.str(vm()).ok())
            .map(|text| text.to_string());
        let object = json!({
            "file": path.to_string_lossy(), "line": number("lineno").unwrap_or(1), "column": number("offset").unwrap_or(1),
            "severity": "error", "kind": "syntax", "message": message,
        });
        self.add(object, &Error::from_exception(error).to_string());
        self.code = exit::TYPE_ERRORS;
    }

    fn check_file(&mut self, path: &Path, world: World) -> Result<(), Failure> {
        let (entry, root) = entry_for(path, source::read(path)?);
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let name = if entry.name == "__main__" {
            &*stem
        } else {
            &entry.name
        };
        if host::enforcement().excludes(name, &entry.path) {
            return Ok(());
        }
        if self
            .imported
            .contains(&(entry.name.clone(), entry.path.clone()))
        {
            return Ok(source::compile_unchecked(&entry.source, &entry.path).map(drop)?);
        }
        project::set_root(&root);
        let folders = std::iter::once(root)
            .chain(project::search_path())
            .collect();
        let program = Program::load(entry, &project::load_options(folders));
        self.imported.extend(
            program.modules[1..]
                .iter()
                .map(|module| (module.name.clone(), module.path.clone())),
        );
        let is_refused = program.syntax_error().is_some() || loader::is_refused(&program);
        let warnings = (!is_refused).then(|| analyse(&program, world).warnings(&program));
        for found in program.diagnostics.iter().chain(warnings.iter().flatten()) {
            self.add(
                found.to_json(&program),
                &crate::Diagnostic::new(found, &program).rendered,
            );
        }
        if is_refused {
            self.code = exit::TYPE_ERRORS;
        }
        let entry = program.module(Installed::ENTRY);
        loader::compile(entry, &entry.ast, false)?;
        Ok(())
    }

    fn check_path(&mut self, path: &Path, world: World) {
        if !path.is_dir() {
            return match self.check_file(path, world) {
                Ok(()) => {}
                Err(Failure::Refused(error)) => self.add_unreadable(path, &error),
                Err(Failure::Raised(error)) => {
                    self.add_syntax_error(&project::absolute(path), error)
                }
            };
        }
        match project::sorted_entries(path) {
            Ok(entries) => entries
                .iter()
                .filter(|entry| is_source(entry))
                .for_each(|entry| self.check_path(entry, world)),
            Err(error) => self.add_unreadable(path, &source::unreadable(path, &error)),
        }
    }
}

/// Whether an entry of a folder is a Python file, or a folder that may hold the project's.
fn is_source(entry: &Path) -> bool {
    let name = entry.file_name().unwrap_or_default();
    let is_wanted = match entry.is_dir() {
        true => {
            !entry.is_symlink()
                && !project::holds_installed_packages(name)
                && !entry.join("pyvenv.cfg").exists()
        }
        false => entry.extension() == Some("py".as_ref()),
    };
    is_wanted && !name.as_encoded_bytes().starts_with(b".")
}

/// A file in a package is checked under its dotted name. Also gives the folder to import from.
fn entry_for(path: &Path, text: String) -> (Entry, PathBuf) {
    let folder = project::folder_of(path);
    let mut outer = folder
        .ancestors()
        .skip_while(|folder| folder.join("__init__.py").is_file());
    let root = outer.next().unwrap_or(&folder).to_owned();
    let packages = folder.iter().skip(root.iter().count());
    let own = path.file_stem().filter(|&stem| stem != "__init__");
    let parts: Vec<_> = packages
        .chain(own)
        .map(|part| part.to_string_lossy())
        .collect();
    let name = if root == folder {
        "__main__".to_owned()
    } else {
        parts.join(".")
    };
    (
        Entry {
            name,
            ..Entry::script(folder.join(path.file_name().unwrap_or_default()), text)
        },
        root,
    )
}

pub(super) fn check(paths: &[PathBuf], as_json: bool, world: World) -> Status {
    let mut findings = Findings {
        as_json,
        objects: Vec::new(),
        seen: FxHashSet::default(),
        imported: FxHashSet::default(),
        code: 0,
    };
    paths
        .iter()
        .for_each(|path| findings.check_path(path, world));
    if as_json {
        print(&format!("{:#}\n", json!(findings.objects)));
    }
    Status::Code(findings.code)
}
