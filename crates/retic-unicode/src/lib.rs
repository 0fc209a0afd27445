//! The properties of characters, as Python defines them over Unicode 16.
//!
//! The general categories fix the version. Where another source of data is newer, what it says of
//! characters that are not yet assigned is ignored. `ucd` is older, and serves for what never changes.

#![forbid(unsafe_code)]

pub mod case;
pub mod numbers;

pub use unicode_general_category::{
    GeneralCategory, UNICODE_VERSION, get_general_category as category,
};

use GeneralCategory::*;

pub fn is_assigned(character: char) -> bool {
    character.is_ascii() || category(character) != Unassigned
}

#[inline]
pub fn is_letter(character: char) -> bool {
    if character.is_ascii() {
        return character.is_ascii_alphabetic();
    }
    matches!(
        category(character),
        UppercaseLetter | LowercaseLetter | TitlecaseLetter | ModifierLetter | OtherLetter
    )
}

#[inline]
pub fn is_alphanumeric(character: char) -> bool {
    is_letter(character) || numbers::is_numeric(character)
}

/// Python also counts the four ASCII separators.
#[inline]
pub fn is_space(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\x1c'..='\x1f')
}

/// Whether `repr` shows the character as it is.
#[inline]
pub fn is_printable(character: char) -> bool {
    if character.is_ascii() {
        return !character.is_ascii_control();
    }
    !matches!(
        category(character),
        Control
            | Format
            | PrivateUse
            | Unassigned
            | SpaceSeparator
            | LineSeparator
            | ParagraphSeparator
    )
}

pub fn starts_identifier(character: char) -> bool {
    character == '_' || unicode_ident::is_xid_start(character) && is_assigned(character)
}

pub fn continues_identifier(character: char) -> bool {
    unicode_ident::is_xid_continue(character) && is_assigned(character)
}
