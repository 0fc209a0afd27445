//! What SQLite calls: functions, aggregates, collations and hooks.
//!
//! Each goes to the `_call_back` method of the Python connection, with the name under which that
//! keeps the program's callable.

use std::cell::Cell;
use std::ffi::{c_char, c_int, c_uint, c_void};

use libsqlite3_sys as ffi;
use retic_object::vm;
use rustpython_vm::builtins::{PyBaseExceptionRef, PyInt};
use rustpython_vm::{AsObject, PyObject, PyObjectRef, PyResult};

use crate::connection::Connection;
use crate::values::{Value, bytes_at, string_at};

type Context = *mut ffi::sqlite3_context;
type Arguments = *mut *mut ffi::sqlite3_value;

/// The data that SQLite keeps for a function or a collation.
pub(crate) struct Callback {
    pub owner: PyObjectRef,
    pub name: PyObjectRef,
}

thread_local!(static REPORTS_ERRORS: Cell<bool> = const { Cell::new(false) });

pub(crate) fn report_errors(reports: bool) {
    REPORTS_ERRORS.set(reports);
}

fn call(owner: &PyObject, name: PyObjectRef, mut arguments: Vec<PyObjectRef>) -> PyResult {
    arguments.insert(0, name);
    vm().call_method(&*owner.call((), vm())?, "_call_back", arguments)
}

fn report(error: PyBaseExceptionRef, owner: &PyObject, name: PyObjectRef) {
    if REPORTS_ERRORS.get() {
        let callable =
            (owner.call((), vm())).and_then(|it| vm().call_method(&it, "_callable", (name,)));
        vm().run_unraisable(error, None, vm().unwrap_or_none(callable.ok()));
    }
}

fn objects_of<'a>(values: impl Iterator<Item = Value<'a>>) -> PyResult<Vec<PyObjectRef>> {
    let undecodable = || vm().new_value_error("an argument is text that is not UTF-8");
    values
        .map(|value| value.to_object().ok_or_else(undecodable))
        .collect()
}

/// # Safety
/// The context must be that of a running function.
unsafe fn set_result(context: Context, result: &PyObject) -> PyResult<()> {
    let copy = ffi::SQLITE_TRANSIENT();
    // SAFETY: the caller's promise passes on. SQLite copies text and blobs.
    let done = Value::of(result, |value| unsafe {
        match value {
            Value::Null => ffi::sqlite3_result_null(context),
            Value::Integer(integer) => ffi::sqlite3_result_int64(context, integer),
            Value::Real(real) => ffi::sqlite3_result_double(context, real),
            Value::Text(text) => {
                let (start, length) = (text.as_ptr().cast(), text.len() as u64);
                ffi::sqlite3_result_text64(context, start, length, copy, ffi::SQLITE_UTF8 as u8);
            }
            Value::Blob(bytes) => {
                ffi::sqlite3_result_blob64(
                    context,
                    bytes.as_ptr().cast(),
                    bytes.len() as u64,
                    copy,
                );
            }
        }
    })?;
    done.ok_or_else(|| {
        let class = result.class().slot_name().to_string();
        let problem = format!("User-defined functions cannot return '{class}' values to SQLite");
        crate::new_error(0, &problem)
    })
}

/// Calls a function, or a method of the aggregate that has this address. Says whether that went well.
///
/// # Safety
/// The context and arguments must be those of a running function, whose data is a `Callback`.
unsafe fn run(
    context: Context,
    method: Option<(&str, usize)>,
    count: c_int,
    arguments: Arguments,
) -> bool {
    let vm = vm();
    // SAFETY: the caller promises it. The callback is copied before Python code could replace it.
    let (owner, name, arguments) = unsafe {
        let callback = &*ffi::sqlite3_user_data(context).cast::<Callback>();
        let values = (0..count as usize).map(|index| Value::at(*arguments.add(index)));
        (
            callback.owner.clone(),
            callback.name.clone(),
            objects_of(values),
        )
    };
    let mut is_defined = true;
    let result = arguments.and_then(|mut arguments| {
        if let Some((method, address)) = method {
            arguments.splice(..0, [vm.new_pyobj(method), vm.new_pyobj(address)]);
        }
        let result = call(&owner, name.clone(), arguments)?;
        is_defined = method.is_none() || !result.is(&vm.ctx.not_implemented);
        match method {
            _ if !is_defined => Err(vm.new_attribute_error("the aggregate lacks a method")),
            Some(("__init__" | "step" | "inverse", _)) => Ok(()),
            // SAFETY: the caller's promise passes on, here and below.
            _ => unsafe { set_result(context, &result) },
        }
    });
    let Err(error) = result else {
        return true;
    };
    let message = match method {
        Some((method, _)) if !is_defined => {
            format!("user-defined aggregate's '{method}' method not defined")
        }
        Some((method, _)) => format!("user-defined aggregate's '{method}' method raised error"),
        None => "user-defined function raised exception".to_owned(),
    };
    // SAFETY: see above. SQLite copies the message.
    unsafe {
        if error.fast_isinstance(vm.ctx.exceptions.memory_error) {
            ffi::sqlite3_result_error_nomem(context);
        } else if error.fast_isinstance(vm.ctx.exceptions.overflow_error) {
            ffi::sqlite3_result_error_toobig(context);
        } else {
            ffi::sqlite3_result_error(context, message.as_ptr().cast(), message.len() as c_int);
        }
    }
    report(error, &owner, name);
    false
}

