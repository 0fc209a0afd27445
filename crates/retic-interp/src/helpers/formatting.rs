//! The commonest uses of `str`, `repr`, `format` and `%`, where the result is all ASCII.

use std::io::Write;

use retic_object::{Owned, Value, heap, vm};

use super::helpers;
use super::sequences::exact_items;
use super::strings::{digits, from_ascii};
use super::text::ascii;

const MOST_DECIMALS: usize = 17;
/// Only below this can two shortest decimals of a float not be equally near.
const TIE_FREE_LIMIT: f64 = 1e9;
const NESTING_LIMIT: u32 = 4;

#[derive(Default)]
struct Specification {
    filler: Option<u8>,
    /// `<`, `^` or `>`.
    alignment: Option<u8>,
    pads_with_zeros: bool,
    width: usize,
    has_commas: bool,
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
            filler: None,
            alignment,
            pads_with_zeros: take(text, b"0").is_some(),
            width: take_number(text).unwrap_or(0),
            has_commas: take(text, b",").is_some(),
            precision: match take(text, b".") {
                Some(_) => Some(take_number(text)?),
                None => None,
            },
            kind: take(text, b"dfsxXb"),
        };
        (alignment.is_none() && !specification.has_commas || !specification.pads_with_zeros)
            .then_some(specification)
    }

    /// Reads all of one for `format`.
    fn read(mut text: &[u8]) -> Option<Self> {
        let filler = matches!(text, [_, b'<' | b'^' | b'>', ..])
            .then(|| text.split_off_first().copied())
            .flatten();
        let specification = Self::take(take(&mut text, b"<^>"), &mut text)?;
        text.is_empty().then_some(Self {
            filler,
            ..specification
        })
    }

    fn write(&self, value: Value, output: &mut Vec<u8>) -> Option<()> {
        let (start, text) = (output.len(), ascii(value));
        match (self.kind, self.precision, value.int()) {
            (None | Some(b'd'), None, Some(int)) => {
                output.extend_from_slice(digits(int, &mut [0; 20]))
            }
            (Some(kind @ (b'x' | b'X' | b'b')), None, Some(int @ 0..)) if !self.has_commas => {
                match kind {
                    b'x' => write!(output, "{int:x}").ok()?,
                    b'X' => write!(output, "{int:X}").ok()?,
                    _ => write!(output, "{int:b}").ok()?,
                }
            }
            (None, None, None) if text.is_none() => write_float(value.float()?, output)?,
            (Some(b'f'), precision, int) => {
                write_fixed(
                    int.map(|int| int as f64).or(value.float())?,
                    precision.unwrap_or(6),
                    output,
                )?;
            }
            (None | Some(b's'), None, None) if !self.pads_with_zeros && !self.has_commas => {
                output.extend_from_slice(text?.as_bytes())
            }
            _ => return None,
        }
        if self.has_commas {
            let first = start + usize::from(output[start] == b'-');
            let end = first
                + output[first..]
                    .iter()
                    .take_while(|byte| byte.is_ascii_digit())
                    .count();
            (first + 1..=end)
                .rev()
                .step_by(3)
                .skip(1)
                .for_each(|place| output.insert(place, b','));
        }
        let missing = self.width.saturating_sub(output.len() - start);
        let (place, before) =
            match self
                .alignment
                .unwrap_or(if text.is_some() { b'<' } else { b'>' })
            {
                _ if missing == 0 => return Some(()),
                b'<' => (start, 0),
                b'^' => (start, missing / 2),
                _ => (
                    start + usize::from(self.pads_with_zeros && output[start] == b'-'),
                    missing,
                ),
            };
        let filler = self
            .filler
            .unwrap_or(if self.pads_with_zeros { b'0' } else { b' ' });
        let end = output.len() + before;
        output.resize(output.len() + missing, filler);
        output[place..end].rotate_right(before);
        Some(())
    }
}

/// The shortest text of a float. Rust writes the same where there is no exponent and no tie.
fn write_float(float: f64, output: &mut Vec<u8>) -> Option<()> {
    // A tie needs an exact decimal of at most 18 digits, and so few bits after the point.
    let may_tie = (float * 4294967296.0).fract() == 0.0
        && (float.abs() >= TIE_FREE_LIMIT || (float * 64.0).fract() != 0.0);
    match float == 0.0 || (1e-4..1e16).contains(&float.abs()) && !may_tie {
        true => write!(output, "{float:?}").ok(),
        false => output
            .write_all(vm().new_pyobj(float).repr(vm()).ok()?.as_bytes())
            .ok(),
    }
}

/// Writes `str(value)`.
pub(crate) fn write_plain(value: Value, output: &mut Vec<u8>) -> Option<()> {
    match ascii(value) {
        Some(text) => output.write_all(text.as_bytes()).ok(),
        None => represent(value, output, 0),
    }
}

