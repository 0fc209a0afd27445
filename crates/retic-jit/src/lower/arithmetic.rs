//! Operations on unboxed numbers.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use retic_interp::{Condition, FloatOp, IntOp, Operation};
use smallvec::SmallVec;

use super::Lowering;
use crate::block::Node;

fn codes(condition: Condition) -> (IntCC, FloatCC) {
    match condition {
        Condition::Less => (IntCC::SignedLessThan, FloatCC::LessThan),
        Condition::LessOrEqual => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
        Condition::Equal => (IntCC::Equal, FloatCC::Equal),
        Condition::NotEqual => (IntCC::NotEqual, FloatCC::NotEqual),
        Condition::Greater => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
        Condition::GreaterOrEqual => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
        Condition::Below => (IntCC::UnsignedLessThan, FloatCC::LessThan),
    }
}

impl Lowering<'_, '_> {
    pub(super) fn arithmetic(
        &mut self,
        node: &Node,
        operation: Operation,
        otherwise: Option<ir::Block>,
    ) -> ir::Value {
        use Operation::*;
        let convert = |&argument| {
            if operation == Same {
                self.word(argument)
            } else {
                self.operand(argument)
            }
        };
        let arguments: SmallVec<[ir::Value; 3]> = node.arguments.iter().map(convert).collect();
        let (left, right) = (arguments[0], arguments[arguments.len().min(2) - 1]);
        let build = self.builder.ins();
        match operation {
            Int(op) => self.int_op(op, left, right),
            Checked(op) => {
                let (result, overflowed) = match op {
                    IntOp::Add => build.sadd_overflow(left, right),
                    IntOp::Subtract => build.ssub_overflow(left, right),
                    _ => build.smul_overflow(left, right),
                };
                self.expect(
                    overflowed,
                    false,
                    otherwise.expect("a checked operation has an exit"),
                );
                result
            }
            CompareInts(condition) => build.icmp(codes(condition).0, left, right),
            CompareFloats(condition) => build.fcmp(codes(condition).1, left, right),
            Float(FloatOp::Add) => build.fadd(left, right),
            Float(FloatOp::Subtract) => build.fsub(left, right),
            Float(FloatOp::Multiply) => build.fmul(left, right),
            Float(FloatOp::Divide) => build.fdiv(left, right),
            Float(FloatOp::Negate) => build.fneg(left),
            Float(FloatOp::Absolute) => build.fabs(left),
            Float(FloatOp::SquareRoot) => build.sqrt(left),
            IntToFloat => build.fcvt_from_sint(F64, left),
            FloatToInt => build.fcvt_to_sint_sat(I64, left),
            BoolToInt => build.uextend(I64, left),
            Not => build.icmp_imm_s(IntCC::Equal, left, 0),
            Select => build.select(left, right, arguments[2]),
            Same => build.icmp(IntCC::Equal, left, right),
            _ => unreachable!("the operation is not arithmetic"),
        }
    }

    fn int_op(&mut self, op: IntOp, left: ir::Value, right: ir::Value) -> ir::Value {
        let build = self.builder.ins();
        match op {
            IntOp::Add => build.iadd(left, right),
            IntOp::Subtract => build.isub(left, right),
            IntOp::Multiply => build.imul(left, right),
            IntOp::And => build.band(left, right),
            IntOp::Or => build.bor(left, right),
            IntOp::Xor => build.bxor(left, right),
            IntOp::ShiftLeft => build.ishl(left, right),
            IntOp::ShiftRight => build.sshr(left, right),
            IntOp::FloorDivide | IntOp::Remainder => {
                // For a negative dividend, floor(a / b) is the complement of (complement of a) / b.
                let sign = build.sshr_imm_u(left, 63);
                let magnitude = self.builder.ins().bxor(left, sign);
                let quotient = self.builder.ins().udiv(magnitude, right);
                let quotient = self.builder.ins().bxor(quotient, sign);
                if op == IntOp::FloorDivide {
                    return quotient;
                }
                let product = self.builder.ins().imul(quotient, right);
                self.builder.ins().isub(left, product)
            }
        }
    }
}
