//! Binary and unary operators on numbers, strings, lists and tuples.

use retic_bytecode::{Arithmetic, Sign};
use retic_object::{Value, heap};

use super::{compare, item, special, type_forms};
use crate::formatting::plain;
use crate::observer::operation::{Condition, FloatOp, IntOp, Operation, Reason};
use crate::observer::paths::Call;
use crate::observer::primitives::Primitives;
use crate::observer::{Float, Int, Observer, Own, Val};
use crate::runtime::helper::Helper;
use crate::types::{bytes, entries, numbers, sequences, strings, tables, wide};

/// Every int of up to this magnitude is a float exactly.
const EXACT_IN_FLOAT: i64 = 1 << 53;

/// Longer repetitions go to the host, which can raise `MemoryError`.
const REPEAT_LIMIT: i64 = 1 << 24;

#[inline(always)]
pub fn binary<O: Observer>(
    o: &mut O,
    operator: Arithmetic,
    in_place: bool,
    left: Val<O>,
    right: Val<O>,
) -> Option<Own<O>> {
    match left.now.is_object() || right.now.is_object() {
        true => mixed(o, operator, in_place, left, right),
        false => on_inline(o, operator, left, right),
    }
    .or_else(|| big_ints(o, operator, left, right))
}

/// Whether a value is an exact int that fits no register.
#[inline(always)]
pub(crate) fn is_wide(value: Value) -> bool {
    value.is_object() && value.class() == heap().classes.int && value.int().is_none()
}

/// Goes on only if both operands are inline numbers.
#[inline(always)]
pub(crate) fn on_inline<O: Observer>(
    o: &mut O,
    operator: Arithmetic,
    left: Val<O>,
    right: Val<O>,
) -> Option<Own<O>> {
    if left.now.inline_int().is_some() && right.now.inline_int().is_some() {
        let (left, right) = (o.as_int(left)?, o.as_int(right)?);
        return ints(o, operator, left, right);
    }
    let (left, right) = (inline_real(o, left)?, inline_real(o, right)?);
    floats(o, operator, left, right).map(Float::<O>::owned)
}

#[inline(always)]
fn inline_real<O: Observer>(o: &mut O, value: Val<O>) -> Option<Float<O>> {
    if value.now.inline_float().is_some() {
        return o.as_float(value);
    }
    value.now.inline_int()?;
    o.as_int(value).map(|int| o.to_float(int))
}

#[inline(never)]
pub(crate) fn big_ints<O: Observer>(
    o: &mut O,
    operator: Arithmetic,
    left: Val<O>,
    right: Val<O>,
) -> Option<Own<O>> {
    let (int, code) = (heap().classes.int, o.value(Value::small(operator as i32)));
    if !o.has_class(left, int) || !o.has_class(right, int) {
        return None;
    }
    if operator == Arithmetic::Divide {
        let quotient = o.call(&wide::DIVIDE, [left.word(), right.word()]);
        return unless_nan(o, quotient).map(Float::<O>::owned);
    }
    o.attempt_to_make(int, &wide::ON_INTS, &[code, left, right])
}

/// A float, or an int of up to 128 bits as one.
pub fn real<O: Observer>(o: &mut O, value: Val<O>) -> Option<Float<O>> {
    o.as_real(value).or_else(|| {
        let float = o
            .has_class(value, heap().classes.int)
            .then(|| o.call(&wide::TO_FLOAT, [value.word()]))?;
        unless_nan(o, float)
    })
}

