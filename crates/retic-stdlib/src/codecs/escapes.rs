//! `unicode_escape`, `raw_unicode_escape`, and the escapes of bytes literals.

use std::io::Write;

use retic_native::arguments::{Arguments, unless_none};
use retic_native::is_true;
use retic_native::patch::warn;
use retic_object::vm;
use rustpython_vm::builtins::{PyBytesRef, PyStr, PyStrRef};
use rustpython_vm::common::wtf8::{CodePoint, Wtf8Buf};
use rustpython_vm::{PyObjectRef, PyResult};

use super::define;
use super::recovery::{Decoding, Found, bytes_of};

/// These decoders take a `str` too, as UTF-8.
fn input_of(given: PyObjectRef) -> PyResult<PyBytesRef> {
    match given.downcastable::<PyStr>() {
        true => bytes_of(vm().call_method(&given, "encode", ())?),
        false => bytes_of(given),
    }
}

/// What one letter after a backslash stands for.
fn simple_escape(letter: u8) -> Option<u8> {
    let index = b"\\'\"abfnrtv".iter().position(|&own| own == letter)?;
    Some(b"\\'\"\x07\x08\x0c\n\r\t\x0b"[index])
}

/// The value of the digits at the start of some bytes, and how many they are.
fn leading_number(data: &[u8], radix: u32, most: usize) -> (u32, usize) {
    let digits = data
        .iter()
        .take(most)
        .map_while(|&byte| char::from(byte).to_digit(radix));
    digits.fold((0, 0), |(value, count), digit| {
        (value * radix + digit, count + 1)
    })
}

/// The first escape that is deprecated, in the words of its warning.
#[derive(Default)]
struct Deprecated(Option<String>);

impl Deprecated {
    fn note(&mut self, escape: &[u8], kind: &str) {
        let escape: String = escape.iter().copied().map(char::from).collect();
        self.0
            .get_or_insert_with(|| format!("\"{escape}\" is an invalid {kind} sequence."));
    }

    fn warn(self, prefix: &str) -> PyResult<()> {
        let Some(words) = self.0 else { return Ok(()) };
        let message = format!("{prefix}{words} Such sequences will not work in the future. ");
        warn(vm().ctx.exceptions.deprecation_warning, &message)
    }
}

fn push(code: u32, length: usize, output: &mut Wtf8Buf) -> Found {
    output.extend(CodePoint::from_u32(code));
    Found::Text(length)
}

fn read_hexadecimal(data: &[u8], too_large: &'static str, output: &mut Wtf8Buf) -> Found {
    let (width, truncated) = match data[1] {
        b'x' => (2, r"truncated \xXX escape"),
        b'u' => (4, r"truncated \uXXXX escape"),
        _ => (8, r"truncated \UXXXXXXXX escape"),
    };
    match leading_number(&data[2..], 16, width) {
        (0x110000.., count) if count == width => Found::Fault(2 + width, too_large),
        (code, count) if count == width => push(code, 2 + width, output),
        (_, count) if 2 + count == data.len() => Found::Incomplete(truncated),
        (_, count) => Found::Fault(2 + count, truncated),
    }
}

fn read_named(data: &[u8], output: &mut Wtf8Buf) -> Found {
    let malformed = r"malformed \N character escape";
    if data.get(2).is_some_and(|&byte| byte != b'{') {
        return Found::Fault(2, malformed);
    }
    match data.iter().position(|&byte| byte == b'}') {
        None => Found::Incomplete(malformed),
        Some(3) => Found::Fault(3, malformed),
        Some(end) => match str::from_utf8(&data[3..end])
            .ok()
            .and_then(unicode_names2::character)
        {
            Some(character) => push(character.into(), end + 1, output),
            None => Found::Fault(end + 1, "unknown Unicode character name"),
        },
    }
}

fn read(data: &[u8], deprecated: &mut Deprecated, output: &mut Wtf8Buf) -> Found {
    match *data {
        [b'\\'] => Found::Incomplete(r"\ at end of string"),
        [b'\\', b'\n', ..] => Found::Text(2),
        [b'\\', b'x' | b'u' | b'U', ..] => {
            read_hexadecimal(data, "illegal Unicode character", output)
        }
        [b'\\', b'N', ..] => read_named(data, output),
        [b'\\', b'0'..=b'7', ..] => {
            let (code, count) = leading_number(&data[1..], 8, 3);
            if code > 0xff {
                deprecated.note(&data[..=count], "octal escape");
            }
            push(code, 1 + count, output)
        }
        [b'\\', letter, ..] => match simple_escape(letter) {
            Some(byte) => push(byte.into(), 2, output),
            None => {
                deprecated.note(&data[..2], "escape");
                push(b'\\'.into(), 1, output)
            }
        },
        _ => push(data[0].into(), 1, output),
    }
}

