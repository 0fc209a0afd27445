//! Finds the uses of Reticulated Python that plain Python could not run.

use ruff_python_ast::helpers::any_over_expr;
use ruff_python_ast::statement_visitor::{StatementVisitor, walk_stmt};
use ruff_python_ast::visitor::{Visitor, walk_expr};
use ruff_python_ast::{Decorator, Expr, Stmt};

use super::Checker;
use crate::world::{Entity, Form, ScopeId, has_annotation, is_dialect_name};
use crate::{DialectUse, Module};

/// Whether a module has anything for the checker to do: an annotation, or a name of the dialect.
pub(crate) fn has_types(module: &Module) -> bool {
    struct Search(bool);
    impl StatementVisitor<'_> for Search {
        fn visit_stmt(&mut self, statement: &Stmt) {
            let is_dialect = |e: &Expr| e.as_name_expr().is_some_and(|n| is_dialect_name(&n.id));
            let in_decorators = |decorators: &[Decorator]| {
                decorators.iter().any(|decorator| {
                    any_over_expr(&decorator.expression, &|e| {
                        is_dialect(e)
                            || e.as_attribute_expr()
                                .is_some_and(|a| is_dialect_name(&a.attr))
                    })
                })
            };
            self.0 |= match statement {
                Stmt::AnnAssign(_) | Stmt::TypeAlias(_) => true,
                Stmt::FunctionDef(function) => {
                    has_annotation(function) || in_decorators(&function.decorator_list)
                }
                Stmt::ClassDef(class) => in_decorators(&class.decorator_list),
                Stmt::Assign(assign) => {
                    may_be_type(&assign.value) && any_over_expr(&assign.value, &is_dialect)
                }
                _ => false,
            };
            if !self.0 {
                walk_stmt(self, statement);
            }
        }
    }
    let mut search = Search(false);
    search.visit_body(&module.ast.body);
    search.0
}

/// Whether an expression has the shape of a type, and so may define an alias.
pub(super) fn may_be_type(expr: &Expr) -> bool {
    match expr {
        Expr::Name(_) | Expr::Attribute(_) | Expr::StringLiteral(_) => true,
        Expr::NoneLiteral(_) | Expr::EllipsisLiteral(_) => true,
        Expr::Call(call) => (call.func.as_name_expr()).is_some_and(|name| {
            is_dialect_name(&name.id) || name.id == "TypeVar" || name.id == "NewType"
        }),
        Expr::Subscript(subscript) => may_be_type(&subscript.value),
        Expr::BinOp(union) => union.op.is_bit_or() && may_be_type(&union.left),
        Expr::Tuple(tuple) => tuple.iter().all(may_be_type),
        Expr::Dict(dict) => dict.iter_values().all(may_be_type),
        _ => false,
    }
}

impl<'a> Checker<'_, 'a> {
    /// Notes the names in a type that mean something only in the dialect.
    pub(super) fn note_dialect_names(&mut self, expr: &'a Expr, scope: ScopeId) {
        struct Names<'a>(Vec<&'a ruff_python_ast::ExprName>);
        impl<'a> Visitor<'a> for Names<'a> {
            fn visit_expr(&mut self, expr: &'a Expr) {
                match expr {
                    Expr::Name(name) if is_dialect_name(&name.id) => self.0.push(name),
                    // These bind names of their own, and are no part of a type.
                    Expr::Lambda(_) | Expr::Named(_) | Expr::Generator(_) => {}
                    Expr::ListComp(_) | Expr::SetComp(_) | Expr::DictComp(_) => {}
                    _ => walk_expr(self, expr),
                }
            }
        }
        let mut names = Names(Vec::new());
        names.visit_expr(expr);
        for name in names.0 {
            if self.world.find_symbol(scope, &name.id).is_none()
                && self.world.unbound_name(&name.id, scope) == Entity::Undefined
            {
                let location = self.location(name);
                self.state
                    .findings
                    .dialect_uses
                    .insert(DialectUse::Name(location));
            }
        }
    }

    /// Checks the decorators of the definition whose body is `inner`.
    pub(super) fn decorators(&mut self, decorators: &'a [Decorator], inner: ScopeId) {
        for decorator in decorators {
            let form = self.world.form_of(&decorator.expression, self.scope);
            if !matches!(form, Some(Form::Fields | Form::Members | Form::Positional)) {
                self.infer(&decorator.expression);
                continue;
            }
            // It does nothing at run time, and may name classes that do not exist yet.
            let location = self.location(decorator);
            self.state
                .findings
                .dialect_uses
                .insert(DialectUse::Decorator(location));
            if form == Some(Form::Positional) {
                continue;
            }
            let arguments = decorator
                .expression
                .as_call_expr()
                .map(|call| &*call.arguments.args);
            let is_table = match arguments {
                Some([members]) => {
                    let ty = &self.annotation(members, inner).ty;
                    ty.is_any() || matches!(ty, crate::types::Type::Object(_))
                }
                _ => false,
            };
            if !is_table {
                let message = "malformed annotation: expected one argument, as in {'x': int}";
                self.report(self.error(decorator, message.to_owned(), None));
            }
        }
    }
}
