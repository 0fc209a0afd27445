//! Sorting items whose order is built in, with no Python code.

use std::cmp::Ordering;

use retic_interp::types::ordering::{NESTING_LIMIT, order};

use retic_interp::types::wide;
use retic_object::{Handle, Integer, Sequence, Str, Value};

const LEAST_ABBREVIATED: usize = 16;

/// A word whose order never contradicts that of keys which are alike, and whether it tells all.
fn abbreviate(key: Value) -> (u64, bool) {
    let int = || Integer::of(&key).map(wide::nearest_float);
    if let Some(number) = key.float().or_else(int) {
        let bits = (number + 0.0).to_bits();
        return (
            if number < 0.0 { !bits } else { bits | 1 << 63 },
            number.abs() < (1_i64 << 53) as f64,
        );
    }
    if let Some(string) = Str::of(&key) {
        let (text, mut start) = (string.bytes(), [0; 8]);
        start
            .iter_mut()
            .zip(text)
            .for_each(|(own, &byte)| *own = byte);
        return (u64::from_be_bytes(start), false);
    }
    match Sequence::of_plain(&key).and_then(|it| it.get(0)) {
        Some(first) => (abbreviate(first).0, false),
        None => (0, false),
    }
}

/// Whether two values have the same structure, all of which `order` knows.
fn are_alike(left: Value, right: Value, depth: u32) -> bool {
    let Some(own) = Sequence::of_plain(&left).filter(|_| right.class() == left.class()) else {
        return order(left, right).is_some();
    };
    let other = Sequence::expect(&right);
    depth < NESTING_LIMIT
        && own.length() == other.length()
        && (own.iter().zip(other.iter())).all(|(left, right)| are_alike(left, right, depth + 1))
}

/// Sorts stably, unless only the host can order the keys.
pub(crate) fn sort<T>(items: &mut [T], key: impl Fn(&T) -> Value, reverse: bool) -> Option<()> {
    if !items
        .iter()
        .all(|item| are_alike(key(&items[0]), key(item), 0))
    {
        return None;
    }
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
