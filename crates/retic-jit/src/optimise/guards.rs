//! What is known of the classes of values, and the guards that this makes needless.
//!
//! A class is known from how a value was made, from an earlier guard, or from a fact that inference
//! has proved. A transient check that was kept is a guard like any other, so it also serves those
//! that follow.
//!
//! A class is only ever known of a value *if it is present*. So a guard on a class first tests for
//! null, unless the value's form rules that out.

use retic_interp::{Operation, Reason, Type, engine};
use retic_object::{Value, heap};
use rustpython_vm::types::PyTypeFlags;

use super::{Optimiser, Outcome};
use crate::block::{Form, Node, Step};
use crate::trace::{Instruction, Ref, Status};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Known {
    pub form: Form,
    /// The exact class, if the value is not null.
    pub class: Option<Value>,
    /// Whether the value may be `None` in place of having that class.
    pub or_none: bool,
    /// Whether only inference knows the class, and no guard has yet been spared by it.
    pub is_inferred: bool,
}

impl Known {
    pub fn of_form(form: Form) -> Self {
        Self {
            form,
            class: None,
            or_none: false,
            is_inferred: false,
        }
    }

    pub fn of_class(class: Value) -> Self {
        Self {
            class: Some(class),
            ..Self::of_form(Form::of_class(class))
        }
    }

    pub fn exact_class(self) -> Option<Value> {
        self.class.filter(|_| !self.or_none)
    }
}

/// Whether an instance of the class keeps it, whatever code runs.
fn is_permanent(class: Value) -> bool {
    !engine().classes_change.get()
        || class != heap().classes.module
            && class
                .as_class()
                .slots
                .flags
                .has_feature(PyTypeFlags::IMMUTABLETYPE)
}

