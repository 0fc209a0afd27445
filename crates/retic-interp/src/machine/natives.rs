//! Calls of the built-ins and native objects that have been declared.

use retic_bytecode::{Operand, Reg};
use retic_object::{heap, vm};
use smallvec::SmallVec;

use super::{Machine, Step};
use crate::observer::operation::Reason;
use crate::observer::paths::{TaggedCall, Usage};
use crate::observer::primitives::Primitives;
use crate::observer::{FrameObserver, Val};
use crate::ops::function::Arguments;
use crate::registry::builtin::Bound;
use crate::registry::native_class::{Calling, Wrapper};
use crate::runtime::frame::Return;
use crate::types::sequences;

impl<O: FrameObserver> Machine<'_, O> {
    /// Puts the receiver of a bound method before the other arguments.
    #[inline(always)]
    pub(super) fn add_receiver(
        &mut self,
        bound: &Bound,
        callee: Val<O>,
        arguments: &mut Arguments<O>,
    ) {
        if bound.is_method && callee.now.class() != heap().classes.descriptor {
            let receiver = self
                .observer
                .load_present(callee, heap().layout.native_receiver);
            arguments.values.insert(0, receiver);
        }
    }

    /// Says whether there was another way than the general case.
    #[inline(always)]
    pub(super) fn call_builtin(
        &mut self,
        bound: &Bound,
        callee: Val<O>,
        usage: Usage<O::Tag>,
        arguments: &mut Arguments<O>,
        operands: &[Operand],
        returns: Return,
    ) -> Step<bool> {
        self.add_receiver(bound, callee, arguments);
        let call = TaggedCall {
            callee,
            owner: bound.owner,
            arguments: &arguments.values,
            names: &arguments.names,
            usage,
        };
        if call.names.is_empty()
            && let Some(result) = bound.call_directly(self.observer, &call)
        {
            self.complete_call(operands, returns.target, result);
            return Ok(true);
        }
        if let Some(redirect) = bound.choose_stand_in(self.observer, &call) {
            arguments.values = redirect.arguments[..].into();
            arguments.names.clear();
            let function = self.observer.value(redirect.function);
            return self.call_function(function, arguments, operands, returns);
        }
        let Some(name) = bound
            .builtin
            .special_method
            .filter(|_| call.exactly::<1>().is_some())
        else {
            return Ok(false);
        };
        // The `Finish` tests a length.
        let is_length = std::ptr::eq(name(), vm().ctx.names.__len__);
        self.call_method(
            name(),
            arguments,
            operands,
            if is_length { self.to_finish() } else { returns },
        )
    }

    /// Says whether there was a direct path.
    #[inline(always)]
    pub(super) fn call_native_object(
        &mut self,
        calling: Calling,
        callee: Val<O>,
        arguments: &mut Arguments<O>,
        operands: &[Operand],
        target: Reg,
    ) -> Step<bool> {
        let result = match (calling, &arguments.values[..]) {
            _ if !arguments.names.is_empty() => None,
            (Calling::Helper(helper), &[only]) => self.observer.attempt(helper, &[callee, only]),
            (Calling::Wrapper(wrapper), values) => match self
                .observer
                .follow(wrapper.before, &TaggedCall::plain(callee, values))
            {
                Some(result) if result.now.value().is_null() => {
                    return self.call_wrapped(wrapper, callee, arguments, operands);
                }
                result => result,
            },
            _ => None,
        };
        let Some(result) = result else {
            return Ok(false);
        };
        self.complete_call(operands, target, result);
        Ok(true)
    }

    /// The `Finish` gives the result to the wrapper.
    #[inline(always)]
    fn call_wrapped(
        &mut self,
        wrapper: &Wrapper,
        callee: Val<O>,
        arguments: &mut Arguments<O>,
        operands: &[Operand],
    ) -> Step<bool> {
        let (function, given) = (
            self.observer.load_present(callee, wrapper.function),
            SmallVec::<[Val<O>; 8]>::from_slice(&arguments.values),
        );
        if self.observer.class_for(function, Reason::Identity) != heap().classes.function {
            return Ok(false);
        }
        let Some(unit) = self.prepare(function, arguments) else {
            return Ok(false);
        };
        let state = self
            .observer
            .follow(wrapper.begin, &TaggedCall::plain(callee, &given))
            .expect("it does not decline");
        let pair = sequences::build_tuple(self.observer, &[callee, state.borrow()]);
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
}
