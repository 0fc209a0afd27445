//! Freeing objects whose count has reached zero.
//!
//! Compiled code cannot let Python code run in the middle of a trace, so it frees in a *deferring*
//! way: an object whose death might run a finalizer is kept on a list until the next safe point.

use std::cell::{Cell, RefCell};

use rustpython_vm::PyObject;
use rustpython_vm::object::{Traverse, TraverseFn};

use crate::heap::{heap, vm};
use crate::layout::header;
use crate::memory::{address, read, write};
use crate::pool::{Kind, Pool};
use crate::table::storage;
use crate::{Field, Owned, Value};

/// The count word of an object with no references. The host keeps a weak count of one above the
/// strong count, and never uses it.
pub const DEAD_COUNT: u64 = 1 << 31;
pub const FRESH_COUNT: u64 = DEAD_COUNT + 1;
pub(crate) const STRONG: u64 = DEAD_COUNT - 1;

/// Deeper objects wait on a list, so that freeing a long chain takes no stack.
const DEPTH_LIMIT: u32 = 200;
/// So many deferred objects bring on a safe point.
const DEFERRED_LIMIT: usize = 256;
/// A free list record keeps storage for up to so many items.
const KEPT_LIST_CAPACITY: usize = 64;

#[derive(Default)]
pub(crate) struct State {
    deferred: RefCell<Vec<Owned>>,
    too_deep: RefCell<Vec<Value>>,
    has_too_deep: Cell<bool>,
}

#[inline(never)]
pub(crate) fn destroy(object: Value) {
    destroy_all::<false>(object);
}

/// Frees an object with no references left, and runs no Python code.
pub extern "C" fn destroy_deferring(object: Value) {
    // An interned string is never freed, whatever its count.
    if read(object.bits(), header::COUNT) == DEAD_COUNT {
        destroy_all::<true>(object);
    }
}

/// Frees what compiled code has deferred. This may run any Python code.
#[inline]
pub fn run_deferred() {
    let deferred = &heap().release.deferred;
    if !deferred.borrow().is_empty() {
        drop(deferred.take());
    }
}

#[inline(always)]
fn destroy_all<const DEFER: bool>(object: Value) {
    destroy_one::<DEFER>(object, 0);
    if heap().release.has_too_deep.get() {
        destroy_too_deep::<DEFER>();
    }
}

#[cold]
fn destroy_too_deep<const DEFER: bool>() {
    let state = &heap().release;
    let take = || state.too_deep.borrow_mut().pop();
    while let Some(next) = take() {
        destroy_one::<DEFER>(next, 0);
    }
    state.has_too_deep.set(false);
}

#[cold]
fn put_off(object: Value) {
    heap().release.too_deep.borrow_mut().push(object);
    heap().release.has_too_deep.set(true);
}

#[inline(always)]
fn release<const DEFER: bool>(value: Value, depth: u32) {
    if value.is_object() {
        release_object::<DEFER>(value, depth);
    }
}

#[inline(always)]
fn release_object<const DEFER: bool>(object: Value, depth: u32) {
    let count = read(object.bits(), header::COUNT) - 1;
    write(object.bits(), header::COUNT, count);
    if count == DEAD_COUNT {
        destroy_one::<DEFER>(object, depth + 1);
    }
}

#[inline(always)]
fn destroy_one<const DEFER: bool>(object: Value, depth: u32) {
    match Pool::of(object) {
        Some(pool) if pool.kind == Kind::Leaf => pool.push(object.bits()),
        Some(pool) if pool.kind == Kind::Text => crate::text::destroy(object, pool),
        Some(pool) if pool.kind == Kind::Digits => crate::wide::destroy(object, pool),
        Some(_) if depth > DEPTH_LIMIT => put_off(object),
        Some(pool) => match pool.kind {
            Kind::List => destroy_list::<DEFER>(object, pool, depth),
            Kind::Table => destroy_table::<DEFER>(object, pool, depth),
            Kind::Rich => destroy_rich::<DEFER>(object, pool, depth),
            _ => destroy_plain::<DEFER>(object, pool, depth),
        },
        None => destroy_host_object::<DEFER>(object),
    }
}

#[inline(never)]
fn destroy_plain<const DEFER: bool>(object: Value, pool: &Pool, depth: u32) {
    release_references::<DEFER>(object.bits(), pool, depth);
    write(object.bits(), header::SPARE, 0);
    pool.push(object.bits());
}

