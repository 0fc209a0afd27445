//! Turning the front end's marks into check opcodes and notes.

use retic_object::{Name, Owned, Value};
use retic_types::mark::{Mark, MarkKind};
use rustpython_vm::Py;
use rustpython_vm::builtins::{PyCode, PyStr};
use rustpython_vm::bytecode::{CO_FAST_CELL, CO_FAST_FREE, Instruction};

use super::stack::Entry;
use super::{Translated, Translator};
use crate::{Claim, Note, Op, Operand, Pc, Reg, variable_name};

/// What becomes of the check at a site.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Treatment {
    Keep,
    /// Leave a note, from which the check can come back.
    Remove,
}

/// What the front end decided about the marks of one code object.
pub trait Marks {
    /// Whether a mark is one that the front end made.
    fn knows(&self, mark: Mark) -> bool;
    fn treatment(&self, site: u32) -> Treatment;
    /// The fact about a variable in a table of them.
    fn variable_fact(&self, table: u32, name: Name) -> Option<u32>;

    /// The function to call for a mark that does its work as a call.
    fn function(&self, _mark: Mark) -> Option<Owned> {
        None
    }

    /// For a generated constructor, the index and the site of each parameter that it checks.
    fn argument_checks(&self, _code: &Py<PyCode>) -> Vec<(u32, u32)> {
        Vec::new()
    }

    /// The mark that a constant stands for.
    fn read(&self, constant: Value) -> Option<Mark> {
        let text = constant
            .downcast::<PyStr>()
            .filter(|text| text.as_bytes().first() == Some(&0))?;
        Mark::from_constant(text.to_str()?).filter(|&mark| self.knows(mark))
    }
}

pub(super) fn variable_table(code: &PyCode, marks: &dyn Marks) -> Option<u32> {
    let mut found = code
        .constants
        .iter()
        .filter_map(|constant| marks.read(Value::of(constant)));
    found
        .find(|mark| mark.kind == MarkKind::Variables)
        .map(|mark| mark.index)
}

impl Translator<'_> {
    /// Translates the call of a mark, whose callee and receiver lie below the operand.
    pub(super) fn apply_mark(&mut self, mark: Mark) -> Translated {
        let callee = self.position(3)?;
        self.stack.drain(callee..callee + 2);
        let is_augmented = matches!(
            mark.kind,
            MarkKind::CheckAugmented | MarkKind::FactAugmented
        );
        let is_value = |entry: &&Entry| !matches!(entry, Entry::Mark(_) | Entry::Null);
        // The callees of enclosing marks lie between an augmented assignment's two values.
        let between = self.stack[..callee]
            .iter()
            .rev()
            .take_while(|entry| !is_value(entry))
            .count();
        let source = self.peek(if is_augmented { 2 + between as u32 } else { 1 })?;
        match mark.kind {
            MarkKind::Fact | MarkKind::FactAugmented => self.note(source, Claim::Fact(mark.index)),
            MarkKind::Variables => {}
            MarkKind::CheckNext => self.waiting_checks.push(mark.index),
            _ => self.check(source, mark.index),
        }
        if mark.kind == MarkKind::Test {
            self.discard()?;
            let truth = self.constant(Value::from_bool(true))?;
            self.stack.push(Entry::Direct(truth));
        }
        Ok(())
    }

    fn check(&mut self, source: Operand, site: u32) {
        match self.marks.treatment(site) {
            Treatment::Keep => self.emit(Op::Check {
                source,
                site,
                admitted: u32::MAX,
            }),
            Treatment::Remove => self.note(source, Claim::RemovedCheck(site)),
        }
    }

    /// Makes the checks that wait for a value to be stored or yielded, if an instruction does that.
    pub(super) fn check_before(&mut self, instruction: Instruction) -> Translated {
        let depth = match instruction {
            Instruction::YieldValue { .. } => 1,
            Instruction::StoreAttr { .. } => 2,
            Instruction::StoreSubscr => 3,
            _ => return Ok(()),
        };
        for site in std::mem::take(&mut self.waiting_checks) {
            self.check(self.peek(depth)?, site);
        }
        Ok(())
    }

    pub(super) fn check_arguments(&mut self, checks: &[(u32, u32)]) -> Translated {
        for &(index, site) in checks {
            self.check(Operand::register(self.variable(index)?), site);
        }
        Ok(())
    }

    fn note(&mut self, operand: Operand, claim: Claim) {
        self.note_source = self.next - 1;
        self.notes.push(Note {
            pc: self.ops.len() as Pc,
            origin: self.steps[self.next - 1].origin,
            operand,
            claim,
        });
    }

    /// Notes the fact about a global or closure variable that has just been read.
    pub(super) fn note_variable(&mut self, name: Name) -> Translated {
        if let Some(fact) = self
            .variable_table
            .and_then(|table| self.marks.variable_fact(table, name))
        {
            self.note(self.peek(1)?, Claim::Fact(fact));
        }
        Ok(())
    }

    pub(super) fn register_fact(&self, register: Reg) -> Option<u32> {
        let table = self.variable_table?;
        let index = register.index().checked_sub(Reg::FIRST_VARIABLE.index())?;
        self.code
            .localspluskinds
            .get(index)
            .filter(|&kind| kind & (CO_FAST_CELL | CO_FAST_FREE) == 0)?;
        self.marks
            .variable_fact(table, variable_name(self.code, index)?)
    }

    /// Gives waiting notes an instruction of their own, where the next one would be reached by
    /// other paths or have another handler.
    pub(super) fn anchor_notes(&mut self) {
        if self
            .notes
            .last()
            .is_some_and(|note| note.pc as usize == self.ops.len())
        {
            self.emit(Op::Nop);
            *self.sources.last_mut().expect("just emitted") = self.note_source;
        }
    }

    /// Makes the waiting notes follow a result to another register. A removed check cannot: if it
    /// comes back, it must fail before the variable is assigned.
    pub(super) fn redirect_notes(&mut self, from: Reg, to: Reg) -> bool {
        let start = self
            .notes
            .partition_point(|note| (note.pc as usize) < self.ops.len());
        let waiting = &mut self.notes[start..];
        let follows = |note: &Note| {
            matches!(note.claim, Claim::Fact(_)) && note.operand == Operand::register(from)
        };
        if !waiting.iter().all(follows) {
            return false;
        }
        match to {
            Reg::DISCARD => self.notes.truncate(start),
            _ => waiting
                .iter_mut()
                .for_each(|note| note.operand = Operand::register(to)),
        }
        true
    }
}
