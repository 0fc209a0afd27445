//! One word that sums a set up, and settles most questions about two small sets with no lookup.
//!
//! Bit `n` is set if some key's hash is `n` modulo 64. Equal keys have equal hashes, so a set with a
//! bit that another lacks is no subset of it, and sets with no bit in common are disjoint. If every
//! key is an int below 64, the word is the set. A record keeps its word until its table changes.

use rustpython_vm::builtins::{PyFrozenSet, PySet};

use super::Table;
use crate::heap::heap;
use crate::layout::header;
use crate::{Field, Handle, Set, Space, Value};

/// Larger sets have most bits set.
const SIZE_LIMIT: i64 = 64;
/// The two words after the host's payload, which is at most so long.
const PAYLOAD_SIZE: usize = 16;
pub(crate) const RECORD_SIZE: usize = PAYLOAD_SIZE + 16;
const BITS: Field = Field::word(header::SIZE + PAYLOAD_SIZE as i32, Space::Host);
/// Twice one more than the version that the bits are for, plus one if they are exact. Zero for none.
pub(super) const STAMP: Field = BITS.nth(1);

const _: () =
    assert!(size_of::<PySet>() <= PAYLOAD_SIZE && size_of::<PyFrozenSet>() <= PAYLOAD_SIZE);

#[derive(Clone, Copy)]
pub struct Summary {
    bits: u64,
    is_exact: bool,
}

impl Summary {
    /// For a small set or frozenset that is a record.
    #[inline(always)]
    pub fn of(set: Value) -> Option<Self> {
        // SAFETY: a record of those pools is a set, and has the two words.
        unsafe {
            let pools = &heap().pools;
            if !pools.set.holds(set) && !pools.frozenset.holds(set) {
                return None;
            }
            let table = Set::unchecked(set).table();
            if set.word(STAMP) >> 1 != table.version() as i64 + 1 {
                if table.length() > SIZE_LIMIT {
                    return None;
                }
                Self::refresh(set, table);
            }
            Some(Self {
                bits: set.word(BITS) as u64,
                is_exact: set.word(STAMP) & 1 == 1,
            })
        }
    }

    /// # Safety
    /// The set is a record.
    #[inline(never)]
    unsafe fn refresh(set: Value, table: Table) {
        // SAFETY: by the contract.
        unsafe {
            let (mut bits, mut is_exact) = (0_u64, true);
            for (_, hash, key) in table.hashed_keys() {
                bits |= 1 << (hash & 63);
                is_exact &= (0..64).contains(&hash) && key.int() == Some(hash);
            }
            set.set_word(BITS, bits as i64);
            set.set_word(
                STAMP,
                (table.version() as i64 + 1) << 1 | i64::from(is_exact),
            );
        }
    }

    #[inline(always)]
    pub fn is_within(self, other: Self) -> Option<bool> {
        let may_be = self.bits & !other.bits == 0;
        (!may_be || self.is_exact && other.is_exact).then_some(may_be)
    }

    #[inline(always)]
    pub fn is_disjoint(self, other: Self) -> Option<bool> {
        let must_be = self.bits & other.bits == 0;
        (must_be || self.is_exact && other.is_exact).then_some(must_be)
    }

    /// The least and the greatest key.
    #[inline(always)]
    pub fn bounds(self) -> Option<(u32, u32)> {
        (self.is_exact && self.bits != 0).then(|| (self.bits.trailing_zeros(), self.bits.ilog2()))
    }
}
