//! The recorder's picture of the registers, and snapshots of it.
//!
//! A register stays in the frame until a trace first writes it. Snapshots leave out registers that
//! will not be read again, unless the program could tell.

use std::rc::Rc;

use retic_bytecode::{Op, Pc, Reg};
use retic_interp::{Frame, Operation, Type, engine};
use retic_object::Field;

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

    fn has_handler(&self) -> bool {
        self.unit.bytecode.handlers[self.pc as usize].is_some()
    }

    /// Whether the running instruction takes a `StopIteration` as the end of its loop.
    fn is_iterating(&self) -> bool {
        matches!(self.unit.op(self.pc), Op::Next { .. })
    }

    /// Whether the register is needed if the running instruction raises.
    fn needs_if_raised(&self, register: Reg) -> bool {
        let handler = self.unit.bytecode.handlers[self.pc as usize];
        self.keeps(register)
            || handler.is_some_and(|handler| {
                register < handler.first_dead && self.needs(handler.target, register)
            })
    }

    /// `earlier` is the frame at the same depth in another snapshot.
    fn pruned(&self, earlier: Option<&Self>, is_needed: impl Fn(Reg) -> bool) -> Self {
        let prune = |(index, &slot): (usize, &Slot)| match slot {
            Slot::Held(_) if !is_needed(Reg(index as u16)) => Slot::Empty,
            slot => slot,
        };
        let slots: Rc<[Slot]> = self.slots.iter().enumerate().map(prune).collect();
        let shared = earlier
            .map(|earlier| &earlier.slots)
            .filter(|&other| *other == slots);
        Self {
            slots: shared.cloned().unwrap_or(slots),
            ..*self
        }
    }
}

pub(super) fn registers(state: &FrameState) -> impl Iterator<Item = (Reg, Slot)> {
    (0..).map(Reg).zip(state.slots.iter().copied())
}

/// Whether the frame at a depth needs a register, however the calls above it end.
pub(super) fn is_needed(frames: &[FrameState], depth: usize, register: Reg) -> bool {
    let frame = &frames[depth];
    match frames.get(depth + 1) {
        Some(callee) => frame.needs(callee.returns.pc, register) || frame.needs_if_raised(register),
        None => frame.needs(frame.pc, register),
    }
}

/// Whether a trace can follow an exception from the innermost of these frames to its handler. It
/// can make no test on the way, and leaves the ending of generators to the interpreter.
pub fn can_catch(frames: &[FrameState]) -> bool {
    let is_plain = |frame: &FrameState| {
        !frame.is_iterating() && !frame.unit.raises_again(frame.pc) && frame.owner.is_none()
    };
    let handler = frames.iter().rposition(FrameState::has_handler);
    engine().may_shorten_tracebacks()
        && handler.is_some_and(|depth| frames[depth..].iter().all(is_plain))
}

