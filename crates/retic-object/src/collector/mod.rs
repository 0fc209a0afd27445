//! The cycle collector: trial deletion over all records and all that the host tracks.
//!
//! Records cost the collector nothing when they are made, because it finds them by walking their
//! pools. It runs when the heap has grown by a fixed factor, so its total cost follows the growth.
//! While it keeps finding garbage it also runs in between, on the records alone.
//! It counts an object's references from inside the heap in the unused weak half of its count
//! word. An object with other references than those is alive, and so is all that it reaches.
//!
//! The host leaves many objects untracked, such as bound natives and dict views. Those join a full
//! collection when it meets them, so only what can form a cycle all by itself needs [`track`].

mod edges;
mod finalize;
mod treatment;

use std::cell::Cell;
use std::ptr::NonNull;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use rustpython_vm::builtins::PyType;
use rustpython_vm::gc_state::gc_state;
use rustpython_vm::{PyObject, PyObjectRef};

pub(crate) use self::edges::for_each_child;
pub use self::treatment::describe_payload;
use crate::Value;
use crate::heap::heap;
use crate::layout::{LayoutError, header};
use crate::pool::Pool;
use crate::release::{self, STRONG};

const INTERNAL_SHIFT: u32 = 32;
const INTERNAL_MASK: u64 = ((1 << 29) - 1) << INTERNAL_SHIFT;
/// The heap may grow by so many objects before a collection, however small it is.
const LEAST_GROWTH: usize = 40_000;
/// The same for a collection of the records alone.
const LEAST_MINOR_GROWTH: usize = 16_000;
/// The same in kilobytes of peak memory, for cycles that hold few but large objects.
const LEAST_MEMORY_GROWTH: i64 = 96 << 10;
/// About what a collection needs for each object.
const WORKING_BYTES: usize = 32;
/// Peak memory takes a system call, so it is looked at no more often than this.
const MEMORY_INTERVAL: Duration = Duration::from_millis(1);

#[derive(Default)]
pub(crate) struct State {
    capacity: Cell<usize>,
    next_size: Cell<usize>,
    /// The capacity at which to collect the records alone, if that is likely to pay.
    next_capacity: Cell<Option<usize>>,
    next_memory: Cell<i64>,
    next_look: Cell<Option<Instant>>,
    running: Cell<bool>,
    clearing: Cell<bool>,
    verifies: Cell<bool>,
    payloads: treatment::Payloads,
}

impl State {
    pub fn add_capacity(&self, records: usize) {
        self.capacity.set(self.capacity.get() + records);
    }

    fn size(&self) -> usize {
        self.capacity.get()
            + gc_state()
                .generations
                .iter()
                .map(|generation| generation.count())
                .sum::<usize>()
    }

    fn has_swollen(&self) -> bool {
        let now = Instant::now();
        self.next_look.get().is_none_or(|due| due < now) && {
            self.next_look.set(Some(now + MEMORY_INTERVAL));
            peak_memory() > self.next_memory.get()
        }
    }

    fn schedule_minor(&self, found: usize) {
        let capacity = self.capacity.get();
        let next = capacity + capacity.max(LEAST_MINOR_GROWTH);
        self.next_capacity
            .set((found * 2 > capacity).then_some(next));
    }

    /// Waits longer after a collection that found little.
    fn schedule(&self, found: usize) {
        let size = self.size();
        let factor = if found * 8 < size { 3 } else { 1 };
        self.next_size.set(size + (size * factor).max(LEAST_GROWTH));
        let memory = peak_memory();
        self.next_memory
            .set(memory + (memory * factor as i64).max(LEAST_MEMORY_GROWTH));
    }
}

fn peak_memory() -> i64 {
    // SAFETY: `rusage` is plain data, and `getrusage` only fills it in.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &raw mut usage);
        usage.ru_maxrss
    }
}

/// Stops the host from collecting by itself, and probes its payloads.
pub(crate) fn take_over() -> Result<(), LayoutError> {
    gc_state().set_threshold(0, None, None);
    heap().collector.schedule(usize::MAX / 8);
    treatment::probe()
}

/// From now on a collection panics if it counts more references to an object than it has.
pub fn verify_collections() {
    heap().collector.verifies.set(true);
}

/// Has the host track one of its objects, which is then found even if no tracked one refers to it.
pub fn track(object: &PyObject) {
    if !object.is_gc_tracked() && edges::is_mirrored(Value::of(object)) {
        // SAFETY: the object is alive and in no list, and the host untracks whatever it frees.
        unsafe { gc_state().track_object(NonNull::from(object)) };
    }
}

