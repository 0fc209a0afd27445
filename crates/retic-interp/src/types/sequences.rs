//! Lists and tuples.

use retic_object::{
    Handle, Integer, List, Name, Owned, Pool, Sequence, Space, Str, Value, heap, vm,
};
use rustpython_vm::builtins::{PyList, PyTuple};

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

/// A new sequence of the same class.
fn like(sequence: Sequence, items: impl ExactSizeIterator<Item = Value>) -> Owned {
    let items = items.map(Value::retain);
    if sequence.is_list() {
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

/// Whether a value's class compares by identity alone.
fn compares_by_identity(value: Value) -> bool {
    let slot = |class: &rustpython_vm::Py<rustpython_vm::builtins::PyType>| {
        class.slots.richcompare.load().map(|slot| slot as usize)
    };
    value == Value::none() || slot(value.type_object()) == slot(vm().ctx.types.object_type)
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
    if let (Some(left), Some(right)) = (Str::of(&left), Str::of(&right)) {
        Some(left.bytes() == right.bytes())
    } else if class == other && class == classes.float {
        Some(left.float() == right.float())
    } else if let (Some(left), Some(right)) = (Integer::of(&left), Integer::of(&right)) {
        Some(wide::order(left, right).is_eq())
    } else if class == other && class == classes.bool {
        Some(false)
    } else if class == other
        && let Some(sequence) = Sequence::of_plain(&left)
        && depth < NESTING_LIMIT
    {
        // SAFETY: they are of one class, and comparing runs no Python code.
        let (left, right) = unsafe { (sequence.items(), Sequence::unchecked(right).items()) };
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
        let (first, second) = (compares_by_identity(left), compares_by_identity(right));
        match first && (second || is_plain(other)) || second && is_plain(class) {
            false if class == other && depth < NESTING_LIMIT => {
                left.equals_by_rule(right, depth + 1)
            }
            are_distinct => are_distinct.then_some(false),
        }
    }
}

fn search(sequence: Sequence, item: Value) -> i64 {
    let int = item.int();
    // Among objects that compare by identity, one test serves the whole class.
    let plain_class = compares_by_identity(item).then(|| item.class());
    // SAFETY: comparing runs no Python code.
    let items = unsafe { sequence.items() };
    let skipped = int.map_or(0, |int| sequence.count_other_ints(int));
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
///
/// # Safety
/// The list is not locked.
unsafe fn replace_run(list: List, start: i64, stop: i64, source: Sequence) -> Owned {
    let (mut run, mut new) = (run(list.length(), start, stop), 0..source.length());
    // SAFETY: by the contract. Nothing is freed, and no slice of the list is held while it changes.
    unsafe {
        if run.len() == new.len() && *source != *list {
            // What is shared can be let go of at once.
            let (vector, items) = (list.vector(), source.items());
            while !new.is_empty() && vector[run.start].strong_count() > 1 {
                vector[run.start] = items[new.start].to_object();
                (run.start, new.start) = (run.start + 1, new.start + 1);
            }
            if new.is_empty() {
                return Owned::none();
            }
        }
        let spare = source.list_of(new);
        let (vector, new) = (list.vector(), List::unchecked(*spare).vector());
        if run.len() == new.len() {
            vector[run].swap_with_slice(new);
        } else {
            *new = vector.splice(run, std::mem::take(new)).collect();
        }
        spare
    }
}

/// The step is not zero.
#[inline(always)]
fn slice(sequence: Sequence, start: i64, stop: i64, step: i64) -> Owned {
    if step == 1 && sequence.is_list() {
        return sequence.list_of(run(sequence.length(), start, stop));
    }
    // SAFETY: items are objects, and copying them runs no Python code.
    unsafe {
        let items = sequence.items();
        let mut picked = positions(items.len(), start, stop, step);
        if !sequence.is_list() {
            return Owned::new_tuple(picked.map(|index| items[index].retain()));
        }
        let (count, first) = (picked.len(), picked.next().unwrap_or(0) as i64);
        Owned::list_from_fn(count, |index| items[(first + index as i64 * step) as usize])
    }
}

#[inline(always)]
fn concatenate(left: Sequence, right: Sequence) -> Option<Owned> {
    // SAFETY: copying items runs no Python code.
    let (first, second) = unsafe { (left.items(), right.items()) };
    // A list is made for the first part, and then grows.
    if !has_room(2 * size_of_val(first) + size_of_val(second)) {
        return None;
    }
    if left.is_list() {
        let list = left.to_list();
        List::expect(&list).extend(right);
        return Some(list);
    }
    let item = |index: usize| {
        first
            .get(index)
            .unwrap_or_else(|| &second[index - first.len()])
    };
    let items = (0..first.len() + second.len()).map(|index| item(index).retain());
    Some(Owned::new_tuple(items))
}

#[inline(always)]
fn repeat(sequence: Sequence, times: usize) -> Option<Owned> {
    // SAFETY: copying items runs no Python code.
    let items = unsafe { sequence.items() };
    if !has_room(size_of_val(items) * times) {
        return None;
    }
    if let ([only], true) = (items, sequence.is_list()) {
        // SAFETY: an item is an object.
        return Some(unsafe { Owned::list_from_fn(times, |_| *only) });
    }
    let mut cycle = items.iter().cycle();
    let repeated = (0..items.len() * times).map(|_| *cycle.next().expect("there are items"));
    Some(like(sequence, repeated))
}

helpers! {
    /// 1, 0 or `UNKNOWN`.
    EQUAL(left: Value, right: Value) -> i64, Reads => equal(left, right, 0).map_or(UNKNOWN, i64::from);
    /// An index, `NOT_FOUND` or `UNKNOWN`.
    POSITION(sequence: Sequence, item: Value) -> i64, Reads => search(sequence, item);
    SLICE(sequence: Sequence, start: i64, stop: i64, step: i64) -> Owned, Reads => slice(sequence, start, stop, step);
    /// A list of the items between two positions, which are in order and within the sequence.
    RUN(sequence: Sequence, start: i64, stop: i64) -> Owned, Reads => sequence.list_of(start as usize..stop as usize);
    CONCATENATE(left: Sequence, right: Sequence) -> Option<Owned>, Reads => concatenate(left, right);
    /// The caller has made sure that the result is of a modest size.
    REPEAT(sequence: Sequence, times: Value) -> Option<Owned>, Reads => repeat(sequence, times.int()? as usize);
    TO_TUPLE(sequence: Sequence) -> Owned, Reads => sequence.to_tuple();
    /// The index is within the list.
    POP(list: List, index: i64) -> Owned, Writes(Space::List) => list.remove(index as usize).into();
    EXTEND(list: List, source: Sequence) -> bool, Writes(Space::List) => {
        list.extend(source);
        true
    };
    // SAFETY: the direct path has tested the lock.
    REPLACE_RUN(list: List, start: i64, stop: i64, source: Sequence) -> Owned, Writes(Space::List) => unsafe { replace_run(list, start, stop, source) };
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
