//! Finding the calls whose result the program never gets hold of.
//!
//! In `for x in zip(a, b)` or `sum(d.values())`, the engine may make an iterator of its own in place
//! of the built-in object. Facts about the class of that object are then dropped.

use retic_types::mark::MarkKind;
use rustpython_vm::bytecode::Instruction;

use super::stack::Entry;
use super::{Translated, Translator};
use crate::{Claim, Note, Op, Operand, Reg, ResultUse};

/// An argument is followed back over at most so many instructions.
const REACH: usize = 32;

impl Translator<'_> {
    /// If a loop takes the result of the call that is being translated, how many marks come first.
    pub(super) fn marks_before_loop(&self) -> Option<usize> {
        // Marks are calls of one argument, and do not let it escape.
        let is_mark_call = |ahead: usize| {
            let callee = self.stack.len().checked_sub(2 * ahead + 2);
            matches!(callee.map(|index| self.stack[index]), Some(Entry::Mark(_)))
                && self.upcoming(ahead).is_some_and(|step| {
                    matches!(step.instruction, Instruction::Call { .. }) && step.argument == 1
                })
        };
        let marks = (0..).take_while(|&ahead| is_mark_call(ahead)).count();
        matches!(self.upcoming(marks)?.instruction, Instruction::GetIter).then_some(marks)
    }

    /// Skips the facts about the result of a call that feeds a loop. Checks stay.
    pub(super) fn drop_marks_on_iterable(&mut self, count: usize) -> Translated {
        for _ in 0..count {
            let callee = self.position(3)?;
            self.next += 1;
            match self.stack[callee] {
                Entry::Mark(mark) if mark.kind != MarkKind::Fact => self.apply_mark(mark)?,
                _ => drop(self.stack.drain(callee..callee + 2)),
            }
        }
        Ok(())
    }

    /// Tells the calls that have made these arguments which callee is about to get them.
    pub(super) fn tell_arguments(&mut self, callee: Operand, given: &[Operand], is_looped: bool) {
        for argument in given.iter().filter(|argument| argument.consumes()) {
            let Some(maker) = (!callee.is_constant())
                .then(|| self.maker_of(argument.reg(), callee.reg()))
                .flatten()
            else {
                continue;
            };
            let first = self.notes.partition_point(|note| note.pc as usize <= maker);
            let is_about = |note: &Note| note.operand == Operand::register(argument.reg());
            let is_check = |note: &Note| matches!(note.claim, Claim::RemovedCheck(_));
            if (self.notes[first..].iter()).any(|note| is_about(note) && is_check(note)) {
                continue;
            }
            if let Op::Call { result_use, .. } = &mut self.ops[maker] {
                *result_use = ResultUse::Argument {
                    callee: callee.reg(),
                    is_sole: given.len() == 1,
                    is_looped,
                };
            }
        }
    }

    /// The call that has filled a temporary, if nothing since has read that or written `callee`.
    fn maker_of(&self, argument: Reg, callee: Reg) -> Option<usize> {
        let mut is_quiet = true;
        for index in (self.block_start..self.ops.len()).rev().take(REACH) {
            let mut op = self.ops[index];
            if let Op::Call {
                target, operands, ..
            } = op
                && target == argument
            {
                // A method may give a view of a dict, which follows what later arguments do to that.
                let is_method = self.operands[operands.range()][1] != Operand::NULL;
                return (is_quiet || !is_method).then_some(index);
            }
            let mut interferes = op.destination().is_some() || matches!(op, Op::Yield { .. });
            op.for_each_write(&self.operands, |register| {
                interferes |= register == argument || register == callee
            });
            op.for_each_read(&self.operands, |operand| {
                interferes |= !operand.is_constant() && operand.reg() == argument
            });
            if interferes {
                return None;
            }
            is_quiet &= !matches!(op, Op::Call { .. } | Op::Run { .. } | Op::Send { .. });
        }
        None
    }
}
