//! Constraints for statements and assignment targets.

use retic_types::mark::{Mark, MarkKind};
use ruff_python_ast::visitor::Visitor;
use ruff_python_ast::{self as ast, ExceptHandler, Expr, Stmt};
use ruff_text_size::{Ranged, TextRange};

use super::Generator;
use super::bindings::Bindings;
use super::condition::unmarked;
use super::expression::{operator, small_integer};
use crate::constraint::{Call, Group, GroupId, Targets, TargetsId, TypeVar, Use};
use crate::value::{Kind, Value};

impl Generator<'_> {
    pub(super) fn block(&mut self, body: &[Stmt]) {
        self.block_with(body, Self::statement);
    }

    /// Statements that cannot be reached put their constraints in a group that is never activated.
    pub(super) fn block_with(&mut self, body: &[Stmt], generate: fn(&mut Self, &Stmt)) {
        let (outer, mut is_dead) = ((self.group, self.gate), false);
        for statement in body {
            if std::mem::take(&mut self.flow.unreachable) && !is_dead {
                self.group = GroupId::push(&mut self.system.groups, Group::default());
                is_dead = true;
            }
            self.pass_gate();
            generate(self, statement);
        }
        (self.group, self.gate) = outer;
        self.flow.unreachable |= is_dead;
    }

    pub(super) fn statement(&mut self, statement: &Stmt) {
        let at = statement.range();
        match statement {
            Stmt::Expr(statement) => {
                self.expression(&statement.value);
                self.flow.unreachable |= self.heeds_dead_ends
                    && (self.program.dead_ends).contains(&self.locate(&*statement.value));
            }
            Stmt::Assign(assignment) => {
                let value = self.assigned_value(&assignment.value, false);
                for target in &assignment.targets {
                    self.assign(target, value);
                }
            }
            Stmt::AnnAssign(assignment) => {
                self.variable_annotation(&assignment.annotation);
                match (&assignment.value, &*assignment.target) {
                    (Some(value), target) => {
                        let value = self.assigned_value(value, assignment.simple);
                        self.assign(target, value);
                    }
                    (None, Expr::Name(_)) => {}
                    (None, target) => {
                        let nothing = self.system.variable();
                        self.assign(target, nothing);
                    }
                }
            }
            Stmt::AugAssign(assignment) => self.augmented(assignment),
            Stmt::Delete(deletion) => deletion.targets.iter().for_each(|it| self.delete(it)),
            Stmt::FunctionDef(function) => self.function_definition(function),
            Stmt::ClassDef(class) => self.class_definition(class),
            Stmt::TypeAlias(alias) => self.type_alias(alias),
            Stmt::Import(import) => self.import(import),
            Stmt::ImportFrom(import) => self.import_from(import),
            Stmt::Return(statement) => {
                let value = self.optional(statement.value.as_deref(), at);
                self.give_back(value);
            }
            Stmt::Raise(statement) => {
                for exception in [&statement.exc, &statement.cause].into_iter().flatten() {
                    let exception = self.expression(exception);
                    self.escapes(exception);
                }
                self.flow.unreachable = true;
            }
            Stmt::Assert(assertion) => {
                let (start, outcomes) = (self.point(), self.condition(&assertion.test));
                self.follow(outcomes.when_false);
                let message = self.optional(assertion.msg.as_deref(), at);
                self.escapes(message);
                self.rewind(start);
                self.follow(outcomes.when_true);
            }
            Stmt::If(statement) => self.branches(statement),
            Stmt::While(statement) => self.while_loop(statement),
            Stmt::For(statement) => self.for_loop(statement),
            Stmt::With(statement) => self.with(statement),
            Stmt::Try(statement) => self.attempt(statement),
            Stmt::Match(statement) => self.match_cases(statement),
            Stmt::Break(_) | Stmt::Continue(_) => {
                if statement.is_break_stmt() {
                    self.note_break()
                } else {
                    self.note_continue()
                }
                self.flow.jumps += 1;
                self.flow.unreachable = true;
            }
            Stmt::Global(_) | Stmt::Nonlocal(_) | Stmt::Pass(_) | Stmt::IpyEscapeCommand(_) => {}
        }
    }

    pub(super) fn give_back(&mut self, value: TypeVar) {
        if let Some(returns) = self.scope().frame.returns {
            self.flows(value, returns);
        }
        self.flow.unreachable = true;
    }

    fn assigned_value(&mut self, value: &Expr, declares: bool) -> TypeVar {
        match (value, self.visible_class()) {
            (Expr::Call(call), Some((_, class))) if Mark::of(value).is_none() => {
                let assigned_in = Some(class);
                self.call(
                    call,
                    Call {
                        assigned_in,
                        declares,
                        ..Call::default()
                    },
                )
            }
            _ => self.expression(value),
        }
    }

    pub(super) fn assign(&mut self, target: &Expr, value: TypeVar) {
        let at = target.range();
        match target {
            Expr::Name(name) => self.write(&name.id, value, at),
            Expr::Attribute(attribute) => {
                let object = self.expression(&attribute.value);
                let name = self.attribute_name(attribute);
                self.check_next(value, at);
                self.uses(object, Use::Store(name, value), at);
            }
            Expr::Subscript(subscript) => {
                let object = self.expression(&subscript.value);
                let index = self.expression(&subscript.slice);
                self.check_next(value, at);
                self.uses(object, Use::SetItem(index, value), at);
            }
            Expr::Tuple(ast::ExprTuple { elts, .. }) | Expr::List(ast::ExprList { elts, .. }) => {
                let star = elts.iter().position(Expr::is_starred_expr);
                let parts = self.unpack(value, elts.len(), star, at);
                for (target, part) in elts.iter().zip(parts) {
                    self.assign(target, part);
                }
            }
            Expr::Starred(starred) => {
                let list = self.container(Kind::List, value, at);
                self.assign(&starred.value, list);
            }
            _ => self.escapes(value),
        }
    }

    pub(super) fn unpack(
        &mut self,
        value: TypeVar,
        count: usize,
        star: Option<usize>,
        at: TextRange,
    ) -> Vec<TypeVar> {
        // Even with no target, the value is iterated.
        if count == 0 {
            self.derive(value, at, Use::Iterate);
        }
        let parts: Vec<_> = (0..count).map(|_| self.system.variable()).collect();
        let targets = parts.clone();
        let targets = TargetsId::push(&mut self.system.targets, Targets { targets, star });
        self.uses(value, Use::Unpack(targets), at);
        parts
    }

    fn augmented(&mut self, node: &ast::StmtAugAssign) {
        let (at, result) = (node.target.range(), self.system.variable());
        let mut current = match &*node.target {
            Expr::Attribute(attribute) => {
                let object = self.expression(&attribute.value);
                let name = self.attribute_name(attribute);
                self.uses(object, Use::Store(name, result), at);
                let read = self.derive(object, at, |read| Use::Load(name, read));
                self.probe(at, read, true, None)
            }
            Expr::Subscript(subscript) => {
                let object = self.expression(&subscript.value);
                let index = self.expression(&subscript.slice);
                self.uses(object, Use::SetItem(index, result), at);
                let literal = small_integer(&subscript.slice);
                let read = self.derive(object, at, |read| Use::GetItem(index, literal, read));
                self.probe(at, read, true, None)
            }
            other => self.expression(other),
        };
        let operand = self.expression(&node.value);
        let mut marked = &*node.value;
        while let Some((mark, inner)) = Mark::of(marked) {
            if mark.kind == MarkKind::CheckAugmented {
                current = self.check(mark, current, at);
            }
            marked = inner;
        }
        let (binary, answer) = self.binary(operator(node.op), current, operand, node.range);
        self.system.binaries[binary].in_place = true;
        self.flows(answer, result);
        self.check_next(result, at);
        if let Expr::Name(name) = unmarked(&node.target) {
            self.write(&name.id, result, at);
        }
    }

    fn delete(&mut self, target: &Expr) {
        match target {
            Expr::Attribute(attribute) => {
                let object = self.expression(&attribute.value);
                let name = self.attribute_name(attribute);
                self.uses(object, Use::Delete(name), target.range());
            }
            Expr::Subscript(subscript) => {
                let object = self.expression(&subscript.value);
                let index = self.expression(&subscript.slice);
                self.special(object, "__delitem__", &[index], target.range());
            }
            Expr::Tuple(ast::ExprTuple { elts, .. }) | Expr::List(ast::ExprList { elts, .. }) => {
                elts.iter().for_each(|target| self.delete(target));
            }
            _ => {}
        }
    }

    fn branches(&mut self, node: &ast::StmtIf) {
        let rest = node.elif_else_clauses.iter();
        let rest = rest.map(|clause| (clause.test.as_ref(), &clause.body));
        let (start, mut ends) = (self.point(), Vec::new());
        for (test, body) in [(Some(&*node.test), &node.body)].into_iter().chain(rest) {
            let Some(test) = test else {
                self.block(body);
                break;
            };
            let (here, outcomes) = (self.point(), self.condition(test));
            self.follow(outcomes.when_true);
            self.block(body);
            ends.push(self.changes(start));
            self.rewind(here);
            self.follow(outcomes.when_false);
        }
        self.meet(start, ends);
    }

    fn while_loop(&mut self, node: &ast::StmtWhile) {
        let mut bindings = Bindings::of(&node.body);
        bindings.visit_expr(&node.test);
        let head = self.start_loop(&bindings.bound);
        let outcomes = self.condition(&node.test);
        self.follow(outcomes.when_true);
        self.block(&node.body);
        let breaks = self.finish_loop(head);
        self.follow(outcomes.when_false);
        self.block(&node.orelse);
        self.meet(head, breaks);
    }

    fn for_loop(&mut self, node: &ast::StmtFor) {
        let iterable = self.expression(&node.iter);
        let element = self.elements(iterable, node.is_async, node.iter.range());
        let mut bindings = Bindings::of(&node.body);
        bindings.visit_expr(&node.target);
        let head = self.start_loop(&bindings.bound);
        self.assign(&node.target, element);
        self.block(&node.body);
        let breaks = self.finish_loop(head);
        self.block(&node.orelse);
        self.meet(head, breaks);
    }

    fn with(&mut self, node: &ast::StmtWith) {
        let start = self.point();
        for item in &node.items {
            let (manager, at) = (
                self.expression(&item.context_expr),
                item.context_expr.range(),
            );
            let entered = if node.is_async {
                self.unknown(manager, at)
            } else {
                let exception = self.holding(Value::Dynamic, at);
                self.special(manager, "__exit__", &[exception; 3], at);
                self.special(manager, "__enter__", &[], at)
            };
            if let Some(target) = &item.optional_vars {
                self.assign(target, entered);
            }
        }
        self.block(&node.body);
        // The manager may swallow an exception.
        let finished = self.rewind(start);
        let interrupted = self.interrupted(start);
        let merged = self.merge(vec![finished, interrupted]);
        self.follow(merged);
    }

    fn attempt(&mut self, node: &ast::StmtTry) {
        let (start, jumps) = (self.point(), self.flow.jumps);
        self.block(&node.body);
        self.block(&node.orelse);
        let mut ends = vec![self.rewind(start)];
        for ExceptHandler::ExceptHandler(handler) in &node.handlers {
            let interrupted = self.interrupted(start);
            self.follow(interrupted);
            self.optional(handler.type_.as_deref(), handler.range);
            if let Some(name) = &handler.name {
                let exception = self.holding(Value::Dynamic, name.range);
                self.write(name, exception, name.range);
            }
            self.block(&handler.body);
            ends.push(self.rewind(start));
        }
        let finished = self.merge(ends);
        if node.finalbody.is_empty() {
            return self.follow(finished);
        }
        let interrupted = self.interrupted(start);
        self.follow(interrupted);
        let (cleanup, has_jumps) = (self.point(), self.flow.jumps != jumps);
        self.block(&node.finalbody);
        // A jump out of the statement comes through here on its way.
        if has_jumps {
            self.note_continue();
            self.note_break();
        }
        let cleaned = self.changes(cleanup);
        self.rewind(start);
        self.follow(finished);
        self.follow(cleaned);
    }
}
