//! Where lines start, in the translation that runs while a trace function is set.

use retic_object::Value;
use retic_types::mark::MarkKind;
use rustpython_vm::bytecode::{Instruction, build_no_location_mask};

use super::Translator;

/// How much of the source a translation shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// Only what has an effect.
    Effects,
    /// Also an [`Op::Nop`](crate::Op::Nop) wherever control may come to another line.
    Lines,
}

impl Translator<'_> {
    pub(super) fn find_lines(&mut self) {
        let is_start = |step: &super::Step| matches!(step.instruction, Instruction::Resume { .. });
        let mut index = self.steps.iter().position(is_start).map_or(0, |at| at + 1);
        let mut last = None;
        let is_silent = build_no_location_mask(&self.code.linetable, self.code.instructions.len());
        while let Some(&step) = self.steps.get(index) {
            last = last.filter(|_| !step.is_label);
            if let Some(length) = self.mark_statement(index) {
                index += length;
                continue;
            }
            if !is_silent[step.origin as usize] {
                let line = Some(self.code.locations[step.origin as usize].0.line);
                self.steps[index].starts_line = std::mem::replace(&mut last, line) != line;
            }
            index += 1;
        }
    }

    /// The number of steps in a statement that is only a mark, and so is not in the source.
    fn mark_statement(&self, index: usize) -> Option<usize> {
        use Instruction::*;
        let steps = self.steps.get(index..index + 5)?;
        let shape = [0, 1, 3, 4].map(|at| steps[at].instruction);
        if !matches!(shape, [LoadConst { .. }, PushNull, Call { .. }, PopTop]) {
            return None;
        }
        let callee = self.code.constants.get(steps[0].argument as usize)?;
        // The table of variables has the first statement's line, and may be all that is left of it.
        let mark = self.marks.read(Value::of(callee))?;
        let is_hidden =
            mark.kind != MarkKind::Variables || self.mark_statement(index + steps.len()).is_some();
        is_hidden.then_some(steps.len())
    }
}
