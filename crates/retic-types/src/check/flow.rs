//! What is known at one point of a body, beyond what declarations say.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Typed;
use crate::types::Type;
use crate::world::SymbolId;

/// A variable, or a chain of attributes and subscripts that starts from one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Reference {
    pub root: SymbolId,
    /// Each step ends in a dot: `next.value.`.
    pub path: Option<Rc<str>>,
}

impl Reference {
    pub fn variable(root: SymbolId) -> Self {
        Self { root, path: None }
    }

    pub fn steps(&self) -> &str {
        self.path.as_deref().unwrap_or("")
    }

    pub fn then(&self, step: &str) -> Self {
        Self {
            root: self.root,
            path: Some(format!("{}{step}.", self.steps()).into()),
        }
    }

    fn starts_with(&self, prefix: &Self) -> bool {
        self.root == prefix.root && self.steps().starts_with(prefix.steps())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Entry {
    /// The value of an unannotated variable. With no entry it is unbound.
    Bound(Typed),
    /// A narrower type than the declared one. With no entry it has the declared type.
    Narrowed(Typed),
    /// The program has tested it in a way that the checker does not follow.
    Blurred,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reach {
    /// After `return`, `raise` and the like.
    Dead,
    /// The types say that this never runs.
    Excluded,
    /// The last step may never complete: a call of something unknown, or a test that may be the
    /// last of an exhaustive series.
    Doubtful,
    #[default]
    Reachable,
}

/// An assignment, with the value if it is to a tracked variable.
pub(super) type Write = (Reference, Option<Typed>);

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Flow {
    pub reach: Reach,
    pub entries: FxHashMap<Reference, Entry>,
}

impl Flow {
    pub fn dead() -> Self {
        Self {
            reach: Reach::Dead,
            entries: FxHashMap::default(),
        }
    }

    pub fn limit(&mut self, reach: Reach) {
        self.reach = self.reach.min(reach);
    }

    pub fn limited(mut self, reach: Reach) -> Self {
        self.limit(reach);
        self
    }

    /// Drops what is known about a reference and all that is reached through it.
    pub fn forget(&mut self, reference: &Reference) {
        self.entries
            .retain(|known, _| !known.starts_with(reference));
    }

    /// Merges in another path to the same point.
    pub fn join(&mut self, mut other: Self) {
        if self.reach == Reach::Dead {
            *self = other;
            return;
        } else if other.reach == Reach::Dead {
            return;
        }
        let is_weak = [self.reach, other.reach].map(|reach| reach < Reach::Reachable);
        for (reference, ours) in std::mem::take(&mut self.entries) {
            let joined = match other.entries.remove(&reference) {
                Some(theirs) => Some(join_entries(ours, theirs, is_weak)),
                None => join_with_absent(ours, is_weak[1]),
            };
            self.entries.extend(joined.map(|entry| (reference, entry)));
        }
        for (reference, theirs) in other.entries {
            let joined = join_with_absent(theirs, is_weak[0]);
            self.entries.extend(joined.map(|entry| (reference, entry)));
        }
        self.reach = self.reach.max(other.reach);
    }

    /// Allows for assignments of which any number may have happened.
    pub fn absorb(&mut self, writes: &[Write]) {
        for (reference, value) in writes {
            for (known, entry) in &mut self.entries {
                if known.starts_with(reference) && !matches!(entry, Entry::Bound(_)) {
                    *entry = Entry::Blurred;
                }
            }
            if let Some(value) = value {
                let joined = match self.entries.get(reference) {
                    Some(Entry::Bound(known)) if known != value => known.or(value).unsure(),
                    _ => value.clone(),
                };
                self.entries.insert(reference.clone(), Entry::Bound(joined));
            }
        }
    }
}

/// A path that may not exist must not make a type wider with any certainty.
fn join_with_absent(entry: Entry, absent_is_weak: bool) -> Option<Entry> {
    match entry {
        Entry::Bound(_) => Some(entry),
        _ => absent_is_weak.then_some(Entry::Blurred),
    }
}

fn join_entries(ours: Entry, theirs: Entry, is_weak: [bool; 2]) -> Entry {
    let join = |ours: &Typed, theirs: &Typed| {
        let mut joined = ours.or(theirs);
        let is_wider = |than: &Typed| than.ty != Type::Never && !same_members(&than.ty, &joined.ty);
        let widens = [is_wider(ours), is_wider(theirs)];
        joined.is_unsure |= is_weak[0] && widens[1] || is_weak[1] && widens[0];
        (joined, widens == [true, true])
    };
    match (&ours, &theirs) {
        (Entry::Bound(ours), Entry::Bound(theirs)) => {
            // No annotation says that the variable is a union.
            let (mut joined, is_new_union) = join(ours, theirs);
            joined.is_unsure |= is_new_union;
            Entry::Bound(joined)
        }
        (Entry::Narrowed(ours), Entry::Narrowed(theirs)) => Entry::Narrowed(join(ours, theirs).0),
        (Entry::Bound(_), _) | (_, Entry::Bound(_)) => Entry::Bound(Typed::ANY),
        _ => Entry::Blurred,
    }
}

fn same_members(first: &Type, second: &Type) -> bool {
    let (first, second) = (first.members(), second.members());
    first.len() == second.len() && first.iter().all(|member| second.contains(member))
}
