//! `SyntaxError`s and `SyntaxWarning`s.

use retic_compile::{Complaint, Source};
use retic_object::vm;
use ruff_python_parser::{ParseError, UnsupportedSyntaxError, UnsupportedSyntaxErrorKind};
use ruff_text_size::TextRange;
use rustpython_compiler_core::SourceFileBuilder;
use rustpython_vm::builtins::{PyBaseExceptionRef, PyType};
use rustpython_vm::compiler::CompileError;
use rustpython_vm::{AsObject, Py, PyResult};

use super::Origin;

impl Origin<'_> {
    fn line(&self, number: u32) -> Option<&str> {
        self.text?
            .split_inclusive('\n')
            .nth((number as usize).checked_sub(1)?)
    }

    /// An error's offsets count characters, from 1.
    fn offset(&self, line: u32, column: u32) -> usize {
        let before = self.line(line).and_then(|line| line.get(..column as usize));
        before.map_or(column as usize, |before| before.chars().count()) + 1
    }

    pub fn exception(&self, class: &Py<PyType>, complaint: &Complaint) -> PyBaseExceptionRef {
        let (vm, span) = (vm(), complaint.span);
        let details = (
            self.path.to_owned(),
            span.line,
            self.offset(span.line, span.column),
            self.line(span.line),
            span.end_line,
            self.offset(span.end_line, span.end_column),
        );
        let made = class
            .as_object()
            .call((complaint.message.as_str(), vm.new_tuple(details)), vm);
        made.and_then(|error| error.try_downcast(vm))
            .unwrap_or_else(|error| error)
    }

    pub fn syntax_error(&self, complaint: &Complaint) -> PyBaseExceptionRef {
        self.exception(vm().ctx.exceptions.syntax_error, complaint)
    }

    pub fn complaint(&self, range: TextRange, message: impl Into<String>) -> Complaint {
        Complaint {
            span: Source::of_text(self.text.unwrap_or_default()).span(range),
            message: message.into(),
        }
    }

    pub fn error_at(&self, range: TextRange, message: impl Into<String>) -> PyBaseExceptionRef {
        self.syntax_error(&self.complaint(range, message))
    }

    pub fn parse_error(&self, error: ParseError, may_be_incomplete: bool) -> PyBaseExceptionRef {
        let file =
            SourceFileBuilder::new(self.path.to_string_lossy(), self.text.unwrap_or_default())
                .finish();
        let message = super::wording::message(&error, self.text.unwrap_or_default());
        let error = CompileError::from_ruff_parse_error(error, &file);
        let made = vm().new_syntax_error_maybe_incomplete(&error, self.text, may_be_incomplete);
        // The host has chosen the class and the place. The arguments must have that too, to be pickled.
        let field = |name: &'static str| made.as_object().get_attr(name, vm());
        let remake = || {
            let place = [
                "filename",
                "lineno",
                "offset",
                "text",
                "end_lineno",
                "end_offset",
            ]
            .map(field);
            let place = vm()
                .ctx
                .new_tuple(place.into_iter().collect::<PyResult<_>>()?);
            let message =
                message.map_or_else(|| field("msg"), |message| Ok(vm().new_pyobj(message)))?;
            let remade = made.class().as_object().call((message, place), vm())?;
            remade.set_attr("_metadata", field("_metadata")?, vm())?;
            remade.try_downcast(vm())
        };
        remake().unwrap_or_else(|error| error)
    }

    /// For syntax that only other versions of Python have.
    pub fn unsupported_syntax(&self, error: &UnsupportedSyntaxError) -> PyBaseExceptionRef {
        match error.kind {
            UnsupportedSyntaxErrorKind::LazyImportStatement => {
                self.error_at(error.range, "invalid syntax")
            }
            _ => self.error_at(error.range, error.to_string()),
        }
    }

    /// A warning that a filter makes an error is raised as a `SyntaxError`, which shows its place.
    pub fn warn(&self, warning: &Complaint) -> PyResult<()> {
        let (vm, category) = (vm(), vm().ctx.exceptions.syntax_warning);
        let arguments = (
            warning.message.as_str(),
            category.to_owned(),
            self.path.to_owned(),
            warning.span.line,
        );
        let module = vm.import("warnings", 0)?;
        match vm.call_method(&module, "warn_explicit", arguments) {
            Err(error) if error.fast_isinstance(category) => {
                // As an error, a bad escape is not a matter of the future.
                let message = warning
                    .message
                    .replace(" Such sequences will not work in the future.", "");
                Err(self.syntax_error(&Complaint {
                    message,
                    ..*warning
                }))
            }
            other => other.map(drop),
        }
    }
}