/// # Safety
/// As for `run`, with an aggregate.
unsafe fn run_method(context: Context, method: &str, count: c_int, arguments: Arguments) {
    // SAFETY: the caller's promise passes on. SQLite gives a group one byte, which starts as zero.
    unsafe {
        let state = ffi::sqlite3_aggregate_context(context, 1).cast::<u8>();
        let address = state as usize;
        if state.is_null() {
            return ffi::sqlite3_result_error_nomem(context);
        }
        if *state == 0 {
            if method == "finalize" || !run(context, Some(("__init__", address)), 0, arguments) {
                return;
            }
            *state = 1;
        }
        run(context, Some((method, address)), count, arguments);
    }
}

pub(crate) unsafe extern "C" fn function(context: Context, count: c_int, arguments: Arguments) {
    // SAFETY: SQLite calls this and the next four only as they were registered, with a `Callback`.
    unsafe { run(context, None, count, arguments) };
}

pub(crate) unsafe extern "C" fn step(context: Context, count: c_int, arguments: Arguments) {
    // SAFETY: see `function`.
    unsafe { run_method(context, "step", count, arguments) }
}

pub(crate) unsafe extern "C" fn inverse(context: Context, count: c_int, arguments: Arguments) {
    // SAFETY: see `function`.
    unsafe { run_method(context, "inverse", count, arguments) }
}

pub(crate) unsafe extern "C" fn value(context: Context) {
    // SAFETY: see `function`.
    unsafe { run_method(context, "value", 0, std::ptr::null_mut()) }
}

pub(crate) unsafe extern "C" fn finalize(context: Context) {
    // SAFETY: see `function`.
    unsafe { run_method(context, "finalize", 0, std::ptr::null_mut()) }
}

pub(crate) unsafe extern "C" fn destroy(callback: *mut c_void) {
    // SAFETY: it is the box that was registered, which SQLite gives back once.
    drop(unsafe { Box::from_raw(callback.cast::<Callback>()) });
}

pub(crate) unsafe extern "C" fn compare(
    callback: *mut c_void,
    left_length: c_int,
    left: *const c_void,
    right_length: c_int,
    right: *const c_void,
) -> c_int {
    // SAFETY: the data is the `Callback` that was registered, and SQLite gives two texts.
    let (owner, name, texts) = unsafe {
        let callback = &*callback.cast::<Callback>();
        let texts = [bytes_at(left, left_length), bytes_at(right, right_length)];
        (callback.owner.clone(), callback.name.clone(), texts)
    };
    let order = objects_of(texts.into_iter().map(Value::Text))
        .and_then(|texts| call(&owner, name, texts)?.try_index(vm()));
    order.map_or(0, |order| order.as_bigint().cmp(&0.into()) as c_int)
}

/// # Safety
/// The data must be the `Connection` that SQLite is working for.
unsafe fn call_hook<T>(
    connection: *mut c_void,
    name: &str,
    arguments: Vec<PyObjectRef>,
    read: impl FnOnce(PyObjectRef) -> PyResult<T>,
) -> Option<T> {
    // SAFETY: the caller promises it.
    let owner = unsafe { &*connection.cast::<Connection>() }.owner.clone();
    let name = vm().new_pyobj(name);
    let result = call(&owner, name.clone(), arguments).and_then(read);
    result.map_err(|error| report(error, &owner, name)).ok()
}

pub(crate) unsafe extern "C" fn authorize(
    connection: *mut c_void,
    action: c_int,
    first: *const c_char,
    second: *const c_char,
    database: *const c_char,
    source: *const c_char,
) -> c_int {
    // SAFETY: this and the next two are registered with their connection. Each string may be null.
    let verdict = unsafe {
        let texts = [first, second, database, source].map(|text| vm().new_pyobj(string_at(text)));
        let arguments = std::iter::once(vm().new_pyobj(action)).chain(texts);
        call_hook(connection, "authorizer", arguments.collect(), Ok)
    };
    verdict
        .and_then(|verdict| verdict.downcast_ref::<PyInt>()?.try_to_primitive(vm()).ok())
        .unwrap_or(ffi::SQLITE_DENY)
}

pub(crate) unsafe extern "C" fn progress(connection: *mut c_void) -> c_int {
    // SAFETY: see `authorize`.
    let stops = unsafe {
        call_hook(connection, "progress", Vec::new(), |it| {
            it.try_to_bool(vm())
        })
    };
    stops.unwrap_or(true).into()
}

pub(crate) unsafe extern "C" fn trace(
    _event: c_uint,
    connection: *mut c_void,
    statement: *mut c_void,
    unexpanded: *mut c_void,
) -> c_int {
    // SAFETY: see `authorize`. It is registered for the event that gives a statement and its text.
    unsafe {
        let expanded = ffi::sqlite3_expanded_sql(statement.cast());
        let sql = string_at(expanded).or_else(|| string_at(unexpanded.cast()));
        ffi::sqlite3_free(expanded.cast());
        call_hook(connection, "trace", vec![vm().new_pyobj(sql)], Ok);
    }
    0
}
