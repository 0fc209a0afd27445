//! Raising where an observer follows the exception to its handler.
//!
//! No guard can stand between the raise and the handler, because there is no instruction to go back
//! to. So the observer only asks for this where the way depends on nothing but the frames.

use retic_bytecode::{Operand, Reg};
use retic_object::{Owned, Value};
use rustpython_vm::builtins::PyBaseException;

use super::{Machine, Step, Stop};
use crate::observer::primitives::Primitives;
use crate::observer::{FrameObserver, Own};
use crate::ops::exceptions;
use crate::runtime::exception::{Exception, Kind};
use crate::runtime::{engine, traceback};
use crate::types::exceptions::{ADD_TRACEBACK, HANDLED, SET_CONTEXT, TAKE_RAISED};

/// Takes what a call in the current frame has raised to its handler, which the observer knows of.
pub fn catch_from_call<O: FrameObserver>(observer: &mut O, exception: Exception) {
    engine().raised.set(Some(exception.error));
    let error = observer.call(&TAKE_RAISED, []);
    let mut machine = Machine::new(observer);
    machine.catch(error, Kind::Propagated);
    machine.save_pc();
}

impl<O: FrameObserver> Machine<'_, O> {
    #[inline(always)]
    pub(super) fn raise(&mut self, exception: Operand, cause: Operand) -> Step {
        self.save_pc();
        let value = self.read(exception);
        let is_plain = cause == Operand::NULL && self.specialises();
        let exception = match is_plain.then(|| exceptions::instance(self.observer, value)) {
            Some(Some(error)) if self.observer.catches() => {
                self.catch(error, Kind::Raised);
                return Ok(());
            }
            Some(Some(error)) => Exception::thrown(error.now.cast::<PyBaseException>().to_owned()),
            _ => Exception::raise(value.now, self.peek(cause)),
        };
        Err(Stop::Raised(exception))
    }

    #[inline(always)]
    pub(super) fn reraise(&mut self, exception: Operand) -> Step {
        if self.observer.catches() && self.specialises() {
            let error = match exception {
                Operand::NULL => self.observer.attempt(&HANDLED, &[]),
                _ => Some(self.read(exception))
                    .filter(|&value| exceptions::is_exception(self.observer, value))
                    .map(|value| value.retain()),
            };
            if let Some(error) = error {
                self.catch(error, Kind::Reraised);
                return Ok(());
            }
        }
        Err(Stop::Raised(Exception::reraise(self.peek(exception))))
    }

    fn catch(&mut self, error: Own<O>, mut kind: Kind) {
        let exception = error.borrow().word();
        if kind != Kind::Reraised {
            let is_raised = self.observer.int((kind == Kind::Raised).into());
            self.observer
                .call::<Owned, 2>(&SET_CONTEXT, [exception, is_raised.word()]);
        }
        loop {
            let (unit, pc) = (self.frame.unit(), self.pc() as usize);
            if kind != Kind::Reraised
                && !unit.is_hidden
                && let Ok(object) = traceback::bare_frame(self.frame)
            {
                let object = self.observer.value(Value::of(&object));
                let origin = self.observer.int(unit.bytecode.origins[pc].into());
                self.observer
                    .call::<bool, 3>(&ADD_TRACEBACK, [exception, object.word(), origin.word()]);
            }
            if let Some(handler) = unit.bytecode.handlers[pc] {
                let dead = (handler.first_dead.0..unit.bytecode.register_count as u16).map(Reg);
                for register in dead.chain([Reg::RESULT, Reg::INSTANCE]) {
                    self.clear(register);
                }
                self.write(handler.exception, error);
                return self.jump(handler.target);
            }
            let parent = self.frame.parent.get().expect("a caller has the handler");
            self.observer.leave();
            engine().stack.pop(self.frame);
            self.switch_to(parent, parent.pc.get());
            kind = Kind::Propagated;
        }
    }
}
