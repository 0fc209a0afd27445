//! Conversions between SQLite's values and Python's.

use std::ffi::{CStr, CString, c_char, c_int, c_void};

use libsqlite3_sys as ffi;
use retic_object::vm;
use rustpython_vm::builtins::{PyBytesRef, PyFloat, PyInt, PyStr};
use rustpython_vm::protocol::PyBuffer;
use rustpython_vm::{PyObject, PyObjectRef, PyResult, TryFromBorrowedObject};

pub(crate) enum Value<'a> {
    Null,
    Integer(i64),
    Real(f64),
    Text(&'a [u8]),
    Blob(&'a [u8]),
}

impl Value<'_> {
    /// Runs `action` with the value of an object, if SQLite has a type for it.
    pub fn of<T>(object: &PyObject, action: impl FnOnce(Value<'_>) -> T) -> PyResult<Option<T>> {
        let vm = vm();
        let result = if vm.is_none(object) {
            action(Value::Null)
        } else if let Some(integer) = object.downcast_ref::<PyInt>() {
            let integer = integer.try_to_primitive(vm).map_err(|_| {
                vm.new_overflow_error("Python int too large to convert to SQLite INTEGER")
            })?;
            action(Value::Integer(integer))
        } else if let Some(real) = object.downcast_ref::<PyFloat>() {
            action(Value::Real(real.to_f64()))
        } else if let Some(text) = object.downcast_ref::<PyStr>() {
            if text.to_str().is_none() {
                // This raises the error for its surrogate.
                vm.call_method(
                    vm.ctx.types.str_type.as_ref(),
                    "encode",
                    (object.to_owned(),),
                )?;
            }
            action(Value::Text(text.as_bytes()))
        } else if let Ok(buffer) = PyBuffer::try_from_borrowed_object(vm, object) {
            let bytes = buffer.as_contiguous().ok_or_else(|| {
                vm.new_buffer_error("memoryview: underlying buffer is not C-contiguous")
            })?;
            action(Value::Blob(&bytes))
        } else {
            return Ok(None);
        };
        Ok(Some(result))
    }

    /// # Safety
    /// The value must be valid and unchanged for as long as the result is used.
    pub unsafe fn at(raw: *mut ffi::sqlite3_value) -> Self {
        // SAFETY: the caller's promise passes on. Contents are asked for before their length.
        unsafe {
            match ffi::sqlite3_value_type(raw) {
                ffi::SQLITE_INTEGER => Self::Integer(ffi::sqlite3_value_int64(raw)),
                ffi::SQLITE_FLOAT => Self::Real(ffi::sqlite3_value_double(raw)),
                ffi::SQLITE_TEXT => {
                    let start = ffi::sqlite3_value_text(raw).cast();
                    Self::Text(bytes_at(start, ffi::sqlite3_value_bytes(raw)))
                }
                ffi::SQLITE_BLOB => {
                    let start = ffi::sqlite3_value_blob(raw);
                    Self::Blob(bytes_at(start, ffi::sqlite3_value_bytes(raw)))
                }
                _ => Self::Null,
            }
        }
    }

    /// Nothing for text that is not UTF-8.
    pub fn to_object(&self) -> Option<PyObjectRef> {
        let context = &vm().ctx;
        Some(match *self {
            Self::Null => context.none(),
            Self::Integer(integer) => context.new_int(integer).into(),
            Self::Real(real) => context.new_float(real).into(),
            Self::Text(text) => retic_native::new_text(str::from_utf8(text).ok()?.as_ref()),
            Self::Blob(bytes) => context.new_bytes(bytes.to_vec()).into(),
        })
    }
}

/// # Safety
/// The start must be null, or have so many bytes for as long as the result is used.
pub(crate) unsafe fn bytes_at<'a>(start: *const c_void, length: c_int) -> &'a [u8] {
    match usize::try_from(length) {
        // SAFETY: the caller promises it.
        Ok(length) if !start.is_null() => unsafe {
            std::slice::from_raw_parts(start.cast(), length)
        },
        _ => &[],
    }
}

/// # Safety
/// The start must be null, or that of a string that ends with a null.
pub(crate) unsafe fn string_at(start: *const c_char) -> Option<String> {
    if start.is_null() {
        return None;
    }
    // SAFETY: the caller promises it.
    Some(
        unsafe { CStr::from_ptr(start) }
            .to_string_lossy()
            .into_owned(),
    )
}

pub(crate) fn c_string(bytes: &PyBytesRef) -> PyResult<CString> {
    CString::new(bytes.as_bytes()).map_err(|_| vm().new_value_error("embedded null character"))
}
