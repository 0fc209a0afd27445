//! Lists and tuples.

use retic_object::{Name, Owned, Pool, Space, Value, heap, vm};
use rustpython_vm::builtins::{PyList, PyStr, PyTuple};

use super::wide;
use crate::observer::operation::{Condition, IntOp, Reason};
use crate::observer::primitives::Primitives;
use crate::observer::{Int, Observer, Own, Val};
use crate::runtime::limits::has_room;
use crate::runtime::plan::{Access, Plan};
use crate::{helpers, lookup};

/// The answer of a comparison that only the host can make.
pub(crate) const UNKNOWN: i64 = -2;

pub(crate) const NOT_FOUND: i64 = -1;

/// Stands for a slice bound that is `None`.
pub const OPEN: i64 = i64::MIN;

const NESTING_LIMIT: u32 = 8;

/// The items of an exact list or tuple.
#[inline(always)]
pub fn items<'a>(sequence: Value) -> &'a [Value] {
    if sequence.class() == heap().classes.list {
        sequence.list_items()
    } else {
        sequence.tuple_items()
    }
}

/// The same, if the value is one.
#[inline(always)]
pub fn exact_items<'a>(value: Value) -> Option<&'a [Value]> {
    (value.class() == heap().classes.list || value.class() == heap().classes.tuple)
        .then(|| items(value))
}

#[inline(always)]
pub fn list_of(items: &[Value]) -> Owned {
    let list = heap().pools.list.allocate();
    list.value().extend_list(items);
    list
}

/// A new sequence of the same class.
fn like(sequence: Value, items: impl ExactSizeIterator<Item = Value>) -> Owned {
    let items = items.map(Value::retain);
    if sequence.class() == heap().classes.list {
        Owned::new_list(items)
    } else {
        Owned::new_tuple(items)
    }
}

/// The positions that a slice with no step picks.
#[inline(always)]
pub fn run(length: usize, start: i64, stop: i64) -> std::ops::Range<usize> {
    let clamp = |bound: i64| match bound {
        ..0 => length.saturating_sub(bound.unsigned_abs() as usize),
        _ => length.min(bound as usize),
    };
    let start = clamp(start);
    start..if stop == OPEN {
        length
    } else {
        clamp(stop).max(start)
    }
}

/// The positions that a slice picks from a sequence. The step is not zero.
#[inline(always)]
pub(crate) fn positions(
    length: usize,
    start: i64,
    stop: i64,
    step: i64,
) -> impl ExactSizeIterator<Item = usize> {
    let length = length as i64;
    let (lowest, highest) = if step < 0 {
        (-1, length - 1)
    } else {
        (0, length)
    };
    let clamp = |bound: i64, default: i64| match bound {
        _ if bound == OPEN => default,
        ..0 => (bound + length).max(lowest),
        _ => bound.min(highest),
    };
    let (start, stop) = if step < 0 {
        (clamp(start, highest), clamp(stop, lowest))
    } else {
        (clamp(start, lowest), clamp(stop, highest))
    };
    let distance = (if step < 0 { start - stop } else { stop - start }).max(0) as u64;
    let count = if step.unsigned_abs() == 1 {
        distance
    } else {
        distance.div_ceil(step.unsigned_abs())
    };
    (0..count as usize).map(move |index| (start + index as i64 * step) as usize)
}

/// Whether a class compares by identity alone.
fn compares_by_identity(class: Value) -> bool {
    let slot = |class: &rustpython_vm::Py<rustpython_vm::builtins::PyType>| {
        class.slots.richcompare.load().map(|slot| slot as usize)
    };
    class == heap().classes.none || slot(class.as_class()) == slot(vm().ctx.types.object_type)
}

/// Whether a built-in class leaves equality with any user's class to that class.
pub fn is_plain(class: Value) -> bool {
    let classes = &heap().classes;
    [
        classes.int,
        classes.float,
        classes.bool,
        classes.str,
        classes.tuple,
        classes.list,
    ]
    .contains(&class)
}

