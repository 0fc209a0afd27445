//! Which modules belong to a program.

use std::path::PathBuf;

use retic_types::{DiagnosticKind, Entry, LoadOptions, ModuleId, Program};

const PROJECT: &str = "tests/programs/modules/package";

fn names(entry: Entry, options: &LoadOptions) -> Vec<String> {
    let modules = Program::load(entry, options).modules;
    modules.into_iter().map(|module| module.name).collect()
}

fn in_project() -> LoadOptions {
    LoadOptions {
        roots: vec![PathBuf::from(PROJECT)],
        ..LoadOptions::default()
    }
}

#[test]
fn an_installed_package_is_checked_only_on_request() {
    let entry = Entry::script("script.py", "def f():\n    import shapes.units");
    let mut options = LoadOptions {
        search_paths: vec![PROJECT.into()],
        ..LoadOptions::default()
    };
    assert_eq!(names(entry.clone(), &options), ["__main__"]);
    options.check_packages.push("shapes".into());
    assert_eq!(
        names(entry, &options)[..3],
        ["__main__", "shapes", "shapes.units"]
    );
}

#[test]
fn the_standard_library_comes_before_the_project() {
    let entry = Entry::script("script.py", "import random");
    let mut options = in_project();
    assert_eq!(names(entry.clone(), &options), ["__main__", "random"]);
    options.standard_modules.push("random".into());
    assert_eq!(names(entry, &options), ["__main__"]);
}

#[test]
fn a_module_run_from_a_package_has_relative_imports() {
    let entry = Entry {
        package: Some("shapes".into()),
        ..Entry::script("script.py", "from .units import SCALE")
    };
    let program = Program::load(entry, &in_project());
    let units = program.resolve_import(ModuleId(0), 1, Some("units"));
    assert_eq!(
        units.map(|id| &*program.module(id).name),
        Some("shapes.units")
    );
    assert_eq!(program.resolve_import(ModuleId(0), 2, Some("units")), None);
}

#[test]
fn only_the_entry_reports_its_syntax_error() {
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(folder.join("unfinished.py"), "def f(").unwrap();
    let options = LoadOptions {
        roots: vec![folder],
        ..LoadOptions::default()
    };
    let program = Program::load(Entry::script("script.py", "import unfinished"), &options);
    assert_eq!((program.modules.len(), program.has_errors()), (1, false));
    let program = Program::load(Entry::script("script.py", "def f("), &options);
    assert_eq!(
        program.syntax_error().map(|error| error.kind),
        Some(DiagnosticKind::Syntax)
    );
}
