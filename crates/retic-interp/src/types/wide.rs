//! Numbers that fit no machine register: big ints and complex numbers.

use std::borrow::Cow;
use std::cmp::Ordering;

use malachite_bigint::BigInt;
use num_integer::Integer as _;
use num_traits::{FromPrimitive, PrimInt, Signed, ToPrimitive, Zero};
use retic_bytecode::Arithmetic;
use retic_object::{Integer, Owned, Value, Wide, heap};
use rustpython_vm::builtins::{PyComplex, PyInt};

use crate::helpers;

/// Longer shifts go to the host, which can raise `MemoryError`.
const SHIFT_LIMIT: i64 = 1 << 20;

#[inline(always)]
fn big(int: Integer<'_>) -> Cow<'_, BigInt> {
    match int.inline_int() {
        Some(int) => Cow::Owned(int.into()),
        // SAFETY: an int that is not inline has this payload.
        None => Cow::Borrowed(unsafe { int.cast_unchecked::<PyInt>() }.as_bigint()),
    }
}

/// An operator on ints of one Rust type, if that has the result.
#[inline(always)]
fn within<T>(operator: Arithmetic, left: T, right: T) -> Option<Wide>
where
    T: PrimInt + num_integer::Integer + Into<Wide>,
{
    let count = || right.to_u32().filter(|&count| count < u128::BITS);
    Some(
        match operator {
            Arithmetic::Add => left.checked_add(&right)?,
            Arithmetic::Subtract => left.checked_sub(&right)?,
            Arithmetic::Multiply => left.checked_mul(&right)?,
            Arithmetic::And => left & right,
            Arithmetic::Or => left | right,
            Arithmetic::Xor => left ^ right,
            Arithmetic::FloorDivide if !right.is_zero() => {
                num_integer::Integer::div_floor(&left, &right)
            }
            Arithmetic::Remainder if !right.is_zero() => left.mod_floor(&right),
            Arithmetic::ShiftLeft => count()
                .map(|count| left << count as usize)
                .filter(|&shifted| Some(left) == count().map(|count| shifted >> count as usize))?,
            Arithmetic::ShiftRight => left >> count()? as usize,
            Arithmetic::Power => num_traits::checked_pow(left, count()? as usize)?,
            _ => return None,
        }
        .into(),
    )
}

#[inline(always)]
fn on_wide(operator: Arithmetic, left: Integer, right: Integer) -> Option<Wide> {
    let (left, right) = (left.wide()?, right.wide()?);
    let unsigned = (!left.is_negative && !right.is_negative)
        .then(|| within(operator, left.magnitude, right.magnitude));
    unsigned
        .flatten()
        .or_else(|| on_signed(operator, left, right))
}

#[inline(never)]
fn on_signed(operator: Arithmetic, left: Wide, right: Wide) -> Option<Wide> {
    within(operator, left.signed()?, right.signed()?)
}

pub(super) fn order(left: Integer, right: Integer) -> Ordering {
    let signed = |int: Integer| int.wide()?.signed();
    signed(left).zip(signed(right)).map_or_else(
        || big(left).cmp(&big(right)),
        |(left, right)| left.cmp(&right),
    )
}

/// The order of an exact int of more than 64 bits and a float. A float near it is whole.
pub(super) fn order_with_float(int: Integer, float: f64) -> Option<Ordering> {
    match BigInt::from_f64(float) {
        Some(whole) => Some(big(int).as_ref().cmp(&whole)),
        None => 0.0.partial_cmp(&float),
    }
}

/// The nearest float to an exact int, which may be infinite.
#[inline(always)]
pub fn nearest_float(int: Integer) -> f64 {
    if let Some(int) = int.int() {
        return int as f64;
    }
    let int = big(int);
    let beyond = f64::INFINITY.copysign(if int.is_negative() { -1.0 } else { 1.0 });
    int.to_f64().unwrap_or(beyond)
}

/// The nearest float to an exact int, or NaN if only the host can tell.
fn to_float(int: Integer) -> f64 {
    int.wide().map_or(f64::NAN, |int| {
        if int.is_negative {
            -(int.magnitude as f64)
        } else {
            int.magnitude as f64
        }
    })
}

#[inline(never)]
fn on_big(operator: Arithmetic, left: Integer, right: Integer) -> Option<Owned> {
    on_ints(operator, left, right).map(|int| Owned::from_big(int.into()))
}

fn on_ints(operator: Arithmetic, left: Integer, right: Integer) -> Option<BigInt> {
    let shift = || right.int().filter(|count| (0..SHIFT_LIMIT).contains(count));
    let (left, right) = (&*big(left), &*big(right));
    Some(match operator {
        Arithmetic::Add => left + right,
        Arithmetic::Subtract => left - right,
        Arithmetic::Multiply => left * right,
        Arithmetic::And => left & right,
        Arithmetic::Or => left | right,
        Arithmetic::Xor => left ^ right,
        Arithmetic::FloorDivide if !right.is_zero() => left.div_floor(right),
        Arithmetic::Remainder if !right.is_zero() => left.mod_floor(right),
        Arithmetic::ShiftLeft => left << shift()?,
        Arithmetic::ShiftRight => left >> shift()?,
        _ => return None,
    })
}

/// The parts of a finite number. A real number has no second part, not even a zero.
#[inline(always)]
fn parts(number: Value) -> Option<(f64, Option<f64>)> {
    if number.class() != heap().classes.complex {
        return number
            .float()
            .or(number.int().map(|int| int as f64))
            .filter(|real| real.is_finite())
            .map(|real| (real, None));
    }
    let complex = number.cast::<PyComplex>().to_complex();
    complex
        .is_finite()
        .then_some((complex.re, Some(complex.im)))
}

fn on_complex(operator: Arithmetic, left: Value, right: Value) -> Option<(f64, f64)> {
    let ((a, b), (c, d)) = (parts(left)?, parts(right)?);
    Some(match (operator, b, d) {
        (Arithmetic::Add, Some(b), Some(d)) => (a + c, b + d),
        (Arithmetic::Add, ..) => (a + c, b.or(d)?),
        (Arithmetic::Subtract, Some(b), Some(d)) => (a - c, b - d),
        (Arithmetic::Subtract, ..) => (a - c, b.or(d.map(|d| -d))?),
        (Arithmetic::Multiply, Some(b), Some(d)) => (a * c - b * d, a * d + b * c),
        (Arithmetic::Multiply, ..) => (a * c, b.map(|b| b * c).or(d.map(|d| a * d))?),
        _ => return None,
    })
}

fn operator(number: Value) -> Option<Arithmetic> {
    Arithmetic::ALL.get(number.inline_int()? as usize).copied()
}

helpers! {

    ON_INTS(code: Value, left: Integer, right: Integer) -> Option<Owned>, Reads => {
        let operator = operator(code)?;
        on_wide(operator, left, right).map(Owned::from_wide).or_else(|| on_big(operator, left, right))
    };
    /// Rounding the dividend is all the rounding there is where the divisor is a power of two.
    DIVIDE(left: Integer, right: Integer) -> f64, Pure =>
        if right.wide().is_some_and(|int| int.magnitude.is_power_of_two()) { to_float(left) / to_float(right) } else { f64::NAN };
    TO_FLOAT(int: Integer) -> f64, Pure => to_float(int);
    BIT_LENGTH(int: Integer) -> i64, Pure => int.wide().map_or_else(|| big(int).bits() as i64, |int| (u128::BITS - int.magnitude.leading_zeros()).into());
    ORDER(left: Integer, right: Integer) -> i64, Pure => order(left, right) as i64;
    /// One operand is an exact complex number.
    ON_COMPLEX(code: Value, left: Value, right: Value) -> Option<Owned>, Reads => {
        let (real, imaginary) = on_complex(operator(code)?, left, right)?;
        (real.is_finite() && imaginary.is_finite()).then(|| Owned::from_complex(real, imaginary))
    };
}
