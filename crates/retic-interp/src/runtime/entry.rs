//! Starting or resuming a frame, in machine code if it has some.

use retic_bytecode::{Op, Pc};
use retic_object::{Owned, Value};
use rustpython_vm::PyResult;

use super::frame::{Frame, Return};
use super::{Resumed, engine};

/// Runs the engine's current frame from its `pc`, until the innermost frame that was entered from
/// outside returns or yields. That frame is left for the caller to pop.
#[inline(always)]
pub fn interpret(start: Resumed) -> PyResult<Owned> {
    let frame = engine().stack.current.get().expect("a frame is running");
    let (unit, pc) = (frame.unit(), frame.pc.get());
    if matches!(
        (&start, unit.bytecode.op(pc)),
        (Resumed::Interpret, Op::Enter { .. })
    ) && unit.has_native_code()
    {
        return match run_native(frame, pc + 1) {
            Some(Resumed::Returned(value)) if frame.returns.get() == Return::OUTSIDE => Ok(value),
            resumed => (engine().interpret_slowly)(resumed.unwrap_or(start)),
        };
    }
    (engine().interpret_slowly)(start)
}

/// Gives `None` if the frame's machine code cannot be entered there.
#[inline(always)]
pub(crate) fn run_native(frame: Frame, pc: Pc) -> Option<Resumed> {
    match frame.unit().native.get()(frame, pc.into()) {
        Value::NULL => (engine().tier.get()?.leave)(frame),
        value => {
            // SAFETY: compiled code gives up its reference to the result.
            let value = unsafe { Owned::adopt(value) };
            if retic_object::heap().saw_finalizer.get() {
                retic_object::run_deferred();
            }
            Some(Resumed::Returned(value))
        }
    }
}

/// Runs the frame that has just been pushed, and pops it.
pub fn run_frame(frame: Frame) -> PyResult<Owned> {
    let result = interpret(Resumed::Interpret);
    engine().stack.pop(frame);
    result
}
