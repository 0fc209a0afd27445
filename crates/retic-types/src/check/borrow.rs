//! Finds how long a variable's new container stays as it was made.
//!
//! After `xs = [1]` the program may add anything to the list, so the variable is a `list[Any]`. Up
//! to the first use that could change the list or hand it to other code, it is still a `list[int]`.

use ruff_python_ast::visitor::{Visitor, walk_comprehension, walk_expr, walk_stmt};
use ruff_python_ast::{self as ast, Expr, Stmt};
use ruff_text_size::{Ranged, TextSize};
use rustc_hash::FxHashMap;

const READING_FUNCTIONS: [&str; 15] = [
    "all",
    "any",
    "enumerate",
    "frozenset",
    "len",
    "list",
    "max",
    "min",
    "print",
    "reversed",
    "set",
    "sorted",
    "sum",
    "tuple",
    "zip",
];

const READING_METHODS: [&str; 12] = [
    "copy", "count", "get", "index", "items", "keys", "pop", "popleft", "popitem", "reverse",
    "sort", "values",
];

/// For each name of one body that is not merely read, the offset up to which it is.
pub(super) struct Borrows<'a> {
    limits: FxHashMap<&'a str, TextSize>,
    /// In a loop, a use may come before any other.
    in_loop: bool,
    /// A nested function may even read at any time.
    in_function: bool,
}

impl<'a> Borrows<'a> {
    pub fn of(body: &'a [Stmt]) -> Self {
        let mut borrows = Self {
            limits: FxHashMap::default(),
            in_loop: false,
            in_function: false,
        };
        borrows.visit_body(body);
        borrows
    }

    /// The end of the last use of a name that sees its container as it was made.
    pub fn limit(&self, name: &str) -> TextSize {
        self.limits
            .get(name)
            .copied()
            .unwrap_or(TextSize::new(u32::MAX))
    }

    fn leak(&mut self, name: &'a ast::ExprName, limit: TextSize) {
        let is_unordered = self.in_loop || self.in_function;
        let limit = if is_unordered {
            TextSize::new(0)
        } else {
            limit
        };
        let known = self.limits.entry(&name.id).or_insert(limit);
        *known = limit.min(*known);
    }

    fn read(&mut self, expr: &'a Expr) {
        if self.in_function || !expr.is_name_expr() {
            self.visit_expr(expr);
        }
    }

    /// The value is handed over as it is now.
    fn pass(&mut self, expr: &'a Expr) {
        match expr {
            Expr::Name(name) => self.leak(name, name.end()),
            _ => self.visit_expr(expr),
        }
    }

    fn within(&mut self, is_function: bool, visit: impl FnOnce(&mut Self)) {
        let outer = (self.in_loop, self.in_function);
        (self.in_loop, self.in_function) = (true, self.in_function || is_function);
        visit(self);
        (self.in_loop, self.in_function) = outer;
    }

    fn call(&mut self, call: &'a ast::ExprCall) {
        let only_reads = match &*call.func {
            Expr::Attribute(method) if READING_METHODS.contains(&method.attr.as_str()) => {
                self.read(&method.value);
                false
            }
            callee => {
                self.visit_expr(callee);
                (callee.as_name_expr()).is_some_and(|name| READING_FUNCTIONS.contains(&&*name.id))
            }
        };
        for argument in call.arguments.arguments_source_order() {
            if only_reads {
                self.read(argument.value());
            } else {
                self.pass(argument.value());
            }
        }
    }
}

impl<'a> Visitor<'a> for Borrows<'a> {
    fn visit_stmt(&mut self, statement: &'a Stmt) {
        match statement {
            Stmt::FunctionDef(_) | Stmt::ClassDef(_) => {
                self.within(true, |this| walk_stmt(this, statement))
            }
            Stmt::While(_) => self.within(false, |this| walk_stmt(this, statement)),
            Stmt::For(each) => {
                self.read(&each.iter);
                self.within(false, |this| {
                    this.visit_expr(&each.target);
                    this.visit_body(&each.body);
                });
                self.visit_body(&each.orelse);
            }
            Stmt::If(branch) => {
                self.read(&branch.test);
                self.visit_body(&branch.body);
                for clause in &branch.elif_else_clauses {
                    self.visit_elif_else_clause(clause);
                }
            }
            Stmt::Return(ast::StmtReturn {
                value: Some(value), ..
            }) => self.pass(value),
            Stmt::AnnAssign(ast::StmtAnnAssign {
                target,
                value: Some(value),
                ..
            }) => {
                self.pass(value);
                self.visit_expr(target);
            }
            // Only a variable that is the one target of an assignment has its container to itself.
            Stmt::Assign(assign) if matches!(assign.targets[..], [Expr::Name(_)]) => {
                self.visit_expr(&assign.value);
            }
            _ => walk_stmt(self, statement),
        }
    }

    fn visit_expr(&mut self, expr: &'a Expr) {
        match expr {
            Expr::Name(name) => self.leak(name, name.start()),
            Expr::Call(call) => self.call(call),
            Expr::Subscript(element) if element.ctx.is_load() => {
                self.read(&element.value);
                self.visit_expr(&element.slice);
            }
            Expr::Compare(compare) => {
                self.read(&compare.left);
                compare
                    .comparators
                    .iter()
                    .for_each(|operand| self.read(operand));
            }
            Expr::Lambda(_) => self.within(true, |this| walk_expr(this, expr)),
            Expr::ListComp(_) | Expr::SetComp(_) | Expr::DictComp(_) | Expr::Generator(_) => {
                self.within(false, |this| walk_expr(this, expr));
            }
            _ => walk_expr(self, expr),
        }
    }

    fn visit_comprehension(&mut self, comprehension: &'a ast::Comprehension) {
        if self.in_function || !comprehension.iter.is_name_expr() {
            return walk_comprehension(self, comprehension);
        }
        self.visit_expr(&comprehension.target);
        comprehension
            .ifs
            .iter()
            .for_each(|test| self.visit_expr(test));
    }
}
