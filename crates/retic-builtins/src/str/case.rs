//! Changing the case of a string.

use retic_unicode::case;
use rustpython_vm::common::wtf8::{Wtf8, Wtf8Buf};

use super::{characters, define, new_text};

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

fn define_change(
    name: &'static str,
    choose: impl Fn(char, Option<char>) -> Change + Copy + 'static,
) {
    define(name, move |text, arguments| {
        arguments.none()?;
        Ok(new_text(recase(text.as_wtf8(), choose)))
    });
}

pub(super) fn install() {
    define_change("lower", |_, _| Change::Lower);
    define_change("upper", |_, _| Change::Upper);
    define_change("casefold", |_, _| Change::Fold);
    define_change("capitalize", |_, before| match before {
        Some(_) => Change::Lower,
        None => Change::Title,
    });
    define_change("title", |_, before| match before {
        Some(before) if case::is_cased(before) => Change::Lower,
        _ => Change::Title,
    });
    define_change("swapcase", |character, _| match character {
        _ if case::is_upper(character) => Change::Lower,
        _ if case::is_lower(character) => Change::Upper,
        _ => Change::Nothing,
    });
}
