//! Methods of strings. All but `JOIN` try only with ASCII characters. A missing argument is null.

use retic_object::{Owned, Value, heap};
use rustpython_vm::builtins::PyStr;

use super::helpers;
use super::sequences::exact_items;
use super::strings::{from_ascii, join};

/// Longer results are left to the host, which can raise `MemoryError`.
const SIZE_LIMIT: usize = 1 << 26;

#[inline(always)]
fn is_text(value: Value) -> bool {
    !value.is_null() && value.class() == heap().classes.str
}

#[inline(always)]
pub(super) fn ascii<'a>(value: Value) -> Option<&'a str> {
    let text = is_text(value).then(|| value.cast::<PyStr>())?;
    // SAFETY: a string with as many characters as bytes is all ASCII.
    (text.char_len() == text.as_bytes().len())
        .then(|| unsafe { str::from_utf8_unchecked(text.as_bytes()) })
}

fn is_space(byte: u8) -> bool {
    matches!(byte, 9..=13 | 28..=32)
}

fn strip(string: Value, characters: Value, left: bool, right: bool) -> Option<Owned> {
    let whole = ascii(string)?.as_bytes();
    let characters = if characters.is_null() {
        None
    } else {
        Some(ascii(characters)?.as_bytes())
    };
    let is_stripped = |byte: &&u8| {
        characters.map_or(is_space(**byte), |set| {
            set.iter().any(|other| other == *byte)
        })
    };
    let start = if left {
        whole.iter().take_while(is_stripped).count()
    } else {
        0
    };
    let end = whole.len()
        - if right {
            whole[start..].iter().rev().take_while(is_stripped).count()
        } else {
            0
        };
    Some(if end - start == whole.len() {
        string.retain()
    } else {
        from_ascii(whole[start..end].to_vec())
    })
}

fn change_case(string: Value, changes: fn(&u8) -> bool) -> Option<Owned> {
    let text = ascii(string)?.as_bytes();
    let changed = || {
        text.iter()
            .map(|byte| if changes(byte) { byte ^ 0x20 } else { *byte })
            .collect()
    };
    Some(if text.iter().any(changes) {
        from_ascii(changed())
    } else {
        string.retain()
    })
}

#[inline(always)]
fn is_all(string: Value, test: fn(&u8) -> bool) -> Option<Owned> {
    let text = ascii(string)?.as_bytes();
    Some(Owned::from_bool(!text.is_empty() && text.iter().all(test)))
}

#[inline(always)]
fn has_affix(
    string: Value,
    affixes: Value,
    test: fn(&[u8], &[u8]) -> bool,
    end: fn(&[u8]) -> Option<&u8>,
) -> Option<Owned> {
    let text = ascii(string)?.as_bytes();
    let affixes = (!affixes.is_null() && affixes.class() == heap().classes.tuple)
        .then(|| affixes.tuple_items())?;
    let step = |found, &affix| {
        let affix = ascii(affix)?.as_bytes();
        Some(
            found
                || match (affix, end(text)) {
                    ([only], last) => last == Some(only),
                    _ => test(text, affix),
                },
        )
    };
    affixes.iter().try_fold(false, step).map(Owned::from_bool)
}

helpers! {
    STRIP(string: Value, characters: Value) -> Option<Owned>, Tries => strip(string, characters, true, true);
    STRIP_LEFT(string: Value, characters: Value) -> Option<Owned>, Tries => strip(string, characters, true, false);
    STRIP_RIGHT(string: Value, characters: Value) -> Option<Owned>, Tries => strip(string, characters, false, true);
    LOWER(string: Value) -> Option<Owned>, Tries => change_case(string, u8::is_ascii_uppercase);
    UPPER(string: Value) -> Option<Owned>, Tries => change_case(string, u8::is_ascii_lowercase);
    IS_DIGIT(string: Value) -> Option<Owned>, Tries => is_all(string, u8::is_ascii_digit);
    IS_ALPHA(string: Value) -> Option<Owned>, Tries => is_all(string, u8::is_ascii_alphabetic);
    IS_ALPHANUMERIC(string: Value) -> Option<Owned>, Tries => is_all(string, u8::is_ascii_alphanumeric);
    IS_SPACE(string: Value) -> Option<Owned>, Tries => is_all(string, |&byte| is_space(byte));
    STARTS_WITH_ANY(string: Value, affixes: Value) -> Option<Owned>, Tries => has_affix(string, affixes, <[u8]>::starts_with, <[u8]>::first);
    ENDS_WITH_ANY(string: Value, affixes: Value) -> Option<Owned>, Tries => has_affix(string, affixes, <[u8]>::ends_with, <[u8]>::last);
    FIND(string: Value, part: Value) -> Option<Owned>, Tries =>
        Some(Owned::from_int(ascii(string)?.find(ascii(part)?).map_or(-1, |index| index as i64)));
    COUNT(string: Value, part: Value) -> Option<Owned>, Tries => Some(Owned::from_int(ascii(string)?.matches(ascii(part)?).count() as i64));
    REPLACE(string: Value, old: Value, new: Value) -> Option<Owned>, Tries => {
        let (text, new) = (ascii(string)?, ascii(new)?);
        (text.len().saturating_mul(new.len()) < SIZE_LIMIT).then_some(())?;
        Some(from_ascii(text.replace(ascii(old)?, new).into_bytes()))
    };
    REPEAT(string: Value, times: Value) -> Option<Owned>, Tries => {
        let (text, times) = (ascii(string)?, times.int()?.max(0) as usize);
        (text.len().saturating_mul(times) < SIZE_LIMIT).then(|| from_ascii(text.as_bytes().repeat(times)))
    };
    SPLIT(string: Value, separator: Value) -> Option<Owned>, Tries => {
        let (text, part) = (ascii(string)?, |part: &[u8]| from_ascii(part.to_vec()));
        if separator.is_null() {
            return Some(Owned::new_list(text.as_bytes().split(|&byte| is_space(byte)).filter(|word| !word.is_empty()).map(part)));
        }
        let separator = ascii(separator).filter(|separator| !separator.is_empty())?;
        Some(Owned::new_list(text.split(separator).map(str::as_bytes).map(part)))
    };
    JOIN(separator: Value, parts: Value) -> Option<Owned>, Tries => {
        let parts = (is_text(separator) && !parts.is_null()).then(|| exact_items(parts))??;
        parts.iter().all(|&part| is_text(part)).then(|| join(separator.cast::<PyStr>().as_wtf8(), parts)).flatten()
    };
    /// Digits, with perhaps a minus sign before them.
    TO_INT(string: Value) -> Option<Owned>, Tries => ascii(string)?.parse().ok().map(Owned::from_int);
}
