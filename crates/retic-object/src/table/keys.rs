//! The hash and equality of keys, as the host has them, where they are built in.

use rustpython_vm::builtins::PyBytes;
use rustpython_vm::common::hash::{MODULUS, SENTINEL, fix_sentinel, hash_float, mod_int};

use crate::heap::{heap, vm};
use crate::layout::header;
use crate::pool::Kind;
use crate::{Field, Handle, Integer, Pool, Set, Space, Str, Tuple, Value};

/// In a tuple that is a record. It is zero in a free one.
const KEPT_HASH: Field = Field::word(header::SPARE, Space::Host);
/// Keys nested deeper than this are left to the host.
pub(super) const DEPTH: u32 = 12;

/// Functions for keys whose classes are written in Python. They give `None` where they cannot tell.
/// `hash` takes how much deeper it may go, and `equal` how deep it is.
#[derive(Clone, Copy)]
pub struct KeyRules {
    pub hash: fn(Value, u32) -> Option<i64>,
    /// For two objects of one class.
    pub equal: fn(Value, Value, u32) -> Option<bool>,
}

impl KeyRules {
    pub(crate) const NONE: Self = Self {
        hash: |_, _| None,
        equal: |_, _, _| None,
    };

    /// # Safety
    /// The functions run no Python code and change no table, since they run in the middle of lookups.
    pub unsafe fn install(self) {
        heap().key_rules.set(self);
    }
}

impl Value {
    /// The hash of a key, where no Python code is needed for it.
    pub fn hash_within(self, depth: u32) -> Option<i64> {
        hash(self, depth)
    }

    /// Whether two objects of one class are equal by the [`KeyRules`].
    #[inline(always)]
    pub fn equals_by_rule(self, other: Value, depth: u32) -> Option<bool> {
        (heap().key_rules.get().equal)(self, other, depth)
    }

    /// The hash that a tuple of these items would have.
    pub fn hash_together(items: &[Value], depth: u32) -> Option<i64> {
        hash_tuple(items, depth)
    }
}

#[inline(always)]
pub(super) fn hash(key: Value, depth: u32) -> Option<i64> {
    match key.int() {
        Some(int) if int.unsigned_abs() < 1 << 60 => Some(fix_sentinel(int)),
        Some(int) => Some(fix_sentinel(mod_int(int))),
        None => match Str::of(&key).map(kept_hash) {
            None | Some(SENTINEL) => hash_object(key, depth),
            known => known,
        },
    }
}

#[inline(always)]
fn kept_hash(string: Str) -> i64 {
    // SAFETY: a string has the field.
    unsafe { string.word(heap().layout.str_hash) }
}

fn hash_object(key: Value, depth: u32) -> Option<i64> {
    let (class, classes) = (key.class(), &heap().classes);
    if let Some(string) = Str::of(&key) {
        if kept_hash(string) == SENTINEL {
            let hash = super::siphash::hash(string.bytes());
            // SAFETY: a string has the field, and the host would put the same there.
            unsafe { key.set_word(heap().layout.str_hash, hash) };
        }
        return Some(kept_hash(string));
    }
    if let Some(int) = Integer::of(&key).and_then(Integer::wide) {
        let rest = (int.magnitude % u128::from(MODULUS)) as i64;
        return Some(fix_sentinel(if int.is_negative { -rest } else { rest }));
    }
    if class == classes.float {
        return hash_float(key.float()?);
    }
    if let Some(tuple) = Tuple::of_plain(&key)
        && depth > 0
    {
        return hash_of_tuple(tuple, depth - 1);
    }
    if class == classes.frozenset {
        // SAFETY: a frozenset has the field.
        return Some(unsafe { key.word(super::storage::frozen_hash()) })
            .filter(|&hash| hash != SENTINEL);
    }
    let slot = key.type_object().slots.hash.load()?;
    let by_identity = || {
        let object = vm().ctx.types.object_type.slots.hash.load();
        object.is_some_and(|object| std::ptr::fn_addr_eq(slot, object))
    };
    let inherits = |base: Value| {
        let own = base.as_class().slots.hash.load();
        own.is_some_and(|own| std::ptr::fn_addr_eq(slot, own))
    };
    if class == classes.none
        || by_identity()
        || [classes.int, classes.bool, classes.str, classes.bytes]
            .into_iter()
            .any(inherits)
    {
        return slot(key.object(), vm()).ok();
    }
    (heap().key_rules.get().hash)(key, depth.checked_sub(1)?)
}

/// A record keeps its hash if that can never change.
#[inline(always)]
fn hash_of_tuple(tuple: Tuple, depth: u32) -> Option<i64> {
    let kept = |tuple: Value| {
        Pool::of(tuple)
            .filter(|pool| pool.kind == Kind::Tuple)
            // SAFETY: a record has the word.
            .map(|_| unsafe { tuple.word(KEPT_HASH) })
    };
    let (items, classes) = (tuple.items(), &heap().classes);
    let hash = match kept(*tuple) {
        None => return hash_tuple(items, depth),
        Some(0) => hash_tuple(items, depth)?,
        known => return known,
    };
    let is_fixed = |item: &Value| {
        [
            classes.int,
            classes.str,
            classes.float,
            classes.bool,
            classes.none,
        ]
        .contains(&item.class())
            || kept(*item).is_some_and(|hash| hash != 0)
    };
    if items.iter().all(is_fixed) {
        // SAFETY: it is a record, whose spare word is ours.
        unsafe { tuple.set_word(KEPT_HASH, hash) };
    }
    Some(hash)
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
pub(super) fn equal(left: Value, right: Value) -> Option<bool> {
    equal_within(left, right, DEPTH)
}

#[inline(always)]
fn equal_within(left: Value, right: Value, depth: u32) -> Option<bool> {
    if left == right {
        return Some(true);
    }
    match (left.int(), right.int()) {
        (Some(left), Some(right)) => Some(left == right),
        _ => equal_objects(left, right, depth),
    }
}

fn equal_objects(left: Value, right: Value, depth: u32) -> Option<bool> {
    let (class, classes) = (left.class(), &heap().classes);
    if class != right.class() {
        return None;
    }
    // SAFETY: both have the class that is tested.
    unsafe {
        if class == classes.str {
            Some(Str::unchecked(left).bytes() == Str::unchecked(right).bytes())
        } else if class == classes.int {
            Some(Integer::unchecked(left).wide()? == Integer::unchecked(right).wide()?)
        } else if class == classes.float {
            Some(left.float() == right.float())
        } else if let Some(tuple) = Tuple::of_plain(&left) {
            let (left, right) = (tuple.items(), Tuple::unchecked(right).items());
            for (&left, &right) in left.iter().zip(right) {
                if !equal_within(left, right, depth.checked_sub(1)?)? {
                    return Some(false);
                }
            }
            Some(left.len() == right.len())
        } else if class == classes.bytes {
            let [left, right] = [left, right].map(|it| it.cast_unchecked::<PyBytes>().as_bytes());
            Some(left == right)
        } else if class == classes.frozenset {
            let [left, right] = [left, right].map(|it| Set::unchecked(it).table());
            Some(left.length() == right.length() && left.has_all_keys(right, true)?)
        } else {
            left.equals_by_rule(right, 0)
        }
    }
}
