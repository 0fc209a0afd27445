//! The tables of dicts and sets, read and changed in place with no Python code run.
//!
//! These follow the host's hash functions and probe order, for keys whose equality is built in.
//!
//! A *slot* is the address of an entry's value, or in a set that of its key. It is *current* until
//! the table's version changes, and is read through [`Table::VALUE`].

mod change;
mod dicts;
mod keys;
mod order;
mod sets;
pub(crate) mod siphash;
pub(crate) mod storage;
pub(crate) mod summary;

use std::marker::PhantomData;

pub use self::dicts::Entry;
pub use self::keys::KeyRules;
pub use self::sets::SetOperation;
pub use self::summary::Summary;
use crate::heap::heap;
use crate::layout::TableLayout;
use crate::{Address, Dict, DictOrSet, Field, Handle, Set, Space, Value};

/// A place in the index that has never been used, and one whose entry has been removed.
const FREE: i64 = -1;
const VACATED: i64 = -2;

/// The hash table of a dict, set or frozenset.
#[derive(Clone, Copy)]
pub struct Table<'a> {
    /// What the offsets of `layout` count from.
    base: Address,
    layout: &'static TableLayout,
    owner: PhantomData<&'a Value>,
}

/// The result of a lookup: a slot, or the value there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Found<T = Address> {
    At(T),
    Absent,
    /// Only the host can tell.
    Unknown,
}

impl<'a> Dict<'a> {
    #[inline(always)]
    pub fn table(self) -> Table<'a> {
        Table {
            base: self.address(),
            layout: &heap().layout.dict,
            owner: PhantomData,
        }
    }
}

impl<'a> Set<'a> {
    #[inline(always)]
    pub fn table(self) -> Table<'a> {
        let layout = &heap().layout;
        // SAFETY: the probe found the address of the table here.
        let base = unsafe {
            let is_frozen = self.load(Field::CLASS) == heap().classes.frozenset;
            (self.address()).follow(layout.set_table[usize::from(is_frozen)])
        };
        Table {
            base,
            layout: &layout.set,
            owner: PhantomData,
        }
    }
}

impl<'a> DictOrSet<'a> {
    #[inline(always)]
    pub fn table(self) -> Table<'a> {
        // SAFETY: it is an object, and one or the other.
        unsafe {
            let (class, classes) = (self.load(Field::CLASS), &heap().classes);
            match class == classes.set || class == classes.frozenset {
                true => Set::unchecked(*self).table(),
                false => Dict::unchecked(*self).table(),
            }
        }
    }
}

impl<'a> Table<'a> {
    pub const VALUE: Field = Field::object(0, Space::Table);

    /// The table behind the payload of any kind of set, or behind one of the host's iterators.
    pub(crate) fn of_set_payload(set: &'a rustpython_vm::builtins::PySet) -> Self {
        Self {
            // SAFETY: the probe has shown that the payload is just the address of the table.
            base: unsafe { Address::of(set).follow(0) },
            layout: &heap().layout.set,
            owner: PhantomData,
        }
    }

    /// One of the table's own words, by its offset in the layout.
    #[inline(always)]
    fn word(self, pick: impl FnOnce(&TableLayout) -> i32) -> u64 {
        // SAFETY: the probe found each of the layout's words in a table of this kind.
        unsafe { self.base.read(pick(self.layout)) }
    }

    /// How many objects share the table. That of a set lies behind the counts of an `Rc`.
    #[inline(always)]
    pub(crate) fn holders(self) -> u64 {
        if self.has_values() {
            1
        } else {
            self.word(|_| 0)
        }
    }

    #[inline(always)]
    fn has_values(self) -> bool {
        self.layout.entry_value != self.layout.entry_key
    }

    #[inline(always)]
    pub fn length(self) -> i64 {
        self.word(|layout| layout.used) as i64
    }

    /// How many entries there are, with those that have been removed.
    #[inline(always)]
    fn entry_count(self) -> u64 {
        self.word(|layout| layout.entries_length)
    }

    /// Whether the host is in the middle of using the table.
    #[inline(always)]
    pub fn is_locked(self) -> bool {
        self.word(|layout| layout.lock) != 0
    }

    /// The host raises this at each change that it makes.
    #[inline(always)]
    pub fn version(self) -> u64 {
        self.word(|layout| layout.version)
    }

