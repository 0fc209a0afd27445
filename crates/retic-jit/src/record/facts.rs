//! Putting the facts from inference into a trace, where they spare guards.

use retic_bytecode::{Claim, Op, Pc, Reg};
use retic_interp::{Operation, Tagged, engine};
use retic_object::Value;

use super::Recorder;
use crate::jit;
use crate::trace::Ref;

impl Recorder<'_> {
    /// A number that comes out of a container is unboxed at once, before its fact has been stated.
    /// This states the fact earlier, as the number is written to a register.
    pub(super) fn assume_before_unboxing(&mut self, register: Reg, value: Tagged<Value, Ref>) {
        let Some((fact, index)) = self
            .fact_of_result(register)
            .zip(self.unboxing_of_item(value.tag))
        else {
            return;
        };
        let (item, length) = (
            self.instructions[index].arguments[0],
            self.instructions.len(),
        );
        self.assume(fact, item, value.now);
        let added = self.instructions.len() - length;
        self.instructions[index..].rotate_right(added);
    }

    /// The fact about what the running instruction gives, if that is an item just as it was found.
    fn fact_of_result(&self, register: Reg) -> Option<u32> {
        use Op::*;
        let frame = &self.frames[self.top()];
        let (bytecode, op) = (&frame.unit.bytecode, frame.unit.op(frame.pc));
        matches!(
            op,
            GetItem { .. }
                | GetAttr { .. }
                | GetCell { .. }
                | GetGlobal { .. }
                | Next { .. }
                | Unpack { .. }
        )
        .then_some(())?;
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
        let position = self.instructions[first..].windows(2).position(|pair| {
            pair[1].result == result
                && matches!(pair[1].operation, UnboxInt { .. } | UnboxFloat { .. })
                && matches!(pair[0].operation, Load(_) | ListItem | TupleItem)
                && pair[1].arguments[0] == pair[0].result
        })?;
        // A call that has just returned has written its result, which may be any item of its own.
        let (own, frame) = (
            &self.instructions[first + position],
            &self.frames[self.top()],
        );
        (!self.has_returned && own.source == (frame.unit, frame.pc)).then_some(first + position + 1)
    }

    /// States what inference has proved about a value, which the recorder can see.
    pub(super) fn assume(&mut self, fact: u32, operand: Ref, value: Value) {
        let checks = &engine().checks;
        if !jit().options.infer_guards || engine().options.verify || checks.is_revoked() {
            return;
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
            checks.revoke(format!(
                "a fact about a value in {:?} did not hold",
                self.frames.last().expect("there is a frame").unit
            ));
        }
    }
}
