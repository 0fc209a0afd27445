//! Starting RustPython, and handing it to the engine.

mod deep_thread;
mod quick_start;

use std::sync::OnceLock;

use retic_interp::limits::StackSizes;
use retic_interp::{Options, engine};
use retic_object::vm;
use rustpython_vm::builtins::{PyDict, PyDictRef};
use rustpython_vm::frozen::FrozenLib;
use rustpython_vm::function::{IntoFuncArgs, IntoPyNativeFn};
use rustpython_vm::{AsObject, Interpreter, PyObjectRef, PyResult, Settings, VirtualMachine};

use crate::{
    Config, Enforcement, Error, OnFailure, compiler, finalizers, imports, project, signals,
    standard, survey, threads,
};

static CONFIG: OnceLock<(Config, Enforcement)> = OnceLock::new();

/// Under this name, the frames of our import hooks are trimmed from tracebacks with importlib's.
const BOOTSTRAP: &FrozenLib =
    retic_freeze::module!("../python/bootstrap.py", "_frozen_importlib_external");
const OWN_MODULES: &[&FrozenLib] = &[
    retic_freeze::module!("../python/_retic_amendments.py", "_retic_amendments"),
    retic_freeze::module!("../python/_retic_marks.py", "_retic_marks"),
    retic_freeze::module!("../python/cProfile.py", "cProfile"),
    retic_freeze::module!("../python/pstats.py", "pstats"),
    retic_freeze::module!("../python/_retic_ordered.py", "_retic_ordered"),
    retic_freeze::module!("../python/_thread.py", "_thread"),
    retic_freeze::module!("../python/_retic_scheduler.py", "_retic_scheduler"),
    retic_freeze::module!("../python/_retic_blocking.py", "_retic_blocking"),
    retic_freeze::module!("../python/_retic_sockets.py", "_retic_sockets"),
];

pub(crate) fn config() -> &'static Config {
    &CONFIG.get().expect("the VM has been started").0
}

pub(crate) fn enforcement() -> &'static Enforcement {
    &CONFIG.get().expect("the VM has been started").1
}

/// The options that make another process a worker of this one, wherever it is started.
pub(crate) fn worker_options(config: &Config, enforcement: &Enforcement) -> Vec<String> {
    let mut options = [config.to_options(), enforcement.to_options()].concat();
    options.push("--no-config".into());
    options.extend(survey::folder().map(|it| format!("--survey-folder={}", it.display())));
    options
}

/// The host's settings, before any option or variable of the command.
pub(crate) fn default_settings() -> Settings {
    let mut settings = Settings::default();
    settings.argv = vec![String::new()];
    // A `.pyc` file that an import hook wrote could hold checks, which are numbered for one run.
    settings.write_bytecode = false;
    // This also spares the start an import of `locale`, `functools` and `collections`.
    settings.utf8_mode = 1;
    // The bootstrap installs the importers of files, without loading `zipimport` first.
    settings.allow_external_library = false;
    settings.install_signal_handlers = false;
    settings
}

/// Runs `task` in a new VM, on a thread with a deep stack.
pub(crate) fn start<T: Send>(
    mut config: Config,
    enforcement: Enforcement,
    settings: Settings,
    task: impl FnOnce() -> T + Send,
) -> Result<T, Error> {
    config.refuse_static_errors &= enforcement.on_failure == OnFailure::Raise;
    CONFIG
        .set((config, enforcement))
        .map_err(|_| Error::AlreadyStarted)?;
    // A signal must interrupt Python's system calls, so it must not go to the thread that waits.
    let mask = settings.install_signal_handlers.then(signals::block_all);
    let outcome = deep_thread::run(StackSizes::of_thread(0).native, || {
        mask.as_ref().map(signals::set_mask);
        enter(settings, task)
    });
    outcome.map_err(|error| Error::Internal(format!("cannot start a thread: {error}")))?
}

