//! From source to code: runs the front end, tells the engine its verdicts, and compiles the modules.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use retic_bytecode::Claim;
use retic_infer::{Solution, Verdict, analyse};
use retic_interp::{Reporter, engine};
use retic_object::vm;
use retic_types::{Entry, LoadOptions, Module, Program, Site, SiteId};
use rustpython_compiler_core::SourceFileBuilder;
use rustpython_vm::builtins::{PyCode, PyStr, PyStrRef};
use rustpython_vm::{PyRef, PyResult};

use crate::{CheckMode, Config, Error};

pub(crate) struct Installed {
    pub program: Program,
    pub solution: Solution,
}

thread_local!(static INSTALLED: OnceCell<&'static Installed> = const { OnceCell::new() });

pub(crate) fn installed() -> Option<&'static Installed> {
    INSTALLED.with(|installed| installed.get().copied())
}

pub(crate) fn load(entry: Entry, config: &Config) -> Program {
    let state = &vm().state;
    let root = entry
        .path
        .canonicalize()
        .unwrap_or_else(|_| entry.path.clone())
        .parent()
        .map(Path::to_owned)
        .unwrap_or_default();
    let standard = state.frozen.keys().chain(state.module_defs.keys());
    let options = LoadOptions {
        roots: vec![root.clone()],
        search_paths: state
            .config
            .paths
            .module_search_paths
            .iter()
            .map(PathBuf::from)
            .collect(),
        check_packages: config.check_packages.clone(),
        standard_modules: standard
            .filter(|name| !name.contains('.'))
            .map(|name| name.to_string())
            .collect(),
        // Without its checks a program has other flows of values, so it is analysed as it will run.
        insert_checks: config.checks != CheckMode::Off,
        first_site: 0,
    };
    vm().insert_sys_path(vm().new_pyobj(root.to_string_lossy().as_ref()))
        .ok();
    Program::load(entry, &options)
}

/// Gives the rendered warnings.
pub(crate) fn install(mut program: Program, config: &Config) -> Vec<String> {
    let checks = &engine().checks;
    let solution = analyse(&program, config.world);
    let warnings = solution
        .warnings(&program)
        .iter()
        .map(|warning| warning.render(&program, config.colour))
        .collect();
    for (index, site) in program.sites.iter().enumerate() {
        checks.add_site(
            site.tag.clone(),
            solution.verdict(SiteId(index as u32)) == Verdict::Removed,
        );
    }
    if config.infer_guards && (config.jit || config.verify) {
        let facts = solution.mark_facts(&mut program);
        checks.set_facts(facts.facts, facts.variables);
    }
    program
        .modules
        .iter()
        .for_each(|module| checks.add_module(&module.name, &module.path.to_string_lossy()));
    engine().back_doors.watch(solution.reliances(&program));
    for module in &mut program.modules {
        retic_bytecode::repair(&mut module.ast);
    }
    let installed = &*Box::leak(Box::new(Installed { program, solution }));
    INSTALLED.with(|cell| cell.set(installed).ok());
    checks.set_reporter(Box::new(installed));
    warnings
}

fn compile(module: &Module) -> PyResult<PyRef<PyCode>> {
    let (vm, path) = (vm(), module.path.to_string_lossy());
    let file = SourceFileBuilder::new(path.as_ref(), module.source.as_str()).finish();
    let code = rustpython_codegen::compile::compile_program(&module.ast, file, vm.compile_opts());
    Ok(vm
        .ctx
        .new_code(code.map_err(|error| vm.new_syntax_error(&error.into(), Some(&module.source)))?))
}

pub(crate) fn compile_entry() -> PyResult<PyRef<PyCode>> {
    compile(
        &installed()
            .expect("a program has been prepared")
            .program
            .modules[0],
    )
}

/// The code of a module that is being imported, if it belongs to the program.
pub(crate) fn compile_import(name: PyStrRef, path: PyStrRef) -> PyResult<Option<PyRef<PyCode>>> {
    let Some(Installed { program, .. }) = installed() else {
        return Ok(None);
    };
    let text = |string: &PyStr| string.to_string_lossy().into_owned();
    let module = program
        .module_named(&text(&name))
        .map(|id| program.module(id));
    module
        .filter(|module| module.path == Path::new(&text(&path)))
        .map(compile)
        .transpose()
}

impl Installed {
    pub fn site(&self, index: u32) -> &Site {
        self.program
            .site(index)
            .expect("the engine has only the program's sites")
    }
}

impl Reporter for &'static Installed {
    fn failed_check(&self, index: u32, class: &str) -> String {
        let site = self.site(index);
        let mut message = format!("{}: expected {}, got {class}", site.subject, site.expected);
        message
            .extend(site.annotation.map(|annotation| {
                format!(" (annotated at {})", self.program.describe(annotation))
            }));
        message.extend(
            self.solution
                .origin(&self.program, SiteId(index))
                .map(|origin| format!("\n{origin}")),
        );
        message
    }

    fn failed_proof(&self, claim: Claim, class: &str, place: &str) -> ! {
        let claim = match claim {
            Claim::RemovedCheck(index) => format!(
                "the removed check that {} is {}",
                self.site(index).subject,
                self.site(index).expected
            ),
            Claim::Fact(index) => format!(
                "the fact that a value is exactly {}",
                crate::listing::fact(index)
            ),
        };
        crate::exit::flush_streams();
        eprintln!(
            "retic-vm: {}",
            Error::Internal(format!(
                "{place}: {claim} fails for a value of class {class}"
            ))
        );
        std::process::exit(Error::INTERNAL_EXIT_CODE.into())
    }
}