#[inline(never)]
fn mixed<O: Observer>(
    o: &mut O,
    operator: Arithmetic,
    in_place: bool,
    left: Val<O>,
    right: Val<O>,
) -> Option<Own<O>> {
    let (classes, class, other) = (&heap().classes, left.now.class(), right.now.class());
    let is_integer = |class| class == classes.int || class == classes.bool;
    let is_sequence = |class| class == classes.list || class == classes.tuple;
    if is_integer(class) && is_integer(other) {
        let (left, right) = (o.as_integer(left)?, o.as_integer(right)?);
        let result = ints(o, operator, left, right)?;
        if class == classes.bool
            && other == class
            && matches!(operator, Arithmetic::And | Arithmetic::Or | Arithmetic::Xor)
        {
            let bits = o.as_int(result.borrow())?;
            return Some(o.is_nonzero(bits).owned());
        }
        Some(result)
    } else if (is_integer(class) || class == classes.float)
        && (is_integer(other) || other == classes.float)
    {
        let (left, right) = (real(o, left)?, real(o, right)?);
        floats(o, operator, left, right).map(Float::<O>::owned)
    } else if operator == Arithmetic::Add
        && in_place
        && is_sequence(other)
        && sequences::is_changeable_list(o, left)
    {
        o.class_of(right);
        o.call::<bool, 2>(&sequences::EXTEND, [left.word(), right.word()]);
        Some(left.retain())
    } else if operator == Arithmetic::Add
        && class == other
        && (class == classes.str || is_sequence(class) && !(in_place && class == classes.list))
    {
        let (class, _) = (o.class_of(left), o.class_of(right));
        let helper = if class == classes.str {
            &strings::CONCATENATE
        } else {
            &sequences::CONCATENATE
        };
        o.attempt_to_make(class, helper, &[left, right])
    } else if class == classes.complex || other == classes.complex {
        o.class_of(if class == classes.complex {
            left
        } else {
            right
        });
        let code = o.value(Value::small(operator as i32));
        o.attempt_to_make(classes.complex, &wide::ON_COMPLEX, &[code, left, right])
    } else if class == classes.str && operator == Arithmetic::Multiply {
        // Once over, the host gives the same string back.
        let times = o.as_int(right)?;
        o.require(times, Condition::NotEqual, 1)?;
        o.attempt_to_make(class, &strings::REPEAT, &[left, right])
    } else if operator == Arithmetic::Multiply
        && class == classes.int
        && (other == classes.str || is_sequence(other))
    {
        mixed(o, operator, false, right, left)
    } else if class == classes.bytes && operator == Arithmetic::Multiply {
        let (_, times) = (o.class_of(left), o.as_int(right)?);
        match o.test_int(times, Condition::Equal, 1, Reason::Range) {
            true => Some(left.retain()),
            false => o.attempt_to_make(class, &bytes::REPEAT, &[left, right]),
        }
    } else if class == classes.bytes && other == class && operator == Arithmetic::Add {
        let _ = (o.class_of(left), o.class_of(right));
        o.attempt_to_make(class, &bytes::JOIN_TWO, &[left, right])
    } else if class == classes.str && operator == Arithmetic::Remainder {
        o.attempt_to_make(class, &plain::INTERPOLATE, &[left, right])
    } else if special::are_derived_ints(left.now, right.now) {
        let (plain, reflected, updating, _) = special::names(operator);
        let (left, right) = (
            special::plain_int(o, left, &[plain, updating])?,
            special::plain_int(o, right, &[reflected])?,
        );
        ints(o, operator, left, right)
    } else if class == classes.dict && other == class && operator == Arithmetic::Or {
        if in_place {
            return entries::merge(o, left, right).map(|()| left.retain());
        }
        let _ = (o.class_of(left), o.class_of(right));
        o.attempt_to_make(class, &tables::COMBINED, &[left, right])
    } else if tables::is_set(class) && tables::is_set(other) {
        o.class_of(right);
        if in_place && o.has_class(left, classes.set) {
            match operator {
                Arithmetic::Or => entries::add_to_set(o, &tables::UPDATE, left, right)?,
                Arithmetic::Subtract => entries::subtract(o, left, right)?,
                _ => return None,
            }
            return Some(left.retain());
        }
        let helper = match operator {
            Arithmetic::Or => &tables::UNION,
            Arithmetic::And => &tables::INTERSECTION,
            Arithmetic::Subtract => &tables::DIFFERENCE,
            Arithmetic::Xor => &tables::SYMMETRIC_DIFFERENCE,
            _ => return None,
        };
        let class = o.class_of(left);
        o.attempt_to_make(class, helper, &[left, right])
    } else if operator == Arithmetic::Multiply && !in_place && is_sequence(class) {
        let (length, times) = (item::length(o, left)?, o.as_int(right)?);
        o.require(times, Condition::Below, REPEAT_LIMIT)?;
        if class == classes.tuple {
            // The host gives the same tuple back.
            o.require(times, Condition::NotEqual, 1)?;
        }
        let total = o.checked(IntOp::Multiply, length, times)?;
        o.require(total, Condition::Below, REPEAT_LIMIT)?;
        o.attempt_to_make(class, &sequences::REPEAT, &[left, right])
    } else {
        type_forms::union(o, operator, left, right)
    }
}

