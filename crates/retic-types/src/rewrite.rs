//! Writes the checker's findings into the syntax trees: marks for checks, and the dialect's names.

use ruff_python_ast::visitor::transformer::{self, Transformer};
use ruff_python_ast::{self as ast, Expr, Stmt};
use ruff_text_size::{Ranged, TextRange};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::{Anchor, Findings};
use crate::mark::{Mark, MarkKind};
use crate::world::NodeKey;
use crate::{DialectUse, Location, ModuleId, Place, Program};

/// A check that waits for its anchor.
struct Pending {
    index: u32,
    /// The variable to test, if the anchor is not the tested expression itself.
    name: String,
    range: TextRange,
    place: Place,
}

impl Pending {
    fn wrap(&self, kind: MarkKind, mut expr: Expr) -> Expr {
        let index = self.index;
        Mark { kind, index }.wrap(&mut expr);
        expr
    }

    fn of_variable(&self, kind: MarkKind) -> Expr {
        self.wrap(kind, load(&self.name, self.range))
    }

    fn statement(&self) -> Stmt {
        let kind = match self.place {
            Place::Constructor => MarkKind::CheckArgument,
            _ => MarkKind::Check,
        };
        Stmt::Expr(ast::StmtExpr {
            node_index: Default::default(),
            range: self.range,
            value: Box::new(self.of_variable(kind)),
        })
    }

    fn implicit_return(&self) -> Stmt {
        let (node_index, range) = (Default::default(), self.range);
        let none = Expr::NoneLiteral(ast::ExprNoneLiteral { node_index, range });
        Stmt::Return(ast::StmtReturn {
            node_index: Default::default(),
            range,
            value: Some(Box::new(self.wrap(MarkKind::Check, none))),
        })
    }
}

pub(crate) fn apply(program: &mut Program, mut findings: Findings, insert_checks: bool) {
    let position = |location: Location| {
        (
            location.module,
            location.range.start(),
            location.range.end(),
        )
    };
    findings
        .diagnostics
        .sort_by_key(|diagnostic| position(diagnostic.location));
    findings.diagnostics.dedup();
    program.diagnostics.append(&mut findings.diagnostics);
    if !insert_checks {
        findings.checks.clear();
    }
    findings
        .checks
        .sort_by_key(|check| position(check.site.location));
    let mut pending: FxHashMap<Anchor, Vec<Pending>> = FxHashMap::default();
    for check in findings.checks {
        pending.entry(check.anchor).or_default().push(Pending {
            index: program.first_site + program.sites.len() as u32,
            name: check.name,
            range: check.site.location.range,
            place: check.site.place,
        });
        program.sites.push(check.site);
    }
    for (index, module) in program.modules.iter_mut().enumerate() {
        let rewriter = Rewriter {
            module: ModuleId(index as u32),
            pending: &pending,
            dialect: &findings.dialect_uses,
        };
        rewriter.block(&mut module.ast.body);
    }
    program.dead_ends = findings.dead_ends;
    program.dialect_uses.extend(findings.dialect_uses);
    program
        .dialect_uses
        .sort_by_key(|(DialectUse::Name(at) | DialectUse::Decorator(at))| position(*at));
}

/// Works from the leaves up, so that a node is looked up before anything moves it.
struct Rewriter<'r> {
    module: ModuleId,
    pending: &'r FxHashMap<Anchor, Vec<Pending>>,
    dialect: &'r FxHashSet<DialectUse>,
}

impl Rewriter<'_> {
    fn at(&self, anchor: Anchor) -> &[Pending] {
        self.pending.get(&anchor).map_or(&[], Vec::as_slice)
    }

    fn is_dialect(&self, kind: fn(Location) -> DialectUse, range: TextRange) -> bool {
        let module = self.module;
        self.dialect.contains(&kind(Location { module, range }))
    }

    fn block(&self, block: &mut Vec<Stmt>) {
        let keys: Vec<_> = block.iter().map(NodeKey::of).collect();
        block
            .iter_mut()
            .for_each(|statement| self.statement(statement));
        for (statement, key) in std::mem::take(block).into_iter().zip(keys) {
            block.extend(self.at(Anchor::Before(key)).iter().map(Pending::statement));
            block.push(statement);
            block.extend(self.at(Anchor::After(key)).iter().map(Pending::statement));
            block.extend(
                self.at(Anchor::End(key))
                    .iter()
                    .map(Pending::implicit_return),
            );
        }
    }

    fn statement(&self, statement: &mut Stmt) {
        transformer::walk_stmt(self, statement);
        if let Stmt::FunctionDef(ast::StmtFunctionDef { decorator_list, .. })
        | Stmt::ClassDef(ast::StmtClassDef { decorator_list, .. }) = statement
        {
            decorator_list.retain(|d| !self.is_dialect(DialectUse::Decorator, d.range));
        }
        for block in blocks(statement) {
            self.block(block);
        }
    }
}

