//! Word-sized access to the memory of objects.

/// Reads the word at `base + offset`, which must lie inside a live allocation.
#[inline(always)]
pub(crate) fn read(base: u64, offset: i32) -> u64 {
    // SAFETY: callers pass an object that is alive and an offset from the probed layout.
    unsafe { *(base.wrapping_add(offset as u64) as *const u64) }
}

/// Writes the word at `base + offset`, which must lie inside a live allocation.
#[inline(always)]
pub(crate) fn write(base: u64, offset: i32, word: u64) {
    // SAFETY: as for `read`. The host keeps every word that we write inside an `UnsafeCell`, or
    // holds no reference to it while we run.
    unsafe { *(base.wrapping_add(offset as u64) as *mut u64) = word }
}

/// The address of a Rust value.
pub(crate) fn address<T>(place: &T) -> u64 {
    std::ptr::from_ref(place) as u64
}
