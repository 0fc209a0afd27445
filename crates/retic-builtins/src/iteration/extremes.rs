//! `min` and `max`, and `any` and `all`.

use std::cmp::Ordering;

use retic_bytecode::Comparison;
use retic_interp::observer::operation::{Condition, Reason};
use retic_interp::observer::paths::{Call, Redirect};
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own};
use retic_interp::ops::{compare, stand_in};
use retic_interp::registry::declaration::{Builtin, Iterates};
use retic_interp::registry::given::Given;
use retic_interp::routines::containers::for_each_item;
use retic_interp::routines::operators::compare;
use retic_interp::types::ordering::{self, order};

use retic_interp::{direct, helpers, stand_in};
use retic_object::{DictOrSet, Handle, Owned, Sequence, Summary, Value, vm};
use rustpython_vm::PyResult;

use super::{STAND_INS, key_of, unless_none};

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::of("min")
        .helper(&MINIMUM)
        .direct(direct!(of_several, Condition::Less))
        .stand_in(direct!(of_iterable, true))
        .iterates(Iterates::Eagerly)
        .general(|given| generally(given, Ordering::Less)),
    Builtin::of("max")
        .helper(&MAXIMUM)
        .direct(direct!(of_several, Condition::Greater))
        .stand_in(direct!(of_iterable, false))
        .iterates(Iterates::Eagerly)
        .general(|given| generally(given, Ordering::Greater)),
    Builtin::of("any")
        .stand_in(direct!(any))
        .iterates(Iterates::Eagerly),
    Builtin::of("all")
        .stand_in(direct!(all))
        .iterates(Iterates::Eagerly),
];

/// The first item that no other beats.
#[inline(always)]
fn best(mut items: impl Iterator<Item = Value>, beats: Ordering) -> Option<Owned> {
    let first = items.next()?;
    // The best int so far stays out of its box.
    let (mut best, mut best_int) = (first, first.int());
    for item in items {
        let wins = match (item.int(), best_int) {
            (Some(int), Some(best)) => int.cmp(&best),
            _ => order(item, best)?,
        } == beats;
        if wins {
            (best, best_int) = (item, item.int());
        }
    }
    Some(best.retain_inlined())
}

#[inline(always)]
fn of_collection(collection: Value, beats: Ordering) -> Option<Owned> {
    if let Some((least, greatest)) = Summary::of(collection).and_then(Summary::bounds) {
        return Some(Owned::from_int(
            if beats.is_lt() { least } else { greatest }.into(),
        ));
    }
    match DictOrSet::of(&collection) {
        Some(it) => best(it.table().keys(), beats),
        None => best(Sequence::of(&collection)?.iter(), beats),
    }
}

helpers! {
    MINIMUM(collection: Value) -> Option<Owned>, Reads => of_collection(collection, Ordering::Less);
    MAXIMUM(collection: Value) -> Option<Owned>, Reads => of_collection(collection, Ordering::Greater);
}

/// `min` or `max` of ints, or of floats. The first of equal arguments wins.
fn of_several<O: Observer>(o: &mut O, call: &Call<O>, beats: Condition) -> Option<Own<O>> {
    let arguments @ [_, _, ..] = call.arguments else {
        return None;
    };
    if arguments
        .iter()
        .all(|argument| argument.now.int().is_some())
    {
        let mut best = o.as_int(arguments[0])?;
        for &argument in &arguments[1..] {
            let int = o.as_int(argument)?;
            let wins = o.compare_ints(beats, int, best);
            best = o.select(wins, int, best);
        }
        return Some(best.owned());
    }
    let comparison = if beats == Condition::Less {
        retic_bytecode::Comparison::Less
    } else {
        retic_bytecode::Comparison::Greater
    };
    let mut best = arguments[0];
    for &argument in &arguments[1..] {
        let wins = compare::compare(o, comparison, argument, best)?;
        if o.test(wins, Reason::Branch) {
            best = argument;
        }
    }
    Some(best.retain())
}

fn of_iterable<O: Observer>(o: &mut O, call: &Call<O>, is_min: bool) -> Option<Redirect<O::Tag>> {
    let (&[items], [key, default]) = call.with_keywords(["key", "default"])? else {
        return None;
    };
    let [none, absent, is_min] =
        [Value::none(), stand_in::absent(), Value::from_bool(is_min)].map(|it| o.value(it));
    stand_in!(STAND_INS.extreme(
        items,
        key.unwrap_or(none),
        default.unwrap_or(absent),
        is_min
    ))
}

fn generally(given: Given, beats: Ordering) -> PyResult<Owned> {
    match given.with_keywords(["key", "default"]) {
        Some((&[iterable], [key, default])) => extreme(iterable, unless_none(key), default, beats),
        Some((all @ [_, _, ..], [key, None])) => {
            let items = Owned::new_tuple(all.iter().map(|item| item.retain()));
            extreme(items.value(), unless_none(key), None, beats)
        }
        _ => given.call_host(),
    }
}

fn extreme(
    iterable: Value,
    key: Option<Value>,
    default: Option<Value>,
    beats: Ordering,
) -> PyResult<Owned> {
    let (name, comparison) = match beats {
        Ordering::Less => ("min", Comparison::Less),
        _ => ("max", Comparison::Greater),
    };
    let mut best: Option<(Owned, Owned)> = None;
    for_each_item(iterable, |item| {
        let rank = key_of(item.value(), key)?;
        let wins = match &best {
            None => true,
            Some((other, _)) => match ordering::order(rank.value(), other.value()) {
                Some(order) => order == beats,
                None => compare(comparison, rank.value(), other.value())?
                    .into_object()
                    .try_to_bool(vm())?,
            },
        };
        if wins {
            best = Some((rank, item));
        } else {
            drop((item, rank));
        }
        Ok(())
    })?;
    best.map(|(_, item)| item.inlined())
        .or(default.map(Value::retain))
        .ok_or_else(|| vm().new_value_error(format!("{name}() iterable argument is empty")))
}

fn any<O: Observer>(_: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    let [items] = call.exactly()?;
    stand_in!(STAND_INS.has_true(items))
}

fn all<O: Observer>(_: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    let [items] = call.exactly()?;
    stand_in!(STAND_INS.has_no_false(items))
}
