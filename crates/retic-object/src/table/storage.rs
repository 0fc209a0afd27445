//! Dicts and sets that are records. A free record keeps its table, empty, for the next one.

use rustpython_vm::builtins::{PyDict, PySet};
use rustpython_vm::common::hash::SENTINEL;

use super::change::LEAST_INDICES;
use super::{FREE, Table};
use crate::heap::heap;
use crate::layout::header;
use crate::memory::{read, write};
use crate::{Field, Owned, Space, Value};

/// A free record gives up a table with a longer index than this.
const KEPT_INDICES: usize = 128;

/// The address of what the host sees as a `PyDict` or a `PySet`, and of a word in that which is zero
/// while the record has no table.
#[inline(always)]
fn places(record: Value) -> (u64, u64) {
    let (class, layout) = (record.class(), &heap().layout);
    if class == heap().classes.dict {
        return (
            record.bits() + header::SIZE as u64,
            record.bits() + layout.dict.indices as u64,
        );
    }
    let pointer = record.bits() + layout.set_table[usize::from(class != heap().classes.set)] as u64;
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
    /// An empty dict, set or frozenset.
    #[inline]
    pub fn new_table(class: Value) -> Self {
        let (classes, pools) = (&heap().classes, &heap().pools);
        let record = match class {
            _ if class == classes.dict => pools.dict.allocate(),
            _ if class == classes.set => pools.set.allocate(),
            _ => pools.frozenset.allocate(),
        };
        let (payload, witness) = places(record.value());
        if class != classes.dict {
            record.value().set_word(super::summary::STAMP, 0);
        }
        if class == classes.frozenset {
            record.value().set_word(frozen_hash(), SENTINEL);
        }
        if read(witness, 0) == 0 {
            // SAFETY: the record has room for this, and holds none. A frozenset's table is a set's.
            unsafe {
                match class == classes.dict {
                    true => (payload as *mut PyDict).write(PyDict::default()),
                    false => (payload as *mut PySet).write(PySet::default()),
                }
            }
        }
        record
    }
}

/// The table of a live record, unless one of the host's iterators shares it.
#[inline(always)]
pub(crate) fn owned_table(record: Value) -> Option<Table> {
    let table = Table::of(record);
    (table.holders() == 1).then_some(table)
}

/// Marks a table as empty, with no release of what it held.
#[inline(always)]
fn forget_entries(table: Table) {
    let layout = table.layout;
    for counter in [layout.entries_length, layout.used, layout.filled] {
        write(table.base, counter, 0);
    }
    table.indices().clear();
    table.indices().extend([FREE; LEAST_INDICES]);
}

/// Empties a record that is about to be free, once the entries of its own table have been released.
#[inline(always)]
pub(crate) fn recycle(record: Value) {
    let Some(table) = owned_table(record) else {
        return give_up(record);
    };
    forget_entries(table);
    table.set_version(0);
    if table.indices().capacity() > KEPT_INDICES {
        give_up(record);
    }
}

/// Takes all the keys and values out of a record.
pub(crate) fn take_references(record: Value) -> Vec<Owned> {
    let mut references = Vec::new();
    if let Some(table) = owned_table(record) {
        table.for_each_reference(|value| references.push(Owned::adopt(value)));
        forget_entries(table);
        table.set_version(table.version() + 1);
    }
    references
}

/// Leaves a record with no table. Any that it has is empty or shared, so no object is freed.
pub(crate) fn give_up(record: Value) {
    let (payload, witness) = places(record);
    if read(witness, 0) != 0 {
        // SAFETY: `new_table` wrote this, and the witness now says that it is gone.
        unsafe {
            match record.class() == heap().classes.dict {
                true => (payload as *mut PyDict).drop_in_place(),
                false => (payload as *mut PySet).drop_in_place(),
            }
        }
        write(witness, 0, 0);
    }
}
