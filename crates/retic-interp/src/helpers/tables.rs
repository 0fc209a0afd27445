//! Dicts and sets.

use retic_object::{Found, Owned, Space, Table, Value, vm};
use rustpython_vm::builtins::{PyDict, PySet};

use super::helpers;
use crate::globals::is_namespace;

/// Results of a lookup that are not the address of a value.
pub(crate) const ABSENT: i64 = 0;
pub(crate) const UNKNOWN: i64 = 1;

#[inline(always)]
fn encode(found: Found) -> i64 {
    match found {
        Found::At(slot) => slot.bits() as i64,
        Found::Absent => ABSENT,
        Found::Unknown => UNKNOWN,
    }
}

helpers! {
    /// The container is a set, a frozenset, or any kind of dict.
    FIND(container: Value, key: Value) -> i64, Reads => encode(Table::of(container).find(key));
    /// Only the host may write a dict that holds globals, so that caches hear of it.
    FIND_TO_WRITE(dict: Value, key: Value) -> i64, Reads =>
        if is_namespace(dict) { UNKNOWN } else { encode(Table::of_dict(dict).find(key)) };
    /// Looks in the `__dict__` of an object that has no shape.
    FIND_ATTRIBUTE(object: Value, name: Value) -> i64, Reads =>
        object.object().dict().map_or(ABSENT, |dict| encode(Table::of_dict(Value::of(&dict)).find(name)));
    LENGTH(container: Value) -> i64, Reads => Table::of(container).length();
    /// The position of the next entry, or -1.
    NEXT_POSITION(container: Value, position: i64) -> i64, Reads => Table::of(container).next_position(position).unwrap_or(-1);
    KEY_SLOT(container: Value, position: i64) -> i64, Reads => Table::of(container).key_slot(position).bits() as i64;
    VALUE_SLOT(dict: Value, position: i64) -> i64, Reads => Table::of_dict(dict).value_slot(position).bits() as i64;
    NEW_DICT() -> Owned, Reads => vm().ctx.new_dict().into();
    /// This and `ADD` follow a lookup that found the key absent, so the host runs no Python code.
    INSERT(dict: Value, key: Value, value: Value) -> bool, Writes(Space::Table) =>
        dict.cast::<PyDict>().get_or_insert(vm(), key.to_object(), || value.to_object()).is_ok();
    ADD(set: Value, key: Value, found: i64) -> bool, Writes(Space::Table) => found != ABSENT || set.cast::<PySet>().add(key.to_object(), vm()).is_ok();
}
