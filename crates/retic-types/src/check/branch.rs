//! `if`, `try` and `with` statements.

use std::mem::replace;

use ruff_python_ast::helpers::any_over_expr;
use ruff_python_ast::{self as ast, Expr, Stmt};
use ruff_text_size::Ranged;

use super::assignment::Incoming;
use super::flow::{Flow, Reach};
use super::typed::Outcome;
use super::{Anchor, Checker, Typed};
use crate::types::{ClassId, Type};
use crate::world::{Lookup, Member, NodeKey};

/// Whether other checkers decide a test themselves, and skip one of its branches.
pub(super) fn depends_on_platform(test: &Expr) -> bool {
    any_over_expr(test, &|part| {
        (part.as_attribute_expr())
            .is_some_and(|a| &a.attr == "version_info" || &a.attr == "platform")
    })
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn if_statement(&mut self, statement: &'a ast::StmtIf) {
        let others = statement.elif_else_clauses.iter();
        let clauses = std::iter::once((Some(&*statement.test), &statement.body))
            .chain(others.map(|clause| (clause.test.as_ref(), &clause.body)));
        let (mut after, mut was_muted) = (Flow::dead(), None);
        for (test, body) in clauses {
            let mut otherwise = Flow::dead();
            if let Some(test) = test {
                self.statement = test.range();
                let branches = self.condition(test);
                (self.flow, otherwise) = (branches.if_true, branches.if_false);
                if depends_on_platform(test) {
                    was_muted = was_muted.or(Some(replace(&mut self.is_muted, true)));
                    otherwise.limit(Reach::Doubtful);
                }
            }
            self.branch(body);
            if was_muted.is_some() {
                self.flow.limit(Reach::Doubtful);
            }
            after.join(replace(&mut self.flow, otherwise));
        }
        self.flow.join(after);
        self.is_muted = was_muted.unwrap_or(self.is_muted);
    }

    /// A branch that ends in a call of something unknown, such as `parser.error`, may end there.
    fn branch(&mut self, body: &'a [Stmt]) {
        self.block(body);
        if let (Reach::Doubtful, Some(Stmt::Expr(last))) = (self.flow.reach, body.last()) {
            let place = self.location(&*last.value);
            self.state.findings.dead_ends.insert(place);
        }
    }

    /// What is known if an exception cuts short the code that began with `before`.
    fn interrupted(&self, before: &Flow, first_write: usize) -> Flow {
        let mut flow = before.clone();
        flow.absorb(&self.writes[first_write..]);
        flow
    }

    pub(super) fn try_statement(&mut self, statement: &'a ast::StmtTry) {
        let (before, first_write) = (self.flow.clone(), self.writes.len());
        self.block(&statement.body);
        let raised = self.interrupted(&before, first_write);
        self.block(&statement.orelse);
        let mut after = replace(&mut self.flow, Flow::dead());
        for ast::ExceptHandler::ExceptHandler(handler) in &statement.handlers {
            self.flow = raised.clone();
            self.handler(handler, statement.is_star);
            after.join(replace(&mut self.flow, Flow::dead()));
        }
        if !statement.finalbody.is_empty() {
            self.flow = self.interrupted(&before, first_write);
            let first_write = self.writes.len();
            self.block(&statement.finalbody);
            let writes = &self.writes[first_write..];
            after.absorb(writes);
            after.limit(self.flow.reach);
            if let Some(exits) = self.loops.last_mut() {
                exits.breaks.absorb(writes);
                exits.continues.absorb(writes);
            }
            // A test in the block may narrow for the code after it.
            for (reference, entry) in std::mem::take(&mut self.flow.entries) {
                if !before.entries.contains_key(&reference) {
                    after.entries.entry(reference).or_insert(entry);
                }
            }
        }
        self.flow = after;
    }

    fn handler(&mut self, handler: &'a ast::ExceptHandlerExceptHandler, is_group: bool) {
        if let Some(classes) = handler.type_.as_deref() {
            self.statement = classes.range();
            self.infer(classes);
            if let (Some(name), Some(first)) = (&handler.name, handler.body.first()) {
                let classes = self
                    .world
                    .class_list(classes, self.scope)
                    .filter(|_| !is_group);
                let caught = classes.map_or(Type::Any, |classes| {
                    Type::union(
                        classes
                            .into_iter()
                            .map(|class| class.map_or(Type::Any, Type::of)),
                    )
                });
                let caught = Outcome::trusted(Typed::inferred(caught));
                let anchor = Anchor::Before(NodeKey::of(first));
                self.bind_name(
                    name,
                    name.range,
                    Incoming::bound(caught, anchor, "exception"),
                );
            }
        }
        self.branch(&handler.body);
    }

    /// Other checkers take a manager to swallow exceptions only if its `__exit__` returns `bool`.
    fn says_it_swallows(&mut self, manager: &Type) -> bool {
        matches!(self.world.member(manager, "__exit__"), Lookup::Found(Member { ty: Type::Function(exit), .. })
            if exit[0].returns == Type::of(ClassId::BOOL))
    }

    pub(super) fn with_statement(&mut self, statement: &'a ast::StmtWith) {
        let mut least = Reach::Excluded;
        for item in &statement.items {
            let manager = self.infer(&item.context_expr);
            if self.says_it_swallows(&manager.ty) {
                least = Reach::Doubtful;
            }
            let entered = self.enter(&manager, statement.is_async, item.context_expr.range());
            if let (Some(target), Some(first)) = (&item.optional_vars, statement.body.first()) {
                let anchor = Anchor::Before(NodeKey::of(first));
                self.bind(target, Incoming::bound(entered, anchor, "'with' target"));
            }
        }
        let (before, first_write) = (self.flow.clone(), self.writes.len());
        self.block(&statement.body);
        // The manager may swallow an exception, though most do not.
        let swallowed = self.interrupted(&before, first_write);
        let reach = self.flow.reach.max(least).min(before.reach);
        self.flow.join(swallowed.limited(Reach::Excluded));
        self.flow.reach = reach;
    }
}
