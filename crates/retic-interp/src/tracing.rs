//! The events of `sys.settrace` and `sys.setprofile`, and the traps that `sys.monitoring` shares.
//!
//! Events come from traps, so they cost nothing until a function is set. From then on, a call runs
//! a second translation of its code, which marks the start of each line and has a trap on every
//! instruction. Frames that exist already get traps in their own code, which has no instruction for
//! a line such as `pass`.

mod monitoring;
pub(crate) mod tools;

use std::cell::Cell;

use retic_bytecode::{Detail, Op, Operand, Pc};
use retic_object::{Global, Native, Owned, Value, vm};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyCode};
use rustpython_vm::frame::FrameRef;
use rustpython_vm::{AsObject, Py, PyObjectRef, PyResult};

use crate::runtime::frame::Frame;
use crate::runtime::generator::Generator;
use crate::runtime::stack::Stack;
use crate::runtime::unit::{Attached, Unit};
use crate::runtime::{Engine, engine, host_frames};

#[derive(Default)]
pub(crate) struct State {
    /// Whether a trace or profile function is running. It gets no events of its own.
    pub is_reporting: Cell<bool>,
    tools: tools::Tools,
}

/// How far a frame's events have come.
#[derive(Default)]
pub(crate) struct Progress {
    line: Option<usize>,
    has_looped: bool,
    /// Whether an exception is being thrown into the frame, which resumes it.
    is_thrown_into: bool,
    /// The built-in function that the frame is calling.
    native: Option<PyObjectRef>,
    /// The generator that the frame is resuming, and the instruction that does so.
    resumed: Option<(PyObjectRef, Pc)>,
    monitored: monitoring::Progress,
}

fn with_progress<T>(frame: Frame, task: impl FnOnce(&mut Progress) -> T) -> T {
    let mut view = frame.view.borrow_mut();
    let progress = &mut view.as_mut().expect("the frame has an object").progress;
    let progress = progress.get_or_insert_with(|| Box::new(Progress::default()));
    task(progress.downcast_mut().expect("only this is kept there"))
}

fn is_any_function_set() -> bool {
    !vm().is_none(&vm().trace_func.borrow()) || !vm().is_none(&vm().profile_func.borrow())
}

/// Sets the flag that sends calls here and makes traps give events.
pub(crate) fn update() {
    let state = &TRACING.get();
    let is_wanted = is_any_function_set() || state.tools.is_any_listening.get();
    if is_wanted {
        engine().flows.withdraw(|| "events are traced".into());
    }
    vm().use_tracing.set(is_wanted && !state.is_reporting.get());
}

impl Engine {
    /// Must follow a switch of threads, since the tools of `sys.monitoring` listen to all of them.
    pub fn monitor_this_thread(&self) {
        if TRACING.get().tools.is_any_listening.get() {
            update();
        }
    }
}

/// Runs a function that gets events.
fn without_events<T>(task: impl FnOnce() -> T) -> T {
    let was_reporting = TRACING.get().is_reporting.replace(true);
    update();
    let result = task();
    TRACING.get().is_reporting.set(was_reporting);
    update();
    result
}

fn trap_everything(unit: &Unit) {
    (0..unit.bytecode.ops.len() as Pc)
        .filter(|&pc| !matches!(unit.bytecode.op(pc), Op::Finish | Op::Trap))
        .for_each(|pc| unit.set_trap(pc));
}

/// Makes the frames that are running or suspended give events.
pub(crate) fn begin() {
    engine().require_exact_frames();
    engine().discard_compiled_code();
    let records = retic_object::tracked_records();
    let generators = records
        .iter()
        .filter_map(|record| Generator::of_any_kind(Value::of(record)));
    let suspended = generators.filter(|generator| !generator.is_finished());
    let mut seen = rustc_hash::FxHashSet::default();
    Stack::frames()
        .chain(suspended.map(|generator| generator.frame))
        .map(Frame::unit)
        .filter(|unit| {
            !unit.is_hidden && unit.detail == Detail::Effects && seen.insert(Value::of(unit.code()))
        })
        .for_each(trap_everything);
}

/// The unit that a call runs while events are wanted, unless the host is to run it.
#[cold]
pub(crate) fn unit(code: &Py<PyCode>) -> Option<&'static Unit> {
    if let Some(unit) = Unit::existing(code).filter(|unit| unit.is_hidden) {
        return Unit::of(unit.code()).ok();
    }
    if !is_any_function_set() && TRACING.get().tools.wanted(code) == 0 {
        return Unit::of(code).ok();
    }
    let translate = || {
        Unit::new(code, Detail::Lines)
            .ok()
            .inspect(trap_everything)
            .inspect(crate::runtime::blame::set_traps)
            .map(Box::new)
    };
    let unit = Attached::of(code).with_lines.get_or_init(translate);
    unit.as_deref()
}

