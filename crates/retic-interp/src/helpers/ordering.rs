//! Sorting and reducing collections whose order is built in.

use std::cmp::Ordering;

use retic_object::{Owned, Space, Summary, Value, heap};
use rustpython_vm::builtins::PyStr;

use super::sequences::{exact_items, list_of};
use super::{helpers, tables, text};

const NESTING_LIMIT: u32 = 4;

/// The order of two ints, floats other than NaN, strings, or tuples of those.
#[inline(always)]
pub(crate) fn order(left: Value, right: Value) -> Option<Ordering> {
    match (left.int(), right.int()) {
        (Some(left), Some(right)) => Some(left.cmp(&right)),
        _ => order_objects(left, right, 0),
    }
}

fn order_objects(left: Value, right: Value, depth: u32) -> Option<Ordering> {
    let (class, classes) = (left.class(), &heap().classes);
    if class != right.class() {
        None
    } else if class == classes.int {
        Some(left.int()?.cmp(&right.int()?))
    } else if class == classes.float {
        left.float()?.partial_cmp(&right.float()?)
    } else if class == classes.str {
        Some(
            left.cast::<PyStr>()
                .as_bytes()
                .cmp(right.cast::<PyStr>().as_bytes()),
        )
    } else if left.is_plain_tuple() && depth < NESTING_LIMIT {
        let (left, right) = (left.tuple_items(), right.tuple_items());
        for (&left, &right) in left.iter().zip(right) {
            match order_objects(left, right, depth + 1)? {
                Ordering::Equal => {}
                unequal => return Some(unequal),
            }
        }
        Some(left.len().cmp(&right.len()))
    } else {
        None
    }
}

/// Whether two values have the same structure, all of which `order` knows.
fn are_alike(left: Value, right: Value, depth: u32) -> bool {
    if !left.is_plain_tuple() || right.class() != left.class() {
        return order(left, right).is_some();
    }
    let (left, right) = (left.tuple_items(), right.tuple_items());
    depth < NESTING_LIMIT
        && left.len() == right.len()
        && left
            .iter()
            .zip(right)
            .all(|(&left, &right)| are_alike(left, right, depth + 1))
}

/// Sorts stably, unless only the host can order the keys.
pub(crate) fn sort<T>(items: &mut [T], key: impl Fn(&T) -> Value, reverse: bool) -> Option<()> {
    items
        .iter()
        .all(|item| are_alike(key(&items[0]), key(item), 0))
        .then_some(())?;
    items.sort_by(|left, right| {
        let order = order(key(left), key(right)).expect("the keys are alike");
        if reverse { order.reverse() } else { order }
    });
    Some(())
}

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
fn extreme(collection: Value, beats: Ordering) -> Option<Owned> {
    if let Some((least, greatest)) = Summary::of(collection).and_then(Summary::bounds) {
        return Some(Owned::from_int(
            if beats.is_lt() { least } else { greatest }.into(),
        ));
    }
    match tables::table(collection) {
        Some(table) => best(table.keys().map(|(_, key)| key), beats),
        None => best(exact_items(collection)?.iter().copied(), beats),
    }
}

/// The first place in a sorted sequence whose item is not in this order with the wanted one.
fn bisect(sequence: Value, wanted: Value, is_before: fn(Ordering) -> bool) -> Option<Owned> {
    let items = (!wanted.is_null()).then(|| exact_items(sequence))??;
    let (mut low, mut high) = (0, items.len());
    while low < high {
        let middle = (low + high) / 2;
        match is_before(order(items[middle], wanted)?) {
            true => low = middle + 1,
            false => high = middle,
        }
    }
    Some(Owned::from_int(low as i64))
}

helpers! {
    BISECT_LEFT(sequence: Value, wanted: Value) -> Option<Owned>, Tries => bisect(sequence, wanted, Ordering::is_lt);
    BISECT_RIGHT(sequence: Value, wanted: Value) -> Option<Owned>, Tries => bisect(sequence, wanted, Ordering::is_le);
    /// False, with nothing changed, if the host must do it.
    SORT(list: Value) -> bool, Writes(Space::List) => sort(list.list_vector(), Value::of, false).is_some();
    /// -1, 0 or 1, and 2 where only the host can tell.
    ORDER(left: Value, right: Value) -> i64, Reads => order(left, right).map_or(2, |order| order as i64);
    MINIMUM(collection: Value) -> Option<Owned>, Tries => extreme(collection, Ordering::Less);
    MAXIMUM(collection: Value) -> Option<Owned>, Tries => extreme(collection, Ordering::Greater);
    SUM(sequence: Value) -> Option<Owned>, Tries =>
        exact_items(sequence)?.iter().try_fold(0_i64, |total, item| total.checked_add(item.int()?)).map(Owned::from_int);
    SORTED(collection: Value) -> Option<Owned>, Tries => {
        let list = match tables::table(collection) {
            Some(table) => Owned::new_list(table.keys().map(|(_, key)| key.retain())),
            None if collection.class() == heap().classes.str => Owned::new_list(text::characters(collection)?.map(Value::retain)),
            None => list_of(exact_items(collection)?),
        };
        sort(list.value().list_vector(), Value::of, false).map(|()| list)
    };
}
