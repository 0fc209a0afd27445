//! The register machine: dispatch, and the frames that calls within the engine push and pop.

mod access;
mod blame;
mod calls;
pub mod catch;
mod checks;
mod construct;
mod finish;
mod flows;
mod inner_loop;
mod linking;
mod loops;
mod natives;
mod operators;
mod positional;
mod step;
mod strict;
mod unwind;
mod variables;

use std::cell::Cell;

use retic_bytecode::{Bytecode, Op, Operand, Pc, Reg, Routine};
use retic_object::{Owned, Value};
use rustpython_vm::PyResult;
use rustpython_vm::builtins::PyBaseExceptionRef;
use smallvec::SmallVec;

use crate::observer::operation::Operation;
use crate::observer::primitives::Primitives;
use crate::observer::{FrameObserver, NoObserver, Own, Tagged, Val};
use crate::ops::iterate;
use crate::routines;
use crate::runtime::entry::run_native;
use crate::runtime::exception::Exception;
use crate::runtime::frame::{Frame, Return};
use crate::runtime::{Resumed, engine};

/// Why a machine stopped. The current frame's `pc` says where.
pub enum Stop {
    /// The frame that was entered from outside has returned or yielded.
    Returned(Owned),
    Raised(Exception),
    /// An entry point of the current frame is hot.
    Hot(u16),
    /// The observer asked for it, or the inner loop leaves the instruction to a full step.
    Paused,
}

type Step<T = ()> = Result<T, Stop>;

struct Machine<'a, O> {
    frame: Frame,
    /// The running instruction.
    op: *const Cell<Op>,
    constants: *const Owned,
    observer: &'a mut O,
}

/// As [`interpret`], with no attempt to start in machine code.
#[inline(never)]
pub fn interpret_slowly(mut start: Resumed) -> PyResult<Owned> {
    let stack = &engine().stack;
    loop {
        match start {
            Resumed::Interpret => {}
            Resumed::Raised(exception) => unwind::unwind(exception)?,
            Resumed::Returned(value) => {
                let mut observer = NoObserver;
                let mut machine = Machine::new(&mut observer);
                if let Err(Stop::Returned(value)) = machine.give_back::<false>(Tagged {
                    now: value,
                    tag: (),
                }) {
                    return Ok(value);
                }
                machine.save_pc();
            }
        }
        start = match inner_loop::run() {
            Stop::Returned(value) => return Ok(value),
            Stop::Raised(exception) => Resumed::Raised(exception),
            Stop::Hot(entry) => {
                let frame = stack.current.get().expect("a frame is running");
                match engine().tier.get() {
                    Some(tier) => run_native(frame, frame.pc.get())
                        .unwrap_or_else(|| (tier.enter)(frame, entry)),
                    None => {
                        frame.unit().counters[usize::from(entry)].set(u32::MAX);
                        Resumed::Interpret
                    }
                }
            }
            Stop::Paused => unreachable!("nobody is observing"),
        };
    }
}

/// Runs the engine's current frame from its `pc`, and tells the observer of all that happens.
#[inline(always)]
pub fn observe<O: FrameObserver>(observer: &mut O) -> Stop {
    let mut machine = Machine::new(observer);
    loop {
        if let Err(stop) = machine.step() {
            machine.save_pc();
            return stop;
        }
    }
}

/// Replaces a loop's own iterator by a fresh copy, which the observer sees being made.
pub fn rebuild_iterator<O: FrameObserver>(observer: &mut O, register: Reg) {
    let mut machine = Machine::new(observer);
    if machine.frame.get(register).is_object() {
        let iterator = machine.read(Operand::register(register));
        if let Some(copy) = iterate::copy(machine.observer, iterator) {
            machine.write(register, copy);
        }
    }
}

impl<'a, O: FrameObserver> Machine<'a, O> {
    #[inline(always)]
    fn new(observer: &'a mut O) -> Self {
        let frame = engine().stack.current.get().expect("a frame is running");
        let mut machine = Self {
            frame,
            op: std::ptr::null(),
            constants: std::ptr::null(),
            observer,
        };
        machine.switch_to(frame, frame.pc.get());
        machine
    }