impl Recorder<'_> {
    fn innermost(&mut self) -> &mut FrameState {
        self.frames.last_mut().expect("there is a frame")
    }

    pub(super) fn move_to(&mut self, pc: Pc) {
        self.innermost().pc = pc;
        self.snapshot = None;
    }

    /// The index of the innermost frame.
    pub(super) fn top(&self) -> usize {
        self.frames.len() - 1
    }

    /// The object and the field behind a register that can be in its frame.
    fn place(&mut self, depth: usize, register: Reg) -> (Ref, Field) {
        match self.frames[depth].owner {
            None => (
                self.push(Operation::Frame, &[], None),
                Frame::field(register),
            ),
            Some(owner) => {
                let generator = self.slot_value(depth - 1, owner);
                self.state_present(generator);
                (generator, Frame::field_in_generator(register))
            }
        }
    }

    /// Whether a register is sure to have a value before the running instruction. One that is not
    /// live may have been dropped by compiled code.
    pub(super) fn is_bound(&self, register: Reg) -> bool {
        let FrameState { unit, pc, .. } = self.frames[self.top()];
        let root = Root::of(unit);
        root.liveness.is_live(pc, register) && root.presence.holds(pc, register)
    }

    /// The same for a register that the instruction reads. A `Finish` only reads the operands that the
    /// instruction before it has left.
    pub(super) fn is_read_bound(&self, register: Reg) -> bool {
        let FrameState { unit, pc, .. } = self.frames[self.top()];
        self.is_bound(register)
            || matches!(unit.op(pc), Op::Finish) && Root::of(unit).presence.holds(pc - 1, register)
    }

    pub(super) fn state_present(&mut self, value: Ref) {
        if let Ref::Var(_, Type::Value) = value {
            self.uncounted(|this| _ = this.push(Operation::Present, &[value], None));
        }
    }

    pub(super) fn slot_value(&mut self, depth: usize, register: Reg) -> Ref {
        match self.frames[depth].slots[register.index()] {
            Slot::Held(value) => value,
            Slot::Empty => Ref::NULL,
            Slot::InFrame => {
                let (object, field) = self.place(depth, register);
                let value = self.push(Operation::Load(field), &[object], None);
                if self.is_new_generator(object) {
                    self.region.new_generators.borrow_mut().insert(value);
                }
                value
            }
        }
    }

    pub(super) fn is_new_generator(&self, value: Ref) -> bool {
        self.region.new_generators.borrow().contains(&value)
    }

    fn store_in_frame(&mut self, depth: usize, register: Reg, value: Ref, old: Ref) {
        let (object, field) = self.place(depth, register);
        self.push(Operation::Store(field), &[object, value, old], None);
    }

    pub(super) fn set_slot(&mut self, depth: usize, register: Reg, value: Ref) {
        if self.frames[depth].slots[register.index()] == Slot::InFrame {
            let old = self.slot_value(depth, register);
            self.store_in_frame(depth, register, Ref::NULL, old);
        }
        Rc::make_mut(&mut self.frames[depth].slots)[register.index()] = if value == Ref::NULL {
            Slot::Empty
        } else {
            Slot::Held(value)
        };
        self.snapshot = None;
    }

    /// Puts a register of the region's own frame, or of a generator, back into that frame.
    pub(super) fn write_back(&mut self, depth: usize, register: Reg) {
        if let Slot::Held(value) = self.frames[depth].slots[register.index()] {
            self.store_in_frame(depth, register, value, Ref::NULL);
            Rc::make_mut(&mut self.frames[depth].slots)[register.index()] = Slot::InFrame;
            self.snapshot = None;
        }
    }

    /// Leaves in the innermost frame what it needs to go on from a `yield`.
    pub(super) fn suspend(&mut self) {
        let (depth, state) = (self.top(), self.frames[self.top()].clone());
        let needed = registers(&state).filter(|&(register, _)| state.needs(state.pc, register));
        needed.for_each(|(register, _)| self.write_back(depth, register));
    }

    /// Empties the innermost frame, which is returning.
    pub(super) fn vacate(&mut self) {
        let (depth, state) = (self.top(), self.frames[self.top()].clone());
        // Variables die in the interpreter's order, which finalizers can see.
        for (register, _) in registers(&state).filter(|&(register, _)| register != Reg::FUNCTION) {
            if state.keeps(register) {
                self.write_back(depth, register);
            }
            self.set_slot(depth, register, Ref::NULL);
        }
    }

    /// Whether other code may look at the variables of the region's frame.
    pub(super) fn has_watched_variables(&self) -> bool {
        self.region.unit.bytecode.reads_own_frame || engine().exact_frames.get()
    }

    pub(super) fn expose_variables(&mut self) {
        if self.has_watched_variables() {
            (0..self.region.unit.bytecode.variable_count)
                .for_each(|index| self.write_back(0, Reg::variable(index)));
        }
    }

    /// The state from which the interpreter runs the current instruction.
    pub(super) fn snapshot(&mut self) -> Snapshot {
        let (frames, earlier) = (
            &self.frames,
            self.checkpoint
                .as_ref()
                .map_or(&self.start.snapshot, |(_, last)| last),
        );
        let state = |(depth, frame): (usize, &FrameState)| {
            frame.pruned(earlier.get(depth), |register| {
                is_needed(frames, depth, register)
            })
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
                .any(|callee| callee.has_handler() || callee.is_iterating());
            frame.pruned(None, |register| {
                frame.needs_if_raised(register)
                    || frame.is_iterating() && frame.needs(frame.pc + 1, register)
                    || callees
                        .first()
                        .is_some_and(|callee| callee.owner == Some(register))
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
