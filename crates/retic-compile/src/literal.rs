//! The values of literals, with what ruff's tree leaves out: lone surrogates and bad escapes.

use malachite_bigint::BigInt;
use num_complex::Complex64;
use ruff_python_ast::{self as ast, Expr, InterpolatedStringElement, Number, Stmt, StringFlags};
use ruff_text_size::{Ranged, TextRange, TextSize};
use rustpython_wtf8::{CodePoint, Wtf8, Wtf8Buf};

use crate::{Complaint, Constant, Source};

const TAB_WIDTH: usize = 8;

/// A part of an f-string, a t-string or a format specification.
pub enum Piece<'a> {
    Text(Wtf8Buf, TextRange),
    Field(&'a ast::InterpolatedElement),
}

/// Whether this is the callee of a checker's mark, which no source has: a string that opens with NUL.
pub(crate) fn is_mark(callee: &Expr) -> bool {
    let text = callee.as_string_literal_expr();
    text.is_some_and(|text| text.value.to_str().starts_with('\0'))
}

pub(crate) fn text(value: impl Into<Wtf8Buf>) -> Constant {
    Constant::Str {
        value: value.into(),
    }
}

pub(crate) fn int(value: impl Into<BigInt>) -> Constant {
    Constant::Integer {
        value: value.into(),
    }
}

pub(crate) fn texts<'a>(items: impl IntoIterator<Item = &'a str>) -> Constant {
    Constant::Tuple {
        elements: items.into_iter().map(text).collect(),
    }
}

/// The docstring of a body, and the statements after it.
pub(crate) fn split_docstring(body: &[Stmt]) -> (Option<&ast::ExprStringLiteral>, &[Stmt]) {
    if let [Stmt::Expr(first), rest @ ..] = body
        && let Expr::StringLiteral(docstring) = &*first.value
    {
        return (Some(docstring), rest);
    }
    (None, body)
}

/// Expands the tabs of a docstring, and takes away its margin.
pub(crate) fn clean_docstring(docstring: &Wtf8) -> Wtf8Buf {
    let mut expanded = Vec::with_capacity(docstring.len());
    let mut column = 0;
    for &byte in docstring.as_bytes() {
        if byte == b'\t' {
            expanded.resize(expanded.len() + TAB_WIDTH - column % TAB_WIDTH, b' ');
            column = 0;
            continue;
        }
        expanded.push(byte);
        column = match byte {
            b'\n' | b'\r' => 0,
            0x80..0xc0 => column,
            _ => column + 1,
        };
    }
    let indentation = |line: &[u8]| line.iter().take_while(|&&byte| byte == b' ').count();
    let lines = || expanded.split_inclusive(|&byte| byte == b'\n');
    let filled = lines()
        .skip(1)
        .filter(|line| !matches!(line[indentation(line)..], [] | [b'\n']));
    let margin = filled.map(indentation).min().unwrap_or(0);
    let mut cleaned = Vec::with_capacity(expanded.len());
    for (index, line) in lines().enumerate() {
        let limit = if index == 0 { usize::MAX } else { margin };
        cleaned.extend_from_slice(&line[indentation(line).min(limit)..]);
    }
    Wtf8Buf::from_bytes(cleaned).expect("only spaces and tabs have changed")
}

fn integer(number: &ast::Int) -> BigInt {
    if let Some(small) = number.as_u64() {
        return small.into();
    }
    let token = number.to_string().replace('_', "").to_ascii_lowercase();
    let (radix, digits) = match token.split_at(2) {
        ("0x", digits) => (16, digits),
        ("0o", digits) => (8, digits),
        ("0b", digits) => (2, digits),
        _ => (10, token.as_str()),
    };
    BigInt::parse_bytes(digits.as_bytes(), radix).expect("the lexer has read the digits")
}

