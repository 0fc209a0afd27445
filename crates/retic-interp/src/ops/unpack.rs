//! Taking lists and tuples apart.

use retic_object::{Handle, Sequence, Tuple, heap, vm};
use smallvec::SmallVec;

use super::item::length;
use crate::observer::operation::Condition;
use crate::observer::primitives::Primitives;
use crate::observer::{Observer, Own, Val};
use crate::types::sequences::{self, build_tuple, inherited};

/// Puts the items of a tuple that is known to have so many into `items`, with no guard.
#[inline(always)]
pub(crate) fn spread_tuple<O: Observer>(
    o: &mut O,
    tuple: Val<O>,
    count: usize,
    items: &mut SmallVec<[Own<O>; 8]>,
) {
    for index in 0..count {
        let index = o.int(index as i64);
        items.push(o.tuple_item(tuple, index).retain());
    }
}

/// Says whether the sequence is a list or tuple of so many items, which are then in `items`.
#[inline(always)]
pub(crate) fn unpack<O: Observer>(
    o: &mut O,
    sequence: Val<O>,
    count: usize,
    items: &mut SmallVec<[Own<O>; 8]>,
) -> bool {
    let (class, classes) = (sequence.now.class(), &heap().classes);
    let found = match class == classes.list || class == classes.tuple {
        true => length(o, sequence).map(|length| (class == classes.list, length)),
        false => inherited(o, sequence, vm().ctx.names.__iter__),
    };
    let Some((is_list, _)) =
        found.filter(|&(_, length)| o.require(length, Condition::Equal, count as i64).is_some())
    else {
        return false;
    };
    for index in 0..count {
        let index = o.int(index as i64);
        items.push(o.fetch_item(is_list, sequence, index));
    }
    true
}

/// The items of an exact tuple, or else the value alone, as `isinstance` and `except` take classes.
pub fn alternatives<O: Observer>(o: &mut O, value: Val<O>) -> SmallVec<[Own<O>; 8]> {
    let mut items = SmallVec::new();
    if let Some(tuple) = Tuple::of(&value.now) {
        unpack(o, value, tuple.items().len(), &mut items);
    } else {
        items.push(value.retain());
    }
    items
}

/// A tuple of the first items of a list or tuple, a list of those in the middle, and the last ones.
pub(super) fn unpack_starred<O: Observer>(
    o: &mut O,
    sequence: Val<O>,
    before: i64,
    after: i64,
) -> Option<Own<O>> {
    let is_list = sequence.now.class() == heap().classes.list;
    let length = Sequence::of(&sequence.now).and_then(|_| length(o, sequence))?;
    o.require(length, Condition::GreaterOrEqual, before + after)?;
    let (start, stop) = (o.int(before), o.offset(length, -after));
    let mut items = SmallVec::<[Own<O>; 8]>::new();
    for index in 0..before + after {
        let index = if index < before {
            o.int(index)
        } else {
            o.offset(stop, index - before)
        };
        items.push(o.fetch_item(is_list, sequence, index));
    }
    let middle = o.make(
        heap().classes.list,
        &sequences::RUN,
        [sequence.word(), start.word(), stop.word()],
    );
    items.insert(before as usize, middle);
    let items: SmallVec<[Val<O>; 8]> = items.iter().map(|item| item.borrow()).collect();
    Some(build_tuple(o, &items))
}
