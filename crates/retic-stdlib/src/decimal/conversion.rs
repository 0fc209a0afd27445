//! Between numbers and Python's other objects.

use std::borrow::Cow;

use malachite_bigint::{BigInt, Sign};
use retic_decimal::condition::*;
use retic_decimal::{Coefficient, Context as Settings, Kind, Number, OUT_OF_RANGE, Rounding};
use retic_native::arguments::size;
use retic_native::iteration::gather;
use retic_native::memory_error;
use retic_object::{Owned, Value, vm};
use rustpython_vm::builtins::{PyFloat, PyInt, PyList, PyStr, PyTuple};
use rustpython_vm::{PyObject, PyObjectRef, PyResult};

use super::call_support;
use super::context::Context;
use super::number::Decimal;

/// A `Decimal` or an int.
#[inline]
pub(super) fn operand(object: &PyObject) -> Option<Cow<'_, Number>> {
    if let Some(decimal) = object.downcast_ref::<Decimal>() {
        return Some(Cow::Borrowed(&decimal.number));
    }
    Some(Cow::Owned(match Value::of(object).int() {
        Some(int) => int.into(),
        None => object.downcast_ref::<PyInt>()?.as_bigint().into(),
    }))
}

#[inline]
pub(super) fn required(object: &PyObject) -> PyResult<Cow<'_, Number>> {
    operand(object).ok_or_else(|| {
        let class = object.class().slot_name();
        vm().new_type_error(format!(
            "conversion from {class} to Decimal is not supported"
        ))
    })
}

pub(super) fn of_float_or_int(object: &PyObject) -> PyResult<Number> {
    match object.downcast_ref::<PyFloat>() {
        Some(float) => Ok(float.to_f64().into()),
        None if object.downcastable::<PyInt>() => required(object).map(Cow::into_owned),
        None => Err(vm().new_type_error("argument must be int or float")),
    }
}

/// Digits may be of any script. A lenient reading also drops underscores, and space at the ends.
fn of_text(text: &PyStr, is_lenient: bool) -> Option<Number> {
    Number::parse(text.as_bytes()).or_else(|| {
        let mut text = text.to_str()?;
        if is_lenient {
            text = text.trim_matches(retic_unicode::is_space);
        }
        let kept = text.chars().filter(|&it| !is_lenient || it != '_');
        let to_ascii = |it: char| match retic_unicode::numbers::decimal(it) {
            Some(digit) => Some(b'0' + digit as u8),
            None => u8::try_from(it).ok(),
        };
        Number::parse(&kept.map(to_ascii).collect::<Option<Vec<_>>>()?)
    })
}

fn items_of(sequence: &PyObject) -> PyResult<Option<Vec<PyObjectRef>>> {
    let is_sequence = sequence.downcastable::<PyTuple>() || sequence.downcastable::<PyList>();
    is_sequence.then(|| gather(sequence)).transpose()
}

fn of_parts(parts: &[PyObjectRef]) -> PyResult<Number> {
    let wrong = |complaint: &'static str| vm().new_value_error(complaint);
    let digit = |it: &PyObjectRef| u8::try_from(it.downcast_ref::<PyInt>()?.as_bigint()).ok();
    let [sign, digits, exponent] = parts else {
        return Err(wrong("argument must be a sequence of length 3"));
    };
    let sign = digit(sign).filter(|&sign| sign <= 1);
    let sign = sign.ok_or_else(|| wrong("sign must be an integer with the value 0 or 1"))?;
    let (kind, exponent) = match exponent.downcast_ref::<PyStr>().map(|it| it.as_bytes()) {
        Some(b"F") => return Ok(Number::infinity(sign == 1)),
        Some(b"n") => (Kind::Nan, 0),
        Some(b"N") => (Kind::SignalingNan, 0),
        Some(_) => {
            return Err(wrong(
                "string argument in the third position must be 'F', 'n' or 'N'",
            ));
        }
        None if exponent.downcastable::<PyInt>() => (Kind::Finite, size(exponent)? as i64),
        None => return Err(wrong("exponent must be an integer")),
    };
    let to_ascii = |it| {
        digit(it)
            .filter(|&digit| digit <= 9)
            .map(|digit| b'0' + digit)
    };
    let digits = items_of(digits)?;
    let digits: Option<Vec<_>> = digits
        .as_ref()
        .and_then(|it| it.iter().map(to_ascii).collect());
    let digits = digits.ok_or_else(|| wrong("coefficient must be a tuple of digits"))?;
    Ok(Number {
        coefficient: Coefficient::parse(digits.into_iter()),
        exponent: exponent.clamp(-OUT_OF_RANGE, OUT_OF_RANGE),
        kind,
        is_negative: sign == 1,
    })
}

