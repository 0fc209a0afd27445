//! Raising: tracebacks, exception contexts and the search for a handler.

use retic_bytecode::{Op, Reg};
use retic_object::{Owned, vm};
use rustpython_vm::{AsObject, PyResult};

use crate::runtime::exception::{Exception, Kind};
use crate::runtime::frame::Return;
use crate::runtime::generator::Generator;
use crate::runtime::{engine, host_frames, traceback};
use crate::tracing;

/// Pops frames until one has a handler, and sets that up to run. If the frame that was entered
/// from outside has none either, the exception is the result.
#[cold]
pub(super) fn unwind(
    Exception {
        mut error,
        mut kind,
    }: Exception,
) -> PyResult<()> {
    let stack = &engine().stack;
    let first = stack.current.get().expect("a frame is running");
    if kind == Kind::Propagated && first.unit().raises_again(first.pc.get()) {
        kind = Kind::Reraised;
    }
    if kind != Kind::Reraised {
        traceback::set_context(&error, kind == Kind::Raised);
    }
    loop {
        let frame = stack.current.get().expect("a frame is running");
        if matches!(frame.unit().op(frame.pc.get()), Op::Next { .. })
            && error.fast_isinstance(vm().ctx.exceptions.stop_iteration)
        {
            // The `Finish` finds no item.
            frame.pc.set(frame.pc.get() + 1);
            return Ok(());
        }
        if kind != Kind::Reraised {
            traceback::add_frame(frame, &error);
        }
        if vm().use_tracing.get() && !frame.unit().is_hidden {
            error = tracing::after_raise(frame, error, kind != Kind::Reraised);
        }
        if let Some(handler) = frame.unit().bytecode.handlers[frame.pc.get() as usize] {
            frame.clear_from(handler.first_dead);
            frame.replace(Reg::RESULT, Owned::NULL);
            frame.replace(Reg::INSTANCE, Owned::NULL);
            frame.replace(handler.exception, error.into());
            frame.pc.set(handler.target);
            return Ok(());
        }
        if kind == Kind::Reraised {
            host_frames::rewind(frame, &error);
        }
        if frame.returns.get() == Return::OUTSIDE {
            return Err(error);
        }
        match Generator::holding(frame) {
            Some(generator) => {
                stack.unlink(frame);
                error = generator.fail(error);
            }
            None => stack.pop(frame),
        }
        kind = Kind::Propagated;
    }
}
