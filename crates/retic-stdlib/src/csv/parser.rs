//! The state machine that splits the lines of one record into fields.

use retic_native::{call, new_text};
use retic_object::vm;
use rustpython_vm::common::wtf8::{CodePoint, Wtf8, Wtf8Buf};
use rustpython_vm::{PyObjectRef, PyResult};

use super::dialect::{Dialect, Quoting, is_line_break};
use super::{error, state};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    BeforeRecord,
    BeforeField,
    InField,
    /// In a field without quotes that has an escaped line break, and so goes on in the next line.
    InContinuedField,
    AfterEscape,
    InQuotes,
    AfterEscapeInQuotes,
    /// After a quote that either closes the field or is the first of a pair.
    AfterQuote,
    AfterRecord,
}

pub(super) struct Parser<'a> {
    dialect: &'a Dialect,
    /// The dialect's quote, unless it reads none.
    quote: Option<CodePoint>,
    limit: isize,
    place: Place,
    fields: Vec<PyObjectRef>,
    field: &'a mut Wtf8Buf,
    /// The number of characters in `field`.
    length: usize,
    is_quoted: bool,
}

impl<'a> Parser<'a> {
    /// `field` is a buffer to work in, and `width` a guess at the number of fields.
    pub fn new(dialect: &'a Dialect, field: &'a mut Wtf8Buf, width: usize) -> Self {
        field.clear();
        Self {
            dialect,
            quote: dialect.quote.filter(|_| dialect.quoting != Quoting::Never),
            limit: state().field_limit.get(),
            place: Place::BeforeRecord,
            fields: Vec::with_capacity(width),
            field,
            length: 0,
            is_quoted: false,
        }
    }

    pub fn into_fields(self) -> Vec<PyObjectRef> {
        self.fields
    }

    /// Reads a line, and says whether the record is complete.
    pub fn read_line(&mut self, mut rest: &Wtf8) -> PyResult<bool> {
        loop {
            if let Place::InField | Place::InContinuedField | Place::InQuotes = self.place {
                let plain;
                (plain, rest) = self.dialect.split_plain(rest);
                self.add_text(plain)?;
            }
            let mut characters = rest.code_points();
            let Some(character) = characters.next() else {
                return self.end_line();
            };
            rest = &rest[character.len_wtf8()..];
            self.place = self.read(character)?;
        }
    }

    /// Says whether the input has ended inside a record, which is then complete.
    pub fn end_input(&mut self) -> PyResult<bool> {
        if self.length == 0 && self.place != Place::InQuotes {
            return Ok(false);
        }
        if self.dialect.is_strict {
            return Err(error("unexpected end of data"));
        }
        self.end_field()?;
        Ok(true)
    }

    #[inline]
    fn read(&mut self, character: CodePoint) -> PyResult<Place> {
        use Place::*;
        let dialect = self.dialect;
        let is_quote = Some(character) == self.quote;
        let is_escape = Some(character) == dialect.escape;
        let is_break = is_line_break(character);
        let place = match self.place {
            BeforeRecord | AfterRecord if is_break => return Ok(AfterRecord),
            AfterRecord => {
                return Err(error(
                    "new-line character seen in unquoted field - \
                     do you need to open the file with newline=''?",
                ));
            }
            AfterEscape if is_break => InContinuedField,
            AfterEscape => InField,
            AfterEscapeInQuotes => InQuotes,
            InQuotes if is_escape => return Ok(AfterEscapeInQuotes),
            InQuotes if is_quote && dialect.doubles_quotes => return Ok(AfterQuote),
            InQuotes if is_quote => return Ok(InField),
            InQuotes => InQuotes,
            AfterQuote if is_quote => InQuotes,
            BeforeRecord | BeforeField if is_quote => {
                self.is_quoted = true;
                return Ok(InQuotes);
            }
            BeforeRecord | BeforeField if character == ' ' && dialect.skips_spaces => {
                return Ok(BeforeField);
            }
            _ if is_break => return self.end_field().map(|()| AfterRecord),
            _ if character == dialect.delimiter => return self.end_field().map(|()| BeforeField),
            AfterQuote if dialect.is_strict => {
                let mut message = Wtf8Buf::from("'");
                message.push(dialect.delimiter);
                message.push_str("' expected after '");
                message.extend(self.quote);
                message.push_str("'");
                return Err(error(message));
            }
            AfterQuote => InField,
            _ if is_escape => return Ok(AfterEscape),
            InContinuedField => InContinuedField,
            BeforeRecord | BeforeField | InField => InField,
        };
        self.field.push(character);
        self.grow(1).map(|()| place)
    }

    fn end_line(&mut self) -> PyResult<bool> {
        use Place::*;
        match self.place {
            BeforeRecord | AfterRecord => Ok(true),
            BeforeField | InField | AfterQuote => self.end_field().map(|()| true),
            InContinuedField | InQuotes => Ok(false),
            AfterEscape | AfterEscapeInQuotes => {
                self.place = if self.place == AfterEscape {
                    InField
                } else {
                    InQuotes
                };
                self.add_text("\n".as_ref()).map(|()| false)
            }
        }
    }

    #[inline]
    fn add_text(&mut self, text: &Wtf8) -> PyResult<()> {
        if text.is_empty() {
            return Ok(());
        }
        self.field.push_wtf8(text);
        let starts_character = |&&byte: &&u8| byte & 0xc0 != 0x80;
        self.grow(text.as_bytes().iter().filter(starts_character).count())
    }

    #[inline]
    fn grow(&mut self, characters: usize) -> PyResult<()> {
        self.length += characters;
        if self.length as isize > self.limit {
            return Err(error(format!(
                "field larger than field limit ({})",
                self.limit
            )));
        }
        Ok(())
    }

    fn end_field(&mut self) -> PyResult<()> {
        let (text, quoting) = (new_text(self.field), self.dialect.quoting);
        self.fields.push(match self.length {
            _ if self.is_quoted => text,
            0 if quoting.has_nulls() => vm().ctx.none(),
            1.. if quoting.has_numbers() => call(vm().ctx.types.float_type.as_ref(), [&text])?,
            _ => text,
        });
        self.field.clear();
        (self.length, self.is_quoted) = (0, false);
        Ok(())
    }
}
