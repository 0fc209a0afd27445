//! The instructions for tests, comparisons and operators.

use retic_bytecode::{Arithmetic, Comparison, Op, Operand, Pc, Reg, Routine, Sign};
use retic_object::{Owned, Value, vm};

use super::{DEFER, Machine, Step};
use crate::observer::operation::Reason;
use crate::observer::primitives::Primitives;
use crate::observer::{FrameObserver, Val};
use crate::ops::stand_in::PROTOCOLS;
use crate::ops::{arithmetic, compare, special};
use crate::stand_in;

/// After so many overflows, traces take the ints of an instruction to be of any size.
const OFTEN: u8 = 20;

impl<O: FrameObserver> Machine<'_, O> {
    #[inline(always)]
    pub(super) fn test<const INNER: bool>(
        &mut self,
        sense: bool,
        source: Operand,
        target: Pc,
    ) -> Step {
        let value = self.read(source);
        match self
            .specialises()
            .then(|| compare::follow_truth(self.observer, value))
            .flatten()
        {
            Some(truth) => {
                self.consume(&[source]);
                self.jump_if(truth == sense, target);
                Ok(())
            }
            None if INNER => DEFER,
            None if self.specialises() && self.call_truth_method(value)? => Ok(()),
            None => self.run_then_finish(
                Routine::Unary,
                &[Value::small(Sign::Truth as i32)],
                &[source],
            ),
        }
    }

    /// Calls the `__bool__` or `__len__` of a value, if that is written in Python.
    #[inline(always)]
    fn call_truth_method(&mut self, value: Val<O>) -> Step<bool> {
        match special::truth(self.observer, value) {
            Some(Value::NULL) => self.call_stand_in(stand_in!(PROTOCOLS.has_length), &[value]),
            Some(method) => {
                let method = self.observer.value(method);
                self.call_stand_in(stand_in!(PROTOCOLS.is_true), &[method, value])
            }
            None => Ok(false),
        }
    }

    #[inline(always)]
    pub(super) fn branch<const INNER: bool>(
        &mut self,
        comparison: Comparison,
        sense: bool,
        operands: [Operand; 2],
        target: Pc,
    ) -> Step {
        let (left, right) = (self.read(operands[0]), self.read(operands[1]));
        match compare::compare(self.observer, comparison, left, right) {
            Some(holds) => {
                let holds = self.observer.test(holds, Reason::Branch);
                self.consume(&operands);
                self.jump_if(holds == sense, target);
                Ok(())
            }
            None if INNER => DEFER,
            None => self.compare_generally(comparison, operands),
        }
    }

    #[inline(always)]
    pub(super) fn compare(
        &mut self,
        comparison: Comparison,
        target: Reg,
        operands: [Operand; 2],
    ) -> Step {
        let (left, right) = (self.read(operands[0]), self.read(operands[1]));
        match compare::compare(self.observer, comparison, left, right) {
            Some(holds) => self.complete(&operands, target, holds.owned(), 2),
            None => self.compare_generally(comparison, operands)?,
        }
        Ok(())
    }

    #[inline(always)]
    fn compare_generally(&mut self, comparison: Comparison, operands: [Operand; 2]) -> Step {
        let (left, right) = (self.read(operands[0]), self.read(operands[1]));
        let method = self
            .specialises()
            .then(|| special::comparison(self.observer, comparison, left, right))
            .flatten();
        if let Some(method) = method.filter(|&method| self.can_call(method, 2)) {
            return self.call_special(method, &[left, right], &[], self.to_finish());
        }
        if matches!(comparison, Comparison::In | Comparison::NotIn)
            && self.specialises()
            && let Some(method) = special::method(self.observer, right, vm().ctx.names.__contains__)
        {
            let [method, sense] = [method, Value::from_bool(comparison == Comparison::In)]
                .map(|it| self.observer.value(it));
            if self.call_stand_in(stand_in!(PROTOCOLS.contains), &[method, right, left, sense])? {
                return Ok(());
            }
        }
        self.run_then_finish(
            Routine::Compare,
            &[Value::small(comparison as i32)],
            &operands,
        )
    }

    #[inline(always)]
    pub(super) fn binary<const INNER: bool>(
        &mut self,
        operator: Arithmetic,
        in_place: bool,
        overflows: u8,
        target: Reg,
        operands: [Operand; 2],
    ) -> Step {
        let (left, right) = (self.read(operands[0]), self.read(operands[1]));
        if INNER {
            let Some(result) = arithmetic::on_inline(self.observer, operator, left, right) else {
                return DEFER;
            };
            let old = self.frame.get(target);
            // Neither operand holds a reference, and choosing a register takes no branch.
            for operand in operands {
                let emptied =
                    std::hint::select_unpredictable(operand.consumes(), operand.reg(), target);
                self.frame.replace(emptied, Owned::NULL).leak();
            }
            self.frame.replace(target, result.now).leak();
            // SAFETY: the register has given up its reference.
            drop(unsafe { Owned::adopt(old) });
            self.advance(2);
            return Ok(());
        }
        if self.specialises() {
            // Where ints fit a register only by chance, a guard on that would split every trace.
            let wide = (O::RECORDS && overflows >= OFTEN)
                .then(|| arithmetic::big_ints(self.observer, operator, left, right));
            if let Some(result) = wide
                .flatten()
                .or_else(|| arithmetic::binary(self.observer, operator, in_place, left, right))
            {
                if overflows < OFTEN
                    && [left.now, right.now, result.now.value()]
                        .into_iter()
                        .any(arithmetic::is_wide)
                {
                    self.note_overflow();
                }
                self.complete(&operands, target, result, 2);
                return Ok(());
            }
            if let Some((method, arguments)) =
                special::binary(self.observer, operator, in_place, left, right)
                    .filter(|(method, _)| self.can_call(*method, 2))
            {
                return self.call_special(method, &arguments, &[], self.to_finish());
            }
        }
        self.run_instead(
            Routine::Binary,
            &[Value::small(operator as i32), Value::from_bool(in_place)],
            &operands,
            target,
            2,
        )
    }

    #[inline(always)]
    fn note_overflow(&self) {
        let mut op = self.frame.unit().op(self.pc());
        if let Op::Binary { overflows, .. } = &mut op {
            *overflows += 1;
            self.frame.unit().update_op(self.pc(), op);
        }
    }

    #[inline(always)]
    pub(super) fn unary(&mut self, sign: Sign, target: Reg, source: Operand) -> Step {
        let value = self.read(source);
        if self.specialises() {
            if let Some(result) = arithmetic::unary(self.observer, sign, value) {
                self.complete(&[source], target, result, 1);
                return Ok(());
            }
            let method = special::unary(self.observer, sign, value);
            if let Some(method) = method.filter(|&method| self.can_call(method, 1)) {
                return self.call_special(method, &[value], &[source], self.to_next(target));
            }
        }
        self.run_instead(
            Routine::Unary,
            &[Value::small(sign as i32)],
            &[source],
            target,
            1,
        )
    }
}
