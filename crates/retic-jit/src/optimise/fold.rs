//! Constant folding, algebraic identities and common subexpressions.
//!
//! A pure operation with the same operands has the same result anywhere further down its tree. That
//! holds for one with a guard too: if the first has passed, so would the second.

use retic_interp::{Condition, Constant, FloatOp, IntOp, Operation, Type};

use super::{Optimiser, Outcome};
use crate::block::{Form, Step};
use crate::trace::{Instruction, Ref, Refs, Status};

fn as_float(operand: Ref) -> Option<f64> {
    match operand {
        Ref::Constant(Constant::Float(bits)) => Some(f64::from_bits(bits)),
        _ => None,
    }
}

fn float(float: f64) -> Ref {
    Ref::Constant(Constant::Float(float.to_bits()))
}

/// The result of an operation on constants.
fn evaluate(operation: Operation, arguments: &[Ref]) -> Option<Ref> {
    use Operation::*;
    Some(match (operation, arguments) {
        (Int(op), &[left, right]) => Ref::int(op.apply(left.as_int()?, right.as_int()?).0),
        (Checked(op), &[left, right]) => Some(op.apply(left.as_int()?, right.as_int()?))
            .filter(|(_, overflowed)| !overflowed)
            .map(|(int, _)| Ref::int(int))?,
        (CompareInts(condition), &[left, right]) => {
            Ref::bool(condition.holds_for_ints(left.as_int()?, right.as_int()?))
        }
        (Float(op), &[left, right]) => float(op.apply(as_float(left)?, as_float(right)?)),
        (Float(op), &[only]) => float(op.apply(as_float(only)?, 0.0)),
        (CompareFloats(condition), &[left, right]) => {
            Ref::bool(condition.holds(as_float(left)?, as_float(right)?))
        }
        (IntToFloat, &[int]) => float(int.as_int()? as f64),
        (FloatToInt, &[real]) => Ref::int(as_float(real)? as i64),
        (BoolToInt, &[flag]) => Ref::int(flag.as_bool()?.into()),
        (Not, &[flag]) => Ref::bool(!flag.as_bool()?),
        (Select, &[condition, yes, no]) => {
            if condition.as_bool()? {
                yes
            } else {
                no
            }
        }
        _ => return None,
    })
}

/// The operand that an operation leaves as it is.
fn identity(operation: Operation, arguments: &[Ref]) -> Option<Ref> {
    let (Operation::Int(op) | Operation::Checked(op), &[left, right]) = (operation, arguments)
    else {
        return None;
    };
    match (op, left.as_int(), right.as_int()) {
        (IntOp::Add | IntOp::Or | IntOp::Xor, Some(0), _) | (IntOp::Multiply, Some(1), _) => {
            Some(right)
        }
        (
            IntOp::Add
            | IntOp::Subtract
            | IntOp::Or
            | IntOp::Xor
            | IntOp::ShiftLeft
            | IntOp::ShiftRight,
            _,
            Some(0),
        )
        | (IntOp::Multiply | IntOp::FloorDivide, _, Some(1)) => Some(left),
        _ => None,
    }
}

/// A cheaper operation with the same result. Shifts and masks round down, as Python divides.
fn reduce(operation: Operation, arguments: &mut Refs) -> Operation {
    let power = arguments
        .get(1)
        .and_then(|divisor| divisor.as_int())
        .filter(|&divisor| divisor > 0 && divisor.count_ones() == 1);
    let reciprocal = arguments
        .get(1)
        .and_then(|&divisor| as_float(divisor))
        .filter(|divisor| {
            divisor.to_bits() << 12 == 0 && divisor.is_normal() && divisor.recip().is_normal()
        });
    let (reduced, operand) = match (operation, power, reciprocal) {
        (Operation::Int(IntOp::FloorDivide), Some(power), _) => (
            Operation::Int(IntOp::ShiftRight),
            Ref::int(power.trailing_zeros().into()),
        ),
        (Operation::Int(IntOp::Remainder), Some(power), _) => {
            (Operation::Int(IntOp::And), Ref::int(power - 1))
        }
        (Operation::Float(FloatOp::Divide), _, Some(power)) => {
            (Operation::Float(FloatOp::Multiply), float(power.recip()))
        }
        _ => return operation,
    };
    arguments[1] = operand;
    reduced
}

impl Optimiser<'_> {
    pub(super) fn compute(&mut self, instruction: &Instruction, mut arguments: Refs) -> Outcome {
        let mut operation = instruction.operation;
        let simple = evaluate(operation, &arguments).or_else(|| identity(operation, &arguments));
        if let Some(result) = simple.or_else(|| self.fold_by_structure(operation, &arguments)) {
            return Outcome::Is(result, Status::Folded);
        }
        let mut status = Status::Kept;
        match operation {
            Operation::CompareInts(condition) => {
                if let Some(holds) = self.decide(condition, arguments[0], arguments[1]) {
                    return Outcome::Is(Ref::bool(holds), Status::InRange);
                }
            }
            Operation::Checked(op)
                if self
                    .range_of_result(op, arguments[0], arguments[1])
                    .is_some() =>
            {
                (operation, status) = (Operation::Int(op), Status::InRange);
            }
            _ => operation = reduce(operation, &mut arguments),
        }
        let key = (operation, arguments);
        if let Some(&result) = self.state.computed.get(&key) {
            return Outcome::Is(self.resolve(result), Status::Redundant);
        }
        let result = match operation {
            Operation::Checked(_) => self.emit_like(instruction, key.1.clone(), Form::ANY),
            Operation::Call(_) => {
                let arguments = self.call_arguments(operation, &key.1);
                self.emit_like(instruction, arguments, Form::PRESENT)
            }
            Operation::IntToFloat => self.emit_like(instruction, key.1.clone(), Form::NOT_NAN),
            _ => self.emit(
                operation,
                instruction.result.kind(),
                key.1.clone(),
                Form::ANY,
            ),
        };
        self.note_range(result, operation, &key.1);
        if result.kind() == Type::Bool {
            self.conditions
                .insert(result.var().expect("it is new"), key.clone());
        }
        self.state.computed.insert(key, result);
        Outcome::Is(result, status)
    }

    /// Folds by looking at how the operands were computed.
    fn fold_by_structure(&mut self, operation: Operation, arguments: &[Ref]) -> Option<Ref> {
        match (operation, arguments) {
            (Operation::Same, &[left, right]) => self.fold_same(left, right),
            (Operation::ReadFloat { .. }, &[float]) if float.kind() == Type::Float => Some(float),
            (Operation::Not, &[flag]) => match self.conditions.get(&flag.var()?)? {
                (Operation::Not, inner) => Some(self.resolve(inner[0])),
                _ => None,
            },
            // An int is zero as a float just when it is zero.
            (Operation::CompareFloats(Condition::NotEqual), &[real, zero])
                if as_float(zero) == Some(0.0) =>
            {
                let int = self
                    .nodes
                    .iter()
                    .rev()
                    .filter(|node| matches!(node.step, Step::Do(_)))
                    .take(8)
                    .find(|node| {
                        node.result == real && node.step == Step::Do(Operation::IntToFloat)
                    })?
                    .arguments[0];
                self.decide(Condition::NotEqual, int, Ref::int(0))
                    .map(Ref::bool)
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests;
