//! Statements. Each leaves the stack as it has found it.

use ruff_python_ast::{self as ast, Expr, Stmt};
use rustpython_compiler_core::bytecode::oparg::ResumeLocation;
use rustpython_compiler_core::bytecode::{CommonConstant, IntrinsicFunction1, RaiseKind};

use super::Generator;
use super::exits::Enclosing;
use super::variables::Access;
use crate::graph::{Label, op};
use crate::scope::ScopeId;
use crate::{Constant, Result, Span, literal};

/// A loop over the iterator on top of the stack.
#[derive(Clone, Copy)]
pub(super) struct Iteration {
    pub head: Label,
    exhausted: Label,
    is_async: bool,
}

impl<'a> Generator<'a> {
    pub(super) fn block(&mut self, statements: &'a [Stmt]) -> Result {
        for statement in statements {
            self.within(Some(self.span_of(statement)), |this| {
                this.statement(statement)
            })?;
        }
        Ok(())
    }

    fn span_of(&self, statement: &Stmt) -> Span {
        match statement {
            Stmt::FunctionDef(ast::StmtFunctionDef { range, name, .. })
            | Stmt::ClassDef(ast::StmtClassDef { range, name, .. }) => {
                self.source.definition_span(*range, name.range)
            }
            _ => self.source.span(statement),
        }
    }

    /// Where the first instruction of a statement may be said to be.
    pub(super) fn first_span(&self, statement: &Stmt) -> Span {
        match statement {
            Stmt::FunctionDef(ast::StmtFunctionDef { decorator_list, .. })
            | Stmt::ClassDef(ast::StmtClassDef { decorator_list, .. })
                if !decorator_list.is_empty() =>
            {
                self.source.span(&decorator_list[0].expression)
            }
            _ => self.span_of(statement),
        }
    }

    fn statement(&mut self, statement: &'a Stmt) -> Result {
        match statement {
            Stmt::Expr(it) => self.expression_statement(&it.value),
            Stmt::Assign(it) => self.assignment(it),
            Stmt::AugAssign(it) => self.augmented_assignment(it),
            Stmt::AnnAssign(it) => self.annotated_assignment(it),
            Stmt::Delete(it) => it.targets.iter().try_for_each(|target| self.delete(target)),
            Stmt::If(it) => self.if_statement(it),
            Stmt::While(it) => self.while_loop(it),
            Stmt::For(it) => self.for_loop(it),
            Stmt::Match(it) => self.match_statement(it),
            Stmt::Try(it) => self.try_statement(it),
            Stmt::With(it) => self.with_statement(it, &it.items),
            Stmt::Return(it) => self.return_statement(it),
            Stmt::Break(_) => self.break_statement(),
            Stmt::Continue(_) => self.continue_statement(),
            Stmt::Raise(it) => self.raise(it),
            Stmt::Assert(it) => self.assertion(it),
            Stmt::FunctionDef(it) => self.function_definition(it),
            Stmt::ClassDef(it) => self.class_definition(it),
            Stmt::TypeAlias(it) => self.alias_definition(it),
            Stmt::Import(it) => {
                it.names.iter().for_each(|alias| self.import(alias));
                Ok(())
            }
            Stmt::ImportFrom(it) => {
                self.import_from(it);
                Ok(())
            }
            Stmt::Pass(_) => {
                self.emit(op::NOP);
                Ok(())
            }
            Stmt::Global(_) | Stmt::Nonlocal(_) | Stmt::IpyEscapeCommand(_) => Ok(()),
        }
    }

    fn expression_statement(&mut self, value: &'a Expr) -> Result {
        self.expression(value)?;
        if self.is_interactive && self.scope == ScopeId::MODULE {
            self.emit_with(op::CALL_INTRINSIC_1, IntrinsicFunction1::Print);
        } else if self.graph().take_constants(1).is_some() {
            self.emit(op::NOP);
            return Ok(());
        }
        self.silently(Self::pop);
        Ok(())
    }

    fn if_statement(&mut self, statement: &'a ast::StmtIf) -> Result {
        let first = (Some(&*statement.test), &statement.body);
        let others = statement
            .elif_else_clauses
            .iter()
            .map(|it| (it.test.as_ref(), &it.body));
        let end = self.label();
        for (test, body) in std::iter::once(first).chain(others) {
            let otherwise = self.label();
            test.into_iter()
                .try_for_each(|test| self.jump_if(test, false, otherwise))?;
            self.block(body)?;
            self.go_to(end);
            self.place(otherwise);
        }
        self.place(end);
        Ok(())
    }

