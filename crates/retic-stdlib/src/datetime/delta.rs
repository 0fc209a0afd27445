//! `timedelta`.

use malachite_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};
use retic_interp::helpers;
use retic_native::arguments::Arguments;
use retic_native::class::{Class, define, instantiate};
use retic_native::constructor;
use retic_object::{Owned, Value, vm};
use rustpython_vm::builtins::{
    PyBaseExceptionRef, PyFloat, PyInt, PyStrRef, PyTuple, PyType, PyTypeRef,
};
use rustpython_vm::common::hash::PyHash;
use rustpython_vm::function::PyComparisonValue;
use rustpython_vm::protocol::{PyNumber, PyNumberMethods};
use rustpython_vm::types::{
    AsNumber, Comparable, Constructor, Hashable, PyComparisonOp, Representable,
};
use rustpython_vm::{
    AsObject, Py, PyObject, PyObjectRef, PyPayload, PyResult, VirtualMachine, pyclass,
};

use super::calendar::{Clock, DAY, SECOND};
use super::fields::{field_of, int};

const MAX_DAYS: i64 = 999_999_999;
/// The parameters of the constructor.
const UNITS: [(&str, i64); 7] = [
    ("days", DAY),
    ("seconds", SECOND),
    ("microseconds", 1),
    ("milliseconds", 1000),
    ("minutes", 60 * SECOND),
    ("hours", 3600 * SECOND),
    ("weeks", 7 * DAY),
];

/// The difference between two dates or times.
#[pyclass(module = "datetime", name = "timedelta")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, PyPayload)]
pub(super) struct Delta {
    pub days: i64,
    /// The microseconds beyond the days, which are never negative.
    rest: i64,
}

fn too_large() -> PyBaseExceptionRef {
    vm().new_overflow_error("Python int too large to convert to C int")
}

#[pyclass(
    with(AsNumber, Comparable, Constructor, Hashable, Representable),
    flags(BASETYPE)
)]
impl Delta {
    /// From a number of microseconds.
    #[inline]
    fn new(length: i128) -> PyResult<Self> {
        if let Ok(length) = i64::try_from(length) {
            return Ok(Self::short(length));
        }
        let days = i32::try_from(length.div_euclid(DAY.into())).map_err(|_| too_large())?;
        if i64::from(days).abs() > MAX_DAYS {
            return Err(
                vm().new_overflow_error(format!("days={days}; must have magnitude <= {MAX_DAYS}"))
            );
        }
        Ok(Self {
            days: days.into(),
            rest: length.rem_euclid(DAY.into()) as i64,
        })
    }

    #[inline]
    fn short(length: i64) -> Self {
        Self {
            days: length.div_euclid(DAY),
            rest: length.rem_euclid(DAY),
        }
    }

    #[inline]
    pub fn object(length: i64) -> PyObjectRef {
        Self::short(length).into_pyobject(vm())
    }

    #[inline]
    pub fn length(&self) -> i128 {
        i128::from(self.days) * i128::from(DAY) + i128::from(self.rest)
    }

    fn fields(&self) -> [i64; 3] {
        [self.days, self.rest / SECOND, self.rest % SECOND]
    }

    fn tuple(&self) -> PyObjectRef {
        Owned::new_tuple(self.fields().into_iter().map(Owned::from_int)).into_object()
    }

    #[pyslot]
    fn slot_str(this: &PyObject, vm: &VirtualMachine) -> PyResult<PyStrRef> {
        let this = this.try_to_ref::<Self>(vm)?;
        let [hour, minute, second, microsecond] = Clock::of_count(this.rest).fields();
        let mut text = match this.days {
            0 => String::new(),
            days @ (1 | -1) => format!("{days} day, "),
            days => format!("{days} days, "),
        };
        text += &format!("{hour}:{minute:02}:{second:02}");
        if microsecond != 0 {
            text += &format!(".{microsecond:06}");
        }
        Ok(vm.ctx.new_str(text))
    }
}

fn made(length: i128) -> PyResult {
    Ok(Delta::new(length)?.into_pyobject(vm()))
}

/// Refuses an infinity or a NaN, as `int` does.
fn require_finite(float: f64) -> PyResult<f64> {
    match float {
        _ if float.is_nan() => Err(vm().new_value_error("cannot convert float NaN to integer")),
        _ if float.is_infinite() => {
            Err(vm().new_overflow_error("cannot convert float infinity to integer"))
        }
        _ => Ok(float),
    }
}

