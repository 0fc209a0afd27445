//! Building containers, and reading and writing their items.

use retic_object::{ArrayItem, Field, Name, Owned, Pool, Space, Table, Value, heap, vm};
use rustpython_vm::builtins::{PyDict, PyList, PyTuple};
use smallvec::SmallVec;

use super::{special, type_forms};
use crate::helpers::{Helper, bytes, deques, sequences, strings, tables, unicode};
use crate::lookup::{self, Access, Plan};
use crate::observer::{Int, Own, Val};
use crate::primitives::Primitives;
use crate::{Condition, IntOp, Observer, Reason, engine};

/// The length of a built-in container or string.
#[inline(always)]
pub(crate) fn length<O: Observer>(o: &mut O, value: Val<O>) -> Option<Int<O>> {
    let (classes, layout) = (&heap().classes, &heap().layout);
    if o.has_class(value, classes.list) {
        Some(o.load_word(value, layout.list_length))
    } else if o.has_class(value, classes.tuple) {
        Some(o.load_word(value, layout.tuple_length))
    } else if o.has_class(value, classes.str) {
        Some(o.call(&strings::LENGTH, [value.word()]))
    } else if o.has_class(value, classes.dict) {
        Some(o.load_word(value, layout.dict_length))
    } else {
        length_of_other(o, value)
    }
}

#[inline(never)]
fn length_of_other<O: Observer>(o: &mut O, value: Val<O>) -> Option<Int<O>> {
    let class = value.now.class();
    let helper = if tables::is_set(class) {
        &tables::LENGTH
    } else if is_bytes(class) {
        &bytes::LENGTH
    } else if class == engine().builtins.deque_class.get() {
        &deques::LENGTH
    } else {
        let names = &vm().ctx.names;
        let length = match inherits_from_dict(o, value, names.__len__) {
            true => o.load_word(value, heap().layout.dict_length),
            false => inherited(o, value, names.__len__)?.1,
        };
        // Truth is also asked for here.
        return (lookup::follow(o, class, names.__bool__, Access::Special) == Plan::Missing)
            .then_some(length);
    };
    o.class_of(value);
    let length = o.call(helper, [value.word()]);
    o.require(length, Condition::GreaterOrEqual, 0)
        .map(|()| length)
}

pub(super) fn is_bytes(class: Value) -> bool {
    class == heap().classes.bytes || class == heap().classes.bytearray
}

