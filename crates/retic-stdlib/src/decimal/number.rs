//! `Decimal`: its operators, comparisons and conversions.

use std::borrow::Cow;

use retic_decimal::condition::{FLOAT_OPERATION, INVALID_OPERATION};
use retic_decimal::format::{Punctuation, Specification};
use retic_decimal::{Context as Settings, Kind, Notation, Number, Rounding};
use retic_native::arguments::{Arguments, size};
use retic_native::class::{Class, define, instantiate};
use retic_native::constructor;
use retic_native::{call, memory_error, new_text};
use retic_object::{Owned, vm};
use rustpython_vm::builtins::{PyComplex, PyFloat, PyInt, PyStr, PyStrRef, PyType, PyTypeRef};
use rustpython_vm::common::hash::{self, PyHash};
use rustpython_vm::function::PyComparisonValue;
use rustpython_vm::protocol::{PyNumber, PyNumberMethods};
use rustpython_vm::types::{
    AsNumber, Comparable, Constructor, Hashable, PyComparisonOp, Representable,
};
use rustpython_vm::{
    AsObject, Py, PyObject, PyObjectRef, PyPayload, PyResult, VirtualMachine, pyclass,
};

use super::context::Context;
use super::conversion::{self, operand, to_float, to_int};
use super::operations::{self, ABSOLUTE, Binary, MINUS, PLUS};
use super::{call_support, current};

/// A decimal floating-point number, made exactly from an int, a string, a float or a tuple.
#[pyclass(module = "decimal", name = "Decimal")]
#[derive(Debug, PyPayload)]
pub(super) struct Decimal {
    pub number: Number,
}

#[pyclass(
    with(AsNumber, Comparable, Constructor, Hashable, Representable),
    flags(BASETYPE)
)]
impl Decimal {
    #[inline]
    pub fn object(number: Number) -> PyObjectRef {
        Self { number }.into_pyobject(vm())
    }

    fn text(&self) -> PyResult {
        Ok(current::get()?.text(&self.number, Notation::Scientific))
    }

    #[pyslot]
    fn slot_str(this: &PyObject, vm: &VirtualMachine) -> PyResult<PyStrRef> {
        this.try_to_ref::<Self>(vm)?.text()?.try_downcast(vm)
    }
}

fn construct(class: &Py<PyType>, given: Arguments) -> PyResult {
    let ([], [value, context]) = given.named([], ["value", "context"])?;
    let context = current::unless_given(context)?;
    let number = match value {
        Some(value) if value.class().is(class) && class.heaptype_ext.is_none() => return Ok(value),
        Some(value) => conversion::exact(&value, &context)?,
        None => 0.into(),
    };
    instantiate(class, Decimal { number })
}

constructor!(Decimal, construct);

impl Representable for Decimal {
    fn repr_str(this: &Py<Self>, _: &VirtualMachine) -> PyResult<String> {
        let text = this
            .number
            .to_text(Notation::Scientific, current::get()?.marker());
        Ok(format!("Decimal('{text}')"))
    }
}

impl Hashable for Decimal {
    fn hash(this: &Py<Self>, vm: &VirtualMachine) -> PyResult<PyHash> {
        let magnitude = match this.number.kind {
            Kind::Finite => this.number.residue() as PyHash,
            Kind::Infinite => hash::INF,
            Kind::Nan => {
                let by_identity = vm.ctx.types.object_type.slots.hash.load();
                return by_identity.expect("objects are hashable")(this.as_object(), vm);
            }
            Kind::SignalingNan => {
                return Err(vm.new_type_error("Cannot hash a signaling NaN value"));
            }
        };
        Ok(hash::fix_sentinel(if this.number.is_negative {
            -magnitude
        } else {
            magnitude
        }))
    }
}

