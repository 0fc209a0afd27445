//! Resuming a generator, coroutine or asynchronous generator: `send`, `throw` and `close`.

use retic_bytecode::{Op, Operand, Reg};
use retic_object::{HandledExceptions, Owned, Value, vm};
use rustpython_vm::builtins::PyBaseExceptionRef;
use rustpython_vm::{AsObject, PyObjectRef, PyResult};

use crate::runtime::entry::interpret;
use crate::runtime::exception::Exception;
use crate::runtime::frame::Return;
use crate::runtime::generator::{Extra, FINISHED, Generator, Kind, RUNNING, SUSPENDED};
use crate::runtime::stack::recursion_error;
use crate::runtime::{Resumed, engine, host_frames};
use crate::tracing;

/// How a generator gave control back.
pub enum Outcome {
    Yielded(Owned),
    Returned(Owned),
}

impl Outcome {
    /// What a `send` or `throw` method of the host's has done.
    pub fn of_method(result: PyResult) -> PyResult<Self> {
        match result {
            Err(error) if error.fast_isinstance(vm().ctx.exceptions.stop_iteration) => Ok(
                Self::Returned(error.as_object().get_attr("value", vm())?.into()),
            ),
            result => result.map(|item| Self::Yielded(item.into())),
        }
    }
}

/// An exception that would look like the end of the iteration becomes an error.
fn forbid_stop(kind: Kind, error: PyBaseExceptionRef) -> PyBaseExceptionRef {
    let classes = &vm().ctx.exceptions;
    let class = if error.fast_isinstance(classes.stop_iteration) {
        "StopIteration"
    } else if kind == Kind::Asynchronous && error.fast_isinstance(classes.stop_async_iteration) {
        "StopAsyncIteration"
    } else {
        return error;
    };
    let replacement = vm().new_runtime_error(format!("{} raised {class}", kind.title()));
    replacement.set___context__(Some(error.clone()));
    replacement.set___cause__(Some(error));
    replacement
}

/// Passes an exception to the iterator of a `yield from`. An error is for the generator to get.
fn forward(delegate: &PyObjectRef, error: PyBaseExceptionRef, kind: Kind) -> PyResult {
    // What an asynchronous generator awaits may go on awaiting while it is closed.
    let is_exit =
        kind != Kind::Asynchronous && error.fast_isinstance(vm().ctx.exceptions.generator_exit);
    let name = if is_exit { "close" } else { "throw" };
    let method = match vm().get_attribute_opt(delegate.clone(), name) {
        Err(failure) if is_exit => {
            vm().run_unraisable(failure, None, delegate.clone());
            None
        }
        method => method?,
    };
    match method {
        Some(close) if is_exit => close.call((), vm()).and(Err(error)),
        Some(throw) => throw.call((error,), vm()),
        None => Err(error),
    }
}

impl Generator {
    #[inline]
    pub fn send(self, value: Value) -> PyResult<Outcome> {
        match (self.frame.state.get(), self.op()) {
            (
                SUSPENDED,
                Op::Yield {
                    target, delegate, ..
                },
            ) if delegate != Operand::NULL => {
                return self.send_through(self.frame.get(delegate.reg()), target, value);
            }
            (FINISHED, _) if !self.frame.get(Reg::RESULT).is_null() => {
                return Ok(Outcome::Returned(
                    self.frame.replace(Reg::RESULT, Owned::NULL),
                ));
            }
            (FINISHED, _) if self.kind() != Kind::Coroutine => {
                return Ok(Outcome::Returned(Owned::none()));
            }
            (FINISHED | RUNNING, _) => return Err(self.refusal()),
            (_, Op::Yield { target, .. }) => drop(self.frame.replace(target, value.retain())),
            _ if value == Value::none() => {}
            _ => return Err(self.refusal()),
        }
        self.go_on()
    }

    #[inline(always)]
    fn go_on(self) -> PyResult<Outcome> {
        let stack = &engine().stack;
        if !(stack.has_room(self.frame.unit().depth()) && stack.has_native_room()) {
            return Err(recursion_error());
        }
        self.frame.pc.set(self.frame.pc.get() + 1);
        self.resume(Resumed::Interpret)
    }

    /// Sends to a generator that waits for another. While that yields, this one need not run at all.
    #[inline(never)]
    fn send_through(self, delegate: Value, target: Reg, mut value: Value) -> PyResult<Outcome> {
        let (frame, stack) = (self.frame, &engine().stack);
        let (bytecode, pc) = (&frame.unit().bytecode, frame.pc.get());
        let checks_values = matches!(bytecode.op(pc), Op::Trap)
            || matches!(frame.unit().op(pc - 1), Op::Check { .. });
        let is_transparent =
            !(bytecode.handles_exceptions || checks_values || vm().use_tracing.get());
        let inner = (is_transparent && delegate.is_object()).then(|| Self::of_any_kind(delegate));
        if let Some(inner) = inner.flatten() {
            stack.check_room()?;
            frame.state.set(RUNNING);
            frame.host_depth.set(host_frames::depth());
            stack.link(frame);
            let outcome = inner.send(value);
            stack.unlink(frame);
            frame.state.set(SUSPENDED);
            match outcome {
                // The next `send`, which is this generator's own, takes it out again.
                Ok(Outcome::Returned(result)) => drop(inner.frame.replace(Reg::RESULT, result)),
                Err(error) => return self.resume(Resumed::Raised(error.into())),
                yielded => return yielded,
            }
            value = Value::none();
        }
        frame.replace(target, value.retain());
        self.go_on()
    }

