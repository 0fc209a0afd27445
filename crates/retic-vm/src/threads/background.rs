//! System calls that may block and have no descriptor to wait on.
//!
//! Each runs on a native thread of its own, which gets plain data and never sees a Python object.
//! It reports its end on a descriptor, for which the caller waits as for any other.

use std::ffi::{CStr, CString, c_char, c_int, c_short};
use std::fs::File;
use std::io::{self, Write};
use std::os::fd::{AsRawFd, FromRawFd, IntoRawFd, OwnedFd};
use std::os::unix::thread::JoinHandleExt;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use retic_object::vm;
use rustpython_vm::PyResult;
use rustpython_vm::builtins::{PyBytesRef, PyDictRef, PyListRef};
use rustpython_vm::convert::ToPyException;

use super::call_scheduler;
use crate::{host, signals};

const STACK_BYTES: usize = 1 << 20;

/// What becomes of a call when a signal handler raises in the thread that waits for it.
#[derive(Clone, Copy, PartialEq)]
enum Cancellation {
    /// It is interrupted, so that it takes no lock and writes nothing later.
    Interrupt,
    /// It runs to its end, which has no effect.
    Abandon,
}

/// Interrupts a native thread's system call, with a signal that Python programs cannot catch.
fn interrupt<T>(worker: &JoinHandle<T>) {
    extern "C" fn ignore(_: c_int) {}
    // SAFETY: an action is plain data, and this one's function does nothing.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = ignore as extern "C" fn(c_int) as usize;
        libc::sigaction(libc::SIGRTMAX(), &raw const action, std::ptr::null_mut());
    }
    // A signal may come before the call has begun.
    while !worker.is_finished() {
        // SAFETY: the thread has not been joined or detached, so its id is valid.
        unsafe { libc::pthread_kill(worker.as_pthread_t(), libc::SIGRTMAX()) };
        std::thread::sleep(Duration::from_micros(100));
    }
}

/// Starts a native thread that leaves the program's signals to the VM's.
fn spawn<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> io::Result<JoinHandle<T>> {
    let mask = signals::block_all();
    // SAFETY: a signal set is plain data, which `sigfillset` fills in.
    let others = unsafe {
        let mut others = std::mem::zeroed();
        libc::sigfillset(&raw mut others);
        libc::sigdelset(&raw mut others, libc::SIGRTMAX());
        others
    };
    let worker = std::thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || {
            signals::set_mask(&others);
            work()
        });
    signals::set_mask(&mask);
    worker
}

/// Lets the other threads run until `work` is done.
fn run<T: Send + 'static>(
    cancellation: Cancellation,
    work: impl FnOnce() -> io::Result<T> + Send + 'static,
) -> PyResult<T> {
    let raise = |error: io::Error| error.to_pyexception(vm());
    // SAFETY: the call takes no pointer, and nothing else owns the descriptor that it makes.
    let end = unsafe {
        let descriptor = checked(libc::eventfd(0, libc::EFD_CLOEXEC)).map_err(raise)?;
        Arc::new(File::from_raw_fd(descriptor))
    };
    let report = Arc::clone(&end);
    let worker = spawn(move || {
        let result = work();
        (&*report).write_all(&1_u64.to_ne_bytes()).and(result)
    })
    .map_err(raise)?;
    let waited = call_scheduler("wait_for_file", (end.as_raw_fd(), libc::POLLIN));
    if waited.is_err() && cancellation == Cancellation::Interrupt {
        interrupt(&worker);
    }
    waited?;
    let result = worker.join();
    (result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))).map_err(raise)
}

fn checked(result: c_int) -> io::Result<c_int> {
    if result < 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(result)
}

fn c_string(bytes: &PyBytesRef) -> PyResult<CString> {
    CString::new(bytes.as_bytes()).map_err(|_| vm().new_value_error("embedded null byte"))
}

fn lock_file(descriptor: c_int, operation: c_int) -> PyResult<()> {
    run(Cancellation::Interrupt, move || {
        // SAFETY: the call takes no pointer.
        checked(unsafe { libc::flock(descriptor, operation) }).map(drop)
    })
}

/// The lock belongs to the open file if `is_of_file`, and else to the process.
fn lock_range(
    descriptor: c_int,
    is_of_file: bool,
    kind: c_short,
    whence: c_short,
    start: libc::off_t,
    length: libc::off_t,
) -> PyResult<()> {
    let command = if is_of_file {
        libc::F_OFD_SETLKW
    } else {
        libc::F_SETLKW
    };
    let range = libc::flock {
        l_type: kind,
        l_whence: whence,
        l_start: start,
        l_len: length,
        l_pid: 0,
    };
    run(Cancellation::Interrupt, move || {
        // SAFETY: both commands read one range, which outlives the call.
        checked(unsafe { libc::fcntl(descriptor, command, &raw const range) }).map(drop)
    })
}

