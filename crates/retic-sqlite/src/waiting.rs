//! Lets other threads and signal handlers run while SQLite sleeps for a lock or works on a query.

use std::cell::RefCell;
use std::ffi::{c_int, c_void};

use libsqlite3_sys as ffi;
use retic_interp::engine;
use retic_object::vm;
use rustpython_vm::PyResult;
use rustpython_vm::builtins::PyBaseExceptionRef;

/// How many of SQLite's instructions run between two safe points.
pub(crate) const PAUSE_INTERVAL: c_int = 50_000;

thread_local! {
    /// What a signal handler has raised, to be raised again once SQLite returns.
    static EXCEPTION: &'static RefCell<Option<PyBaseExceptionRef>> = Box::leak(Box::default());
}

pub(crate) fn take_exception() -> PyResult<()> {
    EXCEPTION.with(|own| own.take()).map_or(Ok(()), Err)
}

/// Runs `action` unless an exception is waiting. Says whether one is then.
fn unless_raised(action: impl FnOnce() -> PyResult<()>) -> bool {
    let exception = take_exception().and_then(|()| action()).err();
    let has_raised = exception.is_some();
    EXCEPTION.with(|own| own.replace(exception));
    has_raised
}

/// The progress handler of a connection that has none of the program's.
pub(crate) extern "C" fn pause(_: *mut c_void) -> c_int {
    unless_raised(|| engine().safe_point()).into()
}

extern "C" fn sleep(_: *mut ffi::sqlite3_vfs, microseconds: c_int) -> c_int {
    unless_raised(|| {
        let (module, seconds) = (vm().import("_sqlite3", 0)?, f64::from(microseconds) / 1e6);
        vm().call_method(&module, "_sleep", (seconds,)).map(drop)
    });
    microseconds
}

/// A busy handler of our own would not do, since `PRAGMA busy_timeout` replaces that.
pub(crate) fn install() {
    // SAFETY: the default file system is static and writable, and only this thread uses SQLite.
    if let Some(system) = unsafe { ffi::sqlite3_vfs_find(std::ptr::null()).as_mut() } {
        system.xSleep = Some(sleep);
    }
}
