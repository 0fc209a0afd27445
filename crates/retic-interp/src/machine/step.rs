//! The meaning of each instruction: its direct path, and the routine that it falls back on.

use retic_bytecode::{Arithmetic, Comparison, Op, Operand, Pc, Reg, Routine, Sign};
use retic_object::{Value, heap, vm};
use smallvec::SmallVec;

use super::{Machine, Step, Stop};
use crate::observer::{Own, Val};
use crate::ops::attribute;
use crate::ops::{arithmetic, compare, function, item, routine, special};
use crate::primitives::Primitives;
use crate::unit::Cache;
use crate::{Observer, Reason, Return, engine, generator, globals};

const FUNCTION: Operand = Operand::register(Reg::FUNCTION);
/// After so many overflows, traces take the ints of an instruction to be of any size.
const OFTEN: u8 = 20;

impl<O: Observer> Machine<'_, O> {
    #[inline(always)]
    pub(super) fn step(&mut self) -> Step {
        let mut op = self.fetch();
        loop {
            if O::RECORDS && !self.observer.begin(self.frame, self.pc(), op) {
                return Err(Stop::Paused);
            }
            match op {
                Op::Trap => {
                    self.trap()?;
                    op = self.frame.unit().op(self.pc());
                    continue;
                }
                Op::Check {
                    source,
                    site,
                    admitted,
                } => self.check_opcode(source, site, admitted)?,
                Op::Nop => {}
                Op::Enter { entry } => {
                    self.advance(1);
                    return self.arrive(entry);
                }
                Op::Loop { entry, target } => {
                    self.jump(target);
                    return self.arrive(entry);
                }
                Op::Jump { target } => {
                    self.jump(target);
                    return Ok(());
                }
                Op::Test {
                    sense,
                    source,
                    target,
                } => return self.test(sense, source, target),
                Op::Branch {
                    comparison,
                    sense,
                    left,
                    right,
                    target,
                } => return self.branch(comparison, sense, [left, right], target),
                Op::Finish => return self.finish(),
                Op::Return { source } | Op::Yield { source, .. } => {
                    let value = self.take(source);
                    return self.give_back(value);
                }
                Op::MakeGenerator => {
                    let (unit, pc) = (self.frame.unit(), self.pc());
                    let registers = (0..Reg::variable(unit.bytecode.variable_count).0)
                        .map(|register| self.read(Operand::register(Reg(register))));
                    let registers: SmallVec<[Val<O>; 12]> = registers.collect();
                    let generator = generator::make(self.observer, unit, pc, &registers);
                    return self.give_back(generator);
                }
                Op::Raise { exception, cause } => return self.raise(exception, cause),
                Op::Reraise { exception } => return self.reraise(exception),

                Op::Move { target, source } => {
                    let value = self.take(source);
                    self.write(target, value);
                }
                Op::Clear { register } => self.clear(register),
                Op::Bound { register } => {
                    let value = self.read(Operand::register(register));
                    if self.observer.present(value).is_none() {
                        return self.unbound(register);
                    }
                }
                Op::LoadClosure { first, count } => {
                    self.load_closure(first, count);
                    return Ok(());
                }
                Op::MakeCell { register } => {
                    let contents = self.read(Operand::register(register));
                    let cell = function::make_cell(self.observer, contents);
                    self.write(register, cell);
                }
                Op::GetCell { target, cell } => {
                    let contents = self
                        .cell(cell)
                        .map(|cell| self.observer.load(cell, heap().layout.cell));
                    match contents.and_then(|contents| self.observer.present(contents)) {
                        Some(value) => {
                            let value = self.observer.fetch(value);
                            self.write(target, value);
                        }
                        None => return self.unbound(cell),
                    }
                }
                Op::SetCell { cell, source } => {
                    let Some(cell) = self.cell(cell) else {
                        return self.unbound(cell);
                    };
                    let value = self.take(source);
                    drop(self.observer.store(cell, heap().layout.cell, value));
                }
                Op::GetGlobal {
                    in_namespace,
                    target,
                    name,
                    cache,
                } => return self.get_global(in_namespace, target, name, cache),
                Op::SetGlobal {
                    in_namespace,
                    source,
                    name,
                    cache,
                } => return self.set_global(in_namespace, source, name, cache),

                Op::Binary {
                    operator,
                    in_place,
                    target,
                    left,
                    right,
                    overflows,
                } => return self.binary(operator, in_place, overflows, target, [left, right]),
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

                Op::GetAttr {
                    target,
                    receiver,
                    object,
                    name,
                    cache,
                } => {
                    let (value, wants_method) = (self.read(object), receiver != Reg::DISCARD);
                    let (key, cache) = (self.peek(name).as_name(), self.cache(cache));
                    let got = self
                        .specialises()
                        .then(|| {
                            attribute::get(
                                self.observer,
                                value,
                                key,
                                wants_method,
                                self.frame.unit(),
                                cache,
                            )
                        })
                        .flatten();
                    return self.got(got, Routine::GetAttr, &[object, name], target, receiver);
                }
                Op::GetSuper {
                    target,
                    receiver,
                    operands,
                } => {
                    let operands = self.bytecode().list(operands);
                    let [callee, class, object] = [0, 1, 2].map(|index| self.read(operands[index]));
                    let name = self.peek(operands[3]).as_name();
                    let wants_method = receiver != Reg::DISCARD;
                    let got = self
                        .specialises()
                        .then(|| {
                            attribute::get_super(
                                self.observer,
                                callee,
                                class,
                                object,
                                name,
                                wants_method,
                            )
                        })
                        .flatten();
                    return self.got(got, Routine::GetSuper, operands, target, receiver);
                }
                Op::SetAttr {
                    object,
                    name,
                    source,
                    cache,
                } => return self.set_attribute([object, name, source], cache),
                Op::GetItem {
                    target,
                    object,
                    key,
                } => return self.get_item(target, [object, key]),
                Op::SetItem {
                    object,
                    key,
                    source,
                } => return self.set_item([object, key, source]),

                Op::Call {
                    destiny,
                    target,
                    keywords,
                    operands,
                } => return self.call(destiny, target, keywords, self.bytecode().list(operands)),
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

                Op::BuildTuple { target, items } => {
                    let items = self.bytecode().list(items);
                    let values: SmallVec<[Val<O>; 8]> =
                        items.iter().map(|&item| self.read(item)).collect();
                    let tuple = item::build_tuple(self.observer, &values);
                    self.complete(items, target, tuple, 0);
                }
                Op::BuildList { target, items } => {
                    let (items, list) =
                        (self.bytecode().list(items), item::new_list(self.observer));
                    for &item in items {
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
                    if !item::is_changeable_list(self.observer, target) {
                        return self.run_instead(
                            Routine::Append,
                            &[],
                            &[list, item],
                            Reg::DISCARD,
                            1,
                        );
                    }
                    let item = self.take(item);
                    self.observer.append(target, item);
                }
                Op::Unpack { source, targets } => {
                    self.unpack(source, self.bytecode().list(targets))?
                }
                Op::GetIter { target, source } => return self.get_iterator(target, source),
                Op::Send {
                    target,
                    finished,
                    receiver,
                    source,
                } => return self.send(target, finished, [receiver, source]),
                Op::Next {
                    target,
                    iterator,
                    exit,
                } => return self.next(target, iterator, exit),

                Op::Run {
                    routine,
                    target,
                    operands,
                } => {
                    let operands = self.bytecode().list(operands);
                    if routine::has_direct_path(routine)
                        && self.run_directly(routine, operands, target)
                        || routine == Routine::CallUnpacking
                            && self.specialises()
                            && self.call_unpacking(operands, target)?
                        || routine == Routine::YieldFromIterator
                            && self.specialises()
                            && self.call_iter_method(target, operands[1])?
                    {
                        return Ok(());
                    }
                    return self.run_instead(routine, &[], operands, target, 1);
                }
            }
            self.advance(1);
            return Ok(());
        }
    }

    #[inline(always)]
    pub(super) fn cache(&self, index: u32) -> &'static Cache {
        &self.frame.unit().caches[index as usize]
    }

    #[inline(always)]
    pub(super) fn load_closure(&mut self, first: Reg, count: u16) {
        let function = self.read(FUNCTION);
        for index in 0..count {
            let cell = function::closure_cell(self.observer, function, index);
            self.write(Reg(first.0 + index), cell);
        }
        self.advance(1);
    }

    /// Says whether there was a direct path.
    #[inline(always)]
    fn run_directly(&mut self, routine: Routine, operands: &[Operand], target: Reg) -> bool {
        if !self.specialises() {
            return false;
        }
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

    /// Control has come to an entry point.
    #[inline(always)]
    fn arrive(&mut self, entry: u16) -> Step {
        if O::RECORDS {
            return Ok(());
        }
        if engine().burn(1) {
            self.save_pc();
            engine().safe_point()?;
        }
        let counter = &self.frame.unit().counters[usize::from(entry)];
        counter.set(counter.get().checked_sub(1).ok_or(Stop::Hot(entry))?);
        Ok(())
    }

    #[inline(always)]
    fn give_back(&mut self, value: Own<O>) -> Step {
        if self.frame.returns.get() == Return::OUTSIDE {
            return Err(Stop::Returned(value.now));
        }
        self.leave(value);
        Ok(())
    }

    #[inline(always)]
    fn unbound(&mut self, register: Reg) -> Step {
        self.run_instead(
            Routine::Unbound,
            &[Value::small(register.0.into())],
            &[FUNCTION],
            Reg::DISCARD,
            1,
        )
    }

    /// Only bytecode that the compiler did not write has anything else in a cell's register.
    #[inline(always)]
    pub(super) fn cell(&mut self, register: Reg) -> Option<Val<O>> {
        let (cell, class) = (
            self.read(Operand::register(register)),
            heap().pools.cell.class(),
        );
        (cell.now.is_object() && cell.now.class() == class).then(|| {
            self.observer.assume(cell.tag, class);
            cell
        })
    }

    /// Compiled code is only entered with the namespace that it was recorded with: none.
    #[inline(always)]
    pub(super) fn uses_namespace(&self, in_namespace: bool) -> bool {
        in_namespace && self.frame.has_namespace()
    }

    #[inline(always)]
    fn get_global(&mut self, in_namespace: bool, target: Reg, name: Operand, cache: u32) -> Step {
        if self.uses_namespace(in_namespace) {
            return self.run_instead(Routine::GetName, &[], &[FUNCTION, name], target, 1);
        }
        let (function, key, cache) = (
            self.frame.function(),
            self.peek(name).as_name(),
            self.cache(cache),
        );
        match globals::get(
            self.observer,
            function.globals(),
            function.builtins(),
            key,
            cache,
        ) {
            Some(value) => {
                let value = self.observer.fetch(value);
                self.complete(&[], target, value, 1);
            }
            None => self.run_instead(Routine::GetGlobal, &[], &[FUNCTION, name], target, 1)?,
        }
        Ok(())
    }

    #[inline(always)]
    fn set_global(
        &mut self,
        in_namespace: bool,
        source: Operand,
        name: Operand,
        cache: u32,
    ) -> Step {
        if self.uses_namespace(in_namespace) {
            return self.run_instead(Routine::SetName, &[], &[name, source], Reg::DISCARD, 1);
        }
        let (value, key, cache) = (
            self.read(source).retain(),
            self.peek(name).as_name(),
            self.cache(cache),
        );
        match globals::set(
            self.observer,
            self.frame.function().globals(),
            key,
            cache,
            value,
        ) {
            Some(old) => self.complete_store(&[source], old),
            None => self.run_instead(
                Routine::SetGlobal,
                &[],
                &[FUNCTION, name, source],
                Reg::DISCARD,
                1,
            )?,
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn complete_store(&mut self, operands: &[Operand], old: retic_object::Owned) {
        drop(old);
        self.consume(operands);
        self.advance(1);
    }

    #[inline(always)]
    fn test(&mut self, sense: bool, source: Operand, target: Pc) -> Step {
        let value = self.read(source);
        match self
            .specialises()
            .then(|| compare::follow_truth(self.observer, value))
            .flatten()
        {
            Some(truth) => {
                self.consume(&[source]);
                self.jump_if(truth == sense, target);
                Ok(())
            }
            None if self.specialises() && self.call_truth_method(value)? => Ok(()),
            None => self.run_then_finish(
                Routine::Unary,
                &[Value::small(Sign::Truth as i32)],
                &[source],
            ),
        }
    }

    /// Calls the `__bool__` or `__len__` of a value, if that is written in Python.
    #[inline(always)]
    fn call_truth_method(&mut self, value: Val<O>) -> Step<bool> {
        match special::truth(self.observer, value) {
            Some(Value::NULL) => self.call_stand_in("has_length", &[value]),
            Some(method) => {
                let method = self.observer.value(method);
                self.call_stand_in("is_true", &[method, value])
            }
            None => Ok(false),
        }
    }

    #[inline(always)]
    fn branch(
        &mut self,
        comparison: Comparison,
        sense: bool,
        operands: [Operand; 2],
        target: Pc,
    ) -> Step {
        let (left, right) = (self.read(operands[0]), self.read(operands[1]));
        match compare::compare(self.observer, comparison, left, right) {
            Some(holds) => {
                let holds = self.observer.test(holds, Reason::Branch);
                self.consume(&operands);
                self.jump_if(holds == sense, target);
                Ok(())
            }
            None => self.compare_generally(comparison, operands),
        }
    }

    #[inline(always)]
    fn compare(&mut self, comparison: Comparison, target: Reg, operands: [Operand; 2]) -> Step {
        let (left, right) = (self.read(operands[0]), self.read(operands[1]));
        match compare::compare(self.observer, comparison, left, right) {
            Some(holds) => self.complete(&operands, target, holds.owned(), 2),
            None => self.compare_generally(comparison, operands)?,
        }
        Ok(())
    }

    #[inline(always)]
    fn compare_generally(&mut self, comparison: Comparison, operands: [Operand; 2]) -> Step {
        let (left, right) = (self.read(operands[0]), self.read(operands[1]));
        let method = self
            .specialises()
            .then(|| special::comparison(self.observer, comparison, left, right))
            .flatten();
        if let Some(method) = method.filter(|&method| self.can_call(method, 2)) {
            return self.call_special(method, &[left, right], &[], self.to_finish());
        }
        if matches!(comparison, Comparison::In | Comparison::NotIn)
            && self.specialises()
            && let Some(method) = special::method(self.observer, right, vm().ctx.names.__contains__)
        {
            let [method, sense] = [method, Value::from_bool(comparison == Comparison::In)]
                .map(|it| self.observer.value(it));
            if self.call_stand_in("contains", &[method, right, left, sense])? {
                return Ok(());
            }
        }
        self.run_then_finish(
            Routine::Compare,
            &[Value::small(comparison as i32)],
            &operands,
        )
    }

    #[inline(always)]
    fn binary(
        &mut self,
        operator: Arithmetic,
        in_place: bool,
        overflows: u8,
        target: Reg,
        operands: [Operand; 2],
    ) -> Step {
        let (left, right) = (self.read(operands[0]), self.read(operands[1]));
        if self.specialises() {
            // Where ints fit a register only by chance, a guard on that would split every trace.
            let wide = (O::RECORDS && overflows >= OFTEN)
                .then(|| arithmetic::big_ints(self.observer, operator, left, right));
            if let Some(result) = wide
                .flatten()
                .or_else(|| arithmetic::binary(self.observer, operator, in_place, left, right))
            {
                if overflows < OFTEN
                    && [left.now, right.now, result.now.value()]
                        .into_iter()
                        .any(arithmetic::is_wide)
                {
                    self.note_overflow();
                }
                self.complete(&operands, target, result, 2);
                return Ok(());
            }
            if let Some((method, arguments)) =
                special::binary(self.observer, operator, in_place, left, right)
                    .filter(|(method, _)| self.can_call(*method, 2))
            {
                return self.call_special(method, &arguments, &[], self.to_finish());
            }
        }
        self.run_instead(
            Routine::Binary,
            &[Value::small(operator as i32), Value::from_bool(in_place)],
            &operands,
            target,
            2,
        )
    }

    #[inline(always)]
    fn note_overflow(&self) {
        let mut op = self.frame.unit().op(self.pc());
        if let Op::Binary { overflows, .. } = &mut op {
            *overflows += 1;
            self.frame.unit().update_op(self.pc(), op);
        }
    }

    #[inline(always)]
    fn unary(&mut self, sign: Sign, target: Reg, source: Operand) -> Step {
        let value = self.read(source);
        if self.specialises() {
            if let Some(result) = arithmetic::unary(self.observer, sign, value) {
                self.complete(&[source], target, result, 1);
                return Ok(());
            }
            let method = special::unary(self.observer, sign, value);
            if let Some(method) = method.filter(|&method| self.can_call(method, 1)) {
                return self.call_special(method, &[value], &[source], self.to_next(target));
            }
        }
        self.run_instead(
            Routine::Unary,
            &[Value::small(sign as i32)],
            &[source],
            target,
            1,
        )
    }
}
