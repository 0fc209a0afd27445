//! Dicts and sets: the helpers behind their operators.

use retic_object::{Found, Owned, SetOperation, Space, Summary, Table, Value, heap, vm};
use rustpython_vm::PyResult;

use super::{sequences, strings};
use crate::helpers;
use crate::lookup::globals::is_namespace;

/// Results of a lookup that are not the address of a value.
pub const ABSENT: i64 = 0;

pub(crate) const UNKNOWN: i64 = 1;

/// A *cursor* has the position of an entry in these bits, and above them how many came before.
const POSITION: i64 = u32::MAX as i64;

/// What moves a cursor past its entry.
pub(crate) const CURSOR_STEP: i64 = POSITION + 2;

/// In place of a cursor: the table has another length than it had, or more entries have come.
pub(crate) const CHANGED: i64 = -2;

#[inline(always)]
fn encode(found: Found) -> i64 {
    match found {
        Found::At(slot) => slot.bits() as i64,
        Found::Absent => ABSENT,
        Found::Unknown => UNKNOWN,
    }
}

#[inline(always)]
pub fn is_set(class: Value) -> bool {
    class == heap().classes.set || class == heap().classes.frozenset
}

#[inline(always)]
pub fn set(value: Value) -> Option<Table> {
    (!value.is_null() && is_set(value.class())).then(|| Table::of(value))
}

/// The table of an exact dict, set or frozenset.
#[inline(always)]
pub fn table(value: Value) -> Option<Table> {
    (value.class() == heap().classes.dict)
        .then(|| Table::of_dict(value))
        .or_else(|| set(value))
}

#[inline(always)]
fn next_cursor(container: Value, cursor: i64, length: i64) -> i64 {
    let table = Table::of(container);
    match table.next_position(cursor & POSITION) {
        _ if table.length() != length => CHANGED,
        Some(_) if cursor >> 32 >= length && !is_set(container.class()) => CHANGED,
        Some(position) => cursor & !POSITION | position,
        None => -1,
    }
}

pub fn update(set: Value, source: Value) -> Option<()> {
    let set = Table::of(set);
    match table(source) {
        Some(source) => set.add_keys(source),
        None if source.class() == heap().classes.str => {
            strings::characters(source)?.try_for_each(|item| set.include(item))
        }
        None => sequences::exact_items(source)?
            .iter()
            .try_for_each(|&item| set.include(item)),
    }
}

/// A copy of a dict, or a dict of some pairs with distinct keys.
fn to_dict(source: Value) -> Option<Owned> {
    let dict = Owned::new_table(heap().classes.dict);
    let table = Table::of_dict(dict.value());
    if source.class() == heap().classes.dict {
        table.copy_from(Table::of_dict(source));
        return Some(dict);
    }
    for &pair in sequences::exact_items(source)? {
        let &[key, value] = sequences::exact_items(pair)?.try_into().ok()?;
        if table.find(key) != Found::Absent {
            return None;
        }
        table.insert(key, value);
    }
    Some(dict)
}

#[inline(always)]
pub fn is_within(part: Value, whole: Value) -> Option<bool> {
    Summary::of(part)
        .and_then(|own| own.is_within(Summary::of(whole)?))
        .or_else(|| {
            let (part, whole) = (set(part)?, set(whole)?);
            Some(part.length() <= whole.length() && part.has_all_keys(whole, true)?)
        })
}

/// For two sets, or two dicts.
fn are_equal(left: Value, right: Value) -> Option<bool> {
    let (own, other) = (table(left)?, table(right)?);
    if own.length() != other.length() {
        return Some(false);
    }
    if is_set(left.class()) {
        return own.has_all_keys(other, true);
    }
    for (position, key) in own.keys() {
        let found = other.find(key);
        let Found::At(slot) = found else {
            return (found == Found::Absent).then_some(false);
        };
        if !sequences::equal(
            own.value_slot(position).get(Table::VALUE),
            slot.get(Table::VALUE),
            0,
        )? {
            return Some(false);
        }
    }
    Some(true)
}

#[inline(always)]
fn combine(operation: SetOperation, left: Value, right: Value) -> Option<Owned> {
    let (first, second) = (set(left)?, set(right)?);
    let result = Owned::new_table(left.class());
    Table::of(result.value()).combine(operation, first, second)?;
    Some(result)
}

/// Takes an entry out of a dict, as a pair.
pub fn take_entry(table: Table, slot: Value) -> Owned {
    let value = slot.replace(Table::VALUE, Owned::NULL);
    Owned::new_tuple([table.remove(slot), value].into_iter())
}

