//! What an exception learns on its way: its context, and the frames that it passes.
//!
//! A frame object takes long to make. So once many exceptions have passed through a function, their
//! tracebacks share one that has the right code and globals, but no variables and no caller.

use std::cell::{Cell, RefCell};

use retic_object::{HandledExceptions, Owned, Value, new_host_frame, vm};
use rustpython_vm::builtins::{PyBaseException, PyBaseExceptionRef, PyTraceback};
use rustpython_vm::frame::FrameRef;
use rustpython_vm::{AsObject, Py, PyResult};

use super::frame::Frame;
use super::{engine, host_frames};

/// So many exceptions get a frame object of their own.
const EXACT_TRACEBACKS: u32 = 100;

#[derive(Default)]
pub(crate) struct Shortcut {
    passed: Cell<u32>,
    shared: RefCell<Option<FrameRef>>,
}

/// The frame object that tracebacks share for frames like this one.
pub(crate) fn bare_frame(frame: Frame) -> PyResult<FrameRef> {
    let (unit, function) = (frame.unit(), frame.function());
    let known = unit.tracebacks.shared.borrow().clone();
    if let Some(object) = known.filter(|object| Value::of(&object.globals) == *function.globals()) {
        return Ok(object);
    }
    let (globals, builtins) = (function.globals(), function.builtins());
    // SAFETY: the frame object is only shown.
    let object = unsafe { new_host_frame(unit.code(), globals, builtins, Value::NULL) }?;
    object.set_lasti(unit.bytecode.origins[frame.pc.get() as usize] + 1);
    unit.tracebacks.shared.replace(Some(object.clone()));
    Ok(object)
}

pub(crate) fn add_frame(frame: Frame, error: &PyBaseExceptionRef) {
    let (unit, passed) = (frame.unit(), &frame.unit().tracebacks.passed);
    if unit.is_hidden {
        return;
    }
    let is_common = passed.replace(passed.get().saturating_add(1)) >= EXACT_TRACEBACKS;
    let object = match is_common && engine().may_shorten_tracebacks() && !frame.has_namespace() {
        true => bare_frame(frame),
        false => host_frames::object_of(frame),
    };
    if let Ok(object) = object {
        add_entry(
            error,
            object,
            unit.bytecode.origins[frame.pc.get() as usize],
        );
    }
}

/// `origin` is the index of the host instruction, unless a check has failed at another.
pub(crate) fn add_entry(error: &Py<PyBaseException>, object: FrameRef, origin: u32) {
    let origin = engine().checks.failed_origin.take().unwrap_or(origin);
    let line = object.code.locations[origin as usize].0.line;
    let entry = PyTraceback::new(error.__traceback__(), object, origin * 2, line);
    error
        .set___traceback__(Owned::new_traceback(entry).into_object(), vm())
        .expect("it is a traceback");
}

/// Makes the exception that is being handled the context of one that a `raise` statement raises or
/// that is new, and keeps the chain acyclic. Gives the context that it had.
pub(crate) fn set_context(
    error: &Py<PyBaseException>,
    is_raised: bool,
) -> Option<PyBaseExceptionRef> {
    let context = HandledExceptions::current()
        .filter(|context| !context.is(error) && (is_raised || error.__traceback__().is_none()))?;
    let mut seen = rustc_hash::FxHashSet::default();
    let mut link = context.clone();
    while let Some(next) = link.__context__().filter(|next| seen.insert(next.get_id())) {
        if next.is(error) {
            link.set___context__(None);
            break;
        }
        link = next;
    }
    let old = error.__context__();
    error.set___context__(Some(context));
    old
}
