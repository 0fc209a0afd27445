//! `try` and `with`.
//!
//! Code that handles an exception keeps the one that was being handled before on the stack, and
//! puts that back however it ends.

use ruff_python_ast::{self as ast, ExceptHandler, Stmt};
use rustpython_compiler_core::bytecode::{IntrinsicFunction2, SpecialMethod};

use super::Generator;
use super::exits::Enclosing;
use super::suspension::Awaited;
use super::variables::Access;
use crate::graph::{HandlerId, Label, op};
use crate::{Constant, Result};

/// The handling of an exception, which is under way.
#[derive(Clone, Copy)]
struct Handling {
    /// Where another exception goes meanwhile.
    interrupted: Label,
    outer: Option<HandlerId>,
}

impl<'a> Generator<'a> {
    /// Generates `body`, whose exceptions go to the label that this gives.
    fn attempt(
        &mut self,
        kind: Enclosing<'a>,
        body: impl FnOnce(&mut Self) -> Result,
    ) -> Result<Label> {
        let caught = self.label();
        self.enclosed(kind, |this| {
            this.graph().protect(caught, 0, false);
            body(this)
        })?;
        Ok(caught)
    }

    /// Places a handler, which goes on with [exception handled before, exception].
    fn begin_handling(&mut self, caught: Label) -> Handling {
        self.place(caught);
        self.emit(op::PUSH_EXC_INFO);
        let interrupted = self.label();
        let outer = self.graph().protect(interrupted, 1, false);
        Handling { interrupted, outer }
    }

    /// Raises the exception on top again, and places what ends the handling when anything raises.
    fn end_handling(&mut self, handling: Handling) {
        self.emit(op::RERAISE);
        self.graph().handler = handling.outer;
        self.place(handling.interrupted);
        self.silently(|this| {
            this.swap(2);
            this.emit(op::POP_EXCEPT);
            this.emit(op::RERAISE);
        });
    }

    /// Generates statements inside a handling. An exit from them goes to the code around the `try`.
    fn handle(
        &mut self,
        handling: Handling,
        kind: Enclosing<'a>,
        inside: impl FnOnce(&mut Self) -> Result,
    ) -> Result {
        let own = std::mem::replace(&mut self.graph().handler, handling.outer);
        self.enclosed(kind, |this| {
            this.graph().handler = own;
            inside(this)
        })?;
        self.graph().handler = own;
        Ok(())
    }

    /// Ends a handling that has gone well, from [exception handled before].
    fn recover(&mut self, handling: Handling, then: impl FnOnce(&mut Self)) {
        let own = std::mem::replace(&mut self.graph().handler, handling.outer);
        self.emit(op::POP_EXCEPT);
        then(self);
        self.graph().handler = own;
    }

    /// Unbinds the name of an `except` clause, even if the clause has done so.
    pub(super) fn forget(&mut self, name: Option<&str>) {
        if let Some(name) = name {
            self.load(Constant::None);
            self.variable(Access::Store, name);
            self.variable(Access::Delete, name);
        }
    }

    pub(super) fn try_statement(&mut self, statement: &'a ast::StmtTry) -> Result {
        self.emit(op::NOP);
        let cleanup = &statement.finalbody[..];
        if cleanup.is_empty() {
            return self.try_except(statement);
        }
        let caught = self.attempt(Enclosing::Guarded(cleanup), |this| {
            this.try_except(statement)
        })?;
        let end = self.label();
        self.block(cleanup)?;
        self.go_to(end);
        self.silently(|this| {
            let handling = this.begin_handling(caught);
            this.handle(handling, Enclosing::Finally, |this| this.block(cleanup))?;
            this.end_handling(handling);
            this.place(end);
            Ok(())
        })
    }

    fn try_except(&mut self, statement: &'a ast::StmtTry) -> Result {
        if statement.handlers.is_empty() {
            return self.block(&statement.body);
        }
        let caught = self.attempt(Enclosing::Attempt, |this| this.block(&statement.body))?;
        let end = self.label();
        self.block(&statement.orelse)?;
        self.go_to(end);
        self.silently(|this| {
            let handling = this.begin_handling(caught);
            if statement.is_star {
                this.group_clauses(&statement.handlers, handling, end)?;
            } else {
                this.clauses(&statement.handlers, handling, end)?;
            }
            this.end_handling(handling);
            this.place(end);
            Ok(())
        })
    }

    /// Falls through with the exception if no clause takes it.
    fn clauses(&mut self, clauses: &'a [ExceptHandler], handling: Handling, end: Label) -> Result {
        for (index, ExceptHandler::ExceptHandler(clause)) in clauses.iter().enumerate() {
            let (other, name) = (self.label(), clause.name.as_deref());
            self.at(clause, |this| {
                if let Some(class) = &clause.type_ {
                    this.expression(class)?;
                    this.emit(op::CHECK_EXC_MATCH);
                    this.jump_on_bool(false, other);
                } else if index + 1 < clauses.len() {
                    return this.error("default 'except:' must be last");
                }
                this.bind_exception(name);
                Ok(())
            })?;
            let failed = self.clause_body(
                handling,
                Enclosing::Handler(name),
                &clause.body,
                name.is_some(),
            )?;
            self.recover(handling, |this| {
                this.forget(name);
                this.go_to(end);
            });
            self.place(failed);
            self.forget(name);
            self.emit(op::RERAISE);
            self.place(other);
        }
        Ok(())
    }

