//! Dicts and sets that are records. A free record keeps its table, empty, for the next one.

use rustpython_vm::builtins::{PyDict, PySet};
use rustpython_vm::common::hash::SENTINEL;

use super::change::LEAST_INDICES;
use super::{FREE, Table};
use crate::heap::heap;
use crate::layout::header;
use crate::{Address, DictOrSet, Field, Handle, Owned, Space, Value};

/// A free record gives up a table with a longer index than this.
const KEPT_INDICES: usize = 128;

/// The address of what the host sees as a `PyDict` or a `PySet`, and of a word in that which is zero
/// while the record has no table.
#[inline(always)]
fn places(record: Value) -> (Address, Address) {
    let (class, layout) = (record.class(), &heap().layout);
    let at = |offset: i32| record.address().offset(offset.into());
    if class == heap().classes.dict {
        return (at(header::SIZE), at(layout.dict.indices));
    }
    let pointer = at(layout.set_table[usize::from(class != heap().classes.set)]);
    (pointer, pointer)
}

/// Where a frozenset keeps its hash: in that of its two words which is not its table.
#[inline(always)]
pub(super) fn frozen_hash() -> Field {
    Field::word(
        2 * header::SIZE + 8 - heap().layout.set_table[1],
        Space::Host,
    )
}

impl Owned {
    #[inline]
    pub fn new_dict() -> Self {
        // SAFETY: a free record has an empty table, or else room for one.
        unsafe {
            let record = heap().pools.dict.allocate();
            if record.read(heap().layout.dict.indices) == 0 {
                record.payload::<PyDict>().write(PyDict::default());
            }
            record
        }
    }

    /// An empty set if the class is `set`, and otherwise an empty frozenset.
    #[inline]
    pub fn new_set(class: Value) -> Self {
        let (is_frozen, pools) = (class != heap().classes.set, &heap().pools);
        // SAFETY: as for a dict. A frozenset's table is a set's.
        unsafe {
            let record = if is_frozen {
                pools.frozenset
            } else {
                pools.set
            }
            .allocate();
            record.set_word(super::summary::STAMP, 0);
            if is_frozen {
                record.set_word(frozen_hash(), SENTINEL);
            }
            let table = heap().layout.set_table[usize::from(is_frozen)];
            if record.read(table) == 0 {
                record
                    .address()
                    .pointer::<PySet>(table)
                    .write(PySet::default());
            }
            record
        }
    }
}

/// The table of a record, unless one of the host's iterators shares it.
///
/// # Safety
/// The record is a dict or a set, and has its table for `'a`.
#[inline(always)]
pub(crate) unsafe fn owned_table<'a>(record: Value) -> Option<Table<'a>> {
    // SAFETY: by the contract.
    unsafe {
        let table = DictOrSet::unchecked(record).table();
        (table.holders() == 1).then_some(table)
    }
}

/// Marks a table as empty, with no release of what it held.
///
/// # Safety
/// The host has not locked the table.
#[inline(always)]
unsafe fn forget_entries(table: Table) {
    // SAFETY: by the contract.
    unsafe {
        let layout = table.layout;
        for counter in [layout.entries_length, layout.used, layout.filled] {
            table.base.write(counter, 0);
        }
        table.indices().clear();
        table.indices().extend([FREE; LEAST_INDICES]);
    }
}

/// Empties a record that is about to be free, once the entries of its own table have been released.
///
/// # Safety
/// The record is a dead dict or set.
#[inline(always)]
pub(crate) unsafe fn recycle(record: Value) {
    // SAFETY: by the contract.
    unsafe {
        let Some(table) = owned_table(record) else {
            return give_up(record);
        };
        forget_entries(table);
        table.base.write(table.layout.version, 0);
        if table.indices().capacity() > KEPT_INDICES {
            give_up(record);
        }
    }
}

/// Takes all the keys and values out of a record.
///
/// # Safety
/// The record is a dict or a set that the host has not locked.
pub(crate) unsafe fn take_references(record: Value) -> Vec<Owned> {
    // SAFETY: by the contract.
    unsafe {
        let mut references = Vec::new();
        if let Some(table) = owned_table(record) {
            table.for_each_reference(|value| references.push(Owned::adopt(value)));
            forget_entries(table);
            table.raise_version(1);
        }
        references
    }
}

/// Leaves a record with no table.
///
/// # Safety
/// The record is a dead or free dict or set, and any table that it has is empty or shared.
pub(crate) unsafe fn give_up(record: Value) {
    // SAFETY: by the contract. The witness says whether there is a table to drop.
    unsafe {
        let (payload, witness) = places(record);
        if witness.read(0) != 0 {
            match record.class() == heap().classes.dict {
                true => payload.pointer::<PyDict>(0).drop_in_place(),
                false => payload.pointer::<PySet>(0).drop_in_place(),
            }
            witness.write(0, 0);
        }
    }
}
