//! Calls that stay within the machine: functions, methods, builtins and what wraps them.

use retic_bytecode::{Operand, Reg, ResultUse, Routine};
use retic_object::{Handle, Name, Tuple, Value, heap, vm};
use rustpython_vm::builtins::PyType;
use smallvec::SmallVec;

use super::linking::Entered;
use super::{DEFER, Machine, Step};
use crate::observer::operation::{Operation, Reason};
use crate::observer::paths::{TaggedCall, Usage};
use crate::observer::primitives::Primitives;
use crate::observer::{FrameObserver, Own, Tagged, Val};
use crate::ops::function::{self, Arguments};
use crate::ops::{partial, special, type_forms};
use crate::registry::builtin;
use crate::registry::native_class::{self, Calling};
use crate::runtime::engine;
use crate::runtime::entry::run_frame;
use crate::runtime::frame::Return;

impl<O: FrameObserver> Machine<'_, O> {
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
        let unit = self.go_through_entry(unit, |index| Some(arguments[index]));
        self.enter(function, unit, arguments, consumed, returns)
    }

    /// Makes all the tests for a call of a function, and makes `arguments` one for each parameter.
    #[inline(always)]
    pub(super) fn prepare(
        &mut self,
        function: Val<O>,
        arguments: &mut Arguments<O>,
    ) -> Option<Entered> {
        let unit = function::prepare(self.observer, function, arguments)?;
        Some(self.go_through_entry(unit, |index| Some(arguments.values[index])))
    }

    /// Gives a function a frame, with one argument for each parameter.
    #[inline(always)]
    pub(super) fn enter(
        &mut self,
        function: Val<O>,
        Entered(unit): Entered,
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

    /// Returns from a call that the machine has stepped into.
    #[inline(always)]
    pub(super) fn leave_function(&mut self, value: Own<O>) {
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
    pub(super) fn call<const INNER: bool>(
        &mut self,
        result_use: ResultUse,
        target: Reg,
        keywords: Operand,
        operands: &[Operand],
    ) -> Step {
        if INNER {
            let is_done = keywords == Operand::NULL
                && self.is_call_linked(operands)
                && self
                    .call_by_position(result_use, target, operands)
                    .is_some();
            return if is_done { Ok(()) } else { DEFER };
        }
        if (self.site())
            .is_some_and(|site| self.follow_call(site, target, self.peek(keywords), operands))
        {
            return Ok(());
        }
        if self.specialises()
            && self.call_directly(result_use, target, self.peek(keywords), operands)?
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
        if class == heap().classes.function {
            return Some((callee, class));
        }
        if let Some(Calling::Partial(fields)) = native_class::of(class).and_then(|it| it.calling) {
            callee = partial::unwrap_partial(self.observer, callee, fields, arguments)?;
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
            arguments
                .names
                .extend_from_slice(Tuple::expect(&keywords).items());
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
        let Some(unit) = self.prepare(function, arguments) else {
            return Ok(false);
        };
        if let Some(result) = unit
            .0
            .shortcut
            .get()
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
        result_use: ResultUse,
        target: Reg,
        keywords: Value,
        operands: &[Operand],
    ) -> Step<bool> {
        let arguments = &mut Arguments::new();
        let Some((callee, class)) = self.gather(keywords, operands, arguments) else {
            return Ok(false);
        };
        let returns = Return {
            pc: self.pc() + 2,
            target,
        };
        if class == heap().classes.function {
            return self.call_function(callee, arguments, operands, returns);
        }
        if let Some(bound) = builtin::specialise(self.observer, callee) {
            let usage = self.usage(result_use);
            return self.call_builtin(bound, callee, usage, arguments, operands, returns);
        }
        let name = vm().ctx.names.__call__;
        if class == heap().classes.class
            || callee.now.downcast::<PyType>().is_some()
                && special::method(self.observer, callee, name).is_none()
        {
            return self.construct(callee, arguments, operands, target);
        }
        if let Some(calling) = native_class::of(class).and_then(|it| it.calling) {
            return self.call_native_object(calling, callee, arguments, operands, target);
        }
        arguments.values.insert(0, callee);
        self.call_method(name, arguments, operands, returns)
    }

    /// Calls a special method of the first argument, if that is written in Python.
    #[inline(always)]
    pub(super) fn call_method(
        &mut self,
        name: Name,
        arguments: &mut Arguments<O>,
        operands: &[Operand],
        returns: Return,
    ) -> Step<bool> {
        let Some(function) = special::method(self.observer, arguments.values[0], name) else {
            return Ok(false);
        };
        let function = self.observer.value(function);
        self.call_function(function, arguments, operands, returns)
    }

    #[inline(always)]
    pub(super) fn complete_call(&mut self, operands: &[Operand], target: Reg, result: Own<O>) {
        self.consume(operands);
        self.deliver(target, result);
        self.advance(2);
    }

    /// Calls a stand-in, unless the limit of recursion is near. Says whether it has.
    #[inline(always)]
    pub(super) fn call_stand_in(
        &mut self,
        stand_in: Option<Value>,
        arguments: &[Val<O>],
    ) -> Step<bool> {
        match stand_in {
            Some(function) => self
                .call_special(function, arguments, &[], self.to_finish())
                .map(|()| true),
            None => Ok(false),
        }
    }

    #[inline(always)]
    pub(super) fn usage(&mut self, result_use: ResultUse) -> Usage<O::Tag> {
        match result_use {
            ResultUse::Unknown => Usage::Unknown,
            ResultUse::Loop => Usage::Loop,
            ResultUse::Argument {
                callee,
                is_sole,
                is_looped,
            } => Usage::Argument {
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
        let bound = arguments
            .names
            .is_empty()
            .then(|| builtin::specialise(self.observer, callee));
        let result = bound.flatten().and_then(|bound| {
            self.add_receiver(bound, callee, arguments);
            bound.call_directly(
                self.observer,
                &TaggedCall {
                    owner: bound.owner,
                    ..TaggedCall::plain(callee, &arguments.values)
                },
            )
        });
        let Some(result) = result else {
            return Ok(false);
        };
        self.consume(operands);
        self.deliver(target, result);
        self.advance(1);
        Ok(true)
    }
}
