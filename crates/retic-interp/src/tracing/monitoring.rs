//! The events of `sys.monitoring`. Their offsets are those of the host's instructions, which `dis` shows.

use retic_bytecode::{Detail, Op, Pc};
use retic_object::{Value, heap, vm};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyCode};
use rustpython_vm::bytecode::Instruction;
use rustpython_vm::{PyObjectRef, PyResult};

use super::tools::{Event, Tools};
use super::{TRACING, peek};
use crate::runtime::frame::Frame;
use crate::runtime::generator::Generator;
use crate::runtime::{host_frames, natives};

/// How far a frame's events have come.
#[derive(Default)]
pub(super) struct Progress {
    line: Option<usize>,
    offset: Option<u32>,
    /// The call of something other than a Python function that is under way: its offset, the
    /// callee and the first argument.
    native: Option<(u32, [PyObjectRef; 2])>,
    /// The branch that has just run, with where it goes when it is taken.
    branch: Option<(Jump, Pc)>,
    /// The generator that is being resumed, with the offset of what does so.
    resumed: Option<(u32, PyObjectRef)>,
}

/// One of the host's jumps, in bytes.
#[derive(Clone, Copy)]
struct Jump {
    offset: u32,
    taken: u32,
    not_taken: u32,
}

/// The jump at a code unit, or after the comparison there that the translator has joined with it.
fn jump_at(code: &PyCode, mut index: usize) -> Option<Jump> {
    use Instruction::*;
    let units = &code.instructions;
    let read = |index: usize| units.get(index).map(|unit| unit.op.deoptimize());
    while let skipped
    @ (CompareOp { .. } | IsOp { .. } | ContainsOp { .. } | ToBool | ExtendedArg) =
        read(index)?
    {
        index += 1 + skipped.cache_entries();
    }
    let prefixes = units[..index]
        .iter()
        .rev()
        .take_while(|unit| matches!(unit.op, ExtendedArg))
        .count();
    let distance = units[index - prefixes..=index]
        .iter()
        .fold(0, |high, unit| high << 8 | usize::from(u8::from(unit.arg)));
    let next = index + 1 + read(index)?.cache_entries();
    let taken = match read(index)? {
        JumpBackward { .. } | JumpBackwardNoInterrupt { .. } => next.checked_sub(distance)?,
        JumpForward { .. }
        | PopJumpIfFalse { .. }
        | PopJumpIfTrue { .. }
        | PopJumpIfNone { .. }
        | PopJumpIfNotNone { .. } => next + distance,
        ForIter { .. } => next + distance + 1,
        _ => return None,
    };
    let not_taken = next + usize::from(matches!(read(next), Some(NotTaken)));
    let [offset, taken, not_taken] = [index, taken, not_taken].map(|index| 2 * index as u32);
    Some(Jump {
        offset,
        taken,
        not_taken,
    })
}

/// A frame that some tool may want events of, at its current instruction.
struct Watched {
    frame: Frame,
    tools: &'static Tools,
    wanted: u32,
    offset: u32,
}

impl Watched {
    fn of(frame: Frame) -> PyResult<Option<Self>> {
        let (state, unit) = (&TRACING.get(), frame.unit());
        if !state.tools.is_any_listening.get() || state.is_reporting.get() || unit.is_hidden {
            return Ok(None);
        }
        let wanted = state.tools.wanted(unit.code());
        if wanted == 0 {
            return Ok(None);
        }
        host_frames::object_of(frame)?;
        let offset = 2 * unit.bytecode.origins[frame.pc.get() as usize];
        Ok(Some(Self {
            frame,
            tools: &state.tools,
            wanted,
            offset,
        }))
    }

    fn progress<T>(&self, task: impl FnOnce(&mut Progress) -> T) -> T {
        super::with_progress(self.frame, |progress| task(&mut progress.monitored))
    }

    fn wants(&self, event: Event) -> bool {
        self.wanted & event.bit() != 0
    }

    fn fire_at(&self, event: Event, offset: u32, details: &[PyObjectRef]) -> PyResult<()> {
        let arguments = || {
            std::iter::once(vm().new_pyobj(offset))
                .chain(details.iter().cloned())
                .collect()
        };
        self.tools
            .fire(event, self.frame.unit().code(), offset, arguments)
    }

    fn fire(&self, event: Event, details: &[PyObjectRef]) -> PyResult<()> {
        if !self.wants(event) {
            return Ok(());
        }
        self.fire_at(event, self.offset, details)
    }

    fn end_native_call(&self, event: Event) -> PyResult<()> {
        let call = self.progress(|progress| progress.native.take());
        call.map_or(Ok(()), |(offset, details)| {
            self.fire_at(event, offset, &details)
        })
    }

