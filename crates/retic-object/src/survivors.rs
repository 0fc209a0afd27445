//! The objects that still have a finalizer to run when the program ends.

use rustc_hash::{FxHashMap, FxHashSet};
use rustpython_vm::builtins::PyType;
use rustpython_vm::gc_state::gc_state;

use crate::collector::for_each_child;
use crate::heap::heap;
use crate::{Owned, Value};

/// The records with a finalizer. Pools whose class has none are skipped, unless `classes_change`.
pub fn records_to_finalize(classes_change: bool) -> Vec<Owned> {
    let mut found = Vec::new();
    for pool in heap().all_pools.borrow().iter() {
        let has_finalizer = || pool.class().as_class().slots.del.load().is_some();
        if classes_change || (pool.is_in_use() && has_finalizer()) {
            pool.for_each_live(|record| {
                found.extend(record.has_finalizer().then(|| record.retain()));
            });
        }
    }
    found
}

/// The same among the objects that the host has made. This visits all that the host tracks.
pub fn host_objects_to_finalize() -> Vec<Owned> {
    let objects = gc_state().get_objects(None).into_iter().map(Owned::from);
    objects
        .filter(|object| object.value().has_finalizer())
        .collect()
}

/// Orders objects as the data in `roots` reaches them, each owner before what it holds.
pub fn sort_by_reach(objects: &mut [Owned], roots: &[Value]) {
    if objects.len() < 2 {
        return;
    }
    let mut ranks: FxHashMap<Value, usize> = objects
        .iter()
        .map(|object| (object.value(), usize::MAX))
        .collect();
    let (mut seen, mut reached) = (FxHashSet::default(), 0);
    let mut work: Vec<Value> = roots
        .iter()
        .rev()
        .copied()
        .filter(|root| root.is_object())
        .collect();
    while let Some(object) = work.pop().filter(|_| reached < objects.len()) {
        let is_definition = object.downcast::<PyType>().is_some()
            || [heap().classes.function, heap().classes.module].contains(&object.class());
        if is_definition || !seen.insert(object) {
            continue;
        }
        if let Some(rank) = ranks.get_mut(&object) {
            *rank = reached;
            reached += 1;
        }
        let first_child = work.len();
        // SAFETY: only objects are on the list, and this only adds to it.
        unsafe { for_each_child(object, |child| work.push(child)) };
        work[first_child..].reverse();
    }
    objects.sort_by_key(|object| ranks[&object.value()]);
}
