//! Recording: the observer that writes down what the interpreter does.
//!
//! The recorder mirrors the registers of the frames that it has seen entered. It optimises nothing.

mod ending;
mod facts;
mod floats;
mod flows;
mod frames;
mod labels;

use std::cell::Cell;
use std::rc::Rc;

use retic_bytecode::{Op, Pc, Reg};
use retic_flow::Node;
use retic_interp::{
    Assumption, Constant, Exception, Frame, FrameObserver, Observer, Operation, Resumed, Return,
    Stop, Tagged, Type, Unit, catch_from_call, engine, observe, rebuild_iterator,
};
use retic_object::{Storage, Value, heap};
use rustc_hash::FxHashMap;

pub use self::frames::can_catch;
use crate::jit;
use crate::region::{Region, Root};
use crate::trace::{
    End, Exit, ExitKind, FrameState, Instruction, Label, Ref, Slot, Snapshot, Status, Trace,
};

const TRACE_LIMIT: usize = 6_000;
/// Calls are inlined until a trace has so many instructions.
const INLINING_LIMIT: usize = 3_000;
const INLINE_DEPTH: usize = 8;
const INLINED_FUNCTION_SIZE: usize = 300;
const INLINED_GENERATOR_SIZE: usize = 150;
/// A loop that has met so many kinds of generator calls any others.
const GENERATOR_CHAIN_LIMIT: u32 = 3;
/// A recursive function has at most so many frames in one trace.
const RECURSION_UNROLLING: usize = 2;
/// After so many traces have specialised one instruction, the next takes its general path.
const CHAIN_LIMIT: u32 = 8;

struct Recorder<'a> {
    region: &'a Region,
    start: Rc<Exit>,
    frames: Vec<FrameState>,
    /// The snapshot of `frames`, until they change.
    snapshot: Option<Snapshot>,
    instructions: Vec<Instruction>,
    /// How many of them count towards no limit, so that verification changes no trace.
    uncounted: usize,
    assumptions: Vec<Assumption>,
    /// For a value, a node that gives its class, or `None` once the trace knows that class.
    nodes: FxHashMap<Ref, Option<Node>>,
    /// How many instructions of the bytecode have begun.
    steps: usize,
    /// The length of the trace and the state when the running instruction began.
    checkpoint: Option<(usize, Snapshot)>,
    /// Whether code has run, since the last validation, that may have broken an assumption.
    is_unvalidated: bool,
    /// Whether control has just come back from an inlined call.
    has_returned: bool,
    end: Option<End>,
    new_label: Option<Label>,
    /// The exit of a call that has raised, if the trace ends with it.
    raised: Option<Rc<Exit>>,
    /// Why the trace stops short, if it does.
    abort: Option<&'static str>,
}

/// Records from an exit at which the interpreter stands, and on through any new labels.
pub fn record(region: &Rc<Region>, start: Rc<Exit>) -> Resumed {
    record_from(region, start, None)
}

/// As [`record`], from the exit of a call that has raised something which can be caught.
pub fn record_raise(region: &Rc<Region>, start: Rc<Exit>, exception: Exception) -> Resumed {
    record_from(region, start, Some(exception))
}

fn record_from(region: &Rc<Region>, mut start: Rc<Exit>, mut raised: Option<Exception>) -> Resumed {
    loop {
        let mut recorder = Recorder::new(region, start.clone());
        recorder.dissolve_iterators();
        if let Some(exception) = raised.take() {
            catch_from_call(&mut recorder, exception);
        }
        let mut handler = None;
        if let Stop::Raised(exception) = observe(&mut recorder) {
            (handler, raised) = (recorder.end_by_raising(), Some(exception));
        }
        let label = recorder.commit();
        match label.or(handler.filter(|_| start.trace.get().is_some() && region.is_valid())) {
            Some(next) => start = next,
            None => return raised.map_or(Resumed::Interpret, Resumed::Raised),
        }
    }
}

impl<'a> Recorder<'a> {
    fn new(region: &'a Region, start: Rc<Exit>) -> Self {
        Self {
            region,
            frames: start.snapshot.to_vec(),
            snapshot: None,
            instructions: Vec::new(),
            uncounted: 0,
            assumptions: Vec::new(),
            nodes: FxHashMap::default(),
            steps: 0,
            checkpoint: None,
            // The optimiser knows whether the trace above has validated.
            is_unvalidated: matches!(start.kind, ExitKind::Guard | ExitKind::Raised),
            has_returned: false,
            end: None,
            new_label: None,
            raised: None,
            abort: None,
            start,
        }
    }

    /// Makes the iterators of the running loops anew, so that they need not stay in memory. A
    /// generator would have to put them back at every `yield`.
    fn dissolve_iterators(&mut self) {
        let unit = self.region.unit;
        if self.start.kind == ExitKind::Entry && !unit.is_resumable() {
            for register in
                Reg::variable(unit.bytecode.variable_count).0..unit.bytecode.register_count as u16
            {
                if self.frames[0].slots[usize::from(register)] == Slot::InFrame {
                    rebuild_iterator(self, Reg(register));
                }
            }
        }
    }

