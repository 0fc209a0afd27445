//! The API for programs that embed the VM.

use std::marker::PhantomData;
use std::path::Path;

use retic_infer::World;
use retic_object::vm;
use retic_types::Entry;
use rustpython_vm::builtins::PyDictRef;
use rustpython_vm::function::PosArgs;
use rustpython_vm::{AsObject, PyObjectRef, PyResult};

use crate::error::Failure;
use crate::exit::{self, Status};
use crate::loader::{self, Installed};
use crate::{
    Config, Diagnostic, Enforcement, Error, FailedCheck, Statistics, Value, host, launch, project,
    source, survey,
};

/// The process's one VM. It stays on the thread that [`Vm::start`] makes for it.
pub struct Vm(PhantomData<*const ()>);

/// A module that has been run.
pub struct Module<'vm> {
    globals: PyDictRef,
    vm: PhantomData<&'vm Vm>,
}

/// Python's output must not lag behind what Rust prints next.
fn finish<T>(result: Result<T, impl Into<Failure>>) -> Result<T, Error> {
    exit::flush_streams();
    result.map_err(|failure| failure.into().into())
}

impl Vm {
    /// Starts the VM on a thread with a deep stack, runs `task` there, and shuts Python down: exit
    /// handlers and finalizers run, and files are flushed. A process can do this once.
    pub fn start<T: Send>(config: Config, task: impl FnOnce(&Vm) -> T + Send) -> Result<T, Error> {
        Self::start_with(config, Enforcement::default(), task)
    }

    /// As [`Vm::start`], with a say in what is enforced and what a failed check does.
    pub fn start_with<T: Send>(
        config: Config,
        enforcement: Enforcement,
        task: impl FnOnce(&Vm) -> T + Send,
    ) -> Result<T, Error> {
        host::start(config, enforcement, host::default_settings(), || {
            launch::add_main().map_err(Error::from_exception)?;
            let result = task(&Self(PhantomData));
            exit::shut_down(Status::SUCCESS);
            Ok(result)
        })?
    }

    /// Checks and runs a file, as a module named after it. Its folder goes first on `sys.path`, and
    /// the modules that it imports from there are checked with it.
    pub fn run_file(&self, path: impl AsRef<Path>) -> Result<Module<'_>, Error> {
        let path = project::absolute(path.as_ref());
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        finish(source::read(&path).and_then(|text| {
            project::enter_root(&project::folder_of(&path))?;
            run(&name, &path, text)
        }))
    }

    /// Checks and runs source text, as a module that later code can import by this name.
    pub fn run_source(&self, name: &str, text: &str) -> Result<Module<'_>, Error> {
        let path = format!("<{name}>");
        finish(run(name, Path::new(&path), text.to_owned()))
    }

    /// Lets Python import a Rust function from `module`, which is made if need be. An `Err` becomes
    /// a `RuntimeError`. What the function returns is checked where typed code uses it.
    pub fn register(
        &self,
        module: &str,
        name: &str,
        function: impl Fn(&[Value]) -> Result<Value, String> + 'static,
    ) -> Result<(), Error> {
        let call = move |arguments: PosArgs| -> PyResult {
            let arguments = arguments
                .iter()
                .map(Value::from_python)
                .collect::<PyResult<Vec<_>>>()?;
            exit::flush_streams();
            function(&arguments)
                .map_err(|message| vm().new_runtime_error(message))?
                .to_python()
        };
        let add = || {
            let globals = match host::imported(module).and_then(|existing| existing.dict()) {
                Some(globals) => globals,
                None => host::add_module(module)?,
            };
            if loader::is_relied_on(module) {
                loader::revoke(|| format!("Rust has set {module}.{name}"));
            }
            let native = vm().new_function(name.to_owned().leak(), call);
            globals.set_item(name, native.into(), vm())
        };
        finish(add())
    }

    /// The warnings about the code that has been loaded, and the static errors that were let pass.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let programs = loader::programs().into_iter();
        programs
            .flat_map(|installed| installed.diagnostics.clone())
            .collect()
    }

    /// The checks that have failed under [`crate::OnFailure::Warn`], in the order of the source.
    pub fn failures(&self) -> Vec<FailedCheck> {
        survey::failures()
    }

    pub fn statistics(&self) -> Statistics {
        Statistics::gather()
    }
}

/// Rust may call any function with anything, so the world is open.
fn run<'vm>(name: &str, path: &Path, source: String) -> Result<Module<'vm>, Failure> {
    let entry = Entry {
        name: name.to_owned(),
        ..Entry::script(path, source)
    };
    let installed = loader::prepare(entry, World::Open)?;
    let globals = host::add_module(name)?;
    globals.set_item("__file__", project::to_python(path), vm())?;
    let code = installed.code(Installed::ENTRY)?;
    retic_interp::run_code(&code, &globals, None, None)?;
    Ok(Module {
        globals,
        vm: PhantomData,
    })
}

impl Module<'_> {
    fn global(&self, name: &str) -> PyResult {
        self.globals.get_item_opt(name, vm())?.ok_or_else(|| {
            vm().new_name_error(
                format!("name '{name}' is not defined"),
                vm().ctx.new_str(name),
            )
        })
    }

    /// A copy of a global variable.
    pub fn get(&self, name: &str) -> Result<Value, Error> {
        finish(
            self.global(name)
                .and_then(|value| Value::from_python(&value)),
        )
    }

    /// Calls a global function. Its annotations are enforced on the arguments.
    pub fn call(&self, name: &str, arguments: &[Value]) -> Result<Value, Error> {
        let call = || {
            let arguments = arguments
                .iter()
                .map(Value::to_python)
                .collect::<PyResult<Vec<PyObjectRef>>>()?;
            Value::from_python(&self.global(name)?.as_object().call(arguments, vm())?)
        };
        finish(call())
    }
}
