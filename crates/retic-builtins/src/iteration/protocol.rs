//! `len`, `iter`, `next`, and sending to a generator.

use retic_bytecode::Op;
use retic_interp::calls::resume::Outcome;
use retic_interp::observer::paths::{Call, Redirect};
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own, Val};
use retic_interp::ops::generators::pin_generator;
use retic_interp::ops::stand_in::absent;
use retic_interp::ops::{item, iterate};
use retic_interp::registry::builtin;
use retic_interp::registry::declaration::{Builtin, Iterates};
use retic_interp::registry::given::Given;
use retic_interp::runtime::engine;
use retic_interp::runtime::generator::Generator;
use retic_interp::{direct, helpers, stand_in};
use retic_object::{Owned, Value, heap, vm};
use rustpython_vm::PyResult;
use rustpython_vm::protocol::PyIterReturn;

use super::STAND_INS;

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::of("len")
        .direct(direct!(length))
        .special_method(|| vm().ctx.names.__len__),
    Builtin::of("iter").direct(direct!(start)),
    Builtin::of("next")
        .direct(direct!(next))
        .stand_in(direct!(next_of_generator))
        .iterates(Iterates::OneStep)
        .special_method(|| vm().ctx.names.__next__)
        .general(next_generally),
    Builtin::new("_types", "GeneratorType.send").general(send),
];

helpers! {
    START(sequence: Value) -> Option<Owned>, Reads => {
        let (class, classes) = (sequence.class(), &heap().classes);
        let start = class.as_class().slots.iter.load().filter(|_| [classes.list, classes.tuple, classes.range].contains(&class))?;
        start(sequence.to_object(), vm()).ok().map(Owned::from)
    };
}

fn length<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [value] = call.exactly()?;
    item::length(o, value).map(|length| length.owned())
}

fn start<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [iterable] = call.exactly()?;
    if builtin::is_private(o, call) || builtin::is_stepped_once(o, call) {
        return iterate::start(o, iterable);
    }
    o.attempt(&START, &[iterable])
}

fn next<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let ([iterator], default) = call.with_optional()?;
    iterate::next(o, iterator)?.or_else(|| default.map(|default| default.retain()))
}

/// Whether a generator's `StopIteration` would carry no value.
fn returns_nothing<O: Observer>(o: &mut O, value: Val<O>) -> bool {
    let Some(unit) = Generator::of(value.now).map(|generator| generator.frame.unit()) else {
        return false;
    };
    let is_plain = |pc| match unit.op(pc) {
        Op::Return { source } => {
            source.is_constant() && unit.bytecode.constant(source) == Value::none()
        }
        _ => true,
    };
    // The interpreter would look at every instruction at each call.
    (O::RECORDS && (0..unit.bytecode.ops.len() as u32).all(is_plain))
        .then(|| pin_generator(o, value))
        .is_some()
}

fn next_of_generator<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    let default = match call.with_optional()? {
        ([items], Some(default)) if o.has_class(items, heap().classes.generator) => default,
        ([items], None) if returns_nothing(o, items) => o.value(absent()),
        _ => return None,
    };
    stand_in!(STAND_INS.first(call.arguments[0], default))
}

fn next_generally(given: Given) -> PyResult<Owned> {
    let Some((&[iterator, ref rest @ ..], [])) =
        given.with_keywords([]).filter(|(all, _)| all.len() <= 2)
    else {
        return given.call_host();
    };
    if let (Some(generator), []) = (Generator::of(iterator), rest) {
        return resume(generator, Value::none());
    }
    let class = iterator.type_object();
    let Some(step) = class.slots.iternext.load() else {
        return Err(vm().new_type_error(format!("'{}' object is not an iterator", class.name())));
    };
    match (step(&iterator.to_object(), vm())?, rest) {
        (PyIterReturn::Return(item), _) => Ok(item.into()),
        (PyIterReturn::StopIteration(_), [default]) => Ok(default.retain()),
        (PyIterReturn::StopIteration(value), _) => Err(vm().new_stop_iteration(value)),
    }
}

fn resume(generator: Generator, value: Value) -> PyResult<Owned> {
    // Native code may have changed what the generator's code relies on.
    engine().advance_epoch();
    match generator.send(value)? {
        Outcome::Yielded(item) => Ok(item),
        Outcome::Returned(result) => Err(vm()
            .new_stop_iteration((result.value() != Value::none()).then(|| result.into_object()))),
    }
}

fn send(given: Given) -> PyResult<Owned> {
    if let Some([receiver, value]) = given.exactly()
        && let Some(generator) = Generator::of(receiver)
    {
        return resume(generator, value);
    }
    given.call_host()
}
