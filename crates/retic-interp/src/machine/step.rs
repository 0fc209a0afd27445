//! The one dispatch of instructions, and the meaning of the simplest.

use retic_bytecode::{Op, Operand, Reg, Routine};
use retic_object::{Owned, heap};
use smallvec::SmallVec;

use super::{DEFER, Machine, Step, Stop};
use crate::observer::primitives::Primitives;
use crate::observer::{FrameObserver, Own, Val};
use crate::ops::{function, generators, routine};
use crate::runtime::frame::Return;
use crate::runtime::unit::Cache;
use crate::runtime::{engine, generator};
use crate::types::sequences;

pub(super) const FUNCTION: Operand = Operand::register(Reg::FUNCTION);

impl<O: FrameObserver> Machine<'_, O> {
    /// Runs the current instruction in full.
    #[inline(always)]
    pub(super) fn step(&mut self) -> Step {
        let mut op = self.fetch();
        loop {
            if O::RECORDS && !self.observer.begin(self.frame, self.pc(), op) {
                return Err(Stop::Paused);
            }
            if !matches!(op, Op::Trap) {
                return self.execute::<false>(&op);
            }
            self.trap()?;
            op = self.frame.unit().op(self.pc());
        }
    }

    /// Runs an instruction. If `INNER` is set, it runs no routine and may [`DEFER`] instead.
    #[inline(always)]
    pub(super) fn execute<const INNER: bool>(&mut self, op: &Op) -> Step {
        match *op {
            Op::Check {
                source,
                site,
                admitted,
            } => self.check_opcode::<INNER>(source, site, admitted)?,
            Op::Enter { entry } => {
                return self.arrive::<INNER>(entry, |machine| machine.advance(1));
            }
            Op::Loop { entry, target } => {
                return self.arrive::<INNER>(entry, |machine| machine.jump(target));
            }
            Op::Jump { target } => {
                self.jump(target);
                return Ok(());
            }
            Op::Test {
                sense,
                source,
                target,
            } => return self.test::<INNER>(sense, source, target),
            Op::Branch {
                comparison,
                sense,
                left,
                right,
                target,
            } => return self.branch::<INNER>(comparison, sense, [left, right], target),
            Op::Finish => return self.finish::<INNER>(),
            Op::Return { source } => {
                if INNER
                    && (self.frame.returns.get() == Return::OUTSIDE
                        || self.frame.state.get() == generator::RUNNING)
                {
                    return DEFER;
                }
                let value = self.take(source);
                return self.give_back::<INNER>(value);
            }
            Op::Move { target, source } => {
                let value = self.take(source);
                self.write(target, value);
            }
            Op::Clear { register } => self.clear(register),
            Op::Bound { register } => {
                let value = self.read(Operand::register(register));
                if self.observer.present(value).is_none() {
                    return self.unbound::<INNER>(register);
                }
            }
            Op::LoadClosure { first, count } => self.load_closure(first, count),
            Op::GetCell { target, cell } => return self.get_cell::<INNER>(target, cell),
            Op::GetGlobal {
                in_namespace,
                target,
                name,
                cache,
            } => return self.get_global::<INNER>(in_namespace, target, name, cache),
            Op::Binary {
                operator,
                in_place,
                target,
                left,
                right,
                overflows,
            } => return self.binary::<INNER>(operator, in_place, overflows, target, [left, right]),
            Op::GetAttr {
                target,
                receiver,
                object,
                name,
                cache,
            } => return self.get_attribute::<INNER>(target, receiver, [object, name], cache),
            Op::SetAttr {
                object,
                name,
                source,
                cache,
            } => return self.set_attribute::<INNER>([object, name, source], cache),
            Op::GetItem {
                target,
                object,
                key,
            } => return self.get_item::<INNER>(target, [object, key]),
            Op::SetItem {
                object,
                key,
                source,
            } => return self.set_item::<INNER>([object, key, source]),
            Op::Call {
                result_use,
                target,
                keywords,
                operands,
            } => {
                return self.call::<INNER>(
                    result_use,
                    target,
                    keywords,
                    self.bytecode().list(operands),
                );
            }
            Op::BuildTuple { target, items } => {
                return self.build_tuple::<INNER>(target, self.bytecode().list(items));
            }
            Op::Unpack { source, targets } => {
                return self.unpack::<INNER>(source, self.bytecode().list(targets));
            }
            Op::Next {
                target,
                iterator,
                exit,
            } => return self.next::<INNER>(target, iterator, exit),

            _ if INNER => return DEFER,

            Op::Trap => unreachable!("a step has taken the instruction from under it"),
            Op::Nop => {}
            Op::Yield { source, .. } => {
                let value = self.take(source);
                return self.give_back::<INNER>(value);
            }
            Op::MakeGenerator => {
                let (unit, pc) = (self.frame.unit(), self.pc());
                let registers = (0..Reg::variable(unit.bytecode.variable_count).0)
                    .map(|register| self.read(Operand::register(Reg(register))));
                let registers: SmallVec<[Val<O>; 12]> = registers.collect();
                let generator = generators::make(self.observer, unit, pc, &registers);
                return self.give_back::<INNER>(generator);
            }
            Op::Raise { exception, cause } => return self.raise(exception, cause),
            Op::Reraise { exception } => return self.reraise(exception),
            Op::MakeCell { register } => {
                let contents = self.read(Operand::register(register));
                let cell = function::make_cell(self.observer, contents);
                self.write(register, cell);
            }
            Op::SetCell { cell, source } => return self.set_cell(cell, source),
            Op::SetGlobal {
                in_namespace,
                source,
                name,
                cache,
            } => return self.set_global(in_namespace, source, name, cache),
            Op::Unary {
                sign,
                target,
                source,
            } => return self.unary(sign, target, source),
            Op::Compare {
                comparison,
                target,
                left,
                right,
            } => return self.compare(comparison, target, [left, right]),
            Op::GetSuper {
                target,
                receiver,
                operands,
            } => return self.get_super(target, receiver, self.bytecode().list(operands)),
            Op::MakeFunction {
                target,
                code,
                cache,
            } => {
                let (outer, code, cache) =
                    (self.read(FUNCTION), self.peek(code), self.cache(cache));
                let function = function::make(self.observer, outer, code, cache);
                self.write(target, function);
            }
            Op::SetFunctionField {
                field,
                function,
                source,
            } => {
                let (function, value) = (self.read(function), self.take(source));
                drop(self.observer.store(function, function::field(field), value));
            }
            Op::BuildList { target, items } => {
                let list = sequences::new_list(self.observer);
                for &item in self.bytecode().list(items) {
                    let item = self.take(item);
                    self.observer.append(list.borrow(), item);
                }
                self.write(target, list);
            }
            Op::BuildSlice { target, bounds } => {
                let slice = self.observer.allocate(heap().pools.slice);
                for (bound, field) in bounds.into_iter().zip(heap().layout.slice_bounds) {
                    let bound = self.take(bound);
                    self.observer.initialize(slice.borrow(), field, bound);
                }
                self.write(target, slice);
            }
            Op::Append { list, item } => {
                let target = self.read(list);
                if !sequences::is_changeable_list(self.observer, target) {
                    return self.run_instead(Routine::Append, &[], &[list, item], Reg::DISCARD, 1);
                }
                let item = self.take(item);
                self.observer.append(target, item);
            }
            Op::GetIter { target, source } => return self.get_iterator(target, source),
            Op::Send {
                target,
                finished,
                receiver,
                source,
            } => return self.send(target, finished, [receiver, source]),
            Op::Run {
                routine,
                target,
                operands,
            } => return self.routine(routine, target, self.bytecode().list(operands)),
        }
        self.advance(1);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn cache(&self, index: u32) -> &'static Cache {
        &self.frame.unit().caches[index as usize]
    }

    #[inline(always)]
    fn routine(&mut self, routine: Routine, target: Reg, operands: &[Operand]) -> Step {
        if let Some(site) = self.site().filter(|_| routine == Routine::CallUnpacking) {
            self.follow_unpacking_call(site, operands[0]);
        }
        let is_done = self.specialises()
            && (routine::has_direct_path(routine) && self.run_directly(routine, operands, target)
                || routine == Routine::CallUnpacking && self.call_unpacking(operands, target)?
                || routine == Routine::YieldFromIterator
                    && self.call_iter_method(target, operands[1])?);
        if is_done {
            return Ok(());
        }
        self.run_instead(routine, &[], operands, target, 1)
    }

    /// Says whether there was a direct path.
    #[inline(always)]
    fn run_directly(&mut self, routine: Routine, operands: &[Operand], target: Reg) -> bool {
        let arguments: SmallVec<[Val<O>; 8]> =
            operands.iter().map(|&operand| self.read(operand)).collect();
        let Some(result) = routine::run(self.observer, routine, &arguments) else {
            return false;
        };
        self.consume(operands);
        self.deliver(target, result);
        self.advance(1);
        true
    }

    /// Control comes to an entry point, by `go`. A safe point or the tier may be due.
    #[inline(always)]
    fn arrive<const INNER: bool>(&mut self, entry: u16, go: impl FnOnce(&mut Self)) -> Step {
        let counter = &self.frame.unit().counters[usize::from(entry)];
        if INNER && (heap().fuel.get() <= 1 || counter.get() == 0) {
            return DEFER;
        }
        go(self);
        if O::RECORDS {
            return Ok(());
        }
        if engine().burn(1) && !INNER {
            self.save_pc();
            engine().safe_point()?;
        }
        if !INNER && counter.get() == 0 {
            return Err(Stop::Hot(entry));
        }
        counter.set(counter.get() - 1);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn give_back<const INNER: bool>(&mut self, value: Own<O>) -> Step {
        if !INNER && self.frame.returns.get() == Return::OUTSIDE {
            return Err(Stop::Returned(value.now));
        }
        if !INNER && self.frame.state.get() == generator::RUNNING {
            self.leave_generator(value);
        } else {
            self.leave_function(value);
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn complete_store(&mut self, operands: &[Operand], old: Owned) {
        drop(old);
        self.consume(operands);
        self.advance(1);
    }
}
