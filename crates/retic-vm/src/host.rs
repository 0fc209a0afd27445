//! Starting RustPython, and handing it to the engine.

use std::sync::atomic::{AtomicBool, Ordering};

use retic_interp::{Options, engine};
use retic_object::vm;
use rustpython_vm::builtins::PyStrRef;
use rustpython_vm::compiler::Mode;
use rustpython_vm::{AsObject, Interpreter, PyResult, Settings, VirtualMachine};

use crate::{Config, Error, loader};

pub(crate) fn start<T>(
    config: &Config,
    arguments: Vec<String>,
    task: impl FnOnce() -> T,
) -> Result<T, Error> {
    static STARTED: AtomicBool = AtomicBool::new(false);
    if STARTED.swap(true, Ordering::SeqCst) {
        return Err(Error::AlreadyStarted);
    }
    let mut settings = Settings::default();
    settings.argv = arguments;
    settings.write_bytecode = false;
    settings.path_list = std::env::var("PYTHONPATH")
        .iter()
        .flat_map(|paths| paths.split(':'))
        .map(String::from)
        .collect();
    settings.hash_seed = std::env::var("PYTHONHASHSEED")
        .ok()
        .and_then(|seed| seed.parse().ok());
    rustpython_vm::gc_state::gc_state().set_threshold(0, None, None);
    let builder = Interpreter::builder(settings);
    let modules = rustpython_stdlib::stdlib_module_defs(&builder.ctx);
    let interpreter = Box::leak(Box::new(
        builder
            .add_native_modules(&modules)
            .add_frozen_modules(rustpython_pylib::FROZEN_STDLIB)
            .build(),
    ));
    interpreter.enter(|vm| {
        // SAFETY: the interpreter has been leaked, so its VM neither moves nor ends.
        let vm: &'static VirtualMachine = unsafe { &*std::ptr::from_ref(vm) };
        let options = Options {
            checks: config.checks,
            verify: config.verify,
            counts: config.count,
            threshold: config.jit_threshold,
        };
        retic_interp::start(vm, options).map_err(|error| Error::Internal(error.to_string()))?;
        if config.jit {
            retic_jit::install(retic_jit::Options {
                infer_guards: config.infer_guards,
                dump_traces: config.dump_traces,
                dump_clif: config.dump_clif,
                fail_guards_every: config.fail_guards_every,
            });
        }
        bootstrap().map_err(Error::from_exception)?;
        Ok(task())
    })
}

/// Makes the `_retic` module, and runs its Python part.
fn bootstrap() -> PyResult<()> {
    let (vm, globals) = (vm(), vm().ctx.new_dict());
    let module = vm.new_module("_retic", globals.clone(), None);
    let runtime_module = |name: PyStrRef| {
        let found = retic_runtime::MODULES
            .iter()
            .find(|(other, ..)| other.as_bytes() == name.as_bytes());
        found.map(|&(_, is_package, source)| (is_package, source))
    };
    globals.set_item(
        "CheckError",
        engine().checks.error_class.as_object().to_owned(),
        vm,
    )?;
    globals.set_item(
        "runtime_module",
        vm.new_function("runtime_module", runtime_module).into(),
        vm,
    )?;
    globals.set_item(
        "checked_code",
        vm.new_function("checked_code", loader::compile_import)
            .into(),
        vm,
    )?;
    vm.sys_module
        .get_attr("modules", vm)?
        .set_item("_retic", module.into(), vm)?;
    let code = vm.compile(
        include_str!("bootstrap.py"),
        Mode::Exec,
        "<frozen importlib._bootstrap_external>".into(),
    );
    let code = code.map_err(|error| vm.new_syntax_error(&error, None))?;
    retic_interp::run_code(&code, &globals, None, None).map(drop)
}
