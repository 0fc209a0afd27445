//! Powers and logarithms.

use malachite_bigint::{BigInt, BigUint};
use num_traits::Signed;

use crate::condition::*;
use crate::fixed_point::{self, bits_for};
use crate::{Coefficient, Context, MAX_DIGITS, MAX_EXPONENT, Number, OUT_OF_RANGE, Rounding};

/// A power with more digits than this before its point takes `e` out of every context's range.
const HUGE: i64 = 21;

fn is_odd(integer: &Number) -> bool {
    integer.exponent <= 0 && integer.coefficient.split(-integer.exponent).0.is_odd()
}

impl Context {
    /// Rounds an irrational number correctly, by Ziv's method: `estimate` gives it in fixed point,
    /// with an exponent of ten, and is asked for more bits until its error cannot matter.
    fn settle(&mut self, estimate: impl Fn(u64) -> (BigInt, i64)) -> Number {
        const ERROR: u32 = 16;
        if self.precision > MAX_DIGITS / 4 {
            return self.fail(NO_MEMORY);
        }
        let mut places = self.precision + 6;
        loop {
            let bits = bits_for(places + 5);
            let (value, tens) = estimate(bits);
            let [low, high] = [&value - ERROR, &value + ERROR]
                .map(|bound| fixed_point::to_digits(&bound, bits, places));
            if low == high && low.digits() > self.precision {
                let digits = low.with_sticky_digit();
                let result = Number::new(value.is_negative(), digits, tens - places - 1);
                return self.with_rounding(Rounding::HalfEven, |context| context.finish(result));
            }
            places += places / 2;
        }
    }

    fn out_of_range(&mut self, is_negative: bool, is_large: bool) -> Number {
        let exponent = if is_large {
            OUT_OF_RANGE
        } else {
            -OUT_OF_RANGE
        };
        self.finish(Number::new(is_negative, Coefficient::ONE, exponent))
    }

    pub fn exponential(&mut self, power: &Number) -> Number {
        if let Some(nan) = self.nan_among(&[power]) {
            return nan;
        }
        if power.is_zero() {
            return 1.into();
        }
        if power.is_infinite() {
            return if power.is_negative {
                0.into()
            } else {
                power.clone()
            };
        }
        self.with_rounding(Rounding::HalfEven, |context| match power.adjusted() {
            HUGE.. => context.out_of_range(false, !power.is_negative),
            adjusted if adjusted < -context.precision - 1 => context.add(&1.into(), power),
            _ => context.settle(|bits| {
                fixed_point::exponential(fixed_point::from_number(power, bits + 8), bits)
            }),
        })
    }

    /// A logarithm of what is not finite and positive.
    fn special_logarithm(&mut self, number: &Number) -> Option<Number> {
        match self.nan_among(&[number]) {
            None if number.is_zero() => Some(Number::infinity(true)),
            None if number.is_negative => Some(self.fail(INVALID_OPERATION)),
            None if number.is_infinite() => Some(number.clone()),
            nan => nan,
        }
    }

    pub fn natural_logarithm(&mut self, number: &Number) -> Number {
        match self.special_logarithm(number) {
            Some(special) => special,
            None if number.compare(&1.into()).is_eq() => 0.into(),
            None => self.settle(|bits| (fixed_point::logarithm(number, bits), 0)),
        }
    }

    pub fn common_logarithm(&mut self, number: &Number) -> Number {
        if let Some(special) = self.special_logarithm(number) {
            return special;
        }
        let tens = number.adjusted();
        if number
            .compare(&Number::new(false, Coefficient::ONE, tens))
            .is_eq()
        {
            return self.with_rounding(Rounding::HalfEven, |context| context.finish(tens.into()));
        }
        self.settle(|bits| {
            let natural = fixed_point::logarithm(number, bits) << (bits + 68);
            (natural / fixed_point::log_of_ten(bits + 68), 0)
        })
    }

    /// As the specification allows, the last digit of an inexact power is very rarely off by one.
    pub fn power(&mut self, base: &Number, power: &Number) -> Number {
        if let Some(nan) = self.nan_among(&[base, power]) {
            return nan;
        }
        let is_integer = power.is_integer();
        let is_negative = base.is_negative && is_integer && is_odd(power);
        if power.is_zero() {
            return if base.is_zero() {
                self.fail(INVALID_OPERATION)
            } else {
                1.into()
            };
        }
        if base.is_negative && !base.is_zero() && !is_integer {
            return self.fail(INVALID_OPERATION);
        }
        let side = base.compare_magnitude(&1.into());
        if side.is_eq() {
            return self.power_of_one(base, power, is_negative);
        }
        let grows = side.is_gt() != power.is_negative;
        if base.is_zero() || base.is_infinite() || power.is_infinite() {
            return if grows {
                Number::infinity(is_negative)
            } else {
                Number::zero(is_negative, 0)
            };
        }
        // A base with so many digits is at least that far from one.
        if power.adjusted() > base.coefficient.digits() + HUGE {
            return self.out_of_range(is_negative, grows);
        }
        let mut result = match power.whole_part().filter(|_| is_integer) {
            Some(count) => self.repeated_product(base, &count, power.is_negative),
            None => self.power_by_logarithm(base, power),
        };
        result.is_negative = is_negative;
        result = self.finish(result);
        if self.status & (SUBNORMAL | INEXACT) == SUBNORMAL | INEXACT {
            self.status |= UNDERFLOW;
        }
        result
    }

