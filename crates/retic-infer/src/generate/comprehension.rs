//! Comprehensions and generator expressions.

use ruff_python_ast::visitor::Visitor;
use ruff_python_ast::{self as ast, Expr};
use ruff_text_size::{Ranged, TextRange};

use super::Generator;
use super::bindings::Bindings;
use super::scope::{Frame, ScopeKind};
use crate::constraint::{Constraint, TypeVar};
use crate::definition::CodeKind;
use crate::value::{Kind, Value};

impl Generator<'_> {
    /// `results` is the element, or the key and the value.
    pub(super) fn comprehension(
        &mut self,
        kind: Kind,
        clauses: &[ast::Comprehension],
        results: &[&Expr],
        at: TextRange,
    ) -> TypeVar {
        // The first iterable belongs to the scope around it.
        let mut first = clauses.first().map(|clause| self.expression(&clause.iter));
        let start = self.point();
        let is_lazy = kind == Kind::Generator;
        let (value, object) = self.allocate(kind, is_lazy.then_some(1), at);
        let made = self.holding(value, at);
        let code = if is_lazy {
            self.new_code(CodeKind::Function, self.locate(at))
        } else {
            self.scope().code
        };
        self.enter(ScopeKind::Comprehension, code);
        if let (true, Value::Object(generator)) = (is_lazy, value) {
            self.scope().frame = Frame {
                generator: Some(generator),
                ..Frame::default()
            };
            for returned in object.fields.iter().flatten() {
                self.emit(Constraint::Holds(*returned, Value::NONE));
            }
        }
        self.declare_targets(clauses);
        self.repeats += 1;
        for clause in clauses {
            let iterable = first
                .take()
                .unwrap_or_else(|| self.expression(&clause.iter));
            let element = self.elements(iterable, clause.is_async, clause.iter.range());
            self.assign(&clause.target, element);
            for test in &clause.ifs {
                let outcomes = self.condition(test);
                self.follow(outcomes.when_true);
            }
        }
        for (result, part) in results.iter().zip([object.items, object.values]) {
            let result = self.gated(|this| this.expression(result));
            self.flows(result, part);
        }
        self.repeats -= 1;
        self.scopes.pop();
        self.forget(start);
        if is_lazy && is_asynchronous(clauses, results) {
            return self.unknown(made, at);
        }
        made
    }

    fn declare_targets(&mut self, clauses: &[ast::Comprehension]) {
        let mut targets = Bindings::default();
        for clause in clauses {
            targets.visit_expr(&clause.target);
        }
        for name in targets.bound {
            let name = self.mangle(name);
            // An inner clause that binds the name again changes it for the next round of an outer.
            let is_repeated = self.scope().variables.contains_key(&name);
            let variable = self.declare(name);
            self.variables[variable].flat = is_repeated;
        }
    }
}

fn is_asynchronous(clauses: &[ast::Comprehension], results: &[&Expr]) -> bool {
    let mut inside = Bindings::default();
    for clause in clauses {
        inside.visit_comprehension(clause);
    }
    for result in results {
        inside.visit_expr(result);
    }
    inside.awaits
}