/// Whether the collector can see what a value refers to.
pub fn is_collectable(value: Value) -> bool {
    match Pool::of(value) {
        Some(pool) => pool.holds_references(),
        None => value.is_object() && (value.object().is_gc_tracked() || edges::is_mirrored(value)),
    }
}

/// Whether dead objects are being taken apart. A program must not be shown any meanwhile.
pub fn is_clearing() -> bool {
    heap().collector.clearing.get()
}

/// Collects if the heap has grown enough. This may run any Python code.
pub fn collect_if_due() {
    let state = &heap().collector;
    if !gc_state().is_enabled() {
        return;
    }
    if state.size() > state.next_size.get() || state.has_swollen() {
        collect();
    } else if state
        .next_capacity
        .get()
        .is_some_and(|due| state.capacity.get() > due)
    {
        collect_among(false);
    }
}

/// The records that can be part of a cycle.
pub fn tracked_records() -> Vec<PyObjectRef> {
    let mut records = Vec::new();
    for pool in heap().all_pools.borrow().iter() {
        pool.for_each_live(|record| records.push(record.to_object()));
    }
    records
}

/// Frees every dead cycle, and returns how many objects that took. This may run any Python code.
pub fn collect() -> usize {
    collect_among(true)
}

/// Without the host's objects, whatever one of them refers to is taken to be alive.
fn collect_among(has_host_objects: bool) -> usize {
    let state = &heap().collector;
    if state.running.replace(true) {
        return 0;
    }
    release::run_deferred();
    // An allocation that failed halfway would end the process.
    let mut room = Vec::<u8>::new();
    let has_room = room.try_reserve_exact(state.size() * WORKING_BYTES).is_ok();
    drop(std::hint::black_box(room));
    if !has_room {
        state.schedule(0);
        state.schedule_minor(0);
        state.running.set(false);
        return 0;
    }
    let mut candidates = Vec::with_capacity(state.size());
    for pool in heap().all_pools.borrow().iter() {
        pool.for_each_live(|record| candidates.push(record));
    }
    if has_host_objects {
        // The oldest come first, as their finalizers should.
        candidates.extend(gc_state().get_objects(None).iter().rev().map(Value::of));
    }
    // SAFETY: they are objects.
    let mut dead = unsafe { unreachable(candidates, 0, has_host_objects) };
    // Each pass over the objects misses the cache, so this one does two things.
    let (mut held, mut watched) = (Vec::with_capacity(dead.len()), Vec::new());
    for &object in &dead {
        held.push(object.retain());
        if finalize::is_watched(object) {
            watched.push(object);
        }
    }
    if finalize::run(&dead, &watched) {
        // SAFETY: `held` has kept them alive.
        dead = unsafe { unreachable(dead, 1, false) };
        // Those to files are left, and a finalizer may have made new ones.
        watched = (dead.iter().copied().filter(|&it| finalize::is_watched(it))).collect();
        release::notify_weak_references(&watched);
    }
    watched
        .iter()
        .filter_map(|object| object.downcast::<PyType>())
        .for_each(|class| class.modified());
    state.clearing.set(true);
    // SAFETY: only the dead and `held` refer to these, and their weak references are cleared.
    unsafe { edges::clear(&dead, &watched) };
    drop(held);
    state.clearing.set(false);
    compact();
    if has_host_objects {
        state.schedule(dead.len());
    }
    state.schedule_minor(dead.len());
    state.running.set(false);
    dead.len()
}

fn compact() {
    crate::text::sweep();
    let pools = heap().all_pools.borrow();
    let capacity = pools.iter().map(|pool| pool.compact()).sum();
    heap().collector.capacity.set(capacity);
}

/// Gives the allocator back what the pools do not use. This may run any Python code.
pub fn release_unused() {
    let state = &heap().collector;
    if !state.running.replace(true) {
        release::run_deferred();
        compact();
        state.running.set(false);
    }
}

/// # Safety
/// The value is a pointer.
unsafe fn is_candidate(object: Value) -> bool {
    // SAFETY: by the contract.
    unsafe { object.read(header::FLAGS) & header::CANDIDATE != 0 }
}