/// Equality as containers see it, where that needs no Python code.
pub fn equal(left: Value, right: Value, depth: u32) -> Option<bool> {
    if left == right {
        return Some(true);
    }
    if let (Some(left), Some(right)) = (left.int(), right.int()) {
        return Some(left == right);
    }
    let (class, other, classes) = (left.class(), right.class(), &heap().classes);
    if class == other && class == classes.str {
        Some(left.cast::<PyStr>().as_bytes() == right.cast::<PyStr>().as_bytes())
    } else if class == other && class == classes.float {
        Some(left.float() == right.float())
    } else if class == other && class == classes.int {
        Some(wide::order(left, right).is_eq())
    } else if class == other && class == classes.bool {
        Some(false)
    } else if class == other
        && (class == classes.list || left.is_plain_tuple())
        && depth < NESTING_LIMIT
    {
        let (left, right) = (items(left), items(right));
        if class == classes.list && left.len() != right.len() {
            return Some(false);
        }
        for (&left, &right) in left.iter().zip(right) {
            if !equal(left, right, depth + 1)? {
                return Some(false);
            }
        }
        Some(left.len() == right.len())
    } else {
        let (first, second) = (compares_by_identity(class), compares_by_identity(other));
        match first && (second || is_plain(other)) || second && is_plain(class) {
            false if class == other && depth < NESTING_LIMIT => {
                (heap().key_rules.get().equal)(left, right, depth + 1)
            }
            are_distinct => are_distinct.then_some(false),
        }
    }
}

fn search(sequence: Value, item: Value) -> i64 {
    let int = item.int();
    // Among objects that compare by identity, one test serves the whole class.
    let plain_class = compares_by_identity(item.class()).then(|| item.class());
    let items = items(sequence);
    let skipped = int.map_or(0, |int| Value::count_other_ints(items, int));
    for (index, &other) in items.iter().enumerate().skip(skipped) {
        let is_equal = match int.and_then(|int| Some(other.int()? == int)) {
            None if Some(other.class()) == plain_class => Some(other == item),
            None => equal(other, item, 0),
            known => known,
        };
        match is_equal {
            Some(true) => return index as i64,
            Some(false) => {}
            None => return UNKNOWN,
        }
    }
    NOT_FOUND
}

/// Replaces a run of a list. Gives something that holds whatever must not be freed here.
fn replace_run(list: Value, start: i64, stop: i64, source: Value) -> Owned {
    let (mut run, mut new) = (run(list.list_items().len(), start, stop), items(source));
    if run.len() == new.len() && source != list {
        // What is shared can be let go of at once.
        let vector = list.list_vector();
        while let [first, rest @ ..] = new
            && vector[run.start].strong_count() > 1
        {
            vector[run.start] = first.to_object();
            (run.start, new) = (run.start + 1, rest);
        }
        if new.is_empty() {
            return Owned::none();
        }
    }
    let spare = list_of(new);
    let (vector, new) = (list.list_vector(), spare.value().list_vector());
    if run.len() == new.len() {
        vector[run].swap_with_slice(new);
    } else {
        *new = vector.splice(run, std::mem::take(new)).collect();
    }
    spare
}