    pub fn version_address(self) -> *const u64 {
        self.base.pointer(self.layout.version)
    }

    pub fn raise_version(self, amount: u64) {
        let version = self.version().checked_add(amount).expect("room to rise");
        // SAFETY: the host only compares versions, and this one is new.
        unsafe { self.base.write(self.layout.version, version) };
    }

    #[inline(always)]
    fn entry(self, position: i64) -> Address {
        let offset = position.wrapping_mul(self.layout.entry_size as i64);
        Address::new(self.word(|layout| layout.entries)).offset(offset)
    }

    /// The address of an entry's key, to be read through [`Self::VALUE`].
    #[inline(always)]
    pub fn key_slot(self, position: i64) -> Address {
        self.entry(position).offset(self.layout.entry_key.into())
    }

    #[inline(always)]
    pub fn value_slot(self, position: i64) -> Address {
        self.entry(position).offset(self.layout.entry_value.into())
    }

    /// The key of an entry, or null if that has been removed.
    ///
    /// # Safety
    /// The position is below the count of entries.
    #[inline(always)]
    unsafe fn key_at(self, position: i64) -> Value {
        // SAFETY: by the contract.
        unsafe { self.key_slot(position).load(Self::VALUE) }
    }

    /// # Safety
    /// As for [`Self::key_at`].
    #[inline(always)]
    unsafe fn hash_at(self, position: i64) -> i64 {
        // SAFETY: by the contract.
        unsafe { self.entry(position).read(self.layout.entry_hash) as i64 }
    }

    /// The position of the first entry that is not before `position`.
    #[inline]
    pub fn next_position(self, position: i64) -> Option<i64> {
        // SAFETY: each position is below the count.
        unsafe {
            if position == 0 && self.entry_count() > 0 && self.key_at(0).is_null() {
                return self.first_position();
            }
            let mut positions = (position as u64..self.entry_count()).map(u64::cast_signed);
            positions.find(|&at| !self.key_at(at).is_null())
        }
    }

    /// The entries in order, each as its position, its hash and its key. The table may change meanwhile.
    #[inline(always)]
    fn hashed_keys(self) -> impl Iterator<Item = (i64, i64, Value)> + use<'a> {
        (0..)
            .take_while(move |&at| (at as u64) < self.entry_count())
            // SAFETY: the position has just been tested.
            .map(move |at| unsafe { (at, self.key_at(at)) })
            .filter(|(_, key)| !key.is_null())
            // SAFETY: as above.
            .map(move |(at, key)| (at, unsafe { self.hash_at(at) }, key))
    }

    /// The keys in order.
    #[inline(always)]
    pub fn keys(self) -> impl Iterator<Item = Value> + use<'a> {
        self.hashed_keys().map(|(_, _, key)| key)
    }

    /// The places in the index where a hash may be, in the order that the host tries them.
    #[inline(always)]
    fn probes(self, hash: i64) -> impl FnMut() -> usize + use<> {
        let mask = self.word(|layout| layout.indices_length) as i64 - 1;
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
        let indices = self.word(|layout| layout.indices) as *const i64;
        let mut next = self.probes(hash);
        // SAFETY: a probe is within the index, which holds the positions of entries. Comparing keys
        // runs no Python code, so the table stays as it is.
        unsafe {
            loop {
                let position = *indices.add(next());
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
    }

    /// The slot of a key with this hash, by a test of equality that may do anything.
    fn find_by<E>(
        self,
        hash: i64,
        mut is_equal: impl FnMut(Value) -> Result<bool, E>,
    ) -> Result<Option<Address>, E> {
        let (mut version, mut next) = (self.version(), self.probes(hash));
        // SAFETY: the index holds the positions of entries, and each is used before the test runs.
        unsafe {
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
    }

    /// The hash of a key for which that is built in.
    #[inline(always)]
    pub fn hash(key: Value) -> Option<i64> {
        keys::hash(key, keys::DEPTH)
    }

    /// The slot of a key.
    #[inline]
    pub fn find(self, key: Value) -> Found {
        let hash = Self::hash(key).filter(|_| !self.is_locked());
        match hash.and_then(|hash| self.locate(hash, key)) {
            Some(Some(position)) => Found::At(self.value_slot(position)),
            Some(None) => Found::Absent,
            None => Found::Unknown,
        }
    }
}
