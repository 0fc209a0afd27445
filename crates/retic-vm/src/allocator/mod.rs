//! The command's allocator: mimalloc, behind a few small blocks that each thread keeps for itself.
//!
//! The host makes and frees several small vectors for each call of a built-in. Handing back the
//! block that was freed last takes a few instructions, and finds it in the processor's cache.

mod reserve;

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::ffi::{c_int, c_long};

use mimalloc::MiMalloc;
use retic_interp::limits;

/// Sizes are rounded up to a multiple of this, which is also the alignment of a kept block.
const GRAIN: usize = 16;
const SIZES: usize = 16;
const KEPT_OF_A_SIZE: usize = 64;

/// Free blocks of one size. Each holds the address of the next.
struct Kept {
    first: Cell<*mut u8>,
    count: Cell<usize>,
}

thread_local! {
    static KEPT: [Kept; SIZES] = const {
        [const { Kept { first: Cell::new(std::ptr::null_mut()), count: Cell::new(0) } }; SIZES]
    };
}

/// The index of a small block's size, and the layout that mimalloc is given for it.
#[inline(always)]
fn small(layout: Layout) -> Option<(usize, Layout)> {
    let index = layout.size().wrapping_sub(1) / GRAIN;
    // SAFETY: the alignment is a power of two, and the size is small.
    (index < SIZES && layout.align() <= GRAIN).then(|| {
        (index, unsafe {
            Layout::from_size_align_unchecked((index + 1) * GRAIN, GRAIN)
        })
    })
}

pub struct Allocator;

/// Rust's runtime allocates before `main`, and mimalloc reads its options then.
#[used]
#[unsafe(link_section = ".init_array")]
static SET_UP: extern "C" fn() = set_up;

extern "C" fn set_up() {
    /// `mi_option_purge_delay`, `mi_option_arena_reserve` and `mi_option_arena_max_object_size`,
    /// which the bindings do not name.
    const PURGE_DELAY: c_int = 15;
    const ARENA_KIBIBYTES: c_int = 23;
    const MOST_KIBIBYTES_IN_ARENA: c_int = 45;
    unsafe extern "C" {
        safe fn mi_option_set(option: c_int, value: c_long);
    }
    // Pages that stay free go back to the system after a tenth of a second, in place of one.
    mi_option_set(PURGE_DELAY, 100);
    // An arena is never unmapped, so it must leave room for stacks and for larger blocks. Without a
    // limit, the program may yet set one.
    let limit = limits::memory_limit();
    let arena = (limit.map_or(128 << 20, |limit| limit / 8).min(1 << 30) >> 10) as c_long;
    mi_option_set(ARENA_KIBIBYTES, arena);
    if limit.is_some() {
        mi_option_set(MOST_KIBIBYTES_IN_ARENA, arena / 2);
        // The C library would map 64 MiB for each native thread.
        #[cfg(target_env = "gnu")]
        // SAFETY: no other thread has started.
        unsafe {
            libc::mallopt(libc::M_ARENA_MAX, 1)
        };
    }
    limits::recover_with(reserve::refill);
}

/// Makes a request of mimalloc, with the reserve to fall back on.
#[inline(always)]
fn request(size: usize, allocate: impl Fn() -> *mut u8) -> *mut u8 {
    if size >= reserve::LARGE && !reserve::is_possible(size) {
        return std::ptr::null_mut();
    }

    let block = allocate();
    if block.is_null() {
        return reserve::draw_on(size, allocate);
    }
    if limits::memory_limit().is_some() {
        reserve::after_allocating(size);
    }
    block
}

// SAFETY: each block comes from mimalloc, with room for every layout of its size. A kept block is
// on one thread's list alone, and mimalloc lets any thread free it.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some((index, rounded)) = small(layout) else {
            // SAFETY: the caller's promises pass on, here and below.
            return request(layout.size(), move || unsafe { MiMalloc.alloc(layout) });
        };
        KEPT.with(|kept| {
            let (kept, block) = (&kept[index], kept[index].first.get());
            if block.is_null() {
                // SAFETY: the size is not zero.
                return request(rounded.size(), move || unsafe { MiMalloc.alloc(rounded) });
            }
            // SAFETY: `dealloc` wrote the link.
            kept.first.set(unsafe { block.cast::<*mut u8>().read() });
            kept.count.set(kept.count.get() - 1);
            block
        })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let Some((index, rounded)) = small(layout) else {
            if layout.size() >= reserve::LARGE {
                reserve::release_spare(block);
            }
            // SAFETY: see `alloc`.
            return unsafe { MiMalloc.dealloc(block, layout) };
        };
        KEPT.with(|kept| {
            let kept = &kept[index];
            if kept.count.get() == KEPT_OF_A_SIZE {
                // SAFETY: the block was allocated with this layout.
                return unsafe { MiMalloc.dealloc(block, rounded) };
            }
            // SAFETY: the block is free, and has room and alignment for an address.
            unsafe { block.cast::<*mut u8>().write(kept.first.replace(block)) };
            kept.count.set(kept.count.get() + 1);
        });
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let layout = small(layout).map_or(layout, |(_, rounded)| rounded);
        // SAFETY: see `alloc`.
        request(layout.size(), move || unsafe {
            MiMalloc.alloc_zeroed(layout)
        })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises that the new size makes a layout, and that the block is ours.
        unsafe {
            let wanted = Layout::from_size_align_unchecked(size, layout.align());
            match (small(layout), small(wanted)) {
                (None, None) => {
                    if layout.size() >= reserve::LARGE {
                        reserve::release_spare(block);
                    }
                    let moved = request(size, move || MiMalloc.realloc(block, layout, size));
                    if size >= reserve::LARGE && size == 2 * layout.size() && !moved.is_null() {
                        reserve::hold_spare(moved, size);
                    }
                    moved
                }
                (old, new) if old == new => block,
                _ => {
                    let moved = self.alloc(wanted);
                    if !moved.is_null() {
                        moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                        self.dealloc(block, layout);
                    }
                    moved
                }
            }
        }
    }
}
