//! Methods of strings. All but `JOIN` try only with ASCII characters. A missing argument is null.

use retic_object::{Owned, Value, heap};
use rustpython_vm::builtins::PyStr;

use super::helpers;
use super::sequences::exact_items;
use super::strings::{from_ascii, join};

/// Longer results are left to the host, which can raise `MemoryError`.
pub(super) const SIZE_LIMIT: usize = 1 << 22;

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
        from_ascii(&whole[start..end])
    })
}

#[inline(always)]
fn change_case(string: Value, changes: impl Fn(&u8) -> bool + Copy) -> Option<Owned> {
    let text = ascii(string)?.as_bytes();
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

/// Where a part is first found from a position on, which may be missing.
fn find(string: Value, part: Value, start: Value) -> Option<Option<usize>> {
    let start = if start.is_null() {
        0
    } else {
        usize::try_from(start.int()?).ok()?
    };
    Some(
        ascii(string)?
            .get(start..)?
            .find(ascii(part)?)
            .map(|index| start + index),
    )
}

fn position(index: Option<usize>) -> Owned {
    Owned::from_int(index.map_or(-1, |index| index as i64))
}

fn piece(text: &str) -> Owned {
    from_ascii(text.as_bytes())
}

fn words(mut text: &[u8]) -> Owned {
    let list = Owned::new_list(std::iter::empty());
    while let Some(start) = text.iter().position(|&byte| !is_space(byte)) {
        let length = text[start..]
            .iter()
            .take_while(|&&byte| byte > b' ' || !is_space(byte))
            .count();
        list.value()
            .list_vector()
            .push(from_ascii(&text[start..start + length]).into_object());
        text = &text[start + length..];
    }
    list
}

fn has_case(string: Value, wanted: fn(&u8) -> bool) -> Option<Owned> {
    let mut letters = ascii(string)?
        .bytes()
        .filter(u8::is_ascii_alphabetic)
        .peekable();
    Some(Owned::from_bool(
        letters.peek().is_some() && letters.all(|letter| wanted(&letter)),
    ))
}

/// The characters of a string.
pub(super) fn characters(string: Value) -> Option<impl ExactSizeIterator<Item = Value>> {
    Some(
        ascii(string)?
            .bytes()
            .map(|code| heap().characters[usize::from(code)]),
    )
}

helpers! {
    IS_UPPER(string: Value) -> Option<Owned>, Reads => has_case(string, u8::is_ascii_uppercase);
    IS_LOWER(string: Value) -> Option<Owned>, Reads => has_case(string, u8::is_ascii_lowercase);
    INDEX(string: Value, part: Value, start: Value) -> Option<Owned>, Reads => Some(position(Some(find(string, part, start)??)));
    FIND_LAST(string: Value, part: Value) -> Option<Owned>, Reads => Some(position(ascii(string)?.rfind(ascii(part)?)));
    STARTS_AT(string: Value, part: Value, start: Value) -> Option<Owned>, Reads =>
        Some(Owned::from_bool(ascii(string)?.get(usize::try_from(start.int()?).ok()?..)?.starts_with(ascii(part)?)));
    PARTITION(string: Value, separator: Value) -> Option<Owned>, Reads => {
        let parts = match ascii(string)?.split_once(ascii(separator).filter(|it| !it.is_empty())?) {
            Some((before, after)) => [piece(before), separator.retain(), piece(after)],
            None => [string.retain(), piece(""), piece("")],
        };
        Some(Owned::new_tuple(parts.into_iter()))
    };
    TO_LIST(string: Value) -> Option<Owned>, Reads => characters(string).map(|all| Owned::new_list(all.map(Value::retain)));
    TO_BINARY(int: Value) -> Option<Owned>, Reads => int.int().filter(|&int| int >= 0).map(|int| from_ascii(format!("{int:#b}").as_bytes()));
    /// Only digits, with perhaps a sign, a point and an exponent.
    TO_FLOAT(string: Value) -> Option<Owned>, Reads =>
        ascii(string)?.parse::<f64>().ok().filter(|float| float.is_finite()).map(Owned::from_float);
    STRIP(string: Value, characters: Value) -> Option<Owned>, Reads => strip(string, characters, true, true);
    STRIP_LEFT(string: Value, characters: Value) -> Option<Owned>, Reads => strip(string, characters, true, false);
    STRIP_RIGHT(string: Value, characters: Value) -> Option<Owned>, Reads => strip(string, characters, false, true);
    LOWER(string: Value) -> Option<Owned>, Reads => change_case(string, u8::is_ascii_uppercase);
    UPPER(string: Value) -> Option<Owned>, Reads => change_case(string, u8::is_ascii_lowercase);
    IS_DIGIT(string: Value) -> Option<Owned>, Reads => is_all(string, u8::is_ascii_digit);
    IS_ALPHA(string: Value) -> Option<Owned>, Reads => is_all(string, u8::is_ascii_alphabetic);
    IS_ALPHANUMERIC(string: Value) -> Option<Owned>, Reads => is_all(string, u8::is_ascii_alphanumeric);
    IS_SPACE(string: Value) -> Option<Owned>, Reads => is_all(string, |&byte| is_space(byte));
    STARTS_WITH_ANY(string: Value, affixes: Value) -> Option<Owned>, Reads => has_affix(string, affixes, <[u8]>::starts_with, <[u8]>::first);
    ENDS_WITH_ANY(string: Value, affixes: Value) -> Option<Owned>, Reads => has_affix(string, affixes, <[u8]>::ends_with, <[u8]>::last);
    FIND(string: Value, part: Value, start: Value) -> Option<Owned>, Reads => find(string, part, start).map(position);
    COUNT(string: Value, part: Value) -> Option<Owned>, Reads => Some(Owned::from_int(match *ascii(part)?.as_bytes() {
        [only] => ascii(string)?.bytes().filter(|&byte| byte == only).count(),
        _ => ascii(string)?.matches(ascii(part)?).count(),
    } as i64));
    REPLACE(string: Value, old: Value, new: Value) -> Option<Owned>, Reads => {
        let (text, new) = (ascii(string)?, ascii(new)?);
        (text.len().saturating_mul(new.len()) < SIZE_LIMIT).then_some(())?;
        Some(from_ascii(text.replace(ascii(old)?, new).as_bytes()))
    };
    REPEAT(string: Value, times: Value) -> Option<Owned>, Reads => {
        let (text, times) = (ascii(string)?, times.int()?.max(0) as usize);
        (text.len().saturating_mul(times) < SIZE_LIMIT).then(|| from_ascii(&text.as_bytes().repeat(times)))
    };
    SPLIT(string: Value, separator: Value, limit: Value) -> Option<Owned>, Reads => {
        let (text, part) = (ascii(string)?, from_ascii);
        if separator.is_null() {
            return Some(words(text.as_bytes()));
        }
        let separator = ascii(separator).filter(|separator| !separator.is_empty())?;
        let count = if limit.is_null() { usize::MAX } else { usize::try_from(limit.int()?).ok()? + 1 };
        Some(match *separator.as_bytes() {
            [only] => Owned::new_list(text.as_bytes().splitn(count, |&byte| byte == only).map(part)),
            _ => Owned::new_list(text.splitn(count, separator).map(piece)),
        })
    };
    SPLIT_FROM_END(string: Value, separator: Value, limit: Value) -> Option<Owned>, Reads => {
        let (separator, count) = (ascii(separator).filter(|it| !it.is_empty())?, usize::try_from(limit.int()?).ok()? + 1);
        let parts = Owned::new_list(ascii(string)?.rsplitn(count, separator).map(piece));
        parts.value().list_vector().reverse();
        Some(parts)
    };
    /// Only where newlines are the only breaks.
    SPLIT_LINES(string: Value) -> Option<Owned>, Reads => {
        let has_other_breaks = |text: &str| text.bytes().fold(false, |found, byte| found | matches!(byte, 11..=13 | 28..=30));
        ascii(string).filter(|text| !has_other_breaks(text)).map(|text| Owned::new_list(text.split_terminator('\n').map(piece)))
    };
    JOIN(separator: Value, parts: Value) -> Option<Owned>, Reads => {
        let letters: Option<Vec<Value>> = is_text(parts).then(|| characters(parts)).flatten().map(Iterator::collect);
        let parts = (is_text(separator) && !parts.is_null()).then(|| exact_items(parts).or(letters.as_deref()))??;
        parts.iter().all(|&part| is_text(part)).then(|| join(separator.cast::<PyStr>().as_wtf8(), parts)).flatten()
    };
    TO_INT_IN_BASE(string: Value, base: Value) -> Option<Owned>, Reads => {
        let base = base.int().filter(|base| (2..=36).contains(base))?;
        i64::from_str_radix(ascii(string)?, base as u32).ok().map(Owned::from_int)
    };
    /// Digits, with perhaps a minus sign before them.
    TO_INT(string: Value) -> Option<Owned>, Reads => ascii(string)?.parse().ok().map(Owned::from_int);
}
