//! Makes room for code in a block without adding a line.
//!
//! The code joins a simple statement with a semicolon, or else the first expression that a
//! compound statement evaluates, as in `if code and (test):`.

use ruff_python_ast::{Expr, Stmt};
use ruff_text_size::{Ranged, TextSize};

use crate::edits::Edits;

enum Opening<'a> {
    Simple,
    /// The statement begins by evaluating this, once.
    Expression(&'a Expr),
    /// A class statement, whose bases can take the code.
    Class(&'a ruff_python_ast::StmtClassDef),
    /// Nothing can tell whether the code runs before this statement or after.
    Inert,
    /// A `while` would repeat the code, and a `try` would catch its errors.
    Closed,
}

fn opening(statement: &Stmt) -> Opening<'_> {
    match statement {
        Stmt::If(branch) => Opening::Expression(&branch.test),
        Stmt::For(repeat) => Opening::Expression(&repeat.iter),
        Stmt::Match(choice) => Opening::Expression(&choice.subject),
        Stmt::With(with) => Opening::Expression(&with.items[0].context_expr),
        Stmt::FunctionDef(function) => {
            let decorators = function.decorator_list.iter().map(|each| &each.expression);
            let parameters = function.parameters.iter_non_variadic_params();
            let mut evaluated = decorators.chain(parameters.filter_map(|each| each.default()));
            evaluated.next().map_or(Opening::Inert, Opening::Expression)
        }
        Stmt::ClassDef(class) => match class.decorator_list.first() {
            Some(decorator) => Opening::Expression(&decorator.expression),
            None if class.type_params.is_some() => Opening::Closed,
            None => Opening::Class(class),
        },
        Stmt::While(_) | Stmt::Try(_) => Opening::Closed,
        _ => Opening::Simple,
    }
}

/// Docstrings and `__future__` imports.
fn must_come_first(statement: &Stmt) -> bool {
    match statement {
        Stmt::Expr(expression) => expression.value.is_string_literal_expr(),
        Stmt::ImportFrom(import) => import.module.as_deref() == Some("__future__"),
        _ => false,
    }
}

/// Runs `code`, a bracketed expression that is true, before the statements of a block.
pub fn open_block(edits: &mut Edits, block: &[Stmt], code: &str) {
    if let Some(last) = block.iter().take_while(|s| must_come_first(s)).last() {
        return edits.wrap(last.range(), "", format!("; {code}"));
    }
    for statement in block {
        return match opening(statement) {
            Opening::Simple => edits.insert(statement.start(), format!("{code}; ")),
            Opening::Expression(first) => edits.wrap(first.range(), format!("{code} and ("), ")"),
            Opening::Class(class) => match &class.arguments {
                Some(bases) => {
                    let inside = bases.start() + TextSize::new(1);
                    edits.insert(inside, format!("*({code} and ()), "));
                }
                None => edits.insert(class.name.end(), format!("(*({code} and ()))")),
            },
            Opening::Inert => continue,
            Opening::Closed => edits.insert_line(statement.start(), code),
        };
    }
    if let Some(first) = block.first() {
        edits.insert_line(first.start(), code);
    }
}

/// Runs `code` after the statements of a block.
pub fn close_block(edits: &mut Edits, block: &[Stmt], code: &str) {
    match block.last().map(|last| (last.range(), opening(last))) {
        Some((last, Opening::Simple)) => edits.wrap(last, "", format!("; {code}")),
        Some((last, _)) => edits.append_line(last, code),
        None => {}
    }
}
