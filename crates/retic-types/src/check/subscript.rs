//! Reading and writing elements and slices.

use ruff_python_ast::{self as ast, Expr};
use ruff_text_size::{Ranged, TextRange};

use super::call::Attempt;
use super::insertion::Slot;
use super::report::Expected;
use super::typed::Outcome;
use super::{Checker, Typed};
use crate::Location;
use crate::types::{ClassId, Literal, Type};
use crate::world::{Lookup, literal_type};

type Element = (Type, Option<Location>);

impl<'a> Checker<'_, 'a> {
    pub(super) fn subscript(&mut self, expr: &'a Expr, subscript: &'a ast::ExprSubscript) -> Typed {
        let (receiver, index) = (self.infer(&subscript.value), self.infer(&subscript.slice));
        let outcome = self.read_element(&receiver, &index, subscript);
        let subject = |this: &Self| format!("element '{}'", this.quote(expr));
        let value = self.confirm(outcome, Slot::around(expr), subject);
        self.narrowed(expr, value)
    }

    /// A slice, with the types of its bounds as arguments.
    pub(super) fn slice(&mut self, slice: &'a ast::ExprSlice) -> Typed {
        let bounds = [&slice.lower, &slice.upper, &slice.step]
            .into_iter()
            .flatten();
        let bounds: Vec<_> = bounds.map(|bound| self.infer(bound)).collect();
        let sure = bounds.iter().filter(|bound| !bound.is_unsure);
        Typed {
            is_annotated: bounds.iter().any(|bound| bound.is_annotated),
            ..Typed::made(Type::generic(
                ClassId::SLICE,
                sure.map(|b| b.ty.widened()).collect(),
            ))
        }
    }

    pub(super) fn read_element(
        &mut self,
        receiver: &Typed,
        index: &Typed,
        subscript: &ast::ExprSubscript,
    ) -> Outcome {
        let mut result = Outcome::NEVER;
        for alternative in receiver.alternatives() {
            self.check_bounds(&alternative, index, subscript);
            let outcome = if let Some(elements) = self.world.tuple_elements(&alternative.ty)
                && let Some(outcome) = self.tuple_element(&alternative, &elements, index, subscript)
            {
                outcome
            } else if let Some(key) =
                self.typed_dict_key(&alternative, index, subscript.slice.range())
            {
                Outcome::read(alternative.part(key.ty, key.annotation))
            } else {
                self.item_method(receiver, &alternative, "__getitem__", &[index], subscript)
            };
            result = result.or(&outcome);
        }
        if result.value.ty == Type::Never {
            Outcome::UNKNOWN
        } else {
            result
        }
    }

    fn item_method(
        &mut self,
        receiver: &Typed,
        alternative: &Typed,
        method: &str,
        arguments: &[&Typed],
        subscript: &ast::ExprSubscript,
    ) -> Outcome {
        // A class is subscripted through its metaclass.
        if matches!(
            alternative.ty,
            Type::Class(_) | Type::Object(_) | Type::Module(_)
        ) {
            return Outcome::UNKNOWN;
        }
        let attempt = match alternative.ty {
            Type::Function(_) if alternative.origin.is_some() => Attempt::Missing,
            _ => self.try_method(alternative, method, arguments),
        };
        let culprit = |this: &Self| this.culprit(&receiver.ty, &alternative.ty);
        match attempt {
            Attempt::Done(outcome, _) => return outcome,
            Attempt::Missing => {
                let action = match method {
                    "__getitem__" => "cannot be indexed",
                    "__setitem__" => "does not support item assignment",
                    _ => "does not support item deletion",
                };
                self.misuse(
                    &[receiver],
                    subscript,
                    format!("{} {action}", culprit(self)),
                );
                if alternative.ty == Type::None {
                    return Outcome::NEVER;
                }
            }
            Attempt::Mismatch => {
                let shown: Vec<_> = arguments
                    .iter()
                    .map(|a| self.world.show(&a.ty.widened()))
                    .collect();
                let message = match &shown[..] {
                    [index, value] => {
                        format!(
                            "{} cannot store '{value}' at an index of type '{index}'",
                            culprit(self)
                        )
                    }
                    _ => format!("{} cannot be indexed by '{}'", culprit(self), shown[0]),
                };
                let place = if shown.len() == 1 {
                    subscript.slice.range()
                } else {
                    subscript.range
                };
                self.misuse(&[&[receiver], arguments].concat(), place, message);
            }
        }
        Outcome::UNKNOWN
    }

    /// The builtin sequences are sliced by integers.
    fn check_bounds(&mut self, receiver: &Typed, index: &Typed, subscript: &ast::ExprSubscript) {
        let is_sequence = matches!(
            receiver.ty.class(),
            Some(ClassId::LIST | ClassId::TUPLE | ClassId::STR | ClassId::BYTES)
        );
        let (true, Expr::Slice(_), Type::Instance(slice)) =
            (is_sequence, &*subscript.slice, &index.ty)
        else {
            return;
        };
        for bound in slice.arguments.iter().flat_map(Type::members) {
            if *bound != Type::None
                && matches!(self.world.member(bound, "__index__"), Lookup::Missing)
            {
                let message = format!(
                    "a slice bound must be an integer, not '{}'",
                    self.world.show(bound)
                );
                self.misuse(&[receiver, index], subscript.slice.range(), message);
            }
        }
    }

    fn tuple_element(
        &mut self,
        tuple: &Typed,
        elements: &[Element],
        index: &Typed,
        subscript: &ast::ExprSubscript,
    ) -> Option<Outcome> {
        let length = elements.len() as i64;
        let from_start = |position: i64| {
            if position < 0 {
                position.saturating_add(length)
            } else {
                position
            }
        };
        match (&index.ty, &*subscript.slice) {
            (&Type::Literal(Literal::Int(position)), _) => {
                let element = usize::try_from(from_start(position))
                    .ok()
                    .and_then(|i| elements.get(i));
                let Some((ty, annotation)) = element else {
                    let message = format!(
                        "index {position} is out of range for '{}'",
                        self.world.show(&tuple.ty)
                    );
                    self.misuse(&[tuple], subscript, message);
                    return Some(Outcome::NEVER);
                };
                Some(Outcome::read(tuple.part(ty.clone(), *annotation)))
            }
            (_, Expr::Slice(slice)) => {
                let bound =
                    |bound: &Option<Box<Expr>>, default| match bound.as_deref().map(literal_type) {
                        None => Some(default),
                        Some(Some(Type::Literal(Literal::Int(n)))) => {
                            Some(from_start(n).clamp(0, length))
                        }
                        _ => None,
                    };
                let (None, Some(start), Some(end)) = (
                    &slice.step,
                    bound(&slice.lower, 0),
                    bound(&slice.upper, length),
                ) else {
                    return Some(Outcome::trusted(Typed::inferred(Type::of(ClassId::TUPLE))));
                };
                let taken = &elements[start as usize..end.max(start) as usize];
                let ty = Type::Tuple(taken.iter().map(|(ty, _)| ty.clone()).collect());
                Some(Outcome::trusted(tuple.part(ty, None)))
            }
            // The index may be a constant that the checker does not follow.
            (ty, _) if ty.widened() == Type::of(ClassId::INT) => {
                let any = Type::union(elements.iter().map(|(ty, _)| ty.clone()));
                let mut value = tuple.part(any, elements.first()?.1);
                value.is_unsure |= value.ty.is_union();
                Some(Outcome::read(value))
            }
            _ => None,
        }
    }

    /// The declared type of a constant key of a typed dict.
    pub(super) fn typed_dict_key(
        &mut self,
        receiver: &Typed,
        index: &Typed,
        place: TextRange,
    ) -> Option<Expected> {
        let Type::Literal(Literal::Str(name)) = &index.ty else {
            return None;
        };
        let keys = self.world.typed_dict_keys(&receiver.ty)?;
        let Some(key) = keys.into_iter().find(|key| key.name == *name) else {
            if !place.is_empty() {
                let message = format!("'{}' has no key '{name}'", self.world.show(&receiver.ty));
                self.misuse(&[receiver], place, message);
            }
            return None;
        };
        Some(Expected {
            ty: key.ty,
            annotation: key.annotation,
        })
    }

    pub(super) fn store_element(
        &mut self,
        target: &Expr,
        receiver: &Typed,
        index: &Typed,
        value: &Typed,
        place: TextRange,
    ) {
        let Expr::Subscript(subscript) = target else {
            return;
        };
        for alternative in receiver.alternatives() {
            match self.typed_dict_key(&alternative, index, subscript.slice.range()) {
                Some(key) if !receiver.is_unsure => {
                    self.expect(value, &key, place, &format!("'{}'", self.quote(target)));
                }
                _ => {
                    _ = self.item_method(
                        receiver,
                        &alternative,
                        "__setitem__",
                        &[index, value],
                        subscript,
                    )
                }
            }
        }
        if let Some(reference) = self.reference(target) {
            self.write(&reference, None);
            // Other checkers narrow the element to the value.
            if !value.ty.is_any()
                && receiver.origin.is_some()
                && self.holds_alternatives(&receiver.ty, value)
            {
                self.refine(reference, None);
            }
        }
    }

    /// Whether a container's elements may have a wider type than a value that is put in it.
    fn holds_alternatives(&self, container: &Type, value: &Typed) -> bool {
        let Type::Instance(container) = container else {
            return true;
        };
        container
            .arguments
            .last()
            .is_none_or(|element| element.class() != value.ty.class())
    }

    pub(super) fn delete_element(&mut self, subscript: &'a ast::ExprSubscript) {
        let (receiver, index) = (self.infer(&subscript.value), self.infer(&subscript.slice));
        for alternative in receiver.alternatives() {
            self.item_method(&receiver, &alternative, "__delitem__", &[&index], subscript);
        }
    }
}
