//! Prepared statements.

use std::cell::Cell;
use std::ffi::c_int;
use std::rc::Rc;

use libsqlite3_sys as ffi;
use retic_object::vm;
use rustpython_vm::builtins::PyTupleRef;
use rustpython_vm::{PyObjectRef, PyPayload, PyResult, pyclass};

use crate::connection::{Connection, Orphan, check, last_error};
use crate::new_error;
use crate::values::{Value, bytes_at, string_at};

#[pyclass(module = "_retic_sqlite", name = "Statement")]
#[derive(Debug, PyPayload)]
pub(crate) struct Statement {
    connection: Rc<Connection>,
    raw: *mut ffi::sqlite3_stmt,
    is_in_use: Cell<bool>,
}

impl Drop for Statement {
    fn drop(&mut self) {
        // SAFETY: this was the handle's only owner.
        unsafe { self.connection.give_up(Orphan::Statement(self.raw)) };
    }
}

#[pyclass(flags(DISALLOW_INSTANTIATION))]
impl Statement {
    /// # Safety
    /// The handle must be a statement of this connection, and have no other owner.
    pub unsafe fn new(connection: Rc<Connection>, raw: *mut ffi::sqlite3_stmt) -> Self {
        Self {
            connection,
            raw,
            is_in_use: Cell::new(false),
        }
    }

    /// Runs `call` with the connection's handle, while nothing else can use the statement's.
    fn enter<T>(&self, call: impl FnOnce(*mut ffi::sqlite3) -> PyResult<T>) -> PyResult<T> {
        if self.is_in_use.replace(true) {
            return Err(new_error(0, "Recursive use of cursors not allowed."));
        }
        let result = self.connection.enter(call);
        self.is_in_use.set(false);
        result
    }

    /// Whether it leaves the database as it is, and the name of each parameter.
    #[pymethod]
    fn describe(&self) -> PyResult<(bool, PyTupleRef)> {
        // SAFETY: see `enter`.
        self.enter(|_| unsafe {
            let names = (1..=ffi::sqlite3_bind_parameter_count(self.raw))
                .map(|index| string_at(ffi::sqlite3_bind_parameter_name(self.raw, index)))
                .map(|name| vm().new_pyobj(name));
            let is_read_only = ffi::sqlite3_stmt_readonly(self.raw) != 0;
            Ok((is_read_only, vm().ctx.new_tuple(names.collect())))
        })
    }

    /// The name and the declared type of each column.
    #[pymethod]
    fn columns(&self) -> PyResult<PyTupleRef> {
        // SAFETY: see `enter`.
        self.enter(|_| unsafe {
            let columns = (0..ffi::sqlite3_column_count(self.raw)).map(|index| {
                let name = string_at(ffi::sqlite3_column_name(self.raw, index));
                let declared = string_at(ffi::sqlite3_column_decltype(self.raw, index));
                vm().new_pyobj((name, declared))
            });
            Ok(vm().ctx.new_tuple(columns.collect()))
        })
    }

    #[pymethod]
    fn bind(&self, parameters: PyTupleRef) -> PyResult<()> {
        self.enter(|connection| {
            for (index, parameter) in (1..).zip(parameters.iter()) {
                let (raw, copy) = (self.raw, ffi::SQLITE_TRANSIENT());
                // SAFETY: see `enter`. SQLite copies text and blobs.
                let code = Value::of(parameter, |value| unsafe {
                    match value {
                        Value::Null => ffi::sqlite3_bind_null(raw, index),
                        Value::Integer(integer) => ffi::sqlite3_bind_int64(raw, index, integer),
                        Value::Real(real) => ffi::sqlite3_bind_double(raw, index, real),
                        Value::Text(text) => {
                            let (start, length) = (text.as_ptr().cast(), text.len() as u64);
                            let encoding = ffi::SQLITE_UTF8 as u8;
                            ffi::sqlite3_bind_text64(raw, index, start, length, copy, encoding)
                        }
                        Value::Blob(bytes) => {
                            let (start, length) = (bytes.as_ptr().cast(), bytes.len() as u64);
                            ffi::sqlite3_bind_blob64(raw, index, start, length, copy)
                        }
                    }
                })?;
                let code = code.ok_or_else(|| {
                    let class = parameter.class().slot_name().to_string();
                    let problem = format!("type '{class}' is not supported");
                    new_error(0, &format!("Error binding parameter {index}: {problem}"))
                })?;
                // SAFETY: see `enter`.
                unsafe { check(connection, code) }?;
            }
            Ok(())
        })
    }

    /// Says whether there is a row. If not, the statement is ready to run again.
    #[pymethod]
    fn step(&self) -> PyResult<bool> {
        // SAFETY: see `enter`.
        self.enter(|connection| unsafe {
            let result = match ffi::sqlite3_step(self.raw) {
                ffi::SQLITE_ROW => return Ok(true),
                ffi::SQLITE_DONE => Ok(false),
                _ => Err(last_error(connection)),
            };
            ffi::sqlite3_reset(self.raw);
            result
        })
    }

    #[pymethod]
    fn reset(&self) -> PyResult<()> {
        self.enter(|_| {
            // SAFETY: see `enter`.
            unsafe { ffi::sqlite3_reset(self.raw) };
            Ok(())
        })
    }

    /// The current row. A column whose item in `converters` is not `None` is read as bytes. Other
    /// text is a `bytearray` unless it `decodes`.
    #[pymethod]
    fn row(&self, decodes: bool, converters: PyTupleRef) -> PyResult<PyObjectRef> {
        let read = |index: c_int| {
            let is_converted = (converters.get(index as usize)).is_some_and(|it| !vm().is_none(it));
            // SAFETY: see `enter`, inside which this runs. The value is copied before the next step.
            let value = unsafe {
                if is_converted {
                    let start = ffi::sqlite3_column_blob(self.raw, index);
                    match bytes_at(start, ffi::sqlite3_column_bytes(self.raw, index)) {
                        [] => Value::Null,
                        bytes => Value::Blob(bytes),
                    }
                } else {
                    Value::at(ffi::sqlite3_column_value(self.raw, index))
                }
            };
            match value {
                Value::Text(text) if !decodes => Ok(vm().ctx.new_bytearray(text.to_vec()).into()),
                Value::Text(text) => value
                    .to_object()
                    .ok_or_else(|| self.undecodable(index, text)),
                _ => Ok(vm().unwrap_or_none(value.to_object())),
            }
        };
        self.enter(|_| {
            // SAFETY: see `enter`.
            let count = unsafe { ffi::sqlite3_data_count(self.raw) };
            let items = (0..count).map(read).collect::<PyResult<Vec<_>>>()?;
            Ok(retic_native::new_tuple(items.iter()))
        })
    }

    fn undecodable(
        &self,
        index: c_int,
        text: &[u8],
    ) -> rustpython_vm::builtins::PyBaseExceptionRef {
        // SAFETY: the statement is alive.
        let name = unsafe { string_at(ffi::sqlite3_column_name(self.raw, index)) };
        let (name, text) = (name.unwrap_or_default(), String::from_utf8_lossy(text));
        let message = format!("Could not decode to UTF-8 column '{name}' with text '{text}'");
        new_error(ffi::SQLITE_ERROR, &message)
    }
}
