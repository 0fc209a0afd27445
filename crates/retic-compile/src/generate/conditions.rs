//! Expressions that branch. The truth of each operand is asked for at most once.

use ruff_python_ast::{self as ast, BoolOp, CmpOp, Expr, UnaryOp};
use rustpython_compiler_core::bytecode::{ComparisonOperator, Invert};

use super::Generator;
use crate::graph::{Label, op};
use crate::{Result, fold};

/// In the argument of `COMPARE_OP`: only the truth of the result matters.
const AS_BOOL: u32 = 16;

impl<'a> Generator<'a> {
    /// Goes to `target` if the truth of `test` is `sense`.
    pub(super) fn jump_if(&mut self, test: &'a Expr, sense: bool, target: Label) -> Result {
        match test {
            Expr::UnaryOp(unary) if unary.op == UnaryOp::Not => {
                self.jump_if(&unary.operand, !sense, target)
            }
            Expr::BoolOp(chain) => self.short_circuit(chain, sense, target, Self::jump_if),
            Expr::If(choice) => self.choose(choice, |this, arm| this.jump_if(arm, sense, target)),
            Expr::Compare(chain) => {
                self.at(test, |this| this.jump_on_comparison(chain, sense, target))
            }
            _ => self.at(test, |this| {
                this.expression(test)?;
                match this.graph().take_constants(1) {
                    Some(constant) => {
                        this.emit(op::NOP);
                        if fold::truth(&constant[0]) == sense {
                            this.go_to(target);
                        }
                    }
                    None => {
                        this.emit(op::TO_BOOL);
                        this.jump_on_bool(sense, target);
                    }
                }
                Ok(())
            }),
        }
    }

    pub(super) fn jump_on_bool(&mut self, sense: bool, target: Label) {
        self.branch(
            if sense {
                op::POP_JUMP_IF_TRUE
            } else {
                op::POP_JUMP_IF_FALSE
            },
            target,
        );
    }

    /// Sends the operand that makes a chain's truth `sense` to `target`, by way of `jump`.
    fn short_circuit(
        &mut self,
        chain: &'a ast::ExprBoolOp,
        sense: bool,
        target: Label,
        jump: impl Fn(&mut Self, &'a Expr, bool, Label) -> Result,
    ) -> Result {
        if (chain.op == BoolOp::Or) == sense {
            return chain
                .values
                .iter()
                .try_for_each(|value| jump(self, value, sense, target));
        }
        let (last, others) = chain.values.split_last().expect("a chain has operands");
        let otherwise = self.label();
        others
            .iter()
            .try_for_each(|value| self.jump_if(value, !sense, otherwise))?;
        jump(self, last, sense, target)?;
        self.place(otherwise);
        Ok(())
    }

    /// As `jump_if`, but takes the value along to `target`.
    fn carry_if(&mut self, value: &'a Expr, sense: bool, target: Label) -> Result {
        if let Expr::BoolOp(chain) = value {
            return self.at(chain, |this| {
                this.short_circuit(chain, sense, target, Self::carry_if)
            });
        }
        self.expression(value)?;
        self.carry_top_if(sense, target);
        Ok(())
    }

    fn carry_top_if(&mut self, sense: bool, target: Label) {
        self.copy(1);
        self.emit(op::TO_BOOL);
        self.jump_on_bool(sense, target);
        self.pop();
    }

    pub(super) fn boolean_chain(&mut self, chain: &'a ast::ExprBoolOp) -> Result {
        let (last, others) = chain.values.split_last().expect("a chain has operands");
        let end = self.label();
        others
            .iter()
            .try_for_each(|value| self.carry_if(value, chain.op == BoolOp::Or, end))?;
        self.expression(last)?;
        self.place(end);
        Ok(())
    }

    /// `a if test else b`, where `arm` generates each of the two.
    pub(super) fn choose(
        &mut self,
        choice: &'a ast::ExprIf,
        arm: impl Fn(&mut Self, &'a Expr) -> Result,
    ) -> Result {
        let (otherwise, end) = (self.label(), self.label());
        self.jump_if(&choice.test, false, otherwise)?;
        arm(self, &choice.body)?;
        self.go_to(end);
        self.place(otherwise);
        arm(self, &choice.orelse)?;
        self.place(end);
        Ok(())
    }

    pub(super) fn compare(&mut self, operator: CmpOp, is_test: bool) {
        let ordering = match operator {
            CmpOp::Is => return self.emit_with(op::IS_OP, Invert::No),
            CmpOp::IsNot => return self.emit_with(op::IS_OP, Invert::Yes),
            CmpOp::In => return self.emit_with(op::CONTAINS_OP, Invert::No),
            CmpOp::NotIn => return self.emit_with(op::CONTAINS_OP, Invert::Yes),
            CmpOp::Eq => ComparisonOperator::Equal,
            CmpOp::NotEq => ComparisonOperator::NotEqual,
            CmpOp::Lt => ComparisonOperator::Less,
            CmpOp::LtE => ComparisonOperator::LessOrEqual,
            CmpOp::Gt => ComparisonOperator::Greater,
            CmpOp::GtE => ComparisonOperator::GreaterOrEqual,
        };
        self.emit_with(
            op::COMPARE_OP,
            u32::from(ordering) | if is_test { AS_BOOL } else { 0 },
        );
    }

    /// Generates all links of a chain. After each but the last, `between` has [right operand, result].
    fn links(
        &mut self,
        chain: &'a ast::ExprCompare,
        is_test: bool,
        between: impl Fn(&mut Self),
    ) -> Result {
        self.check_comparison(chain);
        self.expression(&chain.left)?;
        for (index, (&operator, right)) in chain.ops.iter().zip(&chain.comparators).enumerate() {
            if index + 1 < chain.ops.len() {
                self.expression(right)?;
                self.swap(2);
                self.copy(2);
                self.compare(operator, is_test);
                between(self);
            } else {
                match operator {
                    CmpOp::In | CmpOp::NotIn => self.iterable(right)?,
                    _ => self.expression(right)?,
                }
                self.compare(operator, is_test);
            }
        }
        Ok(())
    }

    pub(super) fn comparison_chain(&mut self, chain: &'a ast::ExprCompare) -> Result {
        let (broken, end) = (self.label(), self.label());
        self.links(chain, false, |this| this.carry_top_if(false, broken))?;
        if chain.ops.len() > 1 {
            self.go_to(end);
            self.place(broken);
            self.swap(2);
            self.pop();
            self.place(end);
        }
        Ok(())
    }

    fn jump_on_comparison(
        &mut self,
        chain: &'a ast::ExprCompare,
        sense: bool,
        target: Label,
    ) -> Result {
        if let (&[operator @ (CmpOp::Is | CmpOp::IsNot)], [Expr::NoneLiteral(_)]) =
            (&*chain.ops, &*chain.comparators)
        {
            self.check_comparison(chain);
            self.expression(&chain.left)?;
            let is_taken_on_none = (operator == CmpOp::Is) == sense;
            self.branch(
                if is_taken_on_none {
                    op::POP_JUMP_IF_NONE
                } else {
                    op::POP_JUMP_IF_NOT_NONE
                },
                target,
            );
            return Ok(());
        }
        let (broken, end) = (self.label(), self.label());
        self.links(chain, true, |this| this.jump_on_bool(false, broken))?;
        self.jump_on_bool(sense, target);
        if chain.ops.len() > 1 {
            self.go_to(end);
            self.place(broken);
            self.pop();
            self.go_to(if sense { end } else { target });
            self.place(end);
        }
        Ok(())
    }
}
