//! Operations that set or read an exponent.

use crate::condition::*;
use crate::{Context, Number};

impl Context {
    /// Rounds or pads a finite number to an exponent, whatever the precision.
    #[inline]
    pub fn rescale(&mut self, number: &Number, exponent: i64) -> Number {
        if number.exponent >= exponent || number.is_zero() {
            return self.padded_to(number, exponent);
        }
        let count = exponent - number.exponent;
        let (kept, is_inexact) = self
            .rounding
            .cut(&number.coefficient, count, number.is_negative);
        self.status |= if is_inexact {
            ROUNDED | INEXACT
        } else {
            ROUNDED
        };
        Number::new(number.is_negative, kept, exponent)
    }

    /// The number with the exponent of `model`.
    pub fn quantize(&mut self, number: &Number, model: &Number) -> Number {
        if !number.is_finite() || !model.is_finite() {
            return match self.nan_among(&[number, model]) {
                Some(nan) => nan,
                None if number.kind == model.kind => number.clone(),
                None => self.fail(INVALID_OPERATION),
            };
        }
        let exponent = model.exponent;
        if exponent < self.tiny_exponent() || exponent > self.max_exponent {
            return self.fail(INVALID_OPERATION);
        }
        let highest = self.max_exponent.min(exponent + self.precision - 1);
        let fits = |number: &Number| number.is_zero() || number.adjusted() <= highest;
        let mut trial = *self;
        match fits(number).then(|| trial.rescale(number, exponent)) {
            Some(result) if fits(&result) => {
                self.status = trial.status;
                self.finish(result)
            }
            _ => self.fail(INVALID_OPERATION),
        }
    }

    /// Rounds to an integer, and says so in the status.
    pub fn to_integral_exact(&mut self, number: &Number) -> Number {
        match self.nan_among(&[number]) {
            Some(nan) => nan,
            None if number.exponent >= 0 => number.clone(),
            None => self.rescale(number, 0),
        }
    }

    pub fn to_integral(&mut self, number: &Number) -> Number {
        let earlier = self.status;
        let result = self.to_integral_exact(number);
        self.status &= earlier | !(ROUNDED | INEXACT);
        result
    }

    /// Rounds, and strips the zeros at the end.
    pub fn reduce(&mut self, number: &Number) -> Number {
        let mut result = (self.nan_among(&[number])).unwrap_or_else(|| self.finish(number.clone()));
        if result.is_zero() {
            result.exponent = 0;
        } else if result.is_finite() {
            let highest = if self.clamps {
                self.top_exponent()
            } else {
                self.max_exponent
            };
            result.exponent += result.coefficient.strip_zeros(highest - result.exponent);
        }
        result
    }

    /// The adjusted exponent as a number.
    pub fn log_base(&mut self, number: &Number) -> Number {
        if let Some(nan) = self.nan_among(&[number]) {
            return nan;
        }
        if number.is_zero() {
            self.status |= DIVISION_BY_ZERO;
        }
        if number.is_zero() || number.is_infinite() {
            return Number::infinity(number.is_zero());
        }
        self.finish(number.adjusted().into())
    }

    /// Multiplies by a power of ten.
    pub fn scale(&mut self, number: &Number, power: &Number) -> Number {
        if let Some(nan) = self.nan_among(&[number, power]) {
            return nan;
        }
        let Some(power) = power.count_within(2 * (self.max_exponent + self.precision)) else {
            return self.fail(INVALID_OPERATION);
        };
        let mut result = number.clone();
        if result.is_finite() {
            result.exponent += power;
        }
        self.finish(result)
    }
}

impl Number {
    /// Its value, if it is written as an integer and its magnitude is within a limit.
    pub(crate) fn count_within(&self, limit: i64) -> Option<i64> {
        let magnitude = i64::try_from(self.coefficient.word()?).ok()?;
        (self.is_finite() && self.exponent == 0 && magnitude <= limit).then_some(
            if self.is_negative {
                -magnitude
            } else {
                magnitude
            },
        )
    }
}
