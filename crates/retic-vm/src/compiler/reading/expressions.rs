//! Reading expressions.

use retic_compile::Constant;
use retic_object::vm;
use ruff_python_ast::{
    self as ast, BoolOp, CmpOp, ConversionFlag, Expr, ExprContext,
    InterpolatedStringElement as Element, Operator, UnaryOp,
};
use ruff_text_size::TextRange;
use rustpython_vm::builtins::{PyBytes, PyComplex, PyFloat, PyFrozenSet, PyInt, PyStr, PyTuple};
use rustpython_vm::{AsObject, PyObjectRef, PyResult};

use super::{MOST_DEPTH, Node, Reader, invalid, mistyped, node};
use crate::compiler::operators::{BINARY, BOOLEAN, COMPARISONS, CONTEXTS, UNARY};

fn constant(object: &PyObjectRef, depth: usize) -> PyResult<Constant> {
    let vm = vm();
    if depth == MOST_DEPTH {
        return Err(vm.new_recursion_error("maximum recursion depth exceeded during compilation"));
    }
    let each = |items: &[PyObjectRef]| {
        items
            .iter()
            .map(|item| constant(item, depth + 1))
            .collect::<PyResult<_>>()
    };
    Ok(if vm.is_none(object) {
        Constant::None
    } else if object.is(&vm.ctx.ellipsis) {
        Constant::Ellipsis
    } else if object.class().is(vm.ctx.types.bool_type) {
        Constant::Boolean {
            value: object.is(&vm.ctx.true_value),
        }
    } else if let Some(int) = object.downcast_ref_if_exact::<PyInt>(vm) {
        Constant::Integer {
            value: int.as_bigint().clone(),
        }
    } else if let Some(text) = object.downcast_ref_if_exact::<PyStr>(vm) {
        Constant::Str {
            value: text.as_wtf8().to_owned(),
        }
    } else if let Some(float) = object.downcast_ref_if_exact::<PyFloat>(vm) {
        Constant::Float {
            value: float.to_f64(),
        }
    } else if let Some(complex) = object.downcast_ref_if_exact::<PyComplex>(vm) {
        Constant::Complex {
            value: complex.to_complex(),
        }
    } else if let Some(bytes) = object.downcast_ref_if_exact::<PyBytes>(vm) {
        Constant::Bytes {
            value: bytes.as_bytes().to_vec(),
        }
    } else if let Some(tuple) = object.downcast_ref_if_exact::<PyTuple>(vm) {
        Constant::Tuple {
            elements: each(tuple.as_slice())?,
        }
    } else if let Some(set) = object.downcast_ref_if_exact::<PyFrozenSet>(vm) {
        Constant::Frozenset {
            elements: each(&set.elements())?,
        }
    } else {
        return mistyped(format!(
            "got an invalid type in Constant: {}",
            object.class().name()
        ));
    })
}

impl Reader {
    pub(super) fn expression(
        &mut self,
        object: PyObjectRef,
        context: ExprContext,
    ) -> PyResult<Expr> {
        if vm().is_none(&object) {
            return invalid("None disallowed in expression list");
        }
        self.nested(object, "expr", |this, node, range| {
            if matches!(
                node.class.name,
                "Name" | "Attribute" | "Subscript" | "Starred" | "List" | "Tuple"
            ) {
                this.target_like(node, range, context)
            } else if context == ExprContext::Load {
                this.computation(node, range)
            } else {
                invalid(format!(
                    "expression which can't be assigned to in {context:?} context"
                ))
            }
        })
    }

    pub(super) fn target(&mut self, node: &Node, field: &'static str) -> PyResult<Box<Expr>> {
        self.expression(node.required(field)?, ExprContext::Store)
            .map(Box::new)
    }

    pub(super) fn value(&mut self, node: &Node, field: &'static str) -> PyResult<Box<Expr>> {
        self.expression(node.required(field)?, ExprContext::Load)
            .map(Box::new)
    }

    pub(super) fn value_or_none(&mut self, object: PyObjectRef) -> PyResult<Option<Expr>> {
        vm().option_if_none(object)
            .map(|it| self.expression(it, ExprContext::Load))
            .transpose()
    }

