//! Adding and removing entries.

use super::{FREE, Table, VACATED, keys};
use crate::layout::TableLayout;
use crate::memory::{read, write};
use crate::{Owned, Value};

pub(super) const LEAST_INDICES: usize = 8;

impl Table {
    #[inline(always)]
    pub(super) fn has_values(self) -> bool {
        self.layout.entry_value != self.layout.entry_key
    }

    #[inline(always)]
    pub(super) fn indices<'a>(self) -> &'a mut Vec<i64> {
        // SAFETY: the probe found a vector of transparent 64-bit ints here.
        unsafe { &mut *((self.base + self.layout.indices_vector as u64) as *mut Vec<i64>) }
    }

    #[inline(always)]
    pub(super) fn entry_count(self) -> u64 {
        read(self.base, self.layout.entries_length)
    }

    /// Makes room for so many more entries.
    pub(super) fn reserve(self, more: usize) {
        let vector = self.base + self.layout.entries_vector as u64;
        // SAFETY: the entries have the size and alignment of these arrays, and are only moved.
        unsafe {
            match self.has_values() {
                true => (*(vector as *mut Vec<[u64; 4]>)).reserve(more),
                false => (*(vector as *mut Vec<[u64; 3]>)).reserve(more),
            }
        }
    }

    #[inline(always)]
    fn add_to(self, counter: i32, amount: i64) -> u64 {
        let count = read(self.base, counter).wrapping_add_signed(amount);
        write(self.base, counter, count);
        count
    }

    /// Gives an entry the first place that its hash finds unused. Says whether that was free.
    #[inline(always)]
    fn index(self, position: i64, hash: i64) -> bool {
        let (indices, mut next) = (self.indices(), self.probes(hash));
        loop {
            let place = next();
            if indices[place] < 0 {
                write(self.entry(position), self.layout.entry_place, place as u64);
                return std::mem::replace(&mut indices[place], position) == FREE;
            }
        }
    }

    /// Closes the gaps between entries, and makes an index with room for `capacity` of them.
    #[inline(never)]
    pub(super) fn rebuild(self, capacity: usize) {
        let indices = self.indices();
        indices.clear();
        indices.resize(
            (capacity * 3 / 2 + 1)
                .next_power_of_two()
                .max(LEAST_INDICES),
            FREE,
        );
        let mut kept = 0;
        for (position, _) in self.keys() {
            if position != kept {
                for offset in (0..self.layout.entry_size as i32).step_by(8) {
                    write(self.entry(kept), offset, read(self.entry(position), offset));
                }
            }
            self.index(kept, self.hash_at(kept));
            kept += 1;
        }
        write(self.base, self.layout.entries_length, kept as u64);
        write(self.base, self.layout.filled, kept as u64);
    }

    #[cold]
    fn make_room(self) {
        match self.entry_count() > 2 * self.length() as u64 {
            true => self.rebuild(2 * self.length() as usize + 1),
            false => self.reserve(1),
        }
    }

    /// Appends a key that is absent. A set takes no value.
    #[inline(always)]
    pub fn push(self, hash: i64, key: Value, value: Value) {
        if self.entry_count() == read(self.base, self.layout.entries_capacity) {
            self.make_room();
        }
        let position = self.add_to(self.layout.entries_length, 1) as i64 - 1;
        let (entry, stored) = (self.entry(position), |value: Value| {
            value.retain().boxed().leak().bits()
        });
        write(entry, self.layout.entry_hash, hash as u64);
        write(entry, self.layout.entry_key, stored(key));
        if self.has_values() {
            write(entry, self.layout.entry_value, stored(value));
        }
        self.enter(position, hash);
    }

    /// Counts and indexes an entry that has been written.
    #[inline(always)]
    pub(super) fn enter(self, position: i64, hash: i64) {
        self.add_to(self.layout.version, 1);
        let used = self.add_to(self.layout.used, 1) as usize;
        if self.index(position, hash)
            && self.add_to(self.layout.filled, 1) as usize * 3 > self.indices().len() * 2
        {
            self.rebuild(2 * used);
        }
    }

    /// Appends a key that [`Self::find`] has just found absent.
    #[inline]
    pub fn insert(self, key: Value, value: Value) {
        self.push(
            keys::hash(key, keys::DEPTH).expect("the key was looked up"),
            key,
            value,
        );
    }

    /// Adds a key to a set unless it is there. `None` leaves that to the host.
    #[inline]
    pub fn include(self, key: Value) -> Option<()> {
        self.add_hashed(
            keys::hash(key, keys::DEPTH).filter(|_| !self.is_locked())?,
            key,
        )
    }

    #[inline(always)]
    pub(super) fn add_hashed(self, hash: i64, key: Value) -> Option<()> {
        if self.locate(hash, key)?.is_none() {
            self.push(hash, key, Value::NULL);
        }
        Some(())
    }

    /// Removes the entry whose value is at `slot`, and gives its key. The value must have been taken.
    pub fn remove(self, slot: Value) -> Owned {
        let entry = slot.bits() - self.layout.entry_value as u64;
        let key = Value::from_bits(read(entry, self.layout.entry_key));
        self.indices()[read(entry, self.layout.entry_place) as usize] = VACATED;
        write(entry, self.layout.entry_key, 0);
        self.add_to(self.layout.used, -1);
        self.add_to(self.layout.version, 1);
        Owned::adopt(key)
    }

    /// Whether the table has never been changed.
    pub fn is_fresh(self) -> bool {
        self.version() == 0 && self.entry_count() == 0 && !self.is_locked()
    }

    /// Fills an empty table with the entries of another of its kind.
    pub fn copy_from(self, source: Self) {
        let count = source.entry_count();
        self.reserve(count as usize);
        // SAFETY: there is now room for the entries, and the two tables are not the same.
        unsafe {
            (self.entry(0) as *mut u8).copy_from_nonoverlapping(
                source.entry(0) as *const u8,
                (count * self.layout.entry_size) as usize,
            );
        }
        for counter in [
            self.layout.entries_length,
            self.layout.used,
            self.layout.filled,
        ] {
            write(self.base, counter, read(source.base, counter));
        }
        self.for_each_reference(Value::add_reference);
        match count > 2 * self.length() as u64 {
            true => self.rebuild(self.length() as usize),
            false => self.indices().clone_from(source.indices()),
        }
    }

    /// Visits each key and each value.
    #[inline(always)]
    pub(crate) fn for_each_reference(self, mut visit: impl FnMut(Value)) {
        let TableLayout {
            entry_key,
            entry_value,
            entry_size,
            ..
        } = *self.layout;
        let first = self.entry(0);
        for entry in (0..self.entry_count()).map(|position| first + position * entry_size) {
            if read(entry, entry_key) != 0 {
                visit(Value::from_bits(read(entry, entry_key)));
                if entry_value != entry_key {
                    visit(Value::from_bits(read(entry, entry_value)));
                }
            }
        }
    }
}
