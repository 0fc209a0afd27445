//! `enumerate`, `zip`, `reversed`, `map` and `filter`, where the program never gets hold of the result.

use retic_interp::observer::operation::Condition;
use retic_interp::observer::paths::{Call, Redirect};
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own};
use retic_interp::ops::iterate::Start;
use retic_interp::registry::builtin;
use retic_interp::registry::declaration::{Builtin, Iterates};
use retic_interp::registry::given::Given;
use retic_interp::{direct, stand_in};
use retic_object::{Owned, Value, heap, vm};
use rustpython_vm::PyResult;

use super::STAND_INS;

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::of("enumerate")
        .direct(direct!(enumerate))
        .stand_in(direct!(enumerate_any))
        .iterates(Iterates::Lazily),
    Builtin::of("zip")
        .direct(direct!(zip))
        .stand_in(direct!(zip_any))
        .iterates(Iterates::Lazily),
    Builtin::of("reversed")
        .direct(direct!(reversed))
        .stand_in(direct!(reverse_any))
        .general(reverse_generally),
    Builtin::of("map")
        .stand_in(direct!(map))
        .iterates(Iterates::Lazily),
    Builtin::of("filter")
        .stand_in(direct!(filter))
        .iterates(Iterates::Lazily),
];

fn enumerate<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let ([iterable], first) = call.with_optional()?;
    if !builtin::is_private(o, call) {
        return None;
    }
    let first = match first {
        Some(first) => o.as_int(first)?,
        None => o.int(0),
    };
    o.require(first, Condition::Less, i64::MAX / 2)?;
    Some(Start::of(o, iterable)?.enumerated(o, first))
}

fn enumerate_any<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    let (items, first) = match call.with_keywords(["start"])? {
        (&[items], [None]) => (items, o.value(Value::small(0))),
        (&[items], [Some(first)]) | (&[items, first], [None]) => (items, first),
        _ => return None,
    };
    o.as_int(first)?;
    stand_in!(STAND_INS.numbered(items, first))
}

fn zip<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [first, second] = call.exactly()?;
    if !builtin::is_private(o, call) {
        return None;
    }
    let (first, second) = (Start::of(o, first)?, Start::of(o, second)?);
    Some(first.zipped(o, second))
}

fn zip_any<O: Observer>(_: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    match call.with_optional()? {
        ([first, second], None) => stand_in!(STAND_INS.zipped(first, second)),
        ([first, second], Some(third)) => stand_in!(STAND_INS.three_zipped(first, second, third)),
    }
}

fn reversed<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [sequence] = call.exactly()?;
    if !builtin::is_private(o, call) {
        return None;
    }
    Some(Start::reversed(o, sequence)?.build(o))
}

fn reverse_any<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    let ([items], classes) = (call.exactly()?, &heap().classes);
    if !builtin::is_private(o, call)
        || !(o.has_class(items, classes.str) || o.has_class(items, classes.tuple))
    {
        return None;
    }
    stand_in!(STAND_INS.backwards(items))
}

fn reverse_generally(given: Given) -> PyResult<Owned> {
    let names = &vm().ctx.names;
    match given.values.first().map(|sequence| sequence.type_object()) {
        Some(class)
            if !class.has_attr(names.__reversed__) && !class.has_attr(names.__getitem__) =>
        {
            Err(vm().new_type_error(format!("'{}' object is not reversible", class.name())))
        }
        _ => given.call_host(),
    }
}

fn map<O: Observer>(_: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    match call.with_optional()? {
        ([function, items], None) => stand_in!(STAND_INS.mapped(function, items)),
        ([function, left], Some(right)) => stand_in!(STAND_INS.pair_mapped(function, left, right)),
    }
}

fn filter<O: Observer>(_: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    let [test, items] = call.exactly()?;
    stand_in!(STAND_INS.filtered(test, items))
}
