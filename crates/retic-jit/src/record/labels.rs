//! Ending a trace with a jump to a label.
//!
//! Every loop head is a label, in inlined frames too, so nested loops become one graph. Where paths
//! merge, side traces get labels as well, or a chain of `if` statements would need a trace for every
//! combination of their outcomes.
//!
//! A generator that the region has made need never be allocated, provided that all the jumps to a
//! label have it at the same point. So each such point gets labels of its own.

use std::hash::{Hash, Hasher};

use retic_bytecode::{Pc, Reg};
use retic_interp::{Frame, Observer, Operation, Reason, Type};
use retic_object::Value;
use rustc_hash::{FxHashSet, FxHasher};

use super::Recorder;
use super::frames::{is_needed, registers};
use crate::region::Root;
use crate::trace::{End, ExitKind, FrameState, Label, LabelId, Ref, Slot};

/// After so many labels for one place, the next takes any kind of value.
const VERSION_LIMIT: usize = 3;
/// One place tells apart so many states of generators, and looks so deep into them.
const GENERATOR_LIMIT: usize = 4;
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

/// Hashes where a generator stands, and those that it holds. Says whether the value is one.
fn hash_generator(value: Value, depth: usize, hasher: &mut FxHasher) -> bool {
    let Some((frame, pc)) = Frame::of_generator(value).filter(|_| depth < GENERATOR_LIMIT) else {
        return false;
    };
    (frame.unit(), pc).hash(hasher);
    for register in 0..frame.unit().bytecode.register_count as u16 {
        hash_generator(frame.get(Reg(register)), depth + 1, hasher);
    }
    true
}

fn is_loop_head(state: &FrameState) -> bool {
    Root::of(state.unit).liveness.is_loop_head(state.pc)
}

