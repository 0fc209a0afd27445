//! Freeing objects whose count has reached zero.
//!
//! Compiled code cannot let Python code run in the middle of a trace, so it frees in a *deferring*
//! way: an object whose death might run a finalizer is kept on a list until the next safe point.
//!
//! An object is *dead* once it has lost its last reference, and until it is freed, which is just once.

use std::cell::{Cell, RefCell};

use rustpython_vm::PyObject;
use rustpython_vm::object::{Traverse, TraverseFn};

use crate::heap::{heap, vm};
use crate::layout::header;
use crate::pool::{Kind, Pool};
use crate::table::storage;
use crate::{Field, Handle, List, Owned, Value};

/// The count word of an object with no references. The host keeps a weak count of one above the
/// strong count, and never uses it.
pub const DEAD_COUNT: u64 = 1 << 31;
pub const FRESH_COUNT: u64 = DEAD_COUNT + 1;
pub(crate) const STRONG: u64 = DEAD_COUNT - 1;
/// In the count word of a string that the host has interned.
pub(crate) const INTERNED: u64 = 1 << 61;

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

/// # Safety
/// The object is dead.
#[inline(never)]
pub(crate) unsafe fn destroy(object: Value) {
    // SAFETY: by the contract.
    unsafe {
        destroy_all::<false>(object);
    }
}

