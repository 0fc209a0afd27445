//! Giving a NaN one identity.
//!
//! Containers and `is` can tell one NaN from another. A trace unboxes no NaN that has a box, but it
//! can compute a new one. That is harmless while a single register holds it, since whatever boxes it
//! then is the first to. So before an instruction could copy a float, the trace tests that it is not
//! NaN, or else boxes it. Arithmetic and loop-carried sums need no test.

use retic_bytecode::{Comparison, Op, Operand, Reg, Sign};
use retic_interp::{Frame, Observer, Operation, Type};
use retic_object::{Value, heap};

use super::Recorder;
use crate::trace::Slot;

fn is_number(frame: Frame, operand: Operand) -> bool {
    let value = if operand.is_constant() {
        frame.unit().bytecode.constant(operand)
    } else {
        frame.get(operand.reg())
    };
    [heap().classes.int, heap().classes.float].contains(&value.class())
}

impl Recorder<'_> {
    /// Whether an instruction could leave one of its operands in a second place.
    fn may_copy(&self, frame: Frame, op: Op) -> bool {
        use Comparison::{In, Is, IsNot, NotIn};
        match op {
            Op::Compare { comparison, .. } | Op::Branch { comparison, .. }
                if matches!(comparison, Is | IsNot | In | NotIn) =>
            {
                true
            }
            // The trace guards that they are numbers.
            Op::Binary { left, right, .. }
            | Op::Compare { left, right, .. }
            | Op::Branch { left, right, .. } => {
                self.wants_general_path() || !is_number(frame, left) || !is_number(frame, right)
            }
            Op::Unary { sign, .. } => sign == Sign::Plus,
            Op::Move { source, .. } | Op::Yield { source, .. } => !source.consumes(),
            Op::Test { .. }
            | Op::Return { .. }
            | Op::Check { .. }
            | Op::Bound { .. }
            | Op::Clear { .. } => false,
            _ => true,
        }
    }

    /// Makes it safe for an instruction to copy its operands.
    pub(super) fn settle_nans(&mut self, frame: Frame, op: Op) {
        let unit = frame.unit();
        // A cache keeps the result of its function, and also gives it.
        if matches!(op, Op::Finish)
            && matches!(unit.op(self.frames[self.top()].pc - 1), Op::Call { .. })
        {
            self.settle_nan(Reg::RESULT, frame.get(Reg::RESULT));
        }
        if self.may_copy(frame, op) {
            op.for_each_read(&unit.bytecode.operands, |operand| {
                if !operand.is_constant() {
                    self.settle_nan(operand.reg(), frame.get(operand.reg()));
                }
            });
        }
    }

    fn settle_nan(&mut self, register: Reg, now: Value) {
        let Slot::Held(float) = self.frames[self.top()].slots[register.index()] else {
            return;
        };
        if float.kind() != Type::Float {
            return;
        }
        if now.float().is_some_and(f64::is_nan) {
            let boxed = self.emit(Operation::Box, &[float]);
            self.set_slot(self.top(), register, boxed);
        } else {
            self.uncounted(|this| _ = this.emit(Operation::GuardNotNan, &[float]));
        }
    }
}