helpers! {
    /// 1, 0 or `UNKNOWN`.
    EQUAL(left: Value, right: Value) -> i64, Reads => equal(left, right, 0).map_or(UNKNOWN, i64::from);
    /// An index, `NOT_FOUND` or `UNKNOWN`.
    POSITION(sequence: Value, item: Value) -> i64, Reads => search(sequence, item);
    SLICE(sequence: Value, start: i64, stop: i64, step: i64) -> Owned, Reads => {
        let items = items(sequence);
        if step == 1 && sequence.class() == heap().classes.list {
            return list_of(&items[run(items.len(), start, stop)]);
        }
        let mut picked = positions(items.len(), start, stop, step);
        if sequence.class() != heap().classes.list {
            return like(sequence, picked.map(|index| items[index]));
        }
        let (list, count, first) = (list_of(&[]), picked.len(), picked.next().unwrap_or(0) as i64);
        list.value().extend_list_with(count, |index| items[(first + index as i64 * step) as usize]);
        list
    };
    /// A list of the items between two positions, which are in order and within the sequence.
    RUN(sequence: Value, start: i64, stop: i64) -> Owned, Reads => list_of(&items(sequence)[start as usize..stop as usize]);
    CONCATENATE(left: Value, right: Value) -> Option<Owned>, Reads => {
        let (first, second) = (items(left), items(right));
        // A list is made for the first part, and then grows.
        if !has_room(2 * size_of_val(first) + size_of_val(second)) {
            return None;
        }
        if left.class() == heap().classes.list {
            let list = list_of(first);
            list.value().extend_list(second);
            return Some(list);
        }
        let item = |index: usize| first.get(index).copied().unwrap_or_else(|| second[index - first.len()]);
        Some(like(left, (0..first.len() + second.len()).map(item)))
    };
    /// The caller has made sure that the result is of a modest size.
    REPEAT(sequence: Value, times: Value) -> Option<Owned>, Reads => {
        let (items, times) = (items(sequence), times.int()?);
        if !has_room(size_of_val(items) * times as usize) {
            return None;
        }
        if let ([only], true) = (items, sequence.class() == heap().classes.list) {
            let list = list_of(&[]);
            list.value().extend_list_with(times as usize, |_| *only);
            return Some(list);
        }
        let mut cycle = items.iter().cycle();
        Some(like(sequence, (0..items.len() * times as usize).map(|_| *cycle.next().expect("there are items"))))
    };
    TO_TUPLE(sequence: Value) -> Owned, Reads => Owned::new_tuple(items(sequence).iter().map(|item| item.retain()));
    /// The index is within the list.
    POP(list: Value, index: i64) -> Owned, Writes(Space::List) => list.list_vector().remove(index as usize).into();
    EXTEND(list: Value, source: Value) -> bool, Writes(Space::List) => {
        match list == source {
            true => list.list_vector().extend_from_within(..),
            false => list.extend_list(items(source)),
        }
        true
    };
    REPLACE_RUN(list: Value, start: i64, stop: i64, source: Value) -> Owned, Writes(Space::List) => replace_run(list, start, stop, source);
}

/// For an instance of a subclass of `list` or `tuple` that has not changed this special method:
/// whether it is a list, and its length.
#[inline(never)]
pub(crate) fn inherited<O: Observer>(
    o: &mut O,
    value: Val<O>,
    method: Name,
) -> Option<(bool, Int<O>)> {
    let (is_list, layout) = (value.now.downcast::<PyList>().is_some(), &heap().layout);
    if !is_list && value.now.downcast::<PyTuple>().is_none() {
        return None;
    }
    let (class, length) = (
        o.class_of(value),
        if is_list {
            layout.list_length
        } else {
            layout.tuple_length
        },
    );
    (lookup::follow(o, class, method, Access::Special) == Plan::OfBuiltin)
        .then(|| (is_list, o.load_word(value, length)))
}

/// As [`is_changeable_list`], for a method of `list`, which treats subclasses alike.
#[inline(always)]
pub fn is_any_changeable_list<O: Observer>(o: &mut O, value: Val<O>) -> bool {
    (value.now.class() == heap().classes.list || value.now.downcast::<PyList>().is_some()) && {
        o.class_of(value);
        let lock = o.load_word(value, heap().layout.list_lock);
        o.require(lock, Condition::Equal, 0).is_some()
    }
}

