//! Which way of visiting and clearing goes with each type of payload.
//!
//! A type that has a mirror is dealt with through that. The host's own traversal serves the rest.

use std::any::TypeId;
use std::cell::RefCell;

use rustc_hash::FxHashMap;
use rustpython_vm::builtins::{PyDict, PyList};
use rustpython_vm::object::Traverse;
use rustpython_vm::{PyObjectRef, PyPayload, PyResult};

use super::edges::for_each_child;
use crate::Value;
use crate::heap::{heap, vm};
use crate::layout::{LayoutError, Opaque, header, vtable_of};
use crate::payloads::holder::{Edge, Visit};
use crate::payloads::mirrors::{MIRRORS, Mirror};

/// Classes that the host traverses rightly and never clears, though they can be made to hold
/// themselves. Their payloads have no destructor that uses a reference.
const UNCLEARED: [&str; 4] = ["property", "staticmethod", "super", "xmlparser"];

#[derive(Clone, Copy)]
pub(super) enum Treatment {
    Mirrored(Mirror),
    Host,
    /// As `Host`, but cleared by overwriting the references in a payload of this size.
    Uncleared(usize),
}

/// The host gives the payloads of a family of classes one `TypeId`, so that alone does not tell.
struct Row {
    type_id: [u64; 2],
    class: Value,
    may_be_traced: bool,
    mirror: Mirror,
}

#[derive(Default)]
pub(super) struct Payloads {
    rows: RefCell<Vec<Row>>,
    /// By the address of a virtual table. One type may have several.
    treatments: RefCell<FxHashMap<u64, Treatment>>,
}

fn words_of(type_id: TypeId) -> [u64; 2] {
    // SAFETY: `transmute` checks the size, and the words are only compared.
    unsafe { std::mem::transmute(type_id) }
}

/// Read from the words in which the virtual table of a known payload has its own.
fn type_id(object: Value) -> [u64; 2] {
    let (known, own) = (vtable_of(&heap().opaque), vtable_of(object.object()));
    words_of(TypeId::of::<Opaque<false>>()).map(|half| {
        let index = known.iter().position(|&word| word == half);
        own[index.expect("the probe of the virtual table found it")]
    })
}

fn is_traced(object: Value) -> bool {
    vtable_of(object.object())[heap().layout.vtable.trace] != 0
}

impl Payloads {
    fn add(&self, row: Row) {
        self.rows.borrow_mut().push(row);
        self.treatments.borrow_mut().clear();
    }

    #[cold]
    fn resolve(&self, object: Value) -> Treatment {
        let class = object.type_object();
        let (rows, type_id) = (self.rows.borrow(), type_id(object));
        let row = rows.iter().find(|row| {
            row.type_id == type_id
                && (row.may_be_traced || !is_traced(object))
                && class.fast_issubclass(row.class.as_class())
        });
        if let Some(row) = row {
            return Treatment::Mirrored(row.mirror);
        }
        let is_uncleared = class
            .iter_base_chain()
            .any(|base| base.heaptype_ext.is_none() && UNCLEARED.contains(&&*base.name()));
        if is_uncleared && is_traced(object) {
            Treatment::Uncleared(class.slots.basicsize)
        } else {
            Treatment::Host
        }
    }
}

#[inline]
pub(super) fn treatment(object: Value) -> Treatment {
    // SAFETY: an object has a virtual table.
    let vtable = unsafe { Value::of(object.object()).read(header::VTABLE) };
    let payloads = &heap().collector.payloads;
    let mut treatments = payloads.treatments.borrow_mut();
    *treatments
        .entry(vtable)
        .or_insert_with(|| payloads.resolve(object))
}

/// Lets the collector see into a native class that the host does not track, so that making one
/// costs nothing more. Its references must never change: a cycle is broken at some other object.
pub fn describe_payload<T: PyPayload + Traverse>() {
    fn visit<T: PyPayload + Traverse>(object: Value, visit: &mut Visit<'_>) {
        let payload: &T = object.cast::<T>();
        payload.traverse(&mut |child| visit(Edge::Object(Value::of(child))));
    }
    heap().collector.payloads.add(Row {
        type_id: words_of(T::PAYLOAD_TYPE_ID),
        class: Value::of(T::class(&vm().ctx)),
        may_be_traced: true,
        mirror: Mirror {
            size: size_of::<T>(),
            visit: visit::<T>,
            clear: |_| {},
        },
    });
}

/// The marker, and the samples for each of the mirrors in turn.
fn samples() -> PyResult<(PyObjectRef, Vec<Vec<PyObjectRef>>)> {
    const _: &str = include_str!("../payloads/mirrors.py");
    let vm = vm();
    let code = rustpython_vm::py_compile!(file = "../payloads/mirrors.py");
    let scope = vm.new_scope_with_builtins();
    let globals = scope.globals.clone();
    globals.set_item("__name__", vm.ctx.new_str("samples").into(), vm)?;
    vm.run_code_obj(vm.ctx.new_code(code), scope)?;
    let by_name = globals.get_item("samples", vm)?;
    let by_name = by_name.try_downcast::<PyDict>(vm)?;
    let take = |&(name, _): &(&str, Mirror)| {
        let list = by_name.get_item(name, vm)?.try_downcast::<PyList>(vm)?;
        Ok(std::mem::take(&mut *list.borrow_vec_mut()))
    };
    let samples = MIRRORS.iter().map(take).collect::<PyResult<_>>()?;
    Ok((globals.get_item("Marker", vm)?, samples))
}

/// Whether the references to the marker that are seen in a sample, and in what only the sample
/// holds, are just those that go when it is dropped.
fn is_understood(sample: PyObjectRef, marker: Value) -> bool {
    // SAFETY: the sample and its children are objects, and visiting them only counts.
    unsafe {
        let (mut seen, mut work) = (FxHashMap::default(), vec![Value::of(&sample)]);
        while let Some(object) = work.pop() {
            for_each_child(object, |child| {
                let times: &mut usize = seen.entry(child).or_default();
                *times += 1;
                if *times == child.object().strong_count() {
                    work.push(child);
                }
            });
        }
        let is_owned = |(child, &times): (&Value, &usize)| times <= child.object().strong_count();
        let owns_all = seen.iter().all(is_owned);
        let before = marker.object().strong_count();
        drop(sample);
        owns_all && seen.get(&marker) == Some(&(before - marker.object().strong_count()))
    }
}

/// Learns from the samples which payloads the mirrors are for, and tests each.
pub(super) fn probe() -> Result<(), LayoutError> {
    let (marker, samples) = samples().map_err(|_| LayoutError("the samples of the payloads"))?;
    for (&(name, mirror), samples) in MIRRORS.iter().zip(&samples) {
        for sample in samples.iter().map(Value::of) {
            let class = sample.type_object();
            if class.slots.basicsize != mirror.size {
                return Err(LayoutError(name));
            }
            heap().collector.payloads.add(Row {
                type_id: type_id(sample),
                class: sample.class().retain().leak(),
                may_be_traced: is_traced(sample),
                mirror,
            });
        }
    }
    for (&(name, _), samples) in MIRRORS.iter().zip(samples) {
        let mut samples = samples.into_iter();
        if !samples.all(|sample| is_understood(sample, Value::of(&marker))) {
            return Err(LayoutError(name));
        }
    }
    Ok(())
}
