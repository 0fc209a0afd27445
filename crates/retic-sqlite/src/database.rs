//! What can be done with a connection. Names and SQL come as UTF-8.

use std::ffi::{c_int, c_void};
use std::ptr::{null, null_mut};
use std::rc::Rc;

use libsqlite3_sys as ffi;
use retic_native::memory_error;
use retic_object::vm;
use rustpython_vm::builtins::PyBytesRef;
use rustpython_vm::{PyObjectRef, PyPayload, PyRef, PyResult, pyclass};

use crate::blob::Blob;
use crate::callbacks::{self, Callback};
use crate::connection::{Connection, check, last_error};
use crate::statement::Statement;
use crate::values::c_string;
use crate::{new_error, waiting};

/// The settings that take a flag, and room for the flag's new value.
const FLAG_SETTINGS: std::ops::RangeInclusive<c_int> =
    ffi::SQLITE_DBCONFIG_ENABLE_FKEY..=ffi::SQLITE_DBCONFIG_TRUSTED_SCHEMA;

#[pyclass(module = "_retic_sqlite", name = "Database")]
#[derive(Debug, PyPayload)]
pub(crate) struct Database(Rc<Connection>);

pub(crate) fn open(path: PyBytesRef, is_uri: bool, owner: PyObjectRef) -> PyResult<Database> {
    let (path, mut raw) = (c_string(&path)?, null_mut());
    let flags = ffi::SQLITE_OPEN_READWRITE | ffi::SQLITE_OPEN_CREATE | ffi::SQLITE_OPEN_NOMUTEX;
    let flags = flags | if is_uri { ffi::SQLITE_OPEN_URI } else { 0 };
    // SAFETY: the path outlives the call, which makes a handle even when it fails, or else null.
    let database = unsafe {
        let code = ffi::sqlite3_open_v2(path.as_ptr(), &raw mut raw, flags, null());
        if raw.is_null() {
            return Err(memory_error());
        }
        let connection = Connection::new(raw, owner);
        check(raw, code)?;
        Database(Rc::new(connection))
    };
    // The bundled library is built to enforce foreign keys, which SQLite by default does not.
    database.configure(ffi::SQLITE_DBCONFIG_ENABLE_FKEY, 0)?;
    database.set_progress_handler(0)?;
    Ok(database)
}

#[pyclass(flags(DISALLOW_INSTANTIATION))]
impl Database {
    /// Runs `call` with the open handle, and checks the code that it gives.
    fn checked(&self, call: impl FnOnce(*mut ffi::sqlite3) -> c_int) -> PyResult<()> {
        // SAFETY: the connection has been entered.
        self.0.enter(|raw| unsafe { check(raw, call(raw)) })
    }

    /// The data of a hook. SQLite's handle goes no later than it does.
    fn hook_data(&self) -> *mut c_void {
        Rc::as_ptr(&self.0).cast_mut().cast()
    }

    fn new_callback(&self, name: PyObjectRef) -> *mut c_void {
        let owner = self.0.owner.clone();
        Box::into_raw(Box::new(Callback { owner, name })).cast()
    }

    #[pymethod]
    fn close(&self) {
        self.0.close();
    }

    /// The first statement from `start` on, if there is one, and where the rest of the SQL starts.
    #[pymethod]
    fn prepare(&self, sql: PyBytesRef, start: usize) -> PyResult<(Option<Statement>, usize)> {
        let text = sql.as_bytes().get(start..).unwrap_or_default();
        let length = c_int::try_from(text.len()).unwrap_or(c_int::MAX);
        let (mut statement, mut rest) = (null_mut(), text.as_ptr().cast());
        // SAFETY: the text has so many bytes, and outlives the call.
        self.checked(|raw| unsafe {
            ffi::sqlite3_prepare_v2(raw, rest, length, &raw mut statement, &raw mut rest)
        })?;
        let end = start + (rest as usize - text.as_ptr() as usize);
        if statement.is_null() {
            return Ok((None, end));
        }
        // SAFETY: it has just been made.
        Ok((
            Some(unsafe { Statement::new(self.0.clone(), statement) }),
            end,
        ))
    }

    /// Runs each statement of a script to its end.
    #[pymethod]
    fn run(&self, sql: PyBytesRef) -> PyResult<()> {
        let sql = c_string(&sql)?;
        // SAFETY: the text outlives the call.
        self.checked(|raw| unsafe {
            ffi::sqlite3_exec(raw, sql.as_ptr(), None, null_mut(), null_mut())
        })
    }

    #[pymethod]
    fn in_transaction(&self) -> PyResult<bool> {
        // SAFETY: the handle is open, here and in the next six methods.
        Ok(unsafe { ffi::sqlite3_get_autocommit(self.0.raw()?) } == 0)
    }

