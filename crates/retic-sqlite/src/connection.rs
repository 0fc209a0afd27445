//! SQLite's handle of a connection, which a database shares with its statements and blobs.
//!
//! Any call into SQLite may run Python code, which may close or drop anything. So a connection
//! counts the calls that are under way, and nothing of it is freed until there are none.

use std::cell::{Cell, RefCell};
use std::ffi::c_int;

use libsqlite3_sys as ffi;
use rustpython_vm::builtins::PyBaseExceptionRef;
use rustpython_vm::{PyObjectRef, PyResult};

use crate::{new_error, values, waiting};

/// A handle that its owner has given up.
#[derive(Debug)]
pub(crate) enum Orphan {
    Statement(*mut ffi::sqlite3_stmt),
    Blob(*mut ffi::sqlite3_blob),
    Connection(*mut ffi::sqlite3),
}

#[derive(Debug)]
pub(crate) struct Connection {
    /// Null once it is closed. SQLite keeps it until its last statement and blob have gone.
    raw: Cell<*mut ffi::sqlite3>,
    /// A weak reference to the Python connection, which has the callbacks where the collector sees them.
    pub owner: PyObjectRef,
    calls: Cell<usize>,
    orphans: RefCell<Vec<Orphan>>,
}

unsafe extern "C" {
    /// The bindings leave it out.
    fn sqlite3_close_v2(connection: *mut ffi::sqlite3) -> c_int;
}

impl Connection {
    /// # Safety
    /// The handle must come from `sqlite3_open_v2`, and have no other owner.
    pub unsafe fn new(raw: *mut ffi::sqlite3, owner: PyObjectRef) -> Self {
        Self {
            raw: Cell::new(raw),
            owner,
            calls: Cell::new(0),
            orphans: RefCell::default(),
        }
    }

    /// The handle, which is open until Python code next runs.
    pub fn raw(&self) -> PyResult<*mut ffi::sqlite3> {
        match self.raw.get() {
            raw if raw.is_null() => Err(new_error(0, "Cannot operate on a closed database.")),
            raw => Ok(raw),
        }
    }

    /// Runs `call` with the handle, which stays open meanwhile, as do those of statements and blobs.
    pub fn enter<T>(&self, call: impl FnOnce(*mut ffi::sqlite3) -> PyResult<T>) -> PyResult<T> {
        let raw = self.raw()?;
        self.calls.set(self.calls.get() + 1);
        let result = call(raw);
        self.calls.set(self.calls.get() - 1);
        self.free_orphans();
        waiting::take_exception().and(result)
    }

    pub fn is_in_use(&self) -> bool {
        self.calls.get() > 0
    }

    /// # Safety
    /// The handle must be of this connection, and no new call may be made with it.
    pub unsafe fn give_up(&self, orphan: Orphan) {
        self.orphans.borrow_mut().push(orphan);
        self.free_orphans();
    }

    fn free_orphans(&self) {
        while !self.is_in_use() {
            let Some(orphan) = self.orphans.borrow_mut().pop() else {
                return;
            };
            self.calls.set(1);
            // SAFETY: it has been given up, and no call is using it.
            unsafe {
                match orphan {
                    Orphan::Statement(raw) => ffi::sqlite3_finalize(raw),
                    Orphan::Blob(raw) => ffi::sqlite3_blob_close(raw),
                    Orphan::Connection(raw) => sqlite3_close_v2(raw),
                }
            };
            self.calls.set(self.calls.get() - 1);
        }
    }

    pub fn close(&self) {
        let raw = self.raw.replace(std::ptr::null_mut());
        if !raw.is_null() {
            // SAFETY: no new call can get the handle.
            unsafe { self.give_up(Orphan::Connection(raw)) };
        }
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.close();
    }
}

/// The error of a connection's last call.
///
/// # Safety
/// The handle must be open.
pub(crate) unsafe fn last_error(raw: *mut ffi::sqlite3) -> PyBaseExceptionRef {
    // SAFETY: the message is copied before any other call.
    let (code, message) = unsafe {
        let message = values::string_at(ffi::sqlite3_errmsg(raw));
        (ffi::sqlite3_extended_errcode(raw), message)
    };
    new_error(code, &message.unwrap_or_default())
}

/// # Safety
/// The handle must be open.
pub(crate) unsafe fn check(raw: *mut ffi::sqlite3, code: c_int) -> PyResult<()> {
    if code == ffi::SQLITE_OK {
        return Ok(());
    }
    // SAFETY: the caller's promise passes on, and the text of a code is static.
    unsafe {
        if ffi::sqlite3_errcode(raw) != ffi::SQLITE_OK {
            return Err(last_error(raw));
        }
        // A call that SQLite refuses at once leaves no error in the connection.
        let message = values::string_at(ffi::sqlite3_errstr(code));
        Err(new_error(code, &message.unwrap_or_default()))
    }
}
