//! The check opcode, and the traps that bring back what was removed.

use retic_bytecode::{Claim, Op, Operand, Routine};
use retic_object::Value;

use super::{DEFER, Machine, Step};
use crate::observer::assumption::Assumption;
use crate::observer::operation::Reason;
use crate::observer::primitives::Primitives;
use crate::observer::{FrameObserver, Val};
use crate::runtime::checks::verification::claims_at;
use crate::runtime::{engine, plan};
use crate::tracing;

impl<O: FrameObserver> Machine<'_, O> {
    /// In a trace, a check is a guard on the exact class, which later operations need anyway.
    #[inline(always)]
    fn class_to_check(&mut self, value: Val<O>) -> Value {
        if O::RECORDS && self.observer.int_for(value, Reason::Check).is_none() {
            self.observer.float_for(value, Reason::Check);
        }
        self.observer.class_for(value, Reason::Check)
    }

    #[inline(always)]
    pub(super) fn check_opcode<const INNER: bool>(
        &mut self,
        source: Operand,
        site: u32,
        admitted: u32,
    ) -> Step {
        let (checks, class) = (&engine().checks, self.peek(source).class());
        if !O::RECORDS && plan::version(class) == admitted {
            self.observer.count(&checks.executed);
            return Ok(());
        }
        if INNER {
            return DEFER;
        }
        let running = &self.bytecode().ops[self.pc() as usize];
        if checks.admits(site, class) && !matches!(running.get(), Op::Trap) {
            let admitted = plan::version(class);
            running.set(Op::Check {
                source,
                site,
                admitted,
            });
        }
        self.check(source, site, None)
    }

    /// Makes a check, if that takes no routine.
    #[inline(always)]
    pub(super) fn passes_directly(&mut self, site: u32, value: Val<O>) -> bool {
        let checks = &engine().checks;
        if self.specialises() && checks.admits(site, value.now.class()) {
            let class = self.class_to_check(value);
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
    #[inline(always)]
    pub(super) fn trap(&mut self) -> Step {
        if !O::RECORDS && retic_object::vm().use_tracing.get() {
            self.save_pc();
            tracing::before_instruction(self.frame)?;
        }
        if engine().checks.is_revoked() {
            for note in self.bytecode().notes_at(self.pc()) {
                if let Claim::RemovedCheck(site) = note.claim {
                    self.check(note.operand, site, Some(note.origin))?;
                }
            }
        } else if engine().options.verify {
            self.verify_claims()?;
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
