//! Reading source files, and turning what is wrong with them into Python's `SyntaxError`.

use std::path::Path;

use retic_object::vm;
use retic_types::source::{self, DecodeError};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyCode, PyStr};
use rustpython_vm::compiler::Mode;
use rustpython_vm::{AsObject, PyRef, PyResult};

use crate::error::Failure;
use crate::{Error, host, project};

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

/// Compiles source with no checks in it.
pub(crate) fn compile_unchecked(text: &str, path: &Path) -> PyResult<PyRef<PyCode>> {
    refuse_deep_nesting(text, path)?;
    let (vm, path) = (vm(), path.to_string_lossy());
    if let Some(code) = retic_bytecode::compile_repaired(text, &path, vm.compile_opts()) {
        return Ok(vm.ctx.new_code(code));
    }
    let code = vm.compile(text, Mode::Exec, path.into_owned());
    code.map_err(|error| vm.new_syntax_error(&error, Some(text)))
}

pub(crate) fn refuse_deep_nesting(text: &str, path: &Path) -> PyResult<()> {
    source::check_nesting(text).map_err(|error| {
        let line = text[..error.range.start().to_usize()].matches('\n').count() + 1;
        syntax_error(&error.message, path, line)
    })
}

fn syntax_error(message: &str, path: &Path, line: usize) -> PyBaseExceptionRef {
    let place = (
        project::to_python(path),
        line,
        vm().ctx.none(),
        vm().ctx.none(),
    );
    let class = vm().ctx.exceptions.syntax_error.as_object();
    exception(class.call((message, vm().new_tuple(place)), vm()))
}

/// Raises the syntax error of a program's entry, if it has one, in the host's words.
pub(crate) fn refuse_bad_syntax(program: &retic_types::Program) -> PyResult<()> {
    let Some(found) = program.syntax_error() else {
        return Ok(());
    };
    let entry = &program.modules[0];
    compile_unchecked(&entry.source, &entry.path)?;
    let line = program.line_column(found.location).line;
    Err(syntax_error(&found.message, &entry.path, line as usize))
}

/// Lets tracebacks show the lines of source that is in no file.
pub(crate) fn remember_lines(code: &PyRef<PyCode>, text: &str) -> PyResult<()> {
    host::call_bootstrap("remember_lines", (code.clone(), text)).map(drop)
}
