//! Running out of memory.
//!
//! Rust ends the process when an allocation fails, and may not unwind from an allocator. So
//! `MemoryError` must come before the failure, and it has two ways:
//!
//! - An operation whose size its arguments name asks for that much first ([`require`]).
//! - An allocator that keeps a reserve grants the request from that, and [reports a
//!   shortage](report_shortage). The next safe point raises the error.

pub mod address_space;

use std::cell::Cell;
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use retic_object::{heap, vm};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyList, PyTuple};
use rustpython_vm::{AsObject, PyObject, PyResult};

/// A smaller request is not asked about. The allocator's reserve has room for it.
pub const LARGE: usize = 1 << 20;

static IS_SHORT: AtomicBool = AtomicBool::new(false);

static RECOVER: OnceLock<fn() -> bool> = OnceLock::new();

thread_local!(pub(super) static IS_ENGINE_THREAD: Cell<bool> = const { Cell::new(false) });

/// Gives the function that tries to make the allocator's reserve whole, and says whether it is.
pub fn recover_with(recover: fn() -> bool) {
    RECOVER.set(recover).ok();
}

/// Has the running program get a `MemoryError` soon. This allocates nothing.
pub fn report_shortage() {
    IS_SHORT.store(true, Relaxed);
    if IS_ENGINE_THREAD.get() {
        heap().request_safe_point();
    }
}

/// Raises the error for a shortage that has been reported, once, unless it has passed. This may run
/// any Python code.
#[inline]
pub fn check() -> PyResult<()> {
    if IS_SHORT.load(Relaxed) && !has_passed() {
        return Err(exhausted());
    }
    Ok(())
}

#[cold]
fn has_passed() -> bool {
    IS_SHORT.store(false, Relaxed);
    retic_object::release_unused();
    RECOVER.get().is_some_and(|recover| recover())
}

#[cold]
fn exhausted() -> PyBaseExceptionRef {
    vm().new_exception_empty(vm().ctx.exceptions.memory_error.to_owned())
}

/// Whether so many bytes can be allocated now. None of them is touched.
#[inline]
pub(crate) fn has_room(bytes: usize) -> bool {
    bytes < LARGE || can_allocate(bytes)
}

#[cold]
fn can_allocate(bytes: usize) -> bool {
    let mut block = Vec::<u8>::new();
    let is_granted = block.try_reserve_exact(bytes).is_ok();
    // The optimiser would take an allocation that is never used to have succeeded.
    std::hint::black_box(&mut block);
    is_granted
}

/// Raises `MemoryError` unless so many bytes can be allocated now. This may run any Python code.
#[inline]
pub fn require(bytes: usize) -> PyResult<()> {
    let has_room = has_room(bytes) || {
        retic_object::release_unused();
        has_room(bytes)
    };
    check()?;
    if has_room { Ok(()) } else { Err(exhausted()) }
}

/// The same, for a list of the items of an iterable that is known to be long.
pub(crate) fn require_items(iterable: &PyObject) -> PyResult<()> {
    require(count_items(iterable).saturating_mul(POINTER))
}

pub const POINTER: usize = size_of::<usize>();

/// The number of items in a list or tuple, or in an iterable that holds none of its own.
pub fn count_items(iterable: &PyObject) -> usize {
    let (class, types) = (iterable.class(), &vm().ctx.types);
    let ranges = [
        types.range_type,
        types.range_iterator_type,
        types.long_range_iterator_type,
    ];
    if let Some(list) = iterable.downcast_ref::<PyList>() {
        list.borrow_vec().len()
    } else if let Some(tuple) = iterable.downcast_ref::<PyTuple>() {
        tuple.len()
    } else if ranges.iter().any(|&range| class.is(range))
        || class.heaptype_ext.is_none() && class.slot_name().ends_with("repeat")
    {
        let hint = vm().length_hint_opt(iterable.to_owned());
        hint.ok().flatten().unwrap_or(0)
    } else {
        0
    }
}

pub use self::address_space::{
    StackSizes, follow_limit, map_native_stack, memory_limit, unmap_native_stack,
};
