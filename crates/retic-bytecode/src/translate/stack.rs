//! The stack of operands, and the temporaries behind it.

use retic_types::mark::Mark;
use smallvec::SmallVec;

use super::{Translated, Translator, Untranslatable::Malformed};
use crate::{Op, Operand, Reg};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Entry {
    /// Several entries may share a temporary. The last one to be popped consumes it.
    Temporary(Reg),
    /// A variable or a constant that has not been copied anywhere yet.
    Direct(Operand),
    /// The host's marker for "no receiver".
    Null,
    /// The callee of a mark.
    Mark(Mark),
}

impl Entry {
    fn operand(self) -> Operand {
        match self {
            Self::Temporary(register) => Operand::register(register),
            Self::Direct(operand) => operand,
            Self::Null | Self::Mark(_) => Operand::NULL,
        }
    }
}

impl Translator<'_> {
    pub(super) fn temporary(&self, depth: usize) -> Reg {
        Reg::variable((self.code.localspluskinds.len() + depth).min(Operand::LIMIT))
    }

    fn holds(&self, register: Reg) -> bool {
        self.stack.contains(&Entry::Temporary(register))
    }

    fn free_temporary(&mut self, from: usize) -> Reg {
        let depth = (from..)
            .find(|&depth| !self.holds(self.temporary(depth)) || depth > Operand::LIMIT)
            .unwrap_or(from);
        self.temporaries = self.temporaries.max(depth + 1);
        self.temporary(depth)
    }

    pub(super) fn push_temporary(&mut self) -> Reg {
        let register = self.free_temporary(self.stack.len());
        self.stack.push(Entry::Temporary(register));
        register
    }

    /// The index of the entry `depth` below the top, which is at depth 1.
    pub(super) fn position(&self, depth: u32) -> Translated<usize> {
        self.stack
            .len()
            .checked_sub(depth as usize)
            .filter(|_| depth > 0)
            .ok_or(Malformed)
    }

    pub(super) fn peek(&self, depth: u32) -> Translated<Operand> {
        Ok(self.stack[self.position(depth)?].operand())
    }

    pub(super) fn pop(&mut self) -> Translated<Operand> {
        Ok(match self.stack.pop().ok_or(Malformed)? {
            Entry::Temporary(register) if !self.holds(register) => Operand::consuming(register),
            entry => entry.operand(),
        })
    }

    /// Pops operands, and gives the deepest first.
    pub(super) fn pop_many(&mut self, count: u32) -> Translated<SmallVec<[Operand; 8]>> {
        let mut operands = (0..count)
            .map(|_| self.pop())
            .collect::<Translated<SmallVec<_>>>()?;
        operands.reverse();
        Ok(operands)
    }

    pub(super) fn pop_array<const COUNT: usize>(&mut self) -> Translated<[Operand; COUNT]> {
        self.pop_many(COUNT as u32)?[..]
            .try_into()
            .map_err(|_| Malformed)
    }

    pub(super) fn discard(&mut self) -> Translated {
        let operand = self.pop()?;
        if operand.consumes() && !self.redirect(operand.reg(), Reg::DISCARD) {
            self.emit(Op::Clear {
                register: operand.reg(),
            });
        }
        Ok(())
    }

    /// Makes the last instruction put its result in `to` in place of the temporary `from`.
    fn redirect(&mut self, from: Reg, to: Reg) -> bool {
        let Some(index) = self.last_result else {
            return false;
        };
        let can_discard = matches!(self.ops[index], Op::Call { .. } | Op::Run { .. });
        if self.steps[self.sources[index]].handler != self.steps[self.next - 1].handler
            || to == Reg::DISCARD && !can_discard
            || self.ops[index]
                .result()
                .is_none_or(|result| *result != from)
            || !self.redirect_notes(from, to)
        {
            return false;
        }
        *self.ops[index].result().expect("tested above") = to;
        self.last_result = None;
        true
    }

    pub(super) fn store(&mut self, variable: Reg) -> Translated {
        // The value stays on the stack meanwhile, so that its temporary is not given out again.
        let top = self.position(1)?;
        self.detach(variable, top);
        let source = self.pop()?;
        if !(source.consumes() && self.redirect(source.reg(), variable)) {
            self.emit(Op::Move {
                target: variable,
                source,
            });
        }
        Ok(())
    }

    /// Copies a variable that is about to change for the entries below `end` that refer to it.
    pub(super) fn detach(&mut self, variable: Reg, end: usize) {
        let source = Operand::register(variable);
        for index in 0..end {
            if self.stack[index] == Entry::Direct(source) {
                let target = self.free_temporary(index);
                self.stack[index] = Entry::Temporary(target);
                self.emit(Op::Move { target, source });
            }
        }
    }

    /// Puts each of the lowest `count` entries in the temporary of its depth.
    pub(super) fn settle(&mut self, count: usize) {
        for depth in 0..count {
            let home = self.temporary(depth);
            if self.stack[depth] == Entry::Temporary(home) {
                continue;
            }
            if self.holds(home) {
                let spare = self.free_temporary(depth + 1);
                self.emit(Op::Move {
                    target: spare,
                    source: Operand::consuming(home),
                });
                self.rename(home, spare);
            }
            let source = match self.stack[depth] {
                Entry::Null | Entry::Mark(_) => continue,
                // A copy of an entry that is already settled.
                Entry::Temporary(register) if register < home => Operand::register(register),
                Entry::Temporary(register) => {
                    self.rename(register, home);
                    Operand::consuming(register)
                }
                Entry::Direct(operand) => operand,
            };
            self.stack[depth] = Entry::Temporary(home);
            self.temporaries = self.temporaries.max(depth + 1);
            self.emit(Op::Move {
                target: home,
                source,
            });
        }
    }

    fn rename(&mut self, from: Reg, to: Reg) {
        self.stack
            .iter_mut()
            .filter(|entry| **entry == Entry::Temporary(from))
            .for_each(|entry| *entry = Entry::Temporary(to));
    }
}
