//! The options that shape how a program is checked and run.

use std::path::{Path, PathBuf};

use clap::{ArgAction, Args, ValueEnum};
use retic_infer::World;

use crate::{CheckMode, Config, Enforcement, OnFailure, project};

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
enum Proofs {
    /// Also follow the flows that the running program makes
    All,
    /// Only the paper's rules, before the run
    Static,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Scope {
    /// Analyse the whole program
    Closed,
    /// Analyse each module as if anything could use it
    Open,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum StaticErrors {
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
pub(super) struct Options {
    /// Which transient checks run
    #[arg(long, default_value = "optimized")]
    checks: Checks,
    /// Which means may remove checks and guards
    #[arg(long, default_value = "all")]
    proofs: Proofs,
    /// What inference may assume about other code
    #[arg(long, default_value = "closed")]
    world: Scope,
    /// Also enforce the annotations of an installed package
    #[arg(long, value_name = "NAME")]
    pub check_package: Vec<String>,
    /// Leave out a module, by its dotted name or its path; * stands for any text
    #[arg(long, value_name = "MODULE", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    exclude: Vec<String>,
    /// What a failed check does
    #[arg(long, default_value = "raise")]
    on_failure: OnFailure,
    /// Write the failed checks to a file as JSON
    #[arg(long, value_name = "FILE")]
    pub failures_json: Option<PathBuf>,
    /// Fail where a wrong value enters: check writes to fields, constructors and literals too
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    strict: Option<bool>,
    /// Let "# type: ignore" and cast() switch off the checks of what they cover
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    trust_type_ignore: Option<bool>,
    /// Record writes, so that a failed check names the one that stored the value
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    blame: Option<bool>,
    /// Take [tool.retic] from this file, and not from the nearest pyproject.toml
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Read no pyproject.toml
    #[arg(long)]
    pub no_config: bool,
    /// Be a worker of the survey that has this folder
    #[arg(long, hide = true)]
    pub survey_folder: Option<PathBuf>,
    /// Whether static type errors stop the program
    #[arg(long, default_value = "error")]
    static_errors: StaticErrors,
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
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    verify: Option<bool>,
    /// Print counts of checks, guards and traces on stderr
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    stats: Option<bool>,
    #[arg(skip)]
    pub must_count: bool,
    /// Write those counts to a file as JSON
    #[arg(long, value_name = "FILE")]
    pub stats_json: Option<PathBuf>,
    /// Print each trace before and after optimisation, or Cranelift's input, on stderr
    #[arg(long, value_delimiter = ',', value_name = "WHAT")]
    dump: Vec<Dump>,
    /// Test the JIT's exits: make every Nth guard fail although it holds
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    fail_guards: Option<u64>,
    #[command(flatten)]
    pub python: PythonOptions,
}

#[derive(Args)]
#[command(next_help_heading = "Options that python has too")]
pub(super) struct PythonOptions {
    /// Start an interactive session after the program
    #[arg(short = 'i')]
    pub interactive: bool,
    /// Do not buffer stdout and stderr
    #[arg(short = 'u')]
    pub unbuffered: bool,
    /// Print no banner in an interactive session
    #[arg(short = 'q')]
    pub quiet: bool,
    /// Skip assert statements, and so keep every check; twice drops docstrings too
    #[arg(short = 'O', action = ArgAction::Count)]
    pub optimize: u8,
    /// Warn about str(bytes); twice makes it an error
    #[arg(short = 'b', action = ArgAction::Count)]
    pub bytes_warning: u8,
    /// Add a warnings filter
    #[arg(short = 'W', value_name = "FILTER")]
    pub warnings: Vec<String>,
    /// Set an entry of sys._xoptions, such as dev or int_max_str_digits=N
    #[arg(short = 'X', value_name = "OPTION")]
    pub extended: Vec<String>,
    /// Ignore the PYTHON* variables
    #[arg(short = 'E')]
    pub ignore_environment: bool,
    /// Keep the script's folder off sys.path
    #[arg(short = 'P')]
    pub safe_path: bool,
    /// Both -E and -P
    #[arg(short = 'I')]
    pub isolated: bool,
    /// Leave out the virtual environment, and builtins such as exit
    #[arg(short = 'S')]
    pub no_site: bool,
    /// No effect: the user's site folder is never used
    #[arg(short = 's')]
    no_user_site: bool,
    /// Add nothing to the cache of compiled modules
    #[arg(short = 'B')]
    pub no_bytecode: bool,
}

/// What an argument of `--exclude` stands for. A bare name may be that of a module or of a folder.
pub(super) fn exclusions(text: &str, folder: &Path) -> Vec<String> {
    let path = project::absolute(&folder.join(text));
    let path = path.canonicalize().unwrap_or(path).display().to_string();
    match text.contains('/') || text.ends_with(".py") {
        true => vec![path],
        false => vec![text.to_owned(), path],
    }
}

impl Options {
    pub fn prints_stats(&self) -> bool {
        self.stats == Some(true)
    }

    pub fn enforcement(&self) -> Enforcement {
        let excluded = self.exclude.iter();
        Enforcement {
            on_failure: self.on_failure,
            strict: self.strict == Some(true),
            trust_type_ignore: self.trust_type_ignore == Some(true),
            blame: self.blame == Some(true),
            static_proofs_only: self.proofs != Proofs::All,
            exclude: excluded
                .flat_map(|it| exclusions(it, Path::new("")))
                .collect(),
        }
    }

    pub fn world(&self) -> World {
        match self.world {
            Scope::Closed => World::Closed,
            Scope::Open => World::Open,
        }
    }

    pub fn config(&self) -> Config {
        Config {
            checks: match self.checks {
                Checks::Optimized => CheckMode::Optimized,
                Checks::All => CheckMode::All,
                Checks::Off => CheckMode::Off,
            },
            refuse_static_errors: self.static_errors == StaticErrors::Error,
            check_packages: self.check_package.clone(),
            jit: self.jit == Switch::On,
            jit_threshold: self.jit_threshold,
            infer_guards: self.guards == Guards::Inferred,
            verify: self.verify == Some(true),
            count: self.must_count || self.prints_stats() || self.stats_json.is_some(),
            dump_traces: self.dump.contains(&Dump::Traces),
            dump_clif: self.dump.contains(&Dump::Clif),
            fail_guards_every: self.fail_guards,
            ..Config::default()
        }
    }
}