/// Anything that `Decimal` takes. The result is `None` for a text that is no numeral.
fn of_any(value: &PyObject, context: &Context, is_lenient: bool) -> PyResult<Option<Number>> {
    if let Some(text) = value.downcast_ref::<PyStr>() {
        return Ok(of_text(text, is_lenient));
    }
    if value.downcastable::<PyFloat>() {
        context.signal(FLOAT_OPERATION)?;
        return of_float_or_int(value).map(Some);
    }
    match items_of(value)? {
        Some(parts) => of_parts(&parts).map(Some),
        None => Ok(Some(required(value)?.into_owned())),
    }
}

/// For `Decimal`, which never rounds.
pub(super) fn exact(value: &PyObject, context: &Context) -> PyResult<Number> {
    let mut widest = Settings::WIDEST;
    match of_any(value, context, true)?.map(|number| widest.finish(number)) {
        Some(number) if widest.status & (ROUNDED | CLAMPED) == 0 => Ok(number),
        Some(_) => context.run(|settings| settings.fail(INVALID_OPERATION)),
        None => context.run(|settings| settings.fail(CONVERSION_SYNTAX)),
    }
}

/// For `Context.create_decimal`.
pub(super) fn rounded(value: &PyObject, context: &Context) -> PyResult {
    let number = of_any(value, context, false)?;
    context.evaluate(|settings| {
        let room = settings.payload_length();
        let fits = |it: &Number| !it.is_nan() || it.coefficient.split(room).0.is_zero();
        match number.filter(fits) {
            Some(number) => settings.finish(number),
            None => settings.fail(CONVERSION_SYNTAX),
        }
    })
}

fn signed(is_negative: bool, magnitude: Coefficient) -> PyObjectRef {
    if let Some(int) = magnitude.word().and_then(|word| i64::try_from(word).ok()) {
        return Owned::from_int(if is_negative { -int } else { int }).into_object();
    }
    let sign = if is_negative { Sign::Minus } else { Sign::Plus };
    vm().new_pyobj(BigInt::from_biguint(sign, magnitude.big().into_owned()))
}

fn require_finite(number: &Number, goal: &str) -> PyResult<()> {
    match number.kind {
        Kind::Finite => Ok(()),
        Kind::Infinite => {
            Err(vm().new_overflow_error(format!("cannot convert Infinity to {goal}")))
        }
        _ => Err(vm().new_value_error(format!("cannot convert NaN to {goal}"))),
    }
}

pub(super) fn to_int(number: &Number, rounding: Rounding) -> PyResult {
    require_finite(number, "integer")?;
    let mut settings = Settings {
        rounding,
        ..Settings::WIDEST
    };
    let magnitude = settings.to_integral(number).whole_part();
    Ok(signed(
        number.is_negative,
        magnitude.ok_or_else(memory_error)?,
    ))
}

pub(super) fn to_ratio(number: &Number) -> PyResult<(PyObjectRef, PyObjectRef)> {
    require_finite(number, "integer ratio")?;
    let (numerator, denominator) = number.ratio().ok_or_else(memory_error)?;
    Ok((
        signed(number.is_negative, numerator.into()),
        signed(false, denominator.into()),
    ))
}

pub(super) fn to_float(number: &Number) -> PyResult<f64> {
    match number.kind {
        Kind::SignalingNan => Err(vm().new_value_error("cannot convert signaling NaN to float")),
        _ => Ok(number.to_float()),
    }
}

pub(super) fn to_tuple(number: &Number) -> PyResult {
    let vm = vm();
    let text = match number.is_nan() && number.coefficient.is_zero() {
        true => String::new(),
        false => number.coefficient.to_string(),
    };
    let digits = Owned::new_tuple(text.bytes().map(|it| Owned::from_int(i64::from(it - b'0'))));
    let exponent = match number.kind {
        Kind::Finite => vm.new_pyobj(number.exponent),
        Kind::Infinite => vm.new_pyobj("F"),
        Kind::Nan => vm.new_pyobj("n"),
        Kind::SignalingNan => vm.new_pyobj("N"),
    };
    call_support(
        "DecimalTuple",
        (u8::from(number.is_negative), digits.into_object(), exponent),
    )
}
