//! Reading a format specification, and padding to its width.

use retic_object::{Handle, Str, Value};
use rustpython_vm::common::wtf8::{CodePoint, Wtf8Buf};

use super::{Class, Fault, Written, count_characters, first_code, split_characters};

#[derive(Clone, Copy)]
pub(super) struct Specification<'a> {
    /// One character.
    pub filler: &'a [u8],
    /// `<`, `^`, `>`, or `=` to pad between a number's sign and its digits.
    pub alignment: u8,
    /// `+`, `-` or a space.
    pub sign: Option<u8>,
    /// `z`.
    pub drops_negative_zero: bool,
    /// `#`.
    pub is_alternate: bool,
    pub width: usize,
    /// `,` or `_`, before the point and after it.
    pub separator: Option<u8>,
    pub fraction_separator: Option<u8>,
    pub precision: Option<usize>,
    /// The presentation type, or zero.
    pub kind: char,
}

#[inline(always)]
pub fn take(text: &mut &[u8], choices: &[u8]) -> Option<u8> {
    let (&first, rest) = text.split_first()?;
    let found = choices.iter().copied().find(|&choice| choice == first)?;
    *text = rest;
    Some(found)
}

/// Takes decimal digits, if there are any. A number over `isize::MAX` gets the complaint.
#[inline(always)]
pub fn take_number(text: &mut &[u8], complaint: &str) -> Result<Option<usize>, Fault> {
    let mut number = None;
    while let [digit @ b'0'..=b'9', rest @ ..] = *text {
        let shifted = number.unwrap_or(0_isize).checked_mul(10);
        number = shifted.and_then(|shifted| shifted.checked_add((digit - b'0').into()));
        if number.is_none() {
            return Err(Fault::value(complaint));
        }
        *text = rest;
    }
    Ok(number.map(isize::cast_unsigned))
}

pub const TOO_MANY_DIGITS: &str = "Too many decimal digits in format string";

#[inline(always)]
fn take_separator(text: &mut &[u8]) -> Result<Option<u8>, Fault> {
    match *text {
        [b',', b'_', ..] | [b'_', b',', ..] => {
            Err(Fault::value("Cannot specify both ',' and '_'."))
        }
        _ => Ok(take(text, b",_")),
    }
}

/// A character as messages show it.
pub fn shown(code: u32) -> String {
    match code {
        33..128 => char::from(code as u8).to_string(),
        _ => format!("\\x{code:x}"),
    }
}

/// Writes the character with a code, as `c` does.
pub(super) fn write_character(code: i64, output: &mut Vec<u8>) -> Written {
    let code = u32::try_from(code).ok().and_then(CodePoint::from_u32);
    let mut text = Wtf8Buf::new();
    text.push(code.ok_or(Fault::Overflow("%c arg not in range(0x110000)"))?);
    output.extend_from_slice(text.as_bytes());
    Ok(())
}

#[cold]
pub(super) fn unknown_kind(code: u32, value: Value) -> Fault {
    Fault::Value(format!(
        "Unknown format code '{}' for object of type '{}'",
        shown(code),
        value.class_name()
    ))
}

impl<'a> Specification<'a> {
    pub const PLAIN: Self = Self {
        filler: b" ",
        alignment: b'>',
        sign: None,
        drops_negative_zero: false,
        is_alternate: false,
        width: 0,
        separator: None,
        fraction_separator: None,
        precision: None,
        kind: '\0',
    };

