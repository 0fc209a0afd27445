//! Contexts, and fitting a result to one.

use std::cmp::Ordering;

use self::condition::*;
use crate::{Coefficient, Kind, MAX_DIGITS, MAX_EXPONENT, MAX_PRECISION, Number};

/// The bits of a context's status.
pub mod condition {
    pub const CLAMPED: u32 = 1;
    pub const CONVERSION_SYNTAX: u32 = 1 << 1;
    pub const DIVISION_BY_ZERO: u32 = 1 << 2;
    pub const DIVISION_IMPOSSIBLE: u32 = 1 << 3;
    pub const DIVISION_UNDEFINED: u32 = 1 << 4;
    pub const INEXACT: u32 = 1 << 5;
    pub const INVALID_OPERATION: u32 = 1 << 6;
    pub const NO_MEMORY: u32 = 1 << 7;
    /// For the caller to set, when a binary float has been mixed in.
    pub const FLOAT_OPERATION: u32 = 1 << 8;
    pub const OVERFLOW: u32 = 1 << 9;
    pub const ROUNDED: u32 = 1 << 10;
    pub const SUBNORMAL: u32 = 1 << 11;
    pub const UNDERFLOW: u32 = 1 << 12;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    Up,
    Down,
    Ceiling,
    Floor,
    HalfUp,
    HalfDown,
    HalfEven,
    /// Away from zero if the last digit would otherwise be zero or five.
    ZeroFiveUp,
}

