//! The interpreter's inner loop: the commonest cases of the commonest instructions.
//!
//! [`Machine::step`] is too large for its state to stay in machine registers. This loop tries the
//! same direct paths, and since one that fails has had no effect, leaves all else to `step`.

use retic_bytecode::{Op, Operand, Reg};
use retic_object::{Instance, Owned, Pool, Shape, Table, Value, heap, vm};

use super::{Machine, Stop};
use crate::helpers::sequences::exact_items;
use crate::lookup::{self, Access, Plan, Shadow};
use crate::observer::Nobody;
use crate::ops::{arithmetic, attribute, compare, function, item, iterate};
use crate::primitives::Primitives;
use crate::unit::Cache;
use crate::{Frame, Return, engine, generator, globals};

/// Runs the engine's current frame from its `pc`.
#[inline(never)]
pub(super) fn run() -> Stop {
    let (mut observer, mut stop) = (Nobody, None);
    let mut machine = Machine::new(&mut observer);
    loop {
        while machine.step_quickly().is_some() {}
        let (frame, op) = step(machine.frame, machine.op, &mut stop);
        if op.is_null() {
            return stop.expect("the machine has stopped");
        }
        machine.resume(frame, op);
    }
}

type Position = *const std::cell::Cell<Op>;

/// Gives the next instruction, or null if the machine has stopped.
#[inline(never)]
fn step(frame: Frame, op: Position, stop: &mut Option<Stop>) -> (Frame, Position) {
    let mut observer = Nobody;
    let mut machine = Machine {
        frame,
        op,
        constants: frame.unit().bytecode.constants.as_ptr(),
        observer: &mut observer,
    };
    if let Err(reason) = machine.step() {
        machine.save_pc();
        std::mem::forget(stop.replace(reason));
        return (frame, std::ptr::null());
    }
    (machine.frame, machine.op)
}

