//! Whether a descriptor can be used without blocking.
//!
//! That holds only until another thread runs, so the test and the use are one native call.

use std::ffi::{c_int, c_short};

use retic_object::vm;
use rustpython_vm::builtins::{PyDictRef, PyInt};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::protocol::PyBuffer;
use rustpython_vm::{PyObject, PyObjectRef, PyResult, TryFromBorrowedObject};

use crate::host;

/// A descriptor that is not open is ready too: its use fails at once.
fn is_ready(descriptor: c_int, events: c_short) -> bool {
    let mut wanted = libc::pollfd {
        fd: descriptor,
        events,
        revents: 0,
    };
    // SAFETY: this is one entry, which outlives the call.
    descriptor < 0 || unsafe { libc::poll(&raw mut wanted, 1, 0) } > 0
}

/// Whether it is storage, which takes any amount without waiting for a reader.
fn is_storage(descriptor: c_int) -> bool {
    // SAFETY: a status is plain data, which outlives the call.
    let status = unsafe {
        let mut status: libc::stat = std::mem::zeroed();
        libc::fstat(descriptor, &raw mut status);
        status
    };
    matches!(status.st_mode & libc::S_IFMT, libc::S_IFREG | libc::S_IFBLK)
}

fn descriptor_of(file: &PyObject) -> Option<c_int> {
    if file.downcastable::<PyInt>() {
        return file.try_to_value(vm()).ok();
    }
    let descriptor = vm().call_method(file, "fileno", ()).ok()?;
    descriptor.try_to_value(vm()).ok()
}

/// For a call that takes a file or a descriptor first. Bad arguments fail at once.
pub(super) fn can_read_at_once(arguments: &FuncArgs) -> bool {
    let descriptor = arguments.args.first().and_then(|file| descriptor_of(file));
    descriptor.is_none_or(|descriptor| is_ready(descriptor, libc::POLLIN))
}

/// For a call that takes a file or a descriptor, and data. Bad arguments fail at once.
pub(super) fn can_write_at_once(arguments: &FuncArgs) -> bool {
    let [file, data] = &arguments.args[..] else {
        return true;
    };
    let (Some(descriptor), Ok(data)) = (
        descriptor_of(file),
        PyBuffer::try_from_borrowed_object(vm(), data),
    ) else {
        return true;
    };
    if data.desc.len > libc::PIPE_BUF {
        return is_storage(descriptor);
    }
    data.desc.len == 0 || is_ready(descriptor, libc::POLLOUT)
}

/// Takes a descriptor, events, a function and its arguments. Gives `NotImplemented` if it must wait.
fn call_if_ready(mut arguments: FuncArgs) -> PyResult {
    let leading: Vec<_> = arguments
        .args
        .drain(..arguments.args.len().min(3))
        .collect();
    let (descriptor, events, function): (c_int, c_short, PyObjectRef) =
        FuncArgs::from(leading).bind(vm())?;
    if is_ready(descriptor, events) {
        function.call(arguments, vm())
    } else {
        Ok(vm().ctx.not_implemented())
    }
}

pub(super) fn install(globals: &PyDictRef) -> PyResult<()> {
    host::define(globals, "is_ready", is_ready)?;
    host::define(globals, "call_if_ready", call_if_ready)
}
