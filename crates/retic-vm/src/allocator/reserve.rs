//! Memory that is held back under a limit, so that the allocation which meets the limit succeeds
//! and the program gets a `MemoryError` after it.
//!
//! A vector that doubles may need more than any fixed reserve. So a large one is given its next
//! block one doubling ahead, and memory is short as soon as that cannot be had.
//!
//! Nothing that is held back is ever touched. It comes from mimalloc and not from the system,
//! because mimalloc keeps the address space of what the program frees.

use std::alloc::{GlobalAlloc, Layout};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use mimalloc::MiMalloc;
use retic_interp::limits::{memory_limit, report_shortage};

/// Blocks of this size or more are looked at.
pub const LARGE: usize = 2 << 20;
/// The limit is divided by these for the parts of the reserve. Each part is good for one error.
const SHARES: [usize; 4] = [64, 64, 64, 16];
const SPARES: usize = 32;

/// A block that is held back.
struct Held {
    address: usize,
    layout: Layout,
}

impl Held {
    fn take(size: usize) -> Option<Self> {
        let layout = Layout::from_size_align(size.max(1), 16).ok()?;
        // SAFETY: the size is not zero.
        let address = unsafe { MiMalloc.alloc(layout) }.expose_provenance();
        if address == 0 {
            return None;
        }
        Some(Self { address, layout })
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        let block = std::ptr::with_exposed_provenance_mut(self.address);
        // SAFETY: `take` allocated it so, and nothing else has its address.
        unsafe { MiMalloc.dealloc(block, self.layout) };
    }
}

/// A block that has doubled, and the room for it to do so again unless that has been lost.
struct Spare {
    owner: usize,
    size: usize,
    held: Option<Held>,
}

struct Reserve {
    parts: [Option<Held>; SHARES.len()],
    spares: [Option<Spare>; SPARES],
}

fn reserve() -> MutexGuard<'static, Reserve> {
    static RESERVE: Mutex<Reserve> = Mutex::new(Reserve {
        parts: [const { None }; SHARES.len()],
        spares: [const { None }; SPARES],
    });
    RESERVE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Takes back what has been spent, where that leaves the program as much again. Says whether the
/// reserve is whole.
pub fn refill() -> bool {
    let Some(limit) = memory_limit() else {
        return true;
    };
    let Reserve { parts, spares } = &mut *reserve();
    for (part, share) in parts.iter_mut().zip(SHARES).filter(|it| it.0.is_none()) {
        let size = (limit / share).max(2 * LARGE);
        let margin = [(); 2].map(|()| Held::take(size));
        if margin.iter().all(Option::is_some) {
            *part = Held::take(size);
        }
    }
    for spare in spares.iter_mut().flatten().filter(|it| it.held.is_none()) {
        spare.held = Held::take(spare.size);
    }
    parts.iter().all(Option::is_some) && spares.iter().flatten().all(|it| it.held.is_some())
}

/// Refills the reserve well before the program can use up what it has freed.
#[cold]
pub fn after_allocating(size: usize) {
    static SINCE_REFILL: AtomicUsize = AtomicUsize::new(0);
    if SINCE_REFILL.fetch_add(size, Relaxed).saturating_add(size) >= LARGE {
        SINCE_REFILL.store(0, Relaxed);
        refill();
    }
}

/// Whether the machine has so much memory, with its swap. mimalloc maps memory in a way that the
/// system never refuses, and the process would be killed as it filled the block.
pub fn is_possible(size: usize) -> bool {
    static TOTAL: OnceLock<u64> = OnceLock::new();
    let total = TOTAL.get_or_init(|| {
        // SAFETY: the structure is plain data, and the call writes only to it.
        let mut system: libc::sysinfo = unsafe { std::mem::zeroed() };
        // SAFETY: as above.
        match unsafe { libc::sysinfo(&raw mut system) } {
            0 => (system.totalram + system.totalswap) * u64::from(system.mem_unit),
            _ => u64::MAX,
        }
    });
    size as u64 <= *total
}

/// Tries again an allocation that has failed, as more and more of the reserve is given up.
#[cold]
pub fn draw_on(size: usize, allocate: impl Fn() -> *mut u8) -> *mut u8 {
    let Reserve { parts, spares } = &mut *reserve();
    let spare_blocks = spares.iter().flatten().flat_map(|spare| &spare.held);
    let held = parts.iter().flatten().chain(spare_blocks);
    if held.map(|held| held.layout.size()).sum::<usize>() < size {
        return std::ptr::null_mut();
    }
    let spares = spares.iter_mut().flatten().map(|spare| &mut spare.held);
    for held in parts.iter_mut().chain(spares).filter_map(Option::take) {
        drop(held);
        let block = allocate();
        if !block.is_null() {
            report_shortage();
            return block;
        }
    }
    std::ptr::null_mut()
}

/// Gives up the spare of a large block that is about to be freed or moved.
#[cold]
pub fn release_spare(block: *mut u8) {
    if memory_limit().is_some() {
        for spare in &mut reserve().spares {
            spare.take_if(|spare| spare.owner == block.addr());
        }
    }
}

/// Holds back the next block for one that has just doubled to this size.
#[cold]
pub fn hold_spare(block: *mut u8, size: usize) {
    if memory_limit().is_none() {
        return;
    }
    let (owner, size) = (block.addr(), size.saturating_mul(2));
    let held = Held::take(size);
    if held.is_none() {
        report_shortage();
    }
    // The smallest spare is the one that the parts of the reserve can best stand in for.
    let size_of = |spare: &&mut Option<Spare>| spare.as_ref().map(|spare| spare.size);
    if let Some(place) = reserve().spares.iter_mut().min_by_key(size_of) {
        *place = Some(Spare { owner, size, held });
    }
}