/// The whole microseconds in an argument, and the fraction of one that is left.
#[inline]
fn component(argument: &PyObject, name: &str, unit: i64) -> PyResult<(i128, f64)> {
    if let Some(count) = Value::of(argument).int() {
        return Ok((i128::from(count) * i128::from(unit), 0.0));
    }
    let (count, fraction) = match (
        argument.downcast_ref::<PyInt>(),
        argument.downcast_ref::<PyFloat>(),
    ) {
        (Some(int), _) => (int.as_bigint().to_i128(), 0.0),
        (_, Some(float)) => (
            require_finite(float.to_f64())?.to_i128(),
            float.to_f64().fract() * unit as f64,
        ),
        _ => {
            let class = argument.class().slot_name();
            return Err(vm().new_type_error(format!(
                "unsupported type for timedelta {name} component: {class}"
            )));
        }
    };
    // With this limit the sum of all the components cannot overflow.
    let count = count
        .filter(|count| count.unsigned_abs() < 1 << 80)
        .ok_or_else(too_large)?;
    Ok((
        count * i128::from(unit) + fraction as i128,
        fraction.fract(),
    ))
}

fn construct(class: &Py<PyType>, given: Arguments) -> PyResult {
    let ([], given) = given.named([], UNITS.map(|(name, _)| name))?;
    let (mut length, mut leftover) = (0, 0.0);
    for (argument, (name, unit)) in given.iter().zip(UNITS) {
        if let Some(argument) = argument {
            let (whole, fraction) = component(argument, name, unit)?;
            (length, leftover) = (length + whole, leftover + fraction);
        }
    }
    if leftover != 0.0 {
        // A tie goes to an even total.
        let parity = length & 1;
        length += (leftover + parity as f64).round_ties_even() as i128 - parity;
    }
    instantiate(class, Delta::new(length)?)
}

constructor!(Delta, construct);

helpers! {
    DAYS(delta: Value) -> Owned, Reads => field_of(delta, |it: &Delta| it.days);
    SECONDS(delta: Value) -> Owned, Reads => field_of(delta, |it: &Delta| it.rest / SECOND);
}

impl Representable for Delta {
    fn repr_str(this: &Py<Self>, _: &VirtualMachine) -> PyResult<String> {
        let fields = UNITS
            .iter()
            .zip(this.fields())
            .filter(|(_, value)| *value != 0);
        let shown: Vec<_> = fields
            .map(|((name, _), value)| format!("{name}={value}"))
            .collect();
        let shown = if shown.is_empty() {
            "0".into()
        } else {
            shown.join(", ")
        };
        Ok(format!("{}({shown})", this.class().slot_name()))
    }
}

impl Hashable for Delta {
    /// As in CPython, so that a set of them has the same order.
    fn hash(this: &Py<Self>, vm: &VirtualMachine) -> PyResult<PyHash> {
        this.tuple().hash(vm)
    }
}

impl Comparable for Delta {
    fn cmp(
        this: &Py<Self>,
        other: &PyObject,
        operator: PyComparisonOp,
        _: &VirtualMachine,
    ) -> PyResult<PyComparisonValue> {
        let order = other
            .downcast_ref::<Self>()
            .map(|other| Ord::cmp(&**this, other));
        Ok(PyComparisonValue::from_option(
            order.map(|order| operator.eval_ord(order)),
        ))
    }
}

#[inline]
pub(super) fn length_of(object: &PyObject) -> Option<i128> {
    object.downcast_ref::<Delta>().map(|delta| delta.length())
}

#[inline]
fn of_two(
    left: &PyObject,
    right: &PyObject,
    operation: impl FnOnce(i128, i128) -> PyResult,
) -> PyResult {
    match length_of(left).zip(length_of(right)) {
        Some((left, right)) => operation(left, right),
        None => Ok(vm().ctx.not_implemented()),
    }
}

fn of_one(operand: PyNumber, operation: fn(i128) -> i128) -> PyResult {
    made(operation(operand.obj.try_to_ref::<Delta>(vm())?.length()))
}

fn zero_division() -> PyBaseExceptionRef {
    vm().new_zero_division_error("division by zero")
}

fn floor_division(dividend: i128, divisor: i128) -> PyResult<(i128, i128)> {
    (divisor != 0)
        .then(|| dividend.div_mod_floor(&divisor))
        .ok_or_else(zero_division)
}

/// Rounded correctly, as for two ints.
fn true_division(dividend: i128, divisor: i128) -> PyResult {
    if dividend.abs() < 1 << 53 && (1..1 << 53).contains(&divisor) {
        return Ok(Owned::from_float(dividend as i64 as f64 / divisor as i64 as f64).into_object());
    }
    vm()._truediv(&vm().new_pyobj(dividend), &vm().new_pyobj(divisor))
}

