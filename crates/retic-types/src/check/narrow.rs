//! How a test splits a type into the part that passes and the part that fails.

use std::rc::Rc;

use super::{Checker, Typed};
use crate::types::{ClassId, Literal, Type};
use crate::world::Fit;

pub(super) struct Split {
    pub passes: Typed,
    pub fails: Typed,
}

impl Split {
    pub fn negated(self) -> Self {
        Self {
            passes: self.fails,
            fails: self.passes,
        }
    }

    fn new(value: &Typed, passes: Vec<Type>, fails: Vec<Type>) -> Self {
        Self {
            passes: value.with(Type::union(passes)),
            fails: value.with(Type::union(fails)),
        }
    }
}

fn instance_of(class: Option<ClassId>) -> Type {
    match class {
        None => Type::None,
        Some(ClassId::TYPE) => Type::Class(Rc::new(Type::Any)),
        Some(class) => Type::of(class),
    }
}

impl Checker<'_, '_> {
    /// The alternatives of a type, with `bool` and the enum `class` spelled out as literals.
    fn spelled_out(&mut self, ty: &Type, class: ClassId) -> Vec<Type> {
        let mut members = Vec::new();
        for member in ty.members() {
            match member {
                Type::Instance(instance)
                    if instance.class == class
                        && let Some(literals) = self.world.enumerate(class) =>
                {
                    members.extend(literals);
                }
                _ => members.push(member.clone()),
            }
        }
        members
    }

    pub(super) fn split_by_truth(&mut self, value: &Typed) -> Split {
        let (mut passes, mut fails) = (Vec::new(), Vec::new());
        let mut may_be_always_true = false;
        for member in self.spelled_out(&value.ty, ClassId::BOOL) {
            let truth = match &member {
                Type::None => Some(false),
                Type::Literal(Literal::Bool(truth)) => Some(*truth),
                Type::Literal(Literal::Int(number)) => Some(*number != 0),
                Type::Literal(Literal::Str(text)) => Some(!text.is_empty()),
                Type::Tuple(elements) => Some(!elements.is_empty()),
                _ => None,
            };
            let is_builtin = member.class().is_some_and(ClassId::is_builtin_value);
            may_be_always_true |= truth.is_none() && !is_builtin && !member.is_any();
            if truth != Some(false) {
                passes.push(member.clone());
            }
            if truth != Some(true) {
                fails.push(member);
            }
        }
        let mut split = Split::new(value, passes, fails);
        split.fails.is_unsure |= may_be_always_true;
        split
    }

    /// Splits by `is` or `==` with `None` or a literal.
    pub(super) fn split_by_constant(
        &mut self,
        value: &Typed,
        constant: &Type,
        is_identity: bool,
    ) -> Split {
        let members = match constant {
            Type::Literal(literal @ (Literal::Bool(_) | Literal::Member(..))) => {
                self.spelled_out(&value.ty, literal.class())
            }
            _ => value.ty.members().to_vec(),
        };
        let (mut passes, mut fails) = (Vec::new(), Vec::new());
        let mut is_exact = true;
        for member in members {
            if member == *constant {
                passes.push(member);
                continue;
            }
            let is_other_constant = match (&member, constant) {
                // An enum may have two names for one member.
                (Type::Literal(Literal::Member(..)), _) => *constant == Type::None,
                (Type::Literal(_), Type::Literal(_)) => member.class() == constant.class(),
                (Type::None | Type::Literal(_), _) => true,
                _ => {
                    *constant == Type::None && is_identity && !self.world.accepts(&member, constant)
                }
            };
            if !is_other_constant {
                is_exact = false;
                passes.push(member.clone());
            }
            fails.push(member);
        }
        let mut split = Split::new(value, passes, fails);
        split.passes.is_unsure |=
            !is_exact && (split.passes.ty.is_union() || *constant == Type::None);
        split
    }

    /// Splits by `isinstance`; `None` among the classes stands for the class of `None`.
    pub(super) fn split_by_class(&mut self, value: &Typed, classes: &[Option<ClassId>]) -> Split {
        let tested: Vec<_> = classes.iter().map(|class| instance_of(*class)).collect();
        let (mut passes, mut fails) = (Vec::new(), Vec::new());
        let (mut is_selection, mut is_exact, mut is_promoted) = (true, true, false);
        for member in value.ty.members() {
            if tested.iter().any(|class| self.is_instance(member, class)) {
                // An `int` passes for a `float`, but is not an instance of it.
                is_promoted |= matches!(
                    member.class(),
                    Some(ClassId::FLOAT | ClassId::COMPLEX | ClassId::BYTES)
                );
                passes.push(member.clone());
                continue;
            }
            fails.push(member.clone());
            for class in &tested {
                if self
                    .world
                    .fit(class, &member.class().map_or(member.clone(), Type::of))
                    != Fit::No
                    && !matches!(member, Type::Literal(_) | Type::None)
                {
                    is_selection = false;
                    // What the wider type says of the arguments, or of the members, is lost.
                    is_exact &= member.is_any()
                        || member
                            .class()
                            .is_some_and(|c| !self.world.header(c).is_protocol);
                    passes.push(class.clone());
                } else if member.class().and_then(ClassId::numeric_rank).is_none()
                    && self.world.accepts(class, member)
                {
                    is_exact = false;
                    passes.push(member.clone());
                }
            }
        }
        // A subclass may inherit from both.
        let is_open = |ty: &Type| *ty != Type::None && ty.class().is_none_or(|c| !c.is_builtin());
        let is_intersection =
            passes.is_empty() && value.ty.members().iter().chain(&tested).any(is_open);
        if is_intersection {
            passes = tested;
        }
        let mut split = Split::new(value, passes, fails);
        split.passes.is_verified &= is_selection && !is_intersection;
        split.passes.is_unsure |= !is_exact || is_intersection;
        // Other checkers may know that an `Any` which no annotation declares is of a subclass.
        let is_unknown = value.ty.is_any() && value.origin.is_none();
        split.passes.is_unsure |= is_unknown && classes.iter().flatten().any(|it| !it.is_builtin());
        split.fails.is_verified &= !is_promoted;
        split.fails.is_unsure |= !is_exact;
        split
    }

    fn is_instance(&mut self, member: &Type, class: &Type) -> bool {
        match (member, class, member.class(), class.class()) {
            (Type::None, Type::None, ..) | (Type::Class(_), Type::Class(_), ..) => true,
            (.., Some(own), Some(tested)) => self.world.is_subclass(own, tested),
            _ => false,
        }
    }
}