    #[inline(always)]
    fn bytecode(&self) -> &'static Bytecode {
        &self.frame.unit().bytecode
    }

    #[inline(always)]
    fn switch_to(&mut self, frame: Frame, pc: Pc) {
        self.frame = frame;
        self.constants = self.bytecode().constants.as_ptr();
        self.jump(pc);
    }

    #[inline(always)]
    fn jump(&mut self, pc: Pc) {
        self.op = self.bytecode().ops.as_ptr().wrapping_add(pc as usize);
    }

    #[inline(always)]
    fn advance(&mut self, count: usize) {
        self.op = self.op.wrapping_add(count);
    }

    /// Completes an instruction that has a `Finish`, with a jump or by skipping that.
    #[inline(always)]
    fn jump_if(&mut self, condition: bool, target: Pc) {
        if condition {
            self.jump(target)
        } else {
            self.advance(2)
        }
    }

    #[inline(always)]
    fn pc(&self) -> Pc {
        ((self.op as usize - self.bytecode().ops.as_ptr() as usize) / size_of::<Op>()) as Pc
    }

    #[inline(always)]
    fn save_pc(&self) {
        self.frame.pc.set(self.pc());
    }

    #[inline(always)]
    fn fetch(&self) -> Op {
        // SAFETY: the translator ends every path with an instruction that does not fall through,
        // and makes every jump lead to an instruction.
        unsafe { (*self.op).get() }
    }

    /// An operand that the translator has made from a name.
    #[inline(always)]
    fn name(&self, operand: Operand) -> retic_object::Name {
        // SAFETY: the callers give the `name` operands of instructions.
        unsafe { self.peek(operand).as_name_unchecked() }
    }

    #[inline(always)]
    fn peek(&self, operand: Operand) -> Value {
        let registers = (self.frame.place().bits() as usize + Frame::HEADER_SIZE) as *const Value;
        let base = if operand.is_constant() {
            self.constants.cast()
        } else {
            registers
        };
        // SAFETY: the translator only makes operands within the constants and the registers.
        unsafe { *base.add(operand.index()) }
    }

    #[inline(always)]
    fn read(&mut self, operand: Operand) -> Val<O> {
        let now = self.peek(operand);
        match O::RECORDS && operand.is_constant() {
            true => self.observer.value(now),
            false => Tagged {
                now,
                tag: self.observer.read(operand.reg()),
            },
        }
    }

    /// Reads an operand, and consumes it if it asks for that.
    #[inline(always)]
    fn take(&mut self, operand: Operand) -> Own<O> {
        let value = self.read(operand);
        if !operand.consumes() {
            return value.retain();
        }
        let null = self.observer.null();
        Tagged {
            now: self.replace(operand.reg(), null),
            tag: value.tag,
        }
    }

    #[inline(always)]
    fn replace(&mut self, register: Reg, value: Own<O>) -> Owned {
        self.observer.write(register, value.borrow());
        self.frame.replace(register, value.now)
    }

    #[inline(always)]
    fn write(&mut self, register: Reg, value: Own<O>) {
        drop(self.replace(register, value));
    }

    /// As `write`, where the target may be [`Reg::DISCARD`].
    #[inline(always)]
    fn deliver(&mut self, target: Reg, value: Own<O>) {
        if target != Reg::DISCARD {
            self.write(target, value);
        }
    }

    #[inline(always)]
    fn clear(&mut self, register: Reg) {
        let null = self.observer.null();
        self.write(register, null);
    }

    #[inline(always)]
    fn consume(&mut self, operands: &[Operand]) {
        for operand in operands {
            if operand.consumes() {
                self.clear(operand.reg());
            }
        }
    }

    /// Ends an instruction with a result. Its target may be one of the operands that it consumes.
    #[inline(always)]
    fn complete(&mut self, operands: &[Operand], target: Reg, value: Own<O>, length: usize) {
        self.consume(operands);
        self.write(target, value);
        self.advance(length);
    }

    /// Runs a routine on some values and then some operands.
    #[inline(always)]
    fn run(&mut self, routine: Routine, leading: &[Value], operands: &[Operand]) -> Step<Own<O>> {
        let Tagged { now, tag } = self.try_to_run(routine, leading, operands);
        Ok(Tagged { now: now?, tag })
    }

    /// Runs a routine as the last thing that the instruction does before it goes on at `returns`.
    #[inline(always)]
    fn run_last(
        &mut self,
        routine: Routine,
        leading: &[Value],
        operands: &[Operand],
        consumed: &[Operand],
        (target, length): (Reg, usize),
    ) -> Step {
        let Tagged { now, tag } = self.try_to_run(routine, leading, operands);
        if O::RECORDS && now.is_err() {
            let consumed = consumed.iter().filter(|operand| operand.consumes());
            let consumed: Vec<_> = consumed.map(|operand| operand.reg()).collect();
            let pc = self.pc() + length as Pc;
            self.observer
                .call_raised(tag, &consumed, Return { pc, target });
        }
        let result = Tagged { now: now?, tag };
        self.consume(consumed);
        self.deliver(target, result);
        self.advance(length);
        Ok(())
    }

    #[inline(always)]
    fn try_to_run(
        &mut self,
        routine: Routine,
        leading: &[Value],
        operands: &[Operand],
    ) -> Tagged<PyResult<Owned>, O::Tag> {
        self.save_pc();
        let mut tag = self.observer.null().tag;
        if O::RECORDS {
            let mut tags: SmallVec<[O::Tag; 8]> = leading
                .iter()
                .map(|&value| self.observer.value(value).tag)
                .collect();
            operands
                .iter()
                .for_each(|&operand| tags.push(self.read(operand).tag));
            tag = self.observer.emit(Operation::Run(routine), &tags);
        }
        Tagged {
            now: run_on_operands(self.frame, routine, leading, operands),
            tag,
        }
    }

    /// Runs a whole instruction as a routine.
    #[inline(always)]
    fn run_instead(
        &mut self,
        routine: Routine,
        leading: &[Value],
        operands: &[Operand],
        target: Reg,
        length: usize,
    ) -> Step {
        self.run_last(routine, leading, operands, operands, (target, length))
    }

    /// Whether direct paths may be tried.
    #[inline(always)]
    fn specialises(&self) -> bool {
        !self.observer.wants_general_path()
    }
}

#[inline(never)]
fn run_on_operands(
    frame: Frame,
    routine: Routine,
    leading: &[Value],
    operands: &[Operand],
) -> PyResult<Owned> {
    let read = |&operand: &Operand| match operand.is_constant() {
        true => frame.unit().bytecode.constant(operand),
        false => frame.get(operand.reg()),
    };
    let arguments: SmallVec<[Value; 8]> = leading
        .iter()
        .copied()
        .chain(operands.iter().map(read))
        .collect();
    routines::run(routine, &arguments)
}

impl From<PyBaseExceptionRef> for Stop {
    fn from(error: PyBaseExceptionRef) -> Self {
        Self::Raised(error.into())
    }
}

/// How an instruction leaves the inner loop, before it has had any effect.
const DEFER: Step = Err(Stop::Paused);
