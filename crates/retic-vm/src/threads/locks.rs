//! Locks on native objects that are in use.
//!
//! The host's own locks take a second thread for a reentrant call, and fail. So a method that can
//! wait or run Python code while it has one of those takes a lock here first, at which other
//! threads wait.

use std::cell::RefCell;

use retic_object::vm;
use rustpython_vm::builtins::PyDictRef;
use rustpython_vm::{PyObjectRef, PyResult};

use super::{call_scheduler, current, give_way, with_headroom};
use crate::host;

/// What the holder of a lock tells the other threads.
#[derive(Clone, Default)]
pub(super) struct Notice {
    /// Whether the object may have output that has not been written yet.
    pub is_writing: bool,
    /// Attributes of the object, as they were when the lock was taken.
    pub attributes: [Option<PyObjectRef>; 3],
}

struct Lock {
    key: usize,
    fiber: usize,
    is_wanted: bool,
    notice: Notice,
}

thread_local! {
    /// Those that are held, which are few.
    static LOCKS: RefCell<Vec<Lock>> = const { RefCell::new(Vec::new()) };
}

/// Whether the running thread holds any lock.
pub(super) fn holds_any() -> bool {
    LOCKS.with_borrow(|locks| locks.iter().any(|lock| lock.fiber == current()))
}

/// The notice on a lock that another thread holds.
pub(super) fn notice_on(key: usize) -> Option<Notice> {
    LOCKS.with_borrow(|locks| {
        let lock = (locks.iter()).find(|lock| lock.key == key && lock.fiber != current())?;
        Some(lock.notice.clone())
    })
}

/// Whether any such lock is held. Its holder will then give way when it lets go, or else it could
/// take the lock again in each of its turns.
fn ask_for(is_meant: impl Fn(&Lock) -> bool) -> bool {
    LOCKS.with_borrow_mut(|locks| {
        let mut is_held = false;
        for lock in locks.iter_mut().filter(|lock| is_meant(lock)) {
            (lock.is_wanted, is_held) = (true, true);
        }
        is_held
    })
}

/// Runs `action` while no other thread holds the lock of this key, such as an object's id.
pub(super) fn hold<T>(
    key: usize,
    notice: impl FnOnce() -> Notice,
    action: impl FnOnce() -> PyResult<T>,
) -> PyResult<T> {
    let fiber = current();
    let holder =
        || LOCKS.with_borrow(|locks| Some(locks.iter().find(|lock| lock.key == key)?.fiber));
    while let Some(holder) = holder() {
        if holder == fiber {
            return action();
        }
        let is_free = vm().new_function("is_free", move || !ask_for(|lock| lock.key == key));
        with_headroom(|| call_scheduler("wait", (is_free, vm().ctx.none())))?;
    }
    let lock = Lock {
        key,
        fiber,
        is_wanted: false,
        notice: notice(),
    };
    LOCKS.with_borrow_mut(|locks| locks.push(lock));
    let result = action();
    let lock = LOCKS.with_borrow_mut(|locks| {
        let index = locks.iter().rposition(|lock| lock.key == key)?;
        Some(locks.swap_remove(index))
    });
    if lock.is_some_and(|lock| lock.is_wanted) {
        give_way()?;
    }
    result
}

pub(super) fn install(globals: &PyDictRef) -> PyResult<()> {
    host::define(globals, "is_another_writing", |fiber: usize| {
        ask_for(|lock| lock.fiber != fiber && lock.notice.is_writing)
    })?;
    host::define(globals, "forget_other_locks", || {
        let others: Vec<_> = LOCKS.with_borrow_mut(|locks| {
            (locks.extract_if(.., |lock| lock.fiber != current())).collect()
        });
        // Their threads never run again, so nothing of theirs may be finalized.
        std::mem::forget(others);
    })
}
