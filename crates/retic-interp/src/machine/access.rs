//! The instructions that read and write attributes and items, and unpack.

use retic_bytecode::{Operand, Reg, Routine};
use retic_object::{Handle, Pool, Sequence, Shape, Value, heap, vm};
use smallvec::SmallVec;

use super::{DEFER, Machine, Step};
use crate::lookup;
use crate::observer::primitives::Primitives;
use crate::observer::{FrameObserver, Own, Val};
use crate::ops::attribute::{self, Got};
use crate::ops::{item, special, unpack};
use crate::runtime::plan::{Access, Plan, Shadow};
use crate::types::sequences;

impl<O: FrameObserver> Machine<'_, O> {
    #[inline(always)]
    pub(super) fn get_attribute<const INNER: bool>(
        &mut self,
        target: Reg,
        receiver: Reg,
        [object, name]: [Operand; 2],
        cache: u32,
    ) -> Step {
        let (owner, cache, wants_method) = (
            self.read(object),
            self.cache(cache),
            receiver != Reg::DISCARD,
        );
        if INNER {
            match self.known_plan(owner.now, || self.name(name), Access::Get, cache) {
                Plan::Field { index, pool, .. }
                    if !wants_method
                        && attribute::has_field(self.observer, owner, pool).is_some() =>
                {
                    let value = self.observer.load(owner, Shape::field(index.into()));
                    if value.now.is_null() {
                        return DEFER;
                    }
                    self.complete(&[object], target, value.retain(), 1);
                }
                Plan::Method {
                    function,
                    shadow: Shadow::Nothing,
                } if wants_method => {
                    let (function, owner) =
                        (self.observer.value(function).retain(), self.take(object));
                    self.complete(&[], target, function, 1);
                    self.write(receiver, owner);
                }
                _ => return DEFER,
            }
            return Ok(());
        }
        let (key, unit) = (self.name(name), self.frame.unit());
        let got = self
            .specialises()
            .then(|| attribute::get(self.observer, owner, key, wants_method, unit, cache))
            .flatten();
        if let Some(site) = self.site() {
            self.follow_read(site, owner.now, key, cache, got.as_ref());
        }
        self.got(got, Routine::GetAttr, &[object, name], target, receiver)
    }

    #[inline(always)]
    pub(super) fn get_super(&mut self, target: Reg, receiver: Reg, operands: &[Operand]) -> Step {
        let [callee, class, object] = [0, 1, 2].map(|index| self.read(operands[index]));
        let (name, wants_method) = (self.name(operands[3]), receiver != Reg::DISCARD);
        let got = self.specialises().then(|| {
            attribute::get_super(self.observer, callee, class, object, name, wants_method)
        });
        self.got(got.flatten(), Routine::GetSuper, operands, target, receiver)
    }

    /// Ends an instruction that reads an attribute.
    #[inline(always)]
    fn got(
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
    pub(super) fn set_attribute<const INNER: bool>(
        &mut self,
        operands: [Operand; 3],
        cache: u32,
    ) -> Step {
        let (object, name, value) = (
            self.read(operands[0]),
            self.name(operands[1]),
            self.read(operands[2]),
        );
        let cache = self.cache(cache);
        if INNER {
            let plan = self.known_plan(object.now, || name, Access::Set, cache);
            if plan.is_watched_field() && !self.may_store(object, value) {
                return DEFER;
            }
            let Some(old) = attribute::store_field(self.observer, plan, object, value) else {
                return DEFER;
            };
            self.complete_store(&[operands[0], operands[2]], old);
            return Ok(());
        }
        if let Some(site) = self.site() {
            let plan = self.specialises().then(|| {
                let class = self.observer.class_of(object);
                lookup::follow_cached(self.observer, class, name, Access::Set, cache)
            });
            if let Some(old) =
                self.follow_store(site, plan.unwrap_or(Plan::Slow), name, [object, value])
            {
                self.complete_store(&operands, old);
                return Ok(());
            }
        }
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
    pub(super) fn get_item<const INNER: bool>(
        &mut self,
        target: Reg,
        operands: [Operand; 2],
    ) -> Step {
        let (object, key) = (self.read(operands[0]), self.read(operands[1]));
        if self.specialises()
            && let Some(item) = item::get(self.observer, object, key)
        {
            self.complete(&operands, target, item, 1);
            return Ok(());
        }
        if INNER {
            return DEFER;
        }
        if self.specialises() {
            let method = special::method(self.observer, object, vm().ctx.names.__getitem__)
                .or_else(|| item::missing_method(self.observer, object, key));
            if let Some(method) = method.filter(|&method| self.can_call(method, 2)) {
                return self.call_special(method, &[object, key], &operands, self.to_next(target));
            }
        }
        self.run_instead(Routine::GetItem, &[], &operands, target, 1)
    }

    #[inline(always)]
    pub(super) fn set_item<const INNER: bool>(&mut self, operands: [Operand; 3]) -> Step {
        let [object, key, value] = [
            self.read(operands[0]),
            self.read(operands[1]),
            self.read(operands[2]),
        ];
        if self.specialises()
            && let Some(old) = item::set(self.observer, object, key, value)
        {
            self.complete_store(&operands, old);
            return Ok(());
        }
        if INNER {
            return DEFER;
        }
        if self.specialises() {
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
    fn unpack_few<const COUNT: usize>(&mut self, source: Operand, targets: &[Operand]) -> Step {
        let Some(items) = Sequence::of(&self.peek(source)).and_then(Sequence::to_array::<COUNT>)
        else {
            return DEFER;
        };
        let items = items.map(Value::retain_inlined);
        self.consume(&[source]);
        for (target, item) in targets.iter().zip(items) {
            self.frame.replace(target.reg(), item);
        }
        self.advance(1);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn unpack<const INNER: bool>(
        &mut self,
        source: Operand,
        targets: &[Operand],
    ) -> Step {
        if INNER {
            return match targets.len() {
                2 => self.unpack_few::<2>(source, targets),
                3 => self.unpack_few::<3>(source, targets),
                _ => DEFER,
            };
        }
        let (sequence, count) = (self.read(source), targets.len());
        let mut items = SmallVec::<[Own<O>; 8]>::new();
        if !(self.specialises() && unpack::unpack(self.observer, sequence, count, &mut items)) {
            let tuple = self.run(Routine::Unpack, &[Value::small(count as i32)], &[source])?;
            self.observer.assume(tuple.tag, heap().classes.tuple);
            unpack::spread_tuple(self.observer, tuple.borrow(), count, &mut items);
        }
        self.consume(&[source]);
        for (target, item) in targets.iter().zip(items) {
            self.write(target.reg(), item);
        }
        self.advance(1);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn build_tuple<const INNER: bool>(
        &mut self,
        target: Reg,
        items: &[Operand],
    ) -> Step {
        if INNER {
            let Some(pool) = Pool::of_tuples(items.len()) else {
                return DEFER;
            };
            let tuple = self.observer.allocate(pool);
            // Of the operands that share a temporary, the first consumes it.
            for (index, &item) in items.iter().enumerate().rev() {
                let item = self.take(item);
                self.observer.initialize(
                    tuple.borrow(),
                    heap().layout.tuple_inline.nth(index),
                    item,
                );
            }
            self.complete(&[], target, tuple, 1);
            return Ok(());
        }
        let values: SmallVec<[Val<O>; 8]> = items.iter().map(|&item| self.read(item)).collect();
        let tuple = sequences::build_tuple(self.observer, &values);
        self.complete(items, target, tuple, 1);
        Ok(())
    }
}
