//! Expressions. Each pushes one value.

use ruff_python_ast::{self as ast, Expr, Operator, UnaryOp};
use rustpython_compiler_core::bytecode::{BinaryOperator, IntrinsicFunction1};

use super::Generator;
use super::displays::Container;
use super::variables::Access;
use crate::graph::op;
use crate::scope::Comprehension;
use crate::{Constant, Result, fold};

pub(super) fn binary_operator(operator: Operator) -> BinaryOperator {
    match operator {
        Operator::Add => BinaryOperator::Add,
        Operator::Sub => BinaryOperator::Subtract,
        Operator::Mult => BinaryOperator::Multiply,
        Operator::MatMult => BinaryOperator::MatrixMultiply,
        Operator::Div => BinaryOperator::TrueDivide,
        Operator::Mod => BinaryOperator::Remainder,
        Operator::Pow => BinaryOperator::Power,
        Operator::LShift => BinaryOperator::Lshift,
        Operator::RShift => BinaryOperator::Rshift,
        Operator::BitOr => BinaryOperator::Or,
        Operator::BitXor => BinaryOperator::Xor,
        Operator::BitAnd => BinaryOperator::And,
        Operator::FloorDiv => BinaryOperator::FloorDivide,
    }
}

impl<'a> Generator<'a> {
    pub(super) fn expression(&mut self, expression: &'a Expr) -> Result {
        self.at(expression, |this| this.compute(expression))
    }

    pub(super) fn expression_or_none(&mut self, expression: Option<&'a Expr>) -> Result {
        match expression {
            Some(expression) => self.expression(expression)?,
            None => self.load(Constant::None),
        }
        Ok(())
    }

    /// As `expression`, with the span that is current.
    pub(super) fn compute(&mut self, expression: &'a Expr) -> Result {
        match expression {
            Expr::Name(name) if name.id == "__debug__" => self.load(Constant::Boolean {
                value: self.options.optimize == 0,
            }),
            Expr::Name(name) => self.variable(Access::Load, &name.id),
            Expr::Attribute(attribute) => self.attribute(attribute, false)?,
            Expr::Subscript(subscript) => {
                self.check_subscript(subscript);
                self.expression(&subscript.value)?;
                let is_slice = self.key(&subscript.slice)?;
                self.get_item(is_slice);
            }
            Expr::Slice(slice) => {
                for bound in [&slice.lower, &slice.upper, &slice.step] {
                    self.expression_or_none(bound.as_deref())?;
                }
                if !self.fold(3, fold::slice) {
                    self.emit_count(op::BUILD_SLICE, 3);
                }
            }
            Expr::Call(call) => self.call(call)?,
            Expr::BinOp(binary) => self.binary(binary)?,
            Expr::UnaryOp(unary) => self.unary(unary)?,
            Expr::BoolOp(chain) => self.boolean_chain(chain)?,
            Expr::Compare(chain) => self.comparison_chain(chain)?,
            Expr::If(choice) => self.choose(choice, Self::expression)?,
            Expr::Named(named) => {
                self.expression(&named.value)?;
                self.copy(1);
                self.store(&named.target)?;
            }
            Expr::Lambda(lambda) => self.lambda(lambda)?,
            Expr::Tuple(tuple) => self.display(Container::Tuple, 0, &tuple.elts)?,
            Expr::List(list) => self.display(Container::List, 0, &list.elts)?,
            Expr::Set(set) => self.display(Container::Set, 0, &set.elts)?,
            Expr::Dict(dict) => self.dict(dict)?,
            Expr::ListComp(_) | Expr::SetComp(_) | Expr::DictComp(_) | Expr::Generator(_) => {
                self.comprehension(Comprehension::of(expression).expect("it is one"))?;
            }
            Expr::FString(string) => self.formatted(self.source.formatted_pieces(string))?,
            Expr::TString(string) => self.template(self.source.template_pieces(string))?,
            Expr::Await(it) => self.await_expression(it)?,
            Expr::Yield(it) => self.yield_expression(it)?,
            Expr::YieldFrom(it) => self.yield_from(it)?,
            Expr::Starred(_) => return self.error("can't use starred expression here"),
            _ => match self.source.literal(expression) {
                Some(constant) => self.load(constant),
                None => return self.error("invalid syntax"),
            },
        }
        Ok(())
    }

    /// Replaces the top `count` values by what `fold` makes of them, if they are constants.
    pub(super) fn fold(
        &mut self,
        count: usize,
        fold: impl FnOnce(&[Constant]) -> Option<Constant>,
    ) -> bool {
        let Some(folded) = self.graph().top_constants(count).and_then(fold) else {
            return false;
        };
        self.graph().take_constants(count);
        self.load(folded);
        true
    }

    fn binary(&mut self, binary: &'a ast::ExprBinOp) -> Result {
        self.expression(&binary.left)?;
        self.expression(&binary.right)?;
        if !self.fold(2, |operands| {
            fold::binary(binary.op, &operands[0], &operands[1])
        }) {
            self.emit_with(op::BINARY_OP, binary_operator(binary.op));
        }
        Ok(())
    }

    fn unary(&mut self, unary: &'a ast::ExprUnaryOp) -> Result {
        self.expression(&unary.operand)?;
        if self.fold(1, |operands| fold::unary(unary.op, &operands[0])) {
            return Ok(());
        }
        match unary.op {
            UnaryOp::Invert => self.emit(op::UNARY_INVERT),
            UnaryOp::USub => self.emit(op::UNARY_NEGATIVE),
            UnaryOp::UAdd => {
                self.emit_with(op::CALL_INTRINSIC_1, IntrinsicFunction1::UnaryPositive)
            }
            UnaryOp::Not => {
                self.emit(op::TO_BOOL);
                self.emit(op::UNARY_NOT);
            }
        }
        Ok(())
    }

    /// A method is pushed with its receiver.
    pub(super) fn attribute(
        &mut self,
        attribute: &'a ast::ExprAttribute,
        is_method: bool,
    ) -> Result {
        if !self.attribute_of_super(attribute, is_method)? {
            self.expression(&attribute.value)?;
            self.load_attribute(attribute, is_method);
        }
        Ok(())
    }

    pub(super) fn load_attribute(&mut self, attribute: &ast::ExprAttribute, is_method: bool) {
        let index = self.name_index(&attribute.attr);
        self.at_attribute(attribute, |this| {
            this.emit_with(op::LOAD_ATTR, index << 1 | u32::from(is_method))
        });
    }

    /// In a chain over several lines, the current span is made to start at the attribute's name.
    pub(super) fn at_attribute<T>(
        &mut self,
        attribute: &ast::ExprAttribute,
        generate: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let mut span = self.graph().span;
        if let Some(span) = span.as_mut().filter(|span| span.line != span.end_line) {
            let own = self.source.span(attribute);
            if own.end_line != span.line {
                span.line = own.end_line;
                span.column = own.end_column.saturating_sub(attribute.attr.len() as u32);
                (span.end_line, span.end_column) =
                    (span.end_line, span.end_column).max((span.line, span.column));
            }
        }
        self.within(span, generate)
    }
}
