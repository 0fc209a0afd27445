//! The decimal digits of floats. Each is rounded from the exact value, half to even.

use std::io::Write;

use smallvec::SmallVec;

use crate::types::strings::digits;

/// Past so many decimals, or significant digits, every float has only zeros.
const EXACT_DIGITS: usize = 1100;

/// `to_fixed` takes up to so many decimals.
const MOST_DECIMALS: usize = 17;

/// The shortest text has an exponent from this power of ten on.
const SHORTEST_LIMIT: usize = 16;

/// Below this, a multiple of 1/64 has too few digits for a tie.
const TIE_FREE_LIMIT: f64 = 1e9;

#[derive(Clone, Copy)]
pub(super) enum Notation {
    /// With so many decimals, here and in `Scientific`.
    Fixed(usize),
    Scientific(usize),
    /// With so many significant digits, and an exponent only where those would not do.
    General(usize),
    /// As `General`, with the fewest digits that give the same float.
    Shortest,
}

/// What follows a whole number.
#[derive(Clone, Copy)]
pub(super) struct Ending {
    /// The alternate form, which also keeps the zeros at the end.
    pub keeps_point: bool,
    /// `.0`, unless there is an exponent.
    pub adds_zero: bool,
}

fn put(text: std::fmt::Arguments, output: &mut Vec<u8>) {
    output.write_fmt(text).expect("a vector takes all");
}

fn put_zeros(count: usize, output: &mut Vec<u8>) {
    output.resize(output.len() + count, b'0');
}

/// The magnitude in units of the last decimal, and how many of those make one, if both fit a word.
pub fn to_fixed(float: f64, decimals: usize) -> Option<(u64, u64)> {
    let (exponent, fraction) = (
        (float.to_bits() >> 52 & 0x7ff) as u32,
        float.to_bits() & ((1 << 52) - 1),
    );
    let (mantissa, shift) = if float == 0.0 {
        (0, 1)
    } else {
        (fraction | 1 << 52, 1075_u32.checked_sub(exponent)?)
    };
    if !(1..120).contains(&shift) || decimals > MOST_DECIMALS {
        return None;
    }
    let scale = 10_u64.pow(decimals as u32);
    let scaled = u128::from(mantissa) * u128::from(scale);
    let rounded = (scaled + (1 << (shift - 1)) - 1 + (scaled >> shift & 1)) >> shift;
    Some((u64::try_from(rounded).ok()?, scale))
}

fn write_fixed(magnitude: f64, decimals: usize, output: &mut Vec<u8>) {
    let Some((Ok(rounded), _)) = to_fixed(magnitude, decimals).map(|it| (it.0.try_into(), it.1))
    else {
        let exact = decimals.min(EXACT_DIGITS);
        put(format_args!("{magnitude:.exact$}"), output);
        return put_zeros(decimals - exact, output);
    };
    let buffer = &mut [0; 20];
    let all = digits(rounded, buffer);
    let (whole, fraction) = all.split_at(all.len().saturating_sub(decimals));
    output.extend_from_slice(if whole.is_empty() { b"0" } else { whole });
    if decimals > 0 {
        output.push(b'.');
        put_zeros(decimals - fraction.len(), output);
        output.extend_from_slice(fraction);
    }
}

/// Whether two shortest decimals could be equally near, when Rust takes the greater. That needs an
/// exact decimal of at most 18 digits, and so few bits after the point.
fn may_tie(magnitude: f64) -> bool {
    (magnitude * 4294967296.0).fract() == 0.0
        && (magnitude >= TIE_FREE_LIMIT || (magnitude * 64.0).fract() != 0.0)
}

/// Significant digits, and the power of ten of the first.
struct Decimal {
    digits: SmallVec<[u8; 32]>,
    exponent: i64,
}

impl Decimal {
    /// Reads Rust's scientific notation off the end of the output.
    fn take(start: usize, output: &mut Vec<u8>) -> Self {
        let text = str::from_utf8(&output[start..]).expect("it is ASCII");
        let (mantissa, exponent) = text.split_once('e').expect("it has an exponent");
        let decimal = Self {
            digits: mantissa.bytes().filter(u8::is_ascii_digit).collect(),
            exponent: exponent.parse().expect("an exponent is a number"),
        };
        output.truncate(start);
        decimal
    }

