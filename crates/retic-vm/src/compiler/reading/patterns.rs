//! Reading the cases of a `match`.

use retic_object::vm;
use ruff_python_ast::{self as ast, Expr, Identifier, Pattern, Singleton};
use ruff_text_size::TextRange;
use rustpython_vm::{AsObject, PyObjectRef, PyResult};

use super::{Node, Reader, identifier, invalid, node};

fn capture(node: &Node, field: &'static str) -> PyResult<Option<Identifier>> {
    match node.optional_name(field)? {
        Some(name) if name.as_str() == "_" => invalid("can't capture name '_' in patterns"),
        name => Ok(name),
    }
}

fn is_dotted_name(expression: &Expr) -> bool {
    match expression {
        Expr::Attribute(attribute) => is_dotted_name(&attribute.value),
        _ => expression.is_name_expr(),
    }
}

fn check_value(value: &Expr) -> PyResult<()> {
    let is_signed_number = |value: &Expr| match value {
        Expr::UnaryOp(unary) => unary.op.is_u_sub() && unary.operand.is_number_literal_expr(),
        _ => value.is_number_literal_expr(),
    };
    match value {
        Expr::Attribute(_) | Expr::StringLiteral(_) | Expr::BytesLiteral(_) | Expr::FString(_) => {
            Ok(())
        }
        Expr::BinOp(sum) if is_signed_number(&sum.left) && sum.right.is_number_literal_expr() => {
            Ok(())
        }
        _ if is_signed_number(value) => Ok(()),
        _ if value.is_literal_expr() || value.is_tuple_expr() => {
            invalid("unexpected constant inside of a literal pattern")
        }
        _ => invalid("patterns may only match literals and attribute lookups"),
    }
}

impl Reader {
    pub(super) fn case(&mut self, case: PyObjectRef) -> PyResult<ast::MatchCase> {
        let case = Node::record(case, "match_case");
        Ok(node!(MatchCase {
            range: TextRange::default(),
            pattern: self.pattern(case.required("pattern")?, false)?,
            guard: self.optional_value(&case, "guard")?,
            body: self.body(&case)?
        }))
    }

    fn pattern(&mut self, object: PyObjectRef, may_be_star: bool) -> PyResult<Pattern> {
        match self.nested(object, "pattern", Self::any_pattern)? {
            Pattern::MatchStar(_) if !may_be_star => invalid("can't use MatchStar here"),
            pattern => Ok(pattern),
        }
    }

    fn patterns(&mut self, node: &Node, field: &'static str) -> PyResult<Vec<Pattern>> {
        node.each(field, |pattern| {
            self.pattern(pattern, node.class.name == "MatchSequence")
        })
    }

    fn any_pattern(&mut self, node: &Node, range: TextRange) -> PyResult<Pattern> {
        Ok(match node.class.name {
            "MatchValue" => {
                let value = self.value(node, "value")?;
                check_value(&value)?;
                node!(PatternMatchValue { range, value }).into()
            }
            "MatchSingleton" => {
                let value = match node.present("value", "MatchSingleton")? {
                    value if vm().is_none(&value) => Singleton::None,
                    value if value.is(&vm().ctx.true_value) => Singleton::True,
                    value if value.is(&vm().ctx.false_value) => Singleton::False,
                    _ => return invalid("MatchSingleton can only contain None, True and False"),
                };
                node!(PatternMatchSingleton { range, value }).into()
            }
            "MatchSequence" => node!(PatternMatchSequence {
                range,
                patterns: self.patterns(node, "patterns")?
            })
            .into(),
            "MatchMapping" => {
                let (keys, patterns) =
                    (self.values(node, "keys")?, self.patterns(node, "patterns")?);
                if keys.len() != patterns.len() {
                    return invalid(
                        "MatchMapping doesn't have the same number of keys as patterns",
                    );
                }
                let mut others = keys
                    .iter()
                    .filter(|key| !key.is_none_literal_expr() && !key.is_boolean_literal_expr());
                others.try_for_each(check_value)?;
                node!(PatternMatchMapping {
                    range,
                    keys,
                    patterns,
                    rest: capture(node, "rest")?
                })
                .into()
            }
            "MatchClass" => {
                let (cls, patterns) = (self.value(node, "cls")?, self.patterns(node, "patterns")?);
                let (names, named) = (
                    node.each("kwd_attrs", identifier)?,
                    self.patterns(node, "kwd_patterns")?,
                );
                if names.len() != named.len() {
                    return invalid(
                        "MatchClass doesn't have the same number of keyword attributes as patterns",
                    );
                }
                if !is_dotted_name(&cls) {
                    return invalid(
                        "MatchClass cls field can only contain Name or Attribute nodes.",
                    );
                }
                let keywords = names.into_iter().zip(named).map(|(attr, pattern)| {
                    node!(PatternKeyword {
                        range,
                        attr,
                        pattern
                    })
                });
                let arguments = node!(PatternArguments {
                    range,
                    patterns,
                    keywords: keywords.collect()
                });
                node!(PatternMatchClass {
                    range,
                    cls,
                    arguments
                })
                .into()
            }
            "MatchStar" => node!(PatternMatchStar {
                range,
                name: capture(node, "name")?
            })
            .into(),
            "MatchAs" => {
                let pattern = node
                    .optional("pattern")?
                    .map(|it| self.pattern(it, false).map(Box::new))
                    .transpose()?;
                let name = capture(node, "name")?;
                if pattern.is_some() && name.is_none() {
                    return invalid("MatchAs must specify a target name if a pattern is given");
                }
                node!(PatternMatchAs {
                    range,
                    pattern,
                    name
                })
                .into()
            }
            _ => {
                let patterns = self.patterns(node, "patterns")?;
                if patterns.len() < 2 {
                    return invalid("MatchOr requires at least 2 patterns");
                }
                node!(PatternMatchOr { range, patterns }).into()
            }
        })
    }
}
