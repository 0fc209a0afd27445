//! The functions of `heapq`, for items whose order is built in.
//!
//! Each leaves the items where `heapq` would. It makes all its comparisons before it moves any, and
//! declines where it cannot make one.

use retic_interp::helpers;
use retic_interp::registry::declaration::Builtin;
use retic_interp::types::ordering::order;

use retic_object::{List, Owned, Space, Value};
use rustpython_vm::PyObjectRef;

fn parent(position: usize) -> usize {
    (position - 1) / 2
}

fn push(list: Value, item: Value) -> Option<Owned> {
    let mut items = List::of_unlocked(&list)?.host().borrow_vec_mut();
    let (mut position, mut place) = (items.len(), items.len());
    while place > 0 && order(item, Value::of(&items[parent(place)]))?.is_lt() {
        place = parent(place);
    }
    items.push(item.to_object());
    while position > place {
        items.swap(position, parent(position));
        position = parent(position);
    }
    Some(Owned::none())
}

/// Where an item that replaces the top ends up: on the path of lesser children, sought from its end.
#[inline(always)]
fn place_below(items: &[PyObjectRef], item: Value) -> Option<usize> {
    let mut place = 0;
    while let Some(left) = items.get(2 * place + 1).map(Value::of) {
        place = 2 * place + 1;
        if let Some(right) = items.get(place + 1).map(Value::of) {
            place += usize::from(order(left, right)?.is_ge());
        }
    }
    while place > 0 && order(item, Value::of(&items[place]))?.is_lt() {
        place = parent(place);
    }
    Some(place)
}

/// Puts an item in a place, moves up those from there to the top, and gives the top.
fn displace(items: &mut [PyObjectRef], mut place: usize, item: PyObjectRef) -> Owned {
    let mut carried = std::mem::replace(&mut items[place], item);
    while place > 0 {
        place = parent(place);
        carried = std::mem::replace(&mut items[place], carried);
    }
    carried.into()
}

fn pop(list: Value) -> Option<Owned> {
    let mut items = List::of_unlocked(&list)?.host().borrow_vec_mut();
    let (last, rest) = items.split_last()?;
    let place = place_below(rest, Value::of(last))?;
    let last = items.pop()?;
    Some(if items.is_empty() {
        last.into()
    } else {
        displace(&mut items, place, last)
    })
}

fn replace(list: Value, item: Value) -> Option<Owned> {
    let mut items = List::of_unlocked(&list)?.host().borrow_vec_mut();
    if items.is_empty() {
        return None;
    }
    let place = place_below(&items, item)?;
    Some(displace(&mut items, place, item.to_object()))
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