    /// The class gives the defaults. The value is only named in messages.
    #[inline(always)]
    pub fn read(whole: &'a [u8], class: Class, value: Value) -> Result<Self, Fault> {
        let (mut own, mut text) = (Self::PLAIN, whole);
        let first = whole.first().map_or(1, |byte| byte.leading_ones().max(1)) as usize;
        let has_filler = matches!(whole.get(first), Some(b'<' | b'^' | b'>' | b'='));
        if has_filler {
            (own.filler, text) = whole.split_at(first);
        }
        let alignment = take(&mut text, b"<^>=");
        own.sign = take(&mut text, b"+- ");
        own.drops_negative_zero = take(&mut text, b"z").is_some();
        own.is_alternate = take(&mut text, b"#").is_some();
        let pads_with_zeros = !has_filler && take(&mut text, b"0").is_some();
        if pads_with_zeros {
            own.filler = b"0";
        }
        own.alignment = alignment.unwrap_or(match class {
            Class::Str => b'<',
            _ if pads_with_zeros => b'=',
            _ => b'>',
        });
        own.width = take_number(&mut text, TOO_MANY_DIGITS)?.unwrap_or(0);
        own.separator = take_separator(&mut text)?;
        if take(&mut text, b".").is_some() {
            own.precision = take_number(&mut text, TOO_MANY_DIGITS)?;
            own.fraction_separator = take_separator(&mut text)?;
            if own.precision.is_none() && own.fraction_separator.is_none() {
                return Err(Fault::value("Format specifier missing precision"));
            }
        }
        let code = match (text, class) {
            ([], Class::Str) => 's'.into(),
            ([], Class::Int) => 'd'.into(),
            ([], _) => 0,
            (&[only], _) => only.into(),
            _ if count_characters(text) == 1 => first_code(text),
            _ => {
                return Err(Fault::Value(format!(
                    "Invalid format specifier '{}' for object of type '{}'",
                    String::from_utf8_lossy(whole),
                    value.class_name()
                )));
            }
        };
        own.kind = char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER);
        let misfit = match (own.kind, own.separator) {
            ('n', None) => own.fraction_separator,
            ('\0' | 'd' | 'e' | 'E' | 'f' | 'F' | 'g' | 'G' | '%', _)
            | ('b' | 'o' | 'x' | 'X', Some(b'_')) => None,
            (_, separator) => separator,
        };
        if let Some(separator) = misfit.map(char::from) {
            let kind = shown(code);
            return Err(Fault::Value(format!(
                "Cannot specify '{separator}' with '{kind}'."
            )));
        }
        match own.kind.is_ascii() {
            true => Ok(own),
            false => Err(unknown_kind(code, value)),
        }
    }

    /// Pads what has been written from `start` on. A number's digits begin at `digits`.
    #[inline(always)]
    pub fn pad(&self, start: usize, digits: usize, output: &mut Vec<u8>) -> Written {
        if self.width == 0 {
            return Ok(());
        }
        let missing = self
            .width
            .saturating_sub(count_characters(&output[start..]));
        let (place, before) = match self.alignment {
            _ if missing == 0 => return Ok(()),
            b'<' => (start, 0),
            b'^' => (start, missing / 2),
            b'=' => (digits, missing),
            _ => (start, missing),
        };
        let (size, end) = (self.filler.len(), output.len());
        reserve(missing.saturating_mul(size), output)?;
        match *self.filler {
            [only] => output.resize(end + missing, only),
            _ => output.extend(self.filler.iter().cycle().take(missing * size)),
        }
        output[place..end + before * size].rotate_right(before * size);
        Ok(())
    }

    /// Writes text, cut to the precision and padded.
    #[inline(always)]
    pub fn write_text(&self, text: &[u8], output: &mut Vec<u8>) -> Written {
        let start = output.len();
        let kept = self.precision.map(|most| split_characters(text, most).0);
        output.extend_from_slice(kept.unwrap_or(text));
        self.pad(start, start, output)
    }

    pub fn write_str(&self, string: Value, output: &mut Vec<u8>) -> Written {
        let refused = match self.sign {
            _ if self.kind != 's' => return Err(unknown_kind(self.kind.into(), string)),
            Some(b' ') => "Space",
            Some(_) => "Sign",
            None if self.drops_negative_zero => "Negative zero coercion (z)",
            None if self.is_alternate => "Alternate form (#)",
            None if self.alignment == b'=' => "'=' alignment",
            None => return self.write_text(Str::expect(&string).bytes(), output),
        };
        Err(Fault::Value(format!(
            "{refused} not allowed in string format specifier"
        )))
    }
}

/// Makes room for as many more bytes as a program has asked for.
#[inline(always)]
pub(super) fn reserve(count: usize, output: &mut Vec<u8>) -> Written {
    output.try_reserve(count).map_err(|_| Fault::Memory)
}