    #[pymethod]
    fn changes(&self) -> PyResult<i64> {
        // SAFETY: see `in_transaction`.
        Ok(unsafe { ffi::sqlite3_changes64(self.0.raw()?) })
    }

    #[pymethod]
    fn total_changes(&self) -> PyResult<i64> {
        // SAFETY: see `in_transaction`.
        Ok(unsafe { ffi::sqlite3_total_changes64(self.0.raw()?) })
    }

    #[pymethod]
    fn last_row(&self) -> PyResult<i64> {
        // SAFETY: see `in_transaction`.
        Ok(unsafe { ffi::sqlite3_last_insert_rowid(self.0.raw()?) })
    }

    #[pymethod]
    fn interrupt(&self) -> PyResult<()> {
        // SAFETY: see `in_transaction`.
        unsafe { ffi::sqlite3_interrupt(self.0.raw()?) };
        Ok(())
    }

    /// Sets a limit unless the new one is negative. Gives the old one, or -1 for no such limit.
    #[pymethod]
    fn limit(&self, category: c_int, limit: c_int) -> PyResult<c_int> {
        // SAFETY: see `in_transaction`.
        Ok(unsafe { ffi::sqlite3_limit(self.0.raw()?, category, limit) })
    }

    #[pymethod]
    fn set_timeout(&self, milliseconds: c_int) -> PyResult<()> {
        // SAFETY: see `in_transaction`.
        self.checked(|raw| unsafe { ffi::sqlite3_busy_timeout(raw, milliseconds) })
    }

    /// Sets a flag unless the value is negative, and gives what it is then.
    #[pymethod]
    fn configure(&self, setting: c_int, value: c_int) -> PyResult<bool> {
        if !FLAG_SETTINGS.contains(&setting) {
            return Err(vm().new_value_error(format!("unknown config 'op': {setting}")));
        }
        let mut result: c_int = 0;
        // SAFETY: these are the arguments of such a setting.
        self.checked(|raw| unsafe {
            ffi::sqlite3_db_config(raw, setting, value, &raw mut result)
        })?;
        Ok(result != 0)
    }

    /// The kind is "function", "aggregate" or "window". With any other the function is removed.
    #[pymethod]
    fn create_function(
        &self,
        name: PyBytesRef,
        count: c_int,
        is_deterministic: bool,
        kind: String,
        key: PyObjectRef,
    ) -> PyResult<()> {
        use callbacks::{destroy, finalize, function, inverse, step, value};
        let name = c_string(&name)?;
        let flags = ffi::SQLITE_UTF8 | (c_int::from(is_deterministic) * ffi::SQLITE_DETERMINISTIC);
        // SAFETY: the name outlives the call. SQLite destroys the data, even when it fails.
        self.checked(|raw| unsafe {
            let (name, data) = (name.as_ptr(), self.new_callback(key));
            let create = |function, step, finalize| {
                ffi::sqlite3_create_function_v2(
                    raw,
                    name,
                    count,
                    flags,
                    data,
                    function,
                    step,
                    finalize,
                    Some(destroy),
                )
            };
            match &*kind {
                "function" => create(Some(function), None, None),
                "aggregate" => create(None, Some(step), Some(finalize)),
                "window" => ffi::sqlite3_create_window_function(
                    raw,
                    name,
                    count,
                    flags,
                    data,
                    Some(step),
                    Some(finalize),
                    Some(value),
                    Some(inverse),
                    Some(destroy),
                ),
                _ => create(None, None, None),
            }
        })
    }

    /// Without a key the collation is removed.
    #[pymethod]
    fn create_collation(&self, name: PyBytesRef, key: Option<PyObjectRef>) -> PyResult<()> {
        let name = c_string(&name)?;
        let compare = key.as_ref().map(|_| callbacks::compare as _);
        // SAFETY: the name outlives the call. SQLite destroys the data only if it succeeds.
        self.checked(|raw| unsafe {
            let data = self.new_callback(vm().unwrap_or_none(key));
            let (name, destroy) = (name.as_ptr(), Some(callbacks::destroy as _));
            let code = ffi::sqlite3_create_collation_v2(
                raw,
                name,
                ffi::SQLITE_UTF8,
                data,
                compare,
                destroy,
            );
            if code != ffi::SQLITE_OK {
                callbacks::destroy(data);
            }
            code
        })
    }

    #[pymethod]
    fn set_authorizer(&self, is_set: bool) -> PyResult<()> {
        let hook = is_set.then_some(callbacks::authorize as _);
        // SAFETY: see `hook_data`.
        self.checked(|raw| unsafe { ffi::sqlite3_set_authorizer(raw, hook, self.hook_data()) })
    }

    #[pymethod]
    fn set_tracer(&self, is_set: bool) -> PyResult<()> {
        let (event, hook) = (
            ffi::SQLITE_TRACE_STMT,
            is_set.then_some(callbacks::trace as _),
        );
        // SAFETY: see `hook_data`.
        self.checked(|raw| unsafe { ffi::sqlite3_trace_v2(raw, event, hook, self.hook_data()) })
    }

