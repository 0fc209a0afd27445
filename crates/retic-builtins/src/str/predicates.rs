//! `isalpha` and its like.

use retic_object::Value;
use retic_unicode::{case, numbers};
use rustpython_vm::common::wtf8::Wtf8;

use super::{characters, define};

fn define_test(name: &'static str, test: impl Fn(&Wtf8) -> bool + 'static) {
    define(name, move |text, arguments| {
        arguments.none()?;
        Ok(Value::from_bool(test(text.as_wtf8())).to_object())
    });
}

fn define_class(name: &'static str, test: impl Fn(char) -> bool + Copy + 'static) {
    define_test(name, move |text| {
        !text.is_empty() && characters(text).all(test)
    });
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

pub(super) fn install() {
    define_class("isalnum", retic_unicode::is_alphanumeric);
    define_class("isalpha", retic_unicode::is_letter);
    define_class("isdecimal", numbers::is_decimal);
    define_class("isdigit", numbers::is_digit);
    define_class("isnumeric", numbers::is_numeric);
    define_class("isspace", retic_unicode::is_space);
    define_test("isidentifier", is_identifier);
    define_test("islower", |text| has_only(text, case::is_lower));
    define_test("isupper", |text| has_only(text, case::is_upper));
    define_test("istitle", is_title);
    define_test("isprintable", |text| {
        characters(text).all(retic_unicode::is_printable)
    });
}
