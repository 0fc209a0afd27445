//! The command line.

use std::io::IsTerminal;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use retic_vm::{CheckMode, Config, World};

#[derive(Parser)]
#[command(
    version,
    about,
    override_usage = "retic-vm [OPTIONS] SCRIPT [ARGUMENT]...\n       retic-vm [OPTIONS] <COMMAND>"
)]
pub struct Cli {
    #[command(flatten)]
    pub options: Options,
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Type-check files without running them
    Check {
        #[arg(required = true)]
        files: Vec<PathBuf>,
    },
    /// Show a script's bytecode with its checks
    Dis { file: PathBuf },
    /// List every check with its verdict, and what keeps it
    Explain {
        file: PathBuf,
        #[arg(long)]
        json: bool,
    },
    #[command(flatten)]
    Lab(retic_lab::Command),
    #[command(external_subcommand)]
    Run(Vec<String>),
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Checks {
    /// Those that inference cannot prove
    Optimized,
    All,
    Off,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Switch {
    On,
    Off,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Guards {
    /// Leave out those that inference proves
    Inferred,
    All,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Scope {
    /// Analyse the whole program
    Closed,
    /// Analyse each module as if anything could use it
    Open,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum StaticErrors {
    Error,
    /// Report them, and run the program with its checks
    Warn,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Dump {
    Traces,
    Clif,
}

#[derive(Args)]
pub struct Options {
    /// Which transient checks run
    #[arg(long, default_value = "optimized")]
    checks: Checks,
    /// What inference may assume about other code
    #[arg(long, default_value = "closed")]
    world: Scope,
    /// Also enforce the annotations of an installed package
    #[arg(long, value_name = "NAME")]
    check_package: Vec<String>,
    /// Whether static type errors stop the program
    #[arg(long, default_value = "error")]
    pub static_errors: StaticErrors,
    /// Whether hot code is compiled
    #[arg(long, default_value = "on")]
    jit: Switch,
    /// How often a loop or function runs before it is compiled
    #[arg(long, value_name = "N", default_value_t = Config::DEFAULT_JIT_THRESHOLD)]
    jit_threshold: u32,
    /// Which guards traces keep
    #[arg(long, default_value = "inferred")]
    guards: Guards,
    /// Run removed checks and guards as assertions
    #[arg(long)]
    verify: bool,
    /// Print counts of checks, guards and traces on stderr
    #[arg(long)]
    pub stats: bool,
    /// Write those counts to a file as JSON
    #[arg(long, value_name = "FILE")]
    pub stats_json: Option<PathBuf>,
    /// Print each trace before and after optimisation, or Cranelift's input, on stderr
    #[arg(long, value_delimiter = ',', value_name = "WHAT")]
    dump: Vec<Dump>,
    /// Test the JIT's exits: make every Nth guard fail although it holds
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    fail_guards: Option<u64>,
}

pub fn wants_colour() -> bool {
    std::io::stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

impl Options {
    pub fn config(&self) -> Config {
        Config {
            checks: match self.checks {
                Checks::Optimized => CheckMode::Optimized,
                Checks::All => CheckMode::All,
                Checks::Off => CheckMode::Off,
            },
            world: if self.world == Scope::Closed {
                World::Closed
            } else {
                World::Open
            },
            check_packages: self.check_package.clone(),
            jit: self.jit == Switch::On,
            jit_threshold: self.jit_threshold,
            infer_guards: self.guards == Guards::Inferred,
            verify: self.verify,
            count: self.stats || self.stats_json.is_some(),
            dump_traces: self.dump.contains(&Dump::Traces),
            dump_clif: self.dump.contains(&Dump::Clif),
            fail_guards_every: self.fail_guards,
            colour: wants_colour(),
        }
    }
}
