//! Frame objects, made only when something asks to see one of the engine's frames.
//!
//! A frame keeps its object from then on, so that it has one identity. The variables stay in the
//! frame until it ends, and then move to the object.

use std::cell::{Cell, RefCell};

use retic_bytecode::{Pc, Reg};
use retic_object::{Dict, Handle, HostFrames, Owned, Tuple, Value, new_host_frame};
use rustc_hash::FxHashMap;
use rustpython_vm::builtins::{PyBaseExceptionRef, PyCode};
use rustpython_vm::frame::FrameRef;
use rustpython_vm::{AsObject, PyResult};

use super::frame::{Frame, InlinedFrame};
use super::stack::Stack;
use super::unit::Unit;
use super::{engine, generator};

/// Code that mentions one of these is likely to look at the variables of other frames.
const OBSERVERS: [&str; 13] = [
    "f_locals",
    "capture_locals",
    "tb_locals",
    "getargvalues",
    "getgeneratorlocals",
    "getcoroutinelocals",
    "getasyncgenlocals",
    "pdb",
    "bdb",
    "set_trace",
    "settrace",
    "setprofile",
    "breakpoint",
];

/// Code that mentions one of these is likely to look at the frames of a traceback.
const TRACEBACK_OBSERVERS: [&str; 3] = ["tb_frame", "walk_tb", "getinnerframes"];

pub(crate) struct HostView {
    own: FrameRef,
    /// For the calls that compiled code has inlined above the frame.
    inlined: Vec<FrameRef>,
    /// How far the frame's events have come, while it is traced.
    pub progress: Option<Box<dyn std::any::Any>>,
}

#[derive(Default)]
pub(crate) struct Published {
    /// The frame objects that the engine has put on the host's stack, with their positions.
    shown: RefCell<Vec<(usize, FrameRef)>>,
    count: Cell<usize>,
    /// By frame object, the frames that have not ended.
    owners: RefCell<FxHashMap<Value, Frame>>,
}

/// Turns off from now on the short cuts that code of the program may be able to see.
pub(crate) fn anticipate_observers(code: &PyCode) {
    fn mentions(code: &PyCode, words: &[&str]) -> bool {
        let is_observer = |name: &[u8]| words.iter().any(|other| other.as_bytes() == name);
        let is_keyword = |name: &Value| {
            name.downcast::<rustpython_vm::builtins::PyStr>()
                .is_some_and(|name| is_observer(name.as_bytes()))
        };
        code.names.iter().any(|name| is_observer(name.as_bytes()))
            || code.constants.iter().map(Value::of).any(|constant| {
                constant
                    .downcast::<PyCode>()
                    .is_some_and(|inner| mentions(inner, words))
                    || Tuple::of(&constant)
                        .is_some_and(|names| names.items().iter().any(is_keyword))
            })
    }
    // A module's code holds that of all its functions, and runs before them.
    let is_module = !code
        .flags
        .contains(rustpython_vm::bytecode::CodeFlags::OPTIMIZED);
    if !(is_module && engine().checks.covers(code)) {
        return;
    }
    if mentions(code, &OBSERVERS) {
        engine().require_exact_frames();
    }
    if mentions(code, &TRACEBACK_OBSERVERS) {
        engine().require(&engine().exact_tracebacks);
    }
}

/// How many frames the host's own interpreter is running.
#[inline]
pub(crate) fn depth() -> usize {
    HostFrames::depth() - engine().published.count.get()
}

fn set_position(object: &FrameRef, unit: &Unit, pc: Pc) {
    object.set_lasti(unit.bytecode.origins[pc as usize] + 1);
}

/// The frame's object, at the frame's current instruction.
pub(crate) fn object_of(frame: Frame) -> PyResult<FrameRef> {
    let existing = frame.view.borrow().as_ref().map(|view| view.own.clone());
    let object = match existing {
        Some(object) => object,
        None => {
            let function = frame.function();
            // SAFETY: the frame object is only shown.
            let own = unsafe {
                new_host_frame(
                    frame.unit().code(),
                    function.globals(),
                    function.builtins(),
                    frame.namespace.get(),
                )
            }?;
            frame.view.replace(Some(Box::new(HostView {
                own: own.clone(),
                inlined: Vec::new(),
                progress: Default::default(),
            })));
            let owners = &engine().published.owners;
            owners.borrow_mut().insert(Value::of(&own), frame);
            generator::require_finalizer(frame);
            own
        }
    };
    set_position(&object, frame.unit(), frame.pc.get());
    Ok(object)
}

/// The calls that compiled code has inlined above a frame, without those of stand-ins.
pub(crate) fn visible_calls(
    frame: Frame,
) -> impl DoubleEndedIterator<Item = &'static InlinedFrame> {
    let calls = frame.inlined.get().map_or(&[][..], |calls| calls);
    calls.iter().filter(|call| !call.unit.is_hidden)
}

