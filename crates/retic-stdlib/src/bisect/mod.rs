//! `bisect`, for items whose order is built in.

use std::cmp::Ordering;

use retic_interp::helpers;
use retic_interp::registry::declaration::{Builtin, Makes};
use retic_interp::types::ordering::order;

use retic_object::{Handle, List, Owned, Sequence, Space, Value};

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::new("_bisect", "bisect_left")
        .helper(&BISECT_LEFT)
        .makes(Makes::Int),
    Builtin::new("_bisect", "bisect_right")
        .helper(&BISECT_RIGHT)
        .makes(Makes::Int),
    Builtin::new("_bisect", "insort_right").helper(&INSERT_IN_ORDER),
];

/// The first place in a sorted sequence whose item is not in this order with the wanted one.
fn bisect(sequence: Value, wanted: Value, is_before: fn(Ordering) -> bool) -> Option<Owned> {
    let items = Sequence::of(&sequence)?;
    let (item, mut low, mut high) = (items.indexer(), 0, items.length());
    while low < high {
        let middle = (low + high) / 2;
        match is_before(order(item(middle)?, wanted)?) {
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
        let list = List::of_unlocked(&list)?;
        let place = bisect(*list, item, Ordering::is_le)?.value().int()?;
        list.insert(place as usize, item.to_object());
        Some(Owned::none())
    };
}
