//! The references that an object owns: visiting them, and dropping them once it is dead.

use rustpython_vm::builtins::PyType;
use rustpython_vm::frame::Frame;
use rustpython_vm::object::Traverse;
use rustpython_vm::types::PyTypeFlags;
use rustpython_vm::{PyObject, PyObjectRef};

use super::treatment::{Treatment, treatment};
use crate::heap::heap;
use crate::layout::header;
use crate::payloads::holder::{Edge, Holder};
use crate::payloads::mirrors::{Extension, is_unlocked_closure};
use crate::pool::{Kind, Pool};
use crate::{DictOrSet, Handle, HostFrames, Owned, Table, Value, release};

/// Visits each object that an object keeps alive, once for each reference to it.
///
/// # Safety
/// The value is a pointer, and `visit` changes no object's references.
#[inline(always)]
pub(crate) unsafe fn for_each_child(object: Value, visit: impl FnMut(Value)) {
    // SAFETY: by the contract.
    unsafe {
        for_each_child_if(object, |_| true, visit);
    }
}

/// The same, but what is in a table that has other holders too is visited only if `enters` agrees.
///
/// # Safety
/// As for [`for_each_child`].
#[inline(always)]
pub(super) unsafe fn for_each_child_if(
    object: Value,
    mut enters: impl FnMut(Table) -> bool,
    mut visit: impl FnMut(Value),
) {
    // SAFETY: by the contract, and a record is given with its own pool.
    unsafe {
        let pool = Pool::of(object);
        if let Some(pool) = pool.filter(|pool| is_plain_record(object, pool)) {
            release::for_each_referent(object, pool, &mut visit);
            return visit_dict_and_class(object, pool, visit);
        }
        let mut follow = |edge: Edge| match edge {
            Edge::Object(child) => visit(child),
            Edge::Table(table) => {
                if !table.is_locked() && (table.holders() == 1 || enters(table)) {
                    table.for_each_reference(&mut visit);
                }
            }
        };
        match pool {
            Some(pool) => visit_record(object, pool, &mut follow),
            None => visit_host_object(object, &mut follow),
        }
    }
}

/// Whether the pool says all about a record. The host drops the old value of a field before it stores
/// the new one, and that may start a collection. So wherever the host has a lock, that is heeded.
///
/// # Safety
/// The value is a record of this pool.
#[inline(always)]
unsafe fn is_plain_record(record: Value, pool: &Pool) -> bool {
    // SAFETY: by the contract.
    unsafe {
        match pool.kind {
            Kind::Table => false,
            Kind::List => record.word(heap().layout.list_lock) == 0,
            Kind::Plain | Kind::Rich => {
                pool.counts_class()
                    || is_unlocked_closure(record, pool)
                    || !matches!(treatment(record), Treatment::Mirrored(_))
            }
            _ => true,
        }
    }
}

/// # Safety
/// The value is a record of this pool.
#[inline(always)]
unsafe fn visit_dict_and_class(record: Value, pool: &Pool, mut visit: impl FnMut(Value)) {
    // SAFETY: by the contract.
    unsafe {
        let dict = release::dict_of(record, pool);
        if !dict.is_null() {
            visit(dict);
        }
        if pool.counts_class() {
            visit(record.class());
        }
    }
}

/// For a record that is not plain.
///
/// # Safety
/// The value is a record of this pool.
unsafe fn visit_record(record: Value, pool: &Pool, visit: &mut dyn FnMut(Edge)) {
    // SAFETY: by the contract. The treatment is that of the record's payload.
    unsafe {
        if pool.kind == Kind::Table {
            visit(Edge::Table(DictOrSet::unchecked(record).table()));
        } else if pool.kind != Kind::List
            && let Treatment::Mirrored(mirror) = treatment(record)
        {
            (mirror.visit)(record, visit);
            visit_dict_and_class(record, pool, |child| visit(Edge::Object(child)));
        }
    }
}

