//! Logarithms and exponentials in binary fixed point: an integer stands for itself over `2^bits`.
//!
//! Each function works with guard bits, so that its result is wrong by less than two units.

use std::cell::RefCell;

use malachite_bigint::{BigInt, Sign};
use num_integer::{Integer, Roots};
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::coefficient::power_of_ten;
use crate::{Coefficient, MAX_EXPONENT, Number, OUT_OF_RANGE};

const GUARD: u64 = 40;
/// For a logarithm of ten that is multiplied by an exponent.
const EXPONENT_BITS: u64 = 68;

/// Enough bits for so many digits.
pub(crate) fn bits_for(digits: i64) -> u64 {
    digits.max(0) as u64 * 10 / 3 + 4
}

/// `value * 10^exponent`, rounded down.
pub(crate) fn scaled(value: BigInt, exponent: i64) -> BigInt {
    let power = BigInt::from((*power_of_ten(exponent.abs())).clone());
    if exponent < 0 {
        value / power
    } else {
        value * power
    }
}

/// A number whose whole part is of a reasonable size.
pub(crate) fn from_number(number: &Number, bits: u64) -> BigInt {
    if number.is_zero() || number.adjusted() < -(bits as i64) {
        return BigInt::zero();
    }
    let sign = if number.is_negative {
        Sign::Minus
    } else {
        Sign::Plus
    };
    let whole = BigInt::from_biguint(sign, number.coefficient.big().into_owned());
    scaled(whole << bits, number.exponent)
}

/// The magnitude, cut off after so many decimal places.
pub(crate) fn to_digits(value: &BigInt, bits: u64, places: i64) -> Coefficient {
    (scaled(value.abs(), places) >> bits)
        .magnitude()
        .clone()
        .into()
}

/// For a value from 1 to 10. Square roots bring it near to one, where the series of atanh is quick.
fn log_of_mantissa(mantissa: BigInt, bits: u64) -> BigInt {
    let roots = Roots::sqrt(&bits) / 4 + 1;
    let working = bits + roots + GUARD;
    let (one, mut value) = (BigInt::one() << working, mantissa << (working - bits));
    for _ in 0..roots {
        value = Roots::sqrt(&(value << working));
    }
    let mut power = ((&value - &one) << working) / (value + one);
    let square = (&power * &power) >> working;
    let (mut sum, mut odd) = (BigInt::zero(), 1_u64);
    while !power.is_zero() {
        sum += &power / odd;
        power = (power * &square) >> working;
        odd += 2;
    }
    sum >> (GUARD - 1)
}

pub(crate) fn log_of_ten(bits: u64) -> BigInt {
    thread_local! {
        static BEST: RefCell<(u64, BigInt)> = RefCell::default();
    }
    BEST.with_borrow_mut(|(known, value)| {
        if *known < bits {
            *known = bits + bits / 4;
            *value = log_of_mantissa(BigInt::from(10) << *known, *known);
        }
        &*value >> (*known - bits)
    })
}

/// The natural logarithm of the magnitude of a finite number other than zero.
pub(crate) fn logarithm(number: &Number, bits: u64) -> BigInt {
    let (working, tens) = (bits + EXPONENT_BITS, number.adjusted());
    let mantissa = Number::new(false, number.coefficient.clone(), number.exponent - tens);
    let of_mantissa = log_of_mantissa(from_number(&mantissa, bits + 4), bits + 4);
    ((of_mantissa << (EXPONENT_BITS - 4)) + log_of_ten(working) * tens) >> EXPONENT_BITS
}

/// `e^power`, as a mantissa from 1 to 10 and an exponent of ten. The power has `bits + 8` bits.
pub(crate) fn exponential(power: BigInt, bits: u64) -> (BigInt, i64) {
    let halvings = Roots::sqrt(&bits) / 2 + 2;
    let working = bits + halvings + GUARD;
    let wide = working + EXPONENT_BITS;
    let (tens, rest) = (power << (wide - bits - 8)).div_mod_floor(&log_of_ten(wide));
    let Some(exponent) = tens
        .to_i64()
        .filter(|it| it.unsigned_abs() < 3 * MAX_EXPONENT as u64)
    else {
        let exponent = if tens.is_negative() {
            -OUT_OF_RANGE
        } else {
            OUT_OF_RANGE
        };
        // Any mantissa will do that is not too near to a round one.
        return ((BigInt::from(10) << bits) / 3, exponent);
    };
    let small = rest >> (EXPONENT_BITS + halvings);
    let (mut sum, mut term, mut index) = (BigInt::zero(), BigInt::one() << working, 1_u64);
    while !term.is_zero() {
        sum += &term;
        term = ((term * &small) >> working) / index;
        index += 1;
    }
    for _ in 0..halvings {
        sum = (&sum * &sum) >> working;
    }
    (sum >> (working - bits), exponent)
}
