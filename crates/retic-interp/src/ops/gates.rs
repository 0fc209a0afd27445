//! The tests at entries and at writes, which stand in for checks that inference at run time removes.

use retic_flow::{Function, Gate, Link, Site};
use retic_object::{FieldWatcher, Name, Shape, Value};

use crate::observer::assumption::Assumption;
use crate::observer::operation::Reason;
use crate::observer::primitives::Primitives;
use crate::observer::{NoObserver, Observer, Val};
use crate::runtime::engine;

/// Hears of what the host does with fields.
pub(crate) static WATCHER: FieldWatcher = FieldWatcher {
    watches: |class| engine().flows.watches(class),
    before_reading: |shape, name| engine().flows.expose_field(shape, name),
    before_writing: |shape, name, value| {
        write_from_outside(&mut NoObserver, shape, name, NoObserver.value(value))
    },
};

/// In a trace, a check is a guard on the exact class, which later operations need anyway.
#[inline(always)]
pub(crate) fn class_to_check<O: Observer>(o: &mut O, value: Val<O>) -> Value {
    if O::RECORDS && o.int_for(value, Reason::Check).is_none() {
        o.float_for(value, Reason::Check);
    }
    o.class_for(value, Reason::Check)
}

/// Whether a gate has nothing to test. A trace then relies on that.
#[inline(always)]
pub(crate) fn is_closed<O: Observer>(o: &mut O, gate: &Gate) -> bool {
    if O::RECORDS && !gate.is_open() {
        o.rely(Assumption::Promise(gate.promise()));
    }
    !gate.is_open()
}

#[inline(always)]
pub(crate) fn show_class(gate: &'static Gate, class: Value) {
    if !gate.has_seen(class) {
        engine().flows.change(|graph| graph.show_class(gate, class));
    }
}

/// Takes values through the gates of a link. One that does not exist yet can have any class.
#[inline(always)]
pub(crate) fn pass<O: Observer>(
    o: &mut O,
    link: &Link,
    value_at: impl Fn(usize) -> Option<Val<O>>,
) {
    if O::RECORDS || link.has_open_gates() {
        test(o, link, &value_at);
    }
}

#[inline(never)]
fn test<O: Observer>(o: &mut O, link: &Link, value_at: &dyn Fn(usize) -> Option<Val<O>>) {
    for &(position, gate) in link.gates().iter() {
        if is_closed(o, gate) {
            continue;
        }
        let Some(value) = value_at(position) else {
            engine().flows.change(|graph| graph.stop_watching(gate));
            continue;
        };
        show_class(gate, class_to_check(o, value));
        o.count(&engine().checks.executed);
        o.count(&gate.executed);
    }
}

/// The link by which a function is entered: the caller's own, or else the checked entry.
#[inline(always)]
pub(crate) fn entry(caller: Option<&Site>, callee: &'static Function) -> &'static Link {
    let own = caller
        .and_then(Site::current)
        .filter(|link| link.enters(callee));
    own.or_else(|| callee.outside_entry())
        .unwrap_or_else(|| add_entry(callee))
}

#[cold]
fn add_entry(callee: &'static Function) -> &'static Link {
    engine()
        .flows
        .change(|graph| graph.add_outside_entry(callee))
}

/// Must come before a write to a watched field that has no link.
#[inline(never)]
pub(crate) fn write_from_outside<O: Observer>(
    o: &mut O,
    shape: &'static Shape,
    name: Name,
    value: Val<O>,
) {
    let flows = &engine().flows;
    let field = flows.field(shape, name);
    pass(o, flows.change(|graph| graph.outside_write(field)), |_| {
        Some(value)
    });
}
