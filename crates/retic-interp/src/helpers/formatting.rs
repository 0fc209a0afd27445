//! The commonest uses of `format` and `%`: a width, and ints, fixed-point floats or ASCII strings.

use std::io::Write;

use retic_object::{Owned, Value, heap};

use super::helpers;
use super::strings::{digits, from_ascii};
use super::text::ascii;

const MOST_DECIMALS: usize = 17;

#[derive(Default)]
struct Specification {
    /// `<` or `>`.
    alignment: Option<u8>,
    pads_with_zeros: bool,
    width: usize,
    precision: Option<usize>,
    kind: Option<u8>,
}

fn take(text: &mut &[u8], choices: &[u8]) -> Option<u8> {
    let first = *text.first().filter(|first| choices.contains(first))?;
    *text = &text[1..];
    Some(first)
}

/// Up to three digits.
fn take_number(text: &mut &[u8]) -> Option<usize> {
    let digits = std::iter::from_fn(|| take(text, b"0123456789")).take(3);
    digits
        .map(|digit| usize::from(digit - b'0'))
        .reduce(|number, digit| number * 10 + digit)
}

impl Specification {
    /// Reads what follows the alignment.
    fn take(alignment: Option<u8>, text: &mut &[u8]) -> Option<Self> {
        let specification = Self {
            alignment,
            pads_with_zeros: take(text, b"0").is_some(),
            width: take_number(text).unwrap_or(0),
            precision: match take(text, b".") {
                Some(_) => Some(take_number(text)?),
                None => None,
            },
            kind: take(text, b"dfs"),
        };
        (alignment.is_none() || !specification.pads_with_zeros).then_some(specification)
    }

    fn write(&self, value: Value, output: &mut Vec<u8>) -> Option<()> {
        let (start, text) = (output.len(), ascii(value));
        match (self.kind, self.precision, value.int()) {
            (None | Some(b'd'), None, Some(int)) => {
                output.extend_from_slice(digits(int, &mut [0; 20]))
            }
            (Some(b'f'), precision, int) => {
                write_fixed(
                    int.map(|int| int as f64).or(value.float())?,
                    precision.unwrap_or(6),
                    output,
                )?;
            }
            (None | Some(b's'), None, None) if !self.pads_with_zeros => {
                output.extend_from_slice(text?.as_bytes())
            }
            _ => return None,
        }
        let missing = self.width.saturating_sub(output.len() - start);
        let (place, filler) =
            match self
                .alignment
                .unwrap_or(if text.is_some() { b'<' } else { b'>' })
            {
                _ if missing == 0 => return Some(()),
                b'<' => (output.len(), b' '),
                _ if self.pads_with_zeros => (start + usize::from(output[start] == b'-'), b'0'),
                _ => (start, b' '),
            };
        output.splice(place..place, std::iter::repeat_n(filler, missing));
        Some(())
    }
}

/// Rounds the exact value half to even, in integers.
fn write_fixed(float: f64, decimals: usize, output: &mut Vec<u8>) -> Option<()> {
    let (exponent, fraction) = (
        (float.to_bits() >> 52 & 0x7ff) as u32,
        float.to_bits() & ((1 << 52) - 1),
    );
    let (mantissa, shift) = if float == 0.0 {
        (0, 1)
    } else {
        (fraction | 1 << 52, 1075_u32.checked_sub(exponent)?)
    };
    ((1..120).contains(&shift) && decimals <= MOST_DECIMALS).then_some(())?;
    let scale = 10_u64.pow(decimals as u32);
    let scaled = u128::from(mantissa) * u128::from(scale);
    let rounded =
        u64::try_from((scaled + (1 << (shift - 1)) - 1 + (scaled >> shift & 1)) >> shift).ok()?;
    write!(
        output,
        "{}{}",
        if float.is_sign_negative() { "-" } else { "" },
        rounded / scale
    )
    .ok()?;
    match decimals {
        0 => Some(()),
        _ => write!(output, ".{:0decimals$}", rounded % scale).ok(),
    }
}

fn interpolate(template: &str, values: &[Value]) -> Option<Owned> {
    let (mut rest, mut values) = (template.as_bytes(), values.iter());
    let mut output = Vec::with_capacity(template.len() + 16);
    while let Some(at) = rest.iter().position(|&byte| byte == b'%') {
        output.extend_from_slice(&rest[..at]);
        rest = &rest[at + 1..];
        if take(&mut rest, b"%").is_some() {
            output.push(b'%');
            continue;
        }
        let mut specification =
            Specification::take(take(&mut rest, b"-").map(|_| b'<'), &mut rest)?;
        specification.alignment.get_or_insert(b'>');
        if specification.kind? == b's' {
            (!specification.pads_with_zeros).then_some(())?;
            specification.kind = None;
        }
        specification.write(*values.next()?, &mut output)?;
    }
    output.extend_from_slice(rest);
    values.next().is_none().then(|| from_ascii(&output))
}

helpers! {
    FORMAT(value: Value, specification: Value) -> Option<Owned>, Tries => {
        let (mut text, mut output) = (ascii(specification)?.as_bytes(), Vec::with_capacity(24));
        let specification = Specification::take(take(&mut text, b"<>"), &mut text).filter(|_| text.is_empty())?;
        specification.write(value, &mut output).map(|()| from_ascii(&output))
    };
    INTERPOLATE(template: Value, values: Value) -> Option<Owned>, Tries => match values.class() == heap().classes.tuple {
        true => interpolate(ascii(template)?, values.tuple_items()),
        false => interpolate(ascii(template)?, &[values]),
    };
}
