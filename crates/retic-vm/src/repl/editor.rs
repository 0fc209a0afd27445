//! Reading lines: with editing, history and completion on a terminal, and plainly otherwise.

use std::io::{IsTerminal, Write};
use std::path::PathBuf;

use retic_object::vm;
use rustpython_vm::builtins::PyStr;
use rustpython_vm::{AsObject, PyResult};
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;

use crate::host;

const HISTORY_LINES: usize = 1000;

struct Completion;

impl rustyline::Helper for Completion {}
impl rustyline::highlight::Highlighter for Completion {}
impl rustyline::validate::Validator for Completion {}
impl rustyline::hint::Hinter for Completion {
    type Hint = String;
}

impl Completer for Completion {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        end: usize,
        _: &rustyline::Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let before = &line[..end];
        if before.trim().is_empty() {
            return Ok((end, vec!["    ".into()]));
        }
        let start = before
            .trim_end_matches(|c: char| c.is_alphanumeric() || c == '_' || c == '.')
            .len();
        let found = host::call_bootstrap("completions", (&before[start..],));
        let found = found.and_then(|found| {
            vm().extract_elements_with(&found, |name| Ok(name.str(vm())?.to_string()))
        });
        Ok((start, found.unwrap_or_default()))
    }
}

pub(super) struct Editor {
    terminal: Option<rustyline::Editor<Completion, FileHistory>>,
    history: Option<PathBuf>,
}

impl Editor {
    pub fn new() -> Self {
        let history = std::env::var_os("RETIC_HISTORY").map(PathBuf::from);
        let history = history.or_else(|| Some(std::env::home_dir()?.join(".retic_history")));
        let open = || {
            let config =
                rustyline::Config::builder().completion_type(rustyline::CompletionType::List);
            let mut terminal = rustyline::Editor::with_config(
                config.max_history_size(HISTORY_LINES).ok()?.build(),
            )
            .ok()?;
            terminal.set_helper(Some(Completion));
            history.as_ref().map(|path| terminal.load_history(path));
            Some(terminal)
        };
        let is_terminal = std::io::stdin().is_terminal() && std::io::stdout().is_terminal();
        Self {
            terminal: is_terminal.then(open).flatten(),
            history,
        }
    }

    /// Gives nothing at the end of the input. Ctrl-C raises `KeyboardInterrupt`.
    pub fn read_line(&mut self, prompt: &str) -> PyResult<Option<String>> {
        let Some(terminal) = &mut self.terminal else {
            return read_plainly(prompt);
        };
        match terminal.readline(prompt) {
            Ok(line) => {
                // A session is worth having even where its history cannot be saved.
                if terminal.add_history_entry(&line).unwrap_or(false) {
                    self.history
                        .as_ref()
                        .map(|path| terminal.append_history(path));
                }
                Ok(Some(line))
            }
            Err(ReadlineError::Interrupted) => Err(interrupt()),
            Err(ReadlineError::Signal(_)) => self.read_line(prompt),
            Err(_) => Ok(None),
        }
    }
}

fn interrupt() -> rustpython_vm::builtins::PyBaseExceptionRef {
    vm().new_exception_empty(vm().ctx.exceptions.keyboard_interrupt.to_owned())
}

/// Reads through `sys.stdin`, so that `input()` gets the lines that follow.
fn read_plainly(prompt: &str) -> PyResult<Option<String>> {
    let vm = vm();
    write!(std::io::stderr(), "{prompt}").ok();
    let line = vm
        .sys_module
        .get_attr("stdin", vm)
        .and_then(|stdin| vm.call_method(&stdin, "readline", ()));
    let line = match line {
        Err(error) if error.fast_isinstance(vm.ctx.exceptions.keyboard_interrupt) => {
            return Err(error);
        }
        line => line
            .ok()
            .and_then(|line| Some(line.downcast_ref::<PyStr>()?.to_string()))
            .unwrap_or_default(),
    };
    if line.is_empty() {
        writeln!(std::io::stderr()).ok();
        return Ok(None);
    }
    Ok(Some(line.trim_end_matches(['\r', '\n']).to_owned()))
}