fn visit_host_object(object: Value, visit: &mut dyn FnMut(Edge)) {
    let Treatment::Mirrored(mirror) = treatment(object) else {
        // The host's traversal would wait for this lock.
        let class = object.downcast::<PyType>();
        if class.is_none_or(|class| class.attributes.try_read().is_some()) {
            (object.object()).traverse(&mut |child| visit(Edge::Object(Value::of(child))));
        }
        return;
    };
    let class = object.type_object();
    if class.heaptype_ext.is_some() {
        visit(Edge::Object(object.class()));
    }
    let flags = class.slots.flags;
    if flags.has_feature(PyTypeFlags::HAS_DICT) || class.slots.member_count > 0 {
        let weak_list = i32::from(flags.has_feature(PyTypeFlags::HAS_WEAKREF));
        let start = -(weak_list * header::WEAK_LIST_SIZE + header::EXTENSION_SIZE);
        // SAFETY: the host puts an extension here for such a class.
        unsafe { &*object.address().pointer::<Extension>(start) }.visit(visit);
    }
    // SAFETY: the treatment is that of the object's payload.
    unsafe { (mirror.visit)(object, visit) };
}

/// Whether an object is one of the host's that the collector can see into, tracked or not.
#[inline(always)]
pub(super) fn is_mirrored(object: Value) -> bool {
    Pool::of(object).is_none() && matches!(treatment(object), Treatment::Mirrored(_))
}

/// Drops the references of objects that nothing alive refers to. `watched` has all the host's among them.
///
/// # Safety
/// The caller holds each of them, and nothing will use one again but to drop it.
pub(super) unsafe fn clear(dead: &[Value], watched: &[Value]) {
    // Iterators go before records, since a set keeps its items while its table is shared.
    for &object in watched.iter().filter(|&&object| Pool::of(object).is_none()) {
        // SAFETY: by the contract.
        unsafe { clear_host_object(object) };
    }
    for &object in dead {
        if let Some(pool) = Pool::of(object) {
            // SAFETY: by the contract.
            unsafe { release::clear(object, pool) };
        }
    }
}

/// # Safety
/// As for [`clear`].
unsafe fn clear_host_object(object: Value) {
    let treatment = treatment(object);
    // SAFETY: by the contract. Each treatment is that of the object's payload.
    unsafe {
        drop(PyObject::gc_clear_raw(object.bits() as *mut PyObject));
        match treatment {
            Treatment::Mirrored(mirror) => (mirror.clear)(object),
            Treatment::Uncleared(size) => overwrite_references(object, size),
            Treatment::Host => {}
        }
    }
    if let Some(frame) = object.downcast::<Frame>() {
        // SAFETY: by the contract.
        unsafe { HostFrames::set_variables(frame, |_| Owned::NULL) };
    }
}

/// Puts `None` in each word of a payload that owns a reference. A word may also match one by
/// chance, so it counts only if the host's traversal shows the change.
///
/// # Safety
/// As for [`clear`], and the payload is at least so long.
unsafe fn overwrite_references(object: Value, size: usize) {
    // SAFETY: by the contract. A word that the traversal has shown is a reference that the payload
    // owned.
    unsafe {
        let times = |wanted: u64| {
            let mut times = 0;
            (object.object())
                .traverse(&mut |child| times += usize::from(Value::of(child).bits() == wanted));
            times
        };
        let mut taken: Vec<PyObjectRef> = Vec::new();
        for offset in (0..size / 8).map(|index| header::SIZE + 8 * index as i32) {
            let word = object.read(offset);
            let before = times(word);
            if before == 0 {
                continue;
            }
            object.write(offset, Value::none().bits());
            if times(word) < before {
                Owned::none().leak();
                taken.push(Owned::adopt(Value::from_bits(word)).into_object());
            } else {
                object.write(offset, word);
            }
        }
    }
}
