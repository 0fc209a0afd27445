//! The cycle collector: trial deletion over all records and all that the host tracks.
//!
//! Records cost the collector nothing when they are made, because it finds them by walking their
//! pools. It runs when the heap has grown by a fixed factor, so its total cost follows the growth.
//! While it keeps finding garbage it also runs in between, on the records alone.
//! It counts an object's references from inside the heap in the unused weak half of its count
//! word. An object with other references than those is alive, and so is all that it reaches.

use std::cell::Cell;
use std::time::{Duration, Instant};

use rustpython_vm::builtins::PyType;
use rustpython_vm::gc_state::gc_state;
use rustpython_vm::object::Traverse;
use rustpython_vm::{AsObject, PyObject, PyObjectRef};

use crate::heap::heap;
use crate::layout::header;
use crate::memory::{read, write};
use crate::pool::Pool;
use crate::release::{self, STRONG};
use crate::{Owned, Value};

const INTERNAL_SHIFT: u32 = 32;
const INTERNAL_MASK: u64 = ((1 << 29) - 1) << INTERNAL_SHIFT;
/// The heap may grow by so many objects before a collection, however small it is.
const LEAST_GROWTH: usize = 40_000;
/// The same for a collection of the records alone.
const LEAST_MINOR_GROWTH: usize = 16_000;
/// The same in kilobytes of peak memory, for cycles that hold few but large objects.
const LEAST_MEMORY_GROWTH: i64 = 96 << 10;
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

/// Stops the host from collecting by itself.
pub(crate) fn take_over() {
    gc_state().set_threshold(0, None, None);
    heap().collector.schedule(usize::MAX / 8);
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
    let mut candidates = Vec::with_capacity(state.size());
    if has_host_objects {
        candidates.extend(gc_state().get_objects(None).iter().map(Value::of));
    }
    for pool in heap().all_pools.borrow().iter() {
        pool.for_each_live(|record| candidates.push(record));
    }
    let (mut dead, mut watched) = (unreachable(candidates, 0), Vec::new());
    let hold = |&object: &Value| {
        let is_watched = match Pool::of(object) {
            Some(pool) => release::is_watched(object, pool),
            None => true,
        };
        watched.extend(is_watched.then_some(object));
        object.retain()
    };
    let held: Vec<Owned> = dead.iter().map(hold).collect();
    let mut has_run_code = release::notify_weak_references(&watched);
    for object in &watched {
        has_run_code |= object.has_finalizer();
        object.object().try_call_finalizer();
    }
    // That code may have brought objects back.
    if has_run_code {
        dead = unreachable(dead, 1);
    }
    watched
        .iter()
        .filter_map(|object| object.downcast::<PyType>())
        .for_each(|class| class.modified());
    dead.iter().copied().for_each(clear);
    drop(held);
    crate::text::sweep();
    state.capacity.set(
        heap()
            .all_pools
            .borrow()
            .iter()
            .map(|pool| pool.compact())
            .sum(),
    );
    if has_host_objects {
        state.schedule(dead.len());
    }
    state.schedule_minor(dead.len());
    state.running.set(false);
    dead.len()
}

fn clear(object: Value) {
    match Pool::of(object) {
        Some(pool) => release::clear(object, pool),
        // SAFETY: nothing that is alive refers to the object.
        None => drop(unsafe { PyObject::gc_clear_raw(object.bits() as *mut PyObject) }),
    }
}

fn is_candidate(object: Value) -> bool {
    read(object.bits(), header::FLAGS) & header::CANDIDATE != 0
}

fn set_candidate(object: Value, is_candidate: bool) {
    let (base, flag) = (
        object.bits(),
        if is_candidate { header::CANDIDATE } else { 0 },
    );
    write(
        base,
        header::FLAGS,
        read(base, header::FLAGS) & !header::CANDIDATE | flag,
    );
    write(
        base,
        header::COUNT,
        read(base, header::COUNT) & !INTERNAL_MASK,
    );
}

/// The candidates that nothing outside them reaches, apart from `held` references to each.
fn unreachable(mut candidates: Vec<Value>, held: u64) -> Vec<Value> {
    candidates
        .iter()
        .for_each(|&object| set_candidate(object, true));
    for &object in &candidates {
        for_each_child(object, |child| {
            if is_candidate(child) {
                let count = read(child.bits(), header::COUNT);
                write(child.bits(), header::COUNT, count + (1 << INTERNAL_SHIFT));
            }
        });
    }
    let mut work = Vec::new();
    for &object in &candidates {
        let count = read(object.bits(), header::COUNT);
        let internal = (count & INTERNAL_MASK) >> INTERNAL_SHIFT;
        if is_candidate(object) && count & STRONG != internal + held {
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

#[inline(always)]
pub(crate) fn for_each_child(object: Value, mut visit: impl FnMut(Value)) {
    if let Some(pool) = Pool::of(object) {
        release::for_each_referent(object, pool, &mut visit);
        let dict = release::dict_of(object.bits(), pool);
        if !dict.is_null() {
            visit(dict);
        }
        if pool.counts_class() {
            visit(object.class());
        }
    } else if object.class() == heap().classes.function {
        // The host's own traversal reports the cells in place of the tuple that holds them.
        release::for_each_referent(object, heap().pools.function, &mut visit);
        if let Some(dict) = object.object().dict() {
            visit(Value::of(dict.as_object()));
        }
    } else {
        object
            .object()
            .traverse(&mut |child| visit(Value::of(child)));
    }
}
