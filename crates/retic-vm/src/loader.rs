//! From source to code: runs the front end, tells the engine its verdicts, and compiles the modules.
//!
//! The first program may be *analysed*: inference decides its checks and gives its facts. Code that
//! turns up later makes *further* programs, which keep all of their checks.

use std::cell::RefCell;
use std::path::Path;

use retic_compile::Tree;
use retic_infer::{Solution, Verdict, World, analyse};
use retic_interp::engine;
use retic_object::vm;
use retic_types::{Entry, LoadOptions, Module, ModuleId, Program, Site, SiteId};
use ruff_python_ast::ModModule;
use rustpython_vm::builtins::PyCode;
use rustpython_vm::{PyRef, PyResult};

use crate::compiler::Origin;
use crate::error::Failure;
use crate::failures::{self, Messages};
use crate::{Diagnostic, Error, compiler, host, project, source};

/// A program whose sites the engine knows.
pub(crate) struct Installed {
    pub program: Program,
    pub solution: Option<Solution>,
    pub diagnostics: Vec<Diagnostic>,
    /// Whether it has turned up at run time, so that each module reports its own diagnostics.
    pub is_late: bool,
}

thread_local! {
    static PROGRAMS: RefCell<Vec<&'static Installed>> = const { RefCell::new(Vec::new()) };
}

pub(crate) fn programs() -> Vec<&'static Installed> {
    PROGRAMS.with_borrow(Vec::clone)
}

/// The programs after the first so many.
pub(crate) fn programs_from(start: usize) -> Vec<&'static Installed> {
    PROGRAMS.with_borrow(|programs| programs[start..].to_vec())
}

pub(crate) fn analysed() -> Option<&'static Installed> {
    let first = PROGRAMS.with_borrow(|programs| programs.first().copied());
    first.filter(|first| first.solution.is_some())
}

pub(crate) fn next_site() -> u32 {
    PROGRAMS.with_borrow(|programs| programs.last().map_or(0, |last| last.sites().end))
}

pub(crate) fn site(index: u32) -> (&'static Installed, &'static Site) {
    let find = |installed: &'static Installed| Some((installed, installed.program.site(index)?));
    programs()
        .into_iter()
        .find_map(find)
        .expect("the engine has only the programs' sites")
}

/// Stops relying on the analysis, if there is one.
pub(crate) fn revoke(cause: impl FnOnce() -> String) {
    if analysed().is_some() {
        engine().checks.revoke(cause());
    }
}

/// Whether the analysis assumes something of the module by this name.
pub(crate) fn is_relied_on(name: &str) -> bool {
    analysed().is_some_and(
        |Installed {
             program, solution, ..
         }| {
            let mut modelled = solution
                .iter()
                .flat_map(|solution| solution.modelled_modules());
            program.module_named(name).is_some()
                || program.is_namespace_package(name)
                || modelled.any(|library| library == name)
        },
    )
}

/// Type-checks a module with the project modules that it would import now.
pub(crate) fn load(entry: Entry) -> PyResult<Program> {
    load_with(entry, &project::load_options(project::search_path()))
}

/// As [`load`], for a module that turns up at run time. What is loaded already is not checked again.
pub(crate) fn load_late(entry: Entry) -> PyResult<Program> {
    let options = LoadOptions {
        is_loaded: |module| find(&module.name, &module.path, &module.source).is_some(),
        ..project::load_options(project::search_path())
    };
    load_with(entry, &options)
}

/// The first program that has a module with this name, file and text.
pub(crate) fn find(name: &str, path: &Path, text: &str) -> Option<(&'static Installed, ModuleId)> {
    programs().into_iter().find_map(|installed| {
        let id = installed.program.module_named(name)?;
        let module = installed.program.module(id);
        (module.path == path && module.source == text).then_some((installed, id))
    })
}

fn load_with(entry: Entry, options: &LoadOptions) -> PyResult<Program> {
    let program = Program::load(entry, options);
    source::refuse_bad_syntax(&program)?;
    Ok(program)
}

pub(crate) fn diagnostics(program: &Program, solution: Option<&Solution>) -> Vec<Diagnostic> {
    let warnings = solution.map(|solution| solution.warnings(program));
    let all = program.diagnostics.iter().chain(warnings.iter().flatten());
    all.map(|found| Diagnostic::new(found, program)).collect()
}

pub(crate) fn is_refused(program: &Program) -> bool {
    program.has_errors() && host::config().refuse_static_errors
}