/// # Safety
/// The value is a pointer.
unsafe fn set_candidate(object: Value, is_candidate: bool) {
    // SAFETY: by the contract. The host uses neither the flag nor this part of the count.
    unsafe {
        let (base, flag) = (
            object.address(),
            if is_candidate { header::CANDIDATE } else { 0 },
        );
        base.write(
            header::FLAGS,
            base.read(header::FLAGS) & !header::CANDIDATE | flag,
        );
        base.write(header::COUNT, base.read(header::COUNT) & !INTERNAL_MASK);
    }
}

/// Makes an untracked object of the host's a candidate, if the collector can see into it.
///
/// # Safety
/// The value is a pointer.
#[inline(never)]
unsafe fn admit(object: Value, candidates: &mut Vec<Value>) -> bool {
    // SAFETY: by the contract.
    unsafe {
        let is_mirrored = edges::is_mirrored(object);
        if is_mirrored {
            set_candidate(object, true);
            candidates.push(object);
        }
        is_mirrored
    }
}

/// Counts the references among the candidates. If `may_grow`, untracked objects that they refer to
/// become candidates too.
///
/// # Safety
/// The candidates are objects, and each is there once.
unsafe fn count_references(candidates: &mut Vec<Value>, may_grow: bool) {
    // SAFETY: by the contract. Their children are objects too, and no reference changes.
    unsafe {
        // What a shared table holds counts once, and only if all of its holders are candidates.
        let mut holders_met: FxHashMap<*const u64, u64> = FxHashMap::default();
        let mut is_last_holder = |table: crate::Table| {
            let met = holders_met.entry(table.version_address()).or_default();
            *met += 1;
            *met == table.holders()
        };
        let mut next = 0;
        while let Some(&object) = candidates.get(next) {
            next += 1;
            edges::for_each_child_if(
                object,
                &mut is_last_holder,
                #[inline(always)]
                |child| {
                    if is_candidate(child)
                        || may_grow && Pool::of(child).is_none() && admit(child, candidates)
                    {
                        let count = child.read(header::COUNT);
                        child.write(header::COUNT, count + (1 << INTERNAL_SHIFT));
                    }
                },
            );
        }
    }
}

/// How many references to a candidate have not been counted.
///
/// # Safety
/// The value is a pointer.
unsafe fn outside_references(object: Value) -> i64 {
    // SAFETY: by the contract.
    unsafe {
        let count = object.read(header::COUNT);
        (count & STRONG) as i64 - ((count & INTERNAL_MASK) >> INTERNAL_SHIFT) as i64
    }
}

/// A reference that is reported and not owned would make a live object look dead, were there a
/// real one from outside to cancel it. With none, it shows as a count that is too high.
///
/// # Safety
/// The candidates are objects, and each is there once.
unsafe fn verify_counts(candidates: &[Value], held: i64) {
    // SAFETY: by the contract. Their children are objects too, and no reference changes.
    unsafe {
        let is_overcounted = |&&object: &&Value| outside_references(object) < held;
        let Some(&object) = candidates.iter().find(is_overcounted) else {
            return;
        };
        let mut holders = Vec::new();
        for &holder in candidates {
            for_each_child(holder, |child| {
                if child == object {
                    holders.push(holder.class_name());
                }
            });
            set_candidate(holder, false);
        }
        let class = object.class_name();
        panic!("the collector counted more references to a {class} than it has, from {holders:?}");
    }
}

/// The candidates that nothing outside them reaches, apart from `held` references to each.
///
/// # Safety
/// The candidates are objects, and each is there once.
unsafe fn unreachable(mut candidates: Vec<Value>, held: i64, may_grow: bool) -> Vec<Value> {
    // SAFETY: by the contract. Their children are objects too, and no reference changes.
    unsafe {
        candidates
            .iter()
            .for_each(|&object| set_candidate(object, true));
        count_references(&mut candidates, may_grow);
        if heap().collector.verifies.get() {
            verify_counts(&candidates, held);
        }
        let mut work = Vec::new();
        for &object in &candidates {
            if is_candidate(object) && outside_references(object) != held {
                set_candidate(object, false);
                work.push(object);
            }
            while let Some(alive) = work.pop() {
                for_each_child(alive, |child| {
                    if is_candidate(child) {
                        set_candidate(child, false);
                        work.push(child);
                    }
                });
            }
        }
        candidates.retain(|&object| {
            let is_dead = is_candidate(object);
            set_candidate(object, false);
            is_dead
        });
        candidates
    }
}