    /// Attaches the trace to its exit. Gives the start of the label that it has made, if any.
    fn commit(mut self) -> Option<Rc<Exit>> {
        let (region, length) = (self.region, self.length());
        let got_nowhere = self.abort.is_some() && self.steps <= 1;
        if !region.is_valid()
            || !self.assumptions.iter().all(Assumption::holds)
            || !region.is_valid()
        {
            self.abort = Some("an assumption changed during recording");
            self.end = None;
        }
        if let Some(reason) = self.abort {
            *jit()
                .statistics
                .borrow_mut()
                .aborts
                .entry(reason)
                .or_default() += 1;
        }
        let Some(end) = self
            .end
            .filter(|_| !got_nowhere && self.start.trace.get().is_none())
        else {
            self.start
                .failed_recordings
                .set(self.start.failed_recordings.get() + 1);
            return None;
        };
        self.assumptions
            .into_iter()
            .for_each(|assumption| region.rely_on(assumption));
        region.size.set(region.size.get() + length);
        region.uncompiled.set(region.uncompiled.get() + 1);
        self.start
            .trace
            .set(Trace {
                instructions: self.instructions,
                end,
            })
            .ok();
        let label = Rc::new(self.new_label?);
        region.labels.borrow_mut().push(label.clone());
        Some(label.start.clone())
    }

    fn length(&self) -> usize {
        self.instructions.len().saturating_sub(self.uncounted)
    }

    /// Records instructions that count towards no limit.
    fn uncounted(&mut self, record: impl FnOnce(&mut Self)) {
        let length = self.length();
        record(self);
        self.uncounted = self.instructions.len() - length;
    }

    fn push(&mut self, operation: Operation, arguments: &[Ref], exit: Option<ExitKind>) -> Ref {
        let result = self.region.new_var(result_type(operation));
        match operation {
            Operation::New(_) => _ = self.nodes.insert(result, None),
            Operation::Assume { .. } => _ = self.nodes.insert(arguments[0], None),
            _ => {}
        }
        let exit = exit.map(|kind| self.exit(kind));
        let frame = self.frames.last().expect("there is a frame");
        let source = (frame.unit, frame.pc);
        self.instructions.push(Instruction {
            result,
            operation,
            arguments: arguments.into(),
            exit,
            status: Cell::new(Status::Unreached),
            source,
        });
        result
    }

    /// Reads a register of the frame at a depth, which is `running` if that is known.
    fn read_in(&mut self, depth: usize, running: Option<Frame>, register: Reg) -> Ref {
        let operand = self.slot_value(depth, register);
        let fact = self.frames[depth].unit.bytecode.register_facts[register.index()];
        if let Some((fact, running)) = fact.zip(running) {
            self.assume(fact, operand, running.get(register));
        }
        operand
    }

    /// Whether one more frame of this unit may be inlined.
    fn has_room_for(&self, unit: &'static Unit) -> bool {
        let copies = self.frames.iter().filter(|frame| frame.unit == unit);
        !unit.bytecode.reads_own_frame
            && !engine().exact_frames.get()
            && self.frames.len() <= INLINE_DEPTH
            && self.length() < INLINING_LIMIT
            && copies.count() < RECURSION_UNROLLING
    }

    fn push_frame(&mut self, frame: Frame, owner: Option<Reg>, slots: Vec<Slot>) {
        self.snapshot = None;
        let deepest = &self.region.inline_depth;
        deepest.set(deepest.get().max(self.frames.len()));
        self.frames.push(FrameState {
            unit: frame.unit(),
            globals: *frame.function().globals(),
            pc: frame.pc.get(),
            returns: frame.returns.get(),
            owner,
            slots: slots.into(),
        });
    }
}

pub fn result_type(operation: Operation) -> Type {
    use Operation::*;
    match operation {
        Int(_) | Checked(_) | FloatToInt | BoolToInt | Select | UnboxInt { .. } | Frame => {
            Type::Int
        }
        Float(_) | IntToFloat | UnboxFloat { .. } | ReadFloat { .. } => Type::Float,
        Load(field) if field.storage == Storage::Word => Type::Int,
        Call(helper) => helper.result,
        Box | Load(_) | ListItem | TupleItem | New(_) | Run(_) | Invoke(_) => Type::Value,
        // The rest give a condition, or nothing.
        _ => Type::Bool,
    }
}