/// Calls a trace or profile function. One that raises is unset.
fn report(
    setting: &std::cell::RefCell<PyObjectRef>,
    function: &PyObjectRef,
    object: &FrameRef,
    event: &str,
    argument: Value,
) -> PyResult {
    let result =
        without_events(|| function.call((object.clone(), event, argument.to_object()), vm()));
    if result.is_err() {
        drop(setting.replace(vm().ctx.none()));
        update();
    }
    result
}

fn trace(object: &FrameRef, event: &str, argument: Value) -> PyResult<()> {
    let (vm, global) = (vm(), vm().trace_func.borrow().clone());
    let function = if event == "call" {
        global.clone()
    } else {
        object.trace.lock().clone()
    };
    if vm.is_none(&global) || vm.is_none(&function) {
        return Ok(());
    }
    let result = report(&vm.trace_func, &function, object, event, argument);
    let local = match &result {
        Ok(local) if vm.is_none(local) => return Ok(()),
        Ok(local) => local.clone(),
        Err(_) => vm.ctx.none(),
    };
    let _old = std::mem::replace(&mut *object.trace.lock(), local);
    result.map(drop)
}

fn profile(object: &FrameRef, event: &str, argument: Value) -> PyResult<()> {
    let function = vm().profile_func.borrow().clone();
    match vm().is_none(&function) {
        true => Ok(()),
        false => report(&vm().profile_func, &function, object, event, argument).map(drop),
    }
}

fn trace_and_profile(object: &FrameRef, event: &str, argument: Value) -> PyResult<()> {
    trace(object, event, argument)?;
    profile(object, event, argument)
}

fn wants_events() -> bool {
    is_any_function_set() && !TRACING.get().is_reporting.get()
}

fn peek(frame: Frame, operand: Operand) -> Value {
    match operand.is_constant() {
        true => frame.unit().bytecode.constant(operand),
        false => frame.get(operand.reg()),
    }
}

/// The built-in function or bound method that a call is about to run.
fn native_callee(frame: Frame, operands: &[Operand]) -> PyResult<Option<Owned>> {
    let (callee, receiver) = (peek(frame, operands[0]), peek(frame, operands[1]));
    if Native::of(callee).is_none() {
        return Ok(None);
    }
    let bound = match receiver.is_null() {
        true => callee.to_object(),
        false => vm().call_if_get_descriptor(callee.object(), receiver.to_object())?,
    };
    Ok(Some(bound.into()))
}

fn end_native_call(frame: Frame, object: &FrameRef, event: &str) -> PyResult<()> {
    let native = with_progress(frame, |progress| progress.native.take());
    native.map_or(Ok(()), |native| profile(object, event, Value::of(&native)))
}

fn trace_exception(object: &FrameRef, error: &PyBaseExceptionRef) -> PyResult<()> {
    let details = (
        error.class().to_owned(),
        error.clone(),
        error.__traceback__(),
    );
    trace(object, "exception", Value::of(&vm().new_tuple(details)))
}

/// The generator that an instruction is about to resume.
fn resumed_by(frame: Frame, op: Op) -> Option<PyObjectRef> {
    let operand = match op {
        Op::Next { iterator, .. } => iterator,
        Op::Send { receiver, .. } => receiver,
        _ => return None,
    };
    Generator::of_any_kind(peek(frame, operand))
        .filter(|it| !it.frame.unit().is_hidden)
        .map(|generator| generator.object.to_object())
}

/// The end of a generator shows as an exception in the frame that resumed it, as debuggers expect.
fn end_resumption(frame: Frame, object: &FrameRef) -> PyResult<()> {
    let has_ended = |generator: &PyObjectRef| {
        Generator::of_any_kind(Value::of(generator)).is_some_and(Generator::is_finished)
    };
    let resumed = with_progress(frame, |progress| progress.resumed.take());
    let Some((_, pc)) = resumed.filter(|(generator, _)| has_ended(generator)) else {
        return Ok(());
    };
    let next = frame.pc.replace(pc);
    let result = trace_exception(object, &vm().new_stop_iteration(None));
    frame.pc.set(next);
    result
}

