//! Splits the command line: ours ends at the script, `-c` or `-m`, and the rest is the program's.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;

use clap::{CommandFactory, Parser, Subcommand};

use super::options::Options;
use crate::launch::Target;

const USAGE: &str = "\
retic-vm [OPTIONS] [SCRIPT | FOLDER | -m MODULE | -c CODE | -] [ARGUMENT]...
       retic-vm [OPTIONS] <COMMAND> ...";

const EXAMPLES: &str = "\
Examples:
  retic-vm app.py input.txt       Run a script; what follows it is the script's
  retic-vm -m unittest            Run a project's tests with its annotations enforced
  retic-vm --on-failure=warn -m pytest
                                  Run them to the end, and list the annotations that are untrue
  retic-vm -c 'print(2 ** 100)'   Run a line of code
  retic-vm                        Start an interactive session
  retic-vm check src              Type-check every file in a folder
  retic-vm --stats app.py         Count checks, guards and traces
  retic-vm explain app.py         See which checks remain, and why

Exit codes:
  0 success, 1 uncaught exception, 2 usage, 3 static type errors, 70 internal error";

#[derive(Parser)]
#[command(
    name = "retic-vm",
    version = concat!(env!("CARGO_PKG_VERSION"), " (Python 3.14)"),
    about,
    override_usage = USAGE,
    after_help = EXAMPLES,
    args_override_self = true,
    disable_help_subcommand = true
)]
struct Cli {
    /// Run a string as the program
    #[arg(short = 'c', value_name = "CODE", allow_hyphen_values = true)]
    code: Option<String>,
    /// Run a module or package as the program
    #[arg(short = 'm', value_name = "MODULE")]
    module: Option<String>,
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    options: Options,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Type-check files and folders without running them
    Check {
        #[arg(required = true)]
        paths: Vec<PathBuf>,
        /// Print the diagnostics as a JSON array
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        options: Options,
    },
    /// Show a script's bytecode with its checks
    Dis {
        file: PathBuf,
        #[command(flatten)]
        options: Options,
    },
    /// List every check with its verdict, and what keeps it
    Explain {
        file: PathBuf,
        /// Print the report as JSON
        #[arg(long)]
        json: bool,
        /// Run the script, and report which checks went before the run and which during it
        #[arg(long)]
        run: bool,
        /// Arguments for the script
        #[arg(last = true, value_name = "ARGS", requires = "run")]
        arguments: Vec<OsString>,
        #[command(flatten)]
        options: Options,
    },
    #[command(flatten)]
    Lab(retic_lab::Command),
}

pub(super) enum Request {
    Run {
        options: Options,
        target: Option<Target>,
        /// `sys.argv`.
        arguments: Vec<OsString>,
    },
    Command(Command),
}

/// The command line. The host cannot start with one that is not UTF-8, so such a one is moved into
/// a variable, and the process starts again.
pub(super) fn words() -> Vec<OsString> {
    const VARIABLE: &str = "RETIC_RAW_ARGUMENTS";
    let words: Vec<_> = std::env::args_os().collect();
    if words.iter().any(|word| word.to_str().is_none()) {
        let bytes: Vec<_> = words.iter().map(|word| word.as_encoded_bytes()).collect();
        let error = std::process::Command::new(std::env::current_exe().unwrap_or_default())
            .arg0(words[0].to_string_lossy().as_ref())
            .env(VARIABLE, serde_json::json!(bytes).to_string())
            .exec();
        crate::exit::fail_internally(&format!(
            "cannot pass on an argument that is not UTF-8: {error}"
        ));
    }
    let moved = std::env::var(VARIABLE).ok();
    let Some(moved) = moved.and_then(|text| serde_json::from_str::<Vec<Vec<u8>>>(&text).ok())
    else {
        return words;
    };
    // SAFETY: the process has no other thread yet.
    unsafe { std::env::remove_var(VARIABLE) };
    moved.into_iter().map(OsString::from_vec).collect()
}

/// How many words our options take, with the program's name.
fn count_options(words: &[OsString], grammar: &clap::Command) -> usize {
    let with_values = || {
        grammar
            .get_arguments()
            .filter(|option| option.get_action().takes_values() && !option.is_require_equals_set())
    };
    let mut next = 1;
    while let Some(word) = words.get(next).map(|word| word.to_string_lossy()) {
        let Some(flags) = word.strip_prefix('-').filter(|flags| !flags.is_empty()) else {
            break;
        };
        next += 1;
        if flags == "-" {
            break;
        } else if let Some(name) = flags.strip_prefix('-') {
            next += usize::from(with_values().any(|option| option.get_long() == Some(name)));
        } else if let Some(at) =
            flags.find(|flag| with_values().any(|option| option.get_short() == Some(flag)))
        {
            next += usize::from(at + 1 == flags.len());
            if flags[at..].starts_with(['c', 'm']) {
                break;
            }
        }
    }
    next.min(words.len())
}

/// Ends the process if the command line is wrong, or only asks for help.
pub(super) fn parse(mut words: Vec<OsString>) -> Request {
    let grammar = Cli::command();
    let rest = words.split_off(count_options(&words, &grammar));
    let Cli {
        code,
        module,
        options,
        ..
    } = Cli::parse_from(&words);
    let run = |options, target, first: &[&str]| Request::Run {
        options,
        target,
        arguments: first
            .iter()
            .map(OsString::from)
            .chain(rest.iter().cloned())
            .collect(),
    };
    match (code, module, rest.first()) {
        (Some(code), ..) => run(options, Some(Target::Code(code)), &["-c"]),
        (_, Some(module), _) => run(options, Some(Target::Module(module)), &["-m"]),
        (.., None) => run(options, None, &[""]),
        (.., Some(first)) if first == "-" => run(options, Some(Target::StandardInput), &[]),
        (.., Some(first))
            if grammar.find_subcommand(first).is_none()
                || words.last().is_some_and(|last| last == "--") =>
        {
            run(options, Some(Target::Path(first.into())), &[])
        }
        (.., Some(name)) => {
            // The commands that take our options take them on either side of their name.
            let takes_options = ["check", "dis", "explain"].iter().any(|own| name == own);
            words.insert(if takes_options { 1 } else { words.len() }, name.clone());
            words.extend_from_slice(&rest[1..]);
            Request::Command(
                Cli::parse_from(words)
                    .command
                    .expect("a command has been named"),
            )
        }
    }
}