impl Rounding {
    /// Takes `count` digits off a magnitude. Also says whether that has changed its value.
    #[inline]
    pub(crate) fn cut(
        self,
        whole: &Coefficient,
        count: i64,
        is_negative: bool,
    ) -> (Coefficient, bool) {
        let (kept, rest) = whole.split(count);
        if rest.is_zero() {
            return (kept, false);
        }
        let goes_up = match self {
            Self::Up => true,
            Self::Down => false,
            Self::Ceiling => !is_negative,
            Self::Floor => is_negative,
            Self::ZeroFiveUp => kept.divided(&5.into()).1.is_zero(),
            Self::HalfUp | Self::HalfDown | Self::HalfEven => match rest.against_half(count) {
                Ordering::Equal => self == Self::HalfUp || self == Self::HalfEven && kept.is_odd(),
                side => side == Ordering::Greater,
            },
        };
        (
            if goes_up {
                kept.plus(&Coefficient::ONE)
            } else {
                kept
            },
            true,
        )
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Context {
    pub precision: i64,
    /// The limits of the adjusted exponent of a normal number.
    pub min_exponent: i64,
    pub max_exponent: i64,
    pub rounding: Rounding,
    /// Whether a large exponent is lowered to what a number of full precision could have.
    pub clamps: bool,
    /// The conditions that operations have met.
    pub status: u32,
}

impl Context {
    pub const WIDEST: Self = Self {
        precision: MAX_PRECISION,
        min_exponent: -MAX_EXPONENT,
        max_exponent: MAX_EXPONENT,
        rounding: Rounding::HalfEven,
        clamps: false,
        status: 0,
    };

    /// The least exponent of a subnormal number.
    #[inline]
    pub fn tiny_exponent(&self) -> i64 {
        self.min_exponent - self.precision + 1
    }

    /// The greatest exponent of a number of full precision.
    #[inline]
    pub fn top_exponent(&self) -> i64 {
        self.max_exponent - self.precision + 1
    }

    /// Notes a condition that leaves no result.
    #[cold]
    pub fn fail(&mut self, condition: u32) -> Number {
        self.status |= condition;
        Number::NAN
    }

    /// Runs an operation with another rounding.
    pub fn with_rounding(
        &mut self,
        rounding: Rounding,
        run: impl FnOnce(&mut Self) -> Number,
    ) -> Number {
        let own = std::mem::replace(&mut self.rounding, rounding);
        let result = run(self);
        self.rounding = own;
        result
    }

    /// The result of an operation if one of its operands is a NaN.
    #[inline]
    pub(crate) fn nan_among(&mut self, operands: &[&Number]) -> Option<Number> {
        let first = |kind| operands.iter().find(|operand| operand.kind == kind);
        let nan = first(Kind::SignalingNan).or_else(|| first(Kind::Nan))?;
        if nan.kind == Kind::SignalingNan {
            self.status |= INVALID_OPERATION;
        }
        Some(self.finish(Number {
            kind: Kind::Nan,
            ..(*nan).clone()
        }))
    }

    /// The most digits in the payload of a NaN.
    pub fn payload_length(&self) -> i64 {
        self.precision - i64::from(self.clamps)
    }

    /// Rounds a number to the precision, and brings it into the range of exponents.
    #[inline]
    pub fn finish(&mut self, number: Number) -> Number {
        let most = number.coefficient.most_digits();
        let room = if self.clamps { self.precision } else { most };
        let exponents = self.min_exponent..=self.max_exponent - room + 1;
        if most <= self.precision && exponents.contains(&number.exponent) && number.is_finite() {
            return number;
        }
        self.fit(number)
    }

    fn fit(&mut self, mut number: Number) -> Number {
        if !number.is_finite() {
            number.coefficient = number.coefficient.split(self.payload_length()).1;
            return number;
        }
        let highest = if self.clamps {
            self.top_exponent()
        } else {
            self.max_exponent
        };
        if number.is_zero() {
            let exponent = number.exponent.min(highest).max(self.tiny_exponent());
            if exponent != number.exponent {
                self.status |= CLAMPED;
            }
            return Number::zero(number.is_negative, exponent);
        }
        let adjusted = number.adjusted();
        if adjusted > self.max_exponent {
            return self.overflow(number.is_negative);
        }
        let is_subnormal = adjusted < self.min_exponent;
        if is_subnormal {
            self.status |= SUBNORMAL;
        }
        let lowest = (adjusted - self.precision + 1).max(self.tiny_exponent());
        if number.exponent < lowest {
            let count = lowest - number.exponent;
            let (kept, is_inexact) =
                self.rounding
                    .cut(&number.coefficient, count, number.is_negative);
            (number.coefficient, number.exponent) = (kept, lowest);
            self.status |= if is_inexact {
                ROUNDED | INEXACT
            } else {
                ROUNDED
            };
            if is_inexact && is_subnormal {
                self.status |= if number.is_zero() {
                    UNDERFLOW | CLAMPED
                } else {
                    UNDERFLOW
                };
            }
            if number.coefficient.digits() > self.precision {
                if adjusted == self.max_exponent {
                    return self.overflow(number.is_negative);
                }
                number.coefficient = number.coefficient.split(1).0;
                number.exponent += 1;
            }
        }
        if number.exponent > highest {
            self.status |= CLAMPED;
            return self.padded_to(&number, highest);
        }
        number
    }

    /// The same value with an exponent that is no higher.
    pub(crate) fn padded_to(&mut self, number: &Number, exponent: i64) -> Number {
        let zeros = number.exponent - exponent;
        if zeros > MAX_DIGITS && !number.is_zero() {
            return self.fail(NO_MEMORY);
        }
        Number::new(
            number.is_negative,
            number.coefficient.padded(zeros),
            exponent,
        )
    }

    /// The finite number of greatest magnitude.
    pub(crate) fn largest(&mut self, is_negative: bool) -> Number {
        if self.precision > MAX_DIGITS {
            return self.fail(NO_MEMORY);
        }
        let nines = Coefficient::power_of_ten(self.precision).minus(&Coefficient::ONE);
        Number::new(is_negative, nines, self.top_exponent())
    }

    fn overflow(&mut self, is_negative: bool) -> Number {
        self.status |= OVERFLOW | INEXACT | ROUNDED;
        match (self.rounding, is_negative) {
            (Rounding::Down | Rounding::ZeroFiveUp, _)
            | (Rounding::Ceiling, true)
            | (Rounding::Floor, false) => self.largest(is_negative),
            _ => Number::infinity(is_negative),
        }
    }
}
