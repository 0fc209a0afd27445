//! The built-in functions on numbers.

use retic_bytecode::Arithmetic;
use retic_interp::formatting::floats::to_fixed;
use retic_interp::observer::operation::{Condition, FloatOp, IntOp};
use retic_interp::observer::paths::Call;
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own};
use retic_interp::ops::arithmetic;
use retic_interp::registry::declaration::{Builtin, Makes};
use retic_interp::runtime::helper::Intrinsic;
use retic_interp::types::sequences;
use retic_interp::types::strings::from_ascii;
use retic_interp::{direct, helpers};
use retic_object::{Owned, Value, heap, vm};
use rustpython_vm::builtins::PyComplex;

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::of("abs")
        .direct(direct!(absolute))
        .special_method(|| vm().ctx.names.__abs__),
    Builtin::of("divmod").direct(direct!(divide)),
    Builtin::of("pow")
        .helper(&MODULAR_POWER)
        .makes(Makes::Int)
        .direct(direct!(power)),
    Builtin::of("round")
        .helper(&ROUND_TO_PLACES)
        .direct(direct!(arithmetic::round_with, &ROUND)),
    Builtin::of("bin").helper(&TO_BINARY).makes(Makes::Str),
];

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

helpers! {
    MODULAR_POWER(base: Value, exponent: Value, modulus: Value) -> Option<Owned>, Reads => {
        let modulus = u64::try_from(modulus.int()?).ok().filter(|&modulus| modulus > 0)?;
        Some(Owned::from_int(modular_power(base.int()?, exponent.int()?.try_into().ok()?, modulus) as i64))
    };
    MAGNITUDE(number: Value) -> f64, Pure => number.cast::<PyComplex>().to_complex().norm();
    ROUND(number: f64) -> f64, Pure, intrinsic: Some(Intrinsic::Nearest) => number.round_ties_even();
    /// One division rounds correctly if both of its operands are exact.
    ROUND_TO_PLACES(float: Value, decimals: Value) -> Option<Owned>, Reads => {
        let float = float.float()?;
        let (rounded, scale) = to_fixed(float, decimals.int()?.try_into().ok()?)?;
        (rounded < 1 << f64::MANTISSA_DIGITS).then(|| Owned::from_float((rounded as f64 / scale as f64).copysign(float)))
    };
    TO_BINARY(int: Value) -> Option<Owned>, Reads => int.int().filter(|&int| int >= 0).map(|int| from_ascii(format!("{int:#b}").as_bytes()));
}

fn absolute<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [value] = call.exactly()?;
    if let Some(float) = o.as_float(value) {
        return Some(o.float_unary(FloatOp::Absolute, float).owned());
    }
    if o.has_class(value, heap().classes.complex) {
        let magnitude = o.call(&MAGNITUDE, [value.word()]);
        return o
            .require_float(magnitude, Condition::Less, f64::INFINITY)
            .map(|()| magnitude.owned());
    }
    let (int, zero) = (o.as_integer(value)?, o.int(0));
    let (negated, is_negative) = (
        o.checked(IntOp::Subtract, zero, int)?,
        o.compare_ints(Condition::Less, int, zero),
    );
    Some(o.select(is_negative, negated, int).owned())
}

fn divide<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [left, right] = call.exactly()?;
    let (left, right) = (o.as_int(left)?, o.as_int(right)?);
    let [quotient, remainder] =
        [IntOp::FloorDivide, IntOp::Remainder].map(|op| arithmetic::divide(o, op, left, right));
    let (quotient, remainder) = (quotient?.owned(), remainder?.owned());
    Some(sequences::build_tuple(
        o,
        &[quotient.borrow(), remainder.borrow()],
    ))
}

fn power<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [base, exponent] = call.exactly()?;
    if [base, exponent]
        .iter()
        .any(|it| it.now.int().is_none() && it.now.float().is_none())
    {
        return None;
    }
    arithmetic::binary(o, Arithmetic::Power, false, base, exponent)
}
