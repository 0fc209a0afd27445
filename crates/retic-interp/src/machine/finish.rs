//! Completing an instruction after it has called out.
//!
//! A guard can only go back to the start of an instruction. So whatever must be tested about the
//! result of a call, such as its truth or whether it is `NotImplemented`, is tested by a `Finish`.

use retic_bytecode::{Op, Operand, Reg, Routine, Sign};
use retic_object::{Instance, Value, heap};
use rustpython_vm::builtins::PyType;

use super::{DEFER, Machine, Step};
use crate::observer::operation::{Condition, Reason};
use crate::observer::paths::TaggedCall;
use crate::observer::primitives::Primitives;
use crate::observer::{FrameObserver, Val};
use crate::ops::compare;
use crate::registry::native_class;
use crate::runtime::frame::Return;

const RESULT: Operand = Operand::consuming(Reg::RESULT);

const INSTANCE: Operand = Operand::consuming(Reg::INSTANCE);

impl<O: FrameObserver> Machine<'_, O> {
    #[inline(always)]
    pub(super) fn to_finish(&self) -> Return {
        self.to_next(Reg::RESULT)
    }

    #[inline(always)]
    pub(super) fn to_next(&self, target: Reg) -> Return {
        Return {
            pc: self.pc() + 1,
            target,
        }
    }

    /// Runs a routine, and leaves its result and the operands for the `Finish`.
    #[inline(always)]
    pub(super) fn run_then_finish(
        &mut self,
        routine: Routine,
        leading: &[Value],
        operands: &[Operand],
    ) -> Step {
        self.run_last(routine, leading, operands, &[], (Reg::RESULT, 1))
    }

    /// Replaces the result by that of a routine, and has the `Finish` run again.
    #[inline(always)]
    fn retry(&mut self, routine: Routine, leading: &[Value], operands: &[Operand]) -> Step {
        let result = self.run(routine, leading, operands)?;
        self.write(Reg::RESULT, result);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn finish<const INNER: bool>(&mut self) -> Step {
        if INNER {
            let is_initialised = Instance::of(&self.frame.get(Reg::INSTANCE)).is_some()
                && self.frame.get(Reg::RESULT) == Value::none();
            let (Op::Call { target, .. }, true) =
                (self.bytecode().op(self.pc() - 1), is_initialised)
            else {
                return DEFER;
            };
            self.give_instance(target);
            return Ok(());
        }
        let result = self.read(RESULT);
        let op = self.frame.unit().op(self.pc() - 1);
        let declined = matches!(
            op,
            Op::Binary { .. } | Op::Compare { .. } | Op::Branch { .. }
        ) && self
            .observer
            .is(result, heap().not_implemented, Reason::Branch);
        match op {
            Op::Binary {
                operator,
                in_place,
                target,
                left,
                right,
                ..
            } if declined => {
                let leading = [Value::small(operator as i32), Value::from_bool(in_place)];
                let result = self.run(Routine::ReflectedBinary, &leading, &[left, right])?;
                self.complete(&[left, right, RESULT], target, result, 1);
            }
            Op::Compare {
                comparison,
                left,
                right,
                ..
            }
            | Op::Branch {
                comparison,
                left,
                right,
                ..
            } if declined => {
                self.retry(
                    Routine::ReflectedCompare,
                    &[Value::small(comparison as i32)],
                    &[left, right],
                )?;
            }
            Op::Binary {
                target,
                left,
                right,
                ..
            }
            | Op::Compare {
                target,
                left,
                right,
                ..
            } => {
                let result = self.take(RESULT);
                self.complete(&[left, right], target, result, 1);
            }
            Op::Branch {
                sense,
                left,
                right,
                target,
                ..
            } => self.finish_branch(sense, &[left, right, RESULT], target)?,
            Op::Test {
                sense,
                source,
                target,
            } => self.finish_branch(sense, &[source, RESULT], target)?,
            Op::Next { exit, .. } if self.observer.is(result, Value::NULL, Reason::Branch) => {
                self.consume(&[RESULT]);
                self.jump(exit);
            }
            Op::Next { target, .. } => {
                let item = self.take(RESULT);
                self.complete(&[], target, item, 1);
            }
            // Of the calls that come here, only that of a `__len__` leaves nothing in this register.
            Op::Call { target, .. } if self.is_null(Reg::INSTANCE) => {
                let length = self.observer.as_int(result).filter(|&length| {
                    self.observer
                        .require(length, Condition::GreaterOrEqual, 0)
                        .is_some()
                });
                let length = match length {
                    Some(length) => length.owned(),
                    None => self.run(Routine::ValidLength, &[], &[RESULT])?,
                };
                self.consume(&[RESULT]);
                self.deliver(target, length);
                self.advance(1);
            }
            Op::Call {
                target,
                keywords,
                operands,
                ..
            } => {
                let pending = self.read(INSTANCE);
                match self.observer.class_for(pending, Reason::Identity) {
                    class if class == heap().classes.tuple => {
                        self.finish_wrapper(pending, target)?
                    }
                    _ if pending.now.downcast::<PyType>().is_some() => {
                        self.finish_new(pending, keywords, self.bytecode().list(operands), target)?;
                    }
                    _ => self.finish_init(target)?,
                }
            }
            _ => unreachable!("only some instructions have a Finish"),
        }
        Ok(())
    }

    #[inline(always)]
    fn finish_init(&mut self, target: Reg) -> Step {
        let result = self.read(RESULT);
        if !self.observer.is(result, Value::none(), Reason::Branch) {
            self.run(Routine::BadInitResult, &[], &[RESULT])?;
        }
        self.give_instance(target);
        Ok(())
    }

    #[inline(always)]
    fn give_instance(&mut self, target: Reg) {
        self.consume(&[RESULT]);
        let instance = self.take(INSTANCE);
        self.deliver(target, instance);
        self.advance(1);
    }

    /// `pair` is a wrapper, and the state in which it has begun the call.
    #[inline(always)]
    fn finish_wrapper(&mut self, pair: Val<O>, target: Reg) -> Step {
        let result = self.read(RESULT);
        let after = self.specialises().then(|| {
            let [instance, state] = [0, 1].map(|index| {
                let index = self.observer.int(index);
                self.observer.tuple_item(pair, index)
            });
            let wrapper =
                native_class::wrapper(self.observer.class_for(instance, Reason::Identity))?;
            self.observer.follow(
                wrapper.after,
                &TaggedCall::plain(instance, &[state, result]),
            )
        });
        if after.flatten().is_none() {
            self.run(Routine::FinishWrapper, &[], &[INSTANCE, RESULT])?;
        }
        let result = self.take(RESULT);
        self.consume(&[INSTANCE]);
        self.deliver(target, result);
        self.advance(1);
        Ok(())
    }

    #[inline(always)]
    fn is_null(&mut self, register: Reg) -> bool {
        let value = self.read(Operand::register(register));
        self.observer.is(value, Value::NULL, Reason::Present)
    }

    #[inline(always)]
    fn finish_branch(&mut self, sense: bool, operands: &[Operand], target: u32) -> Step {
        let result = self.read(RESULT);
        match compare::follow_truth(self.observer, result) {
            Some(truth) => {
                self.consume(operands);
                if truth == sense {
                    self.jump(target)
                } else {
                    self.advance(1)
                }
                Ok(())
            }
            None => self.retry(
                Routine::Unary,
                &[Value::small(Sign::Truth as i32)],
                &[RESULT],
            ),
        }
    }
}
