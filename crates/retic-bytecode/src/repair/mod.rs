//! Keeps the host's compiler away from two kinds of code that it compiles wrongly.
//!
//! The compiler gives each instruction the handlers of the first path that it finds to it. The path
//! on which a context manager swallows an exception has one handler too many, and is the first if
//! the body never reaches its end, as in `with suppress(E): return f()`. Later code is then covered
//! by `try` statements that have ended. Such a body is put in `try: ... except (): pass`, which
//! catches nothing, costs nothing, and to the compiler may reach its end.
//!
//! The other kind has nested scopes: see [`scopes`].

mod scopes;

use ruff_python_ast::{self as ast, ExceptHandler, Expr, Stmt};
use rustpython_codegen::compile::{CompileOpts, compile_program};
use rustpython_compiler_core::SourceFileBuilder;
use rustpython_compiler_core::bytecode::CodeObject;

/// Whether the compiler may find that control never reaches the end of the statements.
fn may_not_end(body: &[Stmt]) -> bool {
    let may_be_folded = |test: &Expr| match test {
        Expr::UnaryOp(unary) => unary.operand.is_literal_expr(),
        Expr::Name(name) => name.id == "__debug__",
        _ => test.is_literal_expr() || test.is_bool_op_expr(),
    };
    body.iter().any(|statement| match statement {
        Stmt::Return(_) | Stmt::Raise(_) | Stmt::Break(_) | Stmt::Continue(_) => true,
        Stmt::Assert(assertion) => may_be_folded(&assertion.test),
        Stmt::If(choice) => {
            let mut others = choice.elif_else_clauses.iter();
            may_not_end(&choice.body) && may_be_folded(&choice.test)
                || others.any(|clause| may_not_end(&clause.body))
        }
        Stmt::While(repeat) => may_be_folded(&repeat.test) || may_not_end(&repeat.orelse),
        Stmt::For(repeat) => may_not_end(&repeat.orelse),
        Stmt::With(with) => may_not_end(&with.body),
        Stmt::Try(attempt) => [&attempt.body, &attempt.orelse, &attempt.finalbody]
            .iter()
            .any(|part| may_not_end(part)),
        Stmt::Match(choice) => choice.cases.iter().all(|case| may_not_end(&case.body)),
        _ => false,
    })
}

fn guard(with: &mut ast::StmtWith) {
    let range = with.items.first().map_or(with.range, |item| item.range);
    let nothing = ast::ExprTuple {
        node_index: Default::default(),
        range,
        elts: Vec::new(),
        ctx: ast::ExprContext::Load,
        parenthesized: true,
    };
    let node_index = Default::default();
    let handler = ast::ExceptHandlerExceptHandler {
        node_index: Default::default(),
        range,
        type_: Some(Box::new(nothing.into())),
        name: None,
        body: vec![ast::StmtPass { node_index, range }.into()],
    };
    let attempt = ast::StmtTry {
        node_index: Default::default(),
        range,
        body: std::mem::take(&mut with.body),
        handlers: vec![ExceptHandler::ExceptHandler(handler)],
        orelse: Vec::new(),
        finalbody: Vec::new(),
        is_star: false,
    };
    with.body = vec![attempt.into()];
}

/// `ends_scope` says that nothing comes after the block.
fn repair_block(body: &mut [Stmt], ends_scope: bool) -> bool {
    let (count, mut has_changed) = (body.len(), false);
    for (index, statement) in body.iter_mut().enumerate() {
        let is_last = ends_scope && index + 1 == count;
        let blocks: Vec<(&mut Vec<Stmt>, bool)> = match statement {
            Stmt::FunctionDef(function) => vec![(&mut function.body, true)],
            Stmt::ClassDef(class) => vec![(&mut class.body, true)],
            Stmt::For(ast::StmtFor { body, orelse, .. })
            | Stmt::While(ast::StmtWhile { body, orelse, .. }) => {
                vec![(body, false), (orelse, is_last)]
            }
            Stmt::If(choice) => {
                let others = choice
                    .elif_else_clauses
                    .iter_mut()
                    .map(|clause| &mut clause.body);
                others
                    .chain([&mut choice.body])
                    .map(|block| (block, is_last))
                    .collect()
            }
            Stmt::Match(choice) => choice
                .cases
                .iter_mut()
                .map(|case| (&mut case.body, is_last))
                .collect(),
            Stmt::Try(attempt) => {
                let handlers = attempt
                    .handlers
                    .iter_mut()
                    .map(|ExceptHandler::ExceptHandler(handler)| &mut handler.body);
                let others = [
                    &mut attempt.body,
                    &mut attempt.orelse,
                    &mut attempt.finalbody,
                ];
                handlers.chain(others).map(|block| (block, false)).collect()
            }
            Stmt::With(with) => {
                if (!is_last || with.items.len() > 1) && may_not_end(&with.body) {
                    guard(with);
                    has_changed = true;
                }
                vec![(&mut with.body, false)]
            }
            _ => Vec::new(),
        };
        for (block, ends_scope) in blocks {
            has_changed |= repair_block(block, ends_scope);
        }
    }
    has_changed
}

/// Changes a module so that it is compiled correctly, and says whether that was needed.
pub fn repair(module: &mut ast::ModModule) -> bool {
    repair_block(&mut module.body, true) | scopes::repair(&mut module.body)
}

/// The code of a module, if the host's compiler would get it wrong.
pub fn compile_repaired(source: &str, path: &str, options: CompileOpts) -> Option<CodeObject> {
    ["with", "for", "lambda"]
        .iter()
        .any(|word| source.contains(word))
        .then_some(())?;
    let mut module = ruff_python_parser::parse_module(source).ok()?.into_syntax();
    repair(&mut module).then_some(())?;
    compile_program(
        &module,
        SourceFileBuilder::new(path, source).finish(),
        options,
    )
    .ok()
}
