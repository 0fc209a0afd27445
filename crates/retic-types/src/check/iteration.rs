//! The protocols that hand out values: iteration, `await` and context managers.

use ruff_text_size::TextRange;

use super::call::Attempt;
use super::typed::Outcome;
use super::{Checker, Typed};
use crate::types::{ClassId, Type};
use crate::world::Lookup;

impl Checker<'_, '_> {
    /// An element of an iterable.
    pub(super) fn iterate(
        &mut self,
        iterable: &Typed,
        is_async: bool,
        place: TextRange,
    ) -> Outcome {
        self.over_members(iterable, |this, member| {
            this.element_of(iterable, member, is_async, Some(place))
        })
    }

    fn over_members(
        &mut self,
        value: &Typed,
        mut each: impl FnMut(&mut Self, &Typed) -> Outcome,
    ) -> Outcome {
        let mut result = Outcome::NEVER;
        for alternative in value.alternatives() {
            result = result.or(&each(self, &alternative));
        }
        if result.value.ty == Type::Never {
            Outcome::UNKNOWN
        } else {
            result
        }
    }

    /// An element of one alternative of `whole`.
    pub(super) fn element_of(
        &mut self,
        whole: &Typed,
        iterable: &Typed,
        is_async: bool,
        place: Option<TextRange>,
    ) -> Outcome {
        if !is_async && let Some(elements) = self.world.tuple_elements(&iterable.ty) {
            let annotation = elements.first().and_then(|(_, annotation)| *annotation);
            let mut element = iterable.part(
                Type::union(elements.into_iter().map(|(ty, _)| ty)),
                annotation,
            );
            element.is_unsure |= element.ty.is_union();
            return Outcome::read(element);
        }
        let (start, next) = if is_async {
            ("__aiter__", "__anext__")
        } else {
            ("__iter__", "__next__")
        };
        let Attempt::Done(iterator, _) = self.try_method(iterable, start, &[]) else {
            let is_indexed = !matches!(
                self.world.member(&iterable.ty, "__getitem__"),
                Lookup::Missing
            );
            if let Some(place) = place.filter(|_| is_async || !is_indexed) {
                let manner = if is_async { " with 'async for'" } else { "" };
                let message = format!(
                    "{} is not iterable{manner}",
                    self.culprit(&whole.ty, &iterable.ty)
                );
                self.misuse(&[whole], place, message);
            }
            return if iterable.ty == Type::None {
                Outcome::NEVER
            } else {
                Outcome::UNKNOWN
            };
        };
        let mut element = self.over_members(&iterator.value, |this, iterator| {
            this.result_of(iterator, next)
        });
        // A subclass of `tuple[A, B]` knows which element is which.
        let is_tuple = iterable.ty.class().is_some_and(|class| {
            class != ClassId::TUPLE && self.world.is_subclass(class, ClassId::TUPLE)
        });
        element.value.is_unsure |= is_tuple && element.value.ty.is_union();
        if is_async {
            self.awaited(&element.value, None)
        } else {
            element
        }
    }

    fn result_of(&mut self, receiver: &Typed, method: &str) -> Outcome {
        match self.try_method(receiver, method, &[]) {
            Attempt::Done(outcome, _) => outcome,
            _ => Outcome::UNKNOWN,
        }
    }

    pub(super) fn awaited(&mut self, value: &Typed, place: Option<TextRange>) -> Outcome {
        let awaitable = self.world.abstract_class("Awaitable");
        self.over_members(value, |this, member| {
            if let Some(arguments) = this.world.upcast(&member.ty, awaitable) {
                return Outcome::read(
                    member.part(arguments.first().cloned().unwrap_or(Type::Any), None),
                );
            }
            // A generator may have been made a coroutine by `types.coroutine`.
            let lacks =
                |name: &&str| matches!(this.world.member(&member.ty, name), Lookup::Missing);
            if let Some(place) = place.filter(|_| ["__await__", "__next__"].iter().all(lacks)) {
                let message = format!("{} cannot be awaited", this.culprit(&value.ty, &member.ty));
                this.misuse(&[value], place, message);
            }
            Outcome::UNKNOWN
        })
    }

    /// What `with` binds.
    pub(super) fn enter(&mut self, manager: &Typed, is_async: bool, place: TextRange) -> Outcome {
        let method = if is_async { "__aenter__" } else { "__enter__" };
        self.over_members(manager, |this, member| {
            match this.try_method(member, method, &[]) {
                Attempt::Done(outcome, _) if is_async => this.awaited(&outcome.value, None),
                Attempt::Done(outcome, _) => outcome,
                _ => {
                    let message = format!(
                        "{} has no '{method}' for 'with' to call",
                        this.culprit(&manager.ty, &member.ty)
                    );
                    this.misuse(&[manager], place, message);
                    Outcome::UNKNOWN
                }
            }
        })
    }
}