/// For an instance of a subclass of `list` or `tuple` that has not changed this special method:
/// whether it is a list, and its length.
#[inline(never)]
pub(super) fn inherited<O: Observer>(
    o: &mut O,
    value: Val<O>,
    method: Name,
) -> Option<(bool, Int<O>)> {
    let (is_list, layout) = (value.now.downcast::<PyList>().is_some(), &heap().layout);
    (is_list || value.now.downcast::<PyTuple>().is_some()).then_some(())?;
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
pub(super) fn is_any_changeable_list<O: Observer>(o: &mut O, value: Val<O>) -> bool {
    (value.now.class() == heap().classes.list || value.now.downcast::<PyList>().is_some()) && {
        o.class_of(value);
        let lock = o.load_word(value, heap().layout.list_lock);
        o.require(lock, Condition::Equal, 0).is_some()
    }
}

/// Whether a value is a list that the host is not in the middle of reading.
#[inline(always)]
pub(crate) fn is_changeable_list<O: Observer>(o: &mut O, value: Val<O>) -> bool {
    value.now.class() == heap().classes.list && is_any_changeable_list(o, value)
}

/// An index counted from the start, if it is within the length.
#[inline(always)]
pub(super) fn position<O: Observer>(o: &mut O, index: Int<O>, length: Int<O>) -> Option<Int<O>> {
    // An index that was seen to be positive needs only the unsigned test.
    let index = if index.now < 0 && o.test_int(index, Condition::Less, 0, Reason::Range) {
        o.int_op(IntOp::Add, index, length)
    } else {
        index
    };
    let is_within = o.compare_ints(Condition::Below, index, length);
    o.test(is_within, Reason::Range).then_some(index)
}

/// The address of the key's value, or `ABSENT`.
#[inline(always)]
pub(super) fn find<O: Observer>(
    o: &mut O,
    helper: &'static Helper,
    container: Val<O>,
    key: Val<O>,
) -> Option<Int<O>> {
    let slot = o.call(helper, [container.word(), key.word()]);
    o.require(slot, Condition::NotEqual, tables::UNKNOWN)?;
    Some(slot)
}

#[inline(always)]
pub(super) fn is_found<O: Observer>(o: &mut O, slot: Int<O>) -> bool {
    o.test_int(slot, Condition::NotEqual, tables::ABSENT, Reason::Present)
}

/// The string of one ASCII character.
#[inline(always)]
pub(super) fn character<O: Observer>(o: &mut O, code: Int<O>) -> Own<O> {
    let size = o.int(size_of::<Value>() as i64);
    let offset = o.int_op(IntOp::Multiply, code, size);
    let slot = o.offset(offset, heap().characters.as_ptr() as i64);
    let character = o.load(slot.place(), Field::object(0, Space::Fixed));
    o.assume(character.tag, heap().classes.str);
    character.retain()
}

/// The length of a string that is all ASCII.
#[inline(always)]
pub(super) fn ascii_length<O: Observer>(o: &mut O, string: Val<O>) -> Option<Int<O>> {
    let length = o.call(&strings::ASCII_LENGTH, [string.word()]);
    o.require(length, Condition::GreaterOrEqual, 0)?;
    Some(length)
}

#[inline(always)]
pub(crate) fn get<O: Observer>(o: &mut O, object: Val<O>, key: Val<O>) -> Option<Own<O>> {
    match is_indexing(object.now, key.now) {
        true => get_by_index(o, object, key),
        false => get_other(o, object, key),
    }
}

#[inline(always)]
fn is_indexing(object: Value, key: Value) -> bool {
    let (class, classes) = (object.class(), &heap().classes);
    (class == classes.list || class == classes.tuple) && key.int().is_some()
}

/// An item of an exact list or tuple.
#[inline(always)]
pub(crate) fn get_by_index<O: Observer>(o: &mut O, object: Val<O>, key: Val<O>) -> Option<Own<O>> {
    let (classes, layout) = (&heap().classes, &heap().layout);
    is_indexing(object.now, key.now).then_some(())?;
    let (is_list, index) = (o.class_of(object) == classes.list, o.as_int(key)?);
    let length = o.load_word(
        object,
        if is_list {
            layout.list_length
        } else {
            layout.tuple_length
        },
    );
    let index = position(o, index, length)?;
    Some(o.fetch_item(is_list, object, index))
}

#[inline(never)]
fn get_other<O: Observer>(o: &mut O, object: Val<O>, key: Val<O>) -> Option<Own<O>> {
    let classes = &heap().classes;
    if is_plain_dict(o, object) {
        let slot = find(o, &tables::FIND, object, key)?;
        return is_found(o, slot).then(|| o.fetch_field(slot.place(), Table::VALUE));
    }
    if sequences::exact_items(object.now).is_some() && key.now.class() != classes.slice {
        let index = o
            .as_integer(key)
            .or_else(|| special::plain_int(o, key, &[]))?
            .owned();
        return get_by_index(o, object, index.borrow());
    }
    let helper = if o.has_class(object, classes.str) {
        let Some(length) = ascii_length(o, object) else {
            return get_from_unicode(o, object, key);
        };
        if let Some(index) = o.as_int(key) {
            let index = position(o, index, length)?;
            let code = o.call(&strings::CODE_AT, [object.word(), index.word()]);
            return Some(character(o, code));
        }
        &strings::SLICE
    } else if o.has_class(object, classes.list) || o.has_class(object, classes.tuple) {
        &sequences::SLICE
    } else if key.now.class() == classes.slice && o.has_class(object, classes.bytes) {
        let [start, stop, step] = slice_bounds(o, key)?;
        o.require(step, Condition::Equal, 1)?;
        return Some(o.make(
            classes.bytes,
            &bytes::SLICE,
            [object.word(), start.word(), stop.word()],
        ));
    } else if o.has_class(object, engine().builtins.deque_class.get()) {
        return o.attempt(&deques::GET, &[object, key]);
    } else if ArrayItem::is_array_class(object.now.class()) {
        o.class_of(object);
        return o.attempt(&bytes::GET_FROM_ARRAY, &[object, key]);
    } else if object.now.class() == classes.class {
        return type_forms::alias(o, object, key);
    } else if is_bytes(object.now.class()) {
        let (index, length) = (o.as_int(key)?, length(o, object)?);
        let index = position(o, index, length)?;
        return Some(
            o.call::<i64, 2>(&bytes::GET, [object.word(), index.word()])
                .owned(),
        );
    } else {
        let (is_list, length) = inherited(o, object, vm().ctx.names.__getitem__)?;
        let index = o.as_int(key)?;
        return position(o, index, length).map(|index| o.fetch_item(is_list, object, index));
    };
    let [start, stop, step] = slice_bounds(o, key)?;
    Some(o.make(
        object.now.class(),
        helper,
        [object.word(), start.word(), stop.word(), step.word()],
    ))
}

fn get_from_unicode<O: Observer>(o: &mut O, string: Val<O>, key: Val<O>) -> Option<Own<O>> {
    let (start, stop) = if let Some(index) = o.as_int(key) {
        let length = length(o, string)?;
        let index = position(o, index, length)?;
        (index, o.offset(index, 1))
    } else {
        let [start, stop, step] = slice_bounds(o, key)?;
        o.require(step, Condition::Equal, 1)
            .map(|()| (start, stop))?
    };
    Some(o.make(
        heap().classes.str,
        &unicode::SLICE,
        [string.word(), start.word(), stop.word()],
    ))
}

/// A dict, or a subclass such as `defaultdict` that reads and writes present keys as a dict does.
fn is_plain_dict<O: Observer>(o: &mut O, object: Val<O>) -> bool {
    let names = &vm().ctx.names;
    o.has_class(object, heap().classes.dict)
        || [names.__getitem__, names.__setitem__]
            .iter()
            .all(|name| inherits_from_dict(o, object, name))
}

/// A dict of any class, for a method of `dict`, which treats them alike.
pub(super) fn is_any_dict<O: Observer>(o: &mut O, object: Val<O>) -> bool {
    object
        .now
        .downcast::<PyDict>()
        .map(|_| o.class_of(object))
        .is_some()
}

/// Whether an instance of a subclass of `dict` has not changed this special method.
pub(super) fn inherits_from_dict<O: Observer>(o: &mut O, object: Val<O>, method: Name) -> bool {
    object.now.downcast::<PyDict>().is_some() && {
        let class = o.class_of(object);
        lookup::follow(o, class, method, Access::Special) == Plan::OfBuiltin
    }
}

/// The `__missing__` that a dict calls for this key, which it lacks.
#[inline(never)]
pub(crate) fn missing_method<O: Observer>(o: &mut O, object: Val<O>, key: Val<O>) -> Option<Value> {
    is_plain_dict(o, object).then_some(())?;
    let method = special::method(o, object, vm().ctx.names.__missing__)?;
    let slot = find(o, &tables::FIND, object, key)?;
    (!is_found(o, slot)).then_some(method)
}

pub(super) fn slice_bounds<O: Observer>(o: &mut O, slice: Val<O>) -> Option<[Int<O>; 3]> {
    o.has_class(slice, heap().classes.slice).then_some(())?;
    let [start, stop, step] = heap().layout.slice_bounds;
    let mut bound = |field, default| {
        let bound = o.load(slice, field);
        if bound.now.is_null() || bound.now == Value::none() {
            o.pin(bound);
            return Some(o.int(default));
        }
        let bound = o.present(bound)?;
        let bound = o.as_int(bound)?;
        o.require(bound, Condition::NotEqual, sequences::OPEN)
            .map(|()| bound)
    };
    let bounds = [
        bound(start, sequences::OPEN)?,
        bound(stop, sequences::OPEN)?,
        bound(step, 1)?,
    ];
    o.require(bounds[2], Condition::NotEqual, 0)
        .map(|()| bounds)
}

/// Gives back what was replaced.
#[inline(always)]
pub(crate) fn set<O: Observer>(
    o: &mut O,
    object: Val<O>,
    key: Val<O>,
    value: Val<O>,
) -> Option<Owned> {
    match is_indexing(object.now, key.now) {
        true => set_by_index(o, object, key, value),
        false => set_other(o, object, key, value),
    }
}

#[inline(always)]
pub(crate) fn set_by_index<O: Observer>(
    o: &mut O,
    object: Val<O>,
    key: Val<O>,
    value: Val<O>,
) -> Option<Owned> {
    is_changeable_list(o, object).then(|| replace_item(o, object, key, value))?
}

#[inline(always)]
fn replace_item<O: Observer>(
    o: &mut O,
    object: Val<O>,
    key: Val<O>,
    value: Val<O>,
) -> Option<Owned> {
    let (index, length) = (
        o.as_int(key)?,
        o.load_word(object, heap().layout.list_length),
    );
    let index = position(o, index, length)?;
    Some(o.set_list_item(object, index, value.retain()))
}

#[inline(never)]
fn set_other<O: Observer>(o: &mut O, object: Val<O>, key: Val<O>, value: Val<O>) -> Option<Owned> {
    let classes = &heap().classes;
    if is_plain_dict(o, object) {
        let slot = find(o, &tables::FIND_TO_WRITE, object, key)?;
        if is_found(o, slot) {
            return Some(o.store(slot.place(), Table::VALUE, value.retain()));
        }
        o.call::<bool, 3>(&tables::INSERT, [object.word(), key.word(), value.word()]);
        return Some(Owned::NULL);
    }
    if ArrayItem::is_array_class(object.now.class()) {
        let (_, index) = (o.class_of(object), o.as_int(key)?);
        let is_done = o.call(
            &bytes::SET_IN_ARRAY,
            [object.word(), index.word(), value.word()],
        );
        return o.test(is_done, Reason::Range).then_some(Owned::NULL);
    }
    if o.has_class(object, classes.bytearray) {
        let (index, byte, length) = (o.as_int(key)?, o.as_integer(value)?, length(o, object)?);
        let index = position(o, index, length)?;
        o.require(byte, Condition::Below, 256)?;
        o.call::<bool, 3>(&bytes::SET, [object.word(), index.word(), byte.word()]);
        return Some(Owned::NULL);
    }
    if key.now.int().is_some() && inherited(o, object, vm().ctx.names.__setitem__).is_some() {
        return is_any_changeable_list(o, object).then(|| replace_item(o, object, key, value))?;
    }
    if !is_changeable_list(o, object)
        || !(o.has_class(value, classes.list) || o.has_class(value, classes.tuple))
    {
        return None;
    }
    let [start, stop, step] = slice_bounds(o, key)?;
    o.require(step, Condition::Equal, 1)?;
    let arguments = [object.word(), start.word(), stop.word(), value.word()];
    Some(o.call::<Owned, 4>(&sequences::REPLACE_RUN, arguments).now)
}

/// Takes a key out of a dict, and gives its value if it was there.
pub(super) fn remove_key<O: Observer>(
    o: &mut O,
    dict: Val<O>,
    key: Val<O>,
) -> Option<Option<Own<O>>> {
    let slot = find(o, &tables::FIND_TO_WRITE, dict, key)?;
    Some(is_found(o, slot).then(|| {
        let (value, null) = (o.fetch_field(slot.place(), Table::VALUE), o.null());
        drop(o.store(slot.place(), Table::VALUE, null));
        o.call::<Owned, 2>(&tables::REMOVE, [dict.word(), slot.word()]);
        value
    }))
}

/// Calls `ADD` or `UPDATE`. Doing either again is harmless, so its guard may come after it.
pub(super) fn add_to_set<O: Observer>(
    o: &mut O,
    helper: &'static Helper,
    set: Val<O>,
    source: Val<O>,
) -> Option<()> {
    o.has_class(set, heap().classes.set).then_some(())?;
    let is_done = o.call(helper, [set.word(), source.word()]);
    o.test(is_done, Reason::Range).then_some(())
}

/// `dict.update` with a dict. Doing it again is harmless too.
pub(super) fn merge<O: Observer>(o: &mut O, dict: Val<O>, source: Val<O>) -> Option<()> {
    (o.has_class(dict, heap().classes.dict) && o.has_class(source, heap().classes.dict))
        .then_some(())?;
    let is_done = o.call(&tables::MERGE, [dict.word(), source.word()]);
    o.test(is_done, Reason::Range).then_some(())
}

/// `set -= other`, of which the same holds.
pub(super) fn subtract<O: Observer>(o: &mut O, set: Val<O>, other: Val<O>) -> Option<()> {
    (o.has_class(set, heap().classes.set) && tables::is_set(o.class_of(other))).then_some(())?;
    let removed: Own<O> = o.call(&tables::SUBTRACT, [set.word(), other.word()]);
    (!o.is(removed.borrow(), Value::none(), Reason::Range)).then_some(())
}

/// Takes a run of items out of a list that can be changed.
pub(super) fn delete_run<O: Observer>(
    o: &mut O,
    list: Val<O>,
    start: Int<O>,
    stop: Int<O>,
) -> Own<O> {
    let nothing = o.value(Value::of(&vm().ctx.empty_tuple));
    o.call(
        &sequences::REPLACE_RUN,
        [list.word(), start.word(), stop.word(), nothing.word()],
    )
}

pub(crate) fn is_empty_dict<O: Observer>(o: &mut O, value: Val<O>) -> bool {
    o.has_class(value, heap().classes.dict) && {
        let length = o.load_word(value, heap().layout.dict_length);
        o.require(length, Condition::Equal, 0).is_some()
    }
}

/// Adds an entry to a dict that is being built, unless the key is there.
pub(super) fn insert_new<O: Observer>(
    o: &mut O,
    dict: Val<O>,
    key: Val<O>,
    value: Val<O>,
) -> Option<()> {
    let slot = find(o, &tables::FIND, dict, key)?;
    (!is_found(o, slot)).then(|| {
        o.call::<bool, 3>(&tables::INSERT, [dict.word(), key.word(), value.word()]);
    })
}

pub(super) fn new_table<O: Observer>(o: &mut O, class: Value) -> Own<O> {
    let argument = o.value(class);
    o.make(class, &tables::NEW, [argument.word()])
}

#[inline(always)]
pub(crate) fn new_list<O: Observer>(o: &mut O) -> Own<O> {
    o.allocate(heap().pools.list)
}

#[inline(always)]
pub(crate) fn build_tuple<O: Observer>(o: &mut O, items: &[Val<O>]) -> Own<O> {
    let Some(pool) = Pool::of_tuples(items.len()) else {
        if items.is_empty() {
            return o.value(Value::of(&vm().ctx.empty_tuple)).retain();
        }
        let list = new_list(o);
        items
            .iter()
            .for_each(|item| o.append(list.borrow(), item.retain()));
        return o.make(
            heap().classes.tuple,
            &sequences::TO_TUPLE,
            [list.borrow().word()],
        );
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
pub(super) fn alternatives<O: Observer>(o: &mut O, value: Val<O>) -> SmallVec<[Own<O>; 8]> {
    let mut items = SmallVec::new();
    if value.now.class() == heap().classes.tuple {
        unpack(o, value, value.now.tuple_items().len(), &mut items);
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
    let length = sequences::exact_items(sequence.now).and_then(|_| length(o, sequence))?;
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
