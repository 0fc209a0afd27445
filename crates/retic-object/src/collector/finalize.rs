//! What Python code sees of the death of a cycle: callbacks of weak references, then finalizers.

use rustc_hash::FxHashSet;

use super::edges::for_each_child;
use crate::payloads::take_callback;
use crate::pool::Pool;
use crate::{Value, release};

/// Whether an object may have a weak reference or a finalizer, as any of the host's may.
#[inline(always)]
pub(super) fn is_watched(object: Value) -> bool {
    // SAFETY: it is a record of that pool.
    Pool::of(object).is_none_or(|pool| unsafe { release::is_watched(object, pool) })
}

/// Says whether any Python code has run, which may have brought objects back.
pub(super) fn run(dead: &[Value], watched: &[Value]) -> bool {
    // A weak reference that is itself garbage calls nothing.
    let unwanted: Vec<_> = watched.iter().copied().filter_map(take_callback).collect();
    // Files close last, so that nothing written to them is lost. Until then they can also be
    // reached by weak references, which is how a compressed file's buffer knows it.
    let is_due_last = |object: &&Value| object.has_finalizer() && is_file(**object);
    let (files, others): (Vec<Value>, Vec<Value>) = watched.iter().partition(is_due_last);
    let mut has_run_code = release::notify_weak_references(&others);
    drop(unwanted);
    for object in others.iter().chain(&wrappers_first(&files, dead)) {
        has_run_code |= object.has_finalizer();
        object.object().try_call_finalizer();
    }
    has_run_code
}

fn is_file(object: Value) -> bool {
    let ancestors = object.type_object().mro.read();
    (ancestors.iter()).any(|class| class.heaptype_ext.is_none() && &*class.name() == "_IOBase")
}

/// Puts each file before those that it writes to: the reverse of the order in which a depth-first
/// search of the dead objects leaves them.
fn wrappers_first(files: &[Value], dead: &[Value]) -> Vec<Value> {
    if files.len() < 2 {
        return files.to_vec();
    }
    let wanted: FxHashSet<Value> = files.iter().copied().collect();
    let mut unseen: FxHashSet<Value> = dead.iter().copied().collect();
    let mut order = Vec::with_capacity(files.len());
    // A wrapper is newer than its file, which settles it where the file refers back.
    let mut work: Vec<(Value, bool)> = files.iter().map(|&file| (file, false)).collect();
    while let Some((object, is_leaving)) = work.pop() {
        if is_leaving {
            order.push(object);
        } else if unseen.remove(&object) {
            if wanted.contains(&object) {
                work.push((object, true));
            }
            // SAFETY: the dead are objects, and this only lists their children.
            unsafe { for_each_child(object, |child| work.push((child, false))) };
        }
    }
    order.reverse();
    order
}