/// Loads and installs a program that is about to start, unless static errors forbid that.
pub(crate) fn prepare(entry: Entry, world: World) -> Result<&'static Installed, Failure> {
    let program = load(entry)?;
    if is_refused(&program) {
        return Err(Failure::Refused(Error::Static(diagnostics(&program, None))));
    }
    // The solution relies on `assert` statements, and on seeing all the checked code that has run.
    let may_analyse = vm().state.config.settings.optimize == 0 && programs().is_empty();
    let solution = may_analyse.then(|| analyse(&program, world));
    Ok(install(program, solution, false))
}

/// Installs a program that has just been loaded, with all of its checks.
pub(crate) fn install_late(program: Program) -> &'static Installed {
    install(program, None, true)
}

fn install(mut program: Program, solution: Option<Solution>, is_late: bool) -> &'static Installed {
    let (checks, config) = (&engine().checks, host::config());
    assert_eq!(
        program.first_site,
        next_site(),
        "sites are numbered in order"
    );
    let diagnostics = diagnostics(&program, solution.as_ref());
    match &solution {
        Some(solution) if config.infer_guards && (config.jit || config.verify) => {
            let facts = solution.mark_facts(&mut program);
            checks.set_facts(facts.facts, facts.variables);
        }
        Some(_) => {}
        None => revoke_for(&program),
    }
    let installed = &*Box::leak(Box::new(Installed {
        is_late,
        program,
        solution,
        diagnostics,
    }));
    for (index, site) in installed.sites().zip(&installed.program.sites) {
        checks.add_site(site.tag.clone(), installed.is_proven(index));
        if let Some(name) = attribute_read_at(&installed.program, site) {
            engine().flows.add_checked_read(name, index);
        }
    }
    if installed.solution.is_some() || !installed.program.sites.is_empty() {
        for module in &installed.program.modules {
            checks.add_module(&module.name, &module.path.to_string_lossy());
        }
    }
    if let Some(solution) = &installed.solution {
        retic_interp::back_doors().watch(
            solution.reliances(&installed.program),
            solution.dataclasses(),
        );
    }
    checks.set_reporter(Box::new(Messages));
    PROGRAMS.with_borrow_mut(|programs| programs.push(installed));
    if engine().options.blame {
        failures::add_readers(installed);
    }
    installed
}

/// The attribute with which the source of a checked expression ends, if it does.
fn attribute_read_at<'a>(program: &'a Program, site: &Site) -> Option<&'a str> {
    let source = &program.module(site.location.module).source;
    let (_, name) = source[site.location.range].rsplit_once('.')?;
    name.chars()
        .all(|it| it.is_alphanumeric() || it == '_')
        .then_some(name)
}

/// The engine trusts checked code to have been analysed. A further program with no checks is a
/// library like any other, unless it imports the analysed one.
fn revoke_for(further: &Program) {
    let is_analysed = |module: &Module| {
        analysed().is_some_and(|first| {
            first
                .program
                .modules
                .iter()
                .any(|own| own.path == module.path)
        })
    };
    if !further.sites.is_empty() || further.modules.iter().any(is_analysed) {
        revoke(|| {
            format!(
                "module {} was not part of the analysis",
                further.modules[0].name
            )
        });
    }
}

/// Compiles a module's tree, or one made from it. An interactive one echoes its expressions.
pub(crate) fn compile(
    module: &Module,
    ast: &ModModule,
    is_interactive: bool,
) -> PyResult<PyRef<PyCode>> {
    let tree = if is_interactive {
        Tree::Interactive(&ast.body)
    } else {
        Tree::Module(&ast.body)
    };
    let origin = Origin {
        is_quiet: false,
        ..source::origin(&module.source, &module.path)
    };
    compiler::compile(tree, origin, compiler::default_options())
}

impl Installed {
    pub const ENTRY: ModuleId = ModuleId(0);

    pub fn sites(&self) -> std::ops::Range<u32> {
        self.program.first_site..self.program.first_site + self.program.sites.len() as u32
    }

    pub fn is_proven(&self, site: u32) -> bool {
        let verdict = self
            .solution
            .as_ref()
            .map(|solution| solution.verdict(SiteId(site)));
        verdict == Some(Verdict::Removed)
    }

    pub fn code(&self, id: ModuleId) -> PyResult<PyRef<PyCode>> {
        let module = self.program.module(id);
        compile(module, &module.ast, false)
    }
}
