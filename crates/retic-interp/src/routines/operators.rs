//! Operators on any objects, and the conversions of f-strings.

use retic_bytecode::{Arithmetic, Comparison, Sign};
use retic_object::{Name, Owned, Value, heap, vm};
use rustpython_vm::types::PyComparisonOp;
use rustpython_vm::{PyObjectRef, PyResult};

use crate::observer::NoObserver;
use crate::observer::primitives::Primitives;
use crate::ops::{arithmetic, special};

const RICH: [PyComparisonOp; 6] = [
    PyComparisonOp::Lt,
    PyComparisonOp::Le,
    PyComparisonOp::Eq,
    PyComparisonOp::Ne,
    PyComparisonOp::Gt,
    PyComparisonOp::Ge,
];

pub fn binary(operator: Arithmetic, in_place: bool, left: Value, right: Value) -> PyResult<Owned> {
    use Arithmetic::*;
    // The direct paths are right where the host is not, so a trace that skips them comes here too.
    if let Some(result) = arithmetic::binary(
        &mut NoObserver,
        operator,
        in_place,
        NoObserver.value(left),
        NoObserver.value(right),
    ) {
        return Ok(result.now);
    }
    let (vm, left, right) = (vm(), &*left.to_object(), &*right.to_object());
    let result = match (operator, in_place) {
        (Add, false) => vm._add(left, right),
        (Add, true) => vm._iadd(left, right),
        (And, false) => vm._and(left, right),
        (And, true) => vm._iand(left, right),
        (FloorDivide, false) => vm._floordiv(left, right),
        (FloorDivide, true) => vm._ifloordiv(left, right),
        (ShiftLeft, false) => vm._lshift(left, right),
        (ShiftLeft, true) => vm._ilshift(left, right),
        (MatrixMultiply, false) => vm._matmul(left, right),
        (MatrixMultiply, true) => vm._imatmul(left, right),
        (Multiply, false) => vm._mul(left, right),
        (Multiply, true) => vm._imul(left, right),
        (Remainder, false) => vm._mod(left, right),
        (Remainder, true) => vm._imod(left, right),
        (Or, false) => vm._or(left, right),
        (Or, true) => vm._ior(left, right),
        (Power, false) => vm._pow(left, right, Value::none().object()),
        (Power, true) => vm._ipow(left, right, Value::none().object()),
        (ShiftRight, false) => vm._rshift(left, right),
        (ShiftRight, true) => vm._irshift(left, right),
        (Subtract, false) => vm._sub(left, right),
        (Subtract, true) => vm._isub(left, right),
        (Divide, false) => vm._truediv(left, right),
        (Divide, true) => vm._itruediv(left, right),
        (Xor, false) => vm._xor(left, right),
        (Xor, true) => vm._ixor(left, right),
    };
    result.map(Owned::from)
}

/// Calls a special method, and gives `None` if it is missing or declines.
fn attempt(receiver: Value, name: Name, other: Value) -> PyResult<Option<PyObjectRef>> {
    if !receiver.type_object().has_attr(name) {
        return Ok(None);
    }
    let result = vm().call_special_method(&receiver.to_object(), name, (other.to_object(),))?;
    Ok((Value::of(&result) != heap().not_implemented).then_some(result))
}

/// Goes on with an operator whose first method has returned `NotImplemented`.
pub(super) fn reflected_binary(
    operator: Arithmetic,
    in_place: bool,
    left: Value,
    right: Value,
) -> PyResult<Owned> {
    let (_, reflected, updating, symbol) = special::names(operator);
    if in_place && left.type_object().has_attr(updating) {
        return binary(operator, false, left, right);
    }
    let is_untried = left.class() != right.class() && !special::leaves_to_right(left, right);
    let result = if is_untried {
        attempt(right, reflected, left)?
    } else {
        None
    };
    result.map(Owned::from).ok_or_else(|| {
        let symbol = match (in_place, operator) {
            (true, _) => format!("{symbol}="),
            (false, Arithmetic::Power) => "** or pow()".into(),
            (false, _) => symbol.into(),
        };
        vm().new_unsupported_bin_op_error(&left.to_object(), &right.to_object(), &symbol)
    })
}

pub(super) fn unary(sign: Sign, value: Value) -> PyResult<Owned> {
    let (vm, value) = (vm(), value.to_object());
    match sign {
        Sign::Negate => vm._neg(&value).map(Owned::from),
        Sign::Plus => vm._pos(&value).map(Owned::from),
        Sign::Invert => vm._invert(&value).map(Owned::from),
        Sign::Not | Sign::Truth => Ok(Owned::from_bool(
            value.try_to_bool(vm)? == (sign == Sign::Truth),
        )),
    }
}

pub fn compare(comparison: Comparison, left: Value, right: Value) -> PyResult<Owned> {
    let (left, right) = (left.to_object(), right.to_object());
    let Some(&rich) = RICH.get(comparison as usize) else {
        return Ok(Owned::from_bool(
            vm()._contains(&right, &left)? == (comparison == Comparison::In),
        ));
    };
    left.rich_compare(right, rich, vm()).map(Owned::from)
}

/// Goes on with a comparison whose left operand has returned `NotImplemented`.
pub fn reflected_compare(comparison: Comparison, left: Value, right: Value) -> PyResult<Owned> {
    let rich = RICH[comparison as usize];
    if let Some(result) = attempt(right, rich.swapped().method_name(&vm().ctx), left)? {
        return Ok(result.into());
    }
    match comparison {
        Comparison::Equal | Comparison::NotEqual => Ok(Owned::from_bool(
            left.is(right) == (comparison == Comparison::Equal),
        )),
        _ => {
            let (first, second) = (left.type_object().name(), right.type_object().name());
            Err(vm().new_type_error(format!(
                "'{}' not supported between instances of '{first}' and '{second}'",
                rich.operator_token()
            )))
        }
    }
}

/// `!s`, `!r` or `!a`.
pub(super) fn convert(conversion: usize, value: Value) -> PyResult<Owned> {
    let object = value.to_object();
    match conversion {
        1 => object.str(vm()).map(Owned::from),
        2 => object.repr(vm()).map(Owned::from),
        3 => object.ascii(vm()).map(|text| vm().new_pyobj(text).into()),
        _ => Ok(value.retain()),
    }
}
