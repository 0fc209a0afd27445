//! Adding and removing entries.
//!
//! A table is *writable* while the host has not locked it.

use super::{FREE, Table, VACATED};
use crate::layout::TableLayout;
use crate::{Address, Owned, Value};

pub(super) const LEAST_INDICES: usize = 8;

impl Table<'_> {
    /// # Safety
    /// Nothing else uses the index while the reference is in use.
    #[inline(always)]
    pub(super) unsafe fn indices<'a>(self) -> &'a mut Vec<i64> {
        // SAFETY: the probe found a vector of transparent 64-bit ints here.
        unsafe { &mut *self.base.pointer(self.layout.indices_vector) }
    }

    /// Makes room for so many more entries.
    ///
    /// # Safety
    /// The table is writable.
    pub(super) unsafe fn reserve(self, more: usize) {
        let vector = self.base.pointer::<()>(self.layout.entries_vector);
        // SAFETY: the entries have the size and alignment of these arrays, and are only moved.
        unsafe {
            match self.has_values() {
                true => (*(vector as *mut Vec<[u64; 4]>)).reserve(more),
                false => (*(vector as *mut Vec<[u64; 3]>)).reserve(more),
            }
        }
    }

    /// # Safety
    /// The offset is that of a counter, which the caller keeps true.
    #[inline(always)]
    unsafe fn add_to(self, counter: i32, amount: i64) -> u64 {
        // SAFETY: by the contract.
        unsafe {
            let count = self.base.read(counter).wrapping_add_signed(amount);
            self.base.write(counter, count);
            count
        }
    }

    /// Gives an entry the first place that its hash finds unused. Says whether that was free.
    ///
    /// # Safety
    /// The table is writable, and has an entry at this position.
    #[inline(always)]
    unsafe fn index(self, position: i64, hash: i64) -> bool {
        // SAFETY: by the contract.
        unsafe {
            let (indices, mut next) = (self.indices(), self.probes(hash));
            loop {
                let place = next();
                if indices[place] < 0 {
                    self.entry(position)
                        .write(self.layout.entry_place, place as u64);
                    return std::mem::replace(&mut indices[place], position) == FREE;
                }
            }
        }
    }

    /// Closes the gaps between entries, and makes an index with room for `capacity` of them.
    ///
    /// # Safety
    /// The table is writable.
    #[inline(never)]
    pub(super) unsafe fn rebuild(self, capacity: usize) {
        // SAFETY: by the contract.
        unsafe {
            let indices = self.indices();
            indices.clear();
            indices.resize(
                (capacity * 3 / 2 + 1)
                    .next_power_of_two()
                    .max(LEAST_INDICES),
                FREE,
            );
            let mut kept = 0;
            for position in (0..self.entry_count() as i64).filter(|&at| !self.key_at(at).is_null())
            {
                if position != kept {
                    for offset in (0..self.layout.entry_size as i32).step_by(8) {
                        self.entry(kept)
                            .write(offset, self.entry(position).read(offset));
                    }
                }
                self.index(kept, self.hash_at(kept));
                kept += 1;
            }
            self.base.write(self.layout.entries_length, kept as u64);
            self.base.write(self.layout.filled, kept as u64);
        }
    }

    /// # Safety
    /// The table is writable.
    #[cold]
    unsafe fn make_room(self) {
        // SAFETY: by the contract.
        unsafe {
            match self.entry_count() > 2 * self.length() as u64 {
                true => self.rebuild(2 * self.length() as usize + 1),
                false => self.reserve(1),
            }
        }
    }

    /// Appends a key that is absent.
    ///
    /// # Safety
    /// The table is not locked. The key is not null, and nor is the value unless this is a set.
    #[inline(always)]
    pub unsafe fn push(self, hash: i64, key: Value, value: Value) {
        // SAFETY: by the contract.
        unsafe {
            if self.entry_count() == self.base.read(self.layout.entries_capacity) {
                self.make_room();
            }
            let position = self.add_to(self.layout.entries_length, 1) as i64 - 1;
            let (entry, stored) = (self.entry(position), |value: Value| {
                value.retain().boxed().leak().bits()
            });
            entry.write(self.layout.entry_hash, hash as u64);
            entry.write(self.layout.entry_key, stored(key));
            if self.has_values() {
                entry.write(self.layout.entry_value, stored(value));
            }
            self.enter(position, hash);
        }
    }

    /// Counts and indexes an entry that has been written.
    ///
    /// # Safety
    /// As for [`Self::index`].
    #[inline(always)]
    pub(super) unsafe fn enter(self, position: i64, hash: i64) {
        // SAFETY: by the contract.
        unsafe {
            self.add_to(self.layout.version, 1);
            let used = self.add_to(self.layout.used, 1) as usize;
            if self.index(position, hash)
                && self.add_to(self.layout.filled, 1) as usize * 3 > self.indices().len() * 2
            {
                self.rebuild(2 * used);
            }
        }
    }

    /// Appends a key that [`Self::find`] has just found absent.
    ///
    /// # Safety
    /// As for [`Self::push`].
    #[inline]
    pub unsafe fn insert(self, key: Value, value: Value) {
        // SAFETY: by the contract.
        unsafe {
            self.push(Self::hash(key).expect("the key was looked up"), key, value);
        }
    }

    /// Removes the entry of a slot, and gives its key. A value that has not been taken leaks.
    ///
    /// # Safety
    /// The slot is a current one of this table, which is not locked.
    pub unsafe fn remove(self, slot: Address) -> Owned {
        // SAFETY: by the contract.
        unsafe {
            let entry = slot.offset(-i64::from(self.layout.entry_value));
            let key = Value::from_bits(entry.read(self.layout.entry_key));
            self.indices()[entry.read(self.layout.entry_place) as usize] = VACATED;
            entry.write(self.layout.entry_key, 0);
            self.add_to(self.layout.used, -1);
            self.add_to(self.layout.version, 1);
            Owned::adopt(key)
        }
    }

    /// Fills a table with the entries of another.
    ///
    /// # Safety
    /// The table is writable and has no entries, and the source is another of its kind.
    pub(super) unsafe fn copy_from(self, source: Table) {
        // SAFETY: by the contract, and there is room for the entries before they are copied.
        unsafe {
            let count = source.entry_count();
            self.reserve(count as usize);
            self.entry(0).pointer::<u8>(0).copy_from_nonoverlapping(
                source.entry(0).pointer(0),
                (count * self.layout.entry_size) as usize,
            );
            for counter in [
                self.layout.entries_length,
                self.layout.used,
                self.layout.filled,
            ] {
                self.base.write(counter, source.base.read(counter));
            }
            self.for_each_reference(|object| object.add_reference());
            match count > 2 * self.length() as u64 {
                true => self.rebuild(self.length() as usize),
                false => self.indices().clone_from(source.indices()),
            }
        }
    }

    /// Visits each key and each value.
    ///
    /// # Safety
    /// `visit` does not change the table.
    #[inline(always)]
    pub(crate) unsafe fn for_each_reference(self, mut visit: impl FnMut(Value)) {
        // SAFETY: by the contract.
        unsafe {
            let TableLayout {
                entry_key,
                entry_value,
                entry_size,
                ..
            } = *self.layout;
            let first = self.entry(0);
            for entry in
                (0..self.entry_count()).map(|position| first.offset((position * entry_size) as i64))
            {
                if entry.read(entry_key) != 0 {
                    visit(Value::from_bits(entry.read(entry_key)));
                    if entry_value != entry_key {
                        visit(Value::from_bits(entry.read(entry_value)));
                    }
                }
            }
        }
    }
}