/// Frees an object with no references left, and runs no Python code.
///
/// # Safety
/// The object is dead, or an interned string.
pub unsafe extern "C" fn destroy_deferring(object: Value) {
    // SAFETY: by the contract.
    unsafe {
        // An interned string is never freed, whatever its count.
        if object.read(header::COUNT) == DEAD_COUNT {
            destroy_all::<true>(object);
        }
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

/// # Safety
/// The object is dead.
#[inline(always)]
unsafe fn destroy_all<const DEFER: bool>(object: Value) {
    // SAFETY: by the contract.
    unsafe {
        destroy_one::<DEFER>(object, 0);
        if heap().release.has_too_deep.get() {
            destroy_too_deep::<DEFER>();
        }
    }
}

#[cold]
fn destroy_too_deep<const DEFER: bool>() {
    // SAFETY: the objects on the list are dead.
    unsafe {
        let state = &heap().release;
        let take = || state.too_deep.borrow_mut().pop();
        while let Some(next) = take() {
            destroy_one::<DEFER>(next, 0);
        }
        state.has_too_deep.set(false);
    }
}

/// # Safety
/// The object is dead.
#[cold]
unsafe fn put_off(object: Value) {
    heap().release.too_deep.borrow_mut().push(object);
    heap().release.has_too_deep.set(true);
}

/// # Safety
/// The caller owns a reference to the value, and gives it up.
#[inline(always)]
unsafe fn release<const DEFER: bool>(value: Value, depth: u32) {
    // SAFETY: by the contract.
    unsafe {
        if value.is_object() {
            release_object::<DEFER>(value, depth);
        }
    }
}

/// # Safety
/// As for [`release`], and the value is a pointer.
#[inline(always)]
unsafe fn release_object<const DEFER: bool>(object: Value, depth: u32) {
    // SAFETY: by the contract.
    unsafe {
        if object.remove_reference() {
            destroy_one::<DEFER>(object, depth + 1);
        }
    }
}

/// # Safety
/// The object is dead.
#[inline(always)]
unsafe fn destroy_one<const DEFER: bool>(object: Value, depth: u32) {
    // SAFETY: by the contract.
    unsafe {
        match Pool::of(object) {
            Some(pool) if pool.kind == Kind::Leaf => pool.push(object),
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
}

/// # Safety
/// The object is a dead record of this pool, and of the kind that the name says.
#[inline(never)]
unsafe fn destroy_plain<const DEFER: bool>(object: Value, pool: &Pool, depth: u32) {
    // SAFETY: by the contract.
    unsafe {
        release_references::<DEFER>(object, pool, depth);
        object.write(header::SPARE, 0);
        pool.push(object);
    }
}

/// # Safety
/// The object is a dead record of this pool, and of the kind that the name says.
#[inline(never)]
unsafe fn destroy_list<const DEFER: bool>(list: Value, pool: &Pool, depth: u32) {
    // SAFETY: by the contract.
    unsafe {
        // Nothing can reach the list any more, so its items stay where they are meanwhile.
        let handle = List::unchecked(list);
        handle
            .items()
            .iter()
            .for_each(|&item| release_object::<DEFER>(item, depth));
        list.set_word(heap().layout.list_length, 0);
        if handle.vector().capacity() > KEPT_LIST_CAPACITY {
            drop(std::mem::take(handle.vector()));
        }
        pool.push(list);
    }
}

/// # Safety
/// The object is a dead record of this pool, and of the kind that the name says.
#[inline(never)]
unsafe fn destroy_table<const DEFER: bool>(object: Value, pool: &Pool, depth: u32) {
    // SAFETY: by the contract.
    unsafe {
        if has_weak_references(object, pool) && !finalize::<DEFER>(object) {
            return;
        }
        object.write(header::FLAGS, header::UNTRACKED);
        if let Some(table) = storage::owned_table(object) {
            table.for_each_reference(|value| release_object::<DEFER>(value, depth));
        }
        storage::recycle(object);
        pool.push(object);
    }
}

/// # Safety
/// The object is a dead record of this pool, and of the kind that the name says.
#[inline(never)]
unsafe fn destroy_rich<const DEFER: bool>(object: Value, pool: &Pool, depth: u32) {
    // SAFETY: by the contract.
    unsafe {
        if is_watched(object, pool) && !finalize::<DEFER>(object) {
            return;
        }
        object.write(header::FLAGS, header::UNTRACKED);
        release_references::<DEFER>(object, pool, depth);
        release::<DEFER>(take_dict(object, pool), depth);
        if pool.counts_class() {
            crate::instance::forget(object);
            let class = object.load(Field::CLASS);
            object.write(header::CLASS, pool.class().bits());
            release_object::<DEFER>(class, depth);
        }
        pool.push(object);
    }
}

/// # Safety
/// The object is a record of this pool, and nothing will use it again but to free it.
#[inline(always)]
unsafe fn release_references<const DEFER: bool>(record: Value, pool: &Pool, depth: u32) {
    // SAFETY: by the contract.
    unsafe {
        for &offset in &pool.references {
            let value = Value::from_bits(record.read(offset));
            record.write(offset, 0);
            release::<DEFER>(value, depth);
        }
    }
}

/// The dict of a record, or null.
///
/// # Safety
/// The object is a record of this pool.
#[inline(always)]
pub(crate) unsafe fn dict_of(record: Value, pool: &Pool) -> Value {
    // SAFETY: by the contract.
    unsafe {
        let at = |start| record.read(start + 8 * heap().layout.extension_dict as i32);
        Value::from_bits(pool.extension.map_or(0, at))
    }
}

/// # Safety
/// The object is a record of this pool, and nothing will use it again but to free it.
#[inline(always)]
unsafe fn take_dict(record: Value, pool: &Pool) -> Value {
    // SAFETY: by the contract.
    unsafe {
        let dict = dict_of(record, pool);
        if let Some(start) = pool.extension.filter(|_| !dict.is_null()) {
            (0..3).for_each(|index| record.write(start + 8 * index, 0));
        }
        dict
    }
}

/// # Safety
/// The object is a record of this pool.
#[inline(always)]
unsafe fn has_weak_references(object: Value, pool: &Pool) -> bool {
    // SAFETY: by the contract.
    unsafe { pool.has_weak_list && (object.read(-8) | object.read(-16)) != 0 }
}

/// Whether a record's death would run Python code or clear a weak reference.
///
/// # Safety
/// The object is a record of this pool.
#[inline(always)]
pub(crate) unsafe fn is_watched(object: Value, pool: &Pool) -> bool {
    // SAFETY: by the contract.
    unsafe { has_weak_references(object, pool) || object.has_finalizer() }
}

impl Value {
    /// Whether freeing the value would run a finalizer.
    #[inline(always)]
    pub fn has_finalizer(self) -> bool {
        // SAFETY: an object has flags.
        unsafe {
            self.is_object()
                && self.read(header::FLAGS) & header::FINALIZED == 0
                && self.type_object().slots.del.load().is_some()
        }
    }
}

/// Runs `__del__` and weak reference callbacks. Says whether the object may now be freed.
///
/// # Safety
/// The object is dead.
#[cold]
unsafe fn finalize<const DEFER: bool>(object: Value) -> bool {
    // SAFETY: by the contract.
    unsafe {
        // The next safe point discards the compiled code that expects no finalizers.
        if object.has_finalizer() && !heap().saw_finalizer.replace(true) {
            heap().request_safe_point();
        }
        if DEFER {
            defer(object);
            heap().request_safe_point();
            return false;
        }
        object.write(header::COUNT, FRESH_COUNT);
        object.object().try_call_finalizer();
        let is_dead = object.remove_reference();
        if is_dead {
            notify_weak_references(&[object]);
        }
        is_dead
    }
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

/// # Safety
/// The object is dead.
unsafe fn defer(object: Value) {
    // SAFETY: by the contract.
    unsafe {
        object.write(header::COUNT, FRESH_COUNT);
        let mut deferred = heap().release.deferred.borrow_mut();
        deferred.push(Owned::adopt(object));
        if deferred.len() >= DEFERRED_LIMIT || heap().saw_finalizer.get() {
            heap().request_safe_point();
        }
    }
}

/// # Safety
/// The object is dead.
#[inline(never)]
unsafe fn destroy_host_object<const DEFER: bool>(object: Value) {
    // SAFETY: by the contract.
    unsafe {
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
            if item.remove_reference() {
                put_off(item);
            }
        }
    }
}

/// # Safety
/// The object is dead, and one that the host has made.
unsafe fn free_host_object(object: Value) {
    // SAFETY: the probe showed that this word of a virtual table frees an object with no references.
    unsafe {
        let vtable = object.address().follow(header::VTABLE);
        let free = vtable.read(8 * heap().layout.vtable.free as i32);
        std::mem::transmute::<u64, unsafe fn(*mut PyObject)>(free)(object.address().pointer(0))
    }
}

/// # Safety
/// The object is dead.
#[inline(never)]
unsafe fn free_for_host(object: *mut PyObject) {
    // SAFETY: by the contract.
    unsafe {
        destroy_all::<false>(Value::from_bits(object as u64));
    }
}

/// The word by which a virtual table is known to be a pool. A static gives it one address.
#[inline(always)]
pub(crate) fn free_function() -> u64 {
    static FREE: unsafe fn(*mut PyObject) = free_for_host;
    FREE as usize as u64
}

/// Visits the objects that a record's payload refers to.
///
/// # Safety
/// The object is a record of this pool.
#[inline]
pub(crate) unsafe fn for_each_referent(object: Value, pool: &Pool, mut visit: impl FnMut(Value)) {
    // SAFETY: by the contract.
    unsafe {
        if pool.kind == Kind::List {
            List::unchecked(object)
                .items()
                .iter()
                .copied()
                .for_each(&mut visit);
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
            .map(|&offset| Value::from_bits(object.read(offset)));
        references.filter(|value| value.is_object()).for_each(visit);
    }
}

pub(crate) fn trace_for_host(object: &PyObject, visit: &mut TraverseFn<'_>) {
    // SAFETY: it is a record of that pool, whose referents are objects.
    unsafe {
        let object = Value::of(object);
        if let Some(pool) = Pool::of(object) {
            for_each_referent(object, pool, |child| visit(child.object_unchecked()));
        }
    }
}

/// Drops the references of a record that is part of a dead cycle.
///
/// # Safety
/// The object is a record of this pool, and nothing will use it again but to free it.
pub(crate) unsafe fn clear(object: Value, pool: &Pool) {
    // SAFETY: by the contract.
    unsafe {
        if pool.kind == Kind::List {
            while let Some(item) = List::unchecked(object).vector().pop() {
                drop(Owned::from(item));
            }
        } else if pool.kind == Kind::Table {
            drop(storage::take_references(object));
        } else if pool.kind != Kind::Tuple {
            // A tuple stays whole: a cycle through it also passes through something mutable.
            release_references::<false>(object, pool, 0);
            release::<false>(take_dict(object, pool), 0);
        }
    }
}
