//! The four operations, remainders and the square root.

use std::cmp::Ordering;

use crate::condition::*;
use crate::{Coefficient, Context, MAX_DIGITS, Number, Rounding};

/// Exponents that differ by no more than this are aligned without further thought.
const NEAR: i64 = 38;

impl Context {
    /// Unary plus or minus, by the sign that the result is to have.
    pub fn signed(&mut self, number: &Number, is_negative: bool) -> Number {
        if let Some(nan) = self.nan_among(&[number]) {
            return nan;
        }
        let keeps_sign = !number.is_zero() || self.rounding == Rounding::Floor;
        self.finish(number.with_sign(is_negative && keeps_sign))
    }

    #[inline]
    pub fn add(&mut self, left: &Number, right: &Number) -> Number {
        self.sum(left, right, right.is_negative)
    }

    #[inline]
    pub fn subtract(&mut self, left: &Number, right: &Number) -> Number {
        self.sum(left, right, !right.is_negative)
    }

    fn sum(&mut self, left: &Number, right: &Number, right_sign: bool) -> Number {
        if !left.is_finite() || !right.is_finite() {
            return match self.nan_among(&[left, right]) {
                Some(nan) => nan,
                None if left.is_finite() => Number::infinity(right_sign),
                None if right.is_finite() || left.is_negative == right_sign => left.clone(),
                None => self.fail(INVALID_OPERATION),
            };
        }
        let (mut high, mut low) = ((left, left.is_negative), (right, right_sign));
        if left.exponent < right.exponent {
            (high, low) = (low, high);
        }
        let ((high, high_sign), (low, low_sign)) = (high, low);
        let (mut addend, mut exponent) = (&low.coefficient, low.exponent);
        let sticky = Coefficient::ONE;
        if high.exponent - exponent > NEAR && !high.is_zero() {
            // All that matters of an operand below the digits that decide the rounding is its sign.
            let floor = (high.exponent - 1).min(high.adjusted() - self.precision - 1);
            if low.adjusted() < floor {
                exponent = floor;
                addend = if low.is_zero() { addend } else { &sticky };
            }
            if high.exponent - exponent > MAX_DIGITS {
                return self.fail(NO_MEMORY);
            }
        }
        let aligned = high.coefficient.padded(high.exponent - exponent);
        let (is_negative, coefficient) = match aligned.cmp(addend) {
            _ if high_sign == low_sign => (high_sign, aligned.plus(addend)),
            Ordering::Greater => (high_sign, aligned.minus(addend)),
            Ordering::Less => (low_sign, addend.minus(&aligned)),
            Ordering::Equal => (self.rounding == Rounding::Floor, Coefficient::ZERO),
        };
        self.finish(Number::new(is_negative, coefficient, exponent))
    }

    #[inline]
    fn exact_product(&mut self, left: &Number, right: &Number) -> Number {
        let is_negative = left.is_negative != right.is_negative;
        if left.is_finite() && right.is_finite() {
            let coefficient = left.coefficient.times(&right.coefficient);
            return Number::new(is_negative, coefficient, left.exponent + right.exponent);
        }
        match self.nan_among(&[left, right]) {
            Some(nan) => nan,
            None if left.is_zero() || right.is_zero() => self.fail(INVALID_OPERATION),
            None => Number::infinity(is_negative),
        }
    }

    pub fn multiply(&mut self, left: &Number, right: &Number) -> Number {
        let product = self.exact_product(left, right);
        self.finish(product)
    }

    /// `left * right + addend`, with one rounding.
    pub fn fused_multiply_add(&mut self, left: &Number, right: &Number, addend: &Number) -> Number {
        let earlier = std::mem::take(&mut self.status);
        let product = self.exact_product(left, right);
        let has_failed = self.status != 0;
        self.status |= earlier;
        if has_failed {
            product
        } else {
            self.add(&product, addend)
        }
    }

    pub fn divide(&mut self, left: &Number, right: &Number) -> Number {
        let is_negative = left.is_negative != right.is_negative;
        if right.is_infinite() && left.is_finite() {
            self.status |= CLAMPED;
            return Number::zero(is_negative, self.tiny_exponent());
        }
        if let Some(special) = self.special_quotient(left, right) {
            return special;
        }
        let (dividend, divisor) = (&left.coefficient, &right.coefficient);
        let ideal = left.exponent - right.exponent;
        // With so many more digits the quotient has one beyond the precision.
        let full = (self.precision + 1 + divisor.digits() - dividend.digits()).max(0);
        // An exact quotient needs a digit for each factor of two or five in the divisor, at most.
        let enough_if_exact = 4 * divisor.most_digits();
        let mut zeros = if full > NEAR + enough_if_exact {
            enough_if_exact
        } else {
            full
        };
        loop {
            let (mut quotient, remainder) = dividend.padded(zeros).divided(divisor);
            if remainder.is_zero() {
                zeros -= if quotient.is_zero() {
                    zeros
                } else {
                    quotient.strip_zeros(zeros)
                };
                return self.finish(Number::new(is_negative, quotient, ideal - zeros));
            }
            if zeros == full {
                // A last digit of zero or five would pass for an exact result or a tie.
                if quotient.divided(&5.into()).1.is_zero() {
                    quotient = quotient.plus(&Coefficient::ONE);
                }
                return self.finish(Number::new(is_negative, quotient, ideal - zeros));
            }
            if full > MAX_DIGITS {
                return self.fail(NO_MEMORY);
            }
            zeros = full;
        }
    }