impl Machine<'_, Nobody> {
    #[inline(always)]
    fn resume(&mut self, frame: Frame, op: Position) {
        (self.frame, self.op) = (frame, op);
        self.constants = self.bytecode().constants.as_ptr();
    }

    #[inline(always)]
    fn step_quickly(&mut self) -> Option<()> {
        // SAFETY: as in `fetch`. Each arm copies its fields out before anything can set a trap.
        match *unsafe { &*(*self.op).as_ptr() } {
            Op::Enter { entry } => {
                self.count_arrival(entry)?;
                self.advance(1);
            }
            Op::Loop { entry, target } => {
                self.count_arrival(entry)?;
                self.jump(target);
            }
            Op::Jump { target } => self.jump(target),
            Op::Move { target, source } => {
                let value = self.take(source);
                self.complete(&[], target, value, 1);
            }
            Op::Clear { register } => {
                self.clear(register);
                self.advance(1);
            }
            Op::Bound { register } if !self.frame.get(register).is_null() => self.advance(1),
            Op::Check {
                source, admitted, ..
            } if lookup::version(self.peek(source).class()) == admitted => {
                Nobody.count(&engine().checks.executed);
                self.advance(1);
            }
            Op::LoadClosure { first, count } => self.load_closure(first, count),
            Op::GetCell { target, cell } => {
                let contents = Nobody.load(self.cell(cell)?, heap().layout.cell);
                self.complete(&[], target, Nobody.fetch(Nobody.present(contents)?), 1);
            }
            Op::Test {
                sense,
                source,
                target,
            } => {
                let truth = compare::follow_truth(&mut Nobody, self.read(source))?;
                self.consume(&[source]);
                self.jump_if(truth == sense, target);
            }
            Op::Branch {
                comparison,
                sense,
                left,
                right,
                target,
            } => {
                let holds =
                    compare::compare(&mut Nobody, comparison, self.read(left), self.read(right))?;
                self.consume(&[left]);
                self.consume(&[right]);
                self.jump_if(holds.now == sense, target);
            }
            Op::Binary {
                operator,
                target,
                left,
                right,
                ..
            } => {
                let result = arithmetic::on_inline(
                    &mut Nobody,
                    operator,
                    self.read(left),
                    self.read(right),
                )?;
                let old = self.frame.get(target);
                // Neither operand holds a reference, and choosing a register takes no branch.
                for operand in [left, right] {
                    let emptied =
                        std::hint::select_unpredictable(operand.consumes(), operand.reg(), target);
                    self.frame.replace(emptied, Owned::NULL).leak();
                }
                self.frame.replace(target, result.now).leak();
                drop(Owned::adopt(old));
                self.advance(2);
            }
            Op::GetGlobal {
                in_namespace,
                target,
                cache,
                ..
            } if !self.uses_namespace(in_namespace) => {
                let function = self.frame.function();
                let slot =
                    globals::cached(function.globals(), function.builtins(), self.cache(cache))?;
                let value = Nobody.fetch_field(Nobody.value(slot), Table::VALUE);
                self.complete(&[], target, value, 1);
            }
            Op::GetAttr {
                target,
                receiver,
                object,
                cache,
                ..
            } => {
                self.get_attribute_quickly(target, receiver, object, self.cache(cache))?;
            }
            Op::SetAttr {
                object,
                source,
                cache,
                ..
            } => {
                let (owner, value) = (self.read(object), self.read(source));
                let plan = self.cache(cache).plan_for(owner.now.class())?;
                drop(attribute::set_field(&mut Nobody, plan, owner, value)?);
                self.consume(&[object]);
                self.consume(&[source]);
                self.advance(1);
            }
            Op::GetItem {
                target,
                object,
                key,
            } => {
                let item = item::get_by_index(&mut Nobody, self.read(object), self.read(key))?;
                self.consume(&[object]);
                self.complete(&[key], target, item, 1);
            }
            Op::SetItem {
                object,
                key,
                source,
            } => {
                drop(item::set_by_index(
                    &mut Nobody,
                    self.read(object),
                    self.read(key),
                    self.read(source),
                )?);
                self.consume(&[object]);
                self.consume(&[key]);
                self.consume(&[source]);
                self.advance(1);
            }
            Op::Next {
                target,
                iterator,
                exit,
            } => match iterate::next(&mut Nobody, self.read(iterator))? {
                Some(item) => self.complete(&[], target, item, 2),
                None => self.jump(exit),
            },
            Op::Unpack { source, targets } => match self.bytecode().list(targets) {
                targets @ [_, _] => self.unpack_quickly::<2>(source, targets)?,
                targets @ [_, _, _] => self.unpack_quickly::<3>(source, targets)?,
                _ => return None,
            },
            Op::Call {
                target,
                keywords: Operand::NULL,
                operands,
                ..
            } => {
                self.call_quickly(target, self.bytecode().list(operands))?;
            }
            Op::BuildTuple { target, items } => {
                let items = self.bytecode().list(items);
                let tuple = Nobody.allocate(Pool::of_tuples(items.len())?);
                for (index, &item) in items.iter().enumerate().rev() {
                    Nobody.initialize(
                        tuple.borrow(),
                        heap().layout.tuple_inline.nth(index),
                        self.take(item),
                    );
                }
                self.complete(&[], target, tuple, 1);
            }
            Op::Finish => match self.preceding() {
                Op::Call { target, .. }
                    if Instance::of(self.frame.get(Reg::INSTANCE)).is_some()
                        && self.frame.get(Reg::RESULT) == Value::none() =>
                {
                    self.clear(Reg::RESULT);
                    let instance = self.take(Operand::consuming(Reg::INSTANCE));
                    self.deliver(target, instance);
                    self.advance(1);
                }
                _ => return None,
            },
            Op::Return { source }
                if self.frame.returns.get() != Return::OUTSIDE
                    && self.frame.state.get() != generator::RUNNING =>
            {
                let value = self.take(source);
                self.leave(value);
            }
            _ => return None,
        }
        Some(())
    }

    #[inline(always)]
    fn preceding(&self) -> Op {
        self.bytecode().op(self.pc() - 1)
    }

    /// Counts a visit to an entry point, unless a safe point or the tier is due.
    #[inline(always)]
    fn count_arrival(&self, entry: u16) -> Option<()> {
        let counter = self.frame.unit().counters.get(usize::from(entry))?;
        (heap().fuel.get() > 1 && counter.get() > 0).then(|| {
            engine().burn(1);
            counter.set(counter.get() - 1);
        })
    }

    #[inline(always)]
    fn get_attribute_quickly(
        &mut self,
        target: Reg,
        receiver: Reg,
        object: Operand,
        cache: &Cache,
    ) -> Option<()> {
        let owner = self.peek(object);
        match cache.plan_for(owner.class())? {
            Plan::Field {
                index, pool: None, ..
            } if receiver == Reg::DISCARD => {
                let value = Nobody.present(Nobody.value(owner.get(Shape::field(index.into()))))?;
                self.complete(&[object], target, value.retain(), 1);
            }
            Plan::Method {
                function,
                shadow: Shadow::Nothing,
            } if receiver != Reg::DISCARD => {
                let (function, owner) = (Nobody.value(function).retain(), self.take(object));
                self.complete(&[], target, function, 1);
                self.write(receiver, owner);
            }
            _ => return None,
        }
        Some(())
    }

    #[inline(always)]
    fn unpack_quickly<const COUNT: usize>(
        &mut self,
        source: Operand,
        targets: &[Operand],
    ) -> Option<()> {
        let mut items: [Value; COUNT] = exact_items(self.peek(source))?.try_into().ok()?;
        for item in &mut items {
            *item = item.retain_inlined().leak();
        }
        self.consume(&[source]);
        for (target, &item) in targets.iter().zip(&items) {
            self.frame.replace(target.reg(), Owned::adopt(item));
        }
        self.advance(1);
        Some(())
    }

    #[inline(always)]
    fn call_quickly(&mut self, target: Reg, operands: &[Operand]) -> Option<()> {
        let (&source, rest) = operands.split_first()?;
        let (callee, builtins) = (self.peek(source), &engine().builtins);
        let arguments = rest.get(usize::from(self.peek(*rest.first()?).is_null())..)?;
        let result = match *arguments {
            _ if callee.class() == heap().classes.function => {
                let returns = Return {
                    pc: self.pc() + 2,
                    target,
                };
                let frame = self.pass(callee, 0, arguments, returns)?;
                frame.replace(Reg::FUNCTION, self.take(source).now).leak();
                self.switch_to(frame, 0);
                return Some(());
            }
            [sized] if callee == builtins.length.get() => {
                item::length(&mut Nobody, self.read(sized))?.owned()
            }
            [list, item] if callee == builtins.append.get() => {
                let list = self.read(list);
                item::is_changeable_list(&mut Nobody, list).then_some(())?;
                Nobody.append(list, self.read(item).retain());
                Nobody.none()
            }
            _ if callee.class() == heap().classes.class => {
                return self.construct_quickly(source, arguments);
            }
            _ => return None,
        };
        self.complete_call(operands, target, result);
        Some(())
    }

    #[inline(always)]
    fn construct_quickly(&mut self, class: Operand, arguments: &[Operand]) -> Option<()> {
        let plan = lookup::plan(self.peek(class), vm().ctx.names.__init__, Access::Construct);
        let Plan::Construct { pool, initializer } = plan else {
            return None;
        };
        (!initializer.is_null()).then_some(())?;
        let (frame, instance) = (
            self.pass(initializer, 1, arguments, self.to_finish())?,
            Nobody.allocate(pool),
        );
        Nobody.store_constant(instance.borrow(), Instance::ORDER, 0);
        frame.replace(Reg::FUNCTION, initializer.retain()).leak();
        frame.replace(Reg::variable(0), instance.now.clone()).leak();
        self.write(Reg::INSTANCE, instance);
        self.consume(&[class]);
        self.switch_to(frame, 0);
        Some(())
    }

    /// Moves arguments into a new frame, if they are just the function's parameters from `first` on.
    #[inline(always)]
    fn pass(
        &mut self,
        function: Value,
        first: usize,
        arguments: &[Operand],
        returns: Return,
    ) -> Option<Frame> {
        let unit = function::unit(function)?;
        (unit.plain_parameters == Some(first + arguments.len()) && unit.shortcut.is_none())
            .then_some(())?;
        self.save_pc();
        let frame = engine().stack.push(unit, returns);
        // Of the operands that share a temporary, the first consumes it.
        for (index, &argument) in arguments.iter().enumerate().rev() {
            frame
                .replace(Reg::variable(first + index), self.take(argument).now)
                .leak();
        }
        Some(frame)
    }
}