#[inline(never)]
fn destroy_list<const DEFER: bool>(list: Value, pool: &Pool, depth: u32) {
    // Nothing can reach the list any more, so its items stay where they are meanwhile.
    list.list_items()
        .iter()
        .for_each(|&item| release_object::<DEFER>(item, depth));
    list.set_word(heap().layout.list_length, 0);
    if list.list_vector().capacity() > KEPT_LIST_CAPACITY {
        drop(list.take_list_items());
    }
    pool.push(list.bits());
}

#[inline(never)]
fn destroy_table<const DEFER: bool>(object: Value, pool: &Pool, depth: u32) {
    if has_weak_references(object, pool) && !finalize::<DEFER>(object) {
        return;
    }
    write(object.bits(), header::FLAGS, header::UNTRACKED);
    if let Some(table) = storage::owned_table(object) {
        table.for_each_reference(|value| release_object::<DEFER>(value, depth));
    }
    storage::recycle(object);
    pool.push(object.bits());
}

#[inline(never)]
fn destroy_rich<const DEFER: bool>(object: Value, pool: &Pool, depth: u32) {
    let record = object.bits();
    if is_watched(object, pool) && !finalize::<DEFER>(object) {
        return;
    }
    write(record, header::FLAGS, header::UNTRACKED);
    release_references::<DEFER>(record, pool, depth);
    release::<DEFER>(take_dict(record, pool), depth);
    if pool.counts_class() {
        crate::instance::forget(object);
        let class = object.get(Field::CLASS);
        write(record, header::CLASS, pool.class().bits());
        release_object::<DEFER>(class, depth);
    }
    pool.push(record);
}

#[inline(always)]
fn release_references<const DEFER: bool>(record: u64, pool: &Pool, depth: u32) {
    for &offset in &pool.references {
        let value = Value::from_bits(read(record, offset));
        write(record, offset, 0);
        release::<DEFER>(value, depth);
    }
}

/// The dict of a record, or null.
#[inline(always)]
pub(crate) fn dict_of(record: u64, pool: &Pool) -> Value {
    let at = |start| read(record, start + 8 * heap().layout.extension_dict as i32);
    Value::from_bits(pool.extension.map_or(0, at))
}

#[inline(always)]
fn take_dict(record: u64, pool: &Pool) -> Value {
    let dict = dict_of(record, pool);
    if let Some(start) = pool.extension.filter(|_| !dict.is_null()) {
        (0..3).for_each(|index| write(record, start + 8 * index, 0));
    }
    dict
}

#[inline(always)]
fn has_weak_references(object: Value, pool: &Pool) -> bool {
    pool.has_weak_list && (read(object.bits(), -8) | read(object.bits(), -16)) != 0
}

/// Whether a record's death would run Python code or clear a weak reference.
#[inline(always)]
pub(crate) fn is_watched(object: Value, pool: &Pool) -> bool {
    has_weak_references(object, pool) || object.has_finalizer()
}

impl Value {
    /// Counts one more reference to what is known to be an object.
    #[inline(always)]
    pub(crate) fn add_reference(self) {
        write(
            self.bits(),
            header::COUNT,
            read(self.bits(), header::COUNT) + 1,
        );
    }

    /// Whether freeing the value would run a finalizer.
    #[inline(always)]
    pub fn has_finalizer(self) -> bool {
        self.is_object()
            && read(self.bits(), header::FLAGS) & header::FINALIZED == 0
            && self.class().as_class().slots.del.load().is_some()
    }
}

/// Runs `__del__` and weak reference callbacks. Says whether the object may now be freed.
#[cold]
fn finalize<const DEFER: bool>(object: Value) -> bool {
    // The next safe point discards the compiled code that expects no finalizers.
    if object.has_finalizer() && !heap().saw_finalizer.replace(true) {
        heap().fuel.set(0);
    }
    if DEFER {
        defer(object);
        heap().fuel.set(0);
        return false;
    }
    write(object.bits(), header::COUNT, FRESH_COUNT);
    object.object().try_call_finalizer();
    let count = read(object.bits(), header::COUNT) - 1;
    write(object.bits(), header::COUNT, count);
    if count == DEAD_COUNT {
        notify_weak_references(&[object]);
    }
    count == DEAD_COUNT
}

