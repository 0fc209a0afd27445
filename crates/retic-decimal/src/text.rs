//! Numerals.

use std::fmt::Write;

use crate::{Coefficient, Kind, Number, OUT_OF_RANGE};

/// Where the point goes when there is an exponent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    Scientific,
    /// So that the exponent is a multiple of three.
    Engineering,
}

fn without_sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [sign @ (b'+' | b'-'), rest @ ..] => (*sign == b'-', rest),
        _ => (false, text),
    }
}

fn leading_digits(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|it| it.is_ascii_digit()).count())
}

fn parse_exponent(text: &[u8]) -> Option<i64> {
    let (is_negative, text) = without_sign(text);
    let (digits @ [_, ..], []) = leading_digits(text) else {
        return None;
    };
    let append = |sum: i64, digit: &u8| {
        sum.saturating_mul(10)
            .saturating_add(i64::from(digit - b'0'))
    };
    let magnitude = digits.iter().fold(0, append).min(OUT_OF_RANGE);
    Some(if is_negative { -magnitude } else { magnitude })
}

fn parse_special(text: &[u8]) -> Option<(Kind, Coefficient)> {
    let text = text.to_ascii_lowercase();
    let (kind, payload) = match &text[..] {
        b"inf" | b"infinity" => (Kind::Infinite, &[][..]),
        [b'n', b'a', b'n', payload @ ..] => (Kind::Nan, payload),
        [b's', b'n', b'a', b'n', payload @ ..] => (Kind::SignalingNan, payload),
        _ => return None,
    };
    let is_valid = payload.iter().all(u8::is_ascii_digit);
    is_valid.then(|| (kind, Coefficient::parse(payload.iter().copied())))
}

impl Number {
    /// The exact value of a numeral. Its exponent may be out of every context's range.
    pub fn parse(text: &[u8]) -> Option<Self> {
        let (is_negative, text) = without_sign(text);
        let (whole, rest) = leading_digits(text);
        let (fraction, rest) = rest
            .strip_prefix(b".")
            .map_or((&[][..], rest), leading_digits);
        if whole.is_empty() && fraction.is_empty() {
            let (kind, coefficient) = parse_special(text)?;
            return Some(Self {
                kind,
                ..Self::new(is_negative, coefficient, 0)
            });
        }
        let exponent = match rest {
            [] => 0,
            [b'e' | b'E', exponent @ ..] => parse_exponent(exponent)?,
            _ => return None,
        };
        let coefficient = Coefficient::parse(whole.iter().chain(fraction).copied());
        Some(Self::new(
            is_negative,
            coefficient,
            exponent - fraction.len() as i64,
        ))
    }

    /// The name of a number that is not finite, without its sign.
    pub(crate) fn special_name(&self) -> String {
        let name = match self.kind {
            Kind::Nan => "NaN",
            Kind::SignalingNan => "sNaN",
            _ => "Infinity",
        };
        match self.coefficient.is_zero() {
            true => name.into(),
            false => format!("{name}{}", self.coefficient),
        }
    }

    /// Whether a number with so many digits is written without an exponent by default.
    pub(crate) fn is_plain(&self, length: i64) -> bool {
        self.exponent <= 0 && self.exponent + length > -6
    }

    /// `marker` is the letter before an exponent.
    pub fn to_text(&self, notation: Notation, marker: char) -> String {
        let mut text = String::with_capacity(48);
        text.extend(self.is_negative.then_some('-'));
        if !self.is_finite() {
            return text + &self.special_name();
        }
        let start = text.len();
        write!(text, "{}", self.coefficient).expect("a string can grow");
        let length = (text.len() - start) as i64;
        let natural = self.exponent + length;
        let point = match notation {
            _ if self.is_plain(length) => natural,
            Notation::Scientific => 1,
            Notation::Engineering if self.is_zero() => (natural + 1).rem_euclid(3) - 1,
            Notation::Engineering => (natural - 1).rem_euclid(3) + 1,
        };
        place_point(&mut text, start, point);
        if point != natural {
            write!(text, "{marker}{:+}", natural - point).expect("a string can grow");
        }
        text
    }
}

/// Puts a point after so many of the digits that follow `start`, with zeros as needed.
pub(crate) fn place_point(text: &mut String, start: usize, point: i64) {
    let length = (text.len() - start) as i64;
    if point <= 0 {
        text.insert_str(start, &"0".repeat(1 + point.unsigned_abs() as usize));
        text.insert(start + 1, '.');
    } else if point < length {
        text.insert(start + point as usize, '.');
    } else {
        text.extend(std::iter::repeat_n('0', (point - length) as usize));
    }
}
