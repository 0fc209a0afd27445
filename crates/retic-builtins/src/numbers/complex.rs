//! Division, powers and equality of complex numbers. The host divides by way of polar coordinates,
//! so it is inexact even for `1 / 1j`.

use retic_interp::observer::paths::Call;
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own};
use retic_interp::registry::declaration::Builtin;
use retic_interp::registry::native_class::{self, NativeClass};
use retic_interp::{direct, helpers};
use retic_object::{Owned, Value, heap, hook_slot, vm};
use rustpython_vm::builtins::{PyComplex, PyFloat, PyInt};
use rustpython_vm::function::{Either, PyComparisonValue};
use rustpython_vm::types::PyComparisonOp;
use rustpython_vm::{PyObject, PyObjectRef, PyResult, VirtualMachine};

type Parts = (f64, f64);

/// Up to this, a whole exponent is done by multiplying.
const WHOLE_EXPONENT_LIMIT: f64 = 100.0;

/// A real number has no second part, not even a zero.
fn operand(number: &PyObject) -> PyResult<Option<(f64, Option<f64>)>> {
    Ok(if let Some(complex) = number.downcast_ref::<PyComplex>() {
        Some((complex.to_complex().re, Some(complex.to_complex().im)))
    } else if let Some(float) = number.downcast_ref::<PyFloat>() {
        Some((float.to_f64(), None))
    } else if let Some(int) = number.downcast_ref::<PyInt>() {
        let plain = PyObjectRef::from(vm().ctx.new_bigint(int.as_bigint()));
        Some((plain.try_float(vm())?.to_f64(), None))
    } else {
        None
    })
}

fn new_complex((real, imaginary): Parts) -> PyObjectRef {
    Owned::from_complex(real, imaginary).into_object()
}

fn product((a, b): Parts, (c, d): Parts) -> Parts {
    (a * c - b * d, a * d + b * c)
}

/// Smith's method, which scales by the larger part of the divisor. That must not be zero.
fn quotient((a, b): (f64, Option<f64>), (c, d): Parts) -> Parts {
    let (real, imaginary) = if c.abs() >= d.abs() {
        let (ratio, scale) = (d / c, c + d * (d / c));
        let (real, imaginary) = b.map_or((a, -a * ratio), |b| (a + b * ratio, b - a * ratio));
        (real / scale, imaginary / scale)
    } else {
        let (ratio, scale) = (c / d, c * (c / d) + d);
        let (real, imaginary) = b.map_or((a * ratio, -a), |b| (a * ratio + b, b * ratio - a));
        (real / scale, imaginary / scale)
    };
    if real.is_nan() && imaginary.is_nan() {
        return quotient_of_infinity((a, b.unwrap_or(0.0)), (c, d));
    }
    (real, imaginary)
}

/// Where one side is infinite and the other is finite, the result is not NaN, as in C.
fn quotient_of_infinity(above: Parts, below: Parts) -> Parts {
    let is_finite = |(real, imaginary): Parts| real.is_finite() && imaginary.is_finite();
    let is_infinite = |(real, imaginary): Parts| real.is_infinite() || imaginary.is_infinite();
    let unit = |part: f64| f64::from(part.is_infinite()).copysign(part);
    let (scale, (a, b), (c, d)) = if is_infinite(above) && is_finite(below) {
        (f64::INFINITY, (unit(above.0), unit(above.1)), below)
    } else if is_infinite(below) && is_finite(above) {
        (0.0, above, (unit(below.0), unit(below.1)))
    } else {
        return (f64::NAN, f64::NAN);
    };
    (scale * (a * c + b * d), scale * (b * c - a * d))
}

fn divide(left: &PyObject, right: &PyObject) -> PyResult {
    let (Some(above), Some(below)) = (operand(left)?, operand(right)?) else {
        return Ok(vm().ctx.not_implemented());
    };
    Ok(new_complex(match below {
        (0.0, None | Some(0.0)) => return Err(vm().new_zero_division_error("division by zero")),
        (real, None) => (above.0 / real, above.1.unwrap_or(0.0) / real),
        (real, Some(imaginary)) => quotient(above, (real, imaginary)),
    }))
}

fn whole_power(mut square: Parts, mut exponent: u32) -> Parts {
    let mut result = (1.0, 0.0);
    while exponent > 0 {
        if exponent & 1 == 1 {
            result = product(result, square);
        }
        (square, exponent) = (product(square, square), exponent >> 1);
    }
    result
}

