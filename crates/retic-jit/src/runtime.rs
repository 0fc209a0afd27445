//! What compiled code calls to run unknown code. None of these may be unwound through.

use retic_bytecode::{Pc, Routine};
use retic_interp::{
    Frame, InlinedFrame, Resumed, engine, interpret_slowly, recursion_error, resume_or_next,
    run_routine,
};
use retic_object::{Owned, Value};
use rustpython_vm::PyResult;

use crate::tier;
use crate::trace::Exit;

/// What a call gives in place of a value when it has raised. No object has this address.
pub const RAISED: u64 = 1;

/// Where in the Python program a call from compiled code is.
pub struct CallSite {
    pub pc: Pc,
    pub inlined: Box<[InlinedFrame]>,
    /// What those add to the depth of recursion.
    pub depth: usize,
}

impl CallSite {
    /// `exit` is the one that the call takes if it raises.
    pub fn new(exit: &Exit) -> Self {
        let inlined = exit.snapshot[1..].iter().map(|frame| InlinedFrame {
            unit: frame.unit,
            globals: frame.globals,
            pc: frame.pc,
        });
        Self {
            pc: exit.snapshot[0].pc,
            depth: inlined.clone().map(|call| call.unit.depth()).sum(),
            inlined: inlined.collect(),
        }
    }

    /// Makes the call, with the frames as the interpreter would have them.
    #[inline(always)]
    fn around(&'static self, caller: Frame, call: impl FnOnce() -> PyResult<Owned>) -> u64 {
        let depth = &engine().stack.depth;
        caller.pc.set(self.pc);
        caller.inlined.set(Some(&self.inlined));
        depth.set(depth.get() + self.depth);
        let result = call();
        depth.set(depth.get() - self.depth);
        caller.inlined.set(None);
        to_word(result)
    }
}

pub struct RoutineSite {
    pub site: CallSite,
    pub routine: Routine,
    pub argument_count: usize,
}

/// # Safety
/// `arguments` must point at as many values as the site says.
pub unsafe extern "C" fn run(
    site: &'static RoutineSite,
    caller: Frame,
    arguments: *const Value,
) -> u64 {
    // SAFETY: the caller promises it.
    let arguments = unsafe { std::slice::from_raw_parts(arguments, site.argument_count) };
    site.site.around(caller, || {
        retic_object::run_deferred();
        run_routine(site.routine, arguments)
    })
}

pub extern "C" fn next(site: &'static CallSite, caller: Frame, iterator: Value) -> u64 {
    site.around(caller, || resume_or_next(iterator))
}

/// Ends a call that compiled code has made, whose callee's machine code has given `result`. That is
/// null if it has left the rest, or all, to the interpreter.
pub extern "C" fn complete(frame: Frame, result: Value) -> u64 {
    let stack = &engine().stack;
    // Compiled code lends the function to the frame.
    frame.function().retain().leak();
    let result = match result {
        Value::NULL => match tier::leave(frame) {
            Some(resumed) => interpret_slowly(resumed),
            None if stack.is_within_limits() => interpret_slowly(Resumed::Interpret),
            None => Err(recursion_error()),
        },
        // SAFETY: compiled code gives up its reference to the result.
        value => Ok(unsafe { Owned::adopt(value) }),
    };
    stack.pop(frame);
    to_word(result)
}

#[inline(always)]
fn to_word(result: PyResult<Owned>) -> u64 {
    match result {
        Ok(value) => value.leak().bits(),
        Err(error) => {
            engine().raised.set(Some(error));
            RAISED
        }
    }
}
