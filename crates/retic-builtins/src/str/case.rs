//! Changing the case of a string.

use retic_interp::helpers;
use retic_interp::registry::declaration::{Builtin, Makes};
use retic_interp::registry::given::Given;
use retic_interp::types::strings::{ascii, from_ascii};
use retic_object::{Owned, Value};
use retic_unicode::case;
use rustpython_vm::PyResult;
use rustpython_vm::common::wtf8::{Wtf8, Wtf8Buf};

use super::{characters, new_text, with_text};

#[derive(Clone, Copy)]
enum Change {
    Nothing,
    Lower,
    Upper,
    Title,
    Fold,
}

/// `choose` gets each character, and the one before it.
#[inline(always)]
fn recase(text: &Wtf8, choose: impl Fn(char, Option<char>) -> Change) -> Wtf8Buf {
    let (mut output, mut before) = (Wtf8Buf::with_capacity(text.len()), None);
    for (at, code) in text.code_point_indices() {
        let character = code.to_char_lossy();
        match (choose(character, before.replace(character)), character) {
            (Change::Nothing, _) | (_, char::REPLACEMENT_CHARACTER) => output.push(code),
            (Change::Lower | Change::Fold, '\0'..='\x7f') => {
                output.push_char(character.to_ascii_lowercase())
            }
            (Change::Upper | Change::Title, '\0'..='\x7f') => {
                output.push_char(character.to_ascii_uppercase())
            }
            (Change::Lower, 'Σ')
                if case::is_final(
                    characters(&text[..at]).rev(),
                    characters(&text[at..]).skip(1),
                ) =>
            {
                output.push_char('ς');
            }
            (Change::Lower, _) => case::put_lower(character, &mut output),
            (Change::Upper, _) => case::put_upper(character, &mut output),
            (Change::Title, _) => case::put_title(character, &mut output),
            (Change::Fold, _) => case::put_folded(character, &mut output),
        }
    }
    output
}

fn change(given: Given, choose: impl Fn(char, Option<char>) -> Change) -> PyResult<Owned> {
    with_text(given, |text, arguments| {
        arguments.none()?;
        Ok(new_text(recase(text.as_wtf8(), choose)))
    })
}

fn capitalise(_: char, before: Option<char>) -> Change {
    if before.is_some() {
        Change::Lower
    } else {
        Change::Title
    }
}

fn title(_: char, before: Option<char>) -> Change {
    if before.is_some_and(case::is_cased) {
        Change::Lower
    } else {
        Change::Title
    }
}

fn swap(character: char, _: Option<char>) -> Change {
    match character {
        _ if case::is_upper(character) => Change::Lower,
        _ if case::is_lower(character) => Change::Upper,
        _ => Change::Nothing,
    }
}

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::of("str.lower")
        .helper(&LOWER)
        .makes(Makes::Str)
        .general(|given| change(given, |_, _| Change::Lower)),
    Builtin::of("str.upper")
        .helper(&UPPER)
        .makes(Makes::Str)
        .general(|given| change(given, |_, _| Change::Upper)),
    Builtin::of("str.casefold")
        .helper(&LOWER)
        .makes(Makes::Str)
        .general(|given| change(given, |_, _| Change::Fold)),
    Builtin::of("str.capitalize")
        .helper(&CAPITALISE)
        .makes(Makes::Str)
        .general(|given| change(given, capitalise)),
    Builtin::of("str.title")
        .helper(&TITLE)
        .makes(Makes::Str)
        .general(|given| change(given, title)),
    Builtin::of("str.swapcase").general(|given| change(given, swap)),
];

#[inline(always)]
fn change_case(string: Value, changes: impl Fn(&u8) -> bool + Copy) -> Option<Owned> {
    let text = ascii(&string)?.as_bytes();
    let changed = || {
        text.iter()
            .map(|byte| if changes(byte) { byte ^ 0x20 } else { *byte })
            .collect::<Vec<_>>()
    };
    Some(if text.iter().any(changes) {
        from_ascii(&changed())
    } else {
        string.retain()
    })
}

helpers! {
    LOWER(string: Value) -> Option<Owned>, Reads => change_case(string, u8::is_ascii_uppercase);
    UPPER(string: Value) -> Option<Owned>, Reads => change_case(string, u8::is_ascii_lowercase);
    CAPITALISE(string: Value) -> Option<Owned>, Reads => recase_ascii(string, |before| before.is_none());
    TITLE(string: Value) -> Option<Owned>, Reads => recase_ascii(string, |before| !before.is_some_and(|byte| byte.is_ascii_alphabetic()));
}

/// The string with each letter in upper case where `is_first` holds of the character before it.
fn recase_ascii(string: Value, is_first: impl Fn(Option<u8>) -> bool) -> Option<Owned> {
    let mut before = None;
    let change = |byte: u8| match is_first(before.replace(byte)) {
        true => byte.to_ascii_uppercase(),
        false => byte.to_ascii_lowercase(),
    };
    Some(from_ascii(
        &ascii(&string)?.bytes().map(change).collect::<Vec<_>>(),
    ))
}
