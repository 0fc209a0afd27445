//! Calls that stay within the machine: functions, methods, constructors and builtins.

use retic_bytecode::{Destiny, Operand, Reg, Routine};
use retic_object::{Instance, Value, heap, vm};
use smallvec::SmallVec;

use super::{Machine, Step};
use crate::helpers::sequences::NEW_OF_SUBCLASS;
use crate::lookup::{self, Access, Plan};
use crate::observer::{Own, Val};
use crate::ops::{builtins, exceptions, function, item, special};
use crate::primitives::Primitives;
use crate::stand_ins::{self, Audience};
use crate::{Observer, Operation, Reason, Return, Tagged, Unit, engine, generator, run_frame};

type Values<O> = SmallVec<[Val<O>; 8]>;

impl<O: Observer> Machine<'_, O> {
    /// Whether a function takes exactly so many arguments, and can be given a frame here.
    #[inline(always)]
    pub(super) fn can_call(&self, function: Value, arguments: usize) -> bool {
        function::unit(function).is_some_and(|unit| unit.plain_parameters == Some(arguments))
    }

    /// Calls a function that `can_call` has approved.
    #[inline(always)]
    pub(super) fn call_special(
        &mut self,
        function: Value,
        arguments: &[Val<O>],
        consumed: &[Operand],
        returns: Return,
    ) -> Step {
        let unit = function::unit(function).expect("the call was approved");
        let function = self.observer.value(function);
        self.enter(function, unit, arguments, consumed, returns)
    }

    /// Gives a function a frame, with one argument for each parameter.
    #[inline(always)]
    fn enter(
        &mut self,
        function: Val<O>,
        unit: &'static Unit,
        arguments: &[Val<O>],
        consumed: &[Operand],
        returns: Return,
    ) -> Step {
        let stack = &engine().stack;
        let inlines = self.observer.inlines(unit);
        self.save_pc();
        let frame = stack.push(unit, if inlines { returns } else { Return::OUTSIDE });
        frame.replace(Reg::FUNCTION, function.now.retain()).leak();
        for (index, argument) in arguments.iter().enumerate() {
            frame
                .replace(Reg::variable(index), argument.now.retain())
                .leak();
        }
        self.consume(consumed);
        let mut tags = SmallVec::<[O::Tag; 8]>::new();
        if O::RECORDS {
            tags.push(function.tag);
            tags.extend(arguments.iter().map(|argument| argument.tag));
        }
        if inlines {
            self.observer.enter(frame, &tags);
            self.switch_to(frame, 0);
        } else {
            let tag = self.observer.emit(Operation::Invoke(unit), &tags);
            let now =
                run_frame(frame).inspect_err(|_| self.observer.call_raised(tag, &[], returns))?;
            self.deliver(returns.target, Tagged { now, tag });
            self.jump(returns.pc);
        }
        Ok(())
    }

    /// Returns from a frame that the machine has stepped into.
    #[inline(always)]
    pub(super) fn leave(&mut self, value: Own<O>) {
        if self.frame.state.get() == generator::RUNNING {
            return self.leave_generator(value);
        }
        let (returns, parent) = (
            self.frame.returns.get(),
            self.frame.parent.get().expect("it has a caller"),
        );
        self.save_pc();
        self.observer.leave();
        engine().stack.pop(self.frame);
        self.switch_to(parent, returns.pc);
        self.deliver(returns.target, value);
    }

    #[inline(always)]
    pub(super) fn call(
        &mut self,
        destiny: Destiny,
        target: Reg,
        keywords: Operand,
        operands: &[Operand],
    ) -> Step {
        if self.specialises()
            && self.call_directly(destiny, target, self.peek(keywords), operands)?
        {
            return Ok(());
        }
        self.run_instead(Routine::Call, &[self.peek(keywords)], operands, target, 2)
    }

    /// Says whether there was a direct path.
    #[inline(always)]
    fn call_directly(
        &mut self,
        destiny: Destiny,
        target: Reg,
        keywords: Value,
        operands: &[Operand],
    ) -> Step<bool> {
        let (classes, layout) = (&heap().classes, &heap().layout);
        let (mut callee, receiver) = (self.read(operands[0]), self.read(operands[1]));
        let mut class = self.observer.class_for(callee, Reason::Identity);
        let (mut arguments, mut gathered) = (Values::<O>::new(), None);
        if class == classes.method {
            arguments.push(self.observer.load(callee, layout.method_receiver));
            callee = self.observer.load(callee, layout.method_function);
            class = self.observer.class_for(callee, Reason::Identity);
        }
        if self.observer.present(receiver).is_some() {
            arguments.push(receiver);
        }
        for &operand in &operands[2..] {
            arguments.push(self.read(operand));
        }
        let returns = Return {
            pc: self.pc() + 2,
            target,
        };

        if class == classes.function {
            let Some(unit) = function::prepare(
                self.observer,
                callee,
                keywords,
                &mut arguments,
                &mut gathered,
            ) else {
                return Ok(false);
            };
            self.enter(callee, unit, &arguments, operands, returns)?;
            return Ok(true);
        }
        let audience = self.audience(destiny);
        if keywords.is_null()
            && let Some(result) =
                builtins::call(self.observer, callee, class, &mut arguments, audience)
        {
            self.complete_call(operands, target, result);
            return Ok(true);
        }
        if let Some(function) =
            stand_ins::choose(self.observer, callee, keywords, &mut arguments, audience)
        {
            self.call_special(function, &arguments, operands, returns)?;
            return Ok(true);
        }
        if callee
            .now
            .downcast::<rustpython_vm::builtins::PyType>()
            .is_some()
        {
            return self.construct(callee, keywords, &mut arguments, operands, target);
        }
        let names = &vm().ctx.names;
        let name = builtins::special_method(callee.now)
            .filter(|_| keywords.is_null() && arguments.len() == 1);
        let name = name.unwrap_or_else(|| {
            arguments.insert(0, callee);
            names.__call__
        });
        let method = special::method(self.observer, arguments[0], name);
        let returns = if std::ptr::eq(name, names.__len__) {
            self.to_finish()
        } else {
            returns
        };
        let Some(method) = method.map(|method| self.observer.value(method)) else {
            return Ok(false);
        };
        let Some(unit) = function::prepare(
            self.observer,
            method,
            keywords,
            &mut arguments,
            &mut gathered,
        ) else {
            return Ok(false);
        };
        self.enter(method, unit, &arguments, operands, returns)
            .map(|()| true)
    }

    #[inline(always)]
    pub(super) fn complete_call(&mut self, operands: &[Operand], target: Reg, result: Own<O>) {
        self.consume(operands);
        self.deliver(target, result);
        self.advance(2);
    }

    /// Calls a stand-in, unless the limit of recursion is near. Says whether it has.
    #[inline(always)]
    pub(super) fn call_stand_in(&mut self, name: &str, arguments: &[Val<O>]) -> Step<bool> {
        match stand_ins::named(name) {
            Some(function) => self
                .call_special(function, arguments, &[], self.to_finish())
                .map(|()| true),
            None => Ok(false),
        }
    }

    #[inline(always)]
    fn audience(&mut self, destiny: Destiny) -> Audience<O> {
        match destiny {
            Destiny::Unknown => Audience::Anyone,
            Destiny::Loop => Audience::Loop,
            Destiny::Argument {
                callee,
                is_sole,
                is_looped,
            } => Audience::Callee {
                callee: self.read(Operand::register(callee)),
                is_sole,
                is_looped,
            },
        }
    }

    /// Calls a Python function with `*args` and no keywords. Says whether that is what this is.
    #[inline(always)]
    pub(super) fn call_unpacking(&mut self, operands: &[Operand], target: Reg) -> Step<bool> {
        let [callee, receiver, positional, keywords] =
            [0, 1, 2, 3].map(|index| self.read(operands[index]));
        let (mut arguments, mut items, mut gathered) = (Values::<O>::new(), SmallVec::new(), None);
        let Some(callee) = function::spread(
            self.observer,
            callee,
            [receiver, positional, keywords],
            &mut arguments,
            &mut items,
        ) else {
            return Ok(false);
        };
        let Some(unit) = function::prepare(
            self.observer,
            callee,
            Value::NULL,
            &mut arguments,
            &mut gathered,
        ) else {
            return Ok(false);
        };
        self.enter(callee, unit, &arguments, operands, self.to_next(target))
            .map(|()| true)
    }

    #[inline(always)]
    fn construct(
        &mut self,
        class: Val<O>,
        keywords: Value,
        arguments: &mut Values<O>,
        operands: &[Operand],
        target: Reg,
    ) -> Step<bool> {
        let (name, mut given) = (vm().ctx.names.__init__, None);
        let (pool, initializer) =
            match lookup::follow(self.observer, class.now, name, Access::Construct) {
                Plan::Construct { pool, initializer }
                    if initializer.is_null() || initializer.code().arg_count > 0 =>
                {
                    (pool, initializer)
                }
                Plan::Exception { initializer } => {
                    let named = keywords.tuple_items_or_none().len();
                    let positional =
                        given.insert(Values::<O>::from(&arguments[..arguments.len() - named]));
                    let pool = exceptions::pool(class.now, positional.len());
                    match pool.filter(|_| named == 0 || !initializer.is_null()) {
                        Some(pool) => (pool, initializer),
                        None => return Ok(false),
                    }
                }
                Plan::EmptyList if arguments.is_empty() => {
                    self.observer.pin(class);
                    let list = self
                        .observer
                        .attempt_to_make(class.now, &NEW_OF_SUBCLASS, &[class]);
                    return Ok(list
                        .map(|list| self.complete_call(operands, target, list))
                        .is_some());
                }
                Plan::NamedTuple { pool, constructor } => {
                    self.observer.pin(class);
                    arguments.insert(0, class);
                    let constructor = self.observer.value(constructor);
                    let is_bound = constructor.now.code().arg_count as usize
                        == constructor.now.code().varnames.len()
                        && function::prepare(
                            self.observer,
                            constructor,
                            keywords,
                            arguments,
                            &mut None,
                        )
                        .is_some()
                        && pool.initial_word(heap().layout.tuple_length)
                            == Some(arguments.len() as i64 - 1);
                    if is_bound {
                        let tuple = item::fill_tuple(self.observer, pool, &arguments[1..]);
                        self.complete_call(operands, target, tuple);
                    }
                    return Ok(is_bound);
                }
                _ => return Ok(false),
            };
        self.observer.pin(class);
        let (mut prepared, mut gathered) = (None, None);
        if !initializer.is_null() {
            // The class stands in for the instance, which must not be made before all the tests.
            arguments.insert(0, class);
            let function = self.observer.value(initializer);
            let Some(unit) =
                function::prepare(self.observer, function, keywords, arguments, &mut gathered)
            else {
                return Ok(false);
            };
            prepared = Some((function, unit));
        } else if !arguments.is_empty() && given.is_none() {
            return Ok(false);
        }
        let instance = self.observer.allocate(pool);
        match given {
            Some(given) => exceptions::fill(self.observer, instance.borrow(), &given),
            None => self
                .observer
                .store_constant(instance.borrow(), Instance::ORDER, 0),
        }
        match prepared {
            Some((function, unit)) => {
                arguments[0] = instance.borrow();
                self.write(Reg::INSTANCE, instance);
                self.enter(function, unit, arguments, operands, self.to_finish())?;
            }
            None => {
                self.complete_call(operands, target, instance);
            }
        }
        Ok(true)
    }
}
