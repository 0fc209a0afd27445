//! Arithmetic that has no machine instruction. Floats follow CPython bit for bit.

use num_traits::ToPrimitive;
use retic_object::Value;
use rustpython_vm::builtins::PyInt;

use crate::helpers;

/// Python's `divmod` of floats. The divisor is not zero.
pub fn float_divmod(dividend: f64, divisor: f64) -> (f64, f64) {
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
pub fn finite_unless(result: f64, arguments: &[f64]) -> f64 {
    if result.is_infinite() && arguments.iter().all(|argument| argument.is_finite()) {
        f64::NAN
    } else {
        result
    }
}

helpers! {
    /// The value of an instance of a subclass of `int`, or `i64::MIN` if that does not fit.
    OF_SUBCLASS(int: Value) -> i64, Pure => int.cast::<PyInt>().as_bigint().to_i64().unwrap_or(i64::MIN);
    FLOAT_FLOOR_DIVIDE(dividend: f64, divisor: f64) -> f64, Pure => float_divmod(dividend, divisor).0;
    FLOAT_REMAINDER(dividend: f64, divisor: f64) -> f64, Pure => float_divmod(dividend, divisor).1;
    /// This gives NaN where the host must decide.
    FLOAT_POWER(base: f64, exponent: f64) -> f64, Pure => finite_unless(base.powf(exponent), &[base, exponent]);
    /// `i64::MIN` where the result is not an int of 64 bits.
    INT_POWER(base: i64, exponent: i64) -> i64, Pure =>
        u32::try_from(exponent).ok().and_then(|exponent| base.checked_pow(exponent)).unwrap_or(i64::MIN);
    IDENTICAL(left: Value, right: Value) -> bool, Pure => left.is(right);
}
