//! The laboratory: source-to-source checks, typing lattices, comparisons and reports.
//!
//! It knows no VM. Every runtime, retic-vm included, is a subprocess.

#![deny(unsafe_code)]

mod compare;
mod edits;
mod emit;
mod lattice;
mod process;
mod program;
mod progress;
mod random;
mod report;
mod results;
mod runtime;
mod statistics;
mod study;
mod table;
mod timing;

use std::path::Path;
use std::process::ExitCode;

/// Syntax trees are walked recursively, to the depth that the front end accepts.
const STACK_SIZE: usize = 256 << 20;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Time programs on retic-vm, CPython and PyPy, and check that their outputs agree
    Compare(compare::Options),
    /// Write a program as standard Python, with its transient checks as code
    Emit(emit::Options),
    /// Time partly typed configurations of a program
    Lattice(lattice::Options),
    /// Turn the results of `lattice` into plots and tables
    Report(report::Options),
    /// Run the lattices of a whole benchmark suite, and the guarded case study
    Study(study::Options),
}

impl Command {
    /// As [`run`], on the caller's stack and leaving errors to it. False stands for exit code 1.
    pub fn execute(&self, retic_vm: &Path) -> anyhow::Result<bool> {
        match self {
            Self::Compare(options) => compare::run(options, retic_vm),
            Self::Emit(options) => emit::run(options).map(|()| true),
            Self::Lattice(options) => lattice::run(options, retic_vm),
            Self::Report(options) => report::run(options).map(|()| true),
            Self::Study(options) => study::run(options, retic_vm),
        }
    }
}

/// Runs a command. `retic_vm` is the binary to measure.
///
/// The exit code is 1 if programs failed or disagreed, 2 for bad input, and 3 for static errors.
pub fn run(command: Command, retic_vm: &Path) -> ExitCode {
    let retic_vm = retic_vm.to_owned();
    let work = move || command.execute(&retic_vm);
    let thread = std::thread::Builder::new().stack_size(STACK_SIZE);
    let outcome = match thread.spawn(work).map(|thread| thread.join()) {
        Ok(Ok(outcome)) => outcome,
        Ok(Err(_panic)) => return ExitCode::from(70),
        Err(error) => Err(error.into()),
    };
    match outcome {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) if error.is::<program::StaticErrors>() => {
            eprintln!("{error}");
            ExitCode::from(3)
        }
        Err(error) if error.is::<process::Interrupted>() => ExitCode::from(130),
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::from(2)
        }
    }
}

/// Writes to standard output, whose reader may have left.
fn print(text: &str) -> anyhow::Result<()> {
    use std::io::{ErrorKind, Write};
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
