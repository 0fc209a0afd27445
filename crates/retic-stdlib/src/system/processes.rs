//! Signalling processes, and the processors that they may use.

use retic_native::arguments::count;
use retic_native::iteration::gather;
use retic_native::patch::{add_function, locate};
use retic_object::vm;
use rustpython_vm::{AsObject, PyObjectRef, PyResult};

use super::{add_value, checked, with_numbers};

/// A bit for each of as many processors as Linux can have.
type Mask = [u64; 128];

fn affinity(process: i32) -> PyResult {
    let mut mask: Mask = [0; _];
    // SAFETY: the mask has that size.
    checked(|| unsafe {
        libc::sched_getaffinity(process, size_of::<Mask>(), mask.as_mut_ptr().cast())
    })?;
    let allowed = (0..64 * mask.len()).filter(|index| mask[index / 64] >> (index % 64) & 1 == 1);
    let allowed: Vec<_> = allowed.map(|index| vm().new_pyobj(index)).collect();
    vm().ctx.types.set_type.as_object().call((allowed,), vm())
}

fn set_affinity(process: i32, processors: PyObjectRef) -> PyResult<()> {
    let mut mask: Mask = [0; _];
    for processor in gather(&processors)? {
        let index = count(&processor, "negative CPU number")?;
        let word = mask.get_mut(index / 64);
        *word.ok_or_else(|| vm().new_overflow_error("CPU number too large"))? |= 1 << (index % 64);
    }
    // SAFETY: the mask has that size.
    checked(|| unsafe { libc::sched_setaffinity(process, size_of::<Mask>(), mask.as_ptr().cast()) })
        .map(drop)
}

fn signal_group(group: i32, signal: i32) -> PyResult<()> {
    with_numbers!(killpg(group, signal))?;
    vm().check_signals()
}

pub(super) fn install() {
    add_function("posix", "killpg", signal_group);
    add_function("posix", "sched_getaffinity", affinity);
    add_function("posix", "sched_setaffinity", set_affinity);
    // `os` asks whether an option has set the number of processors.
    add_function("sys", "_get_cpu_count_config", || -1);
    // Every thread runs on the same native one.
    add_function("_signal", "pthread_kill", |_thread: u64, signal: i32| {
        locate("_signal", "raise_signal").call((signal,), vm())
    });
    for (name, number) in [
        ("SIGCLD", libc::SIGCHLD),
        ("SIGIOT", libc::SIGIOT),
        ("SIGPOLL", libc::SIGPOLL),
        ("SIGRTMAX", libc::SIGRTMAX()),
        ("SIGRTMIN", libc::SIGRTMIN()),
    ] {
        add_value("_signal", name, number);
    }
}
