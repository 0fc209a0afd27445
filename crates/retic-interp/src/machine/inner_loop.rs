//! The interpreter's inner loop.
//!
//! All that an instruction may do is too much code for the machine's state to stay in registers. So
//! [`Machine::execute`] is made twice. The copy in this loop has `INNER` set, and each instruction's
//! code there ends where it says [`super::DEFER`]. The other copy then runs the instruction in full.

use retic_bytecode::Op;

use super::{Machine, Stop};
use crate::observer::NoObserver;
use crate::runtime::frame::Frame;

/// Runs the engine's current frame from its `pc`.
#[inline(never)]
pub(super) fn run() -> Stop {
    let (mut observer, mut stop) = (NoObserver, None);
    let mut machine = Machine::new(&mut observer);
    loop {
        loop {
            // SAFETY: as in `fetch`. Each instruction copies its fields out before anything can set a trap.
            match machine.execute::<true>(unsafe { &*(*machine.op).as_ptr() }) {
                Ok(()) => {}
                Err(Stop::Paused) => break,
                Err(_) => unreachable!("the inner loop only defers"),
            }
        }
        let (frame, op) = step(machine.frame, machine.op, &mut stop);
        if op.is_null() {
            return stop.expect("the machine has stopped");
        }
        (machine.frame, machine.op) = (frame, op);
        machine.constants = machine.bytecode().constants.as_ptr();
    }
}

type Position = *const std::cell::Cell<Op>;

/// Gives the next instruction, or null if the machine has stopped.
#[inline(never)]
fn step(frame: Frame, op: Position, stop: &mut Option<Stop>) -> (Frame, Position) {
    let mut observer = NoObserver;
    let mut machine = Machine {
        frame,
        op,
        constants: frame.unit().bytecode.constants.as_ptr(),
        observer: &mut observer,
    };
    if let Err(reason) = machine.step() {
        machine.save_pc();
        std::mem::forget(stop.replace(reason));
        return (frame, std::ptr::null());
    }
    (machine.frame, machine.op)
}
