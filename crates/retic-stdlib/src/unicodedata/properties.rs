//! The properties that only `unicodedata` shows. `ucd` has them for Unicode 9, and those of later
//! characters are worked out from the crates that follow Unicode.

use ucd::{Codepoint, DecompositionType, EastAsianWidth};
use unicode_normalization::UnicodeNormalization;
use unicode_width::UnicodeWidthChar;

pub(super) fn direction(character: char) -> String {
    format!("{:?}", unicode_bidi::bidi_class(character))
}

pub(super) fn is_mirrored(character: char) -> bool {
    character.bidi_is_mirrored() || unicode_bidi_mirroring::is_mirroring(character)
}

pub(super) fn width(character: char) -> &'static str {
    match character.east_asian_width() {
        EastAsianWidth::Narrow => "Na",
        EastAsianWidth::Wide => "W",
        EastAsianWidth::Ambiguous => "A",
        EastAsianWidth::FullWidth => "F",
        EastAsianWidth::HalfWidth => "H",
        // Khmer has one letter that is drawn wide without being so.
        EastAsianWidth::Neutral if character.width() == Some(2) && character != '\u{17a4}' => "W",
        EastAsianWidth::Neutral => "N",
    }
}

fn tag(kind: DecompositionType) -> Option<String> {
    match kind {
        DecompositionType::Canonical => None,
        DecompositionType::Nobreak => Some("<noBreak>".into()),
        _ => Some(format!("<{kind:?}>").to_lowercase()),
    }
}

/// A character that is newer than Unicode 9 is decomposed in full, and its only tag is `<compat>`.
pub(super) fn decomposition(character: char) -> String {
    let (kind, parts): (_, Vec<char>) = match character.decomposition_type() {
        _ if character.hangul_syllable_type().is_some() => return String::new(),
        Some(kind) => (kind, character.decomposition_map().collect()),
        None if character.nfd().ne([character]) => {
            (DecompositionType::Canonical, character.nfd().collect())
        }
        None if character.nfkd().ne([character]) => {
            (DecompositionType::Compat, character.nfkd().collect())
        }
        None => return String::new(),
    };
    let codes = parts.iter().map(|&part| format!("{:04X}", u32::from(part)));
    tag(kind)
        .into_iter()
        .chain(codes)
        .collect::<Vec<_>>()
        .join(" ")
}