    pub(super) fn optional_value(
        &mut self,
        node: &Node,
        field: &'static str,
    ) -> PyResult<Option<Box<Expr>>> {
        Ok(self
            .value_or_none(vm().unwrap_or_none(node.attribute(field)?))?
            .map(Box::new))
    }

    pub(super) fn values(&mut self, node: &Node, field: &'static str) -> PyResult<Vec<Expr>> {
        node.each(field, |item| self.expression(item, ExprContext::Load))
    }

    /// An expression that has a context.
    fn target_like(&mut self, node: &Node, range: TextRange, ctx: ExprContext) -> PyResult<Expr> {
        let own = match node.attribute("ctx")? {
            Some(_) => Node::choice(node.required("ctx")?, "expr_context", &CONTEXTS)?,
            None => ExprContext::Load,
        };
        if own != ctx {
            return invalid(format!(
                "expression must have {ctx:?} context but has {own:?} instead"
            ));
        }
        Ok(match node.class.name {
            "Name" => node!(ExprName {
                range,
                ctx,
                id: node.name("id")?.id
            })
            .into(),
            "Attribute" => {
                // A dot may be followed by any word.
                let attr = match node.required("attr")?.downcast_ref::<PyStr>() {
                    Some(name) => ast::Identifier::new(&*name.to_string_lossy(), range),
                    None => node.name("attr")?,
                };
                node!(ExprAttribute {
                    range,
                    ctx,
                    attr,
                    value: self.value(node, "value")?
                })
                .into()
            }
            "Subscript" => node!(ExprSubscript {
                range,
                ctx,
                value: self.value(node, "value")?,
                slice: self.value(node, "slice")?
            })
            .into(),
            "Starred" => node!(ExprStarred {
                range,
                ctx,
                value: self.expression(node.required("value")?, ctx)?.into()
            })
            .into(),
            "List" => node!(ExprList {
                range,
                ctx,
                elts: node.each("elts", |it| self.expression(it, ctx))?
            })
            .into(),
            _ => node!(ExprTuple {
                range,
                ctx,
                parenthesized: true,
                elts: node.each("elts", |it| self.expression(it, ctx))?
            })
            .into(),
        })
    }

    pub(super) fn operator(node: &Node) -> PyResult<Operator> {
        Node::choice(node.required("op")?, "operator", &BINARY)
    }

