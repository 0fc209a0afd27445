//! Choosing the stand-ins of `stand_ins.py`, where the program never gets hold of the iterator.

use std::ops::Range;

use retic_interp::observer::operation::Condition;
use retic_interp::observer::paths::{Call, Redirect, RedirectPath};
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Val};
use retic_interp::ops::stand_in::StandIns;
use retic_interp::registry::builtin;
use retic_interp::registry::declaration::{Builtin, Iterates};
use retic_interp::{direct, stand_in};
use retic_native::freeze;
use retic_object::Value;

const fn lazy(name: &'static str, path: &'static RedirectPath) -> Builtin {
    Builtin::new("itertools", name).stand_in(path)
}

pub(crate) static BUILTINS: &[Builtin] = &[
    lazy("accumulate", direct!(accumulate)).iterates(Iterates::Lazily),
    // It waits before it starts on an iterable.
    lazy("chain", direct!(chain)),
    lazy("combinations", direct!(combinations)).iterates(Iterates::Lazily),
    lazy("count", direct!(count)),
    lazy("islice", direct!(slice)).iterates(Iterates::Lazily),
    lazy("pairwise", direct!(pairwise)).iterates(Iterates::Lazily),
    lazy("permutations", direct!(permutations)).iterates(Iterates::Lazily),
    lazy("product", direct!(product)).iterates(Iterates::Lazily),
    lazy("zip_longest", direct!(zip_longest)).iterates(Iterates::Lazily),
];

static SOURCE: StandIns = StandIns::new(freeze!("stand_ins.py", "<stand-ins>"), Vec::new);

/// A greater count of places may be too great for memory, which the built-in finds out at once.
const MOST_PLACES: i64 = 1 << 16;

/// Whether the value is an int in the range.
fn is_count<O: Observer>(o: &mut O, value: Val<O>, range: Range<i64>) -> bool {
    o.as_int(value).is_some_and(|count| {
        let above = o.offset(count, -range.start);
        o.require(above, Condition::Below, range.end - range.start)
            .is_some()
    })
}

fn accumulate<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    let ([items], function) = call.with_optional()?;
    stand_in!(SOURCE.accumulated(items, function.unwrap_or_else(|| o.value(Value::none()))))
}

fn chain<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    let [left, right] = call.exactly()?;
    if !builtin::is_private(o, call) {
        return None;
    }
    stand_in!(SOURCE.chained(left, right))
}

fn combinations<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    let [items, count] = call
        .exactly()
        .filter(|&[_, count]| is_count(o, count, 0..MOST_PLACES))?;
    stand_in!(SOURCE.combined(items, count))
}

fn count<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    let ([], first) = call.with_optional()?;
    if !builtin::is_private(o, call) {
        return None;
    }
    let first = first.unwrap_or_else(|| o.value(Value::small(0)));
    o.as_int(first)?;
    stand_in!(SOURCE.counted(first))
}

fn slice<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    let [items, count] = call
        .exactly()
        .filter(|&[_, count]| is_count(o, count, 0..i64::MAX))?;
    stand_in!(SOURCE.sliced(items, count))
}

fn pairwise<O: Observer>(_: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    let [items] = call.exactly()?;
    stand_in!(SOURCE.paired(items))
}

fn permutations<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    let ([items], count) = call.with_optional()?;
    if count.is_some_and(|count| !is_count(o, count, 0..MOST_PLACES)) {
        return None;
    }
    stand_in!(SOURCE.permuted(items, count.unwrap_or_else(|| o.value(Value::none()))))
}

fn product<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    match call.with_keywords(["repeat"])? {
        (&[left, right], [None]) => stand_in!(SOURCE.multiplied(left, right)),
        (&[left, middle, right], [None]) => stand_in!(SOURCE.three_multiplied(left, middle, right)),
        (&[items], [Some(count)]) if is_count(o, count, 1..MOST_PLACES) => {
            stand_in!(SOURCE.raised(items, count))
        }
        _ => None,
    }
}

fn zip_longest<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    let (&[left, right], [filler]) = call.with_keywords(["fillvalue"])? else {
        return None;
    };
    stand_in!(SOURCE.long_zipped(
        left,
        right,
        filler.unwrap_or_else(|| o.value(Value::none()))
    ))
}