helpers! {
    TAKE_ENTRY(dict: Value, slot: i64) -> Owned, Writes(Space::Table) => take_entry(Table::of_dict(dict), Value::from_bits(slot as u64));
    /// The container is a set, a frozenset, or any kind of dict.
    FIND(container: Value, key: Value) -> i64, Reads, points_into_argument: true => encode(Table::of(container).find(key));
    /// Only the host may write a dict that holds globals, so that caches hear of it.
    FIND_TO_WRITE(dict: Value, key: Value) -> i64, Reads, points_into_argument: true =>
        if is_namespace(dict) { UNKNOWN } else { encode(Table::of_dict(dict).find(key)) };
    /// Looks in the `__dict__` of an object that has no shape.
    FIND_ATTRIBUTE(object: Value, name: Value) -> i64, Reads, points_into_argument: true =>
        object.object().dict().map_or(ABSENT, |dict| encode(Table::of_dict(Value::of(&dict)).find(name)));
    FIND_ATTRIBUTE_TO_WRITE(object: Value, name: Value) -> i64, Reads, points_into_argument: true => match object.object().dict() {
        Some(dict) if !is_namespace(Value::of(&dict)) => encode(Table::of_dict(Value::of(&dict)).find(name)),
        _ => UNKNOWN,
    };
    /// This follows a lookup that found the name absent.
    INSERT_ATTRIBUTE(object: Value, name: Value, value: Value) -> bool, Writes(Space::Table) =>
        object.object().dict().map(|dict| Table::of_dict(Value::of(&dict)).insert(name, value)).is_some();
    LENGTH(container: Value) -> i64, Reads => Table::of(container).length();
    /// The cursor of the next entry, -1 if there is none, or `CHANGED`.
    NEXT_CURSOR(container: Value, cursor: i64, length: i64) -> i64, Reads => next_cursor(container, cursor, length);
    KEY_SLOT(container: Value, cursor: i64) -> i64, Reads, points_into_argument: true => Table::of(container).key_slot(cursor & POSITION).bits() as i64;
    VALUE_SLOT(dict: Value, cursor: i64) -> i64, Reads, points_into_argument: true => Table::of_dict(dict).value_slot(cursor & POSITION).bits() as i64;
    /// An empty dict, set or frozenset.
    NEW(class: Value) -> Owned, Reads => Owned::new_table(class);
    /// This follows a lookup that found the key absent.
    INSERT(dict: Value, key: Value, value: Value) -> bool, Writes(Space::Table) => {
        Table::of_dict(dict).insert(key, value);
        true
    };
    /// False if the host must do it.
    ADD(set: Value, key: Value) -> bool, Writes(Space::Table) => Table::of(set).include(key).is_some();
    /// False if the host must do it, which comes to the same although some keys have been added.
    UPDATE(set: Value, source: Value) -> bool, Writes(Space::Table) => update(set, source).is_some();
    /// Gives the key of the entry whose value was at `slot`.
    REMOVE(container: Value, slot: i64) -> Owned, Writes(Space::Table) => Table::of(container).remove(Value::from_bits(slot as u64));
    /// As `UPDATE`, for two dicts.
    MERGE(dict: Value, source: Value) -> bool, Writes(Space::Table) =>
        !is_namespace(dict) && Table::of_dict(dict).add_entries(Table::of_dict(source)).is_some();
    /// Copies a dict into an empty one.
    FILL(dict: Value, source: Value) -> Option<Owned>, Writes(Space::Table) =>
        Table::of_dict(dict).is_fresh().then(|| Table::of_dict(dict).copy_from(Table::of_dict(source))).map(|()| Owned::none());
    TO_DICT(source: Value) -> Option<Owned>, Reads => to_dict(source);
    UNION(left: Value, right: Value) -> Option<Owned>, Reads => combine(SetOperation::Union, left, right);
    INTERSECTION(left: Value, right: Value) -> Option<Owned>, Reads => combine(SetOperation::Intersection, left, right);
    DIFFERENCE(left: Value, right: Value) -> Option<Owned>, Reads => combine(SetOperation::Difference, left, right);
    SYMMETRIC_DIFFERENCE(left: Value, right: Value) -> Option<Owned>, Reads => combine(SetOperation::SymmetricDifference, left, right);
    /// 1, 0 or -1 where only the host can tell. The sets must differ in length by at least `margin`.
    IS_SUBSET(part: Value, whole: Value, margin: i64) -> i64, Reads => {
        let fits = margin == 0 || Table::of(part).length() + margin <= Table::of(whole).length();
        if fits { is_within(part, whole).map_or(-1, i64::from) } else { 0 }
    };
    ARE_EQUAL(left: Value, right: Value) -> Option<Owned>, Reads => are_equal(left, right).map(Owned::from_bool);
    /// Takes the keys of one set out of another, and gives a list of them. It gives `None` if the host
    /// must do it, which comes to the same.
    SUBTRACT(own: Value, other: Value) -> Owned, Writes(Space::Table) =>
        (own != other).then(|| Table::of(own).remove_keys(Table::of(other))).flatten().unwrap_or_else(Owned::none);
    /// The address of the value at either end of a dict that may be written, or `ABSENT`.
    END_SLOT(dict: Value, is_last: i64) -> i64, Reads, points_into_argument: true => {
        let find = if is_last != 0 { Table::last_slot } else { Table::first_slot };
        (!is_namespace(dict)).then(|| find(Table::of_dict(dict))).flatten().map_or(ABSENT, |slot| slot.bits() as i64)
    };
    MOVE_TO_END(dict: Value, slot: i64, is_last: i64) -> bool, Writes(Space::Table) => {
        let relocate = if is_last != 0 { Table::move_to_end } else { Table::move_to_front };
        relocate(Table::of_dict(dict), Value::from_bits(slot as u64));
        true
    };
    /// A new dict with the entries of two.
    COMBINED(left: Value, right: Value) -> Option<Owned>, Reads =>
        to_dict(left).filter(|dict| Table::of_dict(dict.value()).add_entries(Table::of_dict(right)).is_some());
}

pub fn hash_of(key: Value) -> PyResult<i64> {
    Table::hash(key).map_or_else(|| key.to_object().hash(vm()), Ok)
}

/// The address of a key's value in a dict, whatever code its class runs.
pub fn find_by_any_equality(dict: Value, hash: i64, key: Value) -> PyResult<Option<Value>> {
    Table::of_dict(dict).find_by(hash, |other| match sequences::equal(other, key, 0) {
        Some(is_equal) => Ok(is_equal),
        None => vm().identical_or_equal(&other.to_object(), &key.to_object()),
    })
}
