//! Simple statements, and the dispatch to the rest.

use ruff_python_ast::{self as ast, Expr, Stmt};
use ruff_text_size::{Ranged, TextRange};

use super::branch::depends_on_platform;
use super::flow::{Flow, Reach};
use super::{Checker, Typed};

/// A statement without the blocks that it holds.
fn header(statement: &Stmt) -> TextRange {
    let end = match statement {
        Stmt::FunctionDef(function) => function
            .returns
            .as_ref()
            .map_or(function.parameters.end(), |returns| returns.end()),
        Stmt::ClassDef(class) => class
            .arguments
            .as_ref()
            .map_or(class.name.end(), |bases| bases.end()),
        Stmt::If(ast::StmtIf { test, .. })
        | Stmt::While(ast::StmtWhile { test, .. })
        | Stmt::For(ast::StmtFor { iter: test, .. })
        | Stmt::Match(ast::StmtMatch { subject: test, .. }) => test.end(),
        Stmt::With(with) => with.items.last().map_or(with.start(), Ranged::end),
        Stmt::Try(attempt) => attempt.start(),
        _ => statement.end(),
    };
    TextRange::new(statement.start(), end)
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn block(&mut self, statements: &'a [Stmt]) {
        for statement in statements {
            // Whoever wrote a statement here expects it to run.
            if self.flow.reach == Reach::Doubtful {
                self.flow.reach = Reach::Reachable;
            }
            self.statement = header(statement);
            self.dispatch(statement);
        }
    }

    fn dispatch(&mut self, statement: &'a Stmt) {
        match statement {
            Stmt::FunctionDef(function) => self.function(statement, function),
            Stmt::ClassDef(class) => self.class(statement, class),
            Stmt::Return(exit) => self.return_statement(exit),
            Stmt::Assign(assign) => self.assign(statement, assign),
            Stmt::AnnAssign(assign) => self.annotated_assign(statement, assign),
            Stmt::AugAssign(assign) => self.augmented_assign(statement, assign),
            Stmt::For(each) => self.for_loop(statement, each),
            Stmt::While(repeat) => self.while_loop(statement, repeat),
            Stmt::Break(_) | Stmt::Continue(_) => self.leave_iteration(statement.is_break_stmt()),
            Stmt::If(branch) => self.if_statement(branch),
            Stmt::With(with) => self.with_statement(with),
            Stmt::Try(attempt) => self.try_statement(attempt),
            Stmt::Match(choice) => self.match_statement(choice),
            Stmt::TypeAlias(alias) => self.note_dialect_names(&alias.value, self.scope),
            Stmt::Delete(delete) => delete.targets.iter().for_each(|target| self.delete(target)),
            Stmt::Raise(raise) => {
                for operand in raise.exc.iter().chain(&raise.cause) {
                    self.infer(operand);
                }
                self.flow = Flow::dead();
            }
            Stmt::Assert(assert) => {
                let branches = self.condition(&assert.test);
                if let Some(message) = &assert.msg {
                    self.flow = branches.if_false;
                    self.infer(message);
                }
                self.flow = branches.if_true;
                if depends_on_platform(&assert.test) {
                    self.flow.limit(Reach::Excluded);
                }
            }
            Stmt::Import(ast::StmtImport { names, .. })
            | Stmt::ImportFrom(ast::StmtImportFrom { names, .. }) => {
                for alias in names {
                    self.bind_definition(
                        alias.asname.as_ref().unwrap_or(&alias.name),
                        Typed::ANY,
                        statement,
                    );
                }
            }
            Stmt::Expr(ast::StmtExpr { value, .. }) => self.discard(value),
            Stmt::Global(_) | Stmt::Nonlocal(_) | Stmt::Pass(_) | Stmt::IpyEscapeCommand(_) => {}
        }
    }

    /// Checks an expression whose value is not used.
    fn discard(&mut self, expr: &'a Expr) {
        let value = match expr {
            Expr::Call(call) => self.call(expr, call, true),
            Expr::Yield(yielding) => self.yield_value(expr, yielding, true),
            _ => self.infer(expr),
        };
        if expr.is_await_expr() && value.ty.is_any() {
            self.flow.limit(Reach::Doubtful);
        }
    }

    fn delete(&mut self, target: &'a Expr) {
        match target {
            Expr::Attribute(attribute) => _ = self.infer(&attribute.value),
            Expr::Subscript(subscript) => self.delete_element(subscript),
            Expr::Tuple(ast::ExprTuple { elts, .. }) | Expr::List(ast::ExprList { elts, .. }) => {
                elts.iter().for_each(|target| self.delete(target));
            }
            _ => {}
        }
        if let Some(reference) = self.reference(target) {
            self.write(&reference, None);
        }
    }
}
