//! Dicts and sets: the helpers behind their operators.

use retic_object::{
    Address, Dict, DictOrSet, Entry, Found, Handle, Owned, Sequence, Set, SetOperation, Space,
    Summary, Table, Value, heap, vm,
};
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
fn next_cursor(container: DictOrSet, cursor: i64, length: i64) -> i64 {
    let table = container.table();
    match table.next_position(cursor & POSITION) {
        _ if table.length() != length => CHANGED,
        Some(_) if cursor >> 32 >= length && !is_set(container.class()) => CHANGED,
        Some(position) => cursor & !POSITION | position,
        None => -1,
    }
}

pub fn update(set: Set, source: Value) -> Option<()> {
    match DictOrSet::of(&source) {
        Some(source) => set.add_keys(source.table()),
        None if source.class() == heap().classes.str => {
            strings::characters(&source)?.try_for_each(|item| set.include(item))
        }
        None => Sequence::of(&source)?
            .iter()
            .try_for_each(|item| set.include(item)),
    }
}

/// A copy of a dict, or a dict of some pairs with distinct keys.
fn to_dict(source: Value) -> Option<Owned> {
    if let Some(source) = Dict::of(&source) {
        return Some(source.copy());
    }
    let dict = Owned::new_dict();
    for pair in Sequence::of(&source)?.iter() {
        let [key, value] = Sequence::of(&pair)?.to_array()?;
        Dict::expect(&dict).insert_new(key, value)?;
    }
    Some(dict)
}

#[inline(always)]
pub fn is_within(part: Value, whole: Value) -> Option<bool> {
    Summary::of(part)
        .and_then(|own| own.is_within(Summary::of(whole)?))
        .or_else(|| {
            let (part, whole) = (Set::of(&part)?.table(), Set::of(&whole)?.table());
            Some(part.length() <= whole.length() && part.has_all_keys(whole, true)?)
        })
}

/// For two sets, or two dicts.
fn are_equal(left: Value, right: Value) -> Option<bool> {
    let (own, other) = (
        DictOrSet::of(&left)?.table(),
        DictOrSet::of(&right)?.table(),
    );
    if own.length() != other.length() {
        return Some(false);
    }
    if is_set(left.class()) {
        return own.has_all_keys(other, true);
    }
    let other = Dict::of(&right)?;
    for (key, value) in Dict::of(&left)?.entries() {
        match other.lookup(key) {
            Found::At(found) if sequences::equal(value, found, 0)? => {}
            Found::At(_) | Found::Absent => return Some(false),
            Found::Unknown => return None,
        }
    }
    Some(true)
}

#[inline(always)]
fn combine(operation: SetOperation, left: Value, right: Value) -> Option<Owned> {
    Set::of(&left)?.combine(operation, Set::of(&right)?)
}

