//! The instructions that read and write attributes and items, and unpack.

use retic_bytecode::{Operand, Reg, Routine};
use retic_object::{Value, heap, vm};
use smallvec::SmallVec;

use super::{Machine, Step};
use crate::Observer;
use crate::observer::Own;
use crate::ops::attribute::{self, Got};
use crate::ops::{item, special};
use crate::primitives::Primitives;

impl<O: Observer> Machine<'_, O> {
    /// Ends an instruction that reads an attribute.
    #[inline(always)]
    pub(super) fn got(
        &mut self,
        got: Option<Got<O>>,
        routine: Routine,
        operands: &[Operand],
        target: Reg,
        receiver: Reg,
    ) -> Step {
        let (value, bound) = match got {
            Some(Got::Value(value)) => (value, self.observer.null()),
            Some(Got::Method { function, receiver }) => (function.retain(), receiver.retain()),
            Some(Got::Call {
                function,
                arguments,
            }) if self.can_call(function, arguments.len()) => {
                let mut emptied = SmallVec::<[Operand; 8]>::from(operands);
                emptied.extend((receiver != Reg::DISCARD).then(|| Operand::consuming(receiver)));
                return self.call_special(function, &arguments, &emptied, self.to_next(target));
            }
            _ if receiver == Reg::DISCARD => {
                return self.run_instead(routine, &[], operands, target, 1);
            }
            _ => (self.run(routine, &[], operands)?, self.observer.null()),
        };
        self.complete(operands, target, value, 1);
        self.deliver(receiver, bound);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn set_attribute(&mut self, operands: [Operand; 3], cache: u32) -> Step {
        let (object, name, value) = (
            self.read(operands[0]),
            self.peek(operands[1]).as_name(),
            self.read(operands[2]),
        );
        let cache = self.cache(cache);
        match self
            .specialises()
            .then(|| attribute::set(self.observer, object, name, value, cache))
            .flatten()
        {
            Some(attribute::Set::Done(old)) => self.complete_store(&operands, old),
            Some(attribute::Set::Property(setter)) if self.can_call(setter, 2) => {
                self.call_special(
                    setter,
                    &[object, value],
                    &operands,
                    self.to_next(Reg::DISCARD),
                )?;
            }
            Some(attribute::Set::Intercept(function)) if self.can_call(function, 3) => {
                let name = self.read(operands[1]);
                self.call_special(
                    function,
                    &[object, name, value],
                    &operands,
                    self.to_next(Reg::DISCARD),
                )?;
            }
            _ => self.run_instead(Routine::SetAttr, &[], &operands, Reg::DISCARD, 1)?,
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn get_item(&mut self, target: Reg, operands: [Operand; 2]) -> Step {
        let (object, key) = (self.read(operands[0]), self.read(operands[1]));
        if self.specialises() {
            if let Some(item) = item::get(self.observer, object, key) {
                self.complete(&operands, target, item, 1);
                return Ok(());
            }
            let method = special::method(self.observer, object, vm().ctx.names.__getitem__)
                .or_else(|| item::missing_method(self.observer, object, key));
            if let Some(method) = method.filter(|&method| self.can_call(method, 2)) {
                return self.call_special(method, &[object, key], &operands, self.to_next(target));
            }
        }
        self.run_instead(Routine::GetItem, &[], &operands, target, 1)
    }

    #[inline(always)]
    pub(super) fn set_item(&mut self, operands: [Operand; 3]) -> Step {
        let [object, key, value] = [
            self.read(operands[0]),
            self.read(operands[1]),
            self.read(operands[2]),
        ];
        if self.specialises() {
            if let Some(old) = item::set(self.observer, object, key, value) {
                self.complete_store(&operands, old);
                return Ok(());
            }
            let method = special::method(self.observer, object, vm().ctx.names.__setitem__);
            if let Some(method) = method.filter(|&method| self.can_call(method, 3)) {
                return self.call_special(
                    method,
                    &[object, key, value],
                    &operands,
                    self.to_next(Reg::DISCARD),
                );
            }
        }
        self.run_instead(Routine::SetItem, &[], &operands, Reg::DISCARD, 1)
    }

    #[inline(always)]
    pub(super) fn unpack(&mut self, source: Operand, targets: &[Operand]) -> Step {
        let (sequence, count) = (self.read(source), targets.len());
        let mut items = SmallVec::<[Own<O>; 8]>::new();
        if !(self.specialises() && item::unpack(self.observer, sequence, count, &mut items)) {
            let tuple = self.run(Routine::Unpack, &[Value::small(count as i32)], &[source])?;
            self.observer.assume(tuple.tag, heap().classes.tuple);
            item::spread_tuple(self.observer, tuple.borrow(), count, &mut items);
        }
        self.consume(&[source]);
        for (target, item) in targets.iter().zip(items) {
            self.write(target.reg(), item);
        }
        Ok(())
    }
}
