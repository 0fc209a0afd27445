//! `float` and `bool`, as conversions.

use retic_interp::observer::paths::Call;
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own};
use retic_interp::ops::{arithmetic, compare};
use retic_interp::registry::declaration::Builtin;
use retic_interp::types::strings::ascii;
use retic_interp::{direct, helpers};
use retic_object::{Owned, Value, heap};

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::of("float").direct(direct!(new)),
    Builtin::of("bool").direct(direct!(truth)),
];

helpers! {
    /// Only digits, with perhaps a sign, a point and an exponent.
    TO_FLOAT(string: Value) -> Option<Owned>, Reads =>
        ascii(&string)?.parse::<f64>().ok().filter(|float| float.is_finite()).map(Owned::from_float);
}

fn new<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [value] = call.exactly()?;
    if value.now.class() == heap().classes.str {
        return o.attempt_to_make(call.owner, &TO_FLOAT, &[value]);
    }
    if o.has_class(value, call.owner) {
        return Some(value.retain());
    }
    arithmetic::real(o, value).map(|float| float.owned())
}

fn truth<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [value] = call.exactly()?;
    compare::truth(o, value).map(|truth| truth.owned())
}
