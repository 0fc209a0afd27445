//! The classes of `ast` that have no fields, with their counterparts in ruff's tree.

use ruff_python_ast::{BoolOp, CmpOp, ExprContext, Operator, UnaryOp};

/// The two have the same names.
macro_rules! named {
    ($sort:ident: $($name:ident)*) => {
        [$((stringify!($name), $sort::$name)),*]
    };
}

pub(super) const CONTEXTS: [(&str, ExprContext); 3] = named!(ExprContext: Load Store Del);
pub(super) const BOOLEAN: [(&str, BoolOp); 2] = named!(BoolOp: And Or);
pub(super) const UNARY: [(&str, UnaryOp); 4] = named!(UnaryOp: Invert Not UAdd USub);
pub(super) const BINARY: [(&str, Operator); 13] =
    named!(Operator: Add Sub Mult MatMult Div Mod Pow LShift RShift BitOr BitXor BitAnd FloorDiv);
pub(super) const COMPARISONS: [(&str, CmpOp); 10] =
    named!(CmpOp: Eq NotEq Lt LtE Gt GtE Is IsNot In NotIn);