/// An int or a float as a numerator and a denominator.
fn ratio_of(number: &PyObject) -> PyResult<Option<[BigInt; 2]>> {
    let big = |it: &PyObject| Ok(it.try_to_ref::<PyInt>(vm())?.as_bigint().clone());
    if !number.downcastable::<PyFloat>() {
        let int = number.downcast_ref::<PyInt>();
        return Ok(int.map(|int| [int.as_bigint().clone(), 1.into()]));
    }
    let ratio = vm().call_method(number, "as_integer_ratio", ())?;
    match ratio.try_to_ref::<PyTuple>(vm())?.as_slice() {
        [numerator, denominator] => big(numerator).and_then(|it| Ok(Some([it, big(denominator)?]))),
        _ => Err(vm().new_value_error("as_integer_ratio() must return a 2-tuple")),
    }
}

/// Multiplies by a ratio, and rounds a tie to even.
fn scaled(length: i128, [numerator, denominator]: [BigInt; 2]) -> PyResult {
    if denominator.is_zero() {
        return Err(zero_division());
    }
    let (mut quotient, remainder) = (numerator * length).div_mod_floor(&denominator);
    let side = (remainder.abs() * 2_u8).cmp(&denominator.abs());
    if side.is_gt() || side.is_eq() && quotient.is_odd() {
        quotient += 1;
    }
    made(quotient.to_i128().ok_or_else(too_large)?)
}

fn multiply(left: &PyObject, right: &PyObject, vm: &VirtualMachine) -> PyResult {
    let (delta, factor) = if left.downcastable::<Delta>() {
        (left, right)
    } else {
        (right, left)
    };
    let length = delta.try_to_ref::<Delta>(vm)?.length();
    if let Some(factor) = Value::of(factor).int() {
        return made(length.checked_mul(factor.into()).ok_or_else(too_large)?);
    }
    ratio_of(factor)?.map_or_else(
        || Ok(vm.ctx.not_implemented()),
        |ratio| scaled(length, ratio),
    )
}

fn divide(left: &PyObject, right: &PyObject, _: &VirtualMachine) -> PyResult {
    if let Some(length) = length_of(left)
        && let Some([numerator, denominator]) = ratio_of(right)?
    {
        return scaled(length, [denominator, numerator]);
    }
    of_two(left, right, true_division)
}

fn floor_divide(left: &PyObject, right: &PyObject, vm: &VirtualMachine) -> PyResult {
    if let Some((length, int)) = length_of(left).zip(right.downcast_ref::<PyInt>()) {
        // Any divisor that is too large has the same effect.
        let beyond = if int.as_bigint().is_negative() {
            -i128::MAX
        } else {
            i128::MAX
        };
        return made(floor_division(length, int.as_bigint().to_i128().unwrap_or(beyond))?.0);
    }
    of_two(
        left,
        right,
        |a, b| Ok(vm.new_pyobj(floor_division(a, b)?.0)),
    )
}

impl AsNumber for Delta {
    fn as_number() -> &'static PyNumberMethods {
        static METHODS: PyNumberMethods = PyNumberMethods {
            add: Some(|a, b, _| of_two(a, b, |a, b| made(a + b))),
            subtract: Some(|a, b, _| of_two(a, b, |a, b| made(a - b))),
            multiply: Some(multiply),
            true_divide: Some(divide),
            floor_divide: Some(floor_divide),
            remainder: Some(|a, b, _| of_two(a, b, |a, b| made(floor_division(a, b)?.1))),
            divmod: Some(|a, b, vm| {
                of_two(a, b, |a, b| {
                    let (quotient, remainder) = floor_division(a, b)?;
                    Ok(vm.new_pyobj((quotient, made(remainder)?)))
                })
            }),
            positive: Some(|it, _| of_one(it, |length| length)),
            negative: Some(|it, _| of_one(it, |length| -length)),
            absolute: Some(|it, _| of_one(it, i128::abs)),
            boolean: Some(|it, _| Ok(length_of(it.obj) != Some(0))),
            ..PyNumberMethods::NOT_IMPLEMENTED
        };
        &METHODS
    }
}

pub(super) fn class() -> PyTypeRef {
    define(|class: &Class<Delta>| {
        class.call(construct);
        class.computed(&[("days", &DAYS), ("seconds", &SECONDS)]);
        class.getter("days", |this| Ok(int(this.days)));
        class.getter("seconds", |this| Ok(int(this.rest / SECOND)));
        class.getter("microseconds", |this| Ok(int(this.rest % SECOND)));
        class.query("total_seconds", |this| {
            true_division(this.length(), SECOND.into())
        });
        class.query("__reduce__", |this| {
            Ok((this.class().to_owned(), this.tuple()))
        });
        for (name, days, rest) in [
            ("min", -MAX_DAYS, 0),
            ("max", MAX_DAYS, DAY - 1),
            ("resolution", 0, 1),
        ] {
            class.constant(name, Delta { days, rest }.into_pyobject(vm()));
        }
    })
}
