//! The recorder's picture of the registers, and snapshots of it.
//!
//! A register stays in the frame until a trace first writes it. Snapshots leave out registers that
//! will not be read again, unless the program could tell.

use std::rc::Rc;

use retic_bytecode::{Pc, Reg};
use retic_interp::{Frame, Operation, engine};

use super::Recorder;
use crate::region::Root;
use crate::trace::{Exit, ExitKind, FrameState, Ref, Slot, Snapshot};

impl FrameState {
    /// Whether the register must be kept although the code will not read it.
    pub(super) fn keeps(&self, register: Reg) -> bool {
        let bytecode = &self.unit.bytecode;
        register == Reg::FUNCTION
            || bytecode.is_variable(register)
                && (engine().exact_lifetimes.get() || bytecode.reads_own_frame)
    }

    pub(super) fn needs(&self, pc: Pc, register: Reg) -> bool {
        self.keeps(register) || Root::of(self.unit).liveness.is_live(pc, register)
    }

    /// Whether the register is needed if the running instruction raises.
    fn needs_if_raised(&self, register: Reg) -> bool {
        let handler = self.unit.bytecode.handlers[self.pc as usize];
        self.keeps(register)
            || handler.is_some_and(|handler| {
                register < handler.first_dead && self.needs(handler.target, register)
            })
    }

    fn pruned(&self, is_needed: impl Fn(Reg) -> bool) -> Self {
        let prune = |(index, &slot): (usize, &Slot)| match slot {
            Slot::Held(_) if !is_needed(Reg(index as u16)) => Slot::Empty,
            slot => slot,
        };
        Self {
            slots: self.slots.iter().enumerate().map(prune).collect(),
            ..*self
        }
    }
}

impl Recorder<'_> {
    fn innermost(&mut self) -> &mut FrameState {
        self.frames.last_mut().expect("there is a frame")
    }

    pub(super) fn move_to(&mut self, pc: Pc) {
        self.innermost().pc = pc;
        self.snapshot = None;
    }

    pub(super) fn slot_value(&mut self, register: Reg) -> Ref {
        match self.innermost().slots[register.index()] {
            Slot::Held(value) => value,
            Slot::Empty => Ref::NULL,
            Slot::InFrame => {
                let frame = self.push(Operation::Frame, &[], None);
                self.push(Operation::Load(Frame::field(register)), &[frame], None)
            }
        }
    }

    fn store_in_frame(&mut self, register: Reg, value: Ref, old: Ref) {
        let frame = self.push(Operation::Frame, &[], None);
        self.push(
            Operation::Store(Frame::field(register)),
            &[frame, value, old],
            None,
        );
    }

    pub(super) fn set_slot(&mut self, register: Reg, value: Ref) {
        if self.innermost().slots[register.index()] == Slot::InFrame {
            let old = self.slot_value(register);
            self.store_in_frame(register, Ref::NULL, old);
        }
        self.innermost().slots[register.index()] = if value == Ref::NULL {
            Slot::Empty
        } else {
            Slot::Held(value)
        };
        self.snapshot = None;
    }

    /// Puts a register of the region's own frame back into that frame.
    pub(super) fn write_back(&mut self, register: Reg) {
        if let Slot::Held(value) = self.frames[0].slots[register.index()] {
            self.store_in_frame(register, value, Ref::NULL);
            self.frames[0].slots[register.index()] = Slot::InFrame;
            self.snapshot = None;
        }
    }

    /// Whether other code may look at the variables of the region's frame.
    pub(super) fn has_watched_variables(&self) -> bool {
        self.region.unit.bytecode.reads_own_frame || engine().exact_frames.get()
    }

    pub(super) fn expose_variables(&mut self) {
        if self.has_watched_variables() {
            (0..self.region.unit.bytecode.variable_count)
                .for_each(|index| self.write_back(Reg::variable(index)));
        }
    }

    /// The state from which the interpreter runs the current instruction.
    pub(super) fn snapshot(&mut self) -> Snapshot {
        let frames = &self.frames;
        let state = |(index, frame): (usize, &FrameState)| match frames.get(index + 1) {
            Some(callee) => frame.pruned(|register| {
                frame.needs(callee.returns.pc, register) || frame.needs_if_raised(register)
            }),
            None => frame.pruned(|register| frame.needs(frame.pc, register)),
        };
        self.snapshot
            .get_or_insert_with(|| frames.iter().enumerate().map(state).collect())
            .clone()
    }

    /// The state from which the interpreter unwinds, after the current instruction has raised.
    fn snapshot_for_raising(&self) -> Snapshot {
        let state = |(index, frame): (usize, &FrameState)| {
            // A handler further in may catch the exception, and return to this frame.
            let callees = &self.frames[index + 1..];
            let goes_on = callees
                .iter()
                .any(|callee| callee.unit.bytecode.handlers[callee.pc as usize].is_some());
            frame.pruned(|register| {
                frame.needs_if_raised(register)
                    || goes_on && frame.needs(callees[0].returns.pc, register)
            })
        };
        self.frames.iter().enumerate().map(state).collect()
    }

    pub(super) fn exit(&mut self, kind: ExitKind) -> Rc<Exit> {
        let snapshot = if kind == ExitKind::Raised {
            self.snapshot_for_raising()
        } else {
            self.snapshot()
        };
        self.exit_with(kind, snapshot)
    }

    pub(super) fn exit_with(&self, kind: ExitKind, snapshot: Snapshot) -> Rc<Exit> {
        let chain = if self.steps <= 1 {
            self.start.chain + 1
        } else {
            1
        };
        self.region
            .new_exit(kind, snapshot, self.start.depth + 1, chain)
    }
}