    /// The quotient if an operand is a NaN, the dividend infinite or the divisor zero.
    #[inline]
    fn special_quotient(&mut self, left: &Number, right: &Number) -> Option<Number> {
        if left.is_finite() && !right.is_nan() && !right.is_zero() {
            return None;
        }
        Some(match self.nan_among(&[left, right]) {
            Some(nan) => nan,
            None if right.is_infinite() => self.fail(INVALID_OPERATION),
            None if left.is_zero() => self.fail(DIVISION_UNDEFINED),
            None => {
                if left.is_finite() {
                    self.status |= DIVISION_BY_ZERO;
                }
                Number::infinity(left.is_negative != right.is_negative)
            }
        })
    }

    /// The remainder in the same cases.
    fn special_remainder(&mut self, left: &Number, right: &Number) -> Option<Number> {
        match self.nan_among(&[left, right]) {
            None if left.is_zero() && right.is_zero() => Some(self.fail(DIVISION_UNDEFINED)),
            None if left.is_infinite() || right.is_zero() => Some(self.fail(INVALID_OPERATION)),
            nan => nan,
        }
    }

    /// The whole quotient and the exact remainder in all other cases. `None` sets a condition.
    fn whole_division(&mut self, left: &Number, right: &Number) -> Option<(Number, Number)> {
        let is_negative = left.is_negative != right.is_negative;
        if right.is_infinite() {
            return Some((Number::zero(is_negative, 0), left.clone()));
        }
        let exponent = left.exponent.min(right.exponent);
        let excess = left.adjusted() - right.adjusted();
        if left.is_zero() || excess < 0 {
            return Some((Number::zero(is_negative, 0), self.padded_to(left, exponent)));
        }
        if excess > self.precision.min(MAX_DIGITS) {
            self.status |= if excess > self.precision {
                DIVISION_IMPOSSIBLE
            } else {
                NO_MEMORY
            };
            return None;
        }
        let aligned = |number: &Number| number.coefficient.padded(number.exponent - exponent);
        let (quotient, remainder) = aligned(left).divided(&aligned(right));
        if quotient.most_digits() > self.precision && quotient.digits() > self.precision {
            self.status |= DIVISION_IMPOSSIBLE;
            return None;
        }
        let remainder = Number::new(left.is_negative, remainder, exponent);
        Some((Number::new(is_negative, quotient, 0), remainder))
    }

    pub fn divide_integer(&mut self, left: &Number, right: &Number) -> Number {
        self.special_quotient(left, right).unwrap_or_else(|| {
            let parts = self.whole_division(left, right);
            parts.map_or(Number::NAN, |(quotient, _)| self.finish(quotient))
        })
    }

    pub fn remainder(&mut self, left: &Number, right: &Number) -> Number {
        self.special_remainder(left, right).unwrap_or_else(|| {
            let parts = self.whole_division(left, right);
            parts.map_or(Number::NAN, |(_, remainder)| self.finish(remainder))
        })
    }

    pub fn divide_with_remainder(&mut self, left: &Number, right: &Number) -> (Number, Number) {
        let special = self.special_quotient(left, right);
        if let Some(parts) = special.zip(self.special_remainder(left, right)) {
            return parts;
        }
        match self.whole_division(left, right) {
            Some((quotient, remainder)) => (self.finish(quotient), self.finish(remainder)),
            None => (Number::NAN, Number::NAN),
        }
    }

    /// What is left by the nearest multiple of `right`, or by the even one of two.
    pub fn remainder_near(&mut self, left: &Number, right: &Number) -> Number {
        if let Some(special) = self.special_remainder(left, right) {
            return special;
        }
        let Some((quotient, mut remainder)) = self.whole_division(left, right) else {
            return Number::NAN;
        };
        let twice = Number::new(
            false,
            remainder.coefficient.times(&2.into()),
            remainder.exponent,
        );
        let side = twice.compare_magnitude(right);
        if side.is_gt() || side.is_eq() && quotient.coefficient.is_odd() {
            if quotient.coefficient.plus(&Coefficient::ONE).digits() > self.precision {
                return self.fail(DIVISION_IMPOSSIBLE);
            }
            let divisor = right
                .coefficient
                .padded(right.exponent - remainder.exponent);
            remainder.coefficient = divisor.minus(&remainder.coefficient);
            remainder.is_negative = !remainder.is_negative;
        }
        self.finish(remainder)
    }

    pub fn square_root(&mut self, number: &Number) -> Number {
        if let Some(nan) = self.nan_among(&[number]) {
            return nan;
        }
        if number.is_negative && !number.is_zero() {
            return self.fail(INVALID_OPERATION);
        }
        if number.is_infinite() {
            return number.clone();
        }
        let root_of = |square: &Coefficient| match square.word() {
            Some(word) => Coefficient::from(word.isqrt()),
            None => num_integer::Roots::sqrt(&*square.big()).into(),
        };
        let square = number.coefficient.padded(number.exponent.rem_euclid(2));
        let (mut root, mut exponent) = (root_of(&square), number.exponent.div_euclid(2));
        // More pairs of zeros would not make a square of what is none.
        if root.times(&root) != square {
            let more = (self.precision - root.digits() + 1).max(0);
            if 2 * more > MAX_DIGITS {
                return self.fail(NO_MEMORY);
            }
            root = root_of(&square.padded(2 * more)).with_sticky_digit();
            exponent -= more + 1;
        }
        let root = Number::new(number.is_negative, root, exponent);
        self.with_rounding(Rounding::HalfEven, |context| context.finish(root))
    }
}