/// Gives the events that come before the frame's current instruction.
#[cold]
pub(crate) fn before_instruction(frame: Frame) -> PyResult<()> {
    let (unit, pc) = (frame.unit(), frame.pc.get());
    // The call of a generator function only makes the generator.
    if unit.is_resumable() && Generator::holding(frame).is_none() {
        return Ok(());
    }
    monitoring::before_instruction(frame)?;
    if !wants_events() {
        return Ok(());
    }
    let (op, object, line) = (unit.op(pc), host_frames::object_of(frame)?, unit.line(pc));
    end_native_call(frame, &object, "c_return")?;
    end_resumption(frame, &object)?;
    if let Op::Enter { .. } = op {
        let is_resumed = pc > 0 && matches!(unit.op(pc - 1), Op::Yield { .. });
        with_progress(frame, |progress| progress.line = is_resumed.then_some(line));
        return trace_and_profile(&object, "call", Value::none());
    }
    let is_new_line = with_progress(frame, |progress| {
        // A frame that was running when events began is in the middle of a line.
        if progress.line.is_none() && unit.detail == Detail::Effects {
            progress.line = Some(unit.line(pc.saturating_sub(1)));
        }
        let is_new_line = may_start_line(unit, op)
            && (progress.line.replace(line) != Some(line))
                | std::mem::take(&mut progress.has_looped);
        // The loop that passes values to and from the iterator of a `yield from` is not in the source.
        progress.has_looped |= matches!(op, Op::Loop { .. }) && !is_delegation_loop(unit, pc);
        is_new_line
    });
    if is_new_line && *object.trace_lines.lock() {
        trace(&object, "line", Value::none())?;
    }
    if *object.trace_opcodes.lock() {
        trace(&object, "opcode", Value::none())?;
    }
    let resumed = resumed_by(frame, op).map(|generator| (generator, pc));
    with_progress(frame, |progress| progress.resumed = resumed);
    match op {
        Op::Return { source } | Op::Yield { source, .. } => {
            trace_and_profile(&object, "return", peek(frame, source))
        }
        Op::Call { operands, .. } if !vm().is_none(&vm().profile_func.borrow()) => {
            if let Some(native) = native_callee(frame, unit.bytecode.list(operands))? {
                profile(&object, "c_call", native.value())?;
                with_progress(frame, |progress| progress.native = native.into_option());
            }
            Ok(())
        }
        _ => Ok(()),
    }
}

fn may_start_line(unit: &Unit, op: Op) -> bool {
    match unit.detail {
        Detail::Lines => matches!(op, Op::Nop),
        Detail::Effects => !matches!(
            op,
            Op::Check { .. } | Op::Nop | Op::LoadClosure { .. } | Op::MakeCell { .. }
        ),
    }
}

fn is_delegation_loop(unit: &Unit, pc: Pc) -> bool {
    let origin = unit.bytecode.origins[pc as usize] as usize;
    unit.is_resumable()
        && matches!(
            unit.code().instructions.read_op(origin),
            rustpython_vm::bytecode::Instruction::JumpBackwardNoInterrupt { .. }
        )
}

/// Notes that a generator is about to be resumed with an exception.
#[cold]
pub(crate) fn before_throw(frame: Frame) {
    if host_frames::object_of(frame).is_ok() {
        with_progress(frame, |progress| progress.is_thrown_into = true);
    }
}

/// Gives the events of an exception that has reached a frame, and the exception that goes on.
#[cold]
pub(crate) fn after_raise(
    frame: Frame,
    error: PyBaseExceptionRef,
    is_new_here: bool,
) -> PyBaseExceptionRef {
    let has_object = frame.view.borrow().is_some();
    let is_thrown_into = has_object
        && with_progress(frame, |progress| {
            std::mem::take(&mut progress.is_thrown_into)
        });
    let failure = monitoring::after_raise(frame, &error, is_new_here, is_thrown_into).err();
    let error = failure.unwrap_or(error);
    let Some(object) = wants_events()
        .then(|| host_frames::object_of(frame).ok())
        .flatten()
    else {
        return error;
    };
    let arrive = || {
        if is_thrown_into {
            trace_and_profile(&object, "call", Value::none())?;
        }
        end_native_call(frame, &object, "c_exception")?;
        with_progress(frame, |progress| progress.resumed.take());
        if is_new_here {
            trace_exception(&object, &error)?;
        }
        Ok(())
    };
    let error = arrive().err().unwrap_or(error);
    let is_leaving = frame.unit().bytecode.handlers[frame.pc.get() as usize].is_none();
    let leave = || {
        // The clean-up that raises an exception again is on no line.
        let pc = frame.pc.get();
        host_frames::rewind(frame, &error);
        let result = trace_and_profile(&object, "return", Value::none());
        frame.pc.set(pc);
        result
    };
    let left = is_leaving.then(leave);
    left.and_then(Result::err).unwrap_or(error)
}

pub(crate) static TRACING: Global<State> = Global::unset();
