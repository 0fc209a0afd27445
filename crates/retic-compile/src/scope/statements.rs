//! What statements bind and declare, and where they may stand.

use ruff_python_ast::visitor::{self, Visitor};
use ruff_python_ast::{self as ast, Expr, Stmt};
use ruff_text_size::Ranged;

use super::walker::{Context, Walker};
use super::{Annotation, FORMAT, Kind, REACHED_ANNOTATIONS, ScopeId, address};
use crate::future;

impl<'a> Walker<'a, '_> {
    pub fn statement(&mut self, statement: &'a Stmt) {
        let conditional = Context {
            is_conditional: true,
            ..self.context
        };
        let in_loop = Context {
            break_leaves_finally: false,
            ..conditional
        };
        match statement {
            Stmt::FunctionDef(function) => self.function(function),
            Stmt::ClassDef(class) => self.class(class),
            Stmt::TypeAlias(alias) => self.alias(alias),
            Stmt::AnnAssign(assignment) => self.annotated_assignment(assignment),
            Stmt::Assign(assignment) => {
                assignment
                    .targets
                    .iter()
                    .for_each(|target| self.visit_expr(target));
                self.visit_expr(&assignment.value);
            }
            Stmt::For(it) => {
                if it.is_async && !self.may_wait() {
                    self.refuse(it, "'async for' outside async function");
                }
                self.visit_expr(&it.target);
                self.visit_expr(&it.iter);
                self.in_context(in_loop, |this| this.visit_body(&it.body));
                self.in_context(conditional, |this| this.visit_body(&it.orelse));
            }
            Stmt::While(it) => {
                self.visit_expr(&it.test);
                self.in_context(in_loop, |this| this.visit_body(&it.body));
                self.in_context(conditional, |this| this.visit_body(&it.orelse));
            }
            Stmt::If(it) => self.in_context(conditional, |this| {
                this.visit_expr(&it.test);
                this.visit_body(&it.body);
                for clause in &it.elif_else_clauses {
                    clause.test.iter().for_each(|test| this.visit_expr(test));
                    this.visit_body(&clause.body);
                }
            }),
            Stmt::Try(it) => {
                self.in_context(conditional, |this| {
                    this.visit_body(&it.body);
                    it.handlers
                        .iter()
                        .for_each(|handler| this.visit_except_handler(handler));
                    this.visit_body(&it.orelse);
                });
                let in_finally = Context {
                    return_leaves_finally: true,
                    break_leaves_finally: true,
                    ..conditional
                };
                self.in_context(in_finally, |this| this.visit_body(&it.finalbody));
            }
            Stmt::With(ast::StmtWith { is_async: true, .. }) if !self.may_wait() => {
                self.refuse(statement, "'async with' outside async function");
            }
            Stmt::With(_) | Stmt::Match(_) => {
                self.in_context(conditional, |this| visitor::walk_stmt(this, statement));
            }
            Stmt::Return(_) => {
                self.warn_of_exit(self.context.return_leaves_finally, "return", statement);
                visitor::walk_stmt(self, statement);
            }
            Stmt::Break(_) => {
                self.warn_of_exit(self.context.break_leaves_finally, "break", statement)
            }
            Stmt::Continue(_) => {
                self.warn_of_exit(self.context.break_leaves_finally, "continue", statement)
            }
            Stmt::Import(ast::StmtImport { is_lazy: true, .. })
            | Stmt::ImportFrom(ast::StmtImportFrom { is_lazy: true, .. })
            | Stmt::IpyEscapeCommand(_) => self.refuse(statement, "invalid syntax"),
            Stmt::Import(import) => self.import(&import.names),
            Stmt::ImportFrom(import) => {
                let is_in_header = self
                    .header
                    .imports
                    .iter()
                    .any(|it| std::ptr::eq(*it, import));
                if future::is_future_import(import) && !is_in_header {
                    self.refuse(
                        import,
                        "from __future__ imports must occur at the beginning of the file",
                    );
                }
                self.import(&import.names);
            }
            Stmt::Global(it) => {
                for name in &it.names {
                    self.check_declaration(name, "global", statement);
                    // The module's own code then passes by a namespace that `exec` has given it.
                    for id in [self.current, ScopeId::MODULE] {
                        self.symbol_in(id, name)
                            .global_statement
                            .get_or_insert(it.range);
                    }
                }
            }
            Stmt::Nonlocal(it) => {
                for name in &it.names {
                    self.check_declaration(name, "nonlocal", statement);
                    self.symbol(name).nonlocal_statement.get_or_insert(it.range);
                }
            }
            _ => visitor::walk_stmt(self, statement),
        }
    }

    fn warn_of_exit(&mut self, leaves_finally: bool, keyword: &str, statement: &Stmt) {
        if leaves_finally {
            let message = format!("'{keyword}' in a 'finally' block");
            self.warnings
                .push(self.source.complaint(statement, message));
        }
    }

    fn check_declaration(&mut self, name: &str, keyword: &str, statement: &Stmt) {
        let message = match *self.symbol(name) {
            symbol if symbol.is_parameter => format!("name '{name}' is parameter and {keyword}"),
            symbol if symbol.is_used => {
                format!("name '{name}' is used prior to {keyword} declaration")
            }
            symbol if symbol.is_annotated => format!("annotated name '{name}' can't be {keyword}"),
            symbol if symbol.is_assigned => {
                format!("name '{name}' is assigned to before {keyword} declaration")
            }
            _ => return,
        };
        self.refuse(statement, message);
    }

    fn import(&mut self, aliases: &[ast::Alias]) {
        for alias in aliases {
            let name = alias.asname.as_ref().unwrap_or(&alias.name);
            let name = name.split('.').next().unwrap_or_default();
            self.refuse_debug(name, alias);
            if name != "*" {
                self.bind(name);
                self.symbol(name).is_imported = true;
            } else if self.kind() != Kind::Module {
                self.refuse(alias, "import * only allowed at module level");
            }
        }
    }

    fn annotated_assignment(&mut self, statement: &'a ast::StmtAnnAssign) {
        let name = statement.target.as_name_expr().filter(|_| statement.simple);
        if let Some(name) = name {
            let symbol = self.assign(&name.id, name.range());
            symbol.is_annotated = true;
            let keyword = (symbol.global_statement.map(|_| "global"))
                .or(symbol.nonlocal_statement.map(|_| "nonlocal"));
            if let Some(keyword) = keyword.filter(|_| self.kind() != Kind::Module) {
                self.refuse(
                    statement,
                    format!("annotated name '{}' can't be {keyword}", name.id),
                );
            }
        } else if statement.value.is_some() || !statement.target.is_name_expr() {
            self.visit_expr(&statement.target);
        }
        let is_kept = name.is_some() && self.kind().has_namespace();
        if is_kept {
            self.keep_annotation(statement);
        }
        if !is_kept || self.options.futures.has_text_annotations() {
            let scope = self.add_scope(Kind::Annotations);
            self.in_scope(scope, |this| this.unevaluated(&statement.annotation));
        }
        statement
            .value
            .iter()
            .for_each(|value| self.visit_expr(value));
    }

    /// Looks for errors only. Nothing that the current scope names is captured.
    pub fn unevaluated(&mut self, annotation: &'a Expr) {
        self.scope().is_dead = true;
        self.visit_expr(annotation);
    }

    fn keep_annotation(&mut self, statement: &'a ast::StmtAnnAssign) {
        let mut condition = None;
        if !self.options.futures.has_text_annotations() {
            if self.context.is_conditional {
                let number = self.scope().annotations.len() as u32;
                self.scopes.conditions.insert(address(statement), number);
                condition = Some(number);
            }
            let known = self.scopes.annotations_of(self.current);
            let scope = known.unwrap_or_else(|| self.add_scope(Kind::Annotations));
            self.scopes.annotation_scopes.insert(self.current.0, scope);
            self.in_scope(scope, |this| {
                this.bind(FORMAT);
                if condition.is_some() {
                    this.symbol(REACHED_ANNOTATIONS);
                }
                this.visit_expr(&statement.annotation);
            });
        }
        self.scope().annotations.push(Annotation {
            statement,
            condition,
        });
    }
}
