//! Calls of classes.

use retic_bytecode::{Operand, Reg, Routine};
use retic_object::{Function, Handle, Pool, Value, heap, vm};
use rustpython_vm::builtins::PyType;
use smallvec::SmallVec;

use super::{Machine, Step};
use crate::lookup;
use crate::observer::operation::Reason;
use crate::observer::primitives::Primitives;
use crate::observer::{FrameObserver, Val};
use crate::ops::function::{self, Arguments};
use crate::ops::{exceptions, instances};
use crate::runtime::frame::Return;
use crate::runtime::plan::{Access, Plan};
use crate::types::classes::NEW_CONTAINER;
use crate::types::sequences;

impl<O: FrameObserver> Machine<'_, O> {
    /// Says whether there was a direct path.
    #[inline(always)]
    pub(super) fn construct(
        &mut self,
        class: Val<O>,
        arguments: &mut Arguments<O>,
        operands: &[Operand],
        target: Reg,
    ) -> Step<bool> {
        let plan = lookup::follow(
            self.observer,
            class.now,
            vm().ctx.names.__init__,
            Access::Construct,
        );
        (plan != Plan::Slow).then(|| self.observer.pin(class));
        let mut given = None;
        let (pool, initializer) = match plan {
            Plan::Construct { pool, initializer } => (Some(pool), initializer),
            Plan::Container { initializer } => (None, initializer),
            Plan::Exception { initializer } => {
                let positional =
                    &arguments.values[..arguments.values.len() - arguments.names.len()];
                let pool = exceptions::pool(class.now, positional.len());
                if pool.is_none() || !arguments.names.is_empty() && initializer.is_null() {
                    return Ok(false);
                }
                given = Some(SmallVec::<[Val<O>; 8]>::from(positional));
                (pool, initializer)
            }
            Plan::NamedTuple { pool, constructor } => {
                return Ok(self.construct_tuple(
                    class,
                    pool,
                    constructor,
                    arguments,
                    operands,
                    target,
                ));
            }
            // The `Finish` takes the arguments from the operands.
            Plan::New(function) if self.peek(operands[0]) == class.now => {
                return self.call_new(class, function, arguments);
            }
            _ => return Ok(false),
        };
        let mut prepared = None;
        if !initializer.is_null() {
            // The class stands in for the instance, which must not be made before all the tests.
            arguments.values.insert(0, class);
            let function = self.observer.value(initializer);
            let unit = (Function::expect(&initializer).code().arg_count > 0)
                .then(|| function::prepare(self.observer, function, arguments));
            let Some(unit) = unit.flatten() else {
                return Ok(false);
            };
            let unit =
                self.go_through_entry(unit, |index| (index > 0).then(|| arguments.values[index]));
            prepared = Some((function, unit));
        } else if !arguments.values.is_empty() && given.is_none() {
            return Ok(false);
        }
        let instance = match (pool, given) {
            (Some(pool), Some(given)) => {
                let exception = self.observer.allocate(pool);
                exceptions::fill(self.observer, exception.borrow(), &given);
                exception
            }
            (Some(pool), None) => instances::allocate_empty(self.observer, pool),
            (None, _) => self
                .observer
                .make(class.now, &NEW_CONTAINER, [class.word()]),
        };
        match prepared {
            Some((function, unit)) => {
                arguments.values[0] = instance.borrow();
                self.write(Reg::INSTANCE, instance);
                self.enter(
                    function,
                    unit,
                    &arguments.values,
                    operands,
                    self.to_finish(),
                )?;
            }
            None => self.complete_call(operands, target, instance),
        }
        Ok(true)
    }

    #[inline(always)]
    fn construct_tuple(
        &mut self,
        class: Val<O>,
        pool: &'static Pool,
        constructor: Value,
        arguments: &mut Arguments<O>,
        operands: &[Operand],
        target: Reg,
    ) -> bool {
        arguments.values.insert(0, class);
        let code = Function::expect(&constructor).code();
        let constructor = self.observer.value(constructor);
        let is_bound = code.arg_count as usize == code.varnames.len()
            && function::prepare(self.observer, constructor, arguments).is_some()
            && pool.initial_word(heap().layout.tuple_length)
                == Some(arguments.values.len() as i64 - 1)
            && self.pass_constructor(code, &arguments.values);
        if is_bound {
            let tuple = sequences::fill_tuple(self.observer, pool, &arguments.values[1..]);
            self.complete_call(operands, target, tuple);
        }
        is_bound
    }

    /// Calls a `__new__` that is written in Python, and leaves the operands for `finish_new`.
    #[inline(always)]
    fn call_new(
        &mut self,
        class: Val<O>,
        function: Value,
        arguments: &mut Arguments<O>,
    ) -> Step<bool> {
        arguments.values.insert(0, class);
        let function = self.observer.value(function);
        let Some(unit) = self.prepare(function, arguments) else {
            return Ok(false);
        };
        self.write(Reg::INSTANCE, class.retain());
        self.enter(function, unit, &arguments.values, &[], self.to_finish())
            .map(|()| true)
    }

    /// Initialises what a `__new__` has returned. The `Finish` runs again after an `__init__`.
    #[inline(always)]
    pub(super) fn finish_new(
        &mut self,
        class: Val<O>,
        keywords: Operand,
        operands: &[Operand],
        target: Reg,
    ) -> Step {
        let (result, keywords) = (Operand::consuming(Reg::RESULT), self.peek(keywords));
        let (made, arguments) = (self.read(result), &mut Arguments::new());
        let plan = self.specialises().then(|| {
            let (class, own) = (
                self.observer.pin(class),
                self.observer.class_for(made, Reason::Identity),
            );
            match own.as_class().fast_issubclass(class.object()) {
                true => {
                    lookup::follow(self.observer, own, vm().ctx.names.__init__, Access::Special)
                }
                false => Plan::Default,
            }
        });
        if let Some(Plan::Method { function, .. }) = plan
            && made.now.downcast::<PyType>().is_none()
            && self.gather(keywords, operands, arguments).is_some()
        {
            arguments.values.insert(0, made);
            let function = self.observer.value(function);
            if let Some(unit) = self.prepare(function, arguments) {
                let made = self.take(result);
                self.write(Reg::INSTANCE, made);
                let returns = Return {
                    pc: self.pc(),
                    target: Reg::RESULT,
                };
                return self.enter(function, unit, &arguments.values, operands, returns);
            }
        }
        if plan != Some(Plan::Default) {
            let given: SmallVec<[Operand; 8]> = [Reg::INSTANCE, Reg::RESULT]
                .map(Operand::register)
                .into_iter()
                .chain(operands.iter().copied())
                .collect();
            self.run(Routine::Initialize, &[keywords], &given)?;
        }
        let made = self.take(result);
        self.clear(Reg::INSTANCE);
        self.consume(operands);
        self.deliver(target, made);
        self.advance(1);
        Ok(())
    }
}
