//! Operations on constants. One that would raise, or give something large, is left to run time.

use malachite_bigint::BigInt;
use num_complex::Complex64;
use num_integer::Integer;
use num_traits::{FromPrimitive, Signed, ToPrimitive, Zero};
use ruff_python_ast::{Operator, UnaryOp};

use crate::Constant;
use crate::literal::int;

const MOST_BITS: u64 = 128;
const MOST_BYTES: usize = 4096;
/// Every int of so many bits is a float.
const EXACT_BITS: u64 = 53;

pub(crate) fn truth(constant: &Constant) -> bool {
    match constant {
        Constant::Tuple { elements } | Constant::Frozenset { elements } => !elements.is_empty(),
        Constant::Integer { value } => !value.is_zero(),
        Constant::Float { value } => *value != 0.0,
        Constant::Complex { value } => !value.is_zero(),
        Constant::Boolean { value } => *value,
        Constant::Str { value } => !value.is_empty(),
        Constant::Bytes { value } => !value.is_empty(),
        Constant::None => false,
        Constant::Code { .. } | Constant::Slice { .. } | Constant::Ellipsis => true,
    }
}

pub(crate) fn unary(operator: UnaryOp, operand: &Constant) -> Option<Constant> {
    use Constant::{Boolean, Complex, Float, Integer};
    Some(match (operator, operand) {
        (UnaryOp::Not, _) => Boolean {
            value: !truth(operand),
        },
        (UnaryOp::UAdd, Integer { .. } | Float { .. } | Complex { .. }) => operand.clone(),
        (UnaryOp::USub, Integer { value }) => int(-value),
        (UnaryOp::USub, Float { value }) => Float { value: -value },
        (UnaryOp::USub, Complex { value }) => Complex { value: -value },
        (UnaryOp::Invert, Integer { value }) => int(!value),
        _ => return None,
    })
}

pub(crate) fn binary(operator: Operator, left: &Constant, right: &Constant) -> Option<Constant> {
    use Constant::{Bytes, Complex, Integer, Str};
    match (left, operator, right) {
        (Integer { value: left }, _, Integer { value: right }) if operator != Operator::Div => {
            of_ints(operator, left, right).map(int)
        }
        (Str { value: left }, Operator::Add, Str { value: right }) if left.len() <= MOST_BYTES => {
            let mut value = left.clone();
            value.push_wtf8(right);
            Some(Str { value })
        }
        (Str { value: text }, Operator::Mult, Integer { value: count }) => {
            let count = repetitions(text.len(), count)?;
            let value = std::iter::repeat_n(text.as_slice(), count).collect();
            Some(Str { value })
        }
        (Bytes { value }, Operator::Mult, Integer { value: count }) => Some(Bytes {
            value: value.repeat(repetitions(value.len(), count)?),
        }),
        (_, Operator::Add, Complex { value }) => Some(Complex {
            value: Complex64::new(float(left)? + value.re, value.im),
        }),
        (_, Operator::Sub, Complex { value }) if value.im != 0.0 => Some(Complex {
            value: Complex64::new(float(left)? - value.re, -value.im),
        }),
        _ => of_floats(operator, float(left)?, float(right)?),
    }
}

/// `bounds` may leave out the step.
pub(crate) fn slice(bounds: &[Constant]) -> Option<Constant> {
    let bound = |index| bounds.get(index).cloned().unwrap_or(Constant::None);
    let elements = Box::new([0, 1, 2].map(bound));
    Some(Constant::Slice { elements })
}

fn repetitions(length: usize, count: &BigInt) -> Option<usize> {
    count
        .to_usize()
        .filter(|&count| count <= MOST_BYTES / length.max(1))
}

fn float(constant: &Constant) -> Option<f64> {
    match constant {
        Constant::Float { value } => Some(*value),
        Constant::Integer { value } if value.bits() <= EXACT_BITS => value.to_f64(),
        _ => None,
    }
}

fn of_floats(operator: Operator, left: f64, right: f64) -> Option<Constant> {
    let value = match operator {
        Operator::Add => left + right,
        Operator::Sub => left - right,
        Operator::Mult => left * right,
        Operator::Div if right != 0.0 => left / right,
        Operator::Pow if left > 0.0 && left.powf(right).is_normal() => left.powf(right),
        _ => return None,
    };
    // Each NaN is an object of its own.
    if value.is_nan() {
        return None;
    }
    Some(Constant::Float { value })
}

fn of_ints(operator: Operator, left: &BigInt, right: &BigInt) -> Option<BigInt> {
    let small = right
        .to_u32()
        .filter(|&small| u64::from(small) <= MOST_BITS);
    Some(match operator {
        Operator::Add => left + right,
        Operator::Sub => left - right,
        Operator::Mult if left.bits() + right.bits() <= MOST_BITS => left * right,
        Operator::FloorDiv if !right.is_zero() => left.div_floor(right),
        Operator::Mod if !right.is_zero() => left.mod_floor(right),
        Operator::Pow if left.bits() * u64::from(small?) <= MOST_BITS => left.pow(small?),
        Operator::LShift if left.bits() + u64::from(small?) <= MOST_BITS => left << small?,
        Operator::RShift if !left.is_negative() => left >> small?,
        Operator::BitAnd => left & right,
        Operator::BitOr => left | right,
        Operator::BitXor => left ^ right,
        _ => return None,
    })
}

/// One constant for all the numbers that are equal to this.
pub(crate) fn by_equality(constant: Constant) -> Constant {
    match constant {
        Constant::Boolean { value } => int(u8::from(value)),
        Constant::Complex { value } if value.im == 0.0 => {
            by_equality(Constant::Float { value: value.re })
        }
        Constant::Complex { value } => Constant::Complex { value: value + 0.0 },
        Constant::Float { value } if value.fract() == 0.0 => {
            BigInt::from_f64(value).map_or(constant, int)
        }
        _ => constant,
    }
}
