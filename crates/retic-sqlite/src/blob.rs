//! Blobs that are read and written in place.

use std::cell::Cell;
use std::ffi::c_int;
use std::rc::Rc;

use libsqlite3_sys as ffi;
use rustpython_vm::builtins::PyBytesRef;
use rustpython_vm::{PyPayload, PyResult, pyclass};

use crate::connection::{Connection, Orphan, check};
use crate::new_error;

#[pyclass(module = "_retic_sqlite", name = "Blob")]
#[derive(Debug, PyPayload)]
pub(crate) struct Blob {
    connection: Rc<Connection>,
    /// Null once it is closed.
    raw: Cell<*mut ffi::sqlite3_blob>,
}

impl Drop for Blob {
    fn drop(&mut self) {
        self.close();
    }
}

#[pyclass(flags(DISALLOW_INSTANTIATION))]
impl Blob {
    /// # Safety
    /// The handle must be a blob of this connection, and have no other owner.
    pub unsafe fn new(connection: Rc<Connection>, raw: *mut ffi::sqlite3_blob) -> Self {
        let raw = Cell::new(raw);
        Self { connection, raw }
    }

    /// Runs `call` with the handle, which stays open meanwhile, and checks the code that it gives.
    fn enter(&self, call: impl FnOnce(*mut ffi::sqlite3_blob) -> c_int) -> PyResult<()> {
        self.connection.enter(|connection| match self.raw.get() {
            raw if raw.is_null() => Err(new_error(0, "Cannot operate on a closed blob.")),
            // SAFETY: the connection has been entered.
            raw => unsafe { check(connection, call(raw)) },
        })
    }

    #[pymethod]
    fn close(&self) {
        let raw = self.raw.replace(std::ptr::null_mut());
        if !raw.is_null() {
            // SAFETY: no new call can get the handle.
            unsafe { self.connection.give_up(Orphan::Blob(raw)) };
        }
    }

    #[pymethod]
    fn size(&self) -> PyResult<c_int> {
        let mut size = 0;
        self.enter(|raw| {
            // SAFETY: see `enter`.
            size = unsafe { ffi::sqlite3_blob_bytes(raw) };
            ffi::SQLITE_OK
        })?;
        Ok(size)
    }

    #[pymethod]
    fn read(&self, start: c_int, length: c_int) -> PyResult<Vec<u8>> {
        let length = length.max(0);
        let mut bytes = vec![0_u8; length as usize];
        let room = bytes.as_mut_ptr().cast();
        // SAFETY: see `enter`. There is room for so many bytes, and SQLite checks the range.
        self.enter(|raw| unsafe { ffi::sqlite3_blob_read(raw, room, length, start) })?;
        Ok(bytes)
    }

    #[pymethod]
    fn write(&self, start: c_int, data: PyBytesRef) -> PyResult<()> {
        let length = c_int::try_from(data.as_bytes().len()).unwrap_or(c_int::MAX);
        let bytes = data.as_bytes().as_ptr().cast();
        // SAFETY: see `enter`. The data has so many bytes, and SQLite checks the range.
        self.enter(|raw| unsafe { ffi::sqlite3_blob_write(raw, bytes, length, start) })
    }
}