impl Recorder<'_> {
    pub(super) fn starts_at_loop_head(&self) -> bool {
        self.start.kind == ExitKind::Label && is_loop_head(self.start.innermost())
    }

    /// Ends the trace with a jump, if this is the place for one.
    pub(super) fn ends_at_label(&mut self, frame: Frame, pc: Pc) -> bool {
        let liveness = &Root::of(frame.unit()).liveness;
        let merges = (std::mem::take(&mut self.has_returned) || liveness.is_join(pc))
            && (self.top() == 0 || frame.unit().bytecode.has_loops);
        let is_loop_head = liveness.is_loop_head(pc);
        if self.steps == 0 && self.start.kind != ExitKind::Entry || !is_loop_head && !merges {
            return false;
        }
        let mut running: Vec<Frame> = std::iter::successors(Some(frame), |it| it.parent.get())
            .take(self.frames.len())
            .collect();
        running.reverse();
        let labels = self.region.labels.borrow().clone();
        let place = |state: &FrameState| {
            (
                state.unit,
                state.globals,
                state.pc,
                state.returns,
                state.owner,
            )
        };
        let mut versions: Vec<_> = (labels.iter().enumerate())
            .filter(|(_, label)| {
                (label.start.snapshot.iter().map(place)).eq(self.frames.iter().map(place))
            })
            .collect();
        let states: FxHashSet<_> = versions.iter().map(|(_, label)| label.generators).collect();
        let generators = Some(self.generator_states(&running))
            .filter(|own| states.len() < GENERATOR_LIMIT || states.contains(own))
            .unwrap_or(0);
        versions.retain(|(_, label)| label.generators == generators);
        let fits = |(state, frame): (&FrameState, &Frame)| {
            registers(state).all(|(register, slot)| match slot {
                Slot::Held(parameter) => parameter.kind() == observed_type(frame.get(register)),
                _ => true,
            })
        };
        let found = (versions.iter()).find(|(_, label)| {
            label.is_general || label.start.snapshot.iter().zip(&running).all(fits)
        });
        if let Some(&(index, label)) = found {
            self.jump(&running, LabelId(index), &label.start.snapshot);
        } else if is_loop_head || self.wants_merge_label() {
            let label = self.make_label(&running, versions.len() >= VERSION_LIMIT, generators);
            self.jump(&running, LabelId(labels.len()), &label.start.snapshot);
            self.new_label = Some(label);
        }
        self.end.is_some()
    }

    fn holds_new_generator(&self, depth: usize, register: Reg) -> bool {
        matches!(self.frames[depth].slots[register.index()], Slot::Held(value) if self.is_new_generator(value))
    }

    fn generator_states(&self, running: &[Frame]) -> u64 {
        let (mut hasher, mut has_any) = (FxHasher::default(), false);
        for (depth, frame) in running.iter().enumerate() {
            for (register, _) in registers(&self.frames[depth]) {
                has_any |= self.holds_new_generator(depth, register)
                    && is_needed(&self.frames, depth, register)
                    && hash_generator(frame.get(register), 0, &mut hasher);
            }
        }
        if has_any { hasher.finish() | 1 } else { 0 }
    }

    fn wants_merge_label(&self) -> bool {
        match self.start.kind {
            ExitKind::Guard | ExitKind::Raised => {
                self.start.depth > 1 || self.region.size.get() > SMALL_REGION
            }
            ExitKind::Label => self.steps >= LEAST_STEPS && !self.starts_at_loop_head(),
            _ => false,
        }
    }

    /// A label whose parameters are the registers that are needed and have been or will be written.
    fn make_label(&self, running: &[Frame], is_general: bool, generators: u64) -> Label {
        let frame_state = |(depth, state): (usize, &FrameState)| {
            let liveness = &Root::of(state.unit).liveness;
            let is_written =
                |register| depth == self.top() && liveness.loop_writes(state.pc, register);
            let slot = |(register, slot): (Reg, Slot)| match slot {
                Slot::InFrame if !is_written(register) => Slot::InFrame,
                _ if !is_needed(&self.frames, depth, register) => Slot::Empty,
                // It will be there whenever the generator is resumed.
                _ if state.owner.is_some() && is_loop_head(state) && !is_written(register) => {
                    Slot::InFrame
                }
                _ => {
                    let parameter = self.region.new_var(match is_general {
                        true => Type::Value,
                        false => observed_type(running[depth].get(register)),
                    });
                    if generators != 0 && self.holds_new_generator(depth, register) {
                        self.region.new_generators.borrow_mut().insert(parameter);
                    }
                    Slot::Held(parameter)
                }
            };
            FrameState {
                slots: registers(state).map(slot).collect(),
                ..*state
            }
        };
        let snapshot = self.frames.iter().enumerate().map(frame_state).collect();
        Label {
            start: self.region.new_exit(ExitKind::Label, snapshot, 0, 0),
            is_general,
            generators,
        }
    }

    fn jump(&mut self, running: &[Frame], label: LabelId, targets: &[FrameState]) {
        let mut arguments = Vec::new();
        for (depth, target) in targets.iter().enumerate() {
            for (register, slot) in registers(target) {
                let Slot::Held(parameter) = slot else {
                    continue;
                };
                let value = self.read_in(depth, Some(running[depth]), register);
                let (boxed, reason) = (running[depth].get(register).is_object(), Reason::Type);
                // Any other may be unbound another time, and then its unboxing fails.
                if depth == self.top() && self.is_bound(register) {
                    self.state_present(value);
                }
                arguments.push(match parameter.kind() {
                    Type::Int => self.emit(Operation::UnboxInt { boxed, reason }, &[value]),
                    Type::Float => self.emit(Operation::UnboxFloat { boxed, reason }, &[value]),
                    _ => value,
                });
            }
        }
        // All the guards are behind, so the frames can now be changed. A generator is reached through
        // the frame below it, so that goes later.
        for (depth, target) in targets.iter().enumerate().rev() {
            for (register, slot) in registers(target) {
                match slot {
                    Slot::InFrame if is_needed(targets, depth, register) => {
                        self.write_back(depth, register)
                    }
                    Slot::InFrame => {}
                    _ => self.set_slot(depth, register, Ref::NULL),
                }
            }
        }
        self.end = Some(End::Jump { label, arguments });
    }
}