/// `None` is for a division by zero.
fn raised(base: Parts, (c, d): Parts) -> Option<Parts> {
    if d == 0.0 && c.fract() == 0.0 && c.abs() <= WHOLE_EXPONENT_LIMIT {
        return match whole_power(base, c.abs() as u32) {
            result if c >= 0.0 => Some(result),
            (0.0, 0.0) => None,
            result => Some(quotient((1.0, Some(0.0)), result)),
        };
    }
    if base == (0.0, 0.0) {
        return if d != 0.0 || c < 0.0 {
            None
        } else {
            Some((0.0, 0.0))
        };
    }
    let (radius, angle) = (base.0.hypot(base.1), base.1.atan2(base.0));
    let (mut length, mut phase) = (radius.powf(c), angle * c);
    if d != 0.0 {
        length *= (-angle * d).exp();
        phase += d * radius.ln();
    }
    Some((length * phase.cos(), length * phase.sin()))
}

fn power(base: &PyObject, exponent: &PyObject, modulus: &PyObject) -> PyResult {
    let vm = vm();
    let (Some((a, b)), Some((c, d))) = (operand(base)?, operand(exponent)?) else {
        return Ok(vm.ctx.not_implemented());
    };
    if !vm.is_none(modulus) {
        return Err(vm.new_value_error("complex modulo"));
    }
    match raised((a, b.unwrap_or(0.0)), (c, d.unwrap_or(0.0))) {
        None => Err(vm.new_zero_division_error("zero to a negative or complex power")),
        Some((real, imaginary)) if real.is_infinite() || imaginary.is_infinite() => {
            Err(vm.new_overflow_error("complex exponentiation"))
        }
        Some(result) => Ok(new_complex(result)),
    }
}

pub(super) fn install() {
    let attributes = vec![("real", &REAL_PART), ("imag", &IMAGINARY_PART)];
    native_class::register(
        heap().classes.complex,
        NativeClass {
            attributes,
            ..Default::default()
        },
    );
    let class = vm().ctx.types.complex_type;
    hook_slot!(class, as_number.true_divide, |_,
                                              left: &PyObject,
                                              right: &PyObject,
                                              _vm: &VirtualMachine|
     -> PyResult {
        divide(left, right)
    });
    hook_slot!(class, as_number.power, |_,
                                        base: &PyObject,
                                        exponent: &PyObject,
                                        modulus: &PyObject,
                                        _vm: &VirtualMachine|
     -> PyResult {
        power(base, exponent, modulus)
    });
    // The host has the same functions in the slots for a complex number on the right.
    let slots = &class.slots.as_number;
    slots.right_true_divide.store(slots.true_divide.load());
    slots.right_power.store(slots.power.load());
    // An int must not be rounded to be compared.
    hook_slot!(class, richcompare, |original,
                                    left: &PyObject,
                                    right: &PyObject,
                                    test: PyComparisonOp,
                                    vm: &VirtualMachine|
     -> PyResult<
        Either<PyObjectRef, PyComparisonValue>,
    > {
        match left.downcast_ref::<PyComplex>().map(|it| it.to_complex()) {
            Some(number)
                if number.im == 0.0
                    && right.downcastable::<PyInt>()
                    && matches!(test, PyComparisonOp::Eq | PyComparisonOp::Ne) =>
            {
                vm.new_pyobj(number.re)
                    .rich_compare(right.to_owned(), test, vm)
                    .map(Either::A)
            }
            _ => original(left, right, test, vm),
        }
    });
}

pub(crate) static BUILTINS: &[Builtin] = &[Builtin::of("complex").direct(direct!(from_parts))];

helpers! {
    NEW_COMPLEX(real: f64, imaginary: f64) -> Owned, Reads => Owned::from_complex(real, imaginary);
    REAL_PART(number: Value) -> f64, Pure => number.cast::<PyComplex>().to_complex().re;
    IMAGINARY_PART(number: Value) -> f64, Pure => number.cast::<PyComplex>().to_complex().im;
}

fn from_parts<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [real, imaginary] = call.exactly()?;
    let (real, imaginary) = (o.as_real(real)?, o.as_real(imaginary)?);
    Some(o.make(call.owner, &NEW_COMPLEX, [real.word(), imaginary.word()]))
}
