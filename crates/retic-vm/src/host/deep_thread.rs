//! The VM's native thread. Its stack is ours and not the C library's, so that the engine may give
//! part of it back when the program lowers its limit on memory.

use std::ffi::c_void;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use retic_interp::limits::map_native_stack;

extern "C" fn start(work: *mut c_void) -> *mut c_void {
    // SAFETY: `run` passes a reference of this type, and waits for the thread to end.
    unsafe { (*work.cast::<&mut (dyn FnMut() + Send)>())() };
    std::ptr::null_mut()
}

/// Runs a task on a thread with a stack of so many bytes, and waits for it.
pub(super) fn run<T: Send>(bytes: usize, task: impl FnOnce() -> T + Send) -> io::Result<T> {
    let stack = map_native_stack(bytes).ok_or_else(io::Error::last_os_error)?;
    let (mut task, mut outcome) = (Some(task), None);
    let mut work: &mut (dyn FnMut() + Send) =
        &mut || outcome = task.take().map(|task| catch_unwind(AssertUnwindSafe(task)));
    // SAFETY: the attributes are initialised before they are used, and the stack is never unmapped
    // under the thread. That has ended before anything that it borrows is used again.
    unsafe {
        let (mut attributes, mut thread) = std::mem::zeroed();
        libc::pthread_attr_init(&raw mut attributes);
        libc::pthread_attr_setstack(&raw mut attributes, stack.start as *mut c_void, stack.len());
        let argument = (&raw mut work).cast();
        let error = libc::pthread_create(&raw mut thread, &raw const attributes, start, argument);
        libc::pthread_attr_destroy(&raw mut attributes);
        if error != 0 {
            return Err(io::Error::from_raw_os_error(error));
        }
        libc::pthread_setname_np(thread, c"python".as_ptr());
        libc::pthread_join(thread, std::ptr::null_mut());
    }
    let outcome = outcome.expect("the thread has run the task");
    Ok(outcome.unwrap_or_else(|panic| resume_unwind(panic)))
}
