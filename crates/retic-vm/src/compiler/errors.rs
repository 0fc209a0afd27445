//! `SyntaxError`s and `SyntaxWarning`s.

use retic_compile::{Complaint, Source};
use retic_object::vm;
use retic_syntax::{Class, Fault, Goal};
use ruff_python_parser::{
    ParseError, ParseErrorType, UnsupportedSyntaxError, UnsupportedSyntaxErrorKind,
};
use ruff_text_size::{TextRange, TextSize};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyType};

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

    fn fault_error(&self, fault: &Fault) -> PyResult<PyBaseExceptionRef> {
        let (vm, text) = (vm(), self.text.unwrap_or_default());
        let class = match fault.class {
            Class::Syntax => vm.ctx.exceptions.syntax_error,
            Class::Indentation => vm.ctx.exceptions.indentation_error,
            Class::Tab => vm.ctx.exceptions.tab_error,
        };
        let ((line, offset), (end_line, end_offset)) = (fault.start(text), fault.end(text));
        let shown = text
            .split('\n')
            .nth(line - 1)
            .map(|line| format!("{line}\n"));
        let details = (
            self.path.to_owned(),
            line,
            offset,
            shown,
            end_line,
            end_offset,
        );
        let error = class
            .as_object()
            .call((fault.message.as_str(), vm.new_tuple(details)), vm)?;
        // With this, `traceback` looks for a keyword that has been misspelt.
        error.set_attr("_metadata", vm.new_tuple((0, 0, text)), vm)?;
        error.try_downcast(vm)
    }

    /// The error that CPython has for the text, if its grammar refuses that.
    pub fn grammar_error(&self, goal: Goal, may_be_incomplete: bool) -> Option<PyBaseExceptionRef> {
        let text = self.text.unwrap_or_default();
        let diagnosis = retic_syntax::diagnose(text, goal)?;
        if may_be_incomplete && diagnosis.is_incomplete {
            return Some(self.incomplete_input());
        }
        Some(
            self.fault_error(&diagnosis.fault)
                .unwrap_or_else(|error| error),
        )
    }

    pub fn incomplete_input(&self) -> PyBaseExceptionRef {
        let end = TextRange::empty(TextSize::of(self.text.unwrap_or_default()));
        let class = vm().ctx.exceptions.incomplete_input_error;
        self.exception(class, &self.complaint(end, "incomplete input"))
    }

    /// For what Ruff's parser refuses, though CPython's leaves it to the compiler.
    pub fn parse_error(&self, error: &ParseError) -> PyBaseExceptionRef {
        let message = match &error.error {
            ParseErrorType::DuplicateKeywordArgumentError(name) => {
                format!("keyword argument repeated: {name}")
            }
            other => other.to_string(),
        };
        self.error_at(error.location, message)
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
