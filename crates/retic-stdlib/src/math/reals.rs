//! The functions of `math` on floats. A helper gives NaN where the host must decide.

use retic_bytecode::Arithmetic;
use retic_interp::observer::operation::{Condition, FloatOp};
use retic_interp::observer::paths::{Call, DirectPath};
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Float, Observer, Own};
use retic_interp::ops::arithmetic;
use retic_interp::registry::declaration::Builtin;
use retic_interp::runtime::helper::{Helper, Intrinsic};
use retic_interp::types::numbers::finite_unless;
use retic_interp::{direct, helpers};

const fn function(name: &'static str, path: &'static DirectPath) -> Builtin {
    Builtin::new("math", name).direct(path)
}

pub(crate) static BUILTINS: &[Builtin] = &[
    function("sqrt", direct!(square_root)),
    function("fabs", direct!(absolute)),
    function("pow", direct!(power)),
    function("sin", direct!(of_one, &SIN)),
    function("cos", direct!(of_one, &COS)),
    function("tan", direct!(of_one, &TAN)),
    function("atan", direct!(of_one, &ATAN)),
    function("exp", direct!(of_one, &EXP)),
    function("log", direct!(of_one, &LOG)),
    function("log2", direct!(of_one, &LOG2)),
    function("log10", direct!(of_one, &LOG10)),
    function("asin", direct!(of_one, &ASIN)),
    function("acos", direct!(of_one, &ACOS)),
    function("tanh", direct!(of_one, &TANH)),
    function("radians", direct!(of_one, &RADIANS)),
    function("degrees", direct!(of_one, &DEGREES)),
    function("atan2", direct!(of_two, &ATAN2)),
    function("copysign", direct!(of_two, &COPY_SIGN)),
    function("hypot", direct!(of_two, &HYPOTENUSE)),
    function("isfinite", direct!(compare_with_infinity, Condition::Less)),
    function("isinf", direct!(compare_with_infinity, Condition::Equal)),
    function("isnan", direct!(is_nan)),
    function("trunc", direct!(arithmetic::round_with, &TRUNCATE)),
    function("floor", direct!(arithmetic::round_with, &FLOOR)),
    function("ceil", direct!(arithmetic::round_with, &CEIL)),
];

helpers! {
    SIN(angle: f64) -> f64, Pure => angle.sin();
    COS(angle: f64) -> f64, Pure => angle.cos();
    TAN(angle: f64) -> f64, Pure => angle.tan();
    ATAN(slope: f64) -> f64, Pure => slope.atan();
    ATAN2(rise: f64, run: f64) -> f64, Pure => rise.atan2(run);
    EXP(power: f64) -> f64, Pure => finite_unless(power.exp(), &[power]);
    LOG(number: f64) -> f64, Pure => finite_unless(number.ln(), &[number]);
    LOG2(number: f64) -> f64, Pure => finite_unless(number.log2(), &[number]);
    LOG10(number: f64) -> f64, Pure => finite_unless(number.log10(), &[number]);
    ASIN(number: f64) -> f64, Pure => number.asin();
    ACOS(number: f64) -> f64, Pure => number.acos();
    TANH(number: f64) -> f64, Pure => number.tanh();
    RADIANS(angle: f64) -> f64, Pure => angle * (std::f64::consts::PI / 180.0);
    DEGREES(angle: f64) -> f64, Pure => angle * (180.0 / std::f64::consts::PI);
    COPY_SIGN(size: f64, sign: f64) -> f64, Pure => size.copysign(sign);
    HYPOTENUSE(first: f64, second: f64) -> f64, Pure => pymath::math::hypot(&[first, second]);
    TRUNCATE(number: f64) -> f64, Pure, intrinsic: Some(Intrinsic::Truncate) => number.trunc();
    FLOOR(number: f64) -> f64, Pure, intrinsic: Some(Intrinsic::Floor) => number.floor();
    CEIL(number: f64) -> f64, Pure, intrinsic: Some(Intrinsic::Ceiling) => number.ceil();
}

fn one_real<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Float<O>> {
    let [value] = call.exactly()?;
    o.as_real(value)
}

fn two_reals<O: Observer>(o: &mut O, call: &Call<O>) -> Option<[Float<O>; 2]> {
    let [first, second] = call.exactly()?;
    Some([o.as_real(first)?, o.as_real(second)?])
}

fn of_one<O: Observer>(o: &mut O, call: &Call<O>, helper: &'static Helper) -> Option<Own<O>> {
    let real = one_real(o, call)?;
    let result = o.call(helper, [real.word()]);
    arithmetic::unless_nan(o, result).map(Float::<O>::owned)
}

fn of_two<O: Observer>(o: &mut O, call: &Call<O>, helper: &'static Helper) -> Option<Own<O>> {
    let [first, second] = two_reals(o, call)?;
    Some(
        o.call::<f64, 2>(helper, [first.word(), second.word()])
            .owned(),
    )
}

fn square_root<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let real = one_real(o, call)?;
    o.require_float(real, Condition::GreaterOrEqual, 0.0)?;
    Some(o.float_unary(FloatOp::SquareRoot, real).owned())
}

fn absolute<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let real = one_real(o, call)?;
    Some(o.float_unary(FloatOp::Absolute, real).owned())
}

fn power<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [base, exponent] = two_reals(o, call)?;
    arithmetic::floats(o, Arithmetic::Power, base, exponent).map(Float::<O>::owned)
}

fn is_nan<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let real = one_real(o, call)?;
    Some(o.compare_floats(Condition::NotEqual, real, real).owned())
}

fn compare_with_infinity<O: Observer>(
    o: &mut O,
    call: &Call<O>,
    condition: Condition,
) -> Option<Own<O>> {
    let (real, infinity) = (one_real(o, call)?, o.float(f64::INFINITY));
    let size = o.float_unary(FloatOp::Absolute, real);
    Some(o.compare_floats(condition, size, infinity).owned())
}
