//! The check opcode, and the traps that bring back what was removed.

use retic_bytecode::{Claim, Op, Operand, Routine};
use retic_object::Value;

use super::{DEFER, Machine, Step};
use crate::observer::assumption::Assumption;
use crate::observer::primitives::Primitives;
use crate::observer::{FrameObserver, Val};
use crate::ops::gates;
use crate::runtime::checks::verification::claims_at;
use crate::runtime::flows::PROVED;
use crate::runtime::{engine, plan};
use crate::tracing;

impl<O: FrameObserver> Machine<'_, O> {
    #[inline(always)]
    pub(super) fn check_opcode<const INNER: bool>(
        &mut self,
        source: Operand,
        site: u32,
        admitted: u32,
    ) -> Step {
        if !O::RECORDS && admitted == PROVED {
            return Ok(());
        }
        let (checks, value) = (&engine().checks, self.peek(source));
        if !O::RECORDS && plan::class_version(value) == admitted {
            self.observer.count(&checks.executed);
            return Ok(());
        }
        if INNER {
            return DEFER;
        }
        let running = &self.bytecode().ops[self.pc() as usize];
        let gate = self.site().and_then(|site| site.gate);
        // The inner loop does not count for each gate.
        let may_repeat = gate.is_none_or(|gate| gate.is_open() && !engine().options.counts);
        if may_repeat && checks.admits(site, value.class()) && !matches!(running.get(), Op::Trap) {
            let admitted = plan::class_version(value);
            running.set(Op::Check {
                source,
                site,
                admitted,
            });
        }
        match gate {
            Some(gate) => self.check_at_gate(gate, source, site, None),
            None => self.check(source, site, None),
        }
    }

    /// Makes a check, if that takes no routine.
    #[inline(always)]
    pub(super) fn passes_directly(&mut self, site: u32, value: Val<O>) -> bool {
        let checks = &engine().checks;
        if self.specialises() && checks.admits(site, value.now.class()) {
            let class = gates::class_to_check(self.observer, value);
            if O::RECORDS && checks.may_stop_admitting(site, class) {
                self.observer.rely(Assumption::Admits { site, class });
            }
        } else if !self.passes_strictly(site, value) {
            return false;
        }
        self.observer.count(&checks.executed);
        true
    }

    /// `origin` is the host instruction of a check that has no opcode of its own.
    #[inline(always)]
    pub(super) fn check(&mut self, source: Operand, site: u32, origin: Option<u32>) -> Step {
        let value = self.read(source);
        if !self.passes_directly(site, value) {
            let origin = origin.map_or(Value::NULL, |origin| Value::small(origin as i32));
            self.run(
                Routine::Check,
                &[Value::small(site as i32), origin],
                &[source],
            )?;
        }
        Ok(())
    }

    /// Runs the removed checks here if proofs have been revoked, and otherwise asserts the notes.
    /// Under `--blame`, then records what the instruction writes.
    #[inline(always)]
    pub(super) fn trap(&mut self) -> Step {
        if !O::RECORDS && retic_object::vm().use_tracing.get() {
            self.save_pc();
            tracing::before_instruction(self.frame)?;
        }
        self.reach_block();
        if engine().options.verify {
            self.verify_operands();
        }
        if engine().checks.is_revoked() {
            for (index, note) in self.bytecode().notes_at(self.pc()).iter().enumerate() {
                let Claim::RemovedCheck(check) = note.claim else {
                    continue;
                };
                let restored = |site| {
                    engine()
                        .flows
                        .change(|graph| graph.restored_gate(site, index, check))
                };
                match self.site().map(restored) {
                    Some(gate) => {
                        self.check_at_gate(gate, note.operand, check, Some(note.origin))?
                    }
                    None => self.check(note.operand, check, Some(note.origin))?,
                }
            }
        } else if engine().options.verify {
            self.verify_claims()?;
        }
        if let Some((kind, writer)) = self.frame.unit().writes.at(self.pc()) {
            self.record_write(kind, writer);
        }
        Ok(())
    }

    /// The observer sees nothing of this. A trace has assertions of its own.
    fn verify_claims(&self) -> Step {
        let (unit, pc) = (self.frame.unit(), self.pc());
        self.save_pc();
        for note in claims_at(&unit.bytecode, pc, unit.op(pc)) {
            (engine().checks).verify(note, self.peek(note.operand), unit)?;
        }
        Ok(())
    }
}
