//! The direct paths for calls of a cached function.

use retic_interp::observer::operation::{Condition, Reason};
use retic_interp::observer::paths::Call;
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own, Val};
use retic_interp::registry::native_class::Wrapper;
use retic_interp::types::{entries, sequences, tables};
use retic_interp::{direct, helpers};
use retic_object::{Field, Owned, Space, Table, Value};

use super::cache::{self, Cache, LIMIT, RESULTS};

pub(super) static WRAPPER: Wrapper = Wrapper {
    function: cache::FUNCTION,
    before: direct!(look_up),
    begin: direct!(miss),
    after: direct!(remember),
    after_generally: |cache, key, result| {
        cache::remember(cache, tables::hash_of(key)?, key, result)
    },
    call: cache::call,
};

helpers! {
    EVICT(cache: Value) -> Owned, Writes(Space::Table) => cache::evict(Cache::expect(cache));
}

fn key<O: Observer>(o: &mut O, call: &Call<O>) -> Own<O> {
    match *call.arguments {
        [only] if cache::is_own_key(only.now.class()) => only.retain(),
        _ => sequences::build_tuple(o, call.arguments),
    }
}

/// A hit has had its effect. A miss has had none, and gives null.
fn look_up<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let cache = call.callee;
    let (is_typed, limit) = (
        o.load_word(cache, cache::IS_TYPED),
        o.load_word(cache, cache::LIMIT),
    );
    o.require(is_typed, Condition::Equal, 0)?;
    o.require(limit, Condition::NotEqual, 0)?;
    if let Some([only]) = call.exactly() {
        o.class_of(only);
    }
    let (key, results) = (key(o, call), o.load_present(cache, cache::RESULTS));
    let slot = entries::find(o, &tables::FIND, results, key.borrow())?;
    if !entries::is_found(o, slot) {
        return Some(o.null());
    }
    let result = o.fetch_field(slot.place(), Table::VALUE);
    if o.test_int(limit, Condition::Greater, 0, Reason::Branch) {
        let is_last = o.int(1);
        o.call::<bool, 3>(
            &tables::MOVE_TO_END,
            [results.word(), slot.word(), is_last.word()],
        );
    }
    count(o, cache, cache::HITS);
    Some(result)
}

fn count<O: Observer>(o: &mut O, cache: Val<O>, counter: Field) {
    let count = o.load_word(cache, counter);
    let count = o.offset(count, 1);
    o.store_word(cache, counter, count);
}

/// Keeps the result after a `miss`. Gives something that holds whatever has made way for it.
fn remember<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let (cache, [key, result]) = (call.callee, call.exactly()?);
    let (results, limit) = (o.load_present(cache, RESULTS), o.load_word(cache, LIMIT));
    let is_bounded = o.test_int(limit, Condition::Greater, 0, Reason::Branch);
    entries::insert_new(o, results, key, result)?;
    Some(match is_bounded {
        true => o.call(&EVICT, [cache.word()]),
        false => o.none(),
    })
}

/// Counts a miss, and gives the key.
fn miss<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    count(o, call.callee, cache::MISSES);
    Some(key(o, call))
}
