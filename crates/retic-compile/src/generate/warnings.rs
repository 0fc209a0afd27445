//! The `SyntaxWarning`s for code that is legal but surely a slip.

use ruff_python_ast::{self as ast, CmpOp, Expr, Number, UnaryOp};
use ruff_text_size::Ranged;

use super::Generator;
use crate::literal;

/// The class of an expression's value, where its form shows that.
fn class_of(expression: &Expr) -> Option<&'static str> {
    Some(match expression {
        Expr::Tuple(_) => "tuple",
        Expr::List(_) | Expr::ListComp(_) => "list",
        Expr::Dict(_) | Expr::DictComp(_) => "dict",
        Expr::Set(_) | Expr::SetComp(_) => "set",
        Expr::Generator(_) => "generator",
        Expr::Lambda(_) => "function",
        Expr::TString(_) => "string.templatelib.Template",
        Expr::StringLiteral(_) | Expr::FString(_) => "str",
        Expr::BytesLiteral(_) => "bytes",
        Expr::BooleanLiteral(_) => "bool",
        Expr::NoneLiteral(_) => "NoneType",
        Expr::EllipsisLiteral(_) => "ellipsis",
        Expr::NumberLiteral(number) => match number.value {
            Number::Int(_) => "int",
            Number::Float(_) => "float",
            Number::Complex { .. } => "complex",
        },
        Expr::UnaryOp(unary)
            if unary.op != UnaryOp::Not && unary.operand.is_number_literal_expr() =>
        {
            return class_of(&unary.operand);
        }
        _ => return None,
    })
}

/// Whether equal values of the expression may or may not be one object.
fn has_no_identity(expression: &Expr) -> bool {
    match expression {
        Expr::Tuple(tuple) => tuple
            .iter()
            .all(|item| item.is_literal_expr() || has_no_identity(item)),
        Expr::FString(_) => false,
        _ => matches!(
            class_of(expression),
            Some("str" | "bytes" | "int" | "float" | "complex")
        ),
    }
}

impl Generator<'_> {
    fn warn(&mut self, node: impl Ranged, message: String) {
        self.warnings.push(self.source.complaint(node, message));
    }

    pub(super) fn check_assertion(&mut self, assertion: &ast::StmtAssert) {
        if assertion
            .test
            .as_tuple_expr()
            .is_some_and(|tuple| !tuple.is_empty())
        {
            self.warn(
                assertion,
                "assertion is always true, perhaps remove parentheses?".into(),
            );
        }
    }

    pub(super) fn check_comparison(&mut self, chain: &ast::ExprCompare) {
        let lefts = std::iter::once(&*chain.left).chain(&chain.comparators);
        for ((left, operator), right) in lefts.zip(&chain.ops).zip(&chain.comparators) {
            let meant = match operator {
                CmpOp::Is => "==",
                CmpOp::IsNot => "!=",
                _ => continue,
            };
            if let Some(class) = [left, right]
                .into_iter()
                .find(|it| has_no_identity(it))
                .and_then(class_of)
            {
                return self.warn(
                    chain,
                    format!("\"{operator}\" with '{class}' literal. Did you mean \"{meant}\"?"),
                );
            }
        }
    }

    pub(super) fn check_callee(&mut self, callee: &Expr) {
        if let Some(class) =
            class_of(callee).filter(|_| !callee.is_lambda_expr() && !literal::is_mark(callee))
        {
            self.warn(
                callee,
                format!("'{class}' object is not callable; perhaps you missed a comma?"),
            );
        }
    }

    pub(super) fn check_subscript(&mut self, subscript: &ast::ExprSubscript) {
        let problem = match (class_of(&subscript.value), class_of(&subscript.slice)) {
            (None | Some("dict"), _) => return,
            (Some(class @ ("str" | "bytes" | "tuple" | "list")), key) => match key {
                None | Some("int" | "bool") => return,
                Some(key) => format!("{class} indices must be integers or slices, not {key}"),
            },
            (Some(class), _) => format!("'{class}' object is not subscriptable"),
        };
        self.warn(
            &*subscript.value,
            format!("{problem}; perhaps you missed a comma?"),
        );
    }
}
