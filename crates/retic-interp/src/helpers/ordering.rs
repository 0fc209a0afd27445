//! Sorting and reducing collections whose order is built in.

use std::cmp::Ordering;

use retic_object::{Owned, Space, Summary, Value, heap};
use rustpython_vm::builtins::PyStr;

use super::sequences::{exact_items, items, list_of};
use super::{helpers, tables, text, wide};

const NESTING_LIMIT: u32 = 4;
const LEAST_ABBREVIATED: usize = 16;

/// The order of two ints, floats other than NaN, bools, strings, or tuples or lists of those.
#[inline(always)]
pub(crate) fn order(left: Value, right: Value) -> Option<Ordering> {
    match (left.int(), right.int()) {
        (Some(left), Some(right)) => Some(left.cmp(&right)),
        _ => order_objects(left, right, 0),
    }
}

#[inline(always)]
fn is_sequence(value: Value) -> bool {
    value.class() == heap().classes.list || value.is_plain_tuple()
}

fn order_objects(left: Value, right: Value, depth: u32) -> Option<Ordering> {
    let (class, classes) = (left.class(), &heap().classes);
    if class != right.class() {
        order_numbers(left, right)
    } else if class == classes.bool {
        Some((left == Value::from_bool(true)).cmp(&(right == Value::from_bool(true))))
    } else if class == classes.int {
        Some(wide::order(left, right))
    } else if class == classes.float {
        left.float()?.partial_cmp(&right.float()?)
    } else if class == classes.str {
        Some(
            left.cast::<PyStr>()
                .as_bytes()
                .cmp(right.cast::<PyStr>().as_bytes()),
        )
    } else if is_sequence(left) && depth < NESTING_LIMIT {
        let (left, right) = (items(left), items(right));
        for (&left, &right) in left.iter().zip(right) {
            let ints = left
                .int()
                .zip(right.int())
                .map(|(left, right)| left.cmp(&right));
            match ints.or_else(|| order_objects(left, right, depth + 1))? {
                Ordering::Equal => {}
                unequal => return Some(unequal),
            }
        }
        Some(left.len().cmp(&right.len()))
    } else {
        None
    }
}

/// The exact order of an int and a float.
fn order_numbers(left: Value, right: Value) -> Option<Ordering> {
    let mixed = |int: Value, float: Value| {
        let float = float
            .float()
            .filter(|_| int.class() == heap().classes.int)?;
        match int.int() {
            Some(int) => (int as f64)
                .partial_cmp(&float)
                .map(|order| order.then_with(|| i128::from(int).cmp(&(float as i128)))),
            None => wide::order_with_float(int, float),
        }
    };
    mixed(left, right).or_else(|| mixed(right, left).map(Ordering::reverse))
}

/// A word whose order never contradicts that of keys which are alike, and whether it tells all.
fn abbreviate(key: Value) -> (u64, bool) {
    let int = || (key.class() == heap().classes.int).then(|| wide::nearest_float(key));
    if let Some(number) = key.float().or_else(int) {
        let bits = (number + 0.0).to_bits();
        return (
            if number < 0.0 { !bits } else { bits | 1 << 63 },
            number.abs() < (1_i64 << 53) as f64,
        );
    }
    if key.class() == heap().classes.str {
        let (text, mut start) = (key.cast::<PyStr>().as_bytes(), [0; 8]);
        start
            .iter_mut()
            .zip(text)
            .for_each(|(own, &byte)| *own = byte);
        return (u64::from_be_bytes(start), false);
    }
    match is_sequence(key).then(|| items(key).first()).flatten() {
        Some(&first) => (abbreviate(first).0, false),
        None => (0, false),
    }
}

/// Whether two values have the same structure, all of which `order` knows.
fn are_alike(left: Value, right: Value, depth: u32) -> bool {
    if !is_sequence(left) || right.class() != left.class() {
        return order(left, right).is_some();
    }
    let (left, right) = (items(left), items(right));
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
    let directed = |order: Ordering| if reverse { order.reverse() } else { order };
    let in_full =
        |left: Value, right: Value| directed(order(left, right).expect("the keys are alike"));
    if items.len() < LEAST_ABBREVIATED {
        items.sort_by(|left, right| in_full(key(left), key(right)));
        return Some(());
    }
    // Words in one array are compared much faster than objects all over the heap.
    let mut tells_all = true;
    let mut ranks: Vec<(u64, usize)> = (items.iter().enumerate())
        .map(|(index, item)| {
            let (word, is_whole) = abbreviate(key(item));
            tells_all &= is_whole;
            (if reverse { !word } else { word }, index)
        })
        .collect();
    ranks.sort_by_key(|rank| rank.0);
    if !tells_all {
        for ties in ranks.chunk_by_mut(|left, right| left.0 == right.0) {
            ties.sort_by(|left, right| in_full(key(&items[left.1]), key(&items[right.1])));
        }
    }
    for start in 0..ranks.len() {
        let mut place = start;
        loop {
            let source = std::mem::replace(&mut ranks[place].1, place);
            if source == start {
                break;
            }
            items.swap(place, source);
            place = source;
        }
    }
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
    BISECT_LEFT(sequence: Value, wanted: Value) -> Option<Owned>, Reads => bisect(sequence, wanted, Ordering::is_lt);
    BISECT_RIGHT(sequence: Value, wanted: Value) -> Option<Owned>, Reads => bisect(sequence, wanted, Ordering::is_le);
    INSERT_IN_ORDER(list: Value, item: Value) -> Option<Owned>, Writes(Space::List) => {
        (list.class() == heap().classes.list && list.word(heap().layout.list_lock) == 0).then_some(())?;
        let place = bisect(list, item, Ordering::is_le)?.value().int()?;
        list.list_vector().insert(place as usize, item.to_object());
        Some(Owned::none())
    };
    /// False, with nothing changed, if the host must do it.
    SORT(list: Value) -> bool, Writes(Space::List) => sort(list.list_vector(), Value::of, false).is_some();
    /// -1, 0 or 1, and 2 where only the host can tell.
    ORDER(left: Value, right: Value) -> i64, Reads => order(left, right).map_or(2, |order| order as i64);
    MINIMUM(collection: Value) -> Option<Owned>, Reads => extreme(collection, Ordering::Less);
    MAXIMUM(collection: Value) -> Option<Owned>, Reads => extreme(collection, Ordering::Greater);
    SUM(sequence: Value) -> Option<Owned>, Reads =>
        exact_items(sequence)?.iter().try_fold(0_i64, |total, item| total.checked_add(item.int()?)).map(Owned::from_int);
    SORTED(collection: Value) -> Option<Owned>, Reads => {
        let list = match tables::table(collection) {
            Some(table) => Owned::new_list(table.keys().map(|(_, key)| key.retain())),
            None if collection.class() == heap().classes.str => Owned::new_list(text::characters(collection)?.map(Value::retain)),
            None => list_of(exact_items(collection)?),
        };
        sort(list.value().list_vector(), Value::of, false).map(|()| list)
    };
}
