//! Runs a script on stock RustPython, with no engine: the baseline of `tests/conformance`.
//!
//! `cargo run --release --example stock -- script.py [arguments]`

use std::process::ExitCode;

use rustpython_vm::{Interpreter, Settings};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let Some(script) = arguments.first().cloned() else {
        eprintln!("usage: stock SCRIPT [ARGUMENTS]");
        return ExitCode::from(2);
    };
    let mut settings = Settings::default();
    settings.argv = arguments;
    settings.write_bytecode = false;
    let builder = Interpreter::builder(settings);
    let modules = rustpython_stdlib::stdlib_module_defs(&builder.ctx);
    let code = builder
        .add_native_modules(&modules)
        .add_frozen_modules(rustpython_pylib::FROZEN_STDLIB)
        .build()
        .run(|vm| vm.run_any_file(vm.new_scope_with_main()?, &script));
    ExitCode::from(code as u8)
}