    /// Gives the events that tell how the last instruction has ended.
    fn look_back(&self) -> PyResult<()> {
        self.end_native_call(Event::NativeReturn)?;
        if let Some((offset, generator)) = self.progress(|progress| progress.resumed.take())
            && Generator::of_any_kind(Value::of(&generator)).is_some_and(Generator::is_finished)
        {
            self.fire_at(
                Event::StopIteration,
                offset,
                &[vm().new_stop_iteration(None).into()],
            )?;
        }
        let (event, jump, destination) = match self.progress(|progress| progress.branch.take()) {
            Some((jump, target)) if target == self.frame.pc.get() => {
                (Event::BranchRight, jump, jump.taken)
            }
            Some((jump, _)) => (Event::BranchLeft, jump, jump.not_taken),
            None => return Ok(()),
        };
        self.fire_at(event, jump.offset, &[vm().new_pyobj(destination)])
    }

    fn note_line(&self, op: Op) -> PyResult<()> {
        let (unit, pc) = (self.frame.unit(), self.frame.pc.get());
        let line = unit.line(pc);
        let is_new = self.progress(|progress| {
            // A frame that was running when events began is in the middle of a line.
            if progress.line.is_none() && unit.detail == Detail::Effects {
                progress.line = Some(unit.line(pc.saturating_sub(1)));
            }
            super::may_start_line(unit, op) && progress.line.replace(line) != Some(line)
        });
        if is_new && self.wants(Event::Line) {
            self.tools.fire(Event::Line, unit.code(), self.offset, || {
                vec![vm().new_pyobj(line)]
            })?;
        }
        Ok(())
    }

    fn call(&self, operands: &[retic_bytecode::Operand]) -> PyResult<()> {
        let callee = peek(self.frame, operands[0]);
        let first = operands[1..]
            .iter()
            .map(|&operand| peek(self.frame, operand))
            .find(|value| !value.is_null());
        let missing = || natives::locate("sys", "monitoring.MISSING");
        let details = [
            callee.to_object(),
            first.map_or_else(missing, Value::to_object),
        ];
        self.fire(Event::Call, &details)?;
        if callee.class() != heap().classes.function {
            self.progress(|progress| progress.native = Some((self.offset, details)));
        }
        Ok(())
    }

    fn before_instruction(&self) -> PyResult<()> {
        let (frame, unit, pc) = (self.frame, self.frame.unit(), self.frame.pc.get());
        let mut op = unit.op(pc);
        self.look_back()?;
        if let Op::Enter { .. } = op {
            let is_resumed = pc > 0 && matches!(unit.op(pc - 1), Op::Yield { .. });
            self.progress(|progress| progress.line = is_resumed.then(|| unit.line(pc)));
            return self.fire(
                if is_resumed {
                    Event::Resume
                } else {
                    Event::Start
                },
                &[],
            );
        }
        self.note_line(op)?;
        if self.progress(|progress| progress.offset.replace(self.offset)) != Some(self.offset) {
            self.fire(Event::Instruction, &[])?;
        }
        if self.wants(Event::StopIteration) {
            let resumed = super::resumed_by(frame, op).map(|generator| (self.offset, generator));
            self.progress(|progress| progress.resumed = resumed);
        }
        let jump = || jump_at(unit.code(), self.offset as usize / 2);
        match op {
            Op::Return { source } => self.fire(Event::Return, &[peek(frame, source).to_object()]),
            Op::Yield { source, .. } => self.fire(Event::Yield, &[peek(frame, source).to_object()]),
            Op::Call { operands, .. } if self.wants(Event::Call) => {
                self.call(unit.bytecode.list(operands))
            }
            Op::Jump { .. } | Op::Loop { .. } if self.wants(Event::Jump) => jump()
                .map_or(Ok(()), |jump| {
                    self.fire(Event::Jump, &[vm().new_pyobj(jump.taken)])
                }),
            Op::Test { .. } | Op::Branch { .. } | Op::Next { .. }
                if self.wants(Event::BranchLeft) || self.wants(Event::BranchRight) =>
            {
                let branch = jump().zip(op.destination().copied());
                self.progress(|progress| progress.branch = branch);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn after_raise(
        &self,
        error: &PyBaseExceptionRef,
        is_new_here: bool,
        is_thrown: bool,
    ) -> PyResult<()> {
        let (unit, details) = (self.frame.unit(), [error.clone().into()]);
        let _unfinished =
            self.progress(|progress| (progress.branch.take(), progress.resumed.take()));
        self.end_native_call(Event::NativeRaise)?;
        if is_thrown {
            self.fire(Event::Throw, &details)?;
        }
        self.fire(
            if is_new_here {
                Event::Raise
            } else {
                Event::Reraise
            },
            &details,
        )?;
        match unit.bytecode.handlers[self.frame.pc.get() as usize] {
            Some(handler) => self.fire_at(
                Event::Handled,
                2 * unit.bytecode.origins[handler.target as usize],
                &details,
            ),
            None => self.fire(Event::Unwind, &details),
        }
    }
}

pub(super) fn before_instruction(frame: Frame) -> PyResult<()> {
    Watched::of(frame)?.map_or(Ok(()), |watched| watched.before_instruction())
}

pub(super) fn after_raise(
    frame: Frame,
    error: &PyBaseExceptionRef,
    is_new_here: bool,
    is_thrown: bool,
) -> PyResult<()> {
    Watched::of(frame)?.map_or(Ok(()), |watched| {
        watched.after_raise(error, is_new_here, is_thrown)
    })
}
