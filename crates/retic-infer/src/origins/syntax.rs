//! What an expression shows by its form alone.

use retic_types::mark::Mark;
use ruff_python_ast::{self as ast, Expr};

/// Methods that put their last argument in a container.
pub const INSERTERS: [&str; 6] = [
    "append",
    "appendleft",
    "add",
    "insert",
    "setdefault",
    "__setitem__",
];
/// Methods that put the contents of their arguments in a container.
pub const MERGERS: [&str; 3] = ["extend", "extendleft", "update"];
/// Functions that put their last argument in their first.
pub const PUSHERS: [&str; 5] = [
    "heappush",
    "heapreplace",
    "insort",
    "insort_left",
    "insort_right",
];
/// Methods that give something from inside a container, or a view or a copy of it.
pub const ACCESSORS: [&str; 10] = [
    "get",
    "pop",
    "popleft",
    "popitem",
    "setdefault",
    "items",
    "keys",
    "values",
    "copy",
    "most_common",
];
/// Functions that give something from inside their arguments.
pub const SELECTORS: [&str; 6] = ["next", "max", "min", "sum", "choice", "heappop"];
/// Functions whose result holds what their arguments hold.
pub const COLLECTORS: [&str; 15] = [
    "list",
    "tuple",
    "set",
    "frozenset",
    "dict",
    "deque",
    "sorted",
    "reversed",
    "iter",
    "enumerate",
    "zip",
    "filter",
    "chain",
    "copy",
    "deepcopy",
];

pub fn without_marks(mut expr: &Expr) -> &Expr {
    while let Some((_, operand)) = Mark::of(expr) {
        expr = operand;
    }
    expr
}

/// `c` for `c`, `a.b.c` and `a.c[T]`.
pub fn last_name(expr: &Expr) -> Option<&str> {
    match without_marks(expr) {
        Expr::Name(name) => Some(name.id.as_str()),
        Expr::Attribute(attribute) => Some(attribute.attr.as_str()),
        Expr::Subscript(subscript) => last_name(&subscript.value),
        _ => None,
    }
}

/// The variable or attribute that holds a container: `a.b` for `a.b[i].get(k)`.
pub fn holder(expr: &Expr) -> Option<&Expr> {
    match without_marks(expr) {
        held @ (Expr::Name(_) | Expr::Attribute(_)) => Some(held),
        Expr::Subscript(subscript) => holder(&subscript.value),
        Expr::Call(call) => {
            let method = without_marks(&call.func).as_attribute_expr()?;
            let is_accessor = ACCESSORS.contains(&method.attr.as_str()) && &method.attr != "copy";
            holder(&method.value).filter(|_| is_accessor)
        }
        _ => None,
    }
}

pub fn arguments(call: &ast::ExprCall) -> impl Iterator<Item = &Expr> {
    let keywords = call.arguments.keywords.iter().map(|keyword| &keyword.value);
    call.arguments.args.iter().chain(keywords)
}

/// The name of the class that an expression has whatever its operands are.
pub fn evident_class(expr: &Expr) -> Option<&'static str> {
    Some(match expr {
        Expr::StringLiteral(_) | Expr::FString(_) => "str",
        Expr::BytesLiteral(_) => "bytes",
        Expr::NumberLiteral(number) => match number.value {
            ast::Number::Int(_) => "int",
            ast::Number::Float(_) => "float",
            ast::Number::Complex { .. } => "complex",
        },
        Expr::BooleanLiteral(_) | Expr::Compare(_) => "bool",
        Expr::UnaryOp(unary) if unary.op == ast::UnaryOp::Not => "bool",
        Expr::NoneLiteral(_) => "NoneType",
        Expr::EllipsisLiteral(_) => "ellipsis",
        Expr::List(_) | Expr::ListComp(_) => "list",
        Expr::Tuple(_) => "tuple",
        Expr::Set(_) | Expr::SetComp(_) => "set",
        Expr::Dict(_) | Expr::DictComp(_) => "dict",
        Expr::Generator(_) => "generator",
        Expr::Lambda(_) => "function",
        Expr::Call(call) => match without_marks(&call.func).as_name_expr()?.id.as_str() {
            "int" | "len" | "ord" | "hash" | "id" => "int",
            "float" => "float",
            "str" | "repr" | "chr" | "input" | "format" => "str",
            "bool" | "isinstance" | "any" | "all" => "bool",
            "bytes" => "bytes",
            "list" | "sorted" => "list",
            "tuple" => "tuple",
            "set" => "set",
            "frozenset" => "frozenset",
            "dict" => "dict",
            "range" => "range",
            _ => return None,
        },
        _ => return None,
    })
}