/// Whether a value is a list that the host is not in the middle of reading.
#[inline(always)]
pub fn is_changeable_list<O: Observer>(o: &mut O, value: Val<O>) -> bool {
    value.now.class() == heap().classes.list && is_any_changeable_list(o, value)
}

/// An index counted from the start, if it is within the length.
#[inline(always)]
pub fn position<O: Observer>(o: &mut O, index: Int<O>, length: Int<O>) -> Option<Int<O>> {
    // An index that was seen to be positive needs only the unsigned test.
    let index = if index.now < 0 && o.test_int(index, Condition::Less, 0, Reason::Range) {
        o.int_op(IntOp::Add, index, length)
    } else {
        index
    };
    let is_within = o.compare_ints(Condition::Below, index, length);
    o.test(is_within, Reason::Range).then_some(index)
}

pub(crate) fn slice_bounds<O: Observer>(o: &mut O, slice: Val<O>) -> Option<[Int<O>; 3]> {
    if !o.has_class(slice, heap().classes.slice) {
        return None;
    }
    let [start, stop, step] = heap().layout.slice_bounds;
    let mut bound = |field, default| {
        let bound = o.load(slice, field);
        if bound.now.is_null() || bound.now == Value::none() {
            o.pin(bound);
            return Some(o.int(default));
        }
        let bound = o.present(bound)?;
        let bound = o.as_int(bound)?;
        o.require(bound, Condition::NotEqual, OPEN).map(|()| bound)
    };
    let bounds = [bound(start, OPEN)?, bound(stop, OPEN)?, bound(step, 1)?];
    o.require(bounds[2], Condition::NotEqual, 0)
        .map(|()| bounds)
}

/// Takes a run of items out of a list that can be changed.
pub fn delete_run<O: Observer>(o: &mut O, list: Val<O>, start: Int<O>, stop: Int<O>) -> Own<O> {
    let nothing = o.value(Value::of(&vm().ctx.empty_tuple));
    o.call(
        &REPLACE_RUN,
        [list.word(), start.word(), stop.word(), nothing.word()],
    )
}

#[inline(always)]
pub fn new_list<O: Observer>(o: &mut O) -> Own<O> {
    o.allocate(heap().pools.list)
}

#[inline(always)]
pub fn build_tuple<O: Observer>(o: &mut O, items: &[Val<O>]) -> Own<O> {
    let Some(pool) = Pool::of_tuples(items.len()) else {
        if items.is_empty() {
            return o.value(Value::of(&vm().ctx.empty_tuple)).retain();
        }
        let list = new_list(o);
        items
            .iter()
            .for_each(|item| o.append(list.borrow(), item.retain()));
        return o.make(heap().classes.tuple, &TO_TUPLE, [list.borrow().word()]);
    };
    fill_tuple(o, pool, items)
}

#[inline(always)]
pub(crate) fn fill_tuple<O: Observer>(o: &mut O, pool: &'static Pool, items: &[Val<O>]) -> Own<O> {
    let tuple = o.allocate(pool);
    for (index, item) in items.iter().enumerate() {
        o.initialize(
            tuple.borrow(),
            heap().layout.tuple_inline.nth(index),
            item.retain(),
        );
    }
    tuple
}

/// The items of an exact list that the host is not in the middle of reading.
#[inline(always)]
pub fn changeable_items<'a>(list: Value) -> Option<&'a [Value]> {
    (list.class() == heap().classes.list && list.word(heap().layout.list_lock) == 0)
        .then(|| list.list_items())
}

/// Adds the items of an exact list or tuple to a list that can be changed.
pub fn extend<O: Observer>(o: &mut O, list: Val<O>, source: Val<O>) -> Option<()> {
    let classes = &heap().classes;
    if !is_changeable_list(o, list)
        || !(o.has_class(source, classes.list) || o.has_class(source, classes.tuple))
    {
        return None;
    }
    o.call::<bool, 2>(&EXTEND, [list.word(), source.word()]);
    Some(())
}
