//! Frame objects, made only when something asks to see one of the engine's frames.
//!
//! A frame keeps its object from then on, so that it has one identity. The object holds the
//! variables only while someone is reading them, and for good once the frame has ended.

use std::cell::RefCell;

use retic_bytecode::{Pc, Reg};
use retic_object::{HostFrames, Owned, Value, new_host_frame, vm};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyTraceback};
use rustpython_vm::frame::FrameRef;
use rustpython_vm::{AsObject, PyPayload, PyResult};

use crate::frame::Stack;
use crate::{Frame, Unit, engine, generator};

pub(crate) struct HostView {
    own: FrameRef,
    /// For the calls that compiled code has inlined above the frame.
    inlined: Vec<FrameRef>,
}

/// The frame objects that the engine has put on the host's stack, with their positions.
#[derive(Default)]
pub(crate) struct Published(RefCell<Vec<(usize, FrameRef)>>);

/// How many frames the host's own interpreter is running.
#[inline]
pub(crate) fn depth() -> usize {
    HostFrames::depth() - engine().published.0.borrow().len()
}

fn set_position(object: &FrameRef, unit: &Unit, pc: Pc) {
    object.set_lasti(unit.bytecode.origins[pc as usize] + 1);
}

/// The frame's object, at the frame's current instruction.
fn object_of(frame: Frame) -> PyResult<FrameRef> {
    let existing = frame.view.borrow().as_ref().map(|view| view.own.clone());
    let object = match existing {
        Some(object) => object,
        None => {
            let function = frame.function();
            let own = new_host_frame(
                frame.unit().code(),
                function.globals(),
                function.builtins(),
                frame.namespace.get(),
            )?;
            frame.view.replace(Some(Box::new(HostView {
                own: own.clone(),
                inlined: Vec::new(),
            })));
            generator::require_finalizer(frame);
            own
        }
    };
    set_position(&object, frame.unit(), frame.pc.get());
    Ok(object)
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
    let calls = frame.inlined.get().map_or(&[][..], |calls| calls);
    let kept = objects
        .iter()
        .zip(calls)
        .take_while(|(object, call)| object.code.is(call.unit.code()))
        .count();
    objects.truncate(kept);
    for call in &calls[kept..] {
        objects.push(new_host_frame(
            call.unit.code(),
            call.globals,
            frame.function().builtins(),
            Value::NULL,
        )?);
    }
    objects
        .iter()
        .zip(calls)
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

pub(crate) fn with_variables(frame: Frame) -> PyResult<FrameRef> {
    let object = object_of(frame)?;
    HostFrames::set_variables(&object, |index| frame.get(Reg::variable(index)).retain());
    Ok(object)
}

/// Parts a frame that has ended from its object.
#[cold]
pub(crate) fn retire(frame: Frame) {
    if let Some(view) = frame
        .view
        .take()
        .filter(|view| view.own.as_object().strong_count() > 1)
    {
        set_position(&view.own, frame.unit(), frame.pc.get());
        HostFrames::set_variables(&view.own, |index| {
            frame.replace(Reg::variable(index), Owned::NULL)
        });
    }
}

pub(crate) fn add_to_traceback(frame: Frame, error: &PyBaseExceptionRef) {
    let (unit, origin) = (frame.unit(), engine().checks.failed_origin.take());
    let origin = origin.unwrap_or(unit.bytecode.origins[frame.pc.get() as usize]);
    if let Ok(object) = object_of(frame) {
        let line = unit.code().locations[origin as usize].0.line;
        let traceback = PyTraceback::new(error.__traceback__(), object, origin * 2, line);
        error
            .set___traceback__(traceback.into_pyobject(vm()), vm())
            .expect("it is a traceback");
    }
}

/// Whose variables an observer is going to read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Variables {
    Nobody,
    Innermost,
    /// The frame that has this object.
    Of(Value),
}

fn swap_published(new: Vec<(usize, FrameRef)>) -> Vec<(usize, FrameRef)> {
    let old = engine().published.0.take();
    old.iter()
        .rev()
        .for_each(|&(position, _)| HostFrames::remove(position));
    new.iter()
        .for_each(|(position, object)| HostFrames::insert(*position, object));
    HostFrames::link();
    engine().published.0.replace(new);
    old
}

/// Runs host code that looks at the stack, with the innermost `reach` frames there to be seen.
pub(crate) fn publish<T>(
    reach: usize,
    variables: Variables,
    observer: impl FnOnce() -> PyResult<T>,
) -> PyResult<T> {
    let frames: Vec<Frame> = Stack::frames().take(reach).collect();
    let deeper = Stack::frames()
        .skip(frames.len())
        .map(|frame| frame.host_depth.get());
    let mut below = if depth() == 0 {
        0
    } else {
        deeper.max().unwrap_or(0)
    };
    let (mut objects, mut filled) = (Vec::new(), None);
    for &frame in frames.iter().rev() {
        let object = object_of(frame)?;
        if variables == Variables::Of(Value::of(&object))
            || variables == Variables::Innermost && frame == frames[0]
        {
            filled = Some(with_variables(frame)?);
        }
        below = below.max(frame.host_depth.get()).min(depth());
        for object in std::iter::once(object).chain(inlined_objects(frame)?) {
            objects.push((below + objects.len(), object));
        }
    }
    let outer = swap_published(objects);
    let result = observer();
    swap_published(outer);
    filled.inspect(|object| HostFrames::set_variables(object, |_| Owned::NULL));
    result
}
