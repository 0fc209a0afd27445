//! Float arithmetic that the host gets wrong for zeros, infinities and overflow. The direct paths
//! are right already, so these serve big ints, subclasses, `pow`, `divmod` and `operator`.

use retic_interp::runtime::natives::wrap;
use retic_interp::types::numbers::float_divmod;
use retic_object::{Value, hook_slot, vm};
use rustpython_vm::builtins::{PyComplex, PyFloat, PyInt};
use rustpython_vm::protocol::PyNumber;
use rustpython_vm::{PyObject, PyObjectRef, PyResult, VirtualMachine};

/// Rounding to more decimals than this changes no float.
const MOST_DECIMALS: i64 = 323;

/// Replaces the slot of an operator and that of its reflection, which hold the same function.
macro_rules! replace_operator {
    ($class:expr, $left:ident, $right:ident, $new:expr) => {{
        let old = retic_object::replace_slot!($class, as_number.$left, $new);
        let new = $class
            .slots
            .as_number
            .$left
            .load()
            .expect("it was just filled");
        retic_object::replace_slot!($class, as_number.$right, new);
        old
    }};
}

fn real(number: &PyObject) -> PyResult<Option<f64>> {
    match (
        number.downcast_ref::<PyFloat>(),
        number.downcast_ref::<PyInt>(),
    ) {
        (Some(float), _) => Ok(Some(float.to_f64())),
        (_, Some(int)) => {
            let exact = vm().ctx.new_bigint(int.as_bigint());
            Ok(Some(PyObjectRef::from(exact).try_float(vm())?.to_f64()))
        }
        _ => Ok(None),
    }
}

fn on_reals(
    left: &PyObject,
    right: &PyObject,
    operation: impl FnOnce(f64, f64) -> PyResult,
) -> PyResult {
    match (real(left)?, real(right)?) {
        (Some(left), Some(right)) => operation(left, right),
        _ => Ok(vm().ctx.not_implemented()),
    }
}

/// `choose` makes the result from the quotient and the remainder.
fn divide(left: &PyObject, right: &PyObject, choose: fn((f64, f64)) -> PyObjectRef) -> PyResult {
    on_reals(left, right, |dividend, divisor| match divisor == 0.0 {
        true => Err(vm().new_zero_division_error("division by zero")),
        false => Ok(choose(float_divmod(dividend, divisor))),
    })
}

fn power(base: f64, exponent: f64) -> PyResult {
    let (vm, is_finite) = (vm(), base.is_finite() && exponent.is_finite());
    if is_finite && base == 0.0 && exponent < 0.0 {
        return Err(vm.new_zero_division_error("zero to a negative power"));
    }
    let is_complex = is_finite && base < 0.0 && exponent.fract() != 0.0;
    let result = if is_complex { -base } else { base }.powf(exponent);
    if is_finite && result.is_infinite() {
        let details = vec![
            vm.new_pyobj(libc::ERANGE),
            vm.new_pyobj("Numerical result out of range"),
        ];
        return Err(match is_complex {
            true => vm.new_overflow_error("complex exponentiation"),
            false => vm.new_exception(vm.ctx.exceptions.overflow_error.to_owned(), details),
        });
    }
    if !is_complex {
        return Ok(vm.new_pyobj(result));
    }
    let phase = std::f64::consts::PI * exponent;
    let parts = (result * phase.cos(), result * phase.sin());
    let class: &PyObject = <PyComplex as rustpython_vm::PyPayload>::class(&vm.ctx).as_ref();
    class.call(parts, vm)
}

type Binary = fn(&PyObject, &PyObject, &VirtualMachine) -> PyResult;

static INT_DIVISION: retic_object::Global<Binary> = retic_object::Global::unset();

/// A quotient that is zero keeps its sign.
fn divide_ints(left: &PyObject, right: &PyObject, vm: &VirtualMachine) -> PyResult {
    let quotient = INT_DIVISION.get()(left, right, vm)?;
    let is_negative = |int: &PyObject| {
        int.downcast_ref::<PyInt>()
            .is_some_and(|int| *int.as_bigint() < 0.into())
    };
    let is_zero = quotient
        .downcast_ref::<PyFloat>()
        .is_some_and(|float| float.to_f64() == 0.0);
    Ok(match is_zero && is_negative(left) != is_negative(right) {
        true => vm.new_pyobj(-0.0),
        false => quotient,
    })
}

/// The host's messages repeat the names of their classes.
fn require_finite(number: &PyObject) -> PyResult<()> {
    match number.downcast_ref::<PyFloat>() {
        Some(float) if float.to_f64().is_nan() => {
            Err(vm().new_value_error("cannot convert float NaN to integer"))
        }
        Some(float) if float.to_f64().is_infinite() => {
            Err(vm().new_overflow_error("cannot convert float infinity to integer"))
        }
        _ => Ok(()),
    }
}

pub(super) fn install() {
    let (float, int) = (vm().ctx.types.float_type, vm().ctx.types.int_type);
    replace_operator!(float, floor_divide, right_floor_divide, |left, right, _| {
        divide(left, right, |(quotient, _)| vm().new_pyobj(quotient))
    });
    replace_operator!(float, remainder, right_remainder, |left, right, _| {
        divide(left, right, |(_, remainder)| vm().new_pyobj(remainder))
    });
    replace_operator!(float, divmod, right_divmod, |left, right, _| {
        divide(left, right, |both| vm().new_pyobj(both))
    });
    replace_operator!(float, power, right_power, |base, exponent, modulus, vm| {
        match vm.is_none(modulus) {
            true => on_reals(base, exponent, power),
            false => Err(vm.new_type_error(
                "pow() 3rd argument not allowed unless all arguments are integers",
            )),
        }
    });
    INT_DIVISION.set(replace_operator!(
        int,
        true_divide,
        right_true_divide,
        divide_ints
    ));
    hook_slot!(float, as_number.int, |original,
                                      number: PyNumber<'_>,
                                      vm: &VirtualMachine|
     -> PyResult {
        require_finite(&number).and_then(|()| original(number, vm))
    });
    for path in ["float.__trunc__", "float.__floor__", "float.__ceil__"] {
        wrap("builtins", path, |original, arguments| {
            arguments
                .args
                .iter()
                .take(1)
                .try_for_each(|it| require_finite(it))?;
            original.call(arguments)
        });
    }
    wrap("builtins", "float.__round__", |original, mut arguments| {
        let Some(number) = arguments
            .args
            .first()
            .and_then(|own| own.downcast_ref::<PyFloat>())
            .map(|own| own.to_f64())
        else {
            return original.call(arguments);
        };
        match arguments.args.get(1).filter(|digits| !vm().is_none(digits)) {
            None => {
                require_finite(&arguments.args[0])?;
                arguments.args[0] = vm().new_pyobj(number.round_ties_even());
                original.call(arguments)
            }
            Some(digits) if digits.downcastable::<PyInt>() && !number.is_finite() => {
                Ok(vm().new_pyobj(number))
            }
            // The host multiplies, which is not exact.
            Some(digits) if let Some(decimals @ 0..=MOST_DECIMALS) = Value::of(digits).int() => {
                let text = format!("{number:.*}", decimals as usize);
                Ok(vm().new_pyobj(text.parse().unwrap_or(number)))
            }
            Some(_) => {
                let rounded = original.call(arguments)?.try_float(vm())?.to_f64();
                Ok(vm().new_pyobj(rounded.copysign(number)))
            }
        }
    });
}

pub(crate) use replace_operator;
