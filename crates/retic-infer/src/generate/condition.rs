//! Tests, and what each outcome says about the variables that they test.

use retic_types::mark::{Mark, MarkKind};
use ruff_python_ast::{self as ast, BoolOp, CmpOp, Expr, UnaryOp};
use ruff_text_size::{Ranged, TextRange};

use super::Generator;
use super::flow::{Branch, UNCHANGED, WITNESS};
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
            Expr::BoolOp(operation) => self.short_circuit(operation),
            Expr::UnaryOp(negation) if negation.op == UnaryOp::Not => {
                let outcomes = self.condition(&negation.operand).negated();
                let value = self.holding(Value::BOOL, test.range());
                Outcomes { value, ..outcomes }
            }
            _ => self.gated(|this| {
                let start = this.point();
                let (value, [when_false, when_true]) = this.simple_test(test);
                let [when_true, when_false] =
                    [when_true, when_false].map(|it| this.aside(start, it));
                this.rewind(start);
                Outcomes {
                    value,
                    when_true,
                    when_false,
                }
            }),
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

    /// The test's value, and what follows from its being false and true.
    fn simple_test(&mut self, test: &Expr) -> (TypeVar, [Branch; 2]) {
        let at = test.range();
        if let Some(truth) = constant_truth(test) {
            let branches = [false, true].map(|sense| UNCHANGED.filter(|_| sense == truth));
            return (self.expression(test), branches);
        }
        if let Expr::Call(call) = unmarked(test)
            && let Some(found) = self.class_test(test, call)
        {
            return found;
        }
        let (tested, filters) = match identity_test(test) {
            Some((tested, singleton, is)) => {
                (tested, [!is, is].map(|it| Filter::Is(singleton, it)))
            }
            None => (test, [false, true].map(Filter::Truth)),
        };
        let operand = self.expression(tested);
        let value = if std::ptr::eq(tested, test) {
            operand
        } else {
            self.holding(Value::BOOL, at)
        };
        let branches = filters.map(|filter| {
            let passing = self.filtered(operand, filter, at);
            Some(self.taken_by(tested, passing))
        });
        (value, branches)
    }

    /// The branch that is taken only if an expression has one of these values.
    fn taken_by(&mut self, tested: &Expr, values: TypeVar) -> Vec<(VariableId, TypeVar)> {
        let narrowed = self
            .subject(tested)
            .map(|variable| self.narrowed(variable, values));
        narrowed.into_iter().chain([(WITNESS, values)]).collect()
    }

    pub(super) fn filtered(&mut self, values: TypeVar, filter: Filter, at: TextRange) -> TypeVar {
        let result = self.system.variable();
        self.uses(values, Use::Filter(filter, result), at);
        result
    }

    /// `isinstance(x, C)` and `callable(x)`, provided that the callee turns out to be the builtin.
    fn class_test(&mut self, test: &Expr, call: &ast::ExprCall) -> Option<(TypeVar, [Branch; 2])> {
        let callee = unmarked(&call.func).as_name_expr()?;
        let (subject, class) = match (callee.id.as_str(), &*call.arguments.args) {
            ("isinstance", [subject, class]) => (subject, Some(class)),
            ("callable", [subject]) => (subject, None),
            _ => return None,
        };
        let builtin = Value::Builtin(model::named(&callee.id)?);
        let mut classes = Vec::new();
        // The operands are read a second time, so they must be simple.
        let is_simple = is_dotted(subject) || unmarked(subject).is_named_expr();
        if !is_simple || class.is_some_and(|class| !alternatives(class, &mut classes)) {
            return None;
        }
        let (value, at) = (self.expression(test), test.range());
        let assigned = unmarked(subject).as_named_expr().map(|it| &*it.target);
        let current = self.dotted(assigned.unwrap_or(subject), Self::read);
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
        Some((
            value,
            versions.map(|values| Some(self.taken_by(subject, values))),
        ))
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

/// The parts of `x is None`, `x is not False` and the like.
fn identity_test(test: &Expr) -> Option<(&Expr, Value, bool)> {
    let comparison = test.as_compare_expr()?;
    let ([operator @ (CmpOp::Is | CmpOp::IsNot)], [other]) =
        (&*comparison.ops, &*comparison.comparators)
    else {
        return None;
    };
    let singleton = match other {
        Expr::NoneLiteral(_) => Value::NONE,
        Expr::BooleanLiteral(literal) if !literal.value => Value::Scalar(Scalar::False),
        _ => return None,
    };
    Some((&comparison.left, singleton, *operator == CmpOp::Is))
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
