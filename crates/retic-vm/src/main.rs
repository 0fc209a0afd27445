//! The `retic-vm` command.

mod cli;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use retic_types::Program;
use retic_vm::{Error, Vm};

use self::cli::{Cli, Command, StaticErrors};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Python recursion that passes through native code uses this stack. Only what is used takes memory.
const STACK_BYTES: usize = 1 << 30;
const UNCAUGHT: u8 = 1;
const USAGE: u8 = 2;
const TYPE_ERRORS: u8 = 3;

fn main() -> ExitCode {
    let cli = Cli::parse();
    let worker = std::thread::Builder::new()
        .name("python".into())
        .stack_size(STACK_BYTES)
        .spawn(move || {
            let code = dispatch(cli).unwrap_or_else(|error| report(&error));
            // Nothing is gained by freeing the heap.
            std::process::exit(code.into())
        });
    match worker {
        Ok(worker) => drop(worker.join()),
        Err(error) => eprintln!("retic-vm: cannot start a thread: {error}"),
    }
    Error::INTERNAL_EXIT_CODE.into()
}

fn report(error: &Error) -> u8 {
    eprintln!("retic-vm: {error}");
    match error {
        Error::Unreadable { .. } => USAGE,
        Error::Exception(_) => UNCAUGHT,
        Error::AlreadyStarted | Error::Internal(_) => Error::INTERNAL_EXIT_CODE,
    }
}

fn dispatch(cli: Cli) -> Result<u8, Error> {
    let config = cli.options.config();
    let with_vm = |arguments, task: &dyn Fn(&Vm) -> Result<u8, Error>| {
        Vm::start(config.clone(), arguments, task)?
    };
    match &cli.command {
        Command::Run(arguments) => with_vm(arguments.clone(), &|vm| {
            run(vm, &cli, Path::new(&arguments[0]))
        }),
        Command::Check { files } => with_vm(Vec::new(), &|vm| check(vm, &cli, files)),
        Command::Dis { file } => with_vm(Vec::new(), &|vm| {
            prepare(vm, &cli, file)?.map_or_else(Ok, |()| vm.disassemble().map(|text| print(&text)))
        }),
        Command::Explain { file, json } => with_vm(Vec::new(), &|vm| {
            let program = vm.load(file)?;
            if let Some(code) = refusal(&program, &cli) {
                return Ok(code);
            }
            let solution = retic_infer::analyse(&program, config.world);
            Ok(print(&if *json {
                format!("{:#}\n", solution.explain_json(&program))
            } else {
                solution.explain(&program)
            }))
        }),
        Command::Lab(_) => {
            let Command::Lab(command) = cli.command else {
                unreachable!("just matched")
            };
            let this =
                std::env::current_exe().map_err(|error| Error::Internal(error.to_string()))?;
            Ok(u8::from(
                retic_lab::run(command, &this) != ExitCode::SUCCESS,
            ))
        }
    }
}

/// Prints to a standard output that may be a closed pipe.
fn print(text: &str) -> u8 {
    u8::from(std::io::stdout().write_all(text.as_bytes()).is_err())
}

/// Prints the diagnostics, and gives the exit code if the program must not run.
fn refusal(program: &Program, cli: &Cli) -> Option<u8> {
    program
        .diagnostics
        .iter()
        .for_each(|diagnostic| eprintln!("{}\n", diagnostic.render(program, cli::wants_colour())));
    match program.syntax_error() {
        Some(_) => Some(UNCAUGHT),
        None => (program.has_errors() && cli.options.static_errors == StaticErrors::Error)
            .then_some(TYPE_ERRORS),
    }
}

/// The inner error is the exit code of a program that must not run.
fn prepare(vm: &Vm, cli: &Cli, script: &Path) -> Result<Result<(), u8>, Error> {
    let program = vm.load(script)?;
    if let Some(code) = refusal(&program, cli) {
        return Ok(Err(code));
    }
    vm.prepare(program)
        .iter()
        .for_each(|warning| eprintln!("{warning}\n"));
    Ok(Ok(()))
}

fn check(vm: &Vm, cli: &Cli, files: &[PathBuf]) -> Result<u8, Error> {
    let verdict = |file: &PathBuf| {
        vm.load(file).map_or_else(
            |error| report(&error),
            |program| refusal(&program, cli).map_or(0, |_| TYPE_ERRORS),
        )
    };
    Ok(files.iter().map(verdict).max().unwrap_or(0))
}

fn run(vm: &Vm, cli: &Cli, script: &Path) -> Result<u8, Error> {
    if let Err(code) = prepare(vm, cli, script)? {
        return Ok(code);
    }
    let code = vm.run_main();
    if cli.options.stats {
        eprint!("{}", vm.statistics());
    }
    if let Some(path) = &cli.options.stats_json
        && let Err(error) = std::fs::write(path, format!("{:#}\n", vm.statistics().to_json()))
    {
        eprintln!("retic-vm: cannot write {}: {error}", path.display());
        return Ok(if code == 0 { USAGE } else { code });
    }
    Ok(code)
}