    /// Why it cannot be sent a value now.
    #[cold]
    fn refusal(self) -> PyBaseExceptionRef {
        let title = self.kind().title();
        match self.frame.state.get() {
            FINISHED => vm().new_runtime_error("cannot reuse already awaited coroutine"),
            RUNNING => vm().new_value_error(format!("{title} already executing")),
            _ => vm().new_type_error(format!(
                "can't send non-None value to a just-started {title}"
            )),
        }
    }

    #[inline]
    fn resume(self, start: Resumed) -> PyResult<Outcome> {
        let (frame, stack) = (self.frame, &engine().stack);
        let handles_exceptions = frame.unit().bytecode.handles_exceptions;
        if handles_exceptions {
            let saved = frame.replace(self.extra(Extra::HandledException), Owned::NULL);
            HandledExceptions::push(saved.into_option().and_then(|saved| saved.downcast().ok()));
        }
        frame.state.set(RUNNING);
        frame.returns.set(Return::OUTSIDE);
        frame.host_depth.set(host_frames::depth());
        stack.link(frame);
        let result = interpret(start);
        stack.unlink(frame);
        frame.state.set(SUSPENDED);
        if handles_exceptions {
            frame.replace(
                self.extra(Extra::HandledException),
                HandledExceptions::pop().map(PyObjectRef::from).into(),
            );
        }
        match result {
            Ok(value) if matches!(self.op(), Op::Yield { .. }) => Ok(Outcome::Yielded(value)),
            Ok(value) => {
                self.finish();
                Ok(Outcome::Returned(value))
            }
            // A stand-in for `map` or its like ends when a function that it calls says so.
            Err(error) if frame.unit().is_hidden => Outcome::of_method(Err(self.fail(error))),
            Err(error) => Err(self.fail(error)),
        }
    }

    /// Ends the generator by an exception, and gives the one that its caller gets.
    pub fn fail(self, error: PyBaseExceptionRef) -> PyBaseExceptionRef {
        self.finish();
        match self.frame.unit().is_hidden {
            true => error,
            false => forbid_stop(self.kind(), error),
        }
    }

    pub fn throw(self, error: PyBaseExceptionRef) -> PyResult<Outcome> {
        match self.frame.state.get() {
            FINISHED if self.kind() != Kind::Coroutine => return Err(error),
            FINISHED | RUNNING => return Err(self.refusal()),
            _ => engine().stack.check_room()?,
        }
        let error = match self.delegate() {
            Some(delegate) => {
                self.frame.state.set(RUNNING);
                // The delegate's traceback and callers must lead through this frame.
                self.frame.host_depth.set(host_frames::depth());
                engine().stack.link(self.frame);
                let forwarded = forward(&delegate, error, self.kind());
                engine().stack.unlink(self.frame);
                self.frame.state.set(SUSPENDED);
                match forwarded {
                    Ok(value) => return Ok(Outcome::Yielded(value.into())),
                    Err(error) => error,
                }
            }
            None => error,
        };
        if vm().use_tracing.get() {
            tracing::before_throw(self.frame);
        }
        // Only an exception that the generator itself is handling becomes the context.
        let is_handling = !self
            .frame
            .get(self.extra(Extra::HandledException))
            .is_null();
        self.resume(Resumed::Raised(if is_handling {
            Exception::thrown(error)
        } else {
            error.into()
        }))
    }

    pub fn close(self) -> PyResult<Owned> {
        if self.frame.state.get() == SUSPENDED
            && self.frame.unit().bytecode.handlers[self.frame.pc.get() as usize].is_none()
        {
            self.finish();
        }
        if self.frame.state.get() == FINISHED {
            return Ok(Owned::none());
        }
        let exit = vm().ctx.exceptions.generator_exit;
        match self.throw(vm().new_exception_empty(exit.to_owned())) {
            Ok(Outcome::Yielded(_)) => {
                Err(vm()
                    .new_runtime_error(format!("{} ignored GeneratorExit", self.kind().title())))
            }
            Ok(Outcome::Returned(value)) => Ok(value),
            Err(error) if error.fast_isinstance(exit) => Ok(Owned::none()),
            Err(error) => Err(error),
        }
    }

    /// Closes a generator that is about to be freed.
    pub fn finalize(self) {
        let hook = match self.kind() {
            Kind::Asynchronous if !self.flag(Extra::IsClosed) && !self.is_finished() => {
                let hook = self
                    .frame
                    .replace(self.extra(Extra::Finalizer), Owned::none());
                hook.into_option().filter(|hook| !vm().is_none(hook))
            }
            _ => None,
        };
        let is_unstarted = self.frame.state.get() == SUSPENDED && !self.is_suspended();
        let result = match &hook {
            Some(hook) => {
                host_frames::forget(self.frame);
                hook.call((self.object.to_object(),), vm()).map(drop)
            }
            None if is_unstarted && self.kind() == Kind::Coroutine => self.warn_unawaited(),
            None => self.close().map(drop),
        };
        if let Err(error) = result {
            vm().run_unraisable(error, None, self.object.to_object());
        }
        if hook.is_none() {
            self.finish();
        }
    }

    fn warn_unawaited(self) -> PyResult<()> {
        let warnings = vm().import("warnings", 0)?;
        vm().call_method(
            &warnings,
            "_warn_unawaited_coroutine",
            (self.object.to_object(),),
        )
        .map(drop)
    }
}
