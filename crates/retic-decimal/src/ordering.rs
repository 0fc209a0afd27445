//! Comparisons, maxima and neighbours.

use std::cmp::Ordering;

use crate::condition::*;
use crate::{Coefficient, Context, Kind, Number, Rounding};

impl Number {
    /// Neither may be a NaN.
    #[inline]
    pub fn compare_magnitude(&self, other: &Self) -> Ordering {
        let (own, others) = (&self.coefficient, &other.coefficient);
        if self.exponent == other.exponent || own.is_zero() || others.is_zero() {
            return (self.kind, own).cmp(&(other.kind, others));
        }
        self.adjusted().cmp(&other.adjusted()).then_with(|| {
            let gap = self.exponent - other.exponent;
            own.padded(gap.max(0)).cmp(&others.padded((-gap).max(0)))
        })
    }

    /// Neither may be a NaN.
    #[inline]
    pub fn compare(&self, other: &Self) -> Ordering {
        if self.is_zero() && other.is_zero() {
            return Ordering::Equal;
        }
        self.with_signs(other, Self::compare_magnitude)
    }

    #[inline]
    fn with_signs(&self, other: &Self, compare: impl Fn(&Self, &Self) -> Ordering) -> Ordering {
        match (self.is_negative, other.is_negative) {
            (false, false) => compare(self, other),
            (true, true) => compare(other, self),
            (own, others) => others.cmp(&own),
        }
    }

    /// An order of all representations, in which 1.0 comes before 1.
    pub fn compare_total(&self, other: &Self) -> Ordering {
        self.with_signs(other, Self::compare_total_magnitude)
    }

    pub fn compare_total_magnitude(&self, other: &Self) -> Ordering {
        let by_value = || self.compare_magnitude(other);
        (self.kind.cmp(&other.kind).then_with(by_value)).then(self.exponent.cmp(&other.exponent))
    }
}

impl Context {
    /// The order as a number, or a NaN.
    pub fn compare(&mut self, left: &Number, right: &Number) -> Number {
        let order = || Number::from(left.compare(right) as i64);
        self.nan_among(&[left, right]).unwrap_or_else(order)
    }

    pub fn compare_signal(&mut self, left: &Number, right: &Number) -> Number {
        if left.is_nan() || right.is_nan() {
            self.status |= INVALID_OPERATION;
        }
        self.compare(left, right)
    }

    /// The operand on the `wanted` side by `compare`. A number wins over a quiet NaN.
    pub fn extreme(
        &mut self,
        [left, right]: [&Number; 2],
        compare: fn(&Number, &Number) -> Ordering,
        wanted: Ordering,
    ) -> Number {
        let is_left = if left.kind == Kind::Nan && !right.is_nan() {
            false
        } else if right.kind == Kind::Nan && !left.is_nan() {
            true
        } else if let Some(nan) = self.nan_among(&[left, right]) {
            return nan;
        } else {
            compare(left, right).then_with(|| left.compare_total(right)) == wanted
        };
        self.finish(if is_left { left } else { right }.clone())
    }

    /// The nearest number above or below that the context can hold.
    pub fn next(&mut self, number: &Number, is_downward: bool) -> Number {
        if let Some(nan) = self.nan_among(&[number]) {
            return nan;
        }
        if number.is_infinite() && number.is_negative != is_downward {
            return self.largest(number.is_negative);
        }
        let mut quiet = Self {
            rounding: if is_downward {
                Rounding::Floor
            } else {
                Rounding::Ceiling
            },
            status: 0,
            ..*self
        };
        let mut next = quiet.finish(number.clone());
        if quiet.status & INEXACT == 0 {
            let nudge = Number::new(is_downward, Coefficient::ONE, self.tiny_exponent() - 1);
            next = quiet.add(&next, &nudge);
        }
        self.status |= quiet.status & NO_MEMORY;
        next
    }

    pub fn next_toward(&mut self, number: &Number, goal: &Number) -> Number {
        if let Some(nan) = self.nan_among(&[number, goal]) {
            return nan;
        }
        let next = match number.compare(goal) {
            Ordering::Equal => return number.with_sign(goal.is_negative),
            order => self.next(number, order.is_gt()),
        };
        if next.is_infinite() {
            self.status |= OVERFLOW | INEXACT | ROUNDED;
        } else if next.adjusted() < self.min_exponent {
            self.status |= UNDERFLOW | SUBNORMAL | INEXACT | ROUNDED;
            self.status |= if next.is_zero() { CLAMPED } else { 0 };
        }
        next
    }
}
