//! The operations that both `Decimal` and `Context` have as methods, listed once for the two.

use std::cmp::Ordering::{Greater, Less};

use retic_decimal::{Context as Settings, Kind, Notation, Number};
use retic_native::arguments::{Arguments, unless_none};
use retic_native::class::Class;
use retic_object::vm;
use rustpython_vm::{Py, PyObjectRef, PyResult};

use super::context::{Context, rounding_named};
use super::conversion::required;
use super::current;
use super::number::Decimal;

type Unary = fn(&mut Settings, &Number) -> Number;
pub(super) type Binary = fn(&mut Settings, &Number, &Number) -> Number;
type Plain = fn(&Number) -> PyObjectRef;
type Inquiry = fn(&Context, &Number) -> PyObjectRef;

pub(super) const PLUS: Unary = |it, number| it.signed(number, number.is_negative);
pub(super) const MINUS: Unary = |it, number| it.signed(number, !number.is_negative);
pub(super) const ABSOLUTE: Unary = |it, number| it.signed(number, false);

/// `Decimal` has these as operators.
const UNARY_OPERATORS: [(&str, Unary); 3] = [("plus", PLUS), ("minus", MINUS), ("abs", ABSOLUTE)];
const BINARY_OPERATORS: [(&str, Binary); 6] = [
    ("add", Settings::add),
    ("subtract", Settings::subtract),
    ("multiply", Settings::multiply),
    ("divide", Settings::divide),
    ("divide_int", Settings::divide_integer),
    ("remainder", Settings::remainder),
];

const UNARY: [(&str, Unary); 9] = [
    ("exp", Settings::exponential),
    ("ln", Settings::natural_logarithm),
    ("log10", Settings::common_logarithm),
    ("logb", Settings::log_base),
    ("logical_invert", |it, row| {
        it.logical(row, row, |bit, _| !bit)
    }),
    ("next_minus", |it, number| it.next(number, true)),
    ("next_plus", |it, number| it.next(number, false)),
    ("normalize", Settings::reduce),
    ("sqrt", Settings::square_root),
];

/// `Decimal`'s take a rounding too.
const TO_INTEGRAL: [(&str, Unary); 3] = [
    ("to_integral", Settings::to_integral),
    ("to_integral_value", Settings::to_integral),
    ("to_integral_exact", Settings::to_integral_exact),
];

const BINARY: [(&str, Binary); 17] = [
    ("compare", |it, a, b| it.compare(a, b)),
    ("compare_signal", Settings::compare_signal),
    ("compare_total", |_, a, b| {
        (a.compare_total(b) as i64).into()
    }),
    ("compare_total_mag", |_, a, b| {
        (a.compare_total_magnitude(b) as i64).into()
    }),
    ("copy_sign", |_, a, b| a.with_sign(b.is_negative)),
    ("logical_and", |it, a, b| it.logical(a, b, |a, b| a & b)),
    ("logical_or", |it, a, b| it.logical(a, b, |a, b| a | b)),
    ("logical_xor", |it, a, b| it.logical(a, b, |a, b| a ^ b)),
    ("max", |it, a, b| {
        it.extreme([a, b], Number::compare, Greater)
    }),
    ("min", |it, a, b| it.extreme([a, b], Number::compare, Less)),
    ("max_mag", |it, a, b| {
        it.extreme([a, b], Number::compare_magnitude, Greater)
    }),
    ("min_mag", |it, a, b| {
        it.extreme([a, b], Number::compare_magnitude, Less)
    }),
    ("next_toward", Settings::next_toward),
    ("remainder_near", Settings::remainder_near),
    ("rotate", |it, a, b| it.shift(a, b, true)),
    ("shift", |it, a, b| it.shift(a, b, false)),
    ("scaleb", Settings::scale),
];

