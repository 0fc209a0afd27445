//! Where a trace polls, and where it ends short of a label: the function returns, or it is cut.

use std::rc::Rc;

use retic_bytecode::{Op, Pc, Reg};
use retic_interp::{Frame, FrameObserver, Operation, engine};

use super::{Recorder, TRACE_LIMIT, can_catch};
use crate::trace::{End, Exit, ExitKind, Ref};

impl Recorder<'_> {
    /// Adds the safe points that must come before an instruction.
    pub(super) fn poll(&mut self) {
        if self.steps == 0 && self.starts_at_loop_head() {
            self.push(Operation::Poll, &[], Some(ExitKind::Poll));
        } else if engine().exact_lifetimes.get() {
            self.push(Operation::Poll, &[], Some(ExitKind::Finalizers));
        }
    }

    /// Ends the trace, if it cannot go on through this instruction.
    pub(super) fn ends_before(&mut self, frame: Frame, op: Op) -> bool {
        match op {
            // The interpreter hands the variables to the frame's object, if it has one.
            Op::Return { .. } if self.top() == 0 && self.has_watched_variables() => {
                self.cut("the variables were being watched")
            }
            Op::Return { source } | Op::Yield { source, .. } if self.top() == 0 => {
                let value = match source.is_constant() {
                    true => Ref::of(frame.unit().bytecode.constant(source)),
                    false => self.read(source.reg()),
                };
                if source.consumes() {
                    self.set_slot(0, source.reg(), Ref::NULL);
                }
                match op {
                    Op::Yield { .. } => self.suspend(),
                    _ => self.vacate(),
                }
                let pc = self.frames[0].pc;
                self.end = Some(End::Return { value, pc });
            }
            Op::Raise { .. } | Op::Reraise { .. } if !can_catch(&self.frames) => {
                self.cut("it reached a raise statement")
            }
            _ if self.length() > TRACE_LIMIT => self.cut("the trace was too long"),
            _ if self.region.is_discarded.get() => {
                self.cut("an assumption changed during recording")
            }
            _ => {}
        }
        self.end.is_some()
    }

    fn cut(&mut self, reason: &'static str) {
        self.abort = Some(reason);
        self.end = Some(End::Exit(self.exit(ExitKind::Guard)));
    }

    /// Ends the trace after a call that has raised, as if it had given `result`.
    pub(super) fn end_after_call(&mut self, result: Ref, consumed: &[Reg], target: Reg, next: Pc) {
        if !can_catch(&self.frames) {
            return;
        }
        self.raised = self.instructions.last().and_then(|call| call.exit.clone());
        let depth = self.top();
        (consumed.iter()).for_each(|&register| self.set_slot(depth, register, Ref::NULL));
        if target != Reg::DISCARD {
            self.set_slot(depth, target, result);
        }
        self.move_to(next);
        self.end = Some(End::Exit(self.exit(ExitKind::Guard)));
    }

    /// Ends the trace of an instruction that has raised. Gives the exit that leads to the handler, if
    /// that can be recorded.
    pub(super) fn end_by_raising(&mut self) -> Option<Rc<Exit>> {
        if self.end.is_some() {
            return self.raised.take();
        }
        self.abort = Some("an instruction raised");
        let (length, snapshot) = self.checkpoint.take()?;
        self.instructions.truncate(length);
        self.end = Some(End::Exit(self.exit_with(ExitKind::Guard, snapshot)));
        None
    }
}
