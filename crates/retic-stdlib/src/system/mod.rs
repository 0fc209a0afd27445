//! The system calls and constants that the host lacks, in `os`, `signal`, `time` and their like.

#![allow(unsafe_code)]

mod attributes;
mod clock;
mod descriptors;
mod named_pipes;
mod processes;

use std::io;

use retic_native::patch::provide;
use retic_object::vm;
use rustpython_vm::builtins::PyModule;
use rustpython_vm::convert::{ToPyException, ToPyObject};
use rustpython_vm::{AsObject, Py, PyResult, VirtualMachine};

/// Makes a call that gives -1 when it fails, and again after a signal's handler has run.
fn checked<T: Copy + PartialEq + From<i8>>(mut call: impl FnMut() -> T) -> PyResult<T> {
    loop {
        let result = call();
        if result != T::from(-1) {
            return Ok(result);
        }
        let error = io::Error::last_os_error();
        if error.kind() != io::ErrorKind::Interrupted {
            return Err(error.to_pyexception(vm()));
        }
        vm().check_signals()?;
    }
}

/// Calls a function of the C library whose arguments are all numbers.
macro_rules! with_numbers {
    ($function:ident($($argument:expr),*)) => {
        // SAFETY: the call gets no pointer, and the system checks the numbers.
        $crate::system::checked(|| unsafe { libc::$function($($argument),*) })
    };
}
use with_numbers;

fn add_value(module: &'static str, name: &'static str, value: impl ToPyObject) {
    provide(module, name, vm().new_pyobj(value));
}

pub(crate) fn amend_select(vm: &VirtualMachine, module: &Py<PyModule>) -> PyResult<()> {
    module.set_attr("PIPE_BUF", vm.new_pyobj(libc::PIPE_BUF), vm)?;
    [
        ("POLLRDBAND", libc::POLLRDBAND),
        ("POLLRDHUP", libc::POLLRDHUP),
        ("POLLRDNORM", libc::POLLRDNORM),
        ("POLLWRBAND", libc::POLLWRBAND),
        ("POLLWRNORM", libc::POLLWRNORM),
    ]
    .into_iter()
    .try_for_each(|(name, value)| module.set_attr(name, vm.new_pyobj(value), vm))
}

pub(crate) fn amend_resource(vm: &VirtualMachine, module: &Py<PyModule>) -> PyResult<()> {
    let page_size = || with_numbers!(sysconf(libc::_SC_PAGESIZE));
    module.set_attr("getpagesize", vm.new_function("getpagesize", page_size), vm)?;
    module.set_attr("error", vm.ctx.exceptions.os_error.to_owned(), vm)
}

pub(crate) fn install() {
    attributes::install();
    clock::install();
    descriptors::install();
    named_pipes::install();
    processes::install();
    // No function has such an argument.
    let nothing = vm().ctx.types.set_type.as_object().call((), vm());
    add_value(
        "posix",
        "supports_effective_ids",
        nothing.expect("an empty set can be made"),
    );
}