    /// The end of the output is used as scratch space, here and in `shortest`.
    fn rounded(magnitude: f64, count: usize, output: &mut Vec<u8>) -> Self {
        let (start, decimals) = (output.len(), count.min(EXACT_DIGITS) - 1);
        put(format_args!("{magnitude:.decimals$e}"), output);
        Self::take(start, output)
    }

    fn shortest(magnitude: f64, output: &mut Vec<u8>) -> Self {
        let start = output.len();
        put(format_args!("{magnitude:e}"), output);
        let first = Self::take(start, output);
        if !may_tie(magnitude) {
            return first;
        }
        let decimals = first.digits.len() - 1;
        put(format_args!("{magnitude:.decimals$e}"), output);
        let is_same = str::from_utf8(&output[start..]).is_ok_and(|it| it.parse() == Ok(magnitude));
        let nearest = Self::take(start, output);
        if is_same { nearest } else { first }
    }

    /// Writes so many digits, with the point after `whole` of them.
    fn write(&self, whole: i64, count: usize, ending: Ending, output: &mut Vec<u8>) {
        let write_run = |from: usize, to: usize, output: &mut Vec<u8>| {
            let known = &self.digits[from.min(self.digits.len())..to.min(self.digits.len())];
            output.extend_from_slice(known);
            put_zeros(to - from - known.len(), output);
        };
        let (leading, whole) = ((-whole).max(0) as usize, whole.max(0) as usize);
        match whole {
            0 => output.push(b'0'),
            _ => write_run(0, whole, output),
        }
        if count > whole {
            output.push(b'.');
            put_zeros(leading, output);
            write_run(whole, count, output);
        } else if ending.adds_zero {
            output.extend_from_slice(b".0");
        } else if ending.keeps_point {
            output.push(b'.');
        }
    }

    fn write_scientific(&self, count: usize, ending: Ending, output: &mut Vec<u8>) {
        let ending = Ending {
            adds_zero: false,
            ..ending
        };
        self.write(1, count, ending, output);
        put(format_args!("e{:+03}", self.exponent), output);
    }
}

/// Writes a float without its sign.
pub(super) fn write_magnitude(float: f64, form: Notation, ending: Ending, output: &mut Vec<u8>) {
    let magnitude = float.abs();
    let (decimal, count, limit) = match form {
        _ if magnitude.is_nan() => return output.extend_from_slice(b"nan"),
        _ if magnitude.is_infinite() => return output.extend_from_slice(b"inf"),
        Notation::Fixed(decimals) => {
            write_fixed(magnitude, decimals, output);
            return output.extend((decimals == 0 && ending.keeps_point).then_some(b'.'));
        }
        Notation::Scientific(decimals) => {
            let decimal = Decimal::rounded(magnitude, decimals + 1, output);
            return decimal.write_scientific(decimals + 1, ending, output);
        }
        Notation::General(precision) => {
            let precision = precision.max(1);
            let decimal = Decimal::rounded(magnitude, precision, output);
            let last = decimal.digits.iter().rposition(|&digit| digit != b'0');
            let count = match ending.keeps_point {
                true => precision,
                false => last.unwrap_or(0) + 1,
            };
            (decimal, count, precision - usize::from(ending.adds_zero))
        }
        // Rust writes these as Python does.
        Notation::Shortest
            if ending.adds_zero && (1e-4..1e16).contains(&magnitude) && !may_tie(magnitude) =>
        {
            return put(format_args!("{magnitude:?}"), output);
        }
        Notation::Shortest => {
            let decimal = Decimal::shortest(magnitude, output);
            let count = decimal.digits.len();
            (decimal, count, SHORTEST_LIMIT)
        }
    };
    match (-4..limit as i64).contains(&decimal.exponent) {
        true => decimal.write(decimal.exponent + 1, count, ending, output),
        false => decimal.write_scientific(count, ending, output),
    }
}

/// Writes `repr(float)`.
pub fn write_shortest(float: f64, output: &mut Vec<u8>) {
    if float.is_sign_negative() && !float.is_nan() {
        output.push(b'-');
    }
    let ending = Ending {
        keeps_point: false,
        adds_zero: true,
    };
    write_magnitude(float, Notation::Shortest, ending, output);
}
