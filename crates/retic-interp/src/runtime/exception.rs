//! An exception in flight.

use retic_object::{HandledExceptions, Value, vm};
use rustpython_vm::TryFromObject;
use rustpython_vm::builtins::PyBaseExceptionRef;
use rustpython_vm::exceptions::ExceptionCtor;

/// An exception on its way out of an instruction.
pub struct Exception {
    pub(crate) error: PyBaseExceptionRef,
    pub(crate) kind: Kind,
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

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// From a `raise` statement.
    Raised,
    /// From something that the instruction called.
    Propagated,
    /// Its traceback already has this frame.
    Reraised,
}
