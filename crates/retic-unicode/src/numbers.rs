//! The characters that stand for numbers.

use ucd::{Codepoint, Number, NumericType};

use crate::GeneralCategory::*;
use crate::category;

/// The ideographs that have had these values only since Unicode 15.1.
const LATE_IDEOGRAPHS: [(char, f64); 11] = [
    ('两', 2.0),
    ('京', 1e16),
    ('俩', 2.0),
    ('倆', 2.0),
    ('兆', 1e6),
    ('拐', 7.0),
    ('洞', 0.0),
    ('皕', 200.0),
    ('秭', 1e9),
    ('鈎', 9.0),
    ('钩', 9.0),
];

#[inline]
pub fn is_decimal(character: char) -> bool {
    character.is_ascii_digit() || !character.is_ascii() && category(character) == DecimalNumber
}

/// Decimal digits always come in whole runs from zero to nine.
pub fn decimal(character: char) -> Option<u32> {
    let run = ('\0'..=character).rev().take_while(|&it| is_decimal(it));
    Some(run.count().checked_sub(1)? as u32 % 10)
}

/// The value of a decimal digit, or of one such as `²`, of which Unicode adds no more.
pub fn digit(character: char) -> Option<u32> {
    decimal(character).or_else(
        || match (character.numeric_type()?, character.numeric_value()?) {
            (NumericType::Digit, Number::Integer(value)) => u32::try_from(value).ok(),
            _ => None,
        },
    )
}

#[inline]
pub fn is_digit(character: char) -> bool {
    is_decimal(character) || category(character) == OtherNumber && digit(character).is_some()
}

#[inline]
pub fn is_numeric(character: char) -> bool {
    match category(character) {
        DecimalNumber | LetterNumber | OtherNumber => true,
        OtherLetter => value(character).is_some(),
        _ => false,
    }
}

/// The values of numerals that are newer than Unicode 9, and are not decimal digits, are not known.
pub fn value(character: char) -> Option<f64> {
    if let Some(&(_, value)) = LATE_IDEOGRAPHS.iter().find(|(own, _)| *own == character) {
        return Some(value);
    }
    match character.numeric_value() {
        Some(Number::Integer(value)) => Some(value as f64),
        Some(Number::Rational(above, below)) => Some(f64::from(above) / f64::from(below)),
        None => decimal(character).map(f64::from),
    }
}
