//! What only dicts can do. `None` means that the host must do it.

use super::{Found, Table};
use crate::{Address, Dict, Handle, Owned, Value};

impl<'a> Dict<'a> {
    #[inline(always)]
    pub fn length(self) -> i64 {
        self.table().length()
    }

    /// See [`Table::version`].
    #[inline(always)]
    pub fn version(self) -> u64 {
        self.table().version()
    }

    /// The value of a key.
    #[inline]
    pub fn lookup(self, key: Value) -> Found<Value> {
        match self.table().find(key) {
            // SAFETY: the slot has just been found.
            Found::At(slot) => Found::At(unsafe { slot.load(Table::VALUE) }),
            Found::Absent => Found::Absent,
            Found::Unknown => Found::Unknown,
        }
    }

    /// The value of a key in a dict whose keys are strings, or null.
    #[inline]
    pub fn get(self, key: Value) -> Value {
        match self.lookup(key) {
            Found::At(value) => value,
            _ => Value::NULL,
        }
    }

    /// The keys in order, with their values.
    #[inline(always)]
    pub fn entries(self) -> impl Iterator<Item = (Value, Value)> + use<'a> {
        let table = self.table();
        // SAFETY: the position is that of an entry.
        let value = move |position| unsafe { table.value_slot(position).load(Table::VALUE) };
        (table.hashed_keys()).map(move |(position, _, key)| (key, value(position)))
    }

    /// Adds an entry, unless its key is there already.
    #[inline]
    pub fn insert_new(self, key: Value, value: Value) -> Option<()> {
        assert!(!value.is_null(), "an entry has a value");
        let (table, hash) = (self.table(), Table::hash(key)?);
        if table.is_locked() || table.locate(hash, key)?.is_some() {
            return None;
        }
        // SAFETY: all has been tested.
        unsafe { table.push(hash, key, value) };
        Some(())
    }

    /// Appends an entry whose key is absent and has this hash. This panics if the dict is locked.
    pub fn push(self, hash: i64, key: Value, value: Value) {
        assert!(!self.table().is_locked() && !key.is_null() && !value.is_null());
        // SAFETY: it has been tested.
        unsafe { self.table().push(hash, key, value) }
    }

    /// The entry of a key with this hash, by a test of equality that may do anything.
    pub fn find_by<E>(
        self,
        hash: i64,
        is_equal: impl FnMut(Value) -> Result<bool, E>,
    ) -> Result<Option<Entry<'a>>, E> {
        let slot = self.table().find_by(hash, is_equal)?;
        Ok(slot.map(|slot| Entry {
            dict: self,
            slot,
            version: self.version(),
        }))
    }

    /// Replaces each value in turn with what `change` makes of its entry, until that gives `None`.
    pub fn try_map_values(
        self,
        mut change: impl FnMut(Value, Value) -> Option<Owned>,
    ) -> Option<()> {
        let (table, version) = (self.table(), self.version());
        for (position, _, key) in table.hashed_keys() {
            let entry = Entry {
                dict: self,
                slot: table.value_slot(position),
                version,
            };
            entry.replace(change(key, entry.value())?);
        }
        Some(())
    }

    /// Adds the entries of another dict, up to the first whose key this one has.
    pub fn add_entries(self, source: Dict) -> Option<()> {
        let (table, source) = (self.table(), source.table());
        if table.is_locked() {
            return None;
        }
        for (position, hash, key) in source.hashed_keys() {
            if table.locate(hash, key)?.is_some() {
                return None;
            }
            // SAFETY: the position is that of an entry, and the rest has been tested.
            unsafe { table.push(hash, key, source.value_slot(position).load(Table::VALUE)) };
        }
        Some(())
    }

    /// Gives a dict that has never been changed the entries of another.
    pub fn fill_from(self, source: Dict) -> Option<()> {
        let table = self.table();
        if table.version() != 0 || table.entry_count() != 0 || table.is_locked() {
            return None;
        }
        if self != source {
            // SAFETY: all has been tested.
            unsafe { table.copy_from(source.table()) };
        }
        Some(())
    }

    /// An exact dict with the same entries.
    #[inline]
    pub fn copy(self) -> Owned {
        let copy = Owned::new_dict();
        // SAFETY: it is a new dict.
        unsafe { Dict::unchecked(*copy).table().copy_from(self.table()) };
        copy
    }

    /// Takes out an entry, as a pair.
    ///
    /// # Safety
    /// The slot is a current one of this dict, which is not locked.
    pub unsafe fn take_entry(self, slot: Address) -> Owned {
        // SAFETY: by the contract.
        let (value, key) = unsafe {
            (
                slot.replace(Table::VALUE, Owned::NULL),
                self.table().remove(slot),
            )
        };
        Owned::new_tuple([key, value].into_iter())
    }

    /// Takes out the first or the last entry, as a pair.
    pub fn take_end(self, is_last: bool) -> Option<Owned> {
        let slot = match is_last {
            true => self.table().last_slot(),
            false => self.table().first_slot(),
        };
        // SAFETY: the slot has just been found, which it is not in a locked table.
        slot.map(|slot| unsafe { self.take_entry(slot) })
    }
}

/// An entry of a dict. Its methods panic if the dict has changed since it was found, and those that
/// write also if the dict is locked.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    dict: Dict<'a>,
    slot: Address,
    version: u64,
}

impl Entry<'_> {
    #[inline]
    fn current_slot(self) -> Address {
        assert!(self.dict.version() == self.version, "the dict has changed");
        self.slot
    }

    #[inline]
    fn writable_slot(self) -> Address {
        assert!(!self.dict.table().is_locked(), "the host is using the dict");
        self.current_slot()
    }

    #[inline]
    pub fn value(self) -> Value {
        // SAFETY: the slot is current.
        unsafe { self.current_slot().load(Table::VALUE) }
    }

    fn replace(self, value: Owned) -> Owned {
        assert!(!value.is_null(), "an entry has a value");
        // SAFETY: the slot is current, and the value is not null.
        unsafe { self.writable_slot().replace(Table::VALUE, value) }
    }

    /// Makes it the last entry or the first.
    #[inline]
    pub fn move_to(self, is_last: bool) {
        // SAFETY: the slot is current, and the dict is not locked.
        unsafe { self.dict.move_entry(self.writable_slot(), is_last) }
    }
}
