//! The process's limit on memory, and the share of it that stacks take.

use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use crate::runtime::engine;

/// What lies below a native stack, and may not be touched.
const GUARD_BYTES: usize = 64 << 10;

const UNREAD: usize = 0;

static LIMIT: AtomicUsize = AtomicUsize::new(UNREAD);

/// The lower of `RLIMIT_AS` and `RLIMIT_DATA`. Both count what is mapped, though it is never used.
#[inline]
pub fn memory_limit() -> Option<usize> {
    if LIMIT.load(Relaxed) == UNREAD {
        read_limit();
    }
    Some(LIMIT.load(Relaxed)).filter(|&limit| limit != usize::MAX)
}

/// The program may have changed its limit. Stacks that were mapped with a higher one could fill it.
pub fn follow_limit() {
    read_limit();
    if memory_limit().is_none() {
        return;
    }
    let engine = engine();
    engine
        .stack
        .shrink(StackSizes::of_thread(0), Some(engine.stack.native_use()));
    for (earlier, stack) in engine.waiting_stacks.borrow().iter().enumerate() {
        stack.shrink(StackSizes::of_thread(earlier), None);
    }
}

/// Maps a native stack, and gives the addresses that may be used.
pub fn map_native_stack(bytes: usize) -> Option<Range<usize>> {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE | libc::MAP_STACK;
    let access = libc::PROT_READ | libc::PROT_WRITE;
    // SAFETY: this asks for fresh memory, and protects or unmaps only that.
    unsafe {
        let start = libc::mmap(std::ptr::null_mut(), bytes, access, flags, -1, 0);
        if start == libc::MAP_FAILED {
            return None;
        }
        if libc::mprotect(start, GUARD_BYTES, libc::PROT_NONE) != 0 {
            libc::munmap(start, bytes);
            return None;
        }
        Some(start as usize + GUARD_BYTES..start as usize + bytes)
    }
}

/// # Safety
/// The addresses must start as those from [`map_native_stack`] do, and never be used again.
pub unsafe fn unmap_native_stack(stack: Range<usize>) {
    // SAFETY: the caller promises it, and the guard lies just below.
    unsafe { libc::munmap((stack.start - GUARD_BYTES) as _, stack.len() + GUARD_BYTES) };
}

/// Gives back the deepest part of a native stack, and guards what is left.
///
/// # Safety
/// As for [`unmap_native_stack`]. The part must be whole pages, and larger than the guard.
pub(crate) unsafe fn cut_native_stack(part: Range<usize>) {
    let guard = part.end - GUARD_BYTES;
    // SAFETY: the caller promises it.
    unsafe {
        libc::mprotect(guard as _, GUARD_BYTES, libc::PROT_NONE);
        unmap_native_stack(part.start..guard);
    }
}

fn read_limit() {
    let [space, data] = [libc::RLIMIT_AS, libc::RLIMIT_DATA].map(|resource| {
        let mut limit = libc::rlimit {
            rlim_cur: libc::RLIM_INFINITY,
            rlim_max: libc::RLIM_INFINITY,
        };
        // SAFETY: the call writes only to the structure.
        unsafe { libc::getrlimit(resource, &raw mut limit) };
        usize::try_from(limit.rlim_cur).unwrap_or(usize::MAX)
    });
    LIMIT.store(space.min(data), Relaxed);
}

/// The address space for a thread's two stacks. Only what is used takes memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StackSizes {
    /// For the frames of Python's functions.
    pub frames: usize,
    /// For recursion that passes through native code.
    pub native: usize,
}

impl StackSizes {
    pub const LEAST: Self = Self {
        frames: 4 << 20,
        native: 8 << 20,
    };

    /// For a thread that has so many before it, which for the main thread is none.
    pub fn of_thread(earlier: usize) -> Self {
        Self::within(memory_limit().unwrap_or(usize::MAX), earlier)
    }

    /// The shares fall with the square of the thread's number, so that all of them together take a
    /// quarter of the limit, and then a little for each thread.
    fn within(limit: usize, earlier: usize) -> Self {
        let share = limit / 10 / (earlier + 1).pow(2) / (2 << 20) * (2 << 20);
        let native = share.clamp(Self::LEAST.native, 1 << 30);
        // The host frees a traceback by recursion, with about as many bytes for each entry as a frame has.
        Self {
            frames: native / 2,
            native,
        }
    }
}
