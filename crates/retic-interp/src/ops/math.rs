//! Direct paths for the `math` module and `round`.

use retic_bytecode::Arithmetic;

use super::arithmetic::{self, unless_nan};
use crate::helpers::{Helper, formatting, numbers};
use crate::observer::{Float, Own, Val};
use crate::primitives::Primitives;
use crate::{Condition, FloatOp, Observer, Operation};

#[derive(Clone, Copy)]
pub(super) enum Math {
    SquareRoot,
    Absolute,
    Power,
    Round,
    IsNan,
    /// Compares the magnitude with infinity.
    Size(Condition),
    /// A function of floats.
    Real(&'static Helper),
    /// A function that rounds a float to an int.
    Whole(&'static Helper),
}

pub(super) const FUNCTIONS: [(&str, Math); 25] = [
    ("sqrt", Math::SquareRoot),
    ("fabs", Math::Absolute),
    ("pow", Math::Power),
    ("sin", Math::Real(&numbers::SIN)),
    ("cos", Math::Real(&numbers::COS)),
    ("tan", Math::Real(&numbers::TAN)),
    ("atan", Math::Real(&numbers::ATAN)),
    ("atan2", Math::Real(&numbers::ATAN2)),
    ("exp", Math::Real(&numbers::EXP)),
    ("log", Math::Real(&numbers::LOG)),
    ("log2", Math::Real(&numbers::LOG2)),
    ("log10", Math::Real(&numbers::LOG10)),
    ("asin", Math::Real(&numbers::ASIN)),
    ("acos", Math::Real(&numbers::ACOS)),
    ("tanh", Math::Real(&numbers::TANH)),
    ("radians", Math::Real(&numbers::RADIANS)),
    ("degrees", Math::Real(&numbers::DEGREES)),
    ("copysign", Math::Real(&numbers::COPY_SIGN)),
    ("hypot", Math::Real(&numbers::HYPOTENUSE)),
    ("isfinite", Math::Size(Condition::Less)),
    ("isinf", Math::Size(Condition::Equal)),
    ("isnan", Math::IsNan),
    ("trunc", Math::Whole(&numbers::TRUNCATE)),
    ("floor", Math::Whole(&numbers::FLOOR)),
    ("ceil", Math::Whole(&numbers::CEIL)),
];

/// `int(float)`, if that has 64 bits.
pub(super) fn truncate<O: Observer>(o: &mut O, float: Float<O>) -> Option<Own<O>> {
    let magnitude = o.float_unary(FloatOp::Absolute, float);
    o.require_float(magnitude, Condition::Less, i64::MAX as f64)?;
    Some(
        o.tagged(float.now as i64, Operation::FloatToInt, &[float.tag])
            .owned(),
    )
}

pub(super) fn call<O: Observer>(o: &mut O, function: Math, arguments: &[Val<O>]) -> Option<Own<O>> {
    let result = match (function, arguments) {
        (Math::Round, &[_]) => return call(o, Math::Whole(&numbers::ROUND), arguments),
        (Math::Round, [_, _]) => return o.attempt(&formatting::ROUND, arguments),
        (Math::Whole(helper), &[value]) => {
            let Some(float) = o.as_float(value) else {
                return o.as_integer(value).map(|int| int.owned());
            };
            let whole = o.call(helper, [float.word()]);
            return truncate(o, whole);
        }
        (Math::IsNan, &[value]) => {
            let real = o.as_real(value)?;
            return Some(o.compare_floats(Condition::NotEqual, real, real).owned());
        }
        (Math::Size(condition), &[value]) => {
            let (real, infinity) = (o.as_real(value)?, o.float(f64::INFINITY));
            let size = o.float_unary(FloatOp::Absolute, real);
            return Some(o.compare_floats(condition, size, infinity).owned());
        }
        (Math::SquareRoot, &[value]) => {
            let real = o.as_real(value)?;
            o.require_float(real, Condition::GreaterOrEqual, 0.0)?;
            o.float_unary(FloatOp::SquareRoot, real)
        }
        (Math::Absolute, &[value]) => o
            .as_real(value)
            .map(|real| o.float_unary(FloatOp::Absolute, real))?,
        (Math::Power, &[base, exponent]) => {
            let (base, exponent) = (o.as_real(base)?, o.as_real(exponent)?);
            arithmetic::floats(o, Arithmetic::Power, base, exponent)?
        }
        (Math::Real(helper), &[value]) if helper.parameters.len() == 1 => {
            let real = o.as_real(value)?;
            let result = o.call(helper, [real.word()]);
            unless_nan(o, result)?
        }
        (Math::Real(helper), &[first, second]) if helper.parameters.len() == 2 => {
            let (first, second) = (o.as_real(first)?, o.as_real(second)?);
            o.call(helper, [first.word(), second.word()])
        }
        _ => return None,
    };
    Some(result.owned())
}