/// Writes `repr(value)`.
fn represent(value: Value, output: &mut Vec<u8>, depth: u32) -> Option<()> {
    if let Some(items) =
        exact_items(value).filter(|items| depth < NESTING_LIMIT && items.len() < 1 << 8)
    {
        let is_list = value.class() == heap().classes.list;
        output.push(if is_list { b'[' } else { b'(' });
        for (index, &item) in items.iter().enumerate() {
            output.extend_from_slice(if index > 0 { b", " } else { b"" });
            represent(item, output, depth + 1)?;
        }
        return output
            .write_all(if is_list {
                b"]"
            } else if items.len() == 1 {
                b",)"
            } else {
                b")"
            })
            .ok();
    }
    let is_bare = |byte| matches!(byte, b' '..=b'~') && !matches!(byte, b'\'' | b'\\');
    match (value.int(), ascii(value)) {
        (Some(int), _) => output.write_all(digits(int, &mut [0; 20])).ok(),
        (_, Some(text)) => text
            .bytes()
            .all(is_bare)
            .then(|| write!(output, "'{text}'").ok())?,
        _ if value == Value::none() => output.write_all(b"None").ok(),
        _ if value.class() == heap().classes.bool => output
            .write_all(if value == Value::from_bool(true) {
                b"True"
            } else {
                b"False"
            })
            .ok(),
        _ => write_float(value.float()?, output),
    }
}

fn written(write: impl FnOnce(&mut Vec<u8>) -> Option<()>) -> Option<Owned> {
    let mut output = Vec::with_capacity(64);
    write(&mut output).map(|()| from_ascii(&output))
}

pub(crate) fn format(value: Value, specification: Value) -> Option<Owned> {
    written(|output| Specification::read(ascii(specification)?.as_bytes())?.write(value, output))
}

/// `template.format(...)`. `names` are those of the last values.
pub(crate) fn fill(template: Value, values: &[Value], names: &[Value]) -> Option<Owned> {
    let (mut rest, (given, named)) = (
        ascii(template)?,
        values.split_at(values.len() - names.len()),
    );
    let (mut unnumbered, mut has_numbers) = (0, false);
    written(|output| {
        while let Some(at) = rest.bytes().position(|byte| matches!(byte, b'{' | b'}')) {
            output.extend_from_slice(&rest.as_bytes()[..at]);
            let (field, after) = rest[at..]
                .strip_prefix('{')?
                .split_once('}')
                .filter(|(field, _)| !field.contains('{'))?;
            let (key, specification) = field.split_once(':').unwrap_or((field, ""));
            let value = match key.as_bytes() {
                [] => {
                    unnumbered += 1;
                    given.get(unnumbered - 1)
                }
                [digit @ b'0'..=b'9'] => {
                    has_numbers = true;
                    given.get(usize::from(digit - b'0'))
                }
                [b'0'..=b'9', ..] => None,
                word if word
                    .iter()
                    .all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_') =>
                {
                    names
                        .iter()
                        .position(|&name| ascii(name) == Some(key))
                        .map(|index| &named[index])
                }
                _ => None,
            }?;
            match specification {
                "" => write_plain(*value, output)?,
                _ => Specification::read(specification.as_bytes())?.write(*value, output)?,
            }
            rest = after;
        }
        output.extend_from_slice(rest.as_bytes());
        (unnumbered == 0 || !has_numbers).then_some(())
    })
}

/// The magnitude in units of the last decimal, and how many of those make one. It rounds the exact
/// value half to even, in integers.
fn to_fixed(float: f64, decimals: usize) -> Option<(u64, u64)> {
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
    Some((rounded, scale))
}

fn write_fixed(float: f64, decimals: usize, output: &mut Vec<u8>) -> Option<()> {
    let (rounded, scale) = to_fixed(float, decimals)?;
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
        let value = *values
            .next()
            .filter(|_| !specification.has_commas && specification.kind != Some(b'b'))?;
        if specification.kind? == b's' {
            (!specification.pads_with_zeros).then_some(())?;
            if specification.width == 0 && specification.precision.is_none() {
                write_plain(value, &mut output)?;
                continue;
            }
            specification.kind = None;
        }
        specification.write(value, &mut output)?;
    }
    output.extend_from_slice(rest);
    values.next().is_none().then(|| from_ascii(&output))
}

helpers! {
    FORMAT(value: Value, specification: Value) -> Option<Owned>, Reads => format(value, specification);
    /// One division rounds correctly if both of its operands are exact.
    ROUND(float: Value, decimals: Value) -> Option<Owned>, Reads => {
        let float = float.float()?;
        let (rounded, scale) = to_fixed(float, decimals.int()?.try_into().ok()?)?;
        (rounded < 1 << f64::MANTISSA_DIGITS).then(|| Owned::from_float((rounded as f64 / scale as f64).copysign(float)))
    };
    TO_TEXT(value: Value) -> Option<Owned>, Reads => written(|output| write_plain(value, output));
    REPRESENT(value: Value) -> Option<Owned>, Reads => written(|output| represent(value, output, 0));
    INTERPOLATE(template: Value, values: Value) -> Option<Owned>, Reads => match values.class() == heap().classes.tuple {
        true => interpolate(ascii(template)?, values.tuple_items()),
        false => interpolate(ascii(template)?, &[values]),
    };
}
