//! Arithmetic that has no machine instruction. Floats follow CPython bit for bit.

use retic_object::{Owned, Value};

use num_integer::Integer;
use num_traits::ToPrimitive;
use rustpython_vm::builtins::PyInt;

use super::helpers;

/// Python's `divmod` of floats. The divisor is not zero.
pub(crate) fn float_divmod(dividend: f64, divisor: f64) -> (f64, f64) {
    let mut remainder = dividend % divisor;
    let mut quotient = (dividend - remainder) / divisor;
    if remainder == 0.0 {
        remainder = 0.0_f64.copysign(divisor);
    } else if (divisor < 0.0) != (remainder < 0.0) {
        remainder += divisor;
        quotient -= 1.0;
    }
    if quotient == 0.0 {
        return (0.0_f64.copysign(dividend / divisor), remainder);
    }
    // The division above is exact but for rounding, so the nearest whole number is the quotient.
    let floor = quotient.floor();
    (
        if quotient - floor > 0.5 {
            floor + 1.0
        } else {
            floor
        },
        remainder,
    )
}

/// NaN where a finite argument gives an infinite result, which Python treats as an error.
fn finite_unless(result: f64, arguments: &[f64]) -> f64 {
    if result.is_infinite() && arguments.iter().all(|argument| argument.is_finite()) {
        f64::NAN
    } else {
        result
    }
}

helpers! {
    LEAST_MULTIPLE(left: Value, right: Value) -> Option<Owned>, Reads =>
        Some(Owned::from_wide(i128::from(left.int()?).lcm(&right.int()?.into()).into()));
    FACTORIAL(int: Value) -> Option<Owned>, Reads =>
        (1..=u128::try_from(int.int()?).ok()?).try_fold(1, u128::checked_mul).map(|product| Owned::from_wide(product.into()));
    COMBINATIONS(all: Value, chosen: Value) -> Option<Owned>, Reads => {
        let (all, chosen) = (u128::try_from(all.int()?).ok()?, u128::try_from(chosen.int()?).ok()?);
        let step = |count: u128, taken: u128| Some(count.checked_mul(all - taken)? / (taken + 1));
        (0..chosen.min(all.checked_sub(chosen)?)).try_fold(1, step).map(|count| Owned::from_wide(count.into()))
    };
    NUMERATOR(int: Value) -> Owned, Reads => int.retain();
    DENOMINATOR(_int: Value) -> Owned, Reads => Owned::from_int(1);
    /// The value of an instance of a subclass of `int`, or `i64::MIN` if that does not fit.
    OF_SUBCLASS(int: Value) -> i64, Pure => int.cast::<PyInt>().as_bigint().to_i64().unwrap_or(i64::MIN);
    FLOAT_FLOOR_DIVIDE(dividend: f64, divisor: f64) -> f64, Pure => float_divmod(dividend, divisor).0;
    FLOAT_REMAINDER(dividend: f64, divisor: f64) -> f64, Pure => float_divmod(dividend, divisor).1;
    /// This and the functions of `math` give NaN where the host must decide.
    FLOAT_POWER(base: f64, exponent: f64) -> f64, Pure => finite_unless(base.powf(exponent), &[base, exponent]);
    SIN(angle: f64) -> f64, Pure => angle.sin();
    COS(angle: f64) -> f64, Pure => angle.cos();
    TAN(angle: f64) -> f64, Pure => angle.tan();
    ATAN(slope: f64) -> f64, Pure => slope.atan();
    ATAN2(rise: f64, run: f64) -> f64, Pure => rise.atan2(run);
    EXP(power: f64) -> f64, Pure => finite_unless(power.exp(), &[power]);
    LOG(number: f64) -> f64, Pure => finite_unless(number.ln(), &[number]);
    LOG2(number: f64) -> f64, Pure => finite_unless(number.log2(), &[number]);
    LOG10(number: f64) -> f64, Pure => finite_unless(number.log10(), &[number]);
    ASIN(number: f64) -> f64, Pure => number.asin();
    ACOS(number: f64) -> f64, Pure => number.acos();
    TANH(number: f64) -> f64, Pure => number.tanh();
    RADIANS(angle: f64) -> f64, Pure => angle * (std::f64::consts::PI / 180.0);
    DEGREES(angle: f64) -> f64, Pure => angle * (180.0 / std::f64::consts::PI);
    COPY_SIGN(size: f64, sign: f64) -> f64, Pure => size.copysign(sign);
    HYPOTENUSE(first: f64, second: f64) -> f64, Pure => pymath::math::hypot(&[first, second]);
    TRUNCATE(number: f64) -> f64, Pure => number.trunc();
    BIT_COUNT(int: i64) -> i64, Pure => int.unsigned_abs().count_ones().into();
    FLOOR(number: f64) -> f64, Pure => number.floor();
    CEIL(number: f64) -> f64, Pure => number.ceil();
    ROUND(number: f64) -> f64, Pure => number.round_ties_even();
    /// `i64::MIN` where the result is not an int of 64 bits.
    INT_POWER(base: i64, exponent: i64) -> i64, Pure =>
        u32::try_from(exponent).ok().and_then(|exponent| base.checked_pow(exponent)).unwrap_or(i64::MIN);
    BIT_LENGTH(int: i64) -> i64, Pure => i64::from(64 - int.unsigned_abs().leading_zeros());
    IDENTICAL(left: Value, right: Value) -> bool, Pure => left.is(right);
}