/// An int as a float, if that is exact.
#[inline(always)]
pub(crate) fn exactly<O: Observer>(o: &mut O, int: Int<O>) -> Option<Float<O>> {
    let shifted = o.offset(int, EXACT_IN_FLOAT);
    o.require(shifted, Condition::Below, 2 * EXACT_IN_FLOAT)?;
    Some(o.to_float(int))
}

#[inline(always)]
fn negate<O: Observer>(o: &mut O, int: Int<O>) -> Option<Int<O>> {
    let zero = o.int(0);
    o.checked(IntOp::Subtract, zero, int)
}

/// `//` or `%`. Both keep their meaning when the two operands change sign, but for the remainder's.
#[inline(always)]
pub fn divide<O: Observer>(o: &mut O, op: IntOp, left: Int<O>, right: Int<O>) -> Option<Int<O>> {
    if o.test_int(right, Condition::Greater, 0, Reason::Range) {
        return Some(o.int_op(op, left, right));
    }
    o.require(right, Condition::Less, 0)?;
    let (left, right) = (negate(o, left)?, negate(o, right)?);
    let result = o.int_op(op, left, right);
    if op == IntOp::Remainder {
        negate(o, result)
    } else {
        Some(result)
    }
}

#[inline(always)]
fn ints<O: Observer>(
    o: &mut O,
    operator: Arithmetic,
    left: Int<O>,
    right: Int<O>,
) -> Option<Own<O>> {
    let result = match operator {
        Arithmetic::Add => o.checked(IntOp::Add, left, right)?,
        Arithmetic::Subtract => o.checked(IntOp::Subtract, left, right)?,
        Arithmetic::Multiply => o.checked(IntOp::Multiply, left, right)?,
        Arithmetic::And => o.int_op(IntOp::And, left, right),
        Arithmetic::Or => o.int_op(IntOp::Or, left, right),
        Arithmetic::Xor => o.int_op(IntOp::Xor, left, right),
        Arithmetic::FloorDivide => divide(o, IntOp::FloorDivide, left, right)?,
        Arithmetic::Remainder => divide(o, IntOp::Remainder, left, right)?,
        Arithmetic::ShiftRight => {
            o.require(right, Condition::Below, 64)?;
            o.int_op(IntOp::ShiftRight, left, right)
        }
        Arithmetic::ShiftLeft => {
            o.require(right, Condition::Below, 63)?;
            let one = o.int(1);
            let factor = o.int_op(IntOp::ShiftLeft, one, right);
            o.checked(IntOp::Multiply, left, factor)?
        }
        Arithmetic::Divide => {
            let (left, right) = (exactly(o, left)?, exactly(o, right)?);
            return floats(o, operator, left, right).map(Float::<O>::owned);
        }
        Arithmetic::Power if o.test_int(right, Condition::Equal, 2, Reason::Range) => {
            o.checked(IntOp::Multiply, left, left)?
        }
        Arithmetic::Power => {
            let result = o.call(&numbers::INT_POWER, [left.word(), right.word()]);
            o.require(result, Condition::NotEqual, i64::MIN)?;
            result
        }
        Arithmetic::MatrixMultiply => return None,
    };
    Some(result.owned())
}

