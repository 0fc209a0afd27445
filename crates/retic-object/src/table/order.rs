//! The order of entries: finding the first, and moving one to either end.
//!
//! A table that is used as a queue has a long gap at its start. The unused words of its first entry
//! note how long that is at least. An entry that is written there later overwrites the note.

use super::Table;
use crate::Value;
use crate::memory::{read, write};

/// Set in the version once a table has had a note. The host's copy of a gap holds any bits at all,
/// but its version starts afresh.
const HAS_NOTED: u64 = 1 << 35;
/// In the place of a noted entry, with the length of the gap. No real place is so large.
const NOTE: u64 = 0x6761_7020 << 32;
const LEAST_NOTED_GAP: i64 = 8;

impl Table {
    /// The position of the first entry, in a table that has or had one at position 0.
    #[inline(never)]
    pub(super) fn first_position(self) -> Option<i64> {
        let noted = read(self.entry(0), self.layout.entry_place) ^ NOTE;
        let is_noted = self.version() & HAS_NOTED != 0
            && self.key_at(0).is_null()
            && noted < self.entry_count();
        let start = if is_noted { noted as i64 } else { 0 };
        let first = (start..self.entry_count() as i64).find(|&at| !self.key_at(at).is_null())?;
        if first >= LEAST_NOTED_GAP {
            self.set_version(self.version() | HAS_NOTED);
            self.note_gap(first);
        }
        Some(first)
    }

    fn note_gap(self, length: i64) {
        write(self.entry(0), self.layout.entry_place, NOTE | length as u64);
    }

    /// The address of the first entry's value.
    pub fn first_slot(self) -> Option<Value> {
        (!self.is_locked()).then_some(())?;
        self.next_position(0).map(|first| self.value_slot(first))
    }

    /// The address of the last entry's value. The gaps after it are given up, so that taking one last
    /// entry after another does not pass them again.
    pub fn last_slot(self) -> Option<Value> {
        (!self.is_locked()).then_some(())?;
        let last = self.previous_position(i64::MAX)?;
        write(self.base, self.layout.entries_length, last as u64 + 1);
        Some(self.value_slot(last))
    }

    /// The position of the last entry that is not after `position`.
    pub fn previous_position(self, position: i64) -> Option<i64> {
        (0..=position.min(self.entry_count() as i64 - 1)).rfind(|&at| !self.key_at(at).is_null())
    }

    /// Takes out an entry of a dict, and gives its hash, key and value with their references.
    fn detach(self, slot: Value) -> (i64, [Value; 2]) {
        let hash = read(
            slot.bits() - self.layout.entry_value as u64,
            self.layout.entry_hash,
        );
        (
            hash as i64,
            [self.remove(slot).leak(), slot.get(Self::VALUE)],
        )
    }

    /// Makes the entry of a dict whose value is at `slot` the last one.
    #[inline]
    pub fn move_to_end(self, slot: Value) {
        if slot != self.value_slot(self.entry_count() as i64 - 1) {
            let (hash, [key, value]) = self.detach(slot);
            self.push(hash, key, value);
            drop([key, value].map(crate::Owned::adopt));
        }
    }

    /// Makes it the first one. Where there is no gap before that, a long one is opened.
    pub fn move_to_front(self, slot: Value) {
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
        write(entry, self.layout.entry_hash, hash as u64);
        write(entry, self.layout.entry_key, key.bits());
        write(entry, self.layout.entry_value, value.bits());
        if first > 1 {
            self.note_gap(first - 1);
        }
        self.enter(first - 1, hash);
    }

    fn open_gap(self, length: i64) {
        let count = self.entry_count();
        self.reserve(length as usize);
        // SAFETY: there is now room for the entries at their new positions.
        unsafe {
            (self.entry(length) as *mut u8).copy_from(
                self.entry(0) as *const u8,
                (count * self.layout.entry_size) as usize,
            );
        }
        (0..length).for_each(|position| write(self.entry(position), self.layout.entry_key, 0));
        write(self.base, self.layout.entries_length, count + length as u64);
        self.indices()
            .iter_mut()
            .filter(|position| **position >= 0)
            .for_each(|position| *position += length);
    }
}
