//! Tests, and what each outcome says about the variables that they test.

use retic_types::mark::{Mark, MarkKind};
use ruff_python_ast::{self as ast, BoolOp, CmpOp, Expr, UnaryOp};
use ruff_text_size::{Ranged, TextRange};

use super::Generator;
use super::flow::{Branch, UNCHANGED};
use super::scope::VariableId;
use crate::constraint::{Filter, TypeVar, Use};
use crate::model;
use crate::value::{Scalar, Value};

/// The value of a test, and the paths on which it is true and false.
pub struct Outcomes {
    pub value: TypeVar,
    pub when_true: Branch,
    pub when_false: Branch,
}

/// The variable that a test is about, and its values when the test is false and true.
type Narrowing = Option<(VariableId, [TypeVar; 2])>;

impl Outcomes {
    fn negated(self) -> Self {
        Self {
            value: self.value,
            when_true: self.when_false,
            when_false: self.when_true,
        }
    }
}

pub fn unmarked(expression: &Expr) -> &Expr {
    Mark::of(expression).map_or(expression, |(_, operand)| unmarked(operand))
}

/// The truth of a test that is a constant.
fn constant_truth(test: &Expr) -> Option<bool> {
    match test {
        Expr::BooleanLiteral(literal) => Some(literal.value),
        Expr::NumberLiteral(literal) => Some(literal.value.as_int()?.as_u8()? != 0),
        _ => Mark::of(test).and_then(|(mark, _)| (mark.kind == MarkKind::Test).then_some(true)),
    }
}

