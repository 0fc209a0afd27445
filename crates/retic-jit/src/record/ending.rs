//! Where a trace ends: at a label, when the function returns, or cut short.
//!
//! Every loop head is a label, so nested loops become one graph. Where the function's paths merge,
//! side traces get labels too, or a chain of `if` statements would need a trace for every
//! combination of their outcomes.

use retic_bytecode::{Op, Pc, Reg};
use retic_interp::{Frame, Observer, Operation, Reason, Type, engine};
use retic_object::Value;

use super::{Recorder, TRACE_LIMIT};
use crate::region::Root;
use crate::trace::{End, ExitKind, FrameState, Label, LabelId, Ref, Slot};

/// After so many labels for one instruction, the next takes any kind of value.
const VERSION_LIMIT: usize = 3;
/// While a region is smaller than this, its first side traces run on to the end of their loop.
const SMALL_REGION: usize = 1_200;
/// A label's trace takes at least so many steps before it makes another where paths merge.
const LEAST_STEPS: usize = 12;

fn observed_type(value: Value) -> Type {
    match (value.int(), value.float()) {
        (Some(_), _) => Type::Int,
        (_, Some(float)) if !float.is_nan() => Type::Float,
        _ => Type::Value,
    }
}

fn registers(state: &FrameState) -> impl Iterator<Item = (Reg, Slot)> {
    state
        .slots
        .iter()
        .enumerate()
        .map(|(index, &slot)| (Reg(index as u16), slot))
}

impl Recorder<'_> {
    /// Adds the safe points that must come before an instruction.
    pub(super) fn poll(&mut self, pc: Pc) {
        if self.steps == 0
            && self.start.kind == ExitKind::Label
            && Root::of(self.region.unit).liveness.is_loop_head(pc)
        {
            self.push(Operation::Poll, &[], Some(ExitKind::Poll));
        } else if engine().exact_lifetimes.get() {
            self.push(Operation::Poll, &[], Some(ExitKind::Finalizers));
        }
    }

    /// Ends the trace with a jump, if this is the place for one.
    pub(super) fn ends_at_label(&mut self, frame: Frame, pc: Pc) -> bool {
        let (liveness, has_returned) = (
            &Root::of(self.region.unit).liveness,
            std::mem::take(&mut self.has_returned),
        );
        if self.frames.len() > 1 || self.steps == 0 && self.start.kind != ExitKind::Entry {
            return false;
        }
        let is_loop_head = liveness.is_loop_head(pc);
        if !is_loop_head && !liveness.is_join(pc) && !has_returned {
            return false;
        }
        let labels = self.region.labels.borrow().clone();
        let versions = || {
            labels
                .iter()
                .enumerate()
                .filter(|(_, label)| label.state().pc == pc)
        };
        let fits = |label: &Label| {
            registers(label.state()).all(|(register, slot)| match slot {
                Slot::Held(parameter) => {
                    label.is_general || parameter.kind() == observed_type(frame.get(register))
                }
                _ => true,
            })
        };
        if let Some((index, label)) = versions().find(|(_, label)| fits(label)) {
            self.jump(frame, LabelId(index), label.state());
        } else if is_loop_head || self.wants_merge_label() {
            let label = self.make_label(frame, versions().count() >= VERSION_LIMIT);
            self.jump(frame, LabelId(labels.len()), label.state());
            self.new_label = Some(label);
        }
        self.end.is_some()
    }

    fn wants_merge_label(&self) -> bool {
        match self.start.kind {
            ExitKind::Guard => self.start.depth > 1 || self.region.size.get() > SMALL_REGION,
            ExitKind::Label => {
                self.steps >= LEAST_STEPS
                    && !Root::of(self.region.unit)
                        .liveness
                        .is_loop_head(self.start.innermost().pc)
            }
            _ => false,
        }
    }

    /// A label whose parameters are the registers that are needed and have been or will be written.
    fn make_label(&self, frame: Frame, is_general: bool) -> Label {
        let (state, liveness) = (&self.frames[0], &Root::of(self.region.unit).liveness);
        let slot = |(register, slot): (Reg, Slot)| match slot {
            Slot::InFrame if !liveness.loop_writes(state.pc, register) => Slot::InFrame,
            _ if !state.needs(state.pc, register) => Slot::Empty,
            _ => Slot::Held(self.region.new_var(if is_general {
                Type::Value
            } else {
                observed_type(frame.get(register))
            })),
        };
        let state = FrameState {
            slots: registers(state).map(slot).collect(),
            ..*state
        };
        Label {
            start: self.region.new_exit(ExitKind::Label, [state].into(), 0, 0),
            is_general,
        }
    }

    fn jump(&mut self, frame: Frame, label: LabelId, target: &FrameState) {
        let mut arguments = Vec::new();
        for (register, slot) in registers(target) {
            let Slot::Held(parameter) = slot else {
                continue;
            };
            let (value, boxed, reason) = (
                self.read(register),
                frame.get(register).is_object(),
                Reason::Type,
            );
            arguments.push(match parameter.kind() {
                Type::Int => self.emit(Operation::UnboxInt { boxed, reason }, &[value]),
                Type::Float => self.emit(Operation::UnboxFloat { boxed, reason }, &[value]),
                _ => value,
            });
        }
        // All the guards are behind, so the frame can now be changed.
        for (register, slot) in registers(target) {
            match slot {
                Slot::InFrame if target.needs(target.pc, register) => self.write_back(register),
                Slot::InFrame => {}
                _ => self.set_slot(register, Ref::NULL),
            }
        }
        self.end = Some(End::Jump { label, arguments });
    }

    /// Ends the trace, if it cannot go on through this instruction.
    pub(super) fn ends_before(&mut self, frame: Frame, op: Op) -> bool {
        match op {
            // The interpreter hands the variables to the frame's object, if it has one.
            Op::Return { .. } if self.frames.len() == 1 && self.has_watched_variables() => {
                self.cut("the variables were being watched")
            }
            Op::Return { source } | Op::Yield { source, .. } if self.frames.len() == 1 => {
                let value = match source.is_constant() {
                    true => Ref::of(frame.unit().bytecode.constant(source)),
                    false => self.read(source.reg()),
                };
                if source.consumes() {
                    self.set_slot(source.reg(), Ref::NULL);
                }
                let state = self.frames[0].clone();
                if matches!(op, Op::Yield { .. }) {
                    let needed =
                        registers(&state).filter(|&(register, _)| state.needs(state.pc, register));
                    needed.for_each(|(register, _)| self.write_back(register));
                } else {
                    // Variables die in the interpreter's order, which finalizers can see.
                    for (register, _) in
                        registers(&state).filter(|&(register, _)| register != Reg::FUNCTION)
                    {
                        if state.keeps(register) {
                            self.write_back(register);
                        }
                        self.set_slot(register, Ref::NULL);
                    }
                }
                self.end = Some(End::Return {
                    value,
                    pc: state.pc,
                });
            }
            Op::Raise { .. } | Op::Reraise { .. } => self.cut("it reached a raise statement"),
            _ if self.instructions.len() > TRACE_LIMIT => self.cut("the trace was too long"),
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

    /// Ends the trace before the instruction that has just raised.
    pub(super) fn cut_at_checkpoint(&mut self) {
        self.abort = Some("an instruction raised");
        if let Some((length, snapshot)) = self.checkpoint.take() {
            self.instructions.truncate(length);
            self.end = Some(End::Exit(self.exit_with(ExitKind::Guard, snapshot)));
        }
    }
}