    fn computation(&mut self, node: &Node, range: TextRange) -> PyResult<Expr> {
        Ok(match node.class.name {
            "Constant" => self.literal(
                constant(&node.present("value", "Constant")?, self.depth)?,
                range,
            ),
            "BoolOp" => {
                let op: BoolOp = Node::choice(node.required("op")?, "boolop", &BOOLEAN)?;
                let values = self.values(node, "values")?;
                if values.len() < 2 {
                    return invalid("BoolOp with less than 2 values");
                }
                node!(ExprBoolOp { range, op, values }).into()
            }
            "NamedExpr" => {
                if super::class_of(&node.required("target")?)?
                    .is_none_or(|class| class.name != "Name")
                {
                    return mistyped("NamedExpr target isn't a Name");
                }
                node!(ExprNamed {
                    range,
                    target: self.target(node, "target")?,
                    value: self.value(node, "value")?
                })
                .into()
            }
            "BinOp" => node!(ExprBinOp {
                range,
                left: self.value(node, "left")?,
                op: Self::operator(node)?,
                right: self.value(node, "right")?
            })
            .into(),
            "UnaryOp" => {
                let op: UnaryOp = Node::choice(node.required("op")?, "unaryop", &UNARY)?;
                node!(ExprUnaryOp {
                    range,
                    op,
                    operand: self.value(node, "operand")?
                })
                .into()
            }
            "Lambda" => node!(ExprLambda {
                range,
                parameters: Some(self.parameters(node)?),
                body: self.value(node, "body")?
            })
            .into(),
            "IfExp" => node!(ExprIf {
                range,
                test: self.value(node, "test")?,
                body: self.value(node, "body")?,
                orelse: self.value(node, "orelse")?
            })
            .into(),
            "Dict" => {
                let (keys, values) = (
                    node.each("keys", |key| self.value_or_none(key))?,
                    self.values(node, "values")?,
                );
                if keys.len() != values.len() {
                    return invalid("Dict doesn't have the same number of keys as values");
                }
                let items = keys
                    .into_iter()
                    .zip(values)
                    .map(|(key, value)| ast::DictItem { key, value });
                node!(ExprDict {
                    range,
                    items: items.collect()
                })
                .into()
            }
            "Set" => node!(ExprSet {
                range,
                elts: self.values(node, "elts")?
            })
            .into(),
            "ListComp" => node!(ExprListComp {
                range,
                generators: self.clauses(node)?,
                elt: self.value(node, "elt")?
            })
            .into(),
            "SetComp" => node!(ExprSetComp {
                range,
                generators: self.clauses(node)?,
                elt: self.value(node, "elt")?
            })
            .into(),
            "GeneratorExp" => node!(ExprGenerator {
                range,
                parenthesized: true,
                generators: self.clauses(node)?,
                elt: self.value(node, "elt")?
            })
            .into(),
            "DictComp" => node!(ExprDictComp {
                range,
                generators: self.clauses(node)?,
                key: self.value(node, "key")?,
                value: self.value(node, "value")?
            })
            .into(),
            "Await" => node!(ExprAwait {
                range,
                value: self.value(node, "value")?
            })
            .into(),
            "Yield" => node!(ExprYield {
                range,
                value: self.optional_value(node, "value")?
            })
            .into(),
            "YieldFrom" => node!(ExprYieldFrom {
                range,
                value: self.value(node, "value")?
            })
            .into(),
            "Compare" => self.comparison(node, range)?,
            "Call" => node!(ExprCall {
                range,
                func: self.value(node, "func")?,
                arguments: self.arguments(node, "args")?
            })
            .into(),
            "Slice" => node!(ExprSlice {
                range,
                lower: self.optional_value(node, "lower")?,
                upper: self.optional_value(node, "upper")?,
                step: self.optional_value(node, "step")?
            })
            .into(),
            "JoinedStr" | "FormattedValue" => {
                let (elements, flags) = (
                    self.elements(node, range)?.into(),
                    ast::FStringFlags::empty(),
                );
                let value = ast::FStringValue::single(node!(FString {
                    range,
                    elements,
                    flags
                }));
                node!(ExprFString { range, value }).into()
            }
            "TemplateStr" => {
                let (elements, flags) = (
                    self.elements(node, range)?.into(),
                    ast::TStringFlags::empty(),
                );
                let value = ast::TStringValue::single(node!(TString {
                    range,
                    elements,
                    flags
                }));
                node!(ExprTString { range, value }).into()
            }
            name => return invalid(format!("{name} cannot stand here")),
        })
    }

    /// The node shows only what sort of constant it is. The value is kept beside the tree.
    fn literal(&mut self, constant: Constant, range: TextRange) -> Expr {
        let number = |value| node!(ExprNumberLiteral { range, value }).into();
        let literal = match &constant {
            Constant::None => node!(ExprNoneLiteral { range }).into(),
            Constant::Ellipsis => node!(ExprEllipsisLiteral { range }).into(),
            &Constant::Boolean { value } => node!(ExprBooleanLiteral { range, value }).into(),
            Constant::Str { value } => node!(StringLiteral {
                range,
                value: value.to_string_lossy().into(),
                flags: ast::StringLiteralFlags::empty()
            })
            .into(),
            Constant::Bytes { value } => node!(BytesLiteral {
                range,
                value: value[..].into(),
                flags: ast::BytesLiteralFlags::empty()
            })
            .into(),
            Constant::Float { .. } => number(ast::Number::Float(0.0)),
            Constant::Complex { .. } => number(ast::Number::Complex {
                real: 0.0,
                imag: 0.0,
            }),
            Constant::Tuple { elements } => {
                let elts = elements.iter().map(|item| {
                    let range = self.source.add_span(self.source.span(range));
                    self.literal(item.clone(), range)
                });
                return node!(ExprTuple {
                    range,
                    ctx: ExprContext::Load,
                    parenthesized: true,
                    elts: elts.collect()
                })
                .into();
            }
            _ => number(ast::Number::Int(ast::Int::ZERO)),
        };
        self.source.set_constant(range, constant);
        literal
    }

