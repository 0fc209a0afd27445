//! Lookups in the host's dicts and sets that run no Python code.
//!
//! These follow the host's hash functions and probe order, for keys whose equality is built in.

use rustpython_vm::builtins::PyStr;
use rustpython_vm::common::hash::{fix_sentinel, mod_int};

use crate::heap::{heap, vm};
use crate::layout::TableLayout;
use crate::memory::{read, write};
use crate::{Field, Space, Value};

/// Tuples nested deeper than this are left to the host.
const KEY_DEPTH: u32 = 4;
const FREE: i64 = -1;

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

    #[inline]
    pub fn find(self, key: Value) -> Found {
        let (Some(hash), 0) = (hash(key, KEY_DEPTH), read(self.base, self.layout.lock)) else {
            return Found::Unknown;
        };
        let indices = read(self.base, self.layout.indices);
        let mask = read(self.base, self.layout.indices_length) as i64 - 1;
        let (mut probe, mut perturbation) = (hash.wrapping_abs(), hash.wrapping_abs());
        loop {
            let position = read(indices + 8 * (probe & mask) as u64, 0) as i64;
            if position == FREE {
                return Found::Absent;
            }
            if position >= 0 && read(self.entry(position), self.layout.entry_hash) as i64 == hash {
                match equal(key, self.key_at(position)) {
                    Some(true) => return Found::At(self.value_slot(position)),
                    Some(false) => {}
                    None => return Found::Unknown,
                }
            }
            probe = probe
                .wrapping_mul(5)
                .wrapping_add(perturbation)
                .wrapping_add(1);
            perturbation >>= 5;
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

#[inline(always)]
fn hash(key: Value, depth: u32) -> Option<i64> {
    match key.int() {
        Some(int) if int.unsigned_abs() < 1 << 60 => Some(fix_sentinel(int)),
        Some(int) => Some(fix_sentinel(mod_int(int))),
        None => hash_object(key, depth),
    }
}

fn hash_object(key: Value, depth: u32) -> Option<i64> {
    let (class, classes) = (key.class(), &heap().classes);
    if class == classes.tuple && depth > 0 {
        return hash_tuple(key.tuple_items(), depth - 1);
    }
    let slot = class.as_class().slots.hash.load()?;
    let by_identity = || {
        let object = vm().ctx.types.object_type.slots.hash.load();
        object.is_some_and(|object| std::ptr::fn_addr_eq(slot, object))
    };
    let is_plain =
        class == classes.str || class == classes.bool || class == classes.none || by_identity();
    is_plain.then(|| slot(key.object(), vm()).ok())?
}

/// The xxHash variant that CPython and the host use for tuples.
fn hash_tuple(items: &[Value], depth: u32) -> Option<i64> {
    const PRIMES: [u64; 3] = [
        11400714785074694791,
        14029467366897019727,
        2870177450012600261,
    ];
    let mut state = PRIMES[2];
    for &item in items {
        let lane = (hash(item, depth)? as u64).wrapping_mul(PRIMES[1]);
        state = state
            .wrapping_add(lane)
            .rotate_left(31)
            .wrapping_mul(PRIMES[0]);
    }
    let hash = state.wrapping_add(items.len() as u64 ^ PRIMES[2] ^ 3527539) as i64;
    (hash != -1).then_some(hash)
}

#[inline(always)]
fn equal(left: Value, right: Value) -> Option<bool> {
    if left == right {
        return Some(true);
    }
    match (left.int(), right.int()) {
        (Some(left), Some(right)) => Some(left == right),
        _ => equal_objects(left, right),
    }
}

fn equal_objects(left: Value, right: Value) -> Option<bool> {
    let (class, classes) = (left.class(), &heap().classes);
    if class != right.class() {
        None
    } else if class == classes.str {
        Some(left.cast::<PyStr>().as_bytes() == right.cast::<PyStr>().as_bytes())
    } else if class == classes.tuple {
        let (left, right) = (left.tuple_items(), right.tuple_items());
        for (&left, &right) in left.iter().zip(right) {
            if !equal(left, right)? {
                return Some(false);
            }
        }
        Some(left.len() == right.len())
    } else {
        None
    }
}
