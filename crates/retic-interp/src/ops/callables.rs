//! Callables that wrap something else: partial functions, getters and caches.

use retic_object::{Field, Space, Table, Value, heap, vm};
use rustpython_vm::{PyObjectRef, PyResult};

use super::function::{self, Arguments};
use super::item;
use crate::helpers::{Helper, getters, tables};
use crate::hooks::locate;
use crate::library::cache::{self, HITS, IS_TYPED, LIMIT, MISSES, RESULTS};
use crate::observer::{Own, Val};
use crate::primitives::Primitives;
use crate::{Condition, Observer, Reason, engine};

/// The words in the payload of a partial function: a lock, and the four that are looked for.
const PARTIAL_WORDS: usize = 5;
/// A partial function with more arguments than this is left to the host.
const MOST_BOUND: usize = 6;

/// The host's classes, whose payloads are private.
pub(crate) struct Layouts {
    /// The class, and its function, arguments, keywords and number of placeholders.
    partial: Option<(Value, [Field; 4])>,
    item_getter: Value,
    attribute_getter: Value,
}

impl Layouts {
    pub fn probe() -> Self {
        let class = |name| Value::of(&locate("_operator", name));
        Self {
            partial: probe_partial().ok().flatten(),
            item_getter: class("itemgetter"),
            attribute_getter: class("attrgetter"),
        }
    }

    /// The helper that tries to call a getter.
    #[inline(always)]
    pub fn getter(&self, class: Value) -> Option<&'static Helper> {
        match class {
            _ if class == self.item_getter => Some(&getters::GET_ITEMS),
            _ => (class == self.attribute_getter).then_some(&getters::GET_ATTRIBUTES),
        }
    }
}

fn probe_partial() -> PyResult<Option<(Value, [Field; 4])>> {
    let (class, gap) = (
        locate("_functools", "partial"),
        locate("_functools", "Placeholder"),
    );
    let sample: PyObjectRef =
        class.call((class.clone(), gap.clone(), gap.clone(), gap, 0), vm())?;
    let find = |word: u64, first: Field| {
        (0..PARTIAL_WORDS)
            .map(|index| first.nth(index))
            .find(|&field| Value::of(&sample).get(field).bits() == word)
    };
    let part = |name| {
        find(
            Value::of(&sample.get_attr(name, vm()).ok()?).bits(),
            Field::object(Field::PAYLOAD, Space::Host),
        )
    };
    let fields = || {
        Some([
            part("func")?,
            part("args")?,
            part("keywords")?,
            find(3, Field::word(Field::PAYLOAD, Space::Host))?,
        ])
    };
    Ok(fields().map(|fields| (Value::of(&class), fields)))
}

#[inline(always)]
pub(crate) fn is_partial(class: Value) -> bool {
    engine()
        .callables
        .partial
        .is_some_and(|(own, _)| own == class)
}

/// The function in a partial one, whose own arguments join the others.
#[inline(never)]
pub(crate) fn unwrap_partial<O: Observer>(
    o: &mut O,
    partial: Val<O>,
    arguments: &mut Arguments<O>,
) -> Option<Val<O>> {
    let (_, [function, positional, keywords, placeholders]) = engine().callables.partial?;
    let (placeholders, positional) = (
        o.load_word(partial, placeholders),
        o.load_present(partial, positional),
    );
    let count = o.load_word(positional, heap().layout.tuple_length);
    o.require(placeholders, Condition::Equal, 0)?;
    (o.pin_int(count) as usize <= MOST_BOUND).then_some(())?;
    for index in 0..count.now {
        let index = o.int(index);
        let argument = o.tuple_item(positional, index);
        arguments
            .values
            .insert(index.now as usize, function::unboxed(o, argument));
    }
    let keywords = o.load_present(partial, keywords);
    let given = arguments.names.len();
    arguments.add_keywords(o, keywords)?;
    let first_named = arguments.values.len() - arguments.names.len();
    arguments.names.rotate_left(given);
    arguments.values[first_named..].rotate_left(given);
    Some(o.load_present(partial, function))
}

pub(crate) enum Cached<O: Observer> {
    Hit(Own<O>),
    /// With the key.
    Miss(Own<O>),
}

/// Looks in a cache. A hit has had its effect, and a miss has had none.
#[inline(never)]
pub(crate) fn look_up<O: Observer>(
    o: &mut O,
    cache: Val<O>,
    arguments: &[Val<O>],
) -> Option<Cached<O>> {
    let (is_typed, limit) = (o.load_word(cache, IS_TYPED), o.load_word(cache, LIMIT));
    o.require(is_typed, Condition::Equal, 0)?;
    o.require(limit, Condition::NotEqual, 0)?;
    let key = match *arguments {
        [only] if cache::is_own_key(o.class_of(only)) => only.retain(),
        _ => item::build_tuple(o, arguments),
    };
    let results = o.load_present(cache, RESULTS);
    let slot = item::find(o, &tables::FIND, results, key.borrow())?;
    if !item::is_found(o, slot) {
        return Some(Cached::Miss(key));
    }
    let result = o.fetch_field(slot.place(), Table::VALUE);
    if o.test_int(limit, Condition::Greater, 0, Reason::Branch) {
        let is_last = o.int(1);
        o.call::<bool, 3>(
            &tables::MOVE_TO_END,
            [results.word(), slot.word(), is_last.word()],
        );
    }
    count(o, cache, HITS);
    Some(Cached::Hit(result))
}

fn count<O: Observer>(o: &mut O, cache: Val<O>, counter: Field) {
    let count = o.load_word(cache, counter);
    let count = o.offset(count, 1);
    o.store_word(cache, counter, count);
}

/// Counts a miss, and gives a pair of the cache and the key.
pub(crate) fn miss<O: Observer>(o: &mut O, cache: Val<O>, key: Val<O>) -> Own<O> {
    count(o, cache, MISSES);
    item::build_tuple(o, &[cache, key])
}

/// Keeps the result after a `miss`. Gives something that holds whatever has made way for it.
#[inline(never)]
pub(crate) fn remember<O: Observer>(o: &mut O, pair: Val<O>, result: Val<O>) -> Option<Own<O>> {
    let [cache, key] = [0, 1].map(|index| {
        let index = o.int(index);
        o.tuple_item(pair, index)
    });
    let (results, limit) = (o.load_present(cache, RESULTS), o.load_word(cache, LIMIT));
    let is_bounded = o.test_int(limit, Condition::Greater, 0, Reason::Branch);
    item::insert_new(o, results, key, result)?;
    Some(match is_bounded {
        true => o.call(&tables::EVICT, [cache.word()]),
        false => o.none(),
    })
}
