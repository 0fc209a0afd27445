//! The laboratory's commands alone, for any build of retic-vm: `lab --retic-vm PATH compare ...`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

#[derive(Parser)]
struct Arguments {
    /// The binary to measure
    #[arg(long, default_value = "retic-vm")]
    retic_vm: PathBuf,
    #[command(subcommand)]
    command: retic_lab::Command,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    retic_lab::run(arguments.command, &arguments.retic_vm)
}