/// Whether a program can see the frame, or some call that has been inlined above it.
pub(crate) fn is_visible(frame: &Frame) -> bool {
    !frame.unit().is_hidden || visible_calls(*frame).next().is_some()
}

/// The objects of the calls inlined above a frame that has its own, outermost first.
fn inlined_objects(frame: Frame) -> PyResult<Vec<FrameRef>> {
    let mut objects = std::mem::take(
        &mut frame
            .view
            .borrow_mut()
            .as_mut()
            .expect("it has a view")
            .inlined,
    );
    let calls: Vec<_> = visible_calls(frame).collect();
    let kept = objects
        .iter()
        .zip(&calls)
        .take_while(|(object, call)| object.code.is(call.unit.code()))
        .count();
    objects.truncate(kept);
    for call in &calls[kept..] {
        let (globals, builtins) = (Dict::expect(&call.globals), frame.function().builtins());
        // SAFETY: the frame object is only shown.
        objects.push(unsafe { new_host_frame(call.unit.code(), globals, builtins, Value::NULL) }?);
    }
    objects
        .iter()
        .zip(&calls)
        .for_each(|(object, call)| set_position(object, call.unit, call.pc));
    frame
        .view
        .borrow_mut()
        .as_mut()
        .expect("it has a view")
        .inlined
        .clone_from(&objects);
    Ok(objects)
}

/// The object of the innermost call that is running in a frame.
pub(crate) fn innermost_object(frame: Frame) -> PyResult<FrameRef> {
    let own = object_of(frame)?;
    Ok(inlined_objects(frame)?.pop().unwrap_or(own))
}

/// The frame that an object stands for, unless that has ended or is the host's own.
pub(crate) fn owner(object: Value) -> Option<Frame> {
    engine().published.owners.borrow().get(&object).copied()
}

/// Parts a frame from its object.
pub(crate) fn forget(frame: Frame) -> Option<Box<HostView>> {
    let (view, owners) = (frame.view.take()?, &engine().published.owners);
    owners.borrow_mut().remove(&Value::of(&view.own));
    Some(view)
}

/// Moves the variables of a frame that has ended to its object, if anything else holds that.
#[cold]
pub(crate) fn retire(frame: Frame) {
    if let Some(view) = forget(frame).filter(|view| view.own.as_object().strong_count() > 1) {
        set_position(&view.own, frame.unit(), frame.pc.get());
        let take = |index| frame.replace(Reg::variable(index), Owned::NULL);
        // SAFETY: the frame object is only shown.
        unsafe { HostFrames::set_variables(&view.own, take) };
    }
}

/// Puts a frame that is ending after its clean-up back where the exception was raised.
pub(crate) fn rewind(frame: Frame, error: &PyBaseExceptionRef) {
    let own = error
        .__traceback__()
        .filter(|entry| owner(Value::of(&entry.frame)) == Some(frame));
    let origins = &frame.unit().bytecode.origins;
    let pc = own.and_then(|entry| origins.iter().position(|&origin| origin * 2 == entry.lasti));
    pc.inspect(|&pc| frame.pc.set(pc as Pc));
}

fn swap_published(new: Vec<(usize, FrameRef)>) -> Vec<(usize, FrameRef)> {
    let old = engine().published.shown.take();
    // SAFETY: `shown` keeps these frames alive while they are on the stack, and the links are made anew
    // each time that changes.
    unsafe {
        old.iter()
            .rev()
            .for_each(|&(position, _)| HostFrames::remove(position));
        new.iter()
            .for_each(|(position, object)| HostFrames::insert(*position, object));
        HostFrames::link();
    }
    engine().published.count.set(new.len());
    engine().published.shown.replace(new);
    old
}

/// Runs host code that looks at the stack, with the innermost `reach` frames there to be seen.
pub(crate) fn publish<T>(reach: usize, observer: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    let frames: Vec<Frame> = Stack::frames().filter(is_visible).take(reach).collect();
    let deeper = Stack::frames()
        .filter(is_visible)
        .skip(frames.len())
        .map(|frame| frame.host_depth.get());
    let mut below = if depth() == 0 {
        0
    } else {
        deeper.max().unwrap_or(0)
    };
    let mut objects = Vec::new();
    for &frame in frames.iter().rev() {
        let own = Some(object_of(frame)?).filter(|_| !frame.unit().is_hidden);
        below = below.max(frame.host_depth.get()).min(depth());
        for object in own.into_iter().chain(inlined_objects(frame)?) {
            objects.push((below + objects.len(), object));
        }
    }
    let outer = swap_published(objects);
    let result = observer();
    swap_published(outer);
    result
}
