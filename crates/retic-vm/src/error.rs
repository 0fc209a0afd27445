//! What can go wrong, as Rust sees it.

use std::fmt;
use std::path::PathBuf;

use retic_object::vm;
use retic_types::{ModuleId, Program, Severity};
use rustpython_vm::AsObject;
use rustpython_vm::builtins::PyBaseExceptionRef;

/// A static error or a warning.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub is_error: bool,
    pub path: PathBuf,
    /// From 1.
    pub line: u32,
    /// From 1, in characters.
    pub column: u32,
    pub message: String,
    /// The message above the underlined source. This is what `Display` writes.
    pub rendered: String,
    pub(crate) module: ModuleId,
}

impl Diagnostic {
    pub(crate) fn new(found: &retic_types::Diagnostic, program: &Program) -> Self {
        let start = program.line_column(found.location);
        let mut shown = found.clone();
        if crate::host::enforcement().on_failure == crate::OnFailure::Warn {
            shown.severity = Severity::Warning;
        }
        Self {
            is_error: found.severity == Severity::Error,
            path: program.module(found.location.module).path.clone(),
            line: start.line,
            column: start.column,
            message: found.message.clone(),
            rendered: shown.render(program, crate::host::config().colour),
            module: found.location.module,
        }
    }

    pub(crate) fn join(diagnostics: &[Self]) -> String {
        let texts: Vec<_> = diagnostics.iter().map(Self::to_string).collect();
        texts.join("\n\n")
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.rendered)
    }
}

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("cannot read {}: {cause}", path.display())]
    Unreadable { path: PathBuf, cause: String },
    /// The code has static type errors, and none of it has run.
    #[error("{}", Diagnostic::join(.0))]
    Static(Vec<Diagnostic>),
    /// Python has raised. A failed check has the class `CheckError`, and bad syntax `SyntaxError`.
    #[error("{traceback}")]
    Exception {
        class: String,
        message: String,
        traceback: String,
    },
    #[error("a process can start only one VM")]
    AlreadyStarted,
    #[error("internal error: {0}")]
    Internal(String),
}

impl Error {
    pub(crate) fn from_exception(exception: PyBaseExceptionRef) -> Self {
        let mut traceback = String::new();
        vm().write_exception(&mut traceback, &exception).ok();
        let message = exception.as_object().str(vm());
        Self::Exception {
            class: exception.class().name().to_string(),
            message: message.map_or_else(|_| String::new(), |text| text.to_string()),
            traceback: traceback.trim_end().into(),
        }
    }
}

/// Why code has not run to its end.
pub(crate) enum Failure {
    Refused(Error),
    Raised(PyBaseExceptionRef),
}

impl From<PyBaseExceptionRef> for Failure {
    fn from(exception: PyBaseExceptionRef) -> Self {
        Self::Raised(exception)
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Refused(error) => error,
            Failure::Raised(exception) => Self::from_exception(exception),
        }
    }
}
