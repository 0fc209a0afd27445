//! A Python VM in which type annotations are enforced and cost nothing.

mod config;
mod error;
mod exit;
mod host;
mod listing;
mod loader;
mod statistics;

use std::path::Path;

pub use config::Config;
pub use error::Error;
pub use retic_infer::World;
pub use retic_interp::CheckMode;
use retic_object::vm;
use retic_types::{Entry, Program};
use rustpython_vm::{AsObject, PyResult};
pub use statistics::Statistics;

/// The process's one VM. It stays on the thread that started it.
pub struct Vm {
    config: Config,
}

impl Vm {
    /// Starts the VM, and runs `task` with it. `arguments` become `sys.argv`.
    pub fn start<T>(
        config: Config,
        arguments: Vec<String>,
        task: impl FnOnce(&Vm) -> T,
    ) -> Result<T, Error> {
        host::start(&config.clone(), arguments, || task(&Self { config }))
    }

    /// Reads and type-checks a script, with the project modules that it imports.
    pub fn load(&self, path: &Path) -> Result<Program, Error> {
        let unreadable = |cause: String| Error::Unreadable {
            path: path.to_owned(),
            cause,
        };
        let bytes = std::fs::read(path).map_err(|error| unreadable(error.to_string()))?;
        let source =
            retic_types::source::decode(&bytes).map_err(|error| unreadable(error.to_string()))?;
        let path = std::path::absolute(path).map_err(|error| unreadable(error.to_string()))?;
        Ok(loader::load(Entry::script(path, source), &self.config))
    }

    /// Decides the checks of a program and makes its modules importable. Gives the warnings.
    pub fn prepare(&self, program: Program) -> Vec<String> {
        loader::install(program, &self.config)
    }

    /// Runs the prepared program as `__main__` and shuts Python down. Gives the exit code.
    pub fn run_main(&self) -> u8 {
        exit::shut_down(self.run_entry().err())
    }

    fn run_entry(&self) -> PyResult<()> {
        let (vm, code) = (vm(), loader::compile_entry()?);
        let globals = vm.new_scope_with_main()?.globals;
        globals.set_item("__file__", code.source_path().to_object(), vm)?;
        globals.set_item("__cached__", vm.ctx.none(), vm)?;
        globals.set_item("__builtins__", vm.builtins.as_object().to_owned(), vm)?;
        retic_interp::run_code(&code, &globals, None, None).map(drop)
    }

    /// The bytecode of the prepared program's entry module, with its checks.
    pub fn disassemble(&self) -> Result<String, Error> {
        loader::compile_entry()
            .map(|code| listing::of(&code))
            .map_err(Error::from_exception)
    }

    pub fn statistics(&self) -> Statistics {
        Statistics::gather(&self.config)
    }
}
