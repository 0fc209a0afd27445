//! Expressions as text, which annotations become under `from __future__ import annotations`.

use ruff_python_ast::{self as ast, BoolOp, Expr, Operator, UnaryOp};
use rustpython_literal::escape::{AsciiEscape, UnicodeEscape};
use rustpython_wtf8::{Wtf8, Wtf8Buf};

use crate::literal::{self, Piece};
use crate::{Constant, Source};

/// How tightly an expression binds. One that is looser than its place allows gets brackets.
type Level = u8;

const TUPLE: Level = 0;
const TEST: Level = 1;
const OR: Level = 2;
const AND: Level = 3;
const NOT: Level = 4;
const COMPARISON: Level = 5;
const BIT_OR: Level = 6;
const SIGN: Level = 12;
const POWER: Level = 13;
const AWAIT: Level = 14;
const ATOM: Level = 15;

/// A literal that overflows to infinity.
const INFINITY: &str = "1e309";

pub(crate) fn unparse(expression: &Expr, source: &Source) -> Wtf8Buf {
    let mut writer = Writer::new(source);
    writer.expression(expression, TEST);
    writer.text
}

fn level_of(expression: &Expr) -> Level {
    match expression {
        Expr::Named(_) => TUPLE,
        Expr::Tuple(tuple) if !tuple.is_empty() => TUPLE,
        Expr::Lambda(_) | Expr::If(_) => TEST,
        Expr::BoolOp(chain) if chain.op == BoolOp::Or => OR,
        Expr::BoolOp(_) => AND,
        Expr::UnaryOp(unary) if unary.op == UnaryOp::Not => NOT,
        Expr::UnaryOp(_) => SIGN,
        Expr::Compare(_) => COMPARISON,
        Expr::BinOp(binary) => match binary.op {
            Operator::BitOr => BIT_OR,
            Operator::BitXor => BIT_OR + 1,
            Operator::BitAnd => BIT_OR + 2,
            Operator::LShift | Operator::RShift => BIT_OR + 3,
            Operator::Add | Operator::Sub => BIT_OR + 4,
            Operator::Pow => POWER,
            _ => BIT_OR + 5,
        },
        Expr::Await(_) => AWAIT,
        _ => ATOM,
    }
}

struct Writer<'a> {
    source: &'a Source<'a>,
    text: Wtf8Buf,
}

impl<'a> Writer<'a> {
    fn new(source: &'a Source<'a>) -> Self {
        let text = Wtf8Buf::new();
        Self { source, text }
    }

    fn put(&mut self, text: &str) -> &mut Self {
        self.text.push_str(text);
        self
    }

    fn optional(&mut self, prefix: &str, expression: Option<&Expr>) -> &mut Self {
        match expression {
            Some(expression) => self.put(prefix).expression(expression, TEST),
            None => self,
        }
    }

    fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        separator: &str,
        mut write: impl FnMut(&mut Self, T),
    ) -> &mut Self {
        for (index, item) in items.into_iter().enumerate() {
            write(self.put(if index == 0 { "" } else { separator }), item);
        }
        self
    }

    fn expressions(&mut self, items: &[Expr], separator: &str, level: Level) -> &mut Self {
        self.list(items, separator, |this, item| {
            this.expression(item, level);
        })
    }

    fn expression(&mut self, expression: &Expr, place: Level) -> &mut Self {
        if let Expr::Call(call) = expression
            && let (true, [operand]) = (literal::is_mark(&call.func), &*call.arguments.args)
        {
            return self.expression(operand, place);
        }
        let level = level_of(expression);
        // An assignment expression needs brackets even where a tuple needs none.
        if level < place || expression.is_named_expr() {
            self.put("(").bare(expression, level).put(")")
        } else {
            self.bare(expression, level)
        }
    }

    fn bare(&mut self, expression: &Expr, level: Level) -> &mut Self {
        match expression {
            Expr::BoolOp(chain) => {
                self.expressions(&chain.values, &format!(" {} ", chain.op), level + 1)
            }
            Expr::Named(named) => self
                .expression(&named.target, ATOM)
                .put(" := ")
                .expression(&named.value, ATOM),
            Expr::BinOp(binary) => {
                let leans_right = Level::from(level == POWER);
                self.expression(&binary.left, level + leans_right);
                self.put(&format!(" {} ", binary.op))
                    .expression(&binary.right, level + 1 - leans_right)
            }
            Expr::UnaryOp(unary) => {
                let gap = if level == NOT { " " } else { "" };
                self.put(unary.op.as_str())
                    .put(gap)
                    .expression(&unary.operand, level)
            }
            Expr::Lambda(lambda) => {
                self.put("lambda");
                if let Some(parameters) = &lambda.parameters {
                    self.parameters(parameters);
                }
                self.put(": ").expression(&lambda.body, TEST)
            }
            Expr::If(choice) => {
                self.expression(&choice.body, OR)
                    .put(" if ")
                    .expression(&choice.test, OR);
                self.put(" else ").expression(&choice.orelse, TEST)
            }
            Expr::Dict(dict) => {
                self.put("{").list(&dict.items, ", ", |this, item| {
                    match &item.key {
                        Some(key) => this
                            .expression(key, TEST)
                            .put(": ")
                            .expression(&item.value, TEST),
                        None => this.put("**").expression(&item.value, BIT_OR),
                    };
                });
                self.put("}")
            }
            Expr::Set(set) if set.is_empty() => self.put("{*()}"),
            Expr::Set(set) => self.put("{").expressions(&set.elts, ", ", TEST).put("}"),
            Expr::List(list) => self.put("[").expressions(&list.elts, ", ", TEST).put("]"),
            Expr::Tuple(tuple) => match &tuple.elts[..] {
                [] => self.put("()"),
                [only] => self.expression(only, TEST).put(","),
                items => self.expressions(items, ", ", TEST),
            },
            Expr::ListComp(it) => self
                .put("[")
                .expression(&it.elt, TEST)
                .clauses(&it.generators)
                .put("]"),
            Expr::SetComp(it) => self
                .put("{")
                .expression(&it.elt, TEST)
                .clauses(&it.generators)
                .put("}"),
            Expr::Generator(it) => self
                .put("(")
                .expression(&it.elt, TEST)
                .clauses(&it.generators)
                .put(")"),
            Expr::DictComp(it) => {
                self.put("{")
                    .expression(&it.key, TEST)
                    .put(": ")
                    .expression(&it.value, TEST);
                self.clauses(&it.generators).put("}")
            }
            Expr::Await(it) => self.put("await ").expression(&it.value, ATOM),
            Expr::Yield(it) => self
                .put("(yield")
                .optional(" ", it.value.as_deref())
                .put(")"),
            Expr::YieldFrom(it) => self
                .put("(yield from ")
                .expression(&it.value, TEST)
                .put(")"),
            Expr::Compare(chain) => {
                self.expression(&chain.left, level + 1);
                for (operator, right) in chain.ops.iter().zip(&chain.comparators) {
                    self.put(&format!(" {operator} "))
                        .expression(right, level + 1);
                }
                self
            }
            Expr::Call(call) => self.expression(&call.func, ATOM).arguments(&call.arguments),
            Expr::FString(string) => self.interpolated("f", &self.source.formatted_pieces(string)),
            Expr::TString(string) => self.interpolated("t", &self.source.template_pieces(string)),
            Expr::Attribute(attribute) => {
                let owner = self.source.literal(&attribute.value);
                let dot = if matches!(owner, Some(Constant::Integer { .. })) {
                    " ."
                } else {
                    "."
                };
                self.expression(&attribute.value, ATOM)
                    .put(dot)
                    .put(&attribute.attr)
            }
            Expr::Subscript(it) => self
                .expression(&it.value, ATOM)
                .put("[")
                .expression(&it.slice, TUPLE)
                .put("]"),
            Expr::Starred(starred) => self.put("*").expression(&starred.value, BIT_OR),
            Expr::Name(name) => self.put(&name.id),
            Expr::Slice(slice) => {
                self.optional("", slice.lower.as_deref()).put(":");
                self.optional("", slice.upper.as_deref())
                    .optional(":", slice.step.as_deref())
            }
            _ => {
                let first = expression
                    .as_string_literal_expr()
                    .and_then(|it| it.value.iter().next());
                if first.is_some_and(|first| first.flags.prefix().is_unicode()) {
                    self.put("u");
                }
                self.constant(&self.source.literal(expression).unwrap_or(Constant::None))
            }
        }
    }

    fn constant(&mut self, constant: &Constant) -> &mut Self {
        let items = |this: &mut Self, items: &[Constant]| {
            this.list(items, ", ", |this, item| {
                this.constant(item);
            });
        };
        match constant {
            Constant::Integer { value } => self.put(&value.to_string()),
            Constant::Float { value } => {
                self.put(&rustpython_literal::float::to_string(*value).replace("inf", INFINITY))
            }
            Constant::Complex { value } => self.put(
                &rustpython_literal::complex::to_string(value.re, value.im)
                    .replace("inf", INFINITY),
            ),
            Constant::Boolean { value } => self.put(if *value { "True" } else { "False" }),
            Constant::Str { value } => self.quoted(value),
            Constant::Bytes { value } => self.put(
                &AsciiEscape::new_repr(value)
                    .bytes_repr()
                    .to_string()
                    .unwrap_or_default(),
            ),
            Constant::Tuple { elements } => {
                items(self.put("("), elements);
                self.put(if elements.len() == 1 { ",)" } else { ")" })
            }
            Constant::Frozenset { elements } => {
                items(self.put("frozenset({"), elements);
                self.put("})")
            }
            Constant::Ellipsis => self.put("..."),
            Constant::None | Constant::Code { .. } | Constant::Slice { .. } => self.put("None"),
        }
    }

    fn quoted(&mut self, text: &Wtf8) -> &mut Self {
        self.put(
            &UnicodeEscape::new_repr(text)
                .str_repr()
                .to_string()
                .unwrap_or_default(),
        )
    }

    fn interpolated(&mut self, prefix: &str, pieces: &[Piece]) -> &mut Self {
        let mut inside = Writer::new(self.source);
        inside.pieces(pieces, prefix == "t");
        self.put(prefix).quoted(&inside.text)
    }

    fn pieces(&mut self, pieces: &[Piece], is_template: bool) {
        for piece in pieces {
            let field = match piece {
                Piece::Field(field) => field,
                Piece::Text(text, _) => {
                    let doubled = text.replace("{".as_ref(), "{{".as_ref());
                    self.text
                        .push_wtf8(&doubled.replace("}".as_ref(), "}}".as_ref()));
                    continue;
                }
            };
            let mut inner = Writer::new(self.source);
            match self.source.field_text(field) {
                Constant::Str { value } if is_template => inner.text = value,
                _ => drop(inner.expression(&field.expression, OR)),
            }
            self.put(if inner.text.starts_with("{") {
                "{ "
            } else {
                "{"
            });
            self.text.push_wtf8(&inner.text);
            if let Some(conversion) = literal::conversion(field).to_char() {
                self.put(&format!("!{conversion}"));
            }
            if let Some(specification) = &field.format_spec {
                let pieces = self.source.specification_pieces(specification);
                self.put(":").pieces(&pieces, false);
            }
            self.put("}");
        }
    }

    fn clauses(&mut self, clauses: &[ast::Comprehension]) -> &mut Self {
        for clause in clauses {
            self.put(if clause.is_async {
                " async for "
            } else {
                " for "
            });
            self.expression(&clause.target, TUPLE)
                .put(" in ")
                .expression(&clause.iter, OR);
            for condition in &clause.ifs {
                self.put(" if ").expression(condition, OR);
            }
        }
        self
    }

    fn arguments(&mut self, arguments: &ast::Arguments) -> &mut Self {
        if let ([generator @ Expr::Generator(_)], []) = (&*arguments.args, &*arguments.keywords) {
            return self.expression(generator, TEST);
        }
        self.put("(").expressions(&arguments.args, ", ", TEST);
        if !arguments.args.is_empty() && !arguments.keywords.is_empty() {
            self.put(", ");
        }
        self.list(&arguments.keywords, ", ", |this, keyword| {
            match &keyword.arg {
                Some(name) => this.put(name).put("="),
                None => this.put("**"),
            };
            this.expression(&keyword.value, TEST);
        });
        self.put(")")
    }

    fn parameters(&mut self, parameters: &ast::Parameters) {
        fn plain(parameter: &ast::ParameterWithDefault) -> (String, Option<&Expr>) {
            (parameter.name().to_string(), parameter.default())
        }
        let mut items: Vec<_> = parameters.posonlyargs.iter().map(plain).collect();
        if !items.is_empty() {
            items.push(("/".into(), None));
        }
        items.extend(parameters.args.iter().map(plain));
        if !items.is_empty() {
            self.put(" ");
        }
        if parameters.vararg.is_some() || !parameters.kwonlyargs.is_empty() {
            let name = parameters.vararg.as_ref().map_or("", |rest| &rest.name);
            items.push((format!("*{name}"), None));
        }
        items.extend(parameters.kwonlyargs.iter().map(plain));
        items.extend(
            parameters
                .kwarg
                .iter()
                .map(|rest| (format!("**{}", rest.name), None)),
        );
        self.list(items, ", ", |this, (name, default)| {
            this.put(&name).optional("=", default);
        });
    }
}