    /// One, with as many zeros as multiplying would give it, or all of them if it is not exact.
    fn power_of_one(&mut self, base: &Number, power: &Number, is_negative: bool) -> Number {
        let zeros = if !power.is_integer() {
            self.status |= INEXACT;
            i64::MAX
        } else if power.is_negative {
            0
        } else {
            let count = (power.adjusted() < 18)
                .then(|| power.whole_part()?.word())
                .flatten();
            count
                .map_or(i64::MAX, |count| count as i64)
                .saturating_mul(-base.exponent)
        };
        if zeros >= self.precision {
            self.status |= ROUNDED;
        }
        let one = Number::new(is_negative, Coefficient::ONE, 0);
        let one = self.padded_to(&one, -zeros.min(self.precision - 1));
        self.finish(one)
    }

    /// Squares and multiplies, with a guard digit for each digit of the count.
    fn repeated_product(&mut self, base: &Number, count: &Coefficient, inverts: bool) -> Number {
        let mut working = Self {
            precision: self.precision + count.digits() + 2 + i64::from(inverts),
            min_exponent: -3 * MAX_EXPONENT,
            max_exponent: 3 * MAX_EXPONENT,
            ..Self::WIDEST
        };
        let factor = if inverts {
            working.divide(&1.into(), base)
        } else {
            base.clone()
        };
        let (count, mut product) = (count.big(), factor.clone());
        for bit in (0..count.bits() - 1).rev() {
            product = working.multiply(&product, &product);
            if count.bit(bit) {
                product = working.multiply(&product, &factor);
            }
            if working.status & (OVERFLOW | SUBNORMAL) != 0 {
                let exponent = if product.exponent < 0 {
                    -OUT_OF_RANGE
                } else {
                    OUT_OF_RANGE
                };
                return Number::new(false, Coefficient::ONE, exponent);
            }
        }
        self.status |= working.status;
        product
    }

    /// The result has many guard digits, and is rounded to them so that an exact one shows as such.
    fn power_by_logarithm(&mut self, base: &Number, power: &Number) -> Number {
        let places = self.precision.max(base.coefficient.digits()) + 22;
        if places > MAX_DIGITS / 4 {
            return self.fail(NO_MEMORY);
        }
        let bits = bits_for(places + 5);
        let wide = bits + 72 + bits_for(power.adjusted() + 1);
        let product = fixed_point::logarithm(base, wide) * fixed_point::from_number(power, wide);
        let (mantissa, tens) = fixed_point::exponential(product >> (2 * wide - bits - 8), bits);
        let digits = fixed_point::to_digits(&mantissa, bits, places + 1);
        self.status |= INEXACT | ROUNDED;
        Number::new(
            false,
            Rounding::HalfEven.cut(&digits, 1, false).0,
            tens - places,
        )
    }

    /// `base ** power % modulus`, exactly, for three integers.
    pub fn modular_power(&mut self, base: &Number, power: &Number, modulus: &Number) -> Number {
        let operands = [base, power, modulus];
        if let Some(nan) = self.nan_among(&operands) {
            return nan;
        }
        if !operands.iter().all(|operand| operand.is_integer())
            || (if power.is_zero() {
                base.is_zero()
            } else {
                power.is_negative
            })
            || modulus.is_zero()
            || modulus.adjusted() >= self.precision
        {
            return self.fail(INVALID_OPERATION);
        }
        let Some((count, modulus)) = power.whole_part().zip(modulus.whole_part()) else {
            return self.fail(NO_MEMORY);
        };
        let (modulus, zeros) = (modulus.big(), base.exponent.max(0) as u64);
        let tens = BigUint::from(10_u8).modpow(&zeros.into(), &modulus);
        let digits = base.coefficient.split((-base.exponent).max(0)).0;
        let residue = (&*digits.big() * tens).modpow(&count.big(), &modulus) % &*modulus;
        Number::new(base.is_negative && is_odd(power), residue.into(), 0)
    }
}
