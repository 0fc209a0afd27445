//! Methods that make one ASCII string from another. A missing argument is null.

use retic_object::{Found, Owned, Table, Value, heap};

use super::helpers;
use super::strings::from_ascii;
use super::text::{SIZE_LIMIT, ascii};

/// The string with each letter in upper case where `is_first` holds of the character before it.
fn recase(string: Value, is_first: impl Fn(Option<u8>) -> bool) -> Option<Owned> {
    let mut before = None;
    let change = |byte: u8| match is_first(before.replace(byte)) {
        true => byte.to_ascii_uppercase(),
        false => byte.to_ascii_lowercase(),
    };
    Some(from_ascii(
        &ascii(string)?.bytes().map(change).collect::<Vec<_>>(),
    ))
}

/// The string at a width. `place` gets it and the number of fillers, and gives where in it they
/// start and how many go there. The rest go at the end.
fn pad(
    string: Value,
    width: Value,
    filler: Option<u8>,
    place: impl FnOnce(&[u8], usize) -> (usize, usize),
) -> Option<Owned> {
    let (text, filler) = (ascii(string)?.as_bytes(), filler?);
    let width = width
        .int()
        .filter(|&width| width < SIZE_LIMIT as i64)?
        .max(0) as usize;
    if width <= text.len() {
        return Some(string.retain());
    }
    let (start, count) = place(text, width - text.len());
    Some(Owned::build_ascii(width, |bytes| {
        bytes.fill(filler);
        bytes[..start].copy_from_slice(&text[..start]);
        bytes[start + count..][..text.len() - start].copy_from_slice(&text[start..]);
    }))
}

fn filler_of(filler: Value) -> Option<u8> {
    match filler {
        Value::NULL => Some(b' '),
        _ => ascii(filler).filter(|text| text.len() == 1)?.bytes().next(),
    }
}

fn translate(string: Value, table: Value) -> Option<Owned> {
    let text =
        ascii(string).filter(|_| !table.is_null() && table.class() == heap().classes.dict)?;
    let mut output = Vec::with_capacity(text.len());
    for byte in text.bytes() {
        let replacement = match Table::of_dict(table).find(Value::small(byte.into())) {
            Found::At(slot) => slot.get(Table::VALUE),
            Found::Absent => Value::small(byte.into()),
            Found::Unknown => return None,
        };
        match replacement.int() {
            Some(code) => output.push(u8::try_from(code).ok().filter(u8::is_ascii)?),
            None if replacement == Value::none() => {}
            None => output.extend_from_slice(
                ascii(replacement)
                    .filter(|_| output.len() < SIZE_LIMIT)?
                    .as_bytes(),
            ),
        }
    }
    Some(from_ascii(&output))
}

fn without(string: Value, rest: Option<&str>) -> Owned {
    rest.map_or_else(|| string.retain(), |rest| from_ascii(rest.as_bytes()))
}

helpers! {
    CAPITALISE(string: Value) -> Option<Owned>, Reads => recase(string, |before| before.is_none());
    TITLE(string: Value) -> Option<Owned>, Reads => recase(string, |before| !before.is_some_and(|byte| byte.is_ascii_alphabetic()));
    PAD_RIGHT(string: Value, width: Value, filler: Value) -> Option<Owned>, Reads => pad(string, width, filler_of(filler), |_, _| (0, 0));
    PAD_LEFT(string: Value, width: Value, filler: Value) -> Option<Owned>, Reads => pad(string, width, filler_of(filler), |_, count| (0, count));
    /// An odd filler goes in front where the width is odd.
    CENTRE(string: Value, width: Value, filler: Value) -> Option<Owned>, Reads =>
        pad(string, width, filler_of(filler), |text, count| (0, count / 2 + (count & (text.len() + count) & 1)));
    FILL_WITH_ZEROS(string: Value, width: Value) -> Option<Owned>, Reads =>
        pad(string, width, Some(b'0'), |text, count| (usize::from(matches!(text, [b'+' | b'-', ..])), count));
    TRANSLATE(string: Value, table: Value) -> Option<Owned>, Reads => translate(string, table);
    REMOVE_PREFIX(string: Value, part: Value) -> Option<Owned>, Reads => Some(without(string, ascii(string)?.strip_prefix(ascii(part)?)));
    REMOVE_SUFFIX(string: Value, part: Value) -> Option<Owned>, Reads => Some(without(string, ascii(string)?.strip_suffix(ascii(part)?)));
}