impl Observer for Recorder<'_> {
    type Tag = Ref;
    const RECORDS: bool = true;

    fn constant(&mut self, constant: Constant) -> Ref {
        match constant {
            Constant::Object(object) => {
                self.region.keep_alive(object);
                Ref::of(object)
            }
            _ => Ref::Constant(constant),
        }
    }

    fn emit(&mut self, operation: Operation, arguments: &[Ref]) -> Ref {
        use Operation::*;
        self.spare_guard(operation, arguments);
        let exit = match operation {
            GuardClass { class, .. } | Assume { class, .. } => {
                self.region.keep_alive(class);
                matches!(operation, GuardClass { .. }).then_some(ExitKind::Guard)
            }
            Assert(_) => {
                self.uncounted(|this| _ = this.push(operation, arguments, None));
                return Ref::NULL;
            }
            Present => {
                self.state_present(arguments[0]);
                return Ref::NULL;
            }
            Checked(_) | Guard { .. } | GuardNotNan | UnboxInt { .. } | UnboxFloat { .. } => {
                Some(ExitKind::Guard)
            }
            Run(_) | Invoke(_) => {
                self.expose_variables();
                self.is_unvalidated = true;
                Some(ExitKind::Raised)
            }
            _ => None,
        };
        let result = self.push(operation, arguments, exit);
        if matches!(operation, New(pool) if pool.class() == heap().classes.generator) {
            self.region.new_generators.borrow_mut().insert(result);
        }
        result
    }

    fn rely(&mut self, assumption: Assumption) {
        assumption
            .objects()
            .into_iter()
            .for_each(|object| self.region.keep_alive(object));
        if !self.assumptions.contains(&assumption) {
            self.assumptions.push(assumption);
        }
    }

    fn wants_general_path(&self) -> bool {
        self.steps == 1 && self.start.chain >= CHAIN_LIMIT
    }
}

impl FrameObserver for Recorder<'_> {
    fn begin(&mut self, frame: Frame, pc: Pc, op: Op) -> bool {
        let follows_trap =
            matches!(frame.unit().bytecode.op(pc), Op::Trap) && !matches!(op, Op::Trap);
        self.move_to(pc);
        if std::mem::take(&mut self.is_unvalidated) {
            self.push(Operation::Validate, &[], Some(ExitKind::Invalid));
        }
        if !follows_trap {
            self.follow_notes(frame, pc);
            if self.ends_at_label(frame, pc) {
                return false;
            }
            self.poll();
            self.steps += 1;
            self.checkpoint = Some((self.instructions.len(), self.snapshot()));
        }
        self.settle_nans(frame, op);
        !self.ends_before(frame, op)
    }

    fn read(&mut self, register: Reg) -> Ref {
        // While a call is being set up, the engine's current frame is already the callee's.
        let unit = self.frames[self.top()].unit;
        let running = engine().stack.current.get().filter(|it| it.unit() == unit);
        let value = self.read_in(self.top(), running, register);
        self.note_operand(register, value);
        if self.is_read_bound(register) {
            self.state_present(value);
        }
        value
    }

    fn write(&mut self, register: Reg, value: Tagged<Value, Ref>) {
        // Native code may have made a file or the like unseen, and nothing must let go of it early.
        if self
            .frames
            .last()
            .is_some_and(|frame| frame.unit.bytecode.is_variable(register))
            && value.now.has_finalizer()
        {
            engine().require_exact_lifetimes();
        }
        self.assume_before_unboxing(register, value);
        self.set_slot(self.top(), register, value.tag);
    }

    fn inlines(&mut self, unit: &'static Unit) -> bool {
        Root::of(unit);
        self.region.keep_alive(Value::of(unit.code()));
        // The call of a generator function only makes the generator.
        let is_small = !unit.bytecode.has_loops && unit.bytecode.ops.len() <= INLINED_FUNCTION_SIZE;
        (is_small || unit.is_resumable() || unit.is_hidden) && self.has_room_for(unit)
    }

    fn enter(&mut self, frame: Frame, registers: &[Ref]) {
        let mut slots = vec![Slot::Empty; frame.unit().bytecode.register_count];
        slots[Reg::FUNCTION.index()] = Slot::Held(registers[0]);
        for (index, &argument) in registers[1..].iter().enumerate() {
            slots[Reg::variable(index).index()] = Slot::Held(argument);
        }
        self.push_frame(frame, None, slots);
    }

    fn leave(&mut self) {
        self.snapshot = None;
        self.frames.pop();
        self.has_returned = true;
    }

    fn inlines_generator(&mut self, unit: &'static Unit) -> bool {
        let has_many_kinds = self.steps == 1 && self.start.chain > GENERATOR_CHAIN_LIMIT;
        !unit.bytecode.needs_closing
            && unit.bytecode.ops.len() <= INLINED_GENERATOR_SIZE
            && !has_many_kinds
            && self.has_room_for(unit)
    }

    fn enter_generator(&mut self, frame: Frame, owner: Reg) {
        let (unit, pc) = (frame.unit(), frame.pc.get());
        self.region.keep_alive(Value::of(unit.code()));
        let liveness = &Root::of(unit).liveness;
        let slot = |register| match unit.bytecode.is_variable(register)
            || liveness.is_live(pc, register)
        {
            true => Slot::InFrame,
            false => Slot::Empty,
        };
        let slots = (0..unit.bytecode.register_count as u16).map(Reg).map(slot);
        self.push_frame(frame, Some(owner), slots.collect());
    }

    fn leave_generator(&mut self, has_yielded: bool) {
        match has_yielded {
            true => self.suspend(),
            false => self.vacate(),
        }
        self.leave();
    }

    fn catches(&self) -> bool {
        can_catch(&self.frames)
    }

    fn call_raised(&mut self, result: Ref, consumed: &[Reg], returns: Return) {
        self.end_after_call(result, consumed, returns.target, returns.pc);
    }
}
