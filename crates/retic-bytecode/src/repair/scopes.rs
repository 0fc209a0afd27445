//! Code whose nested scopes the host's compiler takes in the wrong order.
//!
//! It lists the lambdas and comprehensions of some parts in one order and compiles them in another,
//! so each gets the variables of the other. One of the two parts is then put in a hidden variable:
//!
//! | Listed first | Compiled first, and so moved out |
//! |---|---|
//! | The target of an assignment or a `for` | The value |
//! | The body of a class | Its decorators |
//!
//! The element of a comprehension is also listed before its clauses, and so becomes a last clause.

use std::cell::Cell;

use ruff_python_ast::helpers::any_over_expr;
use ruff_python_ast::visitor::transformer::{self, Transformer};
use ruff_python_ast::{self as ast, Comprehension, Expr, ExprContext, Stmt};
use ruff_text_size::{Ranged, TextRange};

fn has_scope(expression: &Expr) -> bool {
    any_over_expr(expression, &|part: &Expr| {
        use Expr::*;
        matches!(
            part,
            Lambda(_) | Generator(_) | ListComp(_) | SetComp(_) | DictComp(_)
        )
    })
}

/// A variable that no source can name, and that no other place has.
fn variable(range: TextRange, ctx: ExprContext) -> Expr {
    Expr::from(ast::ExprName {
        node_index: Default::default(),
        range,
        id: format!(".{}.{}", range.start().to_u32(), range.end().to_u32()).into(),
        ctx,
    })
}

/// Puts such a variable in place of an expression, and gives the expression.
fn take(expression: &mut Expr) -> Expr {
    std::mem::replace(expression, variable(expression.range(), ExprContext::Load))
}

/// `if True: variables = values; statement; del variables`
fn after_values(statement: Stmt, values: Vec<Expr>) -> Stmt {
    let (range, node_index) = (statement.range(), ast::AtomicNodeIndex::default);
    let targets = values
        .iter()
        .map(|value| variable(value.range(), ExprContext::Del));
    let deletion = ast::StmtDelete {
        node_index: node_index(),
        range,
        targets: targets.collect(),
    };
    let assign = |value: Expr| {
        Stmt::from(ast::StmtAssign {
            node_index: node_index(),
            range: value.range(),
            targets: vec![variable(value.range(), ExprContext::Store)],
            value: Box::new(value),
        })
    };
    let always = ast::ExprBooleanLiteral {
        node_index: node_index(),
        range,
        value: true,
    };
    Stmt::If(ast::StmtIf {
        node_index: node_index(),
        range,
        test: Box::new(always.into()),
        body: values
            .into_iter()
            .map(assign)
            .chain([statement, deletion.into()])
            .collect(),
        elif_else_clauses: Vec::new(),
    })
}

/// `for variable in (element,)`
fn clause(element: Expr) -> Comprehension {
    let range = element.range();
    let only = ast::ExprTuple {
        node_index: Default::default(),
        range,
        elts: vec![element],
        ctx: ExprContext::Load,
        parenthesized: true,
    };
    Comprehension {
        node_index: Default::default(),
        range,
        target: variable(range, ExprContext::Store),
        iter: only.into(),
        ifs: Vec::new(),
        is_async: false,
    }
}

#[derive(Default)]
struct Repairer {
    has_changed: Cell<bool>,
}

impl Transformer for Repairer {
    fn visit_stmt(&self, statement: &mut Stmt) {
        transformer::walk_stmt(self, statement);
        let early: Vec<&mut Expr> = match statement {
            Stmt::Assign(assignment) if assignment.targets.iter().any(has_scope) => {
                vec![&mut assignment.value]
            }
            Stmt::AnnAssign(assignment) if has_scope(&assignment.target) => {
                assignment.value.as_deref_mut().into_iter().collect()
            }
            Stmt::For(each) if has_scope(&each.target) => vec![&mut each.iter],
            Stmt::ClassDef(class) => class
                .decorator_list
                .iter_mut()
                .map(|it| &mut it.expression)
                .collect(),
            _ => return,
        };
        if early.iter().any(|part| has_scope(part)) {
            let values = early.into_iter().map(take).collect();
            *statement = after_values(statement.clone(), values);
            self.has_changed.set(true);
        }
    }

    fn visit_expr(&self, expression: &mut Expr) {
        transformer::walk_expr(self, expression);
        let (elements, clauses): (Vec<&mut Expr>, _) = match expression {
            Expr::Generator(ast::ExprGenerator {
                elt, generators, ..
            })
            | Expr::ListComp(ast::ExprListComp {
                elt, generators, ..
            })
            | Expr::SetComp(ast::ExprSetComp {
                elt, generators, ..
            }) => (vec![elt], generators),
            Expr::DictComp(entries) => (
                vec![&mut entries.key, &mut entries.value],
                &mut entries.generators,
            ),
            _ => return,
        };
        // The first iterable belongs to the scope outside.
        let has_scopes = |(index, own): (usize, &Comprehension)| {
            index > 0 && has_scope(&own.iter)
                || has_scope(&own.target)
                || own.ifs.iter().any(has_scope)
        };
        // An iterable may have neither of these.
        let must_stay = |part: &Expr| matches!(part, Expr::Named(_) | Expr::Await(_));
        if elements.iter().any(|element| has_scope(element))
            && clauses.iter().enumerate().any(has_scopes)
            && !elements
                .iter()
                .any(|element| any_over_expr(element, &must_stay))
        {
            clauses.extend(elements.into_iter().map(take).map(clause));
            self.has_changed.set(true);
        }
    }
}

/// Says whether anything had to be changed.
pub(super) fn repair(body: &mut [Stmt]) -> bool {
    let repairer = Repairer::default();
    repairer.visit_body(body);
    repairer.has_changed.get()
}
