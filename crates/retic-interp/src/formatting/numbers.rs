//! Ints, floats and complex numbers under a specification: signs, prefixes and groups of digits.

use std::ffi::CStr;

use malachite_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};
use retic_object::{Value, vm};
use rustpython_vm::builtins::PyInt;
use smallvec::SmallVec;

use super::floats::{Ending, Notation, write_magnitude};
use super::specification::{Specification, reserve, unknown_kind, write_character};
use super::{Fault, Written, count_characters};
use crate::types::strings::digits;

const DEFAULT_PRECISION: usize = 6;

/// How the digits of a number are set apart.
struct Punctuation<'a> {
    point: &'a [u8],
    separator: &'a [u8],
    /// The sizes of the groups from the right, as in C's `lconv`. The last one repeats.
    sizes: &'a [u8],
}

impl Punctuation<'_> {
    fn with_locale<T>(task: impl FnOnce(Punctuation) -> T) -> T {
        // SAFETY: `localeconv` gives C strings that last until the locale changes, which only Python
        // code asks for, and none runs here.
        let [point, separator, sizes] = unsafe {
            let locale = &*libc::localeconv();
            [locale.decimal_point, locale.thousands_sep, locale.grouping]
                .map(|it| CStr::from_ptr(it))
        };
        task(Punctuation {
            point: point.to_string_lossy().as_bytes(),
            separator: separator.to_string_lossy().as_bytes(),
            sizes: sizes.to_bytes(),
        })
    }

    /// Writes digits in groups, after as many zeros as it takes to make `least` characters.
    fn write_groups(&self, digits: &[u8], least: usize, output: &mut Vec<u8>) {
        let size = |group: usize| match self.sizes.get(group).or(self.sizes.last()) {
            Some(&size @ ..127) => usize::from(size),
            _ => usize::MAX,
        };
        let (start, mut digits) = (output.len(), digits.iter().rev());
        let (mut group, mut room, mut count) = (0, size(0), 0);
        while digits.len() > 0 || count < least {
            if room == 0 {
                output.extend(self.separator.iter().rev());
                count += count_characters(self.separator);
                group += 1;
                room = size(group);
            }
            output.push(*digits.next().unwrap_or(&b'0'));
            (room, count) = (room - 1, count + 1);
        }
        output[start..].reverse();
    }
}

/// The value of an instance of `int`.
pub(super) enum Integer<'a> {
    Small(i64),
    Big(&'a BigInt),
}

impl<'a> Integer<'a> {
    #[inline(always)]
    pub fn of(value: &'a Value) -> Self {
        value.int().map_or_else(
            || {
                let big = value.cast::<PyInt>().as_bigint();
                let small = big.to_i64().filter(|&int| int != i64::MIN);
                small.map_or(Self::Big(big), Self::Small)
            },
            Self::Small,
        )
    }

    pub fn to_float(&self) -> Result<f64, Fault> {
        let float = match *self {
            Self::Small(int) => Some(int as f64),
            Self::Big(big) if big.bits() > f64::MAX_EXP as u64 => None,
            Self::Big(big) => big.to_string().parse().ok(),
        };
        (float.filter(|float| float.is_finite()))
            .ok_or(Fault::Overflow("int too large to convert to float"))
    }

    #[inline(always)]
    fn write_magnitude(&self, radix: u32, output: &mut Vec<u8>) -> Written {
        match *self {
            Self::Small(int) if radix == 10 => {
                output.extend_from_slice(digits(int.abs(), &mut [0; 20]));
            }
            Self::Small(int) => {
                let (int, bits) = (int.unsigned_abs(), radix.ilog2());
                let count = (int | 1).ilog2() / bits + 1;
                let digit = |place| (int >> (place * bits)) as usize & (radix as usize - 1);
                output.extend((0..count).rev().map(|it| b"0123456789abcdef"[digit(it)]));
            }
            Self::Big(big) => {
                let limit = vm().state.int_max_str_digits.load();
                let limit = if radix == 10 && limit > 0 {
                    limit
                } else {
                    usize::MAX
                };
                // A digit is worth less than four bits.
                let text = (big.bits() / 4 <= limit as u64).then(|| big.abs().to_str_radix(radix));
                let Some(text) = text.filter(|text| text.len() <= limit) else {
                    return Err(Fault::Value(format!(
                        "Exceeds the limit ({limit} digits) for integer string conversion; use sys.set_int_max_str_digits() to increase the limit"
                    )));
                };
                output.extend_from_slice(text.as_bytes());
            }
        }
        Ok(())
    }
}

