//! Cases, and the full mappings between them, in which one character may become up to three.

use caseless::Caseless;
use ucd::Codepoint;

use crate::GeneralCategory::*;
use crate::{category, is_assigned};

#[inline]
pub fn is_lower(character: char) -> bool {
    if character.is_ascii() {
        return character.is_ascii_lowercase();
    }
    category(character) == LowercaseLetter || character.is_lowercase() && is_assigned(character)
}

#[inline]
pub fn is_upper(character: char) -> bool {
    character.is_uppercase() && is_assigned(character)
}

#[inline]
pub fn is_title(character: char) -> bool {
    !character.is_ascii() && category(character) == TitlecaseLetter
}

#[inline]
pub fn is_cased(character: char) -> bool {
    is_lower(character) || is_upper(character) || is_title(character)
}

fn is_ignorable(character: char) -> bool {
    match category(character) {
        NonspacingMark | EnclosingMark | Format | ModifierLetter | ModifierSymbol => true,
        OtherPunctuation | InitialPunctuation | FinalPunctuation => {
            // This Armenian mark is newer than the tables of `ucd`.
            character == '\u{55f}' || Codepoint::is_case_ignorable(character)
        }
        _ => false,
    }
}

/// Whether a capital sigma ends a word, given the characters on each side from the nearest on.
pub fn is_final(
    mut before: impl Iterator<Item = char>,
    mut after: impl Iterator<Item = char>,
) -> bool {
    let counts = |&character: &char| !is_ignorable(character);
    before.find(counts).is_some_and(is_cased) && !after.find(counts).is_some_and(is_cased)
}

#[inline]
fn put(
    character: char,
    mapped: impl Iterator<Item = char> + Clone,
    output: &mut impl Extend<char>,
) {
    if is_assigned(character) && mapped.clone().all(is_assigned) {
        output.extend(mapped);
    } else {
        output.extend([character]);
    }
}

/// The caller must see to a final sigma.
#[inline]
pub fn put_lower(character: char, output: &mut impl Extend<char>) {
    put(character, character.to_lowercase(), output);
}

#[inline]
pub fn put_upper(character: char, output: &mut impl Extend<char>) {
    put(character, character.to_uppercase(), output);
}

pub fn put_title(character: char, output: &mut impl Extend<char>) {
    let is_special = || !character.titlecase().eq(character.uppercase());
    match character {
        // Georgian has capitals, but starts no word with one.
        '\u{10d0}'..='\u{10ff}' => output.extend([character]),
        '\u{80}'.. if is_special() => output.extend(character.titlecase()),
        _ => put_upper(character, output),
    }
}

pub fn put_folded(character: char, output: &mut impl Extend<char>) {
    output.extend(std::iter::once(character).default_case_fold());
}
