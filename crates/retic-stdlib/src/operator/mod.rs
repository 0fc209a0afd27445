//! The functions of `operator`, as the instructions that they stand for.

pub(crate) mod getters;

use retic_interp::observer::paths::{Call, Redirect};
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own};
use retic_interp::ops::stand_in::StandIns;
use retic_interp::registry::declaration::Builtin;
use retic_interp::{direct, stand_in};
use retic_native::freeze;
use retic_object::Value;

static SOURCE: StandIns = StandIns::new(freeze!("operators.py", "<stand-ins>"), Vec::new);

macro_rules! operator {
    ($name:literal, $stand_in:ident) => {
        Builtin::new("_operator", $name).stand_in(direct!(of_two, || stand_in!(SOURCE.$stand_in)))
    };
}

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::new("_operator", "index").direct(direct!(index)),
    operator!("add", add),
    operator!("sub", subtract),
    operator!("mul", multiply),
    operator!("xor", exclusive_or),
    operator!("lt", is_less),
    operator!("le", is_at_most),
    operator!("gt", is_greater),
    operator!("ge", is_at_least),
    operator!("eq", is_equal),
];

fn index<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [value] = call.exactly()?;
    o.as_int(value).map(|int| int.owned())
}

fn of_two<O: Observer>(
    _: &mut O,
    call: &Call<O>,
    stand_in: fn() -> Option<Value>,
) -> Option<Redirect<O::Tag>> {
    let arguments = call.exactly::<2>()?[..].into();
    stand_in().map(|function| Redirect {
        function,
        arguments,
    })
}
