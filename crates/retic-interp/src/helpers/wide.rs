//! Numbers that fit no machine register: big ints and complex numbers.

use std::borrow::Cow;

use malachite_bigint::BigInt;
use num_integer::Integer;
use num_traits::{ToPrimitive, Zero};
use retic_bytecode::Arithmetic;
use retic_object::{Owned, Value, heap, vm};
use rustpython_vm::PyPayload;
use rustpython_vm::builtins::{PyComplex, PyInt};

use super::helpers;

/// Longer shifts go to the host, which can raise `MemoryError`.
const SHIFT_LIMIT: i64 = 1 << 20;

#[inline(always)]
fn big<'a>(int: Value) -> Cow<'a, BigInt> {
    int.inline_int().map_or_else(
        || Cow::Borrowed(int.cast::<PyInt>().as_bigint()),
        |int| Cow::Owned(int.into()),
    )
}

fn from_big(int: BigInt) -> Owned {
    int.to_i64().map_or_else(
        || PyInt::from(int).into_pyobject(vm()).into(),
        Owned::from_int,
    )
}

fn on_ints(operator: Arithmetic, left: Value, right: Value) -> Option<BigInt> {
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

fn modular_power(base: i64, mut exponent: u64, modulus: u64) -> u64 {
    let times = |left: u64, right: u64| match left.checked_mul(right) {
        Some(product) => product % modulus,
        None => (u128::from(left) * u128::from(right) % u128::from(modulus)) as u64,
    };
    let (mut result, mut square) = (1 % modulus, base.rem_euclid(modulus as i64) as u64);
    while exponent > 0 {
        if exponent & 1 == 1 {
            result = times(result, square);
        }
        (square, exponent) = (times(square, square), exponent >> 1);
    }
    result
}

fn operator(number: Value) -> Option<Arithmetic> {
    Arithmetic::ALL.get(number.inline_int()? as usize).copied()
}

helpers! {
    /// Both operands are exact ints, here and in `ORDER`.
    ON_INTS(code: Value, left: Value, right: Value) -> Option<Owned>, Tries => on_ints(operator(code)?, left, right).map(from_big);
    ORDER(left: Value, right: Value) -> i64, Pure => big(left).cmp(&big(right)) as i64;
    MODULAR_POWER(base: Value, exponent: Value, modulus: Value) -> Option<Owned>, Tries => {
        let modulus = u64::try_from(modulus.int()?).ok().filter(|&modulus| modulus > 0)?;
        Some(Owned::from_int(modular_power(base.int()?, exponent.int()?.try_into().ok()?, modulus) as i64))
    };
    GCD(left: Value, right: Value) -> Option<Owned>, Tries => Some(Owned::from_int(left.int()?.gcd(&right.int()?)));
    SQUARE_ROOT(int: Value) -> Option<Owned>, Tries => int.int()?.checked_isqrt().map(Owned::from_int);

    /// One operand is an exact complex number.
    ON_COMPLEX(code: Value, left: Value, right: Value) -> Option<Owned>, Tries => {
        let (real, imaginary) = on_complex(operator(code)?, left, right)?;
        (real.is_finite() && imaginary.is_finite()).then(|| Owned::from_complex(real, imaginary))
    };
    NEW_COMPLEX(real: f64, imaginary: f64) -> Owned, Reads => Owned::from_complex(real, imaginary);
    REAL_PART(number: Value) -> f64, Pure => number.cast::<PyComplex>().to_complex().re;
    IMAGINARY_PART(number: Value) -> f64, Pure => number.cast::<PyComplex>().to_complex().im;
    MAGNITUDE(number: Value) -> f64, Pure => number.cast::<PyComplex>().to_complex().norm();
}
