//! The calls that the inner loop makes: those whose operands are just the callee's parameters, and so
//! can move from one frame to the next.

use retic_bytecode::{Operand, Reg, ResultUse};
use retic_object::{Function, Handle, Tuple, Value, heap, vm};

use super::Machine;
use crate::lookup;
use crate::observer::paths::{TaggedCall, Usage};
use crate::observer::primitives::Primitives;
use crate::observer::{FrameObserver, NoObserver, Observer, Own, Val};
use crate::ops::{function, gates, instances};
use crate::registry::builtin;
use crate::runtime::engine;
use crate::runtime::frame::{Frame, Return};
use crate::runtime::plan::{Access, Plan};

/// A built-in with more arguments than this is left to the full step.
const MOST_ARGUMENTS: usize = 3;

#[inline(never)]
fn call_builtin<O: Observer>(
    o: &mut O,
    callee: Val<O>,
    arguments: &[Val<O>],
    usage: Usage<O::Tag>,
) -> Option<Own<O>> {
    let bound = builtin::find(callee.now)?;
    if bound.is_method && callee.now.class() != heap().classes.descriptor {
        return None;
    }
    bound.call_directly(
        o,
        &TaggedCall {
            callee,
            owner: bound.owner,
            arguments,
            names: &[],
            usage,
        },
    )
}

impl<O: FrameObserver> Machine<'_, O> {
    /// The observer is told nothing of this, so it must be one that does not record.
    #[inline(always)]
    pub(super) fn call_by_position(
        &mut self,
        result_use: ResultUse,
        target: Reg,
        operands: &[Operand],
    ) -> Option<()> {
        let (&source, rest) = operands.split_first()?;
        let (callee, classes) = (self.read(source), &heap().classes);
        let arguments = rest.get(usize::from(self.peek(*rest.first()?).is_null())..)?;
        if Function::is_exact(callee.now) {
            let frame = self.pass(
                callee.now,
                0,
                arguments,
                Return {
                    pc: self.pc() + 2,
                    target,
                },
            )?;
            frame.replace(Reg::FUNCTION, self.take(source).now).leak();
            self.switch_to(frame, 0);
            return Some(());
        }
        if callee.now.is_object_of(classes.class) && callee.now.as_class().heaptype_ext.is_some() {
            return self.construct_by_position(source, arguments);
        }
        let mut values = [callee; MOST_ARGUMENTS];
        let values = values.get_mut(..arguments.len())?;
        for (value, &argument) in values.iter_mut().zip(arguments) {
            *value = self.read(argument);
        }
        let usage = self.usage(result_use);
        let result = call_builtin(self.observer, callee, values, usage)?;
        self.complete_call(operands, target, result);
        Some(())
    }

    #[inline(always)]
    fn construct_by_position(&mut self, class: Operand, arguments: &[Operand]) -> Option<()> {
        let plan = lookup::plan(self.peek(class), vm().ctx.names.__init__, Access::Construct);
        let Plan::Construct { pool, initializer } = plan else {
            return None;
        };
        if initializer.is_null() {
            return None;
        }
        let frame = self.pass(initializer, 1, arguments, self.to_finish())?;
        let instance = instances::allocate_empty(self.observer, pool);
        frame.replace(Reg::FUNCTION, initializer.retain()).leak();
        frame.replace(Reg::variable(0), instance.now.clone()).leak();
        self.write(Reg::INSTANCE, instance);
        self.consume(&[class]);
        self.switch_to(frame, 0);
        Some(())
    }

    /// Moves arguments into a new frame, if they are the function's parameters from `first` on, but for
    /// some that have defaults.
    #[inline(always)]
    fn pass(
        &mut self,
        function: Value,
        first: usize,
        arguments: &[Operand],
        returns: Return,
    ) -> Option<Frame> {
        let unit = function::unit(function)?;
        let given = first + arguments.len();
        let tuple;
        let defaults = match unit.plain_parameters?.checked_sub(given)? {
            _ if unit.shortcut.get().is_some() => return None,
            0 => &[],
            missing => {
                tuple = Function::expect(&function).defaults();
                let all = Tuple::of_any(&tuple)?.items();
                &all[all.len().checked_sub(missing)?..]
            }
        };
        if let Some(callee) = unit.flow.get() {
            let argument = |index: usize| {
                let value = match index.checked_sub(given) {
                    Some(missing) => *defaults.get(missing)?,
                    None => self.peek(arguments[index.checked_sub(first)?]),
                };
                Some(NoObserver.value(value))
            };
            gates::pass(&mut NoObserver, gates::entry(self.site(), callee), argument);
        }
        self.save_pc();
        let frame = engine().stack.push(unit, returns);
        for (index, default) in defaults.iter().enumerate() {
            frame
                .replace(Reg::variable(given + index), default.retain_inlined())
                .leak();
        }
        // Of the operands that share a temporary, the first consumes it.
        for (index, &argument) in arguments.iter().enumerate().rev() {
            frame
                .replace(Reg::variable(first + index), self.take(argument).now)
                .leak();
        }
        Some(frame)
    }
}
