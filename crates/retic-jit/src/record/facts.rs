//! Putting the facts from inference into a trace, where they spare guards.
//!
//! Verification leaves the trace as it would be, and adds an assertion of each fact and removed check.

use retic_bytecode::{Claim, Op, Pc, Reg};
use retic_interp::{Frame, FrameObserver, Operation, Tagged, engine};
use retic_object::Value;

use super::Recorder;
use crate::jit;
use crate::trace::{FrameState, Ref};

fn verifies() -> bool {
    engine().options.verify && !engine().checks.is_revoked()
}

impl Recorder<'_> {
    /// States what is proven just before an instruction.
    pub(super) fn follow_notes(&mut self, frame: Frame, pc: Pc) {
        let notes = frame.unit().bytecode.notes_at(pc).iter();
        for note in notes.filter(|note| !note.operand.is_constant()) {
            let register = note.operand.reg();
            match note.claim {
                Claim::Fact(fact) => {
                    let operand = self.read(register);
                    self.assume(fact, operand, frame.get(register));
                }
                claim if verifies() => self.uncounted(|this| {
                    let operand = this.slot_value(this.top(), register);
                    this.push(Operation::Assert(claim), &[operand], None);
                }),
                Claim::RemovedCheck(_) | Claim::Flow(_) => {}
            }
        }
    }

    /// A number that comes out of a container is unboxed at once, before its fact has been stated.
    /// This states the fact earlier, as the number is written to a register.
    pub(super) fn assume_before_unboxing(&mut self, register: Reg, value: Tagged<Value, Ref>) {
        let Some(index) = self
            .gives_item()
            .then(|| self.unboxing_of_item(value.tag))
            .flatten()
        else {
            return;
        };
        let (item, length) = (
            self.instructions[index].arguments[0],
            self.instructions.len(),
        );
        match (self.fact_of_result(register), self.node_of_result(register)) {
            (Some(fact), _) if !engine().checks.is_revoked() => self.assume(fact, item, value.now),
            (_, Some(node)) => self.assume_node(node, item, value.now.class()),
            _ => {}
        }
        let added = self.instructions.len() - length;
        self.instructions[index..].rotate_right(added);
    }

    /// Whether the running instruction may give an item just as it was found.
    fn gives_item(&self) -> bool {
        use Op::*;
        let frame = &self.frames[self.top()];
        matches!(
            frame.unit.op(frame.pc),
            GetItem { .. }
                | GetAttr { .. }
                | GetCell { .. }
                | GetGlobal { .. }
                | Next { .. }
                | Unpack { .. }
        )
    }

    /// The fact about what the running instruction gives.
    fn fact_of_result(&self, register: Reg) -> Option<u32> {
        let frame = &self.frames[self.top()];
        let (bytecode, op) = (&frame.unit.bytecode, frame.unit.op(frame.pc));
        let notes = bytecode.notes_at(frame.pc + 1 + Pc::from(op.has_finish()));
        let noted = notes.iter().find_map(|note| match note.claim {
            Claim::Fact(fact) if !note.operand.is_constant() && note.operand.reg() == register => {
                Some(fact)
            }
            _ => None,
        });
        noted.or(bytecode.register_facts[register.index()])
    }

    /// Where the running instruction has unboxed a result, straight after it has loaded it.
    fn unboxing_of_item(&self, result: Ref) -> Option<usize> {
        use Operation::*;
        let first = self.checkpoint.as_ref()?.0;
        let recorded = self.instructions.iter().enumerate().skip(first);
        let mut recorded = recorded.filter(|(_, it)| !matches!(it.operation, Present | Assert(_)));
        let (index, unboxing) = recorded.rfind(|(_, it)| it.result == result)?;
        let (_, load) = recorded.next_back()?;
        let frame = &self.frames[self.top()];
        // A call that has just returned has written its result, which may be any item of its own.
        let is_own_item = matches!(unboxing.operation, UnboxInt { .. } | UnboxFloat { .. })
            && matches!(load.operation, Load(_) | ListItem | TupleItem)
            && unboxing.arguments[0] == load.result
            && !self.has_returned
            && load.source == (frame.unit, frame.pc);
        is_own_item.then_some(index)
    }

    /// States what inference has proved about a value, which the recorder can see.
    pub(super) fn assume(&mut self, fact: u32, operand: Ref, value: Value) {
        let checks = &engine().checks;
        if !jit().options.infer_guards || checks.is_revoked() {
            return;
        }
        if verifies() {
            let assertion = Operation::Assert(Claim::Fact(fact));
            self.uncounted(|this| _ = this.push(assertion, &[operand], None));
        }
        let Some((class, or_none)) = checks.class_of_fact(fact) else {
            return;
        };
        if value.is_null() || value.class() == class || or_none && value == Value::none() {
            self.push(
                Operation::Assume {
                    class,
                    or_none,
                    inferred: true,
                },
                &[operand],
                None,
            );
        } else {
            let FrameState { unit, pc, .. } = self.frames[self.top()];
            if verifies() {
                let origin = unit.bytecode.origins[pc as usize];
                checks.report_false(Claim::Fact(fact), value.class(), unit, origin);
            }
            checks.revoke(format!("a fact about a value in {unit:?} did not hold"));
        }
    }
}
