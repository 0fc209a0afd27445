//! Operations that take a coefficient for a row of as many digits as the precision.

use crate::condition::*;
use crate::{Coefficient, Context, MAX_DIGITS, Number};

/// The digits from last to first, if the number is a row of zeros and ones.
fn bits_of(number: &Number) -> Option<Vec<bool>> {
    if !number.is_finite() || number.is_negative || number.exponent != 0 {
        return None;
    }
    let digits = number.coefficient.to_string().into_bytes().into_iter();
    digits
        .rev()
        .map(|digit| (digit <= b'1').then_some(digit == b'1'))
        .collect()
}

impl Context {
    /// Combines two rows of zeros and ones, place by place.
    pub fn logical(
        &mut self,
        left: &Number,
        right: &Number,
        combine: fn(bool, bool) -> bool,
    ) -> Number {
        let Some((left, right)) = bits_of(left).zip(bits_of(right)) else {
            return self.fail(INVALID_OPERATION);
        };
        let length = match combine(false, false) {
            true => self.precision,
            false => self.precision.min(left.len().max(right.len()) as i64),
        };
        if length > MAX_DIGITS {
            return self.fail(NO_MEMORY);
        }
        let digit = |place| {
            let bit = |row: &[bool]| row.get(place) == Some(&true);
            b'0' + u8::from(combine(bit(&left), bit(&right)))
        };
        Number::new(
            false,
            Coefficient::parse((0..length as usize).rev().map(digit)),
            0,
        )
    }

    /// Moves the digits to the left. With `wraps`, those that leave at one end come in at the other.
    pub fn shift(&mut self, number: &Number, places: &Number, wraps: bool) -> Number {
        if let Some(nan) = self.nan_among(&[number, places]) {
            return nan;
        }
        let Some(places) = places.count_within(self.precision) else {
            return self.fail(INVALID_OPERATION);
        };
        let leftward = if places < 0 {
            places + self.precision
        } else {
            places
        };
        let row = number.coefficient.split(self.precision).1;
        let (mut head, mut tail) = row.split(self.precision - leftward);
        if !wraps {
            *(if places < 0 { &mut tail } else { &mut head }) = Coefficient::ZERO;
        }
        if leftward > MAX_DIGITS && !tail.is_zero() {
            return self.fail(NO_MEMORY);
        }
        Number {
            coefficient: tail.padded(leftward).plus(&head),
            ..number.clone()
        }
    }
}
