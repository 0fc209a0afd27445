//! The algebra of sets. Results keep the order that the host would give them, and `None` means that
//! the host must do it: only that can compare two of the keys, or it has locked the set.

use super::Table;
use crate::{Handle, Owned, Set, Value};

#[derive(Clone, Copy, Debug)]
pub enum SetOperation {
    Union,
    Intersection,
    Difference,
    SymmetricDifference,
}

impl Set<'_> {
    /// Adds a key unless it is there.
    #[inline]
    pub fn include(self, key: Value) -> Option<()> {
        let (table, hash) = (self.table(), Table::hash(key)?);
        if table.is_locked() {
            return None;
        }
        // SAFETY: it is a set's table, and not locked.
        unsafe { table.add_hashed(hash, key) }
    }

    /// Adds the keys of any table. After `None`, it has the first few of them.
    pub fn add_keys(self, source: Table) -> Option<()> {
        let table = self.table();
        if table.is_locked() {
            return None;
        }
        // SAFETY: it is a set's table, and not locked.
        (source.hashed_keys()).try_for_each(|(_, hash, key)| unsafe { table.add_hashed(hash, key) })
    }

    /// Takes out the keys of another set, all or none of them, and gives a list of them.
    pub fn remove_keys(self, other: Set) -> Option<Owned> {
        let table = self.table();
        if table.is_locked() {
            return None;
        }
        let found = (other.table().hashed_keys()).map(|(_, hash, key)| table.locate(hash, key));
        let found: Vec<_> = found.collect::<Option<_>>()?;
        // SAFETY: removing an entry moves no other. Two keys that have become equal since they were
        // added find the same entry, which is removed once.
        let remove = |position| unsafe {
            (!table.key_at(position).is_null()).then(|| table.remove(table.value_slot(position)))
        };
        Some(Owned::new_list(
            found.into_iter().flatten().filter_map(remove),
        ))
    }

    /// A set or a frozenset, as `class` says, with the same keys.
    #[inline]
    pub fn copy_as(self, class: Value) -> Owned {
        let copy = Owned::new_set(class);
        // SAFETY: it is a new set.
        unsafe { Set::unchecked(*copy).table().copy_from(self.table()) };
        copy
    }

    /// The result of an operation, which has the class of this set.
    #[inline(always)]
    pub fn combine(self, operation: SetOperation, other: Set) -> Option<Owned> {
        let result = Owned::new_set(self.class());
        // SAFETY: it is a new set.
        unsafe {
            (Set::unchecked(*result).table()).combine(operation, self.table(), other.table())
        }?;
        Some(result)
    }
}

impl Table<'_> {
    /// Whether each key of this table is in the other, or whether none is.
    #[inline(always)]
    pub fn has_all_keys(self, other: Table, inside: bool) -> Option<bool> {
        for (_, hash, key) in self.hashed_keys() {
            if other.locate(hash, key)?.is_some() != inside {
                return Some(false);
            }
        }
        Some(true)
    }

    /// # Safety
    /// This is the table of a set, and not locked.
    #[inline(always)]
    unsafe fn add_hashed(self, hash: i64, key: Value) -> Option<()> {
        if self.locate(hash, key)?.is_none() {
            // SAFETY: by the contract.
            unsafe { self.push(hash, key, Value::NULL) };
        }
        Some(())
    }

    /// Appends the keys of `source` that are in `other`, or those that are not.
    ///
    /// # Safety
    /// As for [`Self::add_hashed`].
    unsafe fn push_those(self, source: Table, other: Table, inside: bool) -> Option<()> {
        for (_, hash, key) in source.hashed_keys() {
            if other.locate(hash, key)?.is_some() == inside {
                // SAFETY: by the contract.
                unsafe { self.push(hash, key, Value::NULL) };
            }
        }
        Some(())
    }

    /// # Safety
    /// All three are tables of sets, and this is a new one.
    unsafe fn combine(self, operation: SetOperation, left: Table, right: Table) -> Option<()> {
        // SAFETY: by the contract. Each position has just been found in its table.
        unsafe {
            match operation {
                SetOperation::Union => {
                    self.copy_from(left);
                    for (_, hash, key) in right.hashed_keys() {
                        self.add_hashed(hash, key)?;
                    }
                }
                SetOperation::Intersection if left.length() * 4 < right.length() => {
                    let mut positions = Vec::new();
                    for (_, hash, key) in left.hashed_keys() {
                        positions.extend(right.locate(hash, key)?);
                    }
                    positions.sort_unstable();
                    for position in positions {
                        self.push(right.hash_at(position), right.key_at(position), Value::NULL);
                    }
                }
                SetOperation::Intersection => self.push_those(right, left, true)?,
                SetOperation::Difference if right.length() < left.length() => {
                    self.copy_from(left);
                    for (_, hash, key) in right.hashed_keys() {
                        if let Some(found) = self.locate(hash, key)? {
                            // `left` still has the key, so this frees nothing.
                            drop(self.remove(self.value_slot(found)));
                        }
                    }
                }
                SetOperation::Difference => self.push_those(left, right, false)?,
                SetOperation::SymmetricDifference => {
                    self.push_those(left, right, false)?;
                    self.push_those(right, left, false)?;
                }
            }
        }
        Some(())
    }
}