fn enter<T>(settings: Settings, task: impl FnOnce() -> T) -> Result<T, Error> {
    let config = config();
    rustpython_vm::gc_state::gc_state().set_threshold(0, None, None);
    let builder = Interpreter::builder(settings);
    let mut modules = rustpython_stdlib::stdlib_module_defs(&builder.ctx);
    modules.extend(retic_stdlib::modules(&builder.ctx));
    let interpreter = Box::leak(Box::new(
        builder
            .add_native_modules(&modules)
            .add_frozen_modules(retic_library::MODULES)
            .add_frozen_modules(OWN_MODULES.iter().copied().flatten())
            .init_hook(quick_start::defer_syntax_trees)
            .build(),
    ));
    interpreter.enter(|vm| {
        // SAFETY: the interpreter has been leaked, so its VM neither moves nor ends.
        let vm: &'static VirtualMachine = unsafe { &*std::ptr::from_ref(vm) };
        let options = Options {
            checks: config.checks,
            // Its proofs take it that no value gets past a check that it fails.
            follows_flows: !enforcement().static_proofs_only
                && config.checks == crate::CheckMode::Optimized
                && enforcement().on_failure == OnFailure::Raise,
            tolerates_failures: enforcement().on_failure == OnFailure::Warn,
            blame: enforcement().blame && config.checks != crate::CheckMode::Off,
            verify: config.verify,
            counts: config.count,
            threshold: config.jit_threshold,
        };
        let extend = || {
            retic_builtins::install();
            retic_stdlib::install();
        };
        quick_start::with_direct_imports(vm, || retic_interp::start(vm, options, extend))
            .map_err(|_| Error::Internal("the standard library is broken".into()))?
            .map_err(|error| Error::Internal(error.to_string()))?;
        if config.jit {
            retic_jit::install(retic_jit::Options {
                infer_guards: config.infer_guards,
                dump_traces: config.dump_traces,
                dump_clif: config.dump_clif,
                fail_guards_every: config.fail_guards_every,
            });
        }
        finalizers::watch_files();
        bootstrap().map_err(Error::from_exception)?;
        Ok(task())
    })
}

/// Makes the `_retic` module, and runs its Python part.
fn bootstrap() -> PyResult<()> {
    let (vm, globals) = (vm(), add_module("_retic")?);
    let check_error = engine().checks.error_class.as_object();
    globals.set_item("CheckError", check_error.to_owned(), vm)?;
    compiler::install()?;
    standard::install()?;
    imports::define_natives(&globals)?;
    threads::define_natives(&globals)?;
    signals::install()?;
    for (_, module) in BOOTSTRAP {
        retic_interp::run_code(&vm.ctx.new_code(module.code), &globals, None, None)?;
    }
    project::set_up_path()
}

pub(crate) fn define<Kind>(
    globals: &PyDictRef,
    name: &'static str,
    function: impl IntoPyNativeFn<Kind>,
) -> PyResult<()> {
    globals.set_item(name, vm().new_function(name, function).into(), vm())
}

/// `sys.modules`.
pub(crate) fn modules() -> PyResult<PyDictRef> {
    let modules = vm().sys_module.get_attr("modules", vm())?;
    modules.try_downcast::<PyDict>(vm())
}

pub(crate) fn imported(name: &str) -> Option<PyObjectRef> {
    modules().ok()?.get_item_opt(name, vm()).ok()?
}

/// Puts an empty module in `sys.modules`, and gives its globals.
pub(crate) fn add_module(name: &str) -> PyResult<PyDictRef> {
    let globals = vm().ctx.new_dict();
    let module = vm().new_module(name, globals.clone(), None);
    modules()?.set_item(name, module.into(), vm())?;
    Ok(globals)
}

/// Calls a function of `python/bootstrap.py`.
pub(crate) fn call_bootstrap(function: &str, arguments: impl IntoFuncArgs) -> PyResult {
    let module = vm().import("_retic", 0)?;
    vm().call_method(&module, function, arguments)
}
