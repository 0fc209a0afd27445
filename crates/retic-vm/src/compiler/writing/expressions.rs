//! Writing expressions.

use retic_compile::{Constant, Piece};
use retic_object::vm;
use ruff_python_ast::{self as ast, Expr};
use ruff_text_size::{Ranged, TextRange};
use rustpython_vm::PyResult;

use super::{Writer, int, list, name, none, optional, optional_name};
use crate::compiler::code::constant_to_object;
use crate::compiler::operators::{BINARY, BOOLEAN, COMPARISONS, CONTEXTS, UNARY};

impl Writer<'_> {
    pub(super) fn expressions(&self, expressions: &[Expr]) -> PyResult {
        list(expressions, |it| self.expression(it))
    }

    pub(super) fn optional(&self, expression: &Option<Box<Expr>>) -> PyResult {
        optional(expression.as_deref(), |it| self.expression(it))
    }

    pub(super) fn expression(&self, expression: &Expr) -> PyResult {
        self.expression_at(expression, expression.range())
    }

    fn expression_at(&self, expression: &Expr, range: TextRange) -> PyResult {
        let part = |part: &Expr| self.expression(part);
        let context = |context| self.symbol(&CONTEXTS, context).map(|it| ("ctx", it));
        let (class, fields) = match expression {
            Expr::Name(it) => ("Name", vec![("id", name(&it.id)), context(it.ctx)?]),
            Expr::Attribute(it) => (
                "Attribute",
                vec![
                    ("value", part(&it.value)?),
                    ("attr", name(&it.attr)),
                    context(it.ctx)?,
                ],
            ),
            Expr::Subscript(it) => (
                "Subscript",
                vec![
                    ("value", part(&it.value)?),
                    ("slice", part(&it.slice)?),
                    context(it.ctx)?,
                ],
            ),
            Expr::Starred(it) => (
                "Starred",
                vec![("value", part(&it.value)?), context(it.ctx)?],
            ),
            Expr::List(it) => (
                "List",
                vec![("elts", self.expressions(&it.elts)?), context(it.ctx)?],
            ),
            Expr::Tuple(it) => (
                "Tuple",
                vec![("elts", self.expressions(&it.elts)?), context(it.ctx)?],
            ),
            Expr::Set(it) => ("Set", vec![("elts", self.expressions(&it.elts)?)]),
            Expr::Dict(it) => {
                let keys = list(it.iter_keys(), |key| optional(key, part))?;
                (
                    "Dict",
                    vec![("keys", keys), ("values", list(it.iter_values(), part)?)],
                )
            }
            Expr::BoolOp(it) => (
                "BoolOp",
                vec![
                    ("op", self.symbol(&BOOLEAN, it.op)?),
                    ("values", self.expressions(&it.values)?),
                ],
            ),
            Expr::Named(it) => (
                "NamedExpr",
                vec![("target", part(&it.target)?), ("value", part(&it.value)?)],
            ),
            Expr::BinOp(it) => (
                "BinOp",
                vec![
                    ("left", part(&it.left)?),
                    ("op", self.symbol(&BINARY, it.op)?),
                    ("right", part(&it.right)?),
                ],
            ),
            Expr::UnaryOp(it) => (
                "UnaryOp",
                vec![
                    ("op", self.symbol(&UNARY, it.op)?),
                    ("operand", part(&it.operand)?),
                ],
            ),
            Expr::Lambda(it) => {
                let parameters = self.parameters(
                    it.parameters
                        .as_deref()
                        .unwrap_or(&ast::Parameters::default()),
                )?;
                (
                    "Lambda",
                    vec![("args", parameters), ("body", part(&it.body)?)],
                )
            }
            Expr::If(it) => (
                "IfExp",
                vec![
                    ("test", part(&it.test)?),
                    ("body", part(&it.body)?),
                    ("orelse", part(&it.orelse)?),
                ],
            ),
            Expr::ListComp(it) => (
                "ListComp",
                vec![
                    ("elt", part(&it.elt)?),
                    ("generators", self.clauses(&it.generators)?),
                ],
            ),
            Expr::SetComp(it) => (
                "SetComp",
                vec![
                    ("elt", part(&it.elt)?),
                    ("generators", self.clauses(&it.generators)?),
                ],
            ),
            Expr::Generator(it) => (
                "GeneratorExp",
                vec![
                    ("elt", part(&it.elt)?),
                    ("generators", self.clauses(&it.generators)?),
                ],
            ),
            Expr::DictComp(it) => (
                "DictComp",
                vec![
                    ("key", part(&it.key)?),
                    ("value", part(&it.value)?),
                    ("generators", self.clauses(&it.generators)?),
                ],
            ),
            Expr::Await(it) => ("Await", vec![("value", part(&it.value)?)]),
            Expr::Yield(it) => ("Yield", vec![("value", self.optional(&it.value)?)]),
            Expr::YieldFrom(it) => ("YieldFrom", vec![("value", part(&it.value)?)]),
            Expr::Compare(it) => {
                let operators = list(&it.ops, |&operator| self.symbol(&COMPARISONS, operator))?;
                (
                    "Compare",
                    vec![
                        ("left", part(&it.left)?),
                        ("ops", operators),
                        ("comparators", self.expressions(&it.comparators)?),
                    ],
                )
            }
            Expr::Call(it) => {
                let positional = list(&it.arguments.args, |argument| match argument {
                    // It takes the brackets of the call.
                    Expr::Generator(bare) if !bare.parenthesized => {
                        self.expression_at(argument, it.arguments.range)
                    }
                    _ => part(argument),
                });
                (
                    "Call",
                    vec![
                        ("func", part(&it.func)?),
                        ("args", positional?),
                        ("keywords", self.keywords(&it.arguments.keywords)?),
                    ],
                )
            }
            Expr::Slice(it) => (
                "Slice",
                vec![
                    ("lower", self.optional(&it.lower)?),
                    ("upper", self.optional(&it.upper)?),
                    ("step", self.optional(&it.step)?),
                ],
            ),
            Expr::FString(it) => (
                "JoinedStr",
                vec![(
                    "values",
                    self.pieces(self.source.formatted_pieces(it), false)?,
                )],
            ),
            Expr::TString(it) => (
                "TemplateStr",
                vec![(
                    "values",
                    self.pieces(self.source.template_pieces(it), true)?,
                )],
            ),
            _ => {
                let first = expression
                    .as_string_literal_expr()
                    .and_then(|it| it.value.iter().next());
                let is_marked = first.is_some_and(|first| first.flags.prefix().is_unicode());
                let value = constant_to_object(
                    &self.source.literal(expression).unwrap_or(Constant::None),
                    self.path,
                )?;
                (
                    "Constant",
                    vec![
                        ("value", value),
                        ("kind", if is_marked { name("u") } else { none() }),
                    ],
                )
            }
        };
        self.node(class, range, &fields)
    }

    pub(super) fn keywords(&self, keywords: &[ast::Keyword]) -> PyResult {
        list(keywords, |it| {
            self.node(
                "keyword",
                it,
                &[
                    ("arg", optional_name(&it.arg)),
                    ("value", self.expression(&it.value)?),
                ],
            )
        })
    }

    fn clauses(&self, clauses: &[ast::Comprehension]) -> PyResult {
        list(clauses, |it| {
            let fields = [
                ("target", self.expression(&it.target)?),
                ("iter", self.expression(&it.iter)?),
                ("ifs", self.expressions(&it.ifs)?),
                ("is_async", int(it.is_async)),
            ];
            self.record("comprehension", &fields)
        })
    }

    fn pieces(&self, pieces: Vec<Piece>, is_template: bool) -> PyResult {
        list(pieces, |piece| match piece {
            Piece::Text(text, range) => self.node(
                "Constant",
                range,
                &[("value", vm().ctx.new_str(text).into()), ("kind", none())],
            ),
            Piece::Field(field) => self.field(field, is_template),
        })
    }

    fn field(&self, field: &ast::InterpolatedElement, is_template: bool) -> PyResult {
        let specification = optional(field.format_spec.as_deref(), |it| {
            let values = self.pieces(self.source.specification_pieces(it), false)?;
            let with_colon = it.range.sub_start(1.into());
            self.node("JoinedStr", with_colon, &[("values", values)])
        });
        let mut fields = vec![
            ("value", self.expression(&field.expression)?),
            ("conversion", int(retic_compile::conversion(field) as i8)),
            ("format_spec", specification?),
        ];
        if is_template {
            fields.insert(
                1,
                (
                    "str",
                    constant_to_object(&self.source.field_text(field), self.path)?,
                ),
            );
        }
        self.node(
            if is_template {
                "Interpolation"
            } else {
                "FormattedValue"
            },
            field,
            &fields,
        )
    }
}
