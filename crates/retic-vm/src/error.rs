//! What can go wrong outside the Python program.

use std::path::PathBuf;

use rustpython_vm::builtins::PyBaseExceptionRef;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot read {}: {cause}", path.display())]
    Unreadable { path: PathBuf, cause: String },
    /// A Python exception, as its traceback prints.
    #[error("{0}")]
    Exception(String),
    #[error("a process can start only one VM")]
    AlreadyStarted,
    #[error("internal error: {0}")]
    Internal(String),
}

impl Error {
    /// The exit code of an internal error, as `sysexits.h` has it.
    pub const INTERNAL_EXIT_CODE: u8 = 70;

    pub(crate) fn from_exception(exception: PyBaseExceptionRef) -> Self {
        let mut text = String::new();
        retic_object::vm()
            .write_exception(&mut text, &exception)
            .ok();
        Self::Exception(text.trim_end().into())
    }
}