fn blocks(statement: &mut Stmt) -> Vec<&mut Vec<Stmt>> {
    match statement {
        Stmt::FunctionDef(ast::StmtFunctionDef { body, .. })
        | Stmt::ClassDef(ast::StmtClassDef { body, .. })
        | Stmt::With(ast::StmtWith { body, .. }) => vec![body],
        Stmt::For(ast::StmtFor { body, orelse, .. })
        | Stmt::While(ast::StmtWhile { body, orelse, .. }) => vec![body, orelse],
        Stmt::If(branch) => {
            let clauses = branch.elif_else_clauses.iter_mut();
            let bodies = clauses.map(|clause| &mut clause.body);
            bodies.chain([&mut branch.body]).collect()
        }
        Stmt::Match(choice) => choice.cases.iter_mut().map(|case| &mut case.body).collect(),
        Stmt::Try(attempt) => {
            let handlers = attempt.handlers.iter_mut();
            let bodies = handlers.map(|ast::ExceptHandler::ExceptHandler(h)| &mut h.body);
            let others = [
                &mut attempt.body,
                &mut attempt.orelse,
                &mut attempt.finalbody,
            ];
            bodies.chain(others).collect()
        }
        _ => Vec::new(),
    }
}

impl Transformer for Rewriter<'_> {
    // `block` does these, since it may insert statements.
    fn visit_stmt(&self, _: &mut Stmt) {}

    fn visit_expr(&self, expr: &mut Expr) {
        transformer::walk_expr(self, expr);
        if let Expr::Name(name) = expr
            && self.is_dialect(DialectUse::Name, name.range)
        {
            *expr = from_retic(name);
        }
        let key = NodeKey::of(&*expr);
        for (anchor, kind) in [
            (Anchor::Expression(key), MarkKind::Check),
            (Anchor::Augmented(key), MarkKind::CheckAugmented),
            (Anchor::Next(key), MarkKind::CheckNext),
        ] {
            for &Pending { index, .. } in self.at(anchor) {
                Mark { kind, index }.wrap(expr);
            }
        }
    }

    fn visit_comprehension(&self, comprehension: &mut ast::Comprehension) {
        transformer::walk_comprehension(self, comprehension);
        let tests = self.at(Anchor::Comprehension(NodeKey::of(&*comprehension)));
        let tests = tests.iter().map(|check| check.of_variable(MarkKind::Test));
        comprehension.ifs.splice(0..0, tests);
    }

    fn visit_match_case(&self, case: &mut ast::MatchCase) {
        transformer::walk_match_case(self, case);
        let tests = self.at(Anchor::Guard(NodeKey::of(&*case)));
        if !tests.is_empty()
            && let Some(guard) = case.guard.take()
        {
            let tests = tests.iter().map(|check| check.of_variable(MarkKind::Test));
            case.guard = Some(Box::new(Expr::BoolOp(ast::ExprBoolOp {
                node_index: Default::default(),
                range: guard.range(),
                op: ast::BoolOp::And,
                values: tests.chain([*guard]).collect(),
            })));
        }
    }
}

pub(crate) fn load(name: &str, range: TextRange) -> Expr {
    Expr::Name(ast::ExprName {
        node_index: Default::default(),
        range,
        id: name.into(),
        ctx: ast::ExprContext::Load,
    })
}

/// `__import__("retic").name`.
fn from_retic(name: &ast::ExprName) -> Expr {
    let range = name.range;
    let package = ast::StringLiteral {
        range,
        node_index: Default::default(),
        value: "retic".into(),
        flags: ast::StringLiteralFlags::empty(),
    };
    Expr::Attribute(ast::ExprAttribute {
        node_index: Default::default(),
        range,
        value: Box::new(crate::mark::call(load("__import__", range), package.into())),
        attr: ast::Identifier::new(name.id.clone(), range),
        ctx: ast::ExprContext::Load,
    })
}
