//! The functions of `heapq`, for items whose order is built in.
//!
//! Each leaves the items where `heapq` would. It makes all its comparisons before it moves any, and
//! declines where it cannot make one.

use retic_interp::helpers;
use retic_interp::registry::declaration::Builtin;
use retic_interp::types::ordering::order;
use retic_interp::types::sequences;
use retic_object::{Owned, Space, Value};

fn parent(position: usize) -> usize {
    (position - 1) / 2
}

fn push(list: Value, item: Value) -> Option<Owned> {
    let items = sequences::changeable_items(list)?;
    let (mut position, mut place) = (items.len(), items.len());
    while place > 0 && order(item, items[parent(place)])?.is_lt() {
        place = parent(place);
    }
    let vector = list.list_vector();
    vector.push(item.to_object());
    while position > place {
        vector.swap(position, parent(position));
        position = parent(position);
    }
    Some(Owned::none())
}

/// Where an item that replaces the top ends up: on the path of lesser children, sought from its end.
#[inline(always)]
fn place_below(items: &[Value], item: Value) -> Option<usize> {
    let mut place = 0;
    while let Some(&left) = items.get(2 * place + 1) {
        place = 2 * place + 1;
        if let Some(&right) = items.get(place + 1) {
            place += usize::from(order(left, right)?.is_ge());
        }
    }
    while place > 0 && order(item, items[place])?.is_lt() {
        place = parent(place);
    }
    Some(place)
}

/// Puts an item in a place, moves up those from there to the top, and gives the top.
fn displace(list: Value, mut place: usize, item: Owned) -> Owned {
    let mut carried = list.replace_list_item(place as i64, item);
    while place > 0 {
        place = parent(place);
        carried = list.replace_list_item(place as i64, carried);
    }
    carried.inlined()
}

fn pop(list: Value) -> Option<Owned> {
    let (&last, rest) = sequences::changeable_items(list)?.split_last()?;
    let place = place_below(rest, last)?;
    let last = Owned::from(list.list_vector().pop()?);
    Some(if rest.is_empty() {
        last
    } else {
        displace(list, place, last)
    })
}

fn replace(list: Value, item: Value) -> Option<Owned> {
    let items = sequences::changeable_items(list).filter(|items| !items.is_empty())?;
    place_below(items, item).map(|place| displace(list, place, item.retain()))
}

helpers! {
    PUSH(list: Value, item: Value) -> Option<Owned>, Writes(Space::List) => push(list, item);
    POP(list: Value) -> Option<Owned>, Writes(Space::List) => pop(list);
    REPLACE(list: Value, item: Value) -> Option<Owned>, Writes(Space::List) => replace(list, item);
}

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::python("heapq", "heappush").helper(&PUSH),
    Builtin::python("heapq", "heappop").helper(&POP),
    Builtin::python("heapq", "heapreplace").helper(&REPLACE),
];