/// Two numbers that are in the same order as a number and a float, a complex number or a fraction.
#[cold]
fn mixed_pair(own: &Number, other: &PyObject, is_equality: bool) -> PyResult<Option<[Number; 2]>> {
    let complex = other.downcast_ref::<PyComplex>().map(|it| it.to_complex());
    let real = complex
        .filter(|it| is_equality && it.im == 0.0)
        .map(|it| it.re);
    if let Some(float) = other
        .downcast_ref::<PyFloat>()
        .map(|it| it.to_f64())
        .or(real)
    {
        match is_equality {
            true => current::get()?.note(FLOAT_OPERATION),
            false => current::get()?.signal(FLOAT_OPERATION)?,
        }
        return Ok(Some([own.clone(), float.into()]));
    }
    let ratio = call_support("_ratio_of", (other.to_owned(),))?;
    if vm().is_none(&ratio) {
        return Ok(None);
    }
    let part =
        |index: usize| Ok(conversion::required(&*ratio.get_item(&index, vm())?)?.into_owned());
    let (numerator, denominator): (PyResult<Number>, PyResult<Number>) = (part(0), part(1));
    let scaled = Number {
        coefficient: own.coefficient.times(&denominator?.coefficient),
        ..own.clone()
    };
    Ok(Some([scaled, numerator?]))
}

#[inline]
fn compare(left: &Number, right: &Number, operator: PyComparisonOp) -> PyResult<bool> {
    if !left.is_nan() && !right.is_nan() {
        return Ok(operator.eval_ord(left.compare(right)));
    }
    if !is_equality(operator) || [left.kind, right.kind].contains(&Kind::SignalingNan) {
        current::get()?.signal(INVALID_OPERATION)?;
    }
    Ok(operator == PyComparisonOp::Ne)
}

fn is_equality(operator: PyComparisonOp) -> bool {
    matches!(operator, PyComparisonOp::Eq | PyComparisonOp::Ne)
}

impl Comparable for Decimal {
    fn cmp(
        this: &Py<Self>,
        other: &PyObject,
        operator: PyComparisonOp,
        _: &VirtualMachine,
    ) -> PyResult<PyComparisonValue> {
        if let Some(other) = operand(other) {
            return compare(&this.number, &other, operator).map(Into::into);
        }
        match mixed_pair(&this.number, other, is_equality(operator))? {
            Some([left, right]) => compare(&left, &right, operator).map(Into::into),
            None => Ok(PyComparisonValue::NotImplemented),
        }
    }
}

#[inline]
fn with_operands(
    left: &PyObject,
    right: &PyObject,
    operator: impl FnOnce(&Context, &Number, &Number) -> PyResult,
) -> PyResult {
    match (operand(left), operand(right)) {
        (Some(left), Some(right)) => operator(&*current::get()?, &left, &right),
        _ => Ok(vm().ctx.not_implemented()),
    }
}

#[inline]
fn binary(left: &PyObject, right: &PyObject, operation: Binary) -> PyResult {
    with_operands(left, right, |context, left, right| {
        context.evaluate(|it| operation(it, left, right))
    })
}

fn own(operand: PyNumber<'_>) -> PyResult<Cow<'_, Number>> {
    conversion::required(operand.obj)
}

fn unary(operand: PyNumber, operation: fn(&mut Settings, &Number) -> Number) -> PyResult {
    let number = own(operand)?;
    current::get()?.evaluate(|it| operation(it, &number))
}

impl AsNumber for Decimal {
    fn as_number() -> &'static PyNumberMethods {
        static METHODS: PyNumberMethods = PyNumberMethods {
            add: Some(|a, b, _| binary(a, b, Settings::add)),
            subtract: Some(|a, b, _| binary(a, b, Settings::subtract)),
            multiply: Some(|a, b, _| binary(a, b, Settings::multiply)),
            true_divide: Some(|a, b, _| binary(a, b, Settings::divide)),
            floor_divide: Some(|a, b, _| binary(a, b, Settings::divide_integer)),
            remainder: Some(|a, b, _| binary(a, b, Settings::remainder)),
            divmod: Some(|a, b, _| with_operands(a, b, operations::divide_with_remainder)),
            power: Some(|a, b, modulus, vm| match operand(modulus) {
                None if !vm.is_none(modulus) => Ok(vm.ctx.not_implemented()),
                modulus => with_operands(a, b, |context, a, b| {
                    operations::power(context, a, b, modulus.as_deref())
                }),
            }),
            positive: Some(|it, _| unary(it, PLUS)),
            negative: Some(|it, _| unary(it, MINUS)),
            absolute: Some(|it, _| unary(it, ABSOLUTE)),
            boolean: Some(|it, _| Ok(!own(it)?.is_zero())),
            int: Some(|it, _| to_int(&*own(it)?, Rounding::Down)),
            float: Some(|it, _| Ok(Owned::from_float(to_float(&*own(it)?)?).into_object())),
            ..PyNumberMethods::NOT_IMPLEMENTED
        };
        &METHODS
    }
}

