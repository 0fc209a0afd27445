//! The length of a container, and reading and writing its items.

use retic_object::{Handle, Owned, Sequence, Table, Value, heap, vm};

use super::{special, type_forms};
use crate::lookup;
use crate::observer::operation::{Condition, Reason};
use crate::observer::primitives::Primitives;
use crate::observer::{Int, Observer, Own, Val};
use crate::registry::native_class;
use crate::runtime::plan::{Access, Plan};
use crate::types::bytes::{self, is_bytes};
use crate::types::entries::{find, inherits_from_dict, is_found, is_plain_dict};
use crate::types::sequences::{
    self, inherited, is_any_changeable_list, is_changeable_list, position, slice_bounds,
};
use crate::types::strings::{self, ascii_length, character};
use crate::types::{tables, unicode};

/// The length of a built-in container or string.
#[inline(always)]
pub fn length<O: Observer>(o: &mut O, value: Val<O>) -> Option<Int<O>> {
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
    } else if let Some(helper) = native_class::of(class).and_then(|it| it.length) {
        helper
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

#[inline(always)]
pub fn get<O: Observer>(o: &mut O, object: Val<O>, key: Val<O>) -> Option<Own<O>> {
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
fn get_by_index<O: Observer>(o: &mut O, object: Val<O>, key: Val<O>) -> Option<Own<O>> {
    let (classes, layout) = (&heap().classes, &heap().layout);
    if !is_indexing(object.now, key.now) {
        return None;
    }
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
    if Sequence::of(&object.now).is_some() && key.now.class() != classes.slice {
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
    } else if let Some(helper) = native_class::of(object.now.class()).and_then(|it| it.get_item) {
        o.class_of(object);
        return o.attempt(helper, &[object, key]);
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

/// The `__missing__` that a dict calls for this key, which it lacks.
#[inline(never)]
pub(crate) fn missing_method<O: Observer>(o: &mut O, object: Val<O>, key: Val<O>) -> Option<Value> {
    if !is_plain_dict(o, object) {
        return None;
    }
    let method = special::method(o, object, vm().ctx.names.__missing__)?;
    let slot = find(o, &tables::FIND, object, key)?;
    (!is_found(o, slot)).then_some(method)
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
fn set_by_index<O: Observer>(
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
    if let Some(helper) = native_class::of(object.now.class()).and_then(|it| it.set_item) {
        let (_, index) = (o.class_of(object), o.as_int(key)?);
        let is_done = o.call(helper, [object.word(), index.word(), value.word()]);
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