    /// The program's handler is called after each so many instructions, if that is positive.
    #[pymethod]
    fn set_progress_handler(&self, interval: c_int) -> PyResult<()> {
        let (raw, data) = (self.0.raw()?, self.hook_data());
        // SAFETY: see `hook_data`.
        unsafe {
            if interval > 0 {
                ffi::sqlite3_progress_handler(raw, interval, Some(callbacks::progress), data);
            } else {
                ffi::sqlite3_progress_handler(
                    raw,
                    waiting::PAUSE_INTERVAL,
                    Some(waiting::pause),
                    data,
                );
            }
        }
        Ok(())
    }

    #[pymethod]
    fn open_blob(
        &self,
        schema: PyBytesRef,
        table: PyBytesRef,
        column: PyBytesRef,
        row: i64,
        is_writable: bool,
    ) -> PyResult<Blob> {
        let (schema, table, column) = (c_string(&schema)?, c_string(&table)?, c_string(&column)?);
        let (schema, table, column) = (schema.as_ptr(), table.as_ptr(), column.as_ptr());
        let mut blob = null_mut();
        // SAFETY: the names outlive the call, which makes the handle if it succeeds.
        unsafe {
            self.checked(|raw| {
                ffi::sqlite3_blob_open(
                    raw,
                    schema,
                    table,
                    column,
                    row,
                    is_writable.into(),
                    &raw mut blob,
                )
            })?;
            Ok(Blob::new(self.0.clone(), blob))
        }
    }

    /// Copies so many pages at a time. After each step `report` gets the code, and the numbers of
    /// pages left and in all.
    #[pymethod]
    fn back_up(
        &self,
        target: PyRef<Self>,
        schema: PyBytesRef,
        pages: c_int,
        report: PyObjectRef,
    ) -> PyResult<()> {
        let schema = c_string(&schema)?;
        // SAFETY: both handles stay open, and the backup is finished once.
        let copy = |source, target| unsafe {
            let backup =
                ffi::sqlite3_backup_init(target, c"main".as_ptr(), source, schema.as_ptr());
            if backup.is_null() {
                return Err(last_error(target));
            }
            let reported = loop {
                let code = ffi::sqlite3_backup_step(backup, pages);
                let left = ffi::sqlite3_backup_remaining(backup);
                let reported =
                    report.call((code, left, ffi::sqlite3_backup_pagecount(backup)), vm());
                let goes_on =
                    matches!(code, ffi::SQLITE_OK | ffi::SQLITE_BUSY | ffi::SQLITE_LOCKED);
                if reported.is_err() || !goes_on {
                    break reported;
                }
            };
            let code = ffi::sqlite3_backup_finish(backup);
            reported.and_then(|_| check(target, code))
        };
        (self.0).enter(|source| target.0.enter(|target| copy(source, target)))
    }

    #[pymethod]
    fn serialize(&self, schema: PyBytesRef) -> PyResult<Option<Vec<u8>>> {
        let (schema, mut size) = (c_string(&schema)?, 0);
        // SAFETY: the name outlives the call, which gives so many bytes for us to free, or null.
        self.0.enter(|raw| unsafe {
            let start = ffi::sqlite3_serialize(raw, schema.as_ptr(), &raw mut size, 0);
            if start.is_null() {
                return Ok(None);
            }
            let bytes = std::slice::from_raw_parts(start, size as usize).to_vec();
            ffi::sqlite3_free(start.cast());
            Ok(Some(bytes))
        })
    }

    #[pymethod]
    fn deserialize(&self, schema: PyBytesRef, data: PyBytesRef) -> PyResult<()> {
        let (schema, data) = (c_string(&schema)?, data.as_bytes());
        let (flags, size) = (
            ffi::SQLITE_DESERIALIZE_FREEONCLOSE | ffi::SQLITE_DESERIALIZE_RESIZEABLE,
            data.len() as i64,
        );
        // SAFETY: the name outlives the call, and SQLite takes over the copy even when it fails.
        // It would free the old database under a statement that is running, so there must be none.
        self.0.enter(|raw| unsafe {
            if ffi::sqlite3_txn_state(raw, schema.as_ptr()) > ffi::SQLITE_TXN_NONE {
                return Err(new_error(ffi::SQLITE_BUSY, "database is locked"));
            }
            let copy = ffi::sqlite3_malloc64(data.len() as u64 + 1).cast::<u8>();
            if copy.is_null() {
                return Err(memory_error());
            }
            copy.copy_from_nonoverlapping(data.as_ptr(), data.len());
            check(
                raw,
                ffi::sqlite3_deserialize(raw, schema.as_ptr(), copy, size, size, flags),
            )
        })
    }
}