    fn comparison(&mut self, node: &Node, range: TextRange) -> PyResult<Expr> {
        let left = self.value(node, "left")?;
        let ops: Vec<CmpOp> = node.each("ops", |it| Node::choice(it, "cmpop", &COMPARISONS))?;
        let comparators = self.values(node, "comparators")?;
        if comparators.is_empty() {
            return invalid("Compare with no comparators");
        }
        if comparators.len() != ops.len() {
            return invalid("Compare has a different number of comparators and operands");
        }
        Ok(node!(ExprCompare {
            range,
            left,
            ops: ops.into(),
            comparators: comparators.into()
        })
        .into())
    }

    pub(super) fn arguments(
        &mut self,
        node: &Node,
        positional: &'static str,
    ) -> PyResult<ast::Arguments> {
        let args = self.values(node, positional)?.into();
        let keywords = node.each("keywords", |keyword| {
            let keyword = Node::record(keyword, "keyword");
            let (arg, value) = (
                keyword.optional_name("arg")?,
                *self.value(&keyword, "value")?,
            );
            Ok(node!(Keyword {
                arg,
                value,
                range: self.range(&keyword)?
            }))
        })?;
        Ok(node!(Arguments {
            range: TextRange::default(),
            args,
            keywords: keywords.into()
        }))
    }

    fn clauses(&mut self, node: &Node) -> PyResult<Vec<ast::Comprehension>> {
        let clauses = node.each("generators", |clause| {
            let clause = Node::record(clause, "comprehension");
            Ok(node!(Comprehension {
                range: TextRange::default(),
                target: *self.target(&clause, "target")?,
                iter: *self.value(&clause, "iter")?,
                ifs: self.values(&clause, "ifs")?,
                is_async: clause.int("is_async")? != 0
            }))
        })?;
        if clauses.is_empty() {
            return invalid("comprehension with no generators");
        }
        Ok(clauses)
    }

    /// The parts of what stands in an f-string, a t-string or a format specification.
    fn elements(&mut self, node: &Node, range: TextRange) -> PyResult<Vec<Element>> {
        let field = |expression, conversion, format_spec| {
            let field = node!(InterpolatedElement {
                range,
                expression,
                conversion,
                format_spec,
                debug_text: None
            });
            Ok(vec![field.into()])
        };
        match node.class.name {
            "JoinedStr" | "TemplateStr" => {
                let parts = node.each("values", |part| match vm().is_none(&part) {
                    true => invalid("None disallowed in expression list"),
                    false => self.nested(part, "expr", Self::elements),
                });
                Ok(parts?.into_iter().flatten().collect())
            }
            "FormattedValue" | "Interpolation" => {
                if node.class.name == "Interpolation" {
                    self.source
                        .set_constant(range, constant(&node.present("str", "Interpolation")?, 0)?);
                }
                let expression = self.value(node, "value")?;
                let conversion = match node.int("conversion")? {
                    -1 => ConversionFlag::None,
                    0x73 => ConversionFlag::Str,
                    0x72 => ConversionFlag::Repr,
                    0x61 => ConversionFlag::Ascii,
                    other => return invalid(format!("Unrecognized conversion character {other}")),
                };
                let specification = node
                    .optional("format_spec")?
                    .map(|it| self.nested(it, "expr", Self::elements));
                let wrap = |elements: Vec<_>| {
                    Box::new(node!(InterpolatedStringFormatSpec {
                        range,
                        elements: elements.into()
                    }))
                };
                field(expression, conversion, specification.transpose()?.map(wrap))
            }
            _ => match self.expression(node.object.clone(), ExprContext::Load)? {
                Expr::StringLiteral(text) => Ok(vec![
                    node!(InterpolatedStringLiteralElement {
                        range: text.range,
                        value: "".into()
                    })
                    .into(),
                ]),
                other => field(Box::new(other), ConversionFlag::None, None),
            },
        }
    }
}
