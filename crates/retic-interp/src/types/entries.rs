//! Dicts and sets: the direct paths to their entries.

use retic_object::{Name, Owned, Table, Value, heap, vm};
use rustpython_vm::builtins::PyDict;

use super::tables;
use crate::lookup;
use crate::observer::operation::{Condition, Reason};
use crate::observer::primitives::Primitives;
use crate::observer::{Int, Observer, Own, Val};
use crate::runtime::helper::Helper;
use crate::runtime::plan::{Access, Plan};

/// The address of the key's value, or `ABSENT`.
#[inline(always)]
pub fn find<O: Observer>(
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
pub fn is_found<O: Observer>(o: &mut O, slot: Int<O>) -> bool {
    o.test_int(slot, Condition::NotEqual, tables::ABSENT, Reason::Present)
}

/// A dict, or a subclass such as `defaultdict` that reads and writes present keys as a dict does.
pub(crate) fn is_plain_dict<O: Observer>(o: &mut O, object: Val<O>) -> bool {
    let names = &vm().ctx.names;
    o.has_class(object, heap().classes.dict)
        || [names.__getitem__, names.__setitem__]
            .iter()
            .all(|name| inherits_from_dict(o, object, name))
}

/// A dict of any class, for a method of `dict`, which treats them alike.
pub fn is_any_dict<O: Observer>(o: &mut O, object: Val<O>) -> bool {
    object
        .now
        .downcast::<PyDict>()
        .map(|_| o.class_of(object))
        .is_some()
}

/// Whether an instance of a subclass of `dict` has not changed this special method.
pub(crate) fn inherits_from_dict<O: Observer>(o: &mut O, object: Val<O>, method: Name) -> bool {
    object.now.downcast::<PyDict>().is_some() && {
        let class = o.class_of(object);
        lookup::follow(o, class, method, Access::Special) == Plan::OfBuiltin
    }
}

/// Takes a key out of a dict, and gives its value if it was there.
pub fn remove_key<O: Observer>(o: &mut O, dict: Val<O>, key: Val<O>) -> Option<Option<Own<O>>> {
    let slot = find(o, &tables::FIND_TO_WRITE, dict, key)?;
    Some(is_found(o, slot).then(|| {
        let (value, null) = (o.fetch_field(slot.place(), Table::VALUE), o.null());
        drop(o.store(slot.place(), Table::VALUE, null));
        o.call::<Owned, 2>(&tables::REMOVE, [dict.word(), slot.word()]);
        value
    }))
}

/// Calls `ADD` or `UPDATE`. Doing either again is harmless, so its guard may come after it.
pub fn add_to_set<O: Observer>(
    o: &mut O,
    helper: &'static Helper,
    set: Val<O>,
    source: Val<O>,
) -> Option<()> {
    if !o.has_class(set, heap().classes.set) {
        return None;
    }
    let is_done = o.call(helper, [set.word(), source.word()]);
    o.test(is_done, Reason::Range).then_some(())
}

/// `dict.update` with a dict. Doing it again is harmless too.
pub fn merge<O: Observer>(o: &mut O, dict: Val<O>, source: Val<O>) -> Option<()> {
    if !o.has_class(dict, heap().classes.dict) || !o.has_class(source, heap().classes.dict) {
        return None;
    }
    let is_done = o.call(&tables::MERGE, [dict.word(), source.word()]);
    o.test(is_done, Reason::Range).then_some(())
}

/// `set -= other`, of which the same holds.
pub fn subtract<O: Observer>(o: &mut O, set: Val<O>, other: Val<O>) -> Option<()> {
    if !o.has_class(set, heap().classes.set) || !tables::is_set(o.class_of(other)) {
        return None;
    }
    let removed: Own<O> = o.call(&tables::SUBTRACT, [set.word(), other.word()]);
    (!o.is(removed.borrow(), Value::none(), Reason::Range)).then_some(())
}

pub(crate) fn is_empty_dict<O: Observer>(o: &mut O, value: Val<O>) -> bool {
    o.has_class(value, heap().classes.dict) && {
        let length = o.load_word(value, heap().layout.dict_length);
        o.require(length, Condition::Equal, 0).is_some()
    }
}

/// Adds an entry to a dict that is being built, unless the key is there.
pub fn insert_new<O: Observer>(o: &mut O, dict: Val<O>, key: Val<O>, value: Val<O>) -> Option<()> {
    let slot = find(o, &tables::FIND, dict, key)?;
    (!is_found(o, slot)).then(|| {
        o.call::<bool, 3>(&tables::INSERT, [dict.word(), key.word(), value.word()]);
    })
}

pub fn new_table<O: Observer>(o: &mut O, class: Value) -> Own<O> {
    let argument = o.value(class);
    o.make(class, &tables::NEW, [argument.word()])
}

pub fn take_entry<O: Observer>(o: &mut O, dict: Val<O>, is_last: Val<O>) -> Option<Own<O>> {
    let is_last = is_any_dict(o, dict).then(|| o.as_integer(is_last))??;
    let slot = o.call(&tables::END_SLOT, [dict.word(), is_last.word()]);
    is_found(o, slot).then(|| {
        o.make(
            heap().classes.tuple,
            &tables::TAKE_ENTRY,
            [dict.word(), slot.word()],
        )
    })
}
