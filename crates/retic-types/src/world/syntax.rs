//! What can be told from a syntax node alone.

use ruff_python_ast::{self as ast, Expr, Pattern};

/// The name that a pattern itself binds.
pub(crate) fn captured_name(pattern: &Pattern) -> Option<&ast::Identifier> {
    match pattern {
        Pattern::MatchAs(ast::PatternMatchAs { name, .. })
        | Pattern::MatchStar(ast::PatternMatchStar { name, .. })
        | Pattern::MatchMapping(ast::PatternMatchMapping { rest: name, .. }) => name.as_ref(),
        _ => None,
    }
}

/// The last part of a dotted name.
pub(crate) fn last_name(expr: &Expr) -> Option<&str> {
    match expr {
        Expr::Name(name) => Some(&name.id),
        other => Some(&other.as_attribute_expr()?.attr),
    }
}

/// Whether a condition is `TYPE_CHECKING`, however that was imported.
pub(crate) fn is_type_checking(test: &Expr) -> bool {
    match test {
        Expr::Name(name) => name.id == "TYPE_CHECKING" || name.id == "MYPY",
        Expr::Attribute(attribute) => &attribute.attr == "TYPE_CHECKING",
        _ => false,
    }
}
