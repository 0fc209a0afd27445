//! Calls that stay within the machine: functions, methods, builtins and what wraps them.

use retic_bytecode::{Destiny, Operand, Reg, Routine};
use retic_object::{Value, heap, vm};
use rustpython_vm::builtins::PyType;
use smallvec::SmallVec;

use super::{Machine, Step};
use crate::library::cache;
use crate::observer::{Own, Val};
use crate::ops::callables::{self, Cached};
use crate::ops::function::{self, Arguments};
use crate::ops::{builtins, special, type_forms};
use crate::primitives::Primitives;
use crate::stand_ins::{self, Audience};
use crate::{Observer, Operation, Reason, Return, Tagged, Unit, engine, generator, run_frame};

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
    pub(super) fn enter(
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

    /// The callee of a call, out of any bound method, partial function or alias, with its class. Its
    /// arguments are added to those that are there.
    #[inline(always)]
    fn unwrap(
        &mut self,
        mut callee: Val<O>,
        arguments: &mut Arguments<O>,
    ) -> Option<(Val<O>, Value)> {
        let mut class = self.observer.class_for(callee, Reason::Identity);
        if callables::is_partial(class) {
            callee = callables::unwrap_partial(self.observer, callee, arguments)?;
            class = self.observer.class_for(callee, Reason::Identity);
        }
        if type_forms::is_alias_class(class) {
            return type_forms::origin(self.observer, callee)
                .map(|origin| (origin, heap().classes.class));
        }
        if class == heap().classes.method {
            arguments.values.insert(
                0,
                self.observer
                    .load_present(callee, heap().layout.method_receiver),
            );
            callee = self
                .observer
                .load_present(callee, heap().layout.method_function);
            class = self.observer.class_for(callee, Reason::Identity);
        }
        Some((callee, class))
    }

    /// Reads the operands of a `Call`.
    #[inline(always)]
    pub(super) fn gather(
        &mut self,
        keywords: Value,
        operands: &[Operand],
        arguments: &mut Arguments<O>,
    ) -> Option<(Val<O>, Value)> {
        let (callee, receiver) = (self.read(operands[0]), self.read(operands[1]));
        if self.observer.present(receiver).is_some() {
            arguments.values.push(receiver);
        }
        for &operand in &operands[2..] {
            arguments.values.push(self.read(operand));
        }
        if !keywords.is_null() {
            arguments.names.extend_from_slice(keywords.tuple_items());
        }
        self.unwrap(callee, arguments)
    }

    /// Calls a Python function, if the arguments fit it. Says whether it has.
    #[inline(always)]
    pub(super) fn call_function(
        &mut self,
        function: Val<O>,
        arguments: &mut Arguments<O>,
        consumed: &[Operand],
        returns: Return,
    ) -> Step<bool> {
        let Some(unit) = function::prepare(self.observer, function, arguments) else {
            return Ok(false);
        };
        if let Some(result) = unit
            .shortcut
            .filter(|helper| helper.parameters.len() == arguments.values.len())
            .and_then(|helper| self.observer.attempt(helper, &arguments.values))
        {
            self.consume(consumed);
            self.deliver(returns.target, result);
            self.jump(returns.pc);
            return Ok(true);
        }
        self.enter(function, unit, &arguments.values, consumed, returns)
            .map(|()| true)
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
        let arguments = &mut Arguments::new();
        let Some((mut callee, class)) = self.gather(keywords, operands, arguments) else {
            return Ok(false);
        };
        let mut returns = Return {
            pc: self.pc() + 2,
            target,
        };
        if class != heap().classes.function {
            let (audience, is_positional) = (self.audience(destiny), arguments.names.is_empty());
            if is_positional
                && let Some(result) =
                    builtins::call(self.observer, callee, class, &arguments.values, audience)
            {
                self.complete_call(operands, target, result);
                return Ok(true);
            }
            let names = &vm().ctx.names;
            let function = if let Some(stand_in) =
                stand_ins::choose(self.observer, callee, arguments, audience)
            {
                Some(stand_in)
            } else if class == heap().classes.class
                || callee.now.downcast::<PyType>().is_some()
                    && special::method(self.observer, callee, names.__call__).is_none()
            {
                return self.construct(callee, arguments, operands, target);
            } else if class == engine().caches.class && is_positional {
                return self.call_cached(callee, arguments, operands, target);
            } else {
                let name = builtins::special_method(callee.now)
                    .filter(|_| is_positional && arguments.values.len() == 1);
                let name = name.unwrap_or_else(|| {
                    arguments.values.insert(0, callee);
                    names.__call__
                });
                if std::ptr::eq(name, names.__len__) {
                    returns = self.to_finish();
                }
                special::method(self.observer, arguments.values[0], name)
            };
            let Some(function) = function else {
                return Ok(false);
            };
            callee = self.observer.value(function);
        }
        self.call_function(callee, arguments, operands, returns)
    }

    /// On a miss, the `Finish` keeps the result.
    #[inline(always)]
    fn call_cached(
        &mut self,
        cache: Val<O>,
        arguments: &mut Arguments<O>,
        operands: &[Operand],
        target: Reg,
    ) -> Step<bool> {
        let key = match callables::look_up(self.observer, cache, &arguments.values) {
            Some(Cached::Miss(key)) => key,
            Some(Cached::Hit(result)) => {
                self.complete_call(operands, target, result);
                return Ok(true);
            }
            None => return Ok(false),
        };
        let function = self.observer.load_present(cache, cache::FUNCTION);
        let is_function =
            self.observer.class_for(function, Reason::Identity) == heap().classes.function;
        let Some(unit) = is_function
            .then(|| function::prepare(self.observer, function, arguments))
            .flatten()
        else {
            return Ok(false);
        };
        let pair = callables::miss(self.observer, cache, key.borrow());
        self.write(Reg::INSTANCE, pair);
        self.enter(
            function,
            unit,
            &arguments.values,
            operands,
            self.to_finish(),
        )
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

    /// A call with `*args` or `**kwargs`. Says whether there was a direct path.
    #[inline(always)]
    pub(super) fn call_unpacking(&mut self, operands: &[Operand], target: Reg) -> Step<bool> {
        let [callee, receiver, positional, keywords] =
            [0, 1, 2, 3].map(|index| self.read(operands[index]));
        let arguments = &mut Arguments::new();
        arguments.values.extend(self.observer.present(receiver));
        let is_spread = arguments.add_items(self.observer, positional).is_some()
            && (self.observer.present(keywords).is_none()
                || arguments.add_keywords(self.observer, keywords).is_some());
        let Some((callee, class)) = is_spread.then(|| self.unwrap(callee, arguments)).flatten()
        else {
            return Ok(false);
        };
        if class == heap().classes.function {
            return self.call_function(callee, arguments, operands, self.to_next(target));
        }
        let result = arguments.names.is_empty().then(|| {
            builtins::call(
                self.observer,
                callee,
                class,
                &arguments.values,
                Audience::Anyone,
            )
        });
        let Some(result) = result.flatten() else {
            return Ok(false);
        };
        self.consume(operands);
        self.deliver(target, result);
        self.advance(1);
        Ok(true)
    }
}
