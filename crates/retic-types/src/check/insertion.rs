//! Chooses whether a value needs a transient check, and records where its mark goes.

use ruff_python_ast::Expr;
use ruff_text_size::{Ranged, TextRange};

use super::report::Expected;
use super::typed::Outcome;
use super::{Checker, Typed};
use crate::types::Type;
use crate::world::NodeKey;
use crate::{Place, Site, Tag};

/// The node that a mark is attached to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Anchor {
    Expression(NodeKey),
    /// The right side of an augmented assignment.
    Augmented(NodeKey),
    /// An expression that is evaluated just before a value is stored or passed on.
    Next(NodeKey),
    Before(NodeKey),
    After(NodeKey),
    /// The last statement of a function.
    End(NodeKey),
    Comprehension(NodeKey),
    /// A `case`.
    Guard(NodeKey),
}

pub(crate) struct Check {
    pub site: Site,
    pub anchor: Anchor,
    /// The variable that is tested, where the anchor is not the tested value.
    pub name: String,
}

/// Where a check would stand.
#[derive(Clone, Copy)]
pub(super) struct Slot<'a> {
    pub anchor: Anchor,
    pub place: Place,
    pub range: TextRange,
    pub name: &'a str,
}

impl<'a> Slot<'a> {
    pub fn new(anchor: Anchor, place: impl Ranged) -> Self {
        Self {
            anchor,
            range: place.range(),
            name: "",
            place: match anchor {
                Anchor::Expression(_) => Place::Expression,
                Anchor::Augmented(_) => Place::Augmented,
                Anchor::Before(_) | Anchor::After(_) => Place::Binding,
                Anchor::Next(_) => Place::Stored,
                Anchor::End(_) => Place::End,
                Anchor::Comprehension(_) => Place::Comprehension,
                Anchor::Guard(_) => Place::Guard,
            },
        }
    }

    pub fn around(expr: &Expr) -> Self {
        Self::new(Anchor::Expression(NodeKey::of(expr)), expr)
    }

    pub fn next(expr: &Expr, place: impl Ranged) -> Self {
        Self::new(Anchor::Next(NodeKey::of(expr)), place)
    }

    /// The slot for a variable that is bound here.
    pub fn for_variable(self, name: &'a str, range: TextRange) -> Self {
        match self.anchor {
            Anchor::Expression(_) => self,
            _ => Self {
                name,
                range,
                ..self
            },
        }
    }
}

impl Checker<'_, '_> {
    /// Inserts a check, unless every value would pass it or the place is exempt.
    pub(super) fn insert(
        &mut self,
        slot: Slot,
        expected: &Expected,
        declines: bool,
        subject: impl FnOnce(&Self) -> String,
    ) -> bool {
        let Some(mut tag) = self.world.tag(&expected.ty) else {
            return false;
        };
        if declines {
            tag = Tag::union([tag, Tag::class("builtins", "NotImplementedType")]);
        }
        self.insert_test(slot, tag, expected, subject)
    }

    pub(super) fn insert_test(
        &mut self,
        slot: Slot,
        tag: Tag,
        expected: &Expected,
        subject: impl FnOnce(&Self) -> String,
    ) -> bool {
        if self.world.is_exempt(self.location(slot.range)) {
            return false;
        }
        let site = Site {
            location: self.location(slot.range),
            place: slot.place,
            tag,
            subject: subject(self),
            expected: self.world.show(&expected.ty),
            annotation: expected.annotation,
        };
        self.state.findings.checks.push(Check {
            site,
            anchor: slot.anchor,
            name: slot.name.to_owned(),
        });
        true
    }

    /// Checks a value that has been read or returned against the type that is claimed for it.
    pub(super) fn confirm(
        &mut self,
        outcome: Outcome,
        slot: Slot,
        subject: impl FnOnce(&Self) -> String,
    ) -> Typed {
        let mut value = outcome.value;
        if outcome.needs_check && value.origin.is_some() {
            let expected = Expected {
                ty: value.ty.clone(),
                annotation: value.origin,
            };
            let is_checked = self.insert(slot, &expected, outcome.declines, subject);
            value.is_verified = is_checked && !outcome.declines;
        }
        value
    }

    /// Whether a value is sure to pass a check for a type.
    pub(super) fn passes(&mut self, value: &Typed, ty: &Type) -> bool {
        value.is_verified && self.world.guarantees(&value.ty, ty)
    }

    /// Reports a value that cannot have a declared type, and checks one that may not have it.
    pub(super) fn admit(
        &mut self,
        value: &Typed,
        expected: &Expected,
        slot: Slot,
        declines: bool,
        subject: &str,
    ) {
        self.expect(value, expected, slot.range, subject);
        if value.is_trusted {
            self.waive(expected.annotation);
        } else if !self.passes(value, &expected.ty) {
            self.insert(slot, expected, declines, |_| subject.to_owned());
        }
    }

    /// Withdraws the check on a variable that one target binds twice, as in `_, _ = pair`.
    pub(super) fn supersede(&mut self, slot: Slot) {
        let checks = &mut self.state.findings.checks;
        let is_here = |check: &&Check| {
            check.site.location.module == self.module
                && check.site.location.range.start() >= self.statement.start()
        };
        let recent = checks.iter().rev().take(256).take_while(is_here);
        let mut earlier = recent.map(|check| (check.anchor, check.name.as_str()));
        if !slot.name.is_empty()
            && let Some(back) = earlier.position(|known| known == (slot.anchor, slot.name))
        {
            checks.remove(checks.len() - 1 - back);
        }
    }
}