    fn bind_exception(&mut self, name: Option<&str>) {
        match name {
            Some(name) => self.variable(Access::Store, name),
            None => self.pop(),
        }
    }

    /// If `catches` is set, the exceptions of the body go to the label that this gives.
    fn clause_body(
        &mut self,
        handling: Handling,
        kind: Enclosing<'a>,
        body: &'a [Stmt],
        catches: bool,
    ) -> Result<Label> {
        let failed = self.label();
        self.handle(handling, kind, |this| {
            if catches {
                this.graph().protect(failed, 0, false);
            }
            this.block(body)
        })?;
        Ok(failed)
    }

    /// Falls through with what the clauses have left or raised, if there is any.
    fn group_clauses(
        &mut self,
        clauses: &'a [ExceptHandler],
        handling: Handling,
        end: Label,
    ) -> Result {
        // [exception handled before, whole group, list of what clauses raise, rest of the group]
        self.emit(op::BUILD_LIST);
        self.copy(2);
        for ExceptHandler::ExceptHandler(clause) in clauses {
            let (unmatched, next, name) = (self.label(), self.label(), clause.name.as_deref());
            self.at(clause, |this| {
                let Some(class) = &clause.type_ else {
                    return this.error("expected one or more exception types");
                };
                this.expression(class)?;
                this.emit(op::CHECK_EG_MATCH);
                this.copy(1);
                this.branch(op::POP_JUMP_IF_NONE, unmatched);
                this.bind_exception(name);
                Ok(())
            })?;
            let failed = self.clause_body(handling, Enclosing::GroupHandler, &clause.body, true)?;
            self.forget(name);
            self.go_to(next);
            self.place(failed);
            self.forget(name);
            self.emit_count(op::LIST_APPEND, 2);
            self.go_to(next);
            self.place(unmatched);
            self.pop();
            self.place(next);
        }
        let unhandled = self.label();
        self.emit_count(op::LIST_APPEND, 1);
        self.emit_with(op::CALL_INTRINSIC_2, IntrinsicFunction2::PrepReraiseStar);
        self.copy(1);
        self.branch(op::POP_JUMP_IF_NOT_NONE, unhandled);
        self.pop();
        self.recover(handling, |this| this.go_to(end));
        self.place(unhandled);
        Ok(())
    }

    /// Generates a `with` statement from the first of `items` on.
    pub(super) fn with_statement(
        &mut self,
        statement: &'a ast::StmtWith,
        items: &'a [ast::WithItem],
    ) -> Result {
        let Some((item, others)) = items.split_first() else {
            return self.block(&statement.body);
        };
        let (is_async, caught, end) = (statement.is_async, self.label(), self.label());
        self.at(&item.context_expr, |this| {
            this.expression(&item.context_expr)?;
            this.enter_context(is_async);
            let span = this.graph().span;
            this.enclosed(Enclosing::With { is_async, span }, |this| {
                this.graph().protect(caught, 1, true);
                match &item.optional_vars {
                    Some(target) => this.store(target)?,
                    None => this.pop(),
                }
                this.with_statement(statement, others)
            })?;
            this.exit_context(is_async);
            this.go_to(end);
            this.exit_context_on_exception(is_async, caught, end);
            Result::Ok(())
        })?;
        self.place(end);
        Ok(())
    }

    /// Replaces a context manager by [`__exit__`, its receiver, result of `__enter__`].
    fn enter_context(&mut self, is_async: bool) {
        self.copy(1);
        self.emit_with(
            op::LOAD_SPECIAL,
            if is_async {
                SpecialMethod::AExit
            } else {
                SpecialMethod::Exit
            },
        );
        self.swap(2);
        self.swap(3);
        self.emit_with(
            op::LOAD_SPECIAL,
            if is_async {
                SpecialMethod::AEnter
            } else {
                SpecialMethod::Enter
            },
        );
        self.emit(op::CALL);
        if is_async {
            self.await_top(Awaited::Enter);
        }
    }

    pub(super) fn exit_context(&mut self, is_async: bool) {
        (0..3).for_each(|_| self.load(Constant::None));
        self.emit_count(op::CALL, 3);
        if is_async {
            self.await_top(Awaited::Exit);
        }
        self.pop();
    }

    fn exit_context_on_exception(&mut self, is_async: bool, caught: Label, end: Label) {
        // [`__exit__`, its receiver, offset, exception handled before, exception]
        let (handling, unhandled) = (self.begin_handling(caught), self.label());
        self.emit(op::WITH_EXCEPT_START);
        if is_async {
            self.await_top(Awaited::Exit);
        }
        self.emit(op::TO_BOOL);
        self.jump_on_bool(false, unhandled);
        self.pop();
        self.recover(handling, |this| {
            (0..3).for_each(|_| this.pop());
            this.go_to(end);
        });
        self.place(unhandled);
        self.end_handling(handling);
    }
}
