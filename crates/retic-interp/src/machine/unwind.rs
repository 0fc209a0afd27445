//! Raising: tracebacks, exception contexts and the search for a handler.

use retic_bytecode::{Op, Reg};
use retic_object::{HandledExceptions, Owned, Value, vm};
use rustpython_vm::builtins::PyBaseExceptionRef;
use rustpython_vm::exceptions::ExceptionCtor;
use rustpython_vm::{AsObject, PyResult, TryFromObject};

use crate::generator::Generator;
use crate::{Return, engine, host_frames, traceback, tracing};

/// An exception on its way out of an instruction.
pub struct Exception {
    pub(super) error: PyBaseExceptionRef,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// From a `raise` statement.
    Raised,
    /// From something that the instruction called.
    Propagated,
    /// Its traceback already has this frame.
    Reraised,
}

impl From<PyBaseExceptionRef> for Exception {
    fn from(error: PyBaseExceptionRef) -> Self {
        Self {
            error,
            kind: Kind::Propagated,
        }
    }
}

impl Exception {
    /// `raise exception from cause`, where the cause may be null.
    #[cold]
    pub(crate) fn raise(exception: Value, cause: Value) -> Self {
        let instantiate = |value: Value| ExceptionCtor::try_from_object(vm(), value.to_object());
        let build = || {
            let error = instantiate(exception)?.instantiate(vm())?;
            if cause == Value::none() {
                error.set___cause__(None);
            } else if !cause.is_null() {
                let cause = instantiate(cause).map_err(|_| {
                    vm().new_type_error("exception causes must derive from BaseException")
                })?;
                error.set___cause__(Some(cause.instantiate(vm())?));
            }
            Ok(error)
        };
        build().map_or_else(|error: PyBaseExceptionRef| error.into(), Self::thrown)
    }

    pub(crate) fn thrown(error: PyBaseExceptionRef) -> Self {
        Self {
            error,
            kind: Kind::Raised,
        }
    }

    /// Raises an exception again, or the one that is being handled if given none.
    #[cold]
    pub(crate) fn reraise(exception: Value) -> Self {
        match exception
            .downcast()
            .map(ToOwned::to_owned)
            .or_else(HandledExceptions::current)
        {
            Some(error) => Self {
                error,
                kind: Kind::Reraised,
            },
            None => vm()
                .new_runtime_error("No active exception to reraise")
                .into(),
        }
    }
}

/// Pops frames until one has a handler, and sets that up to run. If the frame that was entered
/// from outside has none either, the exception is the result.
#[cold]
pub(super) fn unwind(
    Exception {
        mut error,
        mut kind,
    }: Exception,
) -> PyResult<()> {
    let stack = &engine().stack;
    let first = stack.current.get().expect("a frame is running");
    if kind == Kind::Propagated && first.unit().raises_again(first.pc.get()) {
        kind = Kind::Reraised;
    }
    if kind != Kind::Reraised {
        traceback::set_context(&error, kind == Kind::Raised);
    }
    loop {
        let frame = stack.current.get().expect("a frame is running");
        if matches!(frame.unit().op(frame.pc.get()), Op::Next { .. })
            && error.fast_isinstance(vm().ctx.exceptions.stop_iteration)
        {
            // The `Finish` finds no item.
            frame.pc.set(frame.pc.get() + 1);
            return Ok(());
        }
        if kind != Kind::Reraised {
            traceback::add_frame(frame, &error);
        }
        if vm().use_tracing.get() && !frame.unit().is_hidden {
            error = tracing::after_raise(frame, error, kind != Kind::Reraised);
        }
        if let Some(handler) = frame.unit().bytecode.handlers[frame.pc.get() as usize] {
            frame.clear_from(handler.first_dead);
            frame.replace(Reg::RESULT, Owned::NULL);
            frame.replace(Reg::INSTANCE, Owned::NULL);
            frame.replace(handler.exception, error.into());
            frame.pc.set(handler.target);
            return Ok(());
        }
        if kind == Kind::Reraised {
            host_frames::rewind(frame, &error);
        }
        if frame.returns.get() == Return::OUTSIDE {
            return Err(error);
        }
        match Generator::holding(frame) {
            Some(generator) => {
                stack.unlink(frame);
                error = generator.fail(error);
            }
            None => stack.pop(frame),
        }
        kind = Kind::Propagated;
    }
}