helpers! {
    // SAFETY: the direct path has just found the slot, in a table that is not locked.
    TAKE_ENTRY(dict: Dict, slot: Address) -> Owned, Writes(Space::Table) => unsafe { dict.take_entry(slot) };
    /// The container is a set, a frozenset, or any kind of dict.
    FIND(container: DictOrSet, key: Value) -> i64, Reads, points_into_argument: true => encode(container.table().find(key));
    /// Only the host may write a dict that holds globals, so that caches hear of it.
    FIND_TO_WRITE(dict: Dict, key: Value) -> i64, Reads, points_into_argument: true =>
        if is_namespace(dict) { UNKNOWN } else { encode(dict.table().find(key)) };
    /// Looks in the `__dict__` of an object that has no shape.
    FIND_ATTRIBUTE(object: Value, name: Value) -> i64, Reads, points_into_argument: true =>
        object.object().dict().map_or(ABSENT, |dict| encode(Dict::from_host(&dict).table().find(name)));
    FIND_ATTRIBUTE_TO_WRITE(object: Value, name: Value) -> i64, Reads, points_into_argument: true => match object.object().dict() {
        Some(dict) if !is_namespace(Dict::from_host(&dict)) => encode(Dict::from_host(&dict).table().find(name)),
        _ => UNKNOWN,
    };
    /// This follows a lookup that found the name absent.
    INSERT_ATTRIBUTE(object: Value, name: Value, value: Value) -> bool, Writes(Space::Table) =>
        // SAFETY: the lookup has shown that the dict is not locked.
        object.object().dict().map(|dict| unsafe { Dict::from_host(&dict).table().insert(name, value) }).is_some();
    LENGTH(container: DictOrSet) -> i64, Reads => container.table().length();
    /// The cursor of the next entry, -1 if there is none, or `CHANGED`.
    NEXT_CURSOR(container: DictOrSet, cursor: i64, length: i64) -> i64, Reads => next_cursor(container, cursor, length);
    KEY_SLOT(container: DictOrSet, cursor: i64) -> i64, Reads, points_into_argument: true => container.table().key_slot(cursor & POSITION).bits() as i64;
    VALUE_SLOT(dict: Dict, cursor: i64) -> i64, Reads, points_into_argument: true => dict.table().value_slot(cursor & POSITION).bits() as i64;
    /// An empty dict, set or frozenset.
    NEW(class: Value) -> Owned, Reads => if class == heap().classes.dict { Owned::new_dict() } else { Owned::new_set(class) };
    /// This follows a lookup that found the key absent.
    INSERT(dict: Dict, key: Value, value: Value) -> bool, Writes(Space::Table) => {
        // SAFETY: the lookup has shown that the dict is not locked.
        unsafe { dict.table().insert(key, value) };
        true
    };
    /// False if the host must do it.
    ADD(set: Set, key: Value) -> bool, Writes(Space::Table) => set.include(key).is_some();
    /// False if the host must do it, which comes to the same although some keys have been added.
    UPDATE(set: Set, source: Value) -> bool, Writes(Space::Table) => update(set, source).is_some();
    /// Gives the key of the entry whose value was at `slot`.
    // SAFETY: the direct path has just found the slot, in a table that is not locked.
    REMOVE(container: DictOrSet, slot: Address) -> Owned, Writes(Space::Table) => unsafe { container.table().remove(slot) };
    /// As `UPDATE`, for two dicts.
    MERGE(dict: Dict, source: Dict) -> bool, Writes(Space::Table) =>
        !is_namespace(dict) && dict.add_entries(source).is_some();
    /// Copies a dict into an empty one.
    FILL(dict: Dict, source: Dict) -> Option<Owned>, Writes(Space::Table) =>
        dict.fill_from(source).map(|()| Owned::none());
    TO_DICT(source: Value) -> Option<Owned>, Reads => to_dict(source);
    UNION(left: Value, right: Value) -> Option<Owned>, Reads => combine(SetOperation::Union, left, right);
    INTERSECTION(left: Value, right: Value) -> Option<Owned>, Reads => combine(SetOperation::Intersection, left, right);
    DIFFERENCE(left: Value, right: Value) -> Option<Owned>, Reads => combine(SetOperation::Difference, left, right);
    SYMMETRIC_DIFFERENCE(left: Value, right: Value) -> Option<Owned>, Reads => combine(SetOperation::SymmetricDifference, left, right);
    /// 1, 0 or -1 where only the host can tell. The sets must differ in length by at least `margin`.
    IS_SUBSET(part: Set, whole: Set, margin: i64) -> i64, Reads => {
        let fits = margin == 0 || part.table().length() + margin <= whole.table().length();
        if fits { is_within(*part, *whole).map_or(-1, i64::from) } else { 0 }
    };
    ARE_EQUAL(left: Value, right: Value) -> Option<Owned>, Reads => are_equal(left, right).map(Owned::from_bool);
    /// Takes the keys of one set out of another, and gives a list of them. It gives `None` if the host
    /// must do it, which comes to the same.
    SUBTRACT(own: Set, other: Set) -> Owned, Writes(Space::Table) =>
        (own != other).then(|| own.remove_keys(other)).flatten().unwrap_or_else(Owned::none);
    /// The address of the value at either end of a dict that may be written, or `ABSENT`.
    END_SLOT(dict: Dict, is_last: i64) -> i64, Reads, points_into_argument: true => {
        let find = if is_last != 0 { Table::last_slot } else { Table::first_slot };
        (!is_namespace(dict)).then(|| find(dict.table())).flatten().map_or(ABSENT, |slot| slot.bits() as i64)
    };
    MOVE_TO_END(dict: Dict, slot: Address, is_last: i64) -> bool, Writes(Space::Table) => {
        // SAFETY: the direct path has just found the slot, in a table that is not locked.
        unsafe { dict.move_entry(slot, is_last != 0) };
        true
    };
    /// A new dict with the entries of two.
    COMBINED(left: Dict, right: Dict) -> Option<Owned>, Reads =>
        Some(left.copy()).filter(|dict| Dict::expect(dict).add_entries(right).is_some());
}

pub fn hash_of(key: Value) -> PyResult<i64> {
    Table::hash(key).map_or_else(|| key.to_object().hash(vm()), Ok)
}

/// The entry of a key in a dict, whatever code its class runs.
pub fn find_by_any_equality(dict: Dict<'_>, hash: i64, key: Value) -> PyResult<Option<Entry<'_>>> {
    dict.find_by(hash, |other| match sequences::equal(other, key, 0) {
        Some(is_equal) => Ok(is_equal),
        None => vm().identical_or_equal(&other.to_object(), &key.to_object()),
    })
}
