//! Shutting Python down. The process is about to end, so only what a program can see is done.

use std::io::Write;

use retic_object::vm;
use rustpython_vm::builtins::{PyBaseExceptionRef, PyInt};
use rustpython_vm::{AsObject, PyObjectRef};

use crate::error::Failure;
use crate::{Diagnostic, Error, finalizers, host, threads};

pub(crate) const UNCAUGHT: u8 = 1;
pub(crate) const USAGE: u8 = 2;
pub(crate) const TYPE_ERRORS: u8 = 3;
/// As `sysexits.h` has it.
const INTERNAL: u8 = 70;
/// CPython's exit code when the standard output cannot be flushed.
const FLUSH_FAILED: u8 = 120;

pub(crate) const HOW_TO_RUN_ANYWAY: &str = "retic-vm: code with static errors does not run; to run it \
    anyway, pass --static-errors=warn, or --on-failure=warn to go on after failed checks too";

/// How the process ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Status {
    Code(u8),
    /// By SIGINT, so that a shell knows to stop its script too.
    Interrupted,
}

impl Status {
    pub const SUCCESS: Self = Self::Code(0);

    /// Ends the process at once. Nothing is gained by freeing the heap.
    pub fn exit(self) -> ! {
        std::io::stdout().flush().ok();
        // SAFETY: none of these calls reads or writes our memory.
        unsafe {
            // C code that was called through `ctypes` has buffers of its own.
            libc::fflush(std::ptr::null_mut());
            let Self::Code(code) = self else {
                libc::signal(libc::SIGINT, libc::SIG_DFL);
                libc::raise(libc::SIGINT);
                libc::_exit(128 + libc::SIGINT)
            };
            libc::_exit(code.into())
        }
    }
}

/// Writes to a standard error that may be closed.
pub(crate) fn complain(text: std::fmt::Arguments<'_>) {
    writeln!(std::io::stderr(), "{text}").ok();
}

pub(crate) fn print_diagnostics(diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        complain(format_args!("{diagnostic}\n"));
    }
}

pub(crate) fn fail_internally(cause: &str) -> ! {
    Status::Code(report_error(&Error::Internal(cause.into()))).exit()
}

/// Prints an error, and gives its exit code.
pub(crate) fn report_error(error: &Error) -> u8 {
    match error {
        Error::Static(diagnostics) => {
            print_diagnostics(diagnostics);
            complain(format_args!("{HOW_TO_RUN_ANYWAY}"));
        }
        _ => complain(format_args!("retic-vm: {error}")),
    }
    match error {
        Error::Unreadable { .. } => USAGE,
        Error::Static(_) => TYPE_ERRORS,
        Error::Exception { .. } => UNCAUGHT,
        Error::AlreadyStarted | Error::Internal(_) => INTERNAL,
    }
}

fn stream(name: &'static str) -> Option<PyObjectRef> {
    vm().option_if_none(vm().sys_module.get_attr(name, vm()).ok()?)
}

/// Flushes a file unless it is closed.
pub(crate) fn flush(file: &PyObjectRef) -> Result<(), PyBaseExceptionRef> {
    let closed = file
        .get_attr("closed", vm())
        .and_then(|closed| closed.is_true(vm()));
    match closed {
        Ok(true) => Ok(()),
        // A wrapper whose buffer has been detached.
        Err(error) if error.fast_isinstance(vm().ctx.exceptions.value_error) => Ok(()),
        _ => vm().call_method(file, "flush", ()).map(drop),
    }
}

/// Flushes the standard streams, and leaves any error for the last flush to find.
pub(crate) fn flush_streams() {
    for stream in ["stdout", "stderr"].into_iter().filter_map(stream) {
        flush(&stream).ok();
    }
}

/// Says whether the standard output could be flushed.
fn flush_streams_finally() -> bool {
    let failure = stream("stdout").and_then(|stream| flush(&stream).err());
    let is_flushed = failure.is_none();
    if let Some(error) = failure {
        let message = "Exception ignored while flushing sys.stdout".to_owned();
        vm().run_unraisable(error, Some(message), vm().ctx.none());
    }
    for stream in ["stderr", "__stdout__", "__stderr__"]
        .into_iter()
        .filter_map(stream)
    {
        flush(&stream).ok();
    }
    is_flushed
}

pub(crate) fn is_exit(failure: &Failure) -> bool {
    matches!(failure, Failure::Raised(error) if error.fast_isinstance(vm().ctx.exceptions.system_exit))
}

/// Says why the program has stopped, as Python would.
pub(crate) fn report(failure: Failure) -> Status {
    flush_streams();
    let wants_exit = is_exit(&failure);
    match failure {
        Failure::Refused(error) => Status::Code(report_error(&error)),
        Failure::Raised(exception) if wants_exit => requested_status(&exception),
        Failure::Raised(exception) => {
            let is_interrupt = exception.class().is(vm().ctx.exceptions.keyboard_interrupt);
            match host::call_bootstrap("report_uncaught", (exception,)) {
                Ok(_) if is_interrupt => Status::Interrupted,
                Ok(is_static) if is_static.is(&vm().ctx.true_value) => Status::Code(TYPE_ERRORS),
                Err(error) if error.fast_isinstance(vm().ctx.exceptions.system_exit) => {
                    requested_status(&error)
                }
                _ => Status::Code(UNCAUGHT),
            }
        }
    }
}

fn requested_status(request: &PyBaseExceptionRef) -> Status {
    let (vm, code) = (vm(), request.as_object().get_attr("code", vm()).ok());
    let Some(code) = code.and_then(|code| vm.option_if_none(code)) else {
        return Status::SUCCESS;
    };
    if let Some(number) = code.downcast_ref::<PyInt>() {
        return Status::Code(number.try_to_primitive::<i64>(vm).unwrap_or(-1) as u8);
    }
    host::call_bootstrap("print_error", (code,)).ok();
    Status::Code(UNCAUGHT)
}

/// Waits for threads, runs exit handlers and finalizers, and flushes every file.
pub(crate) fn shut_down(status: Status) -> Status {
    let vm = vm();
    if let Some(threading) = host::imported("threading")
        && let Ok(join_threads) = threading.get_attr("_shutdown", vm)
        && let Err(error) = join_threads.call((), vm)
    {
        let message = "Exception ignored on threading shutdown".to_owned();
        vm.run_unraisable(error, Some(message), vm.ctx.none());
    }
    rustpython_vm::stdlib::atexit::_run_exitfuncs(vm);
    threads::stop_preempting();
    flush_streams();
    finalizers::run();
    match flush_streams_finally() {
        true => status,
        false => Status::Code(FLUSH_FAILED),
    }
}