fn open_file(path: PyBytesRef, flags: c_int, folder: Option<c_int>) -> PyResult<c_int> {
    let (path, folder) = (c_string(&path)?, folder.unwrap_or(libc::AT_FDCWD));
    let opened = run(Cancellation::Interrupt, move || {
        // SAFETY: the path outlives the call, and nothing else owns the descriptor that it makes.
        unsafe {
            let opened = libc::openat(folder, path.as_ptr(), flags | libc::O_CLOEXEC, 0o666);
            Ok(OwnedFd::from_raw_fd(checked(opened)?))
        }
    });
    opened.map(IntoRawFd::into_raw_fd)
}

fn write_file(descriptor: c_int, data: PyBytesRef) -> PyResult<usize> {
    let data = data.as_bytes().to_vec();
    run(Cancellation::Interrupt, move || {
        // SAFETY: the data outlives the call.
        let count = unsafe { libc::write(descriptor, data.as_ptr().cast(), data.len()) };
        usize::try_from(count).map_err(|_| io::Error::last_os_error())
    })
}

fn synchronise_file(descriptor: c_int) -> PyResult<()> {
    run(Cancellation::Abandon, move || {
        // SAFETY: the call takes no pointer.
        checked(unsafe { libc::fsync(descriptor) }).map(drop)
    })
}

/// Asks the resolver for a host's addresses, and gives what `getnameinfo` makes of each with
/// `naming`. The canonical name comes first, and is empty unless `flags` asks for it.
fn resolve(host: &CStr, family: c_int, flags: c_int, naming: c_int) -> Result<Vec<String>, c_int> {
    // SAFETY: hints are plain data. The list is read only before it is freed, and both calls end
    // their strings with a null.
    unsafe {
        let text = |start: *const c_char| CStr::from_ptr(start).to_string_lossy().into_owned();
        let mut hints: libc::addrinfo = std::mem::zeroed();
        (hints.ai_family, hints.ai_flags, hints.ai_socktype) = (family, flags, libc::SOCK_STREAM);
        let (mut list, no_service) = (std::ptr::null_mut(), std::ptr::null_mut());
        let mut code =
            libc::getaddrinfo(host.as_ptr(), no_service, &raw const hints, &raw mut list);
        if code != 0 {
            return Err(code);
        }
        let mut names = vec![String::new()];
        if !(*list).ai_canonname.is_null() {
            names[0] = text((*list).ai_canonname);
        }
        let mut next = list;
        while let Some(entry) = next.as_ref().filter(|_| code == 0) {
            let mut name = [0; libc::NI_MAXHOST as usize];
            code = libc::getnameinfo(
                entry.ai_addr,
                entry.ai_addrlen,
                name.as_mut_ptr(),
                libc::NI_MAXHOST,
                no_service,
                0,
                naming,
            );
            names.push(text(name.as_ptr()));
            next = entry.ai_next;
        }
        libc::freeaddrinfo(list);
        if code == 0 { Ok(names) } else { Err(code) }
    }
}

/// Gives zero and the names of `resolve`, or an error's code and its message.
fn look_up(
    host: PyBytesRef,
    family: c_int,
    flags: c_int,
    naming: c_int,
) -> PyResult<(c_int, PyListRef)> {
    let host = c_string(&host)?;
    let found = run(Cancellation::Abandon, move || {
        Ok(resolve(&host, family, flags, naming))
    })?;
    let (code, texts) = match found {
        Ok(names) => (0, names),
        Err(code) => {
            // SAFETY: the message is a static string that ends with a null.
            let message = unsafe { CStr::from_ptr(libc::gai_strerror(code)) };
            (code, vec![message.to_string_lossy().into_owned()])
        }
    };
    let texts = texts.into_iter().map(|text| vm().new_pyobj(text));
    Ok((code, vm().ctx.new_list(texts.collect())))
}

pub(super) fn install(globals: &PyDictRef) -> PyResult<()> {
    host::define(globals, "lock_file", lock_file)?;
    host::define(globals, "lock_range", lock_range)?;
    host::define(globals, "open_file", open_file)?;
    host::define(globals, "write_file", write_file)?;
    host::define(globals, "synchronise_file", synchronise_file)?;
    host::define(globals, "look_up", look_up)
}