    fn while_loop(&mut self, statement: &'a ast::StmtWhile) -> Result {
        let (head, otherwise, end) = (self.graph().here(), self.label(), self.label());
        self.jump_if(&statement.test, false, otherwise)?;
        let has_iterator = false;
        self.enclosed(
            Enclosing::Loop {
                head,
                end,
                has_iterator,
            },
            |this| this.block(&statement.body),
        )?;
        self.go_to(head);
        self.place(otherwise);
        self.block(&statement.orelse)?;
        self.place(end);
        Ok(())
    }

    fn for_loop(&mut self, statement: &'a ast::StmtFor) -> Result {
        self.iterator(&statement.iter, statement.is_async)?;
        let iteration = self.at(&*statement.iter, |this| {
            this.begin_iteration(statement.is_async)
        });
        let (head, end, has_iterator) = (iteration.head, self.label(), true);
        self.store(&statement.target)?;
        self.enclosed(
            Enclosing::Loop {
                head,
                end,
                has_iterator,
            },
            |this| this.block(&statement.body),
        )?;
        self.go_to(head);
        self.at(&*statement.iter, |this| this.end_iteration(iteration));
        self.block(&statement.orelse)?;
        self.place(end);
        Ok(())
    }

    pub(super) fn iterator(&mut self, iterable: &'a Expr, is_async: bool) -> Result {
        if is_async {
            self.expression(iterable)?;
        } else {
            self.iterable(iterable)?;
        }
        self.at(iterable, |this| {
            this.emit(if is_async {
                op::GET_AITER
            } else {
                op::GET_ITER
            })
        });
        Ok(())
    }

    /// Starts a loop, and pushes its next item.
    pub(super) fn begin_iteration(&mut self, is_async: bool) -> Iteration {
        let (head, exhausted) = (self.graph().here(), self.label());
        if is_async {
            let outer = self.graph().protect(exhausted, 0, false);
            self.emit(op::GET_ANEXT);
            self.delegate(ResumeLocation::AfterAwait);
            self.graph().handler = outer;
        } else {
            self.branch(op::FOR_ITER, exhausted);
        }
        Iteration {
            head,
            exhausted,
            is_async,
        }
    }

    /// Places what drops the iterator once it has no more items.
    pub(super) fn end_iteration(&mut self, iteration: Iteration) {
        self.place(iteration.exhausted);
        if iteration.is_async {
            self.emit(op::END_ASYNC_FOR);
        } else {
            self.emit(op::END_FOR);
            self.emit(op::POP_ITER);
        }
    }

    fn raise(&mut self, statement: &'a ast::StmtRaise) -> Result {
        let mut operands = statement.exc.iter().chain(&statement.cause);
        operands.try_for_each(|operand| self.expression(operand))?;
        let kind = match (&statement.exc, &statement.cause) {
            (None, _) => RaiseKind::BareRaise,
            (Some(_), None) => RaiseKind::Raise,
            (Some(_), Some(_)) => RaiseKind::RaiseCause,
        };
        self.emit_with(op::RAISE_VARARGS, kind);
        Ok(())
    }

    fn assertion(&mut self, statement: &'a ast::StmtAssert) -> Result {
        self.check_assertion(statement);
        if self.options.optimize > 0 {
            return Ok(());
        }
        let holds = self.label();
        self.jump_if(&statement.test, true, holds)?;
        self.emit_with(op::LOAD_COMMON_CONSTANT, CommonConstant::AssertionError);
        if let Some(message) = &statement.msg {
            // The message takes the place of a receiver.
            self.expression(message)?;
            self.emit(op::CALL);
        }
        self.at(&*statement.test, |this| {
            this.emit_with(op::RAISE_VARARGS, RaiseKind::Raise)
        });
        self.place(holds);
        Ok(())
    }

    fn import(&mut self, alias: &ast::Alias) {
        self.load(literal::int(0));
        self.load(Constant::None);
        self.emit_named(op::IMPORT_NAME, &alias.name);
        let mut parts = alias.name.split('.');
        let package = parts.next().unwrap_or_default();
        let Some(name) = &alias.asname else {
            return self.variable(Access::Store, package);
        };
        for part in parts {
            self.emit_named(op::IMPORT_FROM, part);
            self.swap(2);
            self.pop();
        }
        self.variable(Access::Store, name);
    }

    fn import_from(&mut self, statement: &ast::StmtImportFrom) {
        self.load(literal::int(statement.level));
        self.load(literal::texts(
            statement.names.iter().map(|alias| alias.name.as_str()),
        ));
        self.emit_named(
            op::IMPORT_NAME,
            statement.module.as_deref().unwrap_or_default(),
        );
        for alias in &statement.names {
            if alias.name.as_str() == "*" {
                self.emit_with(op::CALL_INTRINSIC_1, IntrinsicFunction1::ImportStar);
                break;
            }
            self.emit_named(op::IMPORT_FROM, &alias.name);
            self.variable(Access::Store, alias.asname.as_ref().unwrap_or(&alias.name));
        }
        self.pop();
    }
}