/// These need no context.
const PLAIN: [(&str, Plain); 9] = [
    ("copy_abs", |it| Decimal::object(it.with_sign(false))),
    ("copy_negate", |it| {
        Decimal::object(it.with_sign(!it.is_negative))
    }),
    ("is_finite", |it| vm().new_pyobj(it.is_finite())),
    ("is_infinite", |it| vm().new_pyobj(it.is_infinite())),
    ("is_nan", |it| vm().new_pyobj(it.is_nan())),
    ("is_qnan", |it| vm().new_pyobj(it.kind == Kind::Nan)),
    ("is_snan", |it| {
        vm().new_pyobj(it.kind == Kind::SignalingNan)
    }),
    ("is_signed", |it| vm().new_pyobj(it.is_negative)),
    ("is_zero", |it| vm().new_pyobj(it.is_zero())),
];

const INQUIRIES: [(&str, Inquiry); 4] = [
    ("is_normal", |context, it| {
        vm().new_pyobj(class_of(context, it) == "Normal")
    }),
    ("is_subnormal", |context, it| {
        vm().new_pyobj(class_of(context, it) == "Subnormal")
    }),
    ("to_eng_string", |context, it| {
        context.text(it, Notation::Engineering)
    }),
    ("number_class", |context, it| {
        let sign = if it.is_negative { "-" } else { "+" };
        vm().new_pyobj([if it.is_nan() { "" } else { sign }, class_of(context, it)].concat())
    }),
];

fn class_of(context: &Context, number: &Number) -> &'static str {
    match number.kind {
        Kind::Nan => "NaN",
        Kind::SignalingNan => "sNaN",
        Kind::Infinite => "Infinity",
        Kind::Finite if number.is_zero() => "Zero",
        Kind::Finite if number.adjusted() < context.settings().min_exponent => "Subnormal",
        Kind::Finite => "Normal",
    }
}

fn have_same_quantum(left: &Number, right: &Number) -> bool {
    left.is_nan() && right.is_nan() || (left.kind, left.exponent) == (right.kind, right.exponent)
}

pub(super) fn divide_with_remainder(context: &Context, left: &Number, right: &Number) -> PyResult {
    let (quotient, remainder) = context.run(|it| it.divide_with_remainder(left, right))?;
    Ok(vm().new_pyobj((Decimal::object(quotient), Decimal::object(remainder))))
}

pub(super) fn power(
    context: &Context,
    base: &Number,
    power: &Number,
    modulus: Option<&Number>,
) -> PyResult {
    context.evaluate(|it| match modulus {
        Some(modulus) => it.modular_power(base, power, modulus),
        None => it.power(base, power),
    })
}

/// Evaluates with the optional arguments `rounding` and `context`.
#[inline]
fn evaluate_with(
    [rounding, context]: [Option<PyObjectRef>; 2],
    operation: impl FnOnce(&mut Settings) -> Number,
) -> PyResult {
    let context = current::unless_given(context)?;
    let rounding = unless_none(rounding).map(|name| rounding_named(&name));
    let rounding = rounding.unwrap_or(Ok(context.settings().rounding))?;
    context.evaluate(|it| it.with_rounding(rounding, operation))
}