fn round(this: &Py<Decimal>, given: Arguments) -> PyResult {
    let ([], [Some(places)]) = given.positional()? else {
        return to_int(&this.number, Rounding::HalfEven);
    };
    if !places.downcastable::<PyInt>() {
        return Err(vm().new_type_error("optional arg must be an integer"));
    }
    let model = Number::zero(false, (size(&places)? as i64).saturating_neg());
    current::get()?.evaluate(|it| it.quantize(&this.number, &model))
}

/// A second argument stands for the locale's conventions.
fn format(this: &Py<Decimal>, given: Arguments) -> PyResult {
    let (vm, context) = (vm(), current::get()?);
    let ([text], [conventions]) = given.positional()?;
    let text = text.downcast_ref::<PyStr>();
    let text = text.ok_or_else(|| vm.new_type_error("format arg must be str"))?;
    let default_kind = if context.marker() == 'E' { 'G' } else { 'g' };
    let parsed = (text.to_str()).and_then(|text| Specification::parse(text, default_kind));
    let mut specification = parsed.ok_or_else(|| vm.new_value_error("invalid format string"))?;
    if specification.kind == 'n' || conventions.is_some() {
        let parts = call_support("_punctuation", (conventions,))?;
        let part = |index: usize| parts.get_item(&index, vm);
        specification.punctuation = Punctuation {
            point: part(0)?.try_into_value(vm)?,
            separator: part(1)?.try_into_value(vm)?,
            groups: part(2)?.try_into_value(vm)?,
            repeats: part(3)?.try_to_bool(vm)?,
        };
    }
    let text = specification.apply(&this.number, context.settings().rounding);
    Ok(new_text(text.ok_or_else(memory_error)?.as_str().into()))
}

/// What a class method gives: a subclass is called with the `Decimal`.
fn as_class(class: &Py<PyType>, number: Number) -> PyResult {
    let decimal = Decimal::object(number);
    if decimal.class().is(class) {
        Ok(decimal)
    } else {
        call(class.as_object(), [&decimal])
    }
}

pub(super) fn class() -> PyTypeRef {
    define(|class: &Class<Decimal>| {
        class.call(construct);
        operations::add_to_decimal(class);
        class.getter("real", |this| Ok(this.to_owned()));
        class.getter("imag", |_| Ok(Decimal::object(0.into())));
        for name in ["canonical", "conjugate", "__copy__"] {
            class.query(name, |this| Ok(this.to_owned()));
        }
        class.method("__deepcopy__", |this, given| {
            given.positional::<1, 0>().map(|_| this.to_owned())
        });
        class.query("__reduce__", |this| {
            Ok((this.class().to_owned(), (this.text()?,)))
        });
        class.query("is_canonical", |_| Ok(true));
        class.query("radix", |_| Ok(Decimal::object(10.into())));
        class.query("adjusted", |this| {
            Ok(if this.number.is_finite() {
                this.number.adjusted()
            } else {
                0
            })
        });
        class.query("as_tuple", |this| conversion::to_tuple(&this.number));
        class.query("as_integer_ratio", |this| {
            conversion::to_ratio(&this.number)
        });
        class.query("__complex__", |this| {
            Ok(Owned::from_complex(to_float(&this.number)?, 0.0).into_object())
        });
        for (name, rounding) in [
            ("__trunc__", Rounding::Down),
            ("__floor__", Rounding::Floor),
            ("__ceil__", Rounding::Ceiling),
        ] {
            class.query(name, move |this| to_int(&this.number, rounding));
        }
        class.method("__round__", round);
        class.method("__format__", format);
        class.class_method("from_float", |class, given| {
            let ([value], []) = given.positional()?;
            as_class(class, conversion::of_float_or_int(&value)?)
        });
        class.class_method("from_number", |class, given| match given.positional()? {
            ([value], []) if value.downcastable::<PyFloat>() => {
                as_class(class, conversion::of_float_or_int(&value)?)
            }
            ([value], []) if value.class().is(class) && class.heaptype_ext.is_none() => Ok(value),
            ([value], []) => as_class(class, conversion::required(&value)?.into_owned()),
        });
    })
}
