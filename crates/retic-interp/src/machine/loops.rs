//! The instructions that drive iterators, and stepping into and out of generators.

use retic_bytecode::{Op, Operand, Pc, Reg, Routine};
use retic_object::{Field, Space, heap, vm};

use super::{DEFER, Machine, Step};
use crate::observer::primitives::Primitives;
use crate::observer::{FrameObserver, Own, Val};
use crate::ops::generators::pin_generator;
use crate::ops::stand_in::PROTOCOLS;
use crate::ops::{function, iterate, special};
use crate::runtime::engine;
use crate::runtime::frame::Frame;
use crate::runtime::generator::{self, FINISHED, Generator, RUNNING, SUSPENDED, position};
use crate::stand_in;

impl<O: FrameObserver> Machine<'_, O> {
    #[inline(always)]
    pub(super) fn get_iterator(&mut self, target: Reg, source: Operand) -> Step {
        let iterable = self.read(source);
        if self.specialises() {
            if let Some(iterator) = iterate::start(self.observer, iterable) {
                self.complete(&[source], target, iterator, 1);
                return Ok(());
            }
            if self.call_iter_method(target, source)? {
                return Ok(());
            }
        }
        self.run_instead(Routine::GetIter, &[], &[source], target, 1)
    }

    /// Calls an `__iter__` that is written in Python, if there is one.
    #[inline(always)]
    pub(super) fn call_iter_method(&mut self, target: Reg, source: Operand) -> Step<bool> {
        let (iterable, returns) = (self.read(source), self.to_next(target));
        let method = special::method(self.observer, iterable, vm().ctx.names.__iter__);
        let Some(method) = method.filter(|&method| self.can_call(method, 1)) else {
            return Ok(false);
        };
        // The result of a generator function needs no test.
        if function::unit(method).is_some_and(|it| it.makes_generator()) {
            return self
                .call_special(method, &[iterable], &[source], returns)
                .map(|()| true);
        }
        let Some(stand_in) = stand_in!(PROTOCOLS.iterator_of) else {
            return Ok(false);
        };
        let method = self.observer.value(method);
        self.call_special(stand_in, &[method, iterable], &[source], returns)
            .map(|()| true)
    }

    #[inline(always)]
    pub(super) fn next<const INNER: bool>(
        &mut self,
        target: Reg,
        iterator: Operand,
        exit: Pc,
    ) -> Step {
        let value = self.read(iterator);
        if self.specialises() {
            if let Some(item) = iterate::next(self.observer, value) {
                match item {
                    Some(item) => self.complete(&[], target, item, 2),
                    None => self.jump(exit),
                }
                return Ok(());
            }
            if INNER {
                return DEFER;
            }
            if let Some(generator) = Generator::of(value.now) {
                if !iterator.is_constant() && may_enter(self.observer, generator, value) {
                    self.enter_generator(value, iterator.reg());
                    return Ok(());
                }
            } else if let Some(method) =
                special::method(self.observer, value, vm().ctx.names.__next__)
                    .filter(|&method| self.can_call(method, 1))
            {
                return self.call_special(method, &[value], &[], self.to_finish());
            }
        }
        if INNER {
            return DEFER;
        }
        self.run_then_finish(Routine::Next, &[], &[iterator])
    }

    #[inline(always)]
    fn enter_generator(&mut self, generator: Val<O>, owner: Reg) {
        let pc = Generator::at(generator.now).frame.pc.get();
        self.save_pc();
        self.observer
            .store_constant(generator, generator::POSITION, position(RUNNING, pc));
        let frame = engine()
            .stack
            .enter_generator(generator.now, self.to_finish());
        self.observer.enter_generator(frame, owner);
        self.switch_to(frame, pc + 1);
        if let Op::Yield { target, .. } = frame.unit().op(pc) {
            let none = self.observer.none();
            self.write(target, none);
        }
    }

    /// Goes back to the loop that has resumed the running generator, which yields or returns.
    #[inline(always)]
    pub(super) fn leave_generator(&mut self, value: Own<O>) {
        let (frame, pc) = (self.frame, self.pc());
        let has_yielded = matches!(frame.unit().op(pc), Op::Yield { .. });
        let (returns, parent) = (
            frame.returns.get(),
            frame.parent.get().expect("it has a caller"),
        );
        self.observer.leave_generator(has_yielded);
        engine().stack.unlink(frame);
        self.switch_to(parent, returns.pc);
        let Op::Next { iterator, .. } = parent.unit().op(returns.pc - 1) else {
            unreachable!("only a loop steps into a generator")
        };
        let (generator, state) = (
            self.read(iterator),
            if has_yielded { SUSPENDED } else { FINISHED },
        );
        self.observer
            .store_constant(generator, generator::POSITION, position(state, pc));
        match has_yielded {
            true => self.write(Reg::RESULT, value),
            false => Generator::at(generator.now).finish(),
        }
    }

    #[inline(always)]
    pub(super) fn send(&mut self, target: Reg, finished: Reg, operands: [Operand; 2]) -> Step {
        let result = self.run(Routine::Send, &[], &operands)?;
        let place = self.observer.int(engine().has_finished.as_ptr() as i64);
        let flag = self
            .observer
            .load_word(place.place(), Field::word(0, Space::Host));
        let flag = self.observer.is_nonzero(flag).owned();
        self.complete(&operands, target, result, 1);
        self.write(finished, flag);
        Ok(())
    }
}

/// Whether to step into a generator. If so, specialises to its code and to where it stands.
#[inline(always)]
fn may_enter<O: FrameObserver>(o: &mut O, generator: Generator, value: Val<O>) -> bool {
    let may_enter = generator.frame.state.get() == SUSPENDED
        && engine().stack.has_room(1)
        && !vm().use_tracing.get()
        && o.inlines_generator(generator.frame.unit());
    if may_enter && O::RECORDS {
        pin_generator(o, value);
        let position = o.load_word(value, generator::POSITION);
        o.pin_int(position);
        let function = o.load_present(value, Frame::field_in_generator(Reg::FUNCTION));
        let globals: Val<O> = o.load_present(function, heap().layout.function.globals);
        o.pin(globals);
    }
    may_enter
}
