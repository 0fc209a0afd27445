//! What `csv.writer` returns.

use std::fmt::Write;

use retic_native::iteration::{next, start, unless_ended};
use retic_native::references::Held;
use retic_native::{call, owns};
use retic_object::{Owned, Value, vm};
use rustpython_vm::builtins::PyStr;
use rustpython_vm::common::wtf8::{Wtf8, Wtf8Buf};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::protocol::PyNumber;
use rustpython_vm::{AsObject, PyObject, PyObjectRef, PyPayload, PyResult, pyclass};

use super::dialect::{Dialect, Quoting, is_line_break};
use super::{error, split_first};

#[pyclass(module = "_csv", name = "writer", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct Writer {
    /// The file's method.
    write: Held,
    dialect: Held,
}

owns!(Writer: write, dialect);

pub(super) fn new(given: FuncArgs) -> PyResult<Writer> {
    let (file, options) = split_first("writer", given)?;
    let write = vm().get_attribute_opt(file, "write")?;
    if !write.as_ref().is_some_and(|write| write.is_callable()) {
        return Err(vm().new_type_error("argument 1 must have a \"write\" method"));
    }
    Ok(Writer {
        write: Held::new(write),
        dialect: Held::new(PyObjectRef::from(Dialect::from_options(options)?)),
    })
}

#[pyclass(flags(DISALLOW_INSTANTIATION))]
impl Writer {
    /// Write one record, and return what the file's write method returns.
    #[pymethod]
    fn writerow(&self, row: PyObjectRef) -> PyResult {
        let dialect = self
            .dialect
            .get()
            .and_then(|it| it.downcast::<Dialect>().ok());
        let (Some(write), Some(dialect)) = (self.write.get(), dialect) else {
            return Err(error("the writer has been collected"));
        };
        let fields = start(&row).map_err(|failure| {
            if failure.fast_isinstance(vm().ctx.exceptions.type_error) {
                return error(format!("iterable expected, not {}", row.class().name()));
            }
            failure
        })?;
        let mut record = Record::new(&dialect);
        while let Some(field) = unless_ended(next(&fields))? {
            record.add(&field)?;
        }
        call(&write, [&Owned::new_str(record.finish()?).into_object()])
    }

    /// Write each of some records.
    #[pymethod]
    fn writerows(&self, rows: PyObjectRef) -> PyResult<()> {
        let rows = start(&rows)?;
        while let Some(row) = unless_ended(next(&rows))? {
            self.writerow(row)?;
        }
        Ok(())
    }

    #[pygetset]
    fn dialect(&self) -> Option<PyObjectRef> {
        self.dialect.get()
    }
}

/// The text of a record, as it grows.
struct Record<'a> {
    dialect: &'a Dialect,
    text: Wtf8Buf,
    /// Buffers for one field.
    escaped: Wtf8Buf,
    digits: String,
    /// Whether the last field was `None`, if there has been one.
    was_null: Option<bool>,
}

impl<'a> Record<'a> {
    fn new(dialect: &'a Dialect) -> Self {
        Self {
            dialect,
            text: Wtf8Buf::with_capacity(128),
            escaped: Wtf8Buf::new(),
            digits: String::new(),
            was_null: None,
        }
    }

    fn add(&mut self, field: &PyObject) -> PyResult<()> {
        let (text, is_null) = (field.downcast_ref::<PyStr>(), vm().is_none(field));
        if self.was_null.replace(is_null).is_some() {
            self.text.push(self.dialect.delimiter);
        }
        let is_quoted = match self.dialect.quoting {
            Quoting::Minimal | Quoting::Never => false,
            Quoting::All => true,
            Quoting::NonNumeric => !PyNumber::check(field),
            Quoting::Strings => text.is_some(),
            Quoting::NotNull => !is_null,
        };
        if let Some(text) = text {
            self.add_text(text.as_wtf8(), is_quoted)
        } else if is_null {
            self.add_text("".as_ref(), is_quoted)
        } else if let Some(int) = Value::of(field).int() {
            let mut digits = std::mem::take(&mut self.digits);
            digits.clear();
            write!(digits, "{int}").expect("a string takes any text");
            self.add_text(digits.as_str().as_ref(), is_quoted)?;
            self.digits = digits;
            Ok(())
        } else {
            self.add_text(field.str(vm())?.as_wtf8(), is_quoted)
        }
    }

    /// Whether the last field, which is empty, would be read back the same with quotes.
    fn may_quote_empty(&self) -> bool {
        let quoting = self.dialect.quoting;
        quoting != Quoting::Never && !(quoting.has_nulls() && self.was_null == Some(true))
    }

    fn add_text(&mut self, field: &Wtf8, mut is_quoted: bool) -> PyResult<()> {
        let dialect = self.dialect;
        if field.is_empty() && dialect.delimiter == ' ' && dialect.skips_spaces {
            if !self.may_quote_empty() {
                return Err(error(
                    "empty field must be quoted if delimiter is a space and skipinitialspace is true",
                ));
            }
            is_quoted = true;
        }
        let (plain, rest) = dialect.split_plain(field);
        is_quoted |= self.escape(rest)?;
        let quote = dialect.quote.filter(|_| is_quoted);
        self.text.extend(quote);
        self.text.push_wtf8(plain);
        self.text.push_wtf8(&self.escaped);
        self.text.extend(quote);
        Ok(())
    }

    /// Fills `escaped` from a text that starts with a character that may mean something, and says
    /// whether it needs quotes.
    fn escape(&mut self, mut rest: &Wtf8) -> PyResult<bool> {
        let (dialect, mut needs_quotes) = (self.dialect, false);
        self.escaped.clear();
        while let Some(character) = rest.code_points().next() {
            let is_quote = Some(character) == dialect.quote;
            let is_escape = Some(character) == dialect.escape;
            let is_special = is_quote
                || is_escape
                || character == dialect.delimiter
                || is_line_break(character)
                || dialect.is_in_terminator(character);
            let can_be_quoted = dialect.quoting != Quoting::Never
                && !is_escape
                && (dialect.doubles_quotes || !is_quote);
            if is_special && can_be_quoted {
                needs_quotes = true;
                self.escaped.extend(dialect.quote.filter(|_| is_quote));
            } else if is_special {
                let missing = || error("need to escape, but no escapechar set");
                self.escaped.push(dialect.escape.ok_or_else(missing)?);
            }
            self.escaped.push(character);
            let plain;
            (plain, rest) = dialect.split_plain(&rest[character.len_wtf8()..]);
            self.escaped.push_wtf8(plain);
        }
        Ok(needs_quotes)
    }

    fn finish(mut self) -> PyResult<Wtf8Buf> {
        // An empty line would be read as a record with no fields.
        if self.was_null.is_some() && self.text.is_empty() {
            if !self.may_quote_empty() {
                return Err(error("single empty field record must be quoted"));
            }
            self.add_text("".as_ref(), true)?;
        }
        self.text.push_wtf8(&self.dialect.terminator);
        Ok(self.text)
    }
}