pub(super) fn add_to_decimal(class: &Class<Decimal>) {
    for (name, operation) in UNARY {
        class.method(name, move |this, given| {
            let ([], [context]) = given.named([], ["context"])?;
            current::unless_given(context)?.evaluate(|it| operation(it, &this.number))
        });
    }
    for (name, operation) in TO_INTEGRAL {
        class.method(name, move |this, given| {
            let ([], options) = given.named([], ["rounding", "context"])?;
            evaluate_with(options, |it| operation(it, &this.number))
        });
    }
    for (name, operation) in BINARY {
        class.method(name, move |this, given| {
            let ([other], [context]) = given.named(["other"], ["context"])?;
            let (context, other) = (current::unless_given(context)?, required(&other)?);
            context.evaluate(|it| operation(it, &this.number, &other))
        });
    }
    for (name, operation) in PLAIN {
        class.query(name, move |this| Ok(operation(&this.number)));
    }
    for (name, inquiry) in INQUIRIES {
        class.method(name, move |this, given| {
            let ([], [context]) = given.named([], ["context"])?;
            Ok(inquiry(&*current::unless_given(context)?, &this.number))
        });
    }
    class.method("quantize", |this, given| {
        let ([model], options) = given.named(["exp"], ["rounding", "context"])?;
        let model = required(&model)?;
        evaluate_with(options, |it| it.quantize(&this.number, &model))
    });
    class.method("same_quantum", |this, given| {
        let ([other], [context]) = given.named(["other"], ["context"])?;
        current::unless_given(context)?;
        Ok(have_same_quantum(&this.number, &*required(&other)?))
    });
    class.method("fma", |this, given| {
        let ([other, third], [context]) = given.named(["other", "third"], ["context"])?;
        let (other, third) = (required(&other)?, required(&third)?);
        current::unless_given(context)?
            .evaluate(|it| it.fused_multiply_add(&this.number, &other, &third))
    });
}

fn add_unary(
    class: &Class<Context>,
    name: &'static str,
    body: impl Fn(&Context, &Number) -> PyResult + 'static,
) {
    class.method(name, move |this, given| {
        let ([operand], []) = given.positional()?;
        body(this, &*required(&operand)?)
    });
}

fn add_binary(
    class: &Class<Context>,
    name: &'static str,
    body: impl Fn(&Context, &Number, &Number) -> PyResult + 'static,
) {
    class.method(name, move |this, given| {
        let ([left, right], []) = given.positional()?;
        body(this, &*required(&left)?, &*required(&right)?)
    });
}

fn canonical(_: &Py<Context>, given: Arguments) -> PyResult {
    match given.positional()? {
        ([decimal], []) if decimal.downcastable::<Decimal>() => Ok(decimal),
        _ => Err(vm().new_type_error("argument must be a Decimal")),
    }
}

pub(super) fn add_to_context(class: &Class<Context>) {
    let apply: (_, Unary) = ("_apply", |it, number| it.finish(number.clone()));
    for (name, operation) in [&UNARY_OPERATORS[..], &UNARY, &TO_INTEGRAL, &[apply]].concat() {
        add_unary(class, name, move |this, a| {
            this.evaluate(|it| operation(it, a))
        });
    }
    let quantize: (_, Binary) = ("quantize", Settings::quantize);
    for (name, operation) in [&BINARY_OPERATORS[..], &BINARY, &[quantize]].concat() {
        add_binary(class, name, move |this, a, b| {
            this.evaluate(|it| operation(it, a, b))
        });
    }
    for (name, operation) in PLAIN {
        add_unary(class, name, move |_, a| Ok(operation(a)));
    }
    for (name, inquiry) in INQUIRIES {
        add_unary(class, name, move |this, a| Ok(inquiry(this, a)));
    }
    add_unary(class, "to_sci_string", |this, a| {
        Ok(this.text(a, Notation::Scientific))
    });
    add_unary(class, "copy_decimal", |_, a| Ok(Decimal::object(a.clone())));
    add_binary(class, "divmod", divide_with_remainder);
    add_binary(class, "same_quantum", |_, a, b| {
        Ok(vm().new_pyobj(have_same_quantum(a, b)))
    });
    class.method("canonical", canonical);
    class.method("is_canonical", |this, given| {
        canonical(this, given).map(|_| true)
    });
    class.method("fma", |this, given| {
        let ([a, b, c], []) = given.positional()?;
        let (a, b, c) = (required(&a)?, required(&b)?, required(&c)?);
        this.evaluate(|it| it.fused_multiply_add(&a, &b, &c))
    });
    class.method("power", |this, given| {
        let ([a, b], [modulus]) = given.named(["a", "b"], ["modulo"])?;
        let modulus = unless_none(modulus);
        let modulus = modulus.as_deref().map(required).transpose()?;
        power(this, &*required(&a)?, &*required(&b)?, modulus.as_deref())
    });
}
