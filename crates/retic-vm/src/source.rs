//! Reading source files, and turning what is wrong with them into Python's `SyntaxError`.

use std::path::Path;

use retic_object::vm;
use retic_types::source::{self, DecodeError};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyCode, PyStr};
use rustpython_vm::{AsObject, PyRef, PyResult};

use crate::compiler::{self, Origin};
use crate::error::Failure;
use crate::{Error, host};

pub(crate) fn unreadable(path: &Path, error: &std::io::Error) -> Error {
    let cause = error.to_string();
    Error::Unreadable {
        path: path.to_owned(),
        cause: cause
            .split(" (os error")
            .next()
            .unwrap_or_default()
            .to_owned(),
    }
}

pub(crate) fn read(path: &Path) -> Result<String, Failure> {
    let bytes = std::fs::read(path).map_err(|error| Failure::Refused(unreadable(path, &error)))?;
    Ok(decode(&bytes, path)?)
}

/// The front end knows the common encodings, and Python's codecs have the rest.
pub(crate) fn decode(bytes: &[u8], path: &Path) -> PyResult<String> {
    let vm = vm();
    let cause = match source::decode(bytes) {
        Ok(text) => return Ok(text),
        Err(DecodeError::UnknownEncoding(encoding)) => {
            let bytes = vm.ctx.new_bytes(bytes.to_vec());
            match vm.call_method(bytes.as_object(), "decode", (encoding.as_str(),)) {
                Ok(text) => {
                    let text = text.try_downcast::<PyStr>(vm)?.to_string();
                    return Ok(source::normalise_line_ends(text));
                }
                Err(error) if error.fast_isinstance(vm.ctx.exceptions.lookup_error) => {
                    DecodeError::UnknownEncoding(encoding).to_string()
                }
                Err(error) => format!("not valid {encoding}: {}", error.as_object().str(vm)?),
            }
        }
        Err(error) => error.to_string(),
    };
    let class = vm.ctx.exceptions.syntax_error.as_object();
    Err(exception(
        class.call((format!("{}: {cause}", path.display()),), vm),
    ))
}

fn exception(made: PyResult) -> PyBaseExceptionRef {
    made.and_then(|error| error.try_downcast(vm()))
        .unwrap_or_else(|error| error)
}

/// The origin of a file's code, with no warnings.
pub(crate) fn origin<'a>(text: &'a str, path: &Path) -> Origin<'a> {
    Origin {
        path: vm().ctx.intern_str(&*path.to_string_lossy()),
        text: Some(text),
        is_quiet: true,
    }
}

/// Compiles source with no checks in it. It gives no warnings: CPython gives a library's only when
/// that is installed.
pub(crate) fn compile_unchecked(text: &str, path: &Path) -> PyResult<PyRef<PyCode>> {
    compiler::compile_cached(origin(text, path))
}

/// Raises the syntax error of a program's entry, if it has one, in Python's words.
pub(crate) fn refuse_bad_syntax(program: &retic_types::Program) -> PyResult<()> {
    let Some(found) = program.syntax_error() else {
        return Ok(());
    };
    let entry = &program.modules[0];
    compile_unchecked(&entry.source, &entry.path)?;
    Err(origin(&entry.source, &entry.path).error_at(found.location.range, &found.message))
}

/// Lets tracebacks show the lines of source that is in no file.
pub(crate) fn remember_lines(code: &PyRef<PyCode>, text: &str) -> PyResult<()> {
    host::call_bootstrap("remember_lines", (code.clone(), text)).map(drop)
}
