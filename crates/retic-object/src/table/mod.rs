//! The tables of dicts and sets, read and changed in place with no Python code run.
//!
//! These follow the host's hash functions and probe order, for keys whose equality is built in.

mod change;
mod keys;
mod order;
mod sets;
pub(crate) mod siphash;
pub(crate) mod storage;
pub(crate) mod summary;

pub use self::keys::KeyRules;
pub use self::sets::SetOperation;
pub use self::summary::Summary;
use crate::heap::heap;
use crate::layout::TableLayout;
use crate::memory::{read, write};
use crate::{Field, Space, Value};

/// A place in the index that has never been used, and one whose entry has been removed.
const FREE: i64 = -1;
const VACATED: i64 = -2;

/// The hash table of a dict, set or frozenset.
#[derive(Clone, Copy)]
pub struct Table {
    base: u64,
    layout: &'static TableLayout,
}

/// The result of a lookup.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Found {
    /// The address of the entry's value, to be read through [`Table::VALUE`].
    At(Value),
    Absent,
    /// Only the host can tell.
    Unknown,
}

impl Table {
    pub const VALUE: Field = Field::object(0, Space::Table);

    #[inline(always)]
    pub fn of_dict(dict: Value) -> Self {
        Self {
            base: dict.bits(),
            layout: &heap().layout.dict,
        }
    }

    /// The table of an exact set or frozenset, or of any kind of dict.
    #[inline(always)]
    pub fn of(container: Value) -> Self {
        let (class, layout) = (container.class(), &heap().layout);
        if class != heap().classes.set && class != heap().classes.frozenset {
            return Self::of_dict(container);
        }
        let at = layout.set_table[usize::from(class == heap().classes.frozenset)];
        Self {
            base: read(container.bits(), at),
            layout: &layout.set,
        }
    }

    /// The table behind the payload of any kind of set, or behind one of the host's iterators.
    pub(crate) fn of_set_payload(set: &rustpython_vm::builtins::PySet) -> Self {
        Self {
            base: read(crate::memory::address(set), 0),
            layout: &heap().layout.set,
        }
    }

    /// How many objects share the table. That of a set lies behind the counts of an `Rc`.
    #[inline(always)]
    pub(crate) fn holders(self) -> u64 {
        if self.has_values() {
            1
        } else {
            read(self.base, 0)
        }
    }

    #[inline(always)]
    pub fn length(self) -> i64 {
        read(self.base, self.layout.used) as i64
    }

    /// The host raises this at each change that it makes.
    #[inline(always)]
    pub fn version(self) -> u64 {
        read(self.base, self.layout.version)
    }

    pub fn version_address(self) -> *const u64 {
        (self.base + self.layout.version as u64) as *const u64
    }

    pub fn set_version(self, version: u64) {
        write(self.base, self.layout.version, version);
    }

    /// The first entry from `position` on, as its position.
    #[inline]
    pub fn next_position(self, position: i64) -> Option<i64> {
        if position == 0 && self.entry_count() > 0 && self.key_at(0).is_null() {
            return self.first_position();
        }
        (position..read(self.base, self.layout.entries_length) as i64)
            .find(|&at| !self.key_at(at).is_null())
    }

    #[inline(always)]
    fn entry(self, position: i64) -> u64 {
        read(self.base, self.layout.entries) + position as u64 * self.layout.entry_size
    }

    #[inline(always)]
    fn key_at(self, position: i64) -> Value {
        self.key_slot(position).get(Self::VALUE)
    }

    /// The address of an entry's key, to be read through [`Self::VALUE`].
    #[inline(always)]
    pub fn key_slot(self, position: i64) -> Value {
        Value::from_bits(self.entry(position) + self.layout.entry_key as u64)
    }

    #[inline(always)]
    pub fn value_slot(self, position: i64) -> Value {
        Value::from_bits(self.entry(position) + self.layout.entry_value as u64)
    }

    /// The entries in order, each as its position and its key.
    #[inline(always)]
    pub fn keys(self) -> impl Iterator<Item = (i64, Value)> {
        (0..read(self.base, self.layout.entries_length) as i64)
            .map(move |position| (position, self.key_at(position)))
            .filter(|(_, key)| !key.is_null())
    }

    #[inline(always)]
    fn hash_at(self, position: i64) -> i64 {
        read(self.entry(position), self.layout.entry_hash) as i64
    }

    /// The places in the index where a hash may be, in the order that the host tries them.
    #[inline(always)]
    fn probes(self, hash: i64) -> impl FnMut() -> usize + use<> {
        let mask = read(self.base, self.layout.indices_length) as i64 - 1;
        let (mut probe, mut perturbation) = (hash.wrapping_abs(), hash.wrapping_abs());
        move || {
            let place = probe & mask;
            probe = probe
                .wrapping_mul(5)
                .wrapping_add(perturbation)
                .wrapping_add(1);
            perturbation >>= 5;
            place as usize
        }
    }

    /// The position of a key, if it is there. The outer `None` leaves the question to the host.
    #[inline(always)]
    fn locate(self, hash: i64, key: Value) -> Option<Option<i64>> {
        let (indices, mut next) = (read(self.base, self.layout.indices), self.probes(hash));
        loop {
            let position = read(indices + 8 * next() as u64, 0) as i64;
            if position == FREE {
                return Some(None);
            }
            if position >= 0
                && self.hash_at(position) == hash
                && keys::equal(key, self.key_at(position))?
            {
                return Some(Some(position));
            }
        }
    }

    /// The address of the value of a key with this hash, by a test of equality that may do anything.
    pub fn find_by<E>(
        self,
        hash: i64,
        mut is_equal: impl FnMut(Value) -> Result<bool, E>,
    ) -> Result<Option<Value>, E> {
        let (mut version, mut next) = (self.version(), self.probes(hash));
        loop {
            let position = self.indices()[next()];
            if position == FREE {
                return Ok(None);
            }
            let is_found = position >= 0
                && self.hash_at(position) == hash
                && is_equal(self.key_at(position).retain().value())?;
            if self.version() != version {
                (version, next) = (self.version(), self.probes(hash));
            } else if is_found {
                return Ok(Some(self.value_slot(position)));
            }
        }
    }

    /// The hash of a key for which that is built in.
    pub fn hash(key: Value) -> Option<i64> {
        keys::hash(key, keys::DEPTH)
    }

    /// Whether the host is in the middle of using the table.
    #[inline(always)]
    pub fn is_locked(self) -> bool {
        read(self.base, self.layout.lock) != 0
    }

    #[inline]
    pub fn find(self, key: Value) -> Found {
        let hash = keys::hash(key, keys::DEPTH).filter(|_| !self.is_locked());
        match hash.and_then(|hash| self.locate(hash, key)) {
            Some(Some(position)) => Found::At(self.value_slot(position)),
            Some(None) => Found::Absent,
            None => Found::Unknown,
        }
    }

    /// The value of a key in a dict whose keys are strings, or null.
    #[inline]
    pub fn get(self, key: Value) -> Value {
        match self.find(key) {
            Found::At(slot) => slot.get(Self::VALUE),
            _ => Value::NULL,
        }
    }
}