/// Clears every weak reference to the objects, and calls the callbacks. Says whether there were any.
pub(crate) fn notify_weak_references(objects: &[Value]) -> bool {
    let callbacks: Vec<_> = objects
        .iter()
        .flat_map(|object| object.object().gc_clear_weakrefs_collect_callbacks())
        .collect();
    let has_callbacks = !callbacks.is_empty();
    for (reference, callback) in callbacks {
        if let Err(error) = callback.call((reference,), vm()) {
            vm().run_unraisable(error, None, callback);
        }
    }
    has_callbacks
}

fn defer(object: Value) {
    write(object.bits(), header::COUNT, FRESH_COUNT);
    let mut deferred = heap().release.deferred.borrow_mut();
    deferred.push(Owned::adopt(object));
    if deferred.len() >= DEFERRED_LIMIT || heap().saw_finalizer.get() {
        heap().fuel.set(0);
    }
}

#[inline(never)]
fn destroy_host_object<const DEFER: bool>(object: Value) {
    let (class, classes) = (object.class(), &heap().classes);
    if !DEFER || [classes.str, classes.int, classes.float, classes.bytes].contains(&class) {
        return free_host_object(object);
    }
    // Deferring would stop compiled code at once. A container can go if what it holds outlives it.
    let is_container = [classes.tuple, classes.list, classes.dict].contains(&class);
    if !(is_container && heap().saw_finalizer.get()) {
        return defer(object);
    }
    let mut items = Vec::new();
    (object.object()).traverse(&mut |item| items.push(Value::of(item).retain().leak()));
    free_host_object(object);
    // They wait on the list, so that deep nesting takes no stack.
    for item in items.into_iter().rev() {
        write(
            item.bits(),
            header::COUNT,
            read(item.bits(), header::COUNT) - 1,
        );
        if read(item.bits(), header::COUNT) == DEAD_COUNT {
            put_off(item);
        }
    }
}

fn free_host_object(object: Value) {
    let free = read(
        read(object.bits(), header::VTABLE),
        8 * heap().layout.vtable.free as i32,
    );
    // SAFETY: the probe showed that this word of a virtual table frees an object with no references.
    unsafe {
        std::mem::transmute::<u64, unsafe fn(*mut PyObject)>(free)(object.bits() as *mut PyObject)
    }
}

#[inline(never)]
unsafe fn free_for_host(object: *mut PyObject) {
    destroy_all::<false>(Value::from_bits(object as u64));
}

/// The word by which a virtual table is known to be a pool. A static gives it one address.
#[inline(always)]
pub(crate) fn free_function() -> u64 {
    static FREE: unsafe fn(*mut PyObject) = free_for_host;
    FREE as usize as u64
}

/// Visits the objects that a record's payload refers to.
#[inline]
pub(crate) fn for_each_referent(object: Value, pool: &Pool, mut visit: impl FnMut(Value)) {
    if pool.kind == Kind::List {
        object.list_items().iter().copied().for_each(&mut visit);
    }
    if let Some(table) = (pool.kind == Kind::Table)
        .then(|| storage::owned_table(object))
        .flatten()
    {
        table.for_each_reference(&mut visit);
    }
    let references = pool
        .references
        .iter()
        .map(|&offset| Value::from_bits(read(object.bits(), offset)));
    references.filter(|value| value.is_object()).for_each(visit);
}

pub(crate) unsafe fn trace_for_host(object: &PyObject, visit: &mut TraverseFn<'_>) {
    let object = Value::from_bits(address(object));
    if let Some(pool) = Pool::of(object) {
        for_each_referent(object, pool, |child| visit(child.object()));
    }
}

/// Drops the references of a record that is part of a dead cycle.
pub(crate) fn clear(object: Value, pool: &Pool) {
    if pool.kind == Kind::List {
        while let Some(item) = object.list_vector().pop() {
            drop(Owned::from(item));
        }
    } else if pool.kind == Kind::Table {
        drop(storage::take_references(object));
    } else if pool.kind != Kind::Tuple {
        // A tuple stays whole: a cycle through it also passes through something mutable.
        release_references::<false>(object.bits(), pool, 0);
        release::<false>(take_dict(object.bits(), pool), 0);
    }
}
