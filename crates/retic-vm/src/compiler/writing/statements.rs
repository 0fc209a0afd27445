//! Writing statements, and the parameters of definitions.

use ruff_python_ast::{self as ast, ExceptHandler, Expr, Stmt, TypeParam};
use ruff_text_size::{Ranged, TextRange, TextSize};
use rustpython_vm::PyResult;

use super::{Writer, int, list, name, none, optional, optional_name};
use crate::compiler::operators::BINARY;

impl Writer<'_> {
    pub(super) fn block(&self, statements: &[Stmt]) -> PyResult {
        list(statements, |statement| self.statement(statement))
    }

    fn statement(&self, statement: &Stmt) -> PyResult {
        let part = |part: &Expr| self.expression(part);
        let block = |field, statements: &[Stmt]| self.block(statements).map(|it| (field, it));
        let no_comment = || ("type_comment", none());
        let (class, fields) = match statement {
            Stmt::FunctionDef(it) => return self.function(it),
            Stmt::ClassDef(it) => return self.class_definition(it),
            Stmt::Return(it) => ("Return", vec![("value", self.optional(&it.value)?)]),
            Stmt::Delete(it) => ("Delete", vec![("targets", self.expressions(&it.targets)?)]),
            Stmt::Assign(it) => (
                "Assign",
                vec![
                    ("targets", self.expressions(&it.targets)?),
                    ("value", part(&it.value)?),
                    no_comment(),
                ],
            ),
            Stmt::AugAssign(it) => (
                "AugAssign",
                vec![
                    ("target", part(&it.target)?),
                    ("op", self.symbol(&BINARY, it.op)?),
                    ("value", part(&it.value)?),
                ],
            ),
            Stmt::AnnAssign(it) => (
                "AnnAssign",
                vec![
                    ("target", part(&it.target)?),
                    ("annotation", part(&it.annotation)?),
                    ("value", self.optional(&it.value)?),
                    ("simple", int(it.simple)),
                ],
            ),
            Stmt::TypeAlias(it) => (
                "TypeAlias",
                vec![
                    ("name", part(&it.name)?),
                    ("type_params", self.type_parameters(&it.type_params)?),
                    ("value", part(&it.value)?),
                ],
            ),
            Stmt::For(it) => (
                if it.is_async { "AsyncFor" } else { "For" },
                vec![
                    ("target", part(&it.target)?),
                    ("iter", part(&it.iter)?),
                    block("body", &it.body)?,
                    block("orelse", &it.orelse)?,
                    no_comment(),
                ],
            ),
            Stmt::While(it) => (
                "While",
                vec![
                    ("test", part(&it.test)?),
                    block("body", &it.body)?,
                    block("orelse", &it.orelse)?,
                ],
            ),
            Stmt::If(it) => (
                "If",
                vec![
                    ("test", part(&it.test)?),
                    block("body", &it.body)?,
                    (
                        "orelse",
                        self.other_branches(&it.elif_else_clauses, it.end())?,
                    ),
                ],
            ),
            Stmt::With(it) => {
                let items = list(&it.items, |item| {
                    self.record(
                        "withitem",
                        &[
                            ("context_expr", part(&item.context_expr)?),
                            ("optional_vars", self.optional(&item.optional_vars)?),
                        ],
                    )
                });
                (
                    if it.is_async { "AsyncWith" } else { "With" },
                    vec![("items", items?), block("body", &it.body)?, no_comment()],
                )
            }
            Stmt::Match(it) => (
                "Match",
                vec![
                    ("subject", part(&it.subject)?),
                    ("cases", list(&it.cases, |case| self.case(case))?),
                ],
            ),
            Stmt::Raise(it) => (
                "Raise",
                vec![
                    ("exc", self.optional(&it.exc)?),
                    ("cause", self.optional(&it.cause)?),
                ],
            ),
            Stmt::Try(it) => {
                let handlers = list(&it.handlers, |ExceptHandler::ExceptHandler(clause)| {
                    let fields = [
                        ("type", self.optional(&clause.type_)?),
                        ("name", optional_name(&clause.name)),
                        block("body", &clause.body)?,
                    ];
                    self.node("ExceptHandler", clause, &fields)
                });
                let fields = vec![
                    block("body", &it.body)?,
                    ("handlers", handlers?),
                    block("orelse", &it.orelse)?,
                    block("finalbody", &it.finalbody)?,
                ];
                (if it.is_star { "TryStar" } else { "Try" }, fields)
            }
            Stmt::Assert(it) => (
                "Assert",
                vec![("test", part(&it.test)?), ("msg", self.optional(&it.msg)?)],
            ),
            Stmt::Import(it) => ("Import", vec![("names", self.aliases(&it.names)?)]),
            Stmt::ImportFrom(it) => (
                "ImportFrom",
                vec![
                    ("module", optional_name(&it.module)),
                    ("names", self.aliases(&it.names)?),
                    ("level", int(it.level)),
                ],
            ),
            Stmt::Global(it) => (
                "Global",
                vec![("names", list(&it.names, |it| Ok(name(it)))?)],
            ),
            Stmt::Nonlocal(it) => (
                "Nonlocal",
                vec![("names", list(&it.names, |it| Ok(name(it)))?)],
            ),
            Stmt::Expr(it) => ("Expr", vec![("value", part(&it.value)?)]),
            Stmt::Break(_) => ("Break", Vec::new()),
            Stmt::Continue(_) => ("Continue", Vec::new()),
            Stmt::Pass(_) | Stmt::IpyEscapeCommand(_) => ("Pass", Vec::new()),
        };
        self.node(class, statement, &fields)
    }

    /// Each `elif` is an `if` inside the `else` of the one before.
    fn other_branches(&self, clauses: &[ast::ElifElseClause], end: TextSize) -> PyResult {
        clauses
            .iter()
            .rev()
            .try_fold(self.block(&[])?, |rest, clause| {
                let Some(test) = &clause.test else {
                    return self.block(&clause.body);
                };
                let fields = [
                    ("test", self.expression(test)?),
                    ("body", self.block(&clause.body)?),
                    ("orelse", rest),
                ];
                list([TextRange::new(clause.start(), end)], |range| {
                    self.node("If", range, &fields)
                })
            })
    }

    fn aliases(&self, aliases: &[ast::Alias]) -> PyResult {
        list(aliases, |it| {
            self.node(
                "alias",
                it,
                &[
                    ("name", name(&it.name)),
                    ("asname", optional_name(&it.asname)),
                ],
            )
        })
    }

    fn decorators(&self, decorators: &[ast::Decorator]) -> PyResult {
        list(decorators, |it| self.expression(&it.expression))
    }

    fn function(&self, it: &ast::StmtFunctionDef) -> PyResult {
        let fields = [
            ("name", name(&it.name)),
            ("args", self.parameters(&it.parameters)?),
            ("body", self.block(&it.body)?),
            ("decorator_list", self.decorators(&it.decorator_list)?),
            ("returns", self.optional(&it.returns)?),
            ("type_comment", none()),
            ("type_params", self.type_parameters(&it.type_params)?),
        ];
        let class = if it.is_async {
            "AsyncFunctionDef"
        } else {
            "FunctionDef"
        };
        self.node_at(
            class,
            self.source.definition_span(it.range, it.name.range),
            &fields,
        )
    }

    fn class_definition(&self, it: &ast::StmtClassDef) -> PyResult {
        let fields = [
            ("name", name(&it.name)),
            ("bases", self.expressions(it.bases())?),
            ("keywords", self.keywords(it.keywords())?),
            ("body", self.block(&it.body)?),
            ("decorator_list", self.decorators(&it.decorator_list)?),
            ("type_params", self.type_parameters(&it.type_params)?),
        ];
        self.node_at(
            "ClassDef",
            self.source.definition_span(it.range, it.name.range),
            &fields,
        )
    }

    pub(super) fn parameters(&self, all: &ast::Parameters) -> PyResult {
        let one = |it: &ast::Parameter| {
            let fields = [
                ("arg", name(&it.name)),
                ("annotation", self.optional(&it.annotation)?),
                ("type_comment", none()),
            ];
            self.node("arg", TextRange::new(it.name.start(), it.end()), &fields)
        };
        let each =
            |parameters: &[ast::ParameterWithDefault]| list(parameters, |it| one(&it.parameter));
        let defaults = all
            .posonlyargs
            .iter()
            .chain(&all.args)
            .filter_map(|it| it.default());
        let fields = [
            ("posonlyargs", each(&all.posonlyargs)?),
            ("args", each(&all.args)?),
            ("vararg", optional(all.vararg.as_deref(), one)?),
            ("kwonlyargs", each(&all.kwonlyargs)?),
            (
                "kw_defaults",
                list(&all.kwonlyargs, |it| self.optional(&it.default))?,
            ),
            ("kwarg", optional(all.kwarg.as_deref(), one)?),
            ("defaults", list(defaults, |it| self.expression(it))?),
        ];
        self.record("arguments", &fields)
    }

    fn type_parameters(&self, parameters: &Option<Box<ast::TypeParams>>) -> PyResult {
        list(parameters.iter().flat_map(|it| it.iter()), |parameter| {
            let default = optional(parameter.default(), |it| self.expression(it))?;
            let (own, default) = (("name", name(parameter.name())), ("default_value", default));
            match parameter {
                TypeParam::TypeVar(it) => self.node(
                    "TypeVar",
                    it,
                    &[own, ("bound", self.optional(&it.bound)?), default],
                ),
                TypeParam::ParamSpec(it) => self.node("ParamSpec", it, &[own, default]),
                TypeParam::TypeVarTuple(it) => self.node("TypeVarTuple", it, &[own, default]),
            }
        })
    }
}
