//! Jumps, calls, generators and exceptions.

use retic_object::{Owned, Value, vm};
use rustpython_vm::builtins::{PyStr, PyTuple};
use rustpython_vm::bytecode::{CodeFlags, Instruction, RaiseKind};

use super::decode::Step;
use super::stack::Entry;
use super::{Translated, Translator, Untranslatable::Malformed};
use crate::{Comparison, Op, Operand, Pc, Reg, ResultUse, Routine};

impl Translator<'_> {
    fn is_resumable(&self) -> bool {
        self.code
            .flags
            .intersects(CodeFlags::GENERATOR | CodeFlags::COROUTINE)
    }

    /// Emits what comes before the first step.
    pub(super) fn open(&mut self) -> Translated {
        use Instruction::*;
        let is_resumable = self.is_resumable();
        if !is_resumable {
            self.enter()?;
        }
        self.load_closure()?;
        // A generator must be made exactly once, before anything can yield.
        let makes_generator = |step: &Step| matches!(step.instruction, ReturnGenerator);
        let opening = self.steps.iter().take_while(|step| {
            !step.is_label
                && matches!(
                    step.instruction,
                    Nop | MakeCell { .. } | CopyFreeVars { .. } | ReturnGenerator
                )
        });
        let early = opening.filter(|step| makes_generator(step)).count();
        match self
            .steps
            .iter()
            .filter(|step| makes_generator(step))
            .count()
        {
            0 if is_resumable => self.make_generator(),
            count if count == early && count == usize::from(is_resumable) => Ok(()),
            _ => Err(Malformed),
        }
    }

    fn make_generator(&mut self) -> Translated {
        self.emit(Op::MakeGenerator);
        self.enter()
    }

    fn load_closure(&mut self) -> Translated {
        let count = self.code.freevars.len();
        let first = self
            .code
            .localspluskinds
            .len()
            .checked_sub(count)
            .ok_or(Malformed)?;
        if count > 0 {
            self.emit(Op::LoadClosure {
                first: Reg::variable(first),
                count: count as u16,
            });
        }
        Ok(())
    }

    fn enter(&mut self) -> Translated {
        let entry = self.entry(self.ops.len() as Pc + 1)?;
        self.emit(Op::Enter { entry });
        Ok(())
    }

    /// Jumps to a label with a settled stack. Every cycle passes through a `Loop`, which polls.
    pub(super) fn jump(&mut self, label: usize) -> Translated {
        let target = self.reach(label, self.stack.clone())?;
        let op = match self.starts.get(&label).filter(|_| label < self.next) {
            Some(&head) => Op::Loop {
                entry: self.entry(head)?,
                target,
            },
            None => Op::Jump { target },
        };
        self.emit(op);
        Ok(())
    }

    /// Pops the operands of a conditional jump, with the rest of the stack settled.
    fn prepare_branch<const COUNT: usize>(
        &mut self,
        step: Step,
    ) -> Translated<([Operand; COUNT], Pc)> {
        self.settle(self.position(COUNT as u32)?);
        let operands = self.pop_array()?;
        Ok((
            operands,
            self.reach(step.target.ok_or(Malformed)?, self.stack.clone())?,
        ))
    }

    fn test(&mut self, step: Step, sense: bool) -> Translated {
        let ([source], target) = self.prepare_branch(step)?;
        // A comprehension's check mark leaves a constant to test.
        if source != self.constant(Value::from_bool(!sense))? {
            self.emit(Op::Test {
                sense,
                source,
                target,
            });
        }
        Ok(())
    }

    fn branch(&mut self, step: Step, comparison: Comparison, sense: bool) -> Translated {
        let ([left, right], target) = self.prepare_branch(step)?;
        self.emit(Op::Branch {
            comparison,
            sense,
            left,
            right,
            target,
        });
        Ok(())
    }

    /// The conditional jump that comes next, perhaps after a conversion to `bool`, with its sense.
    pub(super) fn upcoming_test(&self) -> Option<(usize, Step, bool)> {
        let ahead = usize::from(matches!(self.upcoming(0)?.instruction, Instruction::ToBool));
        let step = self.upcoming(ahead)?;
        match step.instruction {
            Instruction::PopJumpIfTrue { .. } => Some((ahead + 1, step, true)),
            Instruction::PopJumpIfFalse { .. } => Some((ahead + 1, step, false)),
            _ => None,
        }
    }

    pub(super) fn compare(&mut self, comparison: Comparison) -> Translated {
        if let Some((length, step, sense)) = self.upcoming_test() {
            self.branch(step, comparison, sense)?;
            self.next += length;
        } else {
            let [left, right] = self.pop_array()?;
            self.produce(|target| Op::Compare {
                comparison,
                target,
                left,
                right,
            });
        }
        Ok(())
    }

    fn call(&mut self, count: u32, keywords: Operand) -> Translated {
        if let (1, Entry::Mark(mark)) = (count, self.stack[self.position(count.saturating_add(2))?])
        {
            return self.apply_mark(mark);
        }
        let operands = self.pop_many(count + 2)?;
        let named = match keywords {
            Operand::NULL => 0,
            _ => self.constants[keywords.index()].keyword_names().len(),
        };
        let marks = self.marks_before_loop();
        let positional = &operands[2..operands.len() - named];
        self.tell_arguments(operands[0], positional, marks.is_some());
        let operands = self.list(&operands)?;
        self.produce(|target| Op::Call {
            result_use: marks.map_or(ResultUse::Unknown, |_| ResultUse::Loop),
            target,
            keywords,
            operands,
        });
        self.drop_marks_on_iterable(marks.unwrap_or(0))
    }

    /// The names of a call's keywords, interned so that they compare by address.
    fn keywords(&mut self) -> Translated<Operand> {
        let names = Some(self.pop()?)
            .filter(|names| names.is_constant())
            .ok_or(Malformed)?;
        let names = self.constants[names.index()]
            .downcast::<PyTuple>()
            .ok_or(Malformed)?;
        let intern = |name: &rustpython_vm::PyObjectRef| {
            let name = name.downcast_ref::<PyStr>().ok_or(Malformed)?;
            Ok(Value::of_name(vm().ctx.intern_str(name.as_wtf8())).retain())
        };
        let names = names.iter().map(intern).collect::<Translated<Vec<_>>>()?;
        self.constant(Owned::new_tuple(names.into_iter()).value())
    }

    /// Translates a step that is about control, or says that it is not one.
    pub(super) fn translate_control(&mut self, step: Step) -> Translated<bool> {
        use Instruction::*;
        match step.instruction {
            JumpForward { .. } | JumpBackward { .. } | JumpBackwardNoInterrupt { .. } => {
                self.settle(self.stack.len());
                self.jump(step.target.ok_or(Malformed)?)?;
            }
            PopJumpIfTrue { .. } => self.test(step, true)?,
            PopJumpIfFalse { .. } => self.test(step, false)?,
            PopJumpIfNone { .. } | PopJumpIfNotNone { .. } => {
                self.push_constant(Value::none())?;
                self.branch(
                    step,
                    Comparison::Is,
                    matches!(step.instruction, PopJumpIfNone { .. }),
                )?;
            }
            ForIter { .. } => {
                self.settle(self.stack.len());
                let label = step.target.ok_or(Malformed)?;
                let mut shape = self.stack.clone();
                shape
                    .extend(matches!(self.steps[label].instruction, EndFor).then_some(Entry::Null));
                let (iterator, exit) = (self.peek(1)?, self.reach(label, shape)?);
                self.produce(|target| Op::Next {
                    target,
                    iterator,
                    exit,
                });
            }
            ReturnValue => {
                let source = self.pop()?;
                self.emit(Op::Return { source });
            }

            Call { .. } => self.call(step.argument, Operand::NULL)?,
            CallKw { .. } => {
                let keywords = self.keywords()?;
                if self.constants[keywords.index()].keyword_names().len() > step.argument as usize {
                    return Err(Malformed);
                }
                self.call(step.argument, keywords)?;
            }
            CallFunctionEx => self.run(Routine::CallUnpacking, 4, &[])?,

            ReturnGenerator => {
                self.make_generator()?;
                self.push_constant(Value::none())?;
            }
            YieldValue { .. } if self.is_resumable() => {
                let source = self.pop()?;
                let delegate = if step.argument == 1 {
                    self.peek(1)?
                } else {
                    Operand::NULL
                };
                let target = self.push_temporary();
                self.emit(Op::Yield {
                    target,
                    source,
                    delegate,
                });
                self.enter()?;
            }
            GetYieldFromIter => {
                let awaits = CodeFlags::COROUTINE | CodeFlags::ITERABLE_COROUTINE;
                let awaits = self.constant(Value::from_bool(self.code.flags.intersects(awaits)))?;
                self.run(Routine::YieldFromIterator, 1, &[awaits])?;
            }
            GetAwaitable { .. } => {
                let source = self.int(step.argument)?;
                self.run(Routine::Awaitable, 1, &[source])?;
            }
            GetAIter => self.run(Routine::AsyncIterator, 1, &[])?,
            GetANext => self.run(Routine::AsyncNext, 0, &[self.peek(1)?])?,
            EndAsyncFor => {
                self.run_for_effect(Routine::EndAsyncFor, 1, &[])?;
                self.discard()?;
            }
            Send { .. } => {
                let (receiver, source) = (self.peek(2)?, self.pop()?);
                let (target, finished) = (self.push_temporary(), self.push_temporary());
                self.emit(Op::Send {
                    target,
                    finished,
                    receiver,
                    source,
                });
                self.test(step, true)?;
            }
            EndSend => {
                let top = self.position(2)?;
                self.stack.swap(top, top + 1);
                self.discard()?;
            }
            CleanupThrow => {
                self.run(Routine::StopValue, 1, &[])?;
                let value = self.position(3)?;
                self.stack.swap(value + 1, value + 2);
                self.discard()?;
            }

            RaiseVarargs { .. } => {
                let kind = RaiseKind::try_from(step.argument).map_err(|_| Malformed)?;
                let cause = if kind == RaiseKind::RaiseCause {
                    self.pop()?
                } else {
                    Operand::NULL
                };
                let exception = if kind == RaiseKind::BareRaise {
                    Operand::NULL
                } else {
                    self.pop()?
                };
                self.emit(match kind {
                    RaiseKind::Raise | RaiseKind::RaiseCause => Op::Raise { exception, cause },
                    RaiseKind::BareRaise | RaiseKind::ReraiseFromStack => Op::Reraise { exception },
                });
            }
            Reraise { .. } => {
                let exception = self.pop()?;
                self.emit(Op::Reraise { exception });
            }
            PushExcInfo => {
                let (exception, top) = (self.peek(1)?, self.position(1)?);
                self.run(Routine::PushException, 0, &[exception])?;
                self.stack.swap(top, top + 1);
            }
            PopExcept => self.run_for_effect(Routine::PopException, 1, &[])?,
            CheckExcMatch => self.run(Routine::MatchException, 1, &[self.peek(2)?])?,
            CheckEgMatch => {
                self.run(Routine::MatchExceptionGroup, 2, &[])?;
                self.spread(2)?;
            }
            LoadSpecial { .. } => {
                let which = self.int(step.argument)?;
                self.run(Routine::SpecialMethod, 1, &[which])?;
                self.stack.push(Entry::Null);
            }
            WithExceptStart => self.run(
                Routine::ExitWithException,
                0,
                &[self.peek(5)?, self.peek(1)?],
            )?,
            _ => return Ok(false),
        }
        Ok(true)
    }
}
