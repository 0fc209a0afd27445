//! The algebra of sets. Results keep the order that the host would give them, and `None` means that
//! only the host can compare two of the keys.

use super::Table;
use crate::Owned;

#[derive(Clone, Copy)]
pub enum SetOperation {
    Union,
    Intersection,
    Difference,
    SymmetricDifference,
}

impl Table {
    /// Where this table has the key that another has at a position.
    #[inline(always)]
    fn locate_from(self, other: Self, position: i64) -> Option<Option<i64>> {
        self.locate(other.hash_at(position), other.key_at(position))
    }

    /// Whether each key of this set is in the other, or whether none is.
    #[inline(always)]
    pub fn has_all_keys(self, other: Self, inside: bool) -> Option<bool> {
        for (position, _) in self.keys() {
            if other.locate_from(self, position)?.is_some() != inside {
                return Some(false);
            }
        }
        Some(true)
    }

    /// Adds to a set the keys of another table. After `None`, it has the first few of them.
    pub fn add_keys(self, source: Self) -> Option<()> {
        (!self.is_locked()).then_some(())?;
        source
            .keys()
            .try_for_each(|(position, key)| self.add_hashed(source.hash_at(position), key))
    }

    /// Adds to a dict the entries of another, up to the first whose key it has.
    pub fn add_entries(self, source: Self) -> Option<()> {
        (!self.is_locked()).then_some(())?;
        source.keys().try_for_each(|(position, key)| {
            let value = source.value_slot(position).get(Self::VALUE);
            (self.locate_from(source, position)?.is_none())
                .then(|| self.push(source.hash_at(position), key, value))
        })
    }

    /// Takes out of a set the keys of another, all or none of them, and gives a list of them.
    pub fn remove_keys(self, other: Self) -> Option<Owned> {
        (!self.is_locked()).then_some(())?;
        let found = other
            .keys()
            .map(|(position, _)| self.locate_from(other, position));
        let found: Vec<_> = found.collect::<Option<_>>()?;
        let remove = |position| self.remove(self.value_slot(position));
        Some(Owned::new_list(found.into_iter().flatten().map(remove)))
    }

    #[inline(always)]
    fn push_from(self, source: Self, position: i64) {
        self.push(
            source.hash_at(position),
            source.key_at(position),
            crate::Value::NULL,
        );
    }

    /// Appends the keys of `source` that are in `other`, or those that are not.
    fn push_those(self, source: Self, other: Self, inside: bool) -> Option<()> {
        for (position, _) in source.keys() {
            if other.locate_from(source, position)?.is_some() == inside {
                self.push_from(source, position);
            }
        }
        Some(())
    }

    /// Fills an empty set with the result of an operation.
    pub fn combine(self, operation: SetOperation, left: Self, right: Self) -> Option<()> {
        match operation {
            SetOperation::Union => {
                self.copy_from(left);
                self.add_keys(right)?;
            }
            SetOperation::Intersection if left.length() * 4 < right.length() => {
                let mut positions = Vec::new();
                for (position, _) in left.keys() {
                    positions.extend(right.locate_from(left, position)?);
                }
                positions.sort_unstable();
                positions
                    .into_iter()
                    .for_each(|position| self.push_from(right, position));
            }
            SetOperation::Intersection => self.push_those(right, left, true)?,
            SetOperation::Difference if right.length() < left.length() => {
                self.copy_from(left);
                for (position, _) in right.keys() {
                    if let Some(found) = self.locate_from(right, position)? {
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
        Some(())
    }
}
