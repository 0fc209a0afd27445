//! Finds the names that a block binds, without entering the scopes inside it.

use ruff_python_ast::statement_visitor::{self, StatementVisitor};
use ruff_python_ast::visitor::{self, Visitor};
use ruff_python_ast::{self as ast, ExceptHandler, Expr, Pattern, Stmt};
use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct Bindings<'a> {
    /// One entry for each place that binds a name.
    pub bound: Vec<&'a str>,
    pub deleted: Vec<&'a str>,
    pub globals: Vec<&'a str>,
    pub nonlocals: Vec<&'a str>,
    pub yields: bool,
    pub awaits: bool,
}

impl<'a> Bindings<'a> {
    pub fn of(body: &'a [Stmt]) -> Self {
        let mut bindings = Self::default();
        bindings.visit_body(body);
        bindings
    }

    fn bind(&mut self, name: Option<&'a ast::Identifier>) {
        self.bound.extend(name.map(ast::Identifier::as_str));
    }

    fn visit_defaults(&mut self, parameters: &'a ast::Parameters) {
        for default in parameters.iter().filter_map(|it| it.default()) {
            self.visit_expr(default);
        }
    }
}

/// The name that an `import` binds.
pub fn imported_name(alias: &ast::Alias) -> &str {
    let first = alias.name.split('.').next().unwrap_or_default();
    alias.asname.as_ref().map_or(first, ast::Identifier::as_str)
}

impl<'a> Visitor<'a> for Bindings<'a> {
    fn visit_stmt(&mut self, statement: &'a Stmt) {
        let words = |names: &'a [ast::Identifier]| names.iter().map(ast::Identifier::as_str);
        match statement {
            Stmt::FunctionDef(function) => {
                self.bind(Some(&function.name));
                for decorator in &function.decorator_list {
                    self.visit_decorator(decorator);
                }
                self.visit_defaults(&function.parameters);
            }
            Stmt::ClassDef(class) => {
                self.bind(Some(&class.name));
                for decorator in &class.decorator_list {
                    self.visit_decorator(decorator);
                }
                if let Some(arguments) = &class.arguments {
                    self.visit_arguments(arguments);
                }
            }
            Stmt::Global(global) => self.globals.extend(words(&global.names)),
            Stmt::Nonlocal(nonlocal) => self.nonlocals.extend(words(&nonlocal.names)),
            _ => visitor::walk_stmt(self, statement),
        }
    }

    fn visit_alias(&mut self, alias: &'a ast::Alias) {
        self.bound.push(imported_name(alias));
    }

    fn visit_expr(&mut self, expression: &'a Expr) {
        match expression {
            Expr::Name(name) if !name.ctx.is_load() => {
                self.bound.push(&name.id);
                self.deleted
                    .extend(name.ctx.is_del().then_some(name.id.as_str()));
            }
            Expr::Lambda(lambda) => {
                if let Some(parameters) = &lambda.parameters {
                    self.visit_defaults(parameters);
                }
                return;
            }
            Expr::Yield(_) | Expr::YieldFrom(_) => self.yields = true,
            Expr::Await(_) => self.awaits = true,
            _ => {}
        }
        visitor::walk_expr(self, expression);
    }

    fn visit_comprehension(&mut self, clause: &'a ast::Comprehension) {
        self.awaits |= clause.is_async;
        for expression in [&clause.iter].into_iter().chain(&clause.ifs) {
            self.visit_expr(expression);
        }
    }

    fn visit_except_handler(&mut self, handler: &'a ExceptHandler) {
        let ExceptHandler::ExceptHandler(clause) = handler;
        self.bind(clause.name.as_ref());
        self.deleted.extend(clause.name.as_deref());
        visitor::walk_except_handler(self, handler);
    }

    fn visit_pattern(&mut self, pattern: &'a Pattern) {
        match pattern {
            Pattern::MatchAs(capture) => self.bind(capture.name.as_ref()),
            Pattern::MatchStar(star) => self.bind(star.name.as_ref()),
            Pattern::MatchMapping(mapping) => self.bind(mapping.rest.as_ref()),
            _ => {}
        }
        visitor::walk_pattern(self, pattern);
    }
}

/// What the scopes of a module, at any depth, do to one another's variables.
#[derive(Default)]
pub struct Survey<'a> {
    pub globals: FxHashSet<&'a str>,
    pub nonlocals: FxHashSet<&'a str>,
    pub deleted: FxHashSet<&'a str>,
    pub stars: Vec<&'a ast::StmtImportFrom>,
}

impl<'a> Survey<'a> {
    pub fn of(body: &'a [Stmt]) -> Self {
        let mut survey = Self::default();
        survey.scope(body);
        survey.visit_body(body);
        survey
    }

    fn scope(&mut self, body: &'a [Stmt]) {
        let bindings = Bindings::of(body);
        self.globals.extend(bindings.globals);
        self.nonlocals.extend(bindings.nonlocals);
        self.deleted.extend(bindings.deleted);
    }
}

impl<'a> StatementVisitor<'a> for Survey<'a> {
    fn visit_stmt(&mut self, statement: &'a Stmt) {
        match statement {
            Stmt::FunctionDef(function) => self.scope(&function.body),
            Stmt::ClassDef(class) => self.scope(&class.body),
            Stmt::ImportFrom(import) if import.names.iter().any(|alias| &alias.name == "*") => {
                self.stars.push(import);
            }
            _ => {}
        }
        statement_visitor::walk_stmt(self, statement);
    }
}