fn read_raw(data: &[u8], is_final: bool, output: &mut Wtf8Buf) -> Found {
    match *data {
        [b'\\'] if !is_final => Found::Incomplete(r"\ at end of string"),
        [b'\\', b'u' | b'U', ..] => read_hexadecimal(data, r"\Uxxxxxxxx out of range", output),
        [b'\\', b'\\', ..] => {
            output.push_str(r"\\");
            Found::Text(2)
        }
        _ => push(data[0].into(), 1, output),
    }
}

fn decode(arguments: Arguments, is_raw: bool) -> PyResult {
    let ([data], [errors, is_final]) = arguments.positional()?;
    let (is_final, mut deprecated) = (is_final.map_or(Ok(true), is_true)?, Deprecated::default());
    let decoding = Decoding {
        encoding: if is_raw {
            "rawunicodeescape"
        } else {
            "unicodeescape"
        },
        data: input_of(data)?,
        errors,
        is_final,
    };
    let decoded = decoding.run(0, |data, output| match is_raw {
        true => Ok(read_raw(data, is_final, output)),
        false => Ok(read(data, &mut deprecated, output)),
    })?;
    deprecated.warn("")?;
    Ok(vm().new_pyobj(decoded))
}

fn encode(arguments: Arguments, is_raw: bool) -> PyResult {
    let ([text], [_errors]) = arguments.positional()?;
    let text: PyStrRef = text.try_into_value(vm())?;
    let mut output = Vec::with_capacity(text.byte_len());
    for code in text.as_wtf8().code_points().map(CodePoint::to_u32) {
        match (code, code as u8) {
            (0x10000.., _) => write!(output, "\\U{code:08x}"),
            (0x100.., _) => write!(output, "\\u{code:04x}"),
            (_, byte) if is_raw || matches!(byte, b'"' | b'\'') => output.write_all(&[byte]),
            (_, byte) => write!(output, "{}", byte.escape_ascii()),
        }
        .expect("a vector takes any bytes");
    }
    Ok(vm().new_pyobj((output, text.char_len())))
}

fn bad_hexadecimal(errors: &str, position: usize) -> PyResult<&'static [u8]> {
    match errors {
        "ignore" => Ok(b""),
        "replace" => Ok(b"?"),
        "strict" => Err(vm().new_value_error(format!(r"invalid \x escape at position {position}"))),
        _ => Err(vm().new_value_error(format!(
            "decoding error; unknown error handling code: {errors}"
        ))),
    }
}

fn decode_to_bytes(arguments: Arguments) -> PyResult {
    let ([data], [errors]) = arguments.positional()?;
    let errors = unless_none(errors).map_or(Ok("strict".into()), |name| {
        name.try_into_value::<String>(vm())
    })?;
    let (data, mut deprecated) = (input_of(data)?, Deprecated::default());
    let (mut output, mut at) = (Vec::with_capacity(data.len()), 0);
    while at < data.len() {
        let rest = &data.as_bytes()[at..];
        let (byte, length) = match *rest {
            [b'\\'] => return Err(vm().new_value_error(r"Trailing \ in string")),
            [b'\\', b'\n', ..] => (None, 2),
            [b'\\', b'x', ..] => match leading_number(&rest[2..], 16, 2) {
                (code, 2) => (Some(code as u8), 4),
                (_, count) => {
                    output.extend_from_slice(bad_hexadecimal(&errors, at)?);
                    (None, 2 + count)
                }
            },
            [b'\\', b'0'..=b'7', ..] => {
                let (code, count) = leading_number(&rest[1..], 8, 3);
                if code > 0xff {
                    deprecated.note(&rest[..=count], "octal escape");
                }
                (Some(code as u8), 1 + count)
            }
            [b'\\', letter, ..] if simple_escape(letter).is_some() => (simple_escape(letter), 2),
            [b'\\', ..] => {
                deprecated.note(&rest[..2], "escape");
                (Some(b'\\'), 1)
            }
            _ => (Some(rest[0]), 1),
        };
        output.extend(byte);
        at += length;
    }
    deprecated.warn("b")?;
    Ok(vm().new_pyobj((output, data.len())))
}

pub(super) fn install() {
    define("escape_decode", decode_to_bytes);
    define("raw_unicode_escape_decode", |arguments| {
        decode(arguments, true)
    });
    define("raw_unicode_escape_encode", |arguments| {
        encode(arguments, true)
    });
    define("unicode_escape_decode", |arguments| {
        decode(arguments, false)
    });
    define("unicode_escape_encode", |arguments| {
        encode(arguments, false)
    });
}
