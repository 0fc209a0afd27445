//! Classes that a call makes, as in `Point = NamedTuple("Point", [("x", int)])`, read as the `class`
//! statements that they stand for.

use ruff_python_ast::{self as ast, Expr, Stmt};
use ruff_text_size::Ranged;
use rustc_hash::FxHashMap;

use super::NodeKey;
use crate::Program;

/// By the assignment that makes each.
pub(crate) type MadeClasses = FxHashMap<NodeKey, ast::StmtClassDef>;

/// Only those at the top of a module, since others lack the qualified name of a local class.
pub(crate) fn made_classes(program: &Program) -> MadeClasses {
    let statements = program.modules.iter().flat_map(|module| &module.ast.body);
    let made = |statement| Some((NodeKey::of(statement), made_class(statement)?));
    statements.filter_map(made).collect()
}

fn made_class(statement: &Stmt) -> Option<ast::StmtClassDef> {
    let assign = statement.as_assign_stmt()?;
    let ([Expr::Name(target)], Expr::Call(call)) = (&assign.targets[..], &*assign.value) else {
        return None;
    };
    let [Expr::StringLiteral(name), members] = &*call.arguments.args else {
        return None;
    };
    let factory = match &*call.func {
        Expr::Name(factory) => factory.id.as_str(),
        other => other.as_attribute_expr()?.attr.as_str(),
    };
    let (base, body) = match factory {
        _ if name.value != *target.id => return None,
        "NamedTuple" | "TypedDict" => (&*call.func, fields(members)?),
        // With the call as its base, nothing is known of the class but its name.
        "namedtuple" | "Enum" | "IntEnum" => (&*assign.value, Vec::new()),
        _ => return None,
    };
    Some(ast::StmtClassDef {
        node_index: Default::default(),
        range: assign.range,
        decorator_list: Vec::new(),
        name: ast::Identifier::new(target.id.clone(), target.range),
        type_params: None,
        arguments: Some(Box::new(ast::Arguments {
            args: Box::new([base.clone()]),
            ..call.arguments.clone()
        })),
        body,
    })
}

fn fields(members: &Expr) -> Option<Vec<Stmt>> {
    let from_pair = |pair: &Expr| match &pair.as_tuple_expr()?.elts[..] {
        [name, ty] => field(name, ty),
        _ => None,
    };
    match members {
        Expr::Dict(dict) => dict
            .iter()
            .map(|item| field(item.key.as_ref()?, &item.value))
            .collect(),
        Expr::List(list) => list.iter().map(from_pair).collect(),
        _ => None,
    }
}

fn field(name: &Expr, ty: &Expr) -> Option<Stmt> {
    let text = name.as_string_literal_expr()?.value.to_str();
    Some(Stmt::AnnAssign(ast::StmtAnnAssign {
        node_index: Default::default(),
        range: name.range().cover(ty.range()),
        target: Box::new(crate::rewrite::load(text, name.range())),
        annotation: Box::new(ty.clone()),
        value: None,
        simple: true,
    }))
}
