//! `isalpha` and its like.

use retic_interp::helpers;
use retic_interp::registry::declaration::Builtin;
use retic_interp::registry::given::Given;
use retic_interp::types::strings::ascii;
use retic_object::{Owned, Value};
use retic_unicode::{case, numbers};
use rustpython_vm::PyResult;
use rustpython_vm::common::wtf8::Wtf8;

use super::{characters, with_text};

fn test(given: Given, holds: impl Fn(&Wtf8) -> bool) -> PyResult<Owned> {
    with_text(given, |text, arguments| {
        arguments.none()?;
        Ok(Value::from_bool(holds(text.as_wtf8())).to_object())
    })
}

fn test_each(given: Given, holds: impl Fn(char) -> bool + Copy) -> PyResult<Owned> {
    test(given, |text| {
        !text.is_empty() && characters(text).all(holds)
    })
}

/// Whether some characters have a case, and all of those have the wanted one.
fn has_only(text: &Wtf8, wanted: fn(char) -> bool) -> bool {
    let mut cased = characters(text).filter(|&it| case::is_cased(it)).peekable();
    cased.peek().is_some() && cased.all(wanted)
}

fn is_title(text: &Wtf8) -> bool {
    let (mut has_cased, mut is_in_word) = (false, false);
    for character in characters(text) {
        let is_cased = case::is_cased(character);
        if is_cased && case::is_lower(character) != is_in_word {
            return false;
        }
        (has_cased, is_in_word) = (has_cased || is_cased, is_cased);
    }
    has_cased
}

fn is_identifier(text: &Wtf8) -> bool {
    let mut rest = characters(text);
    rest.next().is_some_and(retic_unicode::starts_identifier)
        && rest.all(retic_unicode::continues_identifier)
}

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::of("str.isalnum")
        .helper(&IS_ALPHANUMERIC)
        .general(|given| test_each(given, retic_unicode::is_alphanumeric)),
    Builtin::of("str.isalpha")
        .helper(&IS_ALPHA)
        .general(|given| test_each(given, retic_unicode::is_letter)),
    Builtin::of("str.isdecimal")
        .helper(&IS_DIGIT)
        .general(|given| test_each(given, numbers::is_decimal)),
    Builtin::of("str.isdigit")
        .helper(&IS_DIGIT)
        .general(|given| test_each(given, numbers::is_digit)),
    Builtin::of("str.isnumeric")
        .helper(&IS_DIGIT)
        .general(|given| test_each(given, numbers::is_numeric)),
    Builtin::of("str.isspace")
        .helper(&IS_SPACE)
        .general(|given| test_each(given, retic_unicode::is_space)),
    Builtin::of("str.islower")
        .helper(&IS_LOWER)
        .general(|given| test(given, |text| has_only(text, case::is_lower))),
    Builtin::of("str.isupper")
        .helper(&IS_UPPER)
        .general(|given| test(given, |text| has_only(text, case::is_upper))),
    Builtin::of("str.isidentifier").general(|given| test(given, is_identifier)),
    Builtin::of("str.istitle").general(|given| test(given, is_title)),
    Builtin::of("str.isprintable").general(|given| {
        test(given, |text| {
            characters(text).all(retic_unicode::is_printable)
        })
    }),
];

pub(super) fn is_ascii_space(byte: u8) -> bool {
    matches!(byte, 9..=13 | 28..=32)
}

#[inline(always)]
fn is_all(string: Value, test: fn(&u8) -> bool) -> Option<Owned> {
    let text = ascii(&string)?.as_bytes();
    Some(Owned::from_bool(!text.is_empty() && text.iter().all(test)))
}

fn has_case(string: Value, wanted: fn(&u8) -> bool) -> Option<Owned> {
    let mut letters = ascii(&string)?
        .bytes()
        .filter(u8::is_ascii_alphabetic)
        .peekable();
    Some(Owned::from_bool(
        letters.peek().is_some() && letters.all(|letter| wanted(&letter)),
    ))
}

helpers! {
    IS_UPPER(string: Value) -> Option<Owned>, Reads => has_case(string, u8::is_ascii_uppercase);
    IS_LOWER(string: Value) -> Option<Owned>, Reads => has_case(string, u8::is_ascii_lowercase);
    IS_DIGIT(string: Value) -> Option<Owned>, Reads => is_all(string, u8::is_ascii_digit);
    IS_ALPHA(string: Value) -> Option<Owned>, Reads => is_all(string, u8::is_ascii_alphabetic);
    IS_ALPHANUMERIC(string: Value) -> Option<Owned>, Reads => is_all(string, u8::is_ascii_alphanumeric);
    IS_SPACE(string: Value) -> Option<Owned>, Reads => is_all(string, |&byte| is_ascii_space(byte));
}