impl Specification<'_> {
    #[inline(always)]
    fn write_sign(&self, is_negative: bool, output: &mut Vec<u8>) {
        match self.sign {
            _ if is_negative => output.push(b'-'),
            Some(sign @ (b'+' | b' ')) => output.push(sign),
            _ => {}
        }
    }

    /// Groups and pads a number that has been written from `start` on, with its digits from `digits`.
    #[inline(always)]
    fn finish(&self, start: usize, digits: usize, output: &mut Vec<u8>) -> Written {
        if self.kind == 'n' {
            Punctuation::with_locale(|locale| self.punctuate(&locale, start, digits, output))?;
        } else if self.separator.is_some() || self.fraction_separator.is_some() {
            let is_binary = matches!(self.kind, 'b' | 'o' | 'x' | 'X');
            let punctuation = Punctuation {
                point: b".",
                separator: self.separator.as_slice(),
                sizes: if is_binary { &[4] } else { &[3] },
            };
            self.punctuate(&punctuation, start, digits, output)?;
        }
        self.pad(start, digits, output)
    }

    fn punctuate(
        &self,
        punctuation: &Punctuation,
        start: usize,
        digits: usize,
        output: &mut Vec<u8>,
    ) -> Written {
        let number = SmallVec::<[u8; 64]>::from_slice(&output[digits..]);
        let radix = if matches!(self.kind, 'x' | 'X') {
            16
        } else {
            10
        };
        let count_digits = |text: &[u8]| {
            let is_digit = |byte: &&u8| char::from(**byte).is_digit(radix);
            text.iter().take_while(is_digit).count()
        };
        let (whole, mut rest) = number.split_at(count_digits(&number));
        if whole.is_empty() {
            return Ok(());
        }
        // The zeros in front depend on the length of all that follows, so that is written first.
        output.truncate(digits);
        if let [b'.', after @ ..] = rest {
            let fraction;
            (fraction, rest) = after.split_at(count_digits(after));
            output.extend_from_slice(punctuation.point);
            for (index, group) in fraction.chunks(3).enumerate() {
                output.extend(self.fraction_separator.filter(|_| index > 0));
                output.extend_from_slice(group);
            }
        }
        output.extend_from_slice(rest);
        let least = match (self.filler, self.alignment) {
            (b"0", b'=') => (self.width).saturating_sub(count_characters(&output[start..])),
            _ => 0,
        };
        let following = output.len() - digits;
        reserve(least.saturating_mul(2), output)?;
        punctuation.write_groups(whole, least, output);
        output[digits..].rotate_left(following);
        Ok(())
    }

    /// The precision, which only `%` allows, is the least number of digits.
    #[inline(always)]
    pub fn write_integer(&self, int: &Integer, output: &mut Vec<u8>) -> Written {
        let start = output.len();
        let is_negative = match *int {
            Integer::Small(int) => int < 0,
            Integer::Big(big) => big.is_negative(),
        };
        self.write_sign(is_negative, output);
        let radix = match self.kind {
            'b' => 2,
            'o' => 8,
            'x' | 'X' => 16,
            _ => 10,
        };
        if self.is_alternate && radix != 10 {
            output.extend([b'0', self.kind as u8]);
        }
        let digits = output.len();
        int.write_magnitude(radix, output)?;
        if self.kind == 'X' {
            output[digits..].make_ascii_uppercase();
        }
        if let Some(width) = self.precision {
            let zeros = Self {
                filler: b"0",
                width,
                ..Self::PLAIN
            };
            zeros.pad(digits, digits, output)?;
        }
        self.finish(start, digits, output)
    }

    pub fn write_int(&self, value: Value, output: &mut Vec<u8>) -> Written {
        let int = Integer::of(&value);
        let refusal = match self.kind {
            'd' | 'b' | 'o' | 'x' | 'X' | 'n' | 'c' if self.precision.is_some() => {
                "Precision not allowed in integer format specifier"
            }
            'd' | 'b' | 'o' | 'x' | 'X' | 'n' | 'c' if self.drops_negative_zero => {
                "Negative zero coercion (z) not allowed in integer format specifier"
            }
            'd' | 'b' | 'o' | 'x' | 'X' | 'n' => return self.write_integer(&int, output),
            'c' if self.sign.is_some() => "Sign not allowed with integer format specifier 'c'",
            'c' if self.is_alternate => {
                "Alternate form (#) not allowed with integer format specifier 'c'"
            }
            'c' => {
                let start = output.len();
                let code = match int {
                    Integer::Small(code) => Some(code),
                    Integer::Big(big) => big.to_i64(),
                };
                let too_large = Fault::Overflow("Python int too large to convert to C long");
                write_character(code.ok_or(too_large)?, output)?;
                return self.pad(start, start, output);
            }
            'e' | 'E' | 'f' | 'F' | 'g' | 'G' | '%' => {
                return self.write_real(int.to_float()?, true, output);
            }
            kind => return Err(unknown_kind(kind.into(), value)),
        };
        Err(Fault::value(refusal))
    }

    /// With no presentation type, a whole float gets `.0` if it stands alone.
    pub fn write_real(&self, float: f64, is_alone: bool, output: &mut Vec<u8>) -> Written {
        let precision = self.precision.unwrap_or(DEFAULT_PRECISION);
        if i32::try_from(precision).is_err() {
            return Err(Fault::value("precision too big"));
        }
        reserve(precision, output)?;
        let (notation, scaled) = match self.kind {
            'f' | 'F' => (Notation::Fixed(precision), float),
            '%' => (Notation::Fixed(precision), float * 100.0),
            'e' | 'E' => (Notation::Scientific(precision), float),
            '\0' if self.precision.is_none() => (Notation::Shortest, float),
            _ => (Notation::General(precision), float),
        };
        let ending = Ending {
            keeps_point: self.is_alternate,
            adds_zero: is_alone && self.kind == '\0',
        };
        let (start, is_negative) = (output.len(), float.is_sign_negative() && !float.is_nan());
        self.write_sign(is_negative, output);
        let digits = output.len();
        write_magnitude(scaled, notation, ending, output);
        if self.drops_negative_zero && is_negative {
            let mut mantissa = output[digits..].iter().take_while(|&&byte| byte != b'e');
            if mantissa.all(|byte| matches!(byte, b'0' | b'.')) {
                output.truncate(start);
                return self.write_real(0.0, is_alone, output);
            }
        }
        match self.kind {
            'E' | 'F' | 'G' => output[digits..].make_ascii_uppercase(),
            '%' => output.push(b'%'),
            _ => {}
        }
        self.finish(start, digits, output)
    }

    pub fn write_float(&self, float: f64, value: Value, output: &mut Vec<u8>) -> Written {
        match self.kind {
            '\0' | 'e' | 'E' | 'f' | 'F' | 'g' | 'G' | 'n' | '%' => {
                self.write_real(float, true, output)
            }
            kind => Err(unknown_kind(kind.into(), value)),
        }
    }

    pub fn write_complex(&self, parts: (f64, f64), value: Value, output: &mut Vec<u8>) -> Written {
        if !matches!(self.kind, '\0' | 'e' | 'E' | 'f' | 'F' | 'g' | 'G' | 'n') {
            return Err(unknown_kind(self.kind.into(), value));
        }
        let refused = match (self.filler, self.alignment) {
            (b"0", _) => "Zero padding",
            (_, b'=') => "'=' alignment flag",
            _ => return self.write_parts(parts, output),
        };
        Err(Fault::Value(format!(
            "{refused} is not allowed in complex format specifier"
        )))
    }

    fn write_parts(&self, (real, imaginary): (f64, f64), output: &mut Vec<u8>) -> Written {
        let (start, mut part) = (output.len(), Self { width: 0, ..*self });
        let has_real = self.kind != '\0' || real.to_bits() != 0;
        let has_brackets = self.kind == '\0' && has_real;
        output.extend(has_brackets.then_some(b'('));
        if has_real {
            part.write_real(real, false, output)?;
            part.sign = Some(b'+');
        }
        part.write_real(imaginary, false, output)?;
        output.extend_from_slice(if has_brackets { b"j)" } else { b"j" });
        self.pad(start, start, output)
    }
}

/// Writes `repr` of the complex number with these parts.
pub fn write_complex_repr(parts: (f64, f64), output: &mut Vec<u8>) -> Written {
    Specification::PLAIN.write_parts(parts, output)
}