impl Optimiser<'_> {
    pub(super) fn known(&self, value: Ref) -> Known {
        let classes = &heap().classes;
        match (value.kind(), value.var(), value.as_object()) {
            (Type::Int, ..) => Known::of_class(classes.int),
            (Type::Float, ..) => Known {
                form: self.form_of_float(value),
                ..Known::of_class(classes.float)
            },
            (Type::Bool, ..) => Known::of_class(classes.bool),
            (_, Some(var), _) => self
                .state
                .known
                .get(&var)
                .copied()
                .unwrap_or(Known::of_form(Form::ANY)),
            (.., object) => Known {
                class: object
                    .map(Value::class)
                    .filter(|&class| is_permanent(class)),
                ..Known::of_form(Form::evident(value).expect("it is a constant"))
            },
        }
    }

    /// Adds what the code so far shows of a value.
    pub(super) fn learn(&mut self, value: Ref, known: Known) {
        self.note(Step::Learn, value, known);
    }

    /// Adds what an operation states about a value.
    pub(super) fn trust(&mut self, statement: Operation, value: Ref) {
        let mut known = self.known(value);
        if let Operation::Assume {
            class,
            or_none,
            inferred,
        } = statement
            && known.class.is_none()
        {
            let others = if or_none { Form::OTHER } else { Form::NULL };
            known = Known {
                form: Form::of_class(class).or(Form::NULL).or(others),
                class: Some(class),
                or_none,
                is_inferred: inferred,
            };
        }
        if matches!(
            statement,
            Operation::Present
                | Operation::Assume {
                    inferred: false,
                    ..
                }
        ) {
            known.form = known.form.without(Form::NULL);
        }
        self.note(Step::Trust, value, known);
    }

    fn note(&mut self, step: Step, value: Ref, known: Known) {
        let before = self.known(value);
        let form = before.form.and(known.form);
        match value {
            Ref::Var(var, Type::Value) => {
                self.state.known.insert(var, Known { form, ..known });
            }
            // The note shows that nothing takes this path.
            Ref::NULL => {}
            _ => return,
        }
        if form != before.form {
            self.nodes
                .push(Node::new(step, Ref::NULL, [value][..].into(), form));
        }
    }

    pub(super) fn forget_changeable_classes(&mut self) {
        if engine().classes_change.get() {
            let is_virtual = |var| self.state.virtuals.contains_key(var);
            self.state
                .known
                .iter_mut()
                .filter(|(var, _)| !is_virtual(var))
                .for_each(|(_, known)| {
                    known.class = known.class.filter(|&class| is_permanent(class))
                });
        }
    }

    /// Whether two values are the same word, if that is known. One of them is not a number.
    pub(super) fn fold_same(&mut self, left: Ref, right: Ref) -> Option<Ref> {
        let (first, second) = (self.known(left), self.known(right));
        let admits = |own: Known, other: Value| {
            own.class.is_none_or(|class| class == other)
                || own.or_none && other == heap().classes.none
        };
        let is_distinct = !first.form.may_be(second.form)
            || self.is_virtual(left)
            || self.is_virtual(right)
            || left.var().is_none() && right.var().is_none()
            || !first.form.and(second.form).may_be(Form::NULL)
                && second
                    .exact_class()
                    .is_some_and(|class| !admits(first, class));
        match (left.kind(), right.as_bool()) {
            _ if left == right => Some(Ref::bool(true)),
            _ if is_distinct => Some(Ref::bool(false)),
            (Type::Bool, Some(true)) => Some(left),
            (Type::Bool, Some(false)) => {
                let negation = self.emit(Operation::Not, Type::Bool, [left][..].into(), Form::ANY);
                self.conditions
                    .insert(negation.var()?, (Operation::Not, [left][..].into()));
                Some(negation)
            }
            _ => None,
        }
    }

    /// Learns what follows from the outcome of a condition.
    fn learn_condition(&mut self, condition: Ref, holds: bool) {
        self.replace(condition, Ref::bool(holds));
        let Some((operation, arguments)) =
            condition.var().and_then(|var| self.conditions.get(&var))
        else {
            return;
        };
        let (operation, left, right) = (
            *operation,
            self.resolve(arguments[0]),
            arguments.get(1).map(|&right| self.resolve(right)),
        );
        match (operation, right) {
            (Operation::Not, _) => self.learn_condition(left, !holds),
            (Operation::CompareInts(comparison), Some(right)) => {
                self.learn_comparison(comparison, holds, left, right)
            }
            (Operation::Same, Some(right)) if holds && right.var().is_none() => {
                self.replace(left, right)
            }
            (Operation::Same, Some(Ref::NULL)) => self.learn(
                left,
                Known {
                    form: Form::PRESENT,
                    ..self.known(left)
                },
            ),
            (Operation::Same, Some(right))
                if !holds
                    && right.as_object() == Some(Value::none())
                    && self.known(left).or_none =>
            {
                let known = self.known(left);
                self.learn(
                    left,
                    Known {
                        form: known
                            .class
                            .map_or(Form::ANY, |class| Form::of_class(class).or(Form::NULL)),
                        or_none: false,
                        ..known
                    },
                );
            }
            _ => {}
        }
    }

    fn guard_condition(
        &mut self,
        instruction: &Instruction,
        condition: Ref,
        expected: bool,
        reason: Reason,
    ) {
        let exit = instruction.exit.as_ref().expect("a guard has an exit");
        let otherwise = self.otherwise(exit, |side| side.learn_condition(condition, !expected));
        self.emit(
            Operation::Guard { expected, reason },
            Type::Bool,
            [condition][..].into(),
            Form::ANY,
        );
        self.last_node().otherwise = Some(otherwise);
        self.learn_condition(condition, expected);
    }

    /// Guards that a value is a constant, or that it is not.
    fn guard_same(
        &mut self,
        instruction: &Instruction,
        operands: [Ref; 2],
        expected: bool,
        reason: Reason,
    ) {
        let same = self.emit(Operation::Same, Type::Bool, operands[..].into(), Form::ANY);
        self.conditions.insert(
            same.var().expect("it is new"),
            (Operation::Same, operands[..].into()),
        );
        self.guard_condition(instruction, same, expected, reason);
    }

    pub(super) fn guard(
        &mut self,
        instruction: &Instruction,
        condition: Ref,
        expected: bool,
        reason: Reason,
    ) -> Outcome {
        let status = match condition.as_bool() {
            Some(holds) if holds != expected => return Outcome::Fails,
            Some(_) if instruction.arguments[0].var().is_some() => Status::Redundant,
            Some(_) => Status::Folded,
            None => {
                self.guard_condition(instruction, condition, expected, reason);
                Status::Kept
            }
        };
        Outcome::Is(Ref::NULL, status)
    }

    /// A guard on a class, which may also unbox the value.
    pub(super) fn guard_class(
        &mut self,
        instruction: &Instruction,
        value: Ref,
        class: Value,
    ) -> Outcome {
        let (known, wants_none) = (self.known(value), class == heap().classes.none);
        if known.class.is_some_and(|own| own != class) && !(wants_none && known.or_none)
            || !known.form.may_be(Form::of_class(class))
        {
            return Outcome::Fails;
        }
        if wants_none && known.exact_class().is_none() || known.or_none {
            // All that is in doubt is whether the value is `None`.
            let reason = if known.or_none {
                Reason::Present
            } else {
                Reason::Type
            };
            let operands = [value, Ref::of(Value::none())];
            self.guard_same(instruction, operands, wants_none, reason);
        }
        if self.known(self.resolve(value)).form.may_be(Form::NULL) {
            self.guard_same(instruction, [value, Ref::NULL], false, Reason::Present);
        }
        let is_proved = known.class.is_some() || wants_none;
        let unboxes = !matches!(instruction.operation, Operation::GuardClass { .. });
        let mut result = if unboxes { value } else { Ref::NULL };
        if unboxes && value.kind() == Type::Value {
            result = self.emit_like(instruction, [value][..].into(), Form::NOT_NAN);
            self.last_node().knows_class = is_proved;
            self.learn(value, Known::of_class(class));
            self.replace(value, result);
        } else {
            if !is_proved {
                self.emit_like(instruction, [value][..].into(), Form::ANY);
            }
            self.learn(value, Known::of_class(class));
        }
        let status = match value {
            _ if known.class.is_none() => Status::Kept,
            _ if known.is_inferred => Status::Inferred,
            Ref::Var(_, Type::Value) => Status::Redundant,
            _ => Status::Folded,
        };
        Outcome::Is(result, status)
    }
}

#[cfg(test)]
mod tests;