/// Goes on unless a helper has given NaN, which is how it declines.
#[inline(always)]
pub fn unless_nan<O: Observer>(o: &mut O, result: Float<O>) -> Option<Float<O>> {
    let is_number = o.compare_floats(Condition::Equal, result, result);
    o.test(is_number, Reason::Range).then_some(result)
}

#[inline(always)]
pub fn floats<O: Observer>(
    o: &mut O,
    operator: Arithmetic,
    left: Float<O>,
    right: Float<O>,
) -> Option<Float<O>> {
    if matches!(
        operator,
        Arithmetic::Divide | Arithmetic::FloorDivide | Arithmetic::Remainder
    ) {
        o.require_float(right, Condition::NotEqual, 0.0)?;
    }
    match operator {
        Arithmetic::Add => Some(o.float_op(FloatOp::Add, left, right)),
        Arithmetic::Subtract => Some(o.float_op(FloatOp::Subtract, left, right)),
        Arithmetic::Multiply => Some(o.float_op(FloatOp::Multiply, left, right)),
        Arithmetic::Divide => Some(o.float_op(FloatOp::Divide, left, right)),
        Arithmetic::FloorDivide => {
            Some(o.call(&numbers::FLOAT_FLOOR_DIVIDE, [left.word(), right.word()]))
        }
        Arithmetic::Remainder => {
            Some(o.call(&numbers::FLOAT_REMAINDER, [left.word(), right.word()]))
        }
        Arithmetic::Power => {
            let result = o.call(&numbers::FLOAT_POWER, [left.word(), right.word()]);
            unless_nan(o, result)
        }
        _ => None,
    }
}

#[inline(always)]
pub(crate) fn unary<O: Observer>(o: &mut O, sign: Sign, value: Val<O>) -> Option<Own<O>> {
    if matches!(sign, Sign::Negate | Sign::Invert) && is_wide(value.now) {
        let from = o.value(Value::small(-i32::from(sign == Sign::Invert)));
        return big_ints(o, Arithmetic::Subtract, from, value);
    }
    match sign {
        Sign::Truth => compare::truth(o, value).map(|truth| truth.owned()),
        Sign::Not => compare::truth(o, value).map(|truth| o.not(truth).owned()),
        Sign::Invert => {
            let (int, ones) = (o.as_int(value)?, o.int(-1));
            Some(o.int_op(IntOp::Xor, int, ones).owned())
        }
        Sign::Plus if o.has_class(value, heap().classes.float) => Some(value.retain()),
        Sign::Plus => o.as_integer(value).map(Int::<O>::owned),
        Sign::Negate => match o.as_float(value) {
            Some(float) => Some(o.float_unary(FloatOp::Negate, float).owned()),
            None => o
                .as_integer(value)
                .and_then(|int| negate(o, int))
                .map(Int::<O>::owned),
        },
    }
}

/// `int(float)`, if that has 64 bits.
pub fn truncate<O: Observer>(o: &mut O, float: Float<O>) -> Option<Own<O>> {
    let magnitude = o.float_unary(FloatOp::Absolute, float);
    o.require_float(magnitude, Condition::Less, i64::MAX as f64)?;
    Some(
        o.tagged(float.now as i64, Operation::FloatToInt, &[float.tag])
            .owned(),
    )
}

/// Rounds a number to an int, by a helper that rounds a float to a float.
pub fn round_with<O: Observer>(
    o: &mut O,
    call: &Call<O>,
    helper: &'static Helper,
) -> Option<Own<O>> {
    let [value] = call.exactly()?;
    let Some(float) = o.as_float(value) else {
        return o.as_integer(value).map(Int::<O>::owned);
    };
    let whole = o.call(helper, [float.word()]);
    truncate(o, whole)
}