/// What each U+FFFD in the value of a literal stands for, in order.
fn replaced_code_points(written: &str) -> Vec<u32> {
    const BY_NAME: &str = "{REPLACEMENT CHARACTER}";
    let (mut found, mut characters) = (Vec::new(), written.chars());
    while let Some(character) = characters.next() {
        let escape = if character == '\\' {
            characters.next()
        } else {
            None
        };
        let rest = characters.as_str();
        let hexadecimal = |length| u32::from_str_radix(rest.get(..length)?, 16).ok();
        let is_named = || {
            rest.get(..BY_NAME.len())
                .is_some_and(|name| name.eq_ignore_ascii_case(BY_NAME))
        };
        let code = match escape {
            Some('u') => hexadecimal(4),
            Some('U') => hexadecimal(8),
            Some('N') if is_named() => Some(0xfffd),
            _ => Some(escape.unwrap_or(character).into()),
        };
        found.extend(code.filter(|code| matches!(code, 0xd800..=0xdfff | 0xfffd)));
    }
    found
}

impl Source<'_> {
    /// The value of an expression, if it is a literal.
    pub fn literal(&self, expression: &Expr) -> Option<Constant> {
        Some(match expression {
            Expr::StringLiteral(string) => text(self.string(string)),
            Expr::BytesLiteral(bytes) => Constant::Bytes {
                value: bytes.value.bytes().collect(),
            },
            Expr::NumberLiteral(number) => match (self.constant(number.range), &number.value) {
                (Some(built), _) => built.clone(),
                (_, Number::Int(value)) => int(integer(value)),
                (_, &Number::Float(value)) => Constant::Float { value },
                (_, &Number::Complex { real, imag }) => Constant::Complex {
                    value: Complex64::new(real, imag),
                },
            },
            Expr::BooleanLiteral(boolean) => Constant::Boolean {
                value: boolean.value,
            },
            Expr::NoneLiteral(_) => Constant::None,
            Expr::EllipsisLiteral(_) => Constant::Ellipsis,
            _ => return None,
        })
    }

    pub(crate) fn string(&self, string: &ast::ExprStringLiteral) -> Wtf8Buf {
        let mut whole = Wtf8Buf::new();
        for part in &string.value {
            self.append(
                &mut whole,
                &part.value,
                part.range,
                part.flags.prefix().is_raw(),
            );
        }
        whole
    }

    /// The parser gives U+FFFD for the escape of a surrogate.
    fn append(&self, whole: &mut Wtf8Buf, parsed: &str, range: TextRange, is_raw: bool) {
        if let Some(Constant::Str { value }) = self.constant(range) {
            return whole.push_wtf8(value);
        }
        if is_raw || !parsed.contains(char::REPLACEMENT_CHARACTER) {
            return whole.push_str(parsed);
        }
        let mut replaced = replaced_code_points(self.text(range).unwrap_or_default()).into_iter();
        for character in parsed.chars() {
            let original = match character {
                char::REPLACEMENT_CHARACTER => replaced.next().and_then(CodePoint::from_u32),
                _ => None,
            };
            whole.push(original.unwrap_or(character.into()));
        }
    }

    fn add_text(&self, pieces: &mut Vec<Piece>, parsed: &str, range: TextRange, is_raw: bool) {
        let mut added = Wtf8Buf::new();
        self.append(&mut added, parsed, range, is_raw);
        match pieces.last_mut() {
            Some(Piece::Text(text, whole)) => {
                text.push_wtf8(&added);
                if self.text(range).is_some() && !added.is_empty() {
                    *whole = whole.cover(range);
                }
            }
            _ if added.is_empty() => {}
            _ => pieces.push(Piece::Text(added, range)),
        }
    }

    fn add_pieces<'t>(
        &self,
        pieces: &mut Vec<Piece<'t>>,
        elements: &'t [InterpolatedStringElement],
        is_raw: bool,
    ) {
        for element in elements {
            match element {
                InterpolatedStringElement::Literal(literal) => {
                    self.add_text(pieces, &literal.value, literal.range, is_raw);
                }
                InterpolatedStringElement::Interpolation(field) => {
                    if let Some(ast::DebugText { leading, trailing }) = &field.debug_text {
                        let written = self.text(field.expression.range()).unwrap_or_default();
                        let echo = format!(
                            "{}{written}{}",
                            without_comments(leading),
                            without_comments(trailing)
                        );
                        let end = field.expression.end() + TextSize::of(trailing);
                        self.add_text(
                            pieces,
                            &echo,
                            TextRange::new(field.start() + TextSize::of('{'), end),
                            true,
                        );
                    }
                    pieces.push(Piece::Field(field));
                }
            }
        }
    }

    /// No two texts are adjacent, and none is empty.
    pub fn formatted_pieces<'t>(&self, string: &'t ast::ExprFString) -> Vec<Piece<'t>> {
        let mut pieces = Vec::new();
        for part in &string.value {
            match part {
                ast::FStringPart::Literal(plain) => {
                    self.add_text(
                        &mut pieces,
                        &plain.value,
                        plain.range,
                        plain.flags.prefix().is_raw(),
                    );
                }
                ast::FStringPart::FString(part) => {
                    self.add_pieces(&mut pieces, &part.elements, part.flags.prefix().is_raw());
                }
            }
        }
        pieces
    }

    pub fn template_pieces<'t>(&self, string: &'t ast::ExprTString) -> Vec<Piece<'t>> {
        let mut pieces = Vec::new();
        for part in &string.value {
            self.add_pieces(&mut pieces, &part.elements, part.flags.prefix().is_raw());
        }
        pieces
    }

    pub fn specification_pieces<'t>(
        &self,
        specification: &'t ast::InterpolatedStringFormatSpec,
    ) -> Vec<Piece<'t>> {
        let mut pieces = Vec::new();
        self.add_pieces(&mut pieces, &specification.elements, false);
        pieces
    }

    /// The expression of a field as it is written, which a template keeps.
    pub fn field_text(&self, field: &ast::InterpolatedElement) -> Constant {
        if let Some(built) = self.constant(field.range) {
            return built.clone();
        }
        let inner = field.expression.range();
        let part = |start, end| self.text(TextRange::new(start, end)).unwrap_or_default();
        let before = without_comments(part(field.start(), inner.start()));
        let after = without_comments(part(inner.end(), field.end()));
        let closing = after.split(['=', '!', ':', '}']).next().unwrap_or_default();
        let (opening, written) = (
            before.get(1..).unwrap_or_default(),
            part(inner.start(), inner.end()),
        );
        text(format!("{opening}{written}{}", closing.trim_end()))
    }

    /// Warns of the first escape that means nothing in a part of a literal.
    pub(crate) fn bad_escape(
        &self,
        range: TextRange,
        flags: impl StringFlags,
    ) -> Option<Complaint> {
        let written = self.text(range).filter(|_| !flags.prefix().is_raw())?;
        let mut searched = 0;
        while let Some(found) = written[searched..].find('\\') {
            let start = searched + found;
            let rest = &written[start + 1..];
            // In an f-string, the text may end in a backslash before a field.
            let escape = rest.chars().next().unwrap_or('{');
            let octal = rest
                .get(..3)
                .filter(|digits| u32::from_str_radix(digits, 8).is_ok_and(|code| code > 0o377));
            let is_known = "\n\\'\"abfnrtvx01234567".contains(escape)
                || !escape.is_ascii()
                || "NuU".contains(escape) && !flags.as_any_string_flags().is_byte_string();
            if octal.is_some() || !is_known {
                let kind = if octal.is_some() {
                    "octal escape"
                } else {
                    "escape"
                };
                let shown = octal.map_or_else(|| escape.to_string(), str::to_owned);
                let at = TextRange::at(
                    range.start() + TextSize::new(start as u32),
                    TextSize::new(2),
                );
                return Some(self.complaint(at, format!(
                    "\"\\{shown}\" is an invalid {kind} sequence. Such sequences will not work in the future. \
                     Did you mean \"\\\\{shown}\"? A raw string is also an option."
                )));
            }
            searched = start + 1 + escape.len_utf8();
        }
        None
    }
}

/// The text around the expression of a field, which has no strings in it.
fn without_comments(text: &str) -> String {
    let lines = text
        .split('\n')
        .map(|line| line.split('#').next().unwrap_or_default());
    lines.collect::<Vec<_>>().join("\n")
}

/// The conversion of a field. One that echoes its expression and has no specification gives a `repr`.
pub fn conversion(field: &ast::InterpolatedElement) -> ast::ConversionFlag {
    let is_echo = field.debug_text.is_some() && field.format_spec.is_none();
    match field.conversion {
        ast::ConversionFlag::None if is_echo => ast::ConversionFlag::Repr,
        given => given,
    }
}
