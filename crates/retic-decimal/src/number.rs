//! Numbers, and their exact conversions.

use malachite_bigint::{BigInt, BigUint, Sign};
use num_traits::Float;

use crate::coefficient::power_of_ten;
use crate::{Coefficient, MAX_DIGITS};

/// In the order of their magnitudes under a total comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Finite,
    Infinite,
    SignalingNan,
    Nan,
}

/// The coefficient of a NaN is its payload. Only a finite number has an exponent other than zero.
#[derive(Clone, Debug)]
pub struct Number {
    pub coefficient: Coefficient,
    pub exponent: i64,
    pub kind: Kind,
    pub is_negative: bool,
}

impl From<i64> for Number {
    #[inline]
    fn from(int: i64) -> Self {
        Self::new(int < 0, u128::from(int.unsigned_abs()).into(), 0)
    }
}

impl From<&BigInt> for Number {
    fn from(int: &BigInt) -> Self {
        Self::new(int.sign() == Sign::Minus, int.magnitude().clone().into(), 0)
    }
}

impl From<f64> for Number {
    fn from(float: f64) -> Self {
        let is_negative = float.is_sign_negative();
        if float.is_nan() {
            return Self::NAN;
        }
        if float.is_infinite() {
            return Self::infinity(is_negative);
        }
        if float == 0.0 {
            return Self::zero(is_negative, 0);
        }
        let (mantissa, exponent, _) = float.integer_decode();
        let zeros = mantissa.trailing_zeros();
        let (odd, twos) = (mantissa >> zeros, i64::from(exponent) + i64::from(zeros));
        // A half is five tenths.
        let base = BigUint::from(if twos < 0 { 5_u8 } else { 2 });
        let coefficient = base.pow(twos.unsigned_abs() as u32) * odd;
        Self::new(is_negative, coefficient.into(), twos.min(0))
    }
}

impl Number {
    pub const NAN: Self = Self {
        coefficient: Coefficient::ZERO,
        exponent: 0,
        kind: Kind::Nan,
        is_negative: false,
    };

    #[inline]
    pub fn new(is_negative: bool, coefficient: Coefficient, exponent: i64) -> Self {
        Self {
            coefficient,
            exponent,
            kind: Kind::Finite,
            is_negative,
        }
    }

    pub fn zero(is_negative: bool, exponent: i64) -> Self {
        Self::new(is_negative, Coefficient::ZERO, exponent)
    }

    pub fn infinity(is_negative: bool) -> Self {
        Self {
            kind: Kind::Infinite,
            ..Self::zero(is_negative, 0)
        }
    }

    #[inline]
    pub fn is_finite(&self) -> bool {
        self.kind == Kind::Finite
    }

    #[inline]
    pub fn is_infinite(&self) -> bool {
        self.kind == Kind::Infinite
    }

    /// Whether it is a NaN of either kind.
    #[inline]
    pub fn is_nan(&self) -> bool {
        self.kind >= Kind::SignalingNan
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.is_finite() && self.coefficient.is_zero()
    }

    pub fn is_integer(&self) -> bool {
        let has_no_fraction = || self.coefficient.split(-self.exponent).1.is_zero();
        self.is_finite() && (self.exponent >= 0 || has_no_fraction())
    }

    /// The exponent of the first digit.
    #[inline]
    pub fn adjusted(&self) -> i64 {
        self.exponent + self.coefficient.digits() - 1
    }

    pub fn with_sign(&self, is_negative: bool) -> Self {
        Self {
            is_negative,
            ..self.clone()
        }
    }

    /// The magnitude of the whole part of a finite number, unless it is too long to make.
    pub fn whole_part(&self) -> Option<Coefficient> {
        if self.exponent < 0 {
            return Some(self.coefficient.split(-self.exponent).0);
        }
        (self.exponent <= MAX_DIGITS || self.is_zero())
            .then(|| self.coefficient.padded(self.exponent))
    }

    /// A numerator without its sign and a denominator, in lowest terms, unless they are too long.
    pub fn ratio(&self) -> Option<(BigUint, BigUint)> {
        if self.exponent >= 0 || self.is_zero() {
            return Some((self.whole_part()?.big().into_owned(), 1_u8.into()));
        }
        let denominator = (-self.exponent <= MAX_DIGITS).then(|| power_of_ten(-self.exponent))?;
        let numerator = self.coefficient.big();
        let common = num_integer::Integer::gcd(&*numerator, &denominator);
        Some((&*numerator / &common, &*denominator / &common))
    }

    /// The magnitude of a finite number modulo the prime by which Python hashes numbers.
    pub fn residue(&self) -> u64 {
        const PRIME: u128 = (1 << 61) - 1;
        const TENTH: u128 = (9 * PRIME + 1) / 10;
        let remainder = self.coefficient.divided(&PRIME.into()).1;
        let mut residue = remainder.word().expect("it is less than the prime");
        let mut square = if self.exponent < 0 { TENTH } else { 10 };
        let mut rest = self.exponent.unsigned_abs();
        while rest > 0 {
            if rest % 2 == 1 {
                residue = residue * square % PRIME;
            }
            (square, rest) = (square * square % PRIME, rest / 2);
        }
        residue as u64
    }

    /// The nearest float.
    pub fn to_float(&self) -> f64 {
        let magnitude = match (self.kind, self.coefficient.word(), self.exponent) {
            // Both operands are exact, so there is one rounding.
            (Kind::Finite, Some(word @ ..0x20_0000_0000_0000), exponent @ -18..=0) => {
                word as f64 / 10_u64.pow(-exponent as u32) as f64
            }
            (Kind::Finite, ..) => format!("{}e{}", self.coefficient, self.exponent)
                .parse()
                .expect("it is a numeral"),
            (Kind::Infinite, ..) => f64::INFINITY,
            _ => f64::NAN,
        };
        if self.is_negative {
            -magnitude
        } else {
            magnitude
        }
    }
}
