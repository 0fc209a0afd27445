//! Marks: how checks and facts travel in the syntax tree and through the host's code generator.
//!
//! A mark is a call of one argument whose callee is a reserved string constant. The code
//! generator compiles it like any call, and the bytecode translator turns it into a check opcode
//! or a note for the JIT.

use ruff_python_ast::{self as ast, Expr};
use ruff_text_size::Ranged;

const PREFIX: &str = "\0retic:";

/// What a mark asks for. Marks nest: `fact(check(e))`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MarkKind {
    /// `check(e)` tests `e` against a site and evaluates to `e`. A statement `check(x)` tests a
    /// parameter or a target that has just been bound.
    Check,
    /// `if test(x)` is `Check` for a comprehension's target. It evaluates to `True`.
    Test,
    /// `a.x += mark(e)` evaluates `e`, tests the value that was read from `a.x`, and gives `e`.
    CheckAugmented,
    /// `fact(e)` evaluates to `e`, whose exact class inference knows.
    Fact,
    /// `Fact` about the value that an augmented assignment has read, placed as `CheckAugmented`.
    FactAugmented,
    /// `variables(e)` evaluates to `e`. It stands anywhere in a code object, and says that a
    /// table of facts holds for the variables that this code object reads, whenever they are bound.
    Variables,
    /// `mark(e)` evaluates to `e`, and tests what its statement stores next in an attribute or an
    /// element, or each value that `yield from mark(e)` passes on.
    CheckNext,
    /// `mark(C)` makes the generated constructor of the class `C` test one of its arguments.
    CheckArgument,
}

const KINDS: [MarkKind; 8] = [
    MarkKind::Check,
    MarkKind::Test,
    MarkKind::CheckAugmented,
    MarkKind::Fact,
    MarkKind::FactAugmented,
    MarkKind::Variables,
    MarkKind::CheckNext,
    MarkKind::CheckArgument,
];

/// A mark, with an index into the table that its kind names: sites, facts or variable tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mark {
    pub kind: MarkKind,
    pub index: u32,
}

impl Mark {
    /// Reads a mark back from its string constant.
    pub fn from_constant(text: &str) -> Option<Self> {
        let (kind, index) = text.strip_prefix(PREFIX)?.split_once(':')?;
        Some(Self {
            kind: *KINDS.get(kind.parse::<usize>().ok()?)?,
            index: index.parse().ok()?,
        })
    }

    /// Splits a marked expression into its outermost mark and the operand.
    pub fn of(expr: &Expr) -> Option<(Self, &Expr)> {
        let call = expr.as_call_expr()?;
        let mark = Self::from_constant(call.func.as_string_literal_expr()?.value.to_str())?;
        Some((mark, call.arguments.args.first()?))
    }

    /// Replaces `expr` by the marked expression, which keeps its source range.
    pub fn wrap(self, expr: &mut Expr) {
        let range = expr.range();
        let callee = ast::StringLiteral {
            range,
            node_index: Default::default(),
            value: format!("{PREFIX}{}:{}", self.kind as usize, self.index).into(),
            flags: ast::StringLiteralFlags::empty(),
        };
        let operand = std::mem::replace(expr, Expr::NoneLiteral(Default::default()));
        *expr = call(callee.into(), operand);
    }
}

/// `callee(argument)`, with the argument's source range.
pub(crate) fn call(callee: Expr, argument: Expr) -> Expr {
    let range = argument.range();
    Expr::Call(ast::ExprCall {
        node_index: Default::default(),
        range,
        func: Box::new(callee),
        arguments: ast::Arguments {
            range,
            node_index: Default::default(),
            args: Box::new([argument]),
            keywords: Box::new([]),
        },
    })
}
