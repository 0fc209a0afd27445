//! The order of entries: finding the first, and moving one to either end.
//!
//! A table that is used as a queue has a long gap at its start. The unused words of its first entry
//! note how long that is at least. An entry that is written there later overwrites the note.

use super::Table;
use crate::{Address, Dict, Owned, Value};

/// Set in the version once a table has had a note. The host's copy of a gap holds any bits at all,
/// but its version starts afresh.
const HAS_NOTED: u64 = 1 << 35;
/// In the place of a noted entry, with the length of the gap. No real place is so large.
const NOTE: u64 = 0x6761_7020 << 32;
const LEAST_NOTED_GAP: i64 = 8;

impl Table<'_> {
    /// The position of the first entry.
    ///
    /// # Safety
    /// The table has or had an entry at position 0.
    #[inline(never)]
    pub(super) unsafe fn first_position(self) -> Option<i64> {
        // SAFETY: by the contract.
        unsafe {
            let noted = self.entry(0).read(self.layout.entry_place) ^ NOTE;
            let is_noted = self.version() & HAS_NOTED != 0
                && self.key_at(0).is_null()
                && noted < self.entry_count();
            let start = if is_noted { noted as i64 } else { 0 };
            let first =
                (start..self.entry_count() as i64).find(|&at| !self.key_at(at).is_null())?;
            if first >= LEAST_NOTED_GAP {
                self.raise_version(!self.version() & HAS_NOTED);
                self.note_gap(first);
            }
            Some(first)
        }
    }

    /// # Safety
    /// The entry at position 0 has been removed.
    unsafe fn note_gap(self, length: i64) {
        // SAFETY: by the contract.
        unsafe {
            self.entry(0)
                .write(self.layout.entry_place, NOTE | length as u64);
        }
    }

    /// The slot of the first entry, unless the table is locked.
    pub fn first_slot(self) -> Option<Address> {
        if self.is_locked() {
            return None;
        }
        self.next_position(0).map(|first| self.value_slot(first))
    }

    /// The same for the last entry. The gaps after it are given up, so that taking one last
    /// entry after another does not pass them again.
    pub fn last_slot(self) -> Option<Address> {
        if self.is_locked() {
            return None;
        }
        let last = self.previous_position(i64::MAX)?;
        // SAFETY: the entries after the last own nothing, and the index does not lead to them.
        unsafe { self.base.write(self.layout.entries_length, last as u64 + 1) };
        Some(self.value_slot(last))
    }

    /// The position of the last entry that is not after `position`.
    pub fn previous_position(self, position: i64) -> Option<i64> {
        // SAFETY: each position is below the count.
        unsafe {
            (0..=position.min(self.entry_count() as i64 - 1))
                .rfind(|&at| !self.key_at(at).is_null())
        }
    }

    /// Takes out an entry of a dict, and gives its hash, key and value with their references.
    ///
    /// # Safety
    /// The slot is a current one of this table, which is that of a dict and not locked.
    unsafe fn detach(self, slot: Address) -> (i64, [Value; 2]) {
        // SAFETY: by the contract.
        unsafe {
            let hash = slot.read(self.layout.entry_hash - self.layout.entry_value);
            (
                hash as i64,
                [self.remove(slot).leak(), slot.load(Self::VALUE)],
            )
        }
    }

    /// Makes the entry of a dict whose value is at `slot` the last one.
    ///
    /// # Safety
    /// As for [`Self::detach`].
    #[inline]
    unsafe fn move_to_end(self, slot: Address) {
        // SAFETY: by the contract.
        unsafe {
            if slot != self.value_slot(self.entry_count() as i64 - 1) {
                let (hash, [key, value]) = self.detach(slot);
                self.push(hash, key, value);
                drop([key, value].map(|value| Owned::adopt(value)));
            }
        }
    }

    /// Makes it the first one. Where there is no gap before that, a long one is opened.
    ///
    /// # Safety
    /// As for [`Self::detach`].
    unsafe fn move_to_front(self, slot: Address) {
        // SAFETY: by the contract.
        unsafe {
            if Some(slot) == self.first_slot() {
                return;
            }
            let (hash, [key, value]) = self.detach(slot);
            let mut first = self.next_position(0).expect("another entry came first");
            if first == 0 {
                first = self.length() / 2 + 1;
                self.open_gap(first);
            }
            let entry = self.entry(first - 1);
            entry.write(self.layout.entry_hash, hash as u64);
            entry.write(self.layout.entry_key, key.bits());
            entry.write(self.layout.entry_value, value.bits());
            if first > 1 {
                self.note_gap(first - 1);
            }
            self.enter(first - 1, hash);
        }
    }

    /// # Safety
    /// The table is not locked.
    unsafe fn open_gap(self, length: i64) {
        // SAFETY: by the contract, and there is room for the entries before they are moved.
        unsafe {
            let count = self.entry_count();
            self.reserve(length as usize);
            self.entry(length).pointer::<u8>(0).copy_from(
                self.entry(0).pointer(0),
                (count * self.layout.entry_size) as usize,
            );
            (0..length).for_each(|position| self.entry(position).write(self.layout.entry_key, 0));
            self.base
                .write(self.layout.entries_length, count + length as u64);
            self.indices()
                .iter_mut()
                .filter(|position| **position >= 0)
                .for_each(|position| *position += length);
        }
    }
}

impl Dict<'_> {
    /// Makes an entry the last one or the first.
    ///
    /// # Safety
    /// The slot is a current one of this dict, which is not locked.
    #[inline(always)]
    pub unsafe fn move_entry(self, slot: Address, to_end: bool) {
        // SAFETY: by the contract.
        unsafe {
            match to_end {
                true => self.table().move_to_end(slot),
                false => self.table().move_to_front(slot),
            }
        }
    }
}