impl Generator<'_> {
    /// Leaves the versions as they were before the test.
    pub(super) fn condition(&mut self, test: &Expr) -> Outcomes {
        match test {
            Expr::BoolOp(operation) => return self.short_circuit(operation),
            Expr::UnaryOp(negation) if negation.op == UnaryOp::Not => {
                let outcomes = self.condition(&negation.operand).negated();
                let value = self.holding(Value::BOOL, test.range());
                return Outcomes { value, ..outcomes };
            }
            _ => {}
        }
        let start = self.point();
        let (value, narrowing) = self.simple_test(test);
        let [when_true, when_false] = [true, false].map(|sense| {
            let narrowed = narrowing
                .map(|(variable, versions)| self.narrowed(variable, versions[usize::from(sense)]));
            let is_possible = constant_truth(test) != Some(!sense);
            self.aside(start, is_possible.then(|| narrowed.into_iter().collect()))
        });
        self.rewind(start);
        Outcomes {
            value,
            when_true,
            when_false,
        }
    }

    fn short_circuit(&mut self, operation: &ast::ExprBoolOp) -> Outcomes {
        let goes_on = operation.op == BoolOp::And;
        let (start, value) = (self.point(), self.fresh(operation.range));
        let mut stops = Vec::new();
        for (position, operand) in operation.values.iter().enumerate() {
            let outcomes = self.condition(operand);
            let outcomes = if goes_on {
                outcomes
            } else {
                outcomes.negated()
            };
            if position + 1 == operation.values.len() {
                self.flows(outcomes.value, value);
            } else {
                let stopping = Use::Filter(Filter::Truth(!goes_on), value);
                self.uses(outcomes.value, stopping, operand.range());
            }
            stops.push(self.aside(start, outcomes.when_false));
            self.follow(outcomes.when_true);
        }
        let when_true = self.rewind(start);
        let when_false = self.merge(stops);
        let outcomes = Outcomes {
            value,
            when_true,
            when_false,
        };
        if goes_on {
            outcomes
        } else {
            outcomes.negated()
        }
    }

    /// The variable that holds an expression's value, if its versions are followed here.
    pub(super) fn subject(&mut self, expression: &Expr) -> Option<VariableId> {
        let name = match unmarked(expression) {
            Expr::Named(assignment) => assignment.target.as_name_expr()?,
            other => other.as_name_expr()?,
        };
        let name = self.mangle(&name.id);
        let (variable, _) = self.resolve(name);
        (self.tracks(variable) && self.variables[variable].version.is_some()).then_some(variable)
    }

    fn simple_test(&mut self, test: &Expr) -> (TypeVar, Narrowing) {
        let at = test.range();
        if constant_truth(test).is_some() {
            return (self.expression(test), None);
        }
        if let Expr::Call(call) = unmarked(test)
            && let Some(found) = self.class_test(test, call)
        {
            return found;
        }
        let value = self.expression(test);
        let (tested, filter): (_, &dyn Fn(bool) -> Filter) = match unmarked(test) {
            Expr::Compare(comparison) => {
                let is = match (&*comparison.ops, &*comparison.comparators) {
                    ([CmpOp::Is], [other]) => singleton(other).zip(Some(true)),
                    ([CmpOp::IsNot], [other]) => singleton(other).zip(Some(false)),
                    _ => None,
                };
                let Some((singleton, is)) = is else {
                    return (value, None);
                };
                (&*comparison.left, &move |sense| {
                    Filter::Is(singleton, sense == is)
                })
            }
            _ => (test, &Filter::Truth),
        };
        if let Expr::Attribute(attribute) = unmarked(tested)
            && let Some(path) = self.path(attribute)
        {
            let versions = [false, true].map(|sense| match filter(sense) {
                Filter::Truth(true) | Filter::Is(Value::NONE, false) => self.system.variable(),
                _ => self.current(path),
            });
            return (value, Some((path, versions)));
        }
        let narrowing = self.subject(tested).map(|variable| {
            let current = self.current(variable);
            (
                variable,
                [false, true].map(|sense| self.filtered(current, filter(sense), at)),
            )
        });
        (value, narrowing)
    }

    pub(super) fn filtered(&mut self, values: TypeVar, filter: Filter, at: TextRange) -> TypeVar {
        let result = self.system.variable();
        self.uses(values, Use::Filter(filter, result), at);
        result
    }

    /// `isinstance(x, C)` and `callable(x)`, provided that the callee turns out to be the builtin.
    fn class_test(&mut self, test: &Expr, call: &ast::ExprCall) -> Option<(TypeVar, Narrowing)> {
        let callee = unmarked(&call.func).as_name_expr()?;
        let (subject, class) = match (callee.id.as_str(), &*call.arguments.args) {
            ("isinstance", [subject, class]) => (subject, Some(class)),
            ("callable", [subject]) => (subject, None),
            _ => return None,
        };
        let builtin = Value::Builtin(model::named(&callee.id)?);
        let mut classes = Vec::new();
        if class.is_some_and(|class| !alternatives(class, &mut classes)) {
            return None;
        }
        let (value, at) = (self.expression(test), test.range());
        let Some(variable) = self.subject(subject) else {
            return Some((value, None));
        };
        let current = self.current(variable);
        let versions = if class.is_some() {
            let classes: Vec<_> = classes
                .iter()
                .map(|class| self.dotted(class, Self::read))
                .collect();
            self.by_classes(current, &classes, at)
        } else {
            [false, true].map(|sense| self.filtered(current, Filter::Callable(sense), at))
        };
        let callee = self.read(&callee.id, callee.range);
        for version in versions {
            self.uses(callee, Use::Unless(builtin, current, version), at);
        }
        Some((value, Some((variable, versions))))
    }

    /// The values of a subject that are instances of none of the classes, and of any of them.
    pub(super) fn by_classes(
        &mut self,
        subject: TypeVar,
        classes: &[TypeVar],
        at: TextRange,
    ) -> [TypeVar; 2] {
        let (mut others, instances) = (self.join([subject]), self.system.variable());
        for class in classes {
            self.uses(*class, Use::Narrow(subject, true, instances), at);
            let remaining = self.system.variable();
            self.uses(*class, Use::Narrow(others, false, remaining), at);
            others = remaining;
        }
        [others, instances]
    }

    /// Generates constraints for something that may not be evaluated.
    pub(super) fn perhaps<T>(&mut self, generate: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.point();
        let result = generate(self);
        self.meet(start, vec![UNCHANGED]);
        result
    }
}

fn singleton(expression: &Expr) -> Option<Value> {
    match expression {
        Expr::NoneLiteral(_) => Some(Value::NONE),
        Expr::BooleanLiteral(literal) if !literal.value => Some(Value::Scalar(Scalar::False)),
        _ => None,
    }
}

pub fn is_dotted(expression: &Expr) -> bool {
    match unmarked(expression) {
        Expr::Attribute(attribute) => is_dotted(&attribute.value),
        other => other.is_name_expr(),
    }
}

/// Gathers the classes of `C`, `(C, D)` or `C | D`, if they are all dotted names.
fn alternatives<'a>(class: &'a Expr, found: &mut Vec<&'a Expr>) -> bool {
    match unmarked(class) {
        Expr::Tuple(tuple) => tuple.elts.iter().all(|it| alternatives(it, found)),
        Expr::BinOp(union) if union.op == ast::Operator::BitOr => {
            alternatives(&union.left, found) && alternatives(&union.right, found)
        }
        other => {
            found.push(other);
            is_dotted(other)
        }
    }
}
