//! Raising and handling exceptions.

use retic_object::{HandledExceptions, Owned, Space, Value};
use rustpython_vm::builtins::PyBaseException;

use crate::helpers;
use crate::runtime::{engine, traceback};

/// Sets the exception that is being handled, and gives the last one or `None`.
pub(crate) fn swap_handled(exception: Value) -> Owned {
    let exception = exception
        .downcast::<PyBaseException>()
        .map(ToOwned::to_owned);
    HandledExceptions::replace(exception).map_or_else(Owned::none, Owned::from)
}

helpers! {
    TAKE_RAISED() -> Owned, Writes(Space::Host) => engine().raised.take().expect("a call has raised").into();
    /// Gives the old context or `None`, for the caller to drop.
    SET_CONTEXT(error: Value, is_raised: i64) -> Owned, Writes(Space::Host) =>
        traceback::set_context(error.cast(), is_raised != 0).map_or_else(Owned::none, Owned::from);
    ADD_TRACEBACK(error: Value, frame: Value, origin: i64) -> bool, Writes(Space::Host) => {
        traceback::add_entry(error.cast(), frame.cast::<rustpython_vm::frame::Frame>().to_owned(), origin as u32);
        true
    };
    HANDLED() -> Option<Owned>, Reads => HandledExceptions::current().map(Owned::from);
    SWAP_HANDLED(exception: Value) -> Owned, Writes(Space::Host) => swap_handled(exception);
}
