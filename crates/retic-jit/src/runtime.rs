//! What compiled code calls to run unknown code. None of these may be unwound through.

use retic_bytecode::{Op, Pc, Routine};
use retic_interp::{Frame, InlinedFrame, Resumed, Return, Unit, engine, interpret, run_routine};
use retic_object::{Owned, Value};
use rustpython_vm::PyResult;

use crate::region::Root;
use crate::trace::Exit;
use crate::{jit, tier};

/// What a call gives in place of a value when it has raised. No object has this address.
pub const RAISED: u64 = 1;

/// Where in the Python program a call from compiled code is.
pub struct CallSite {
    pc: Pc,
    inlined: Box<[InlinedFrame]>,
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
            inlined: inlined.collect(),
        }
    }

    /// Makes the call, with the frames as the interpreter would have them.
    #[inline(always)]
    fn around(&'static self, caller: Frame, call: impl FnOnce() -> PyResult<Owned>) -> u64 {
        let depth = &engine().stack.depth;
        caller.pc.set(self.pc);
        caller.inlined.set(Some(&self.inlined));
        depth.set(depth.get() + self.inlined.len());
        let result = call();
        depth.set(depth.get() - self.inlined.len());
        caller.inlined.set(None);
        result.map_or_else(
            |error| {
                jit().exception.set(Some(error.into()));
                RAISED
            },
            |value| value.leak().bits(),
        )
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

pub struct InvokeSite {
    site: CallSite,
    unit: &'static Unit,
    /// `None` for a generator function, whose first entry point is not where a call starts.
    root: Option<&'static Root>,
}

impl InvokeSite {
    pub fn new(site: CallSite, unit: &'static Unit) -> Self {
        Self {
            site,
            unit,
            root: matches!(unit.bytecode.op(0), Op::Enter { .. }).then(|| Root::of(unit)),
        }
    }
}

/// Calls a function whose first registers compiled code has put at the top of the stack.
pub extern "C" fn invoke(site: &'static InvokeSite, caller: Frame) -> u64 {
    site.site.around(caller, || {
        let (engine, stack) = (engine(), &engine().stack);
        let room = stack.check_room();
        let frame = stack.push(site.unit, Return::OUTSIDE);
        let result = room.and_then(|()| {
            // The interpreter takes over if a safe point is due.
            let resumed = site
                .root
                .filter(|_| !engine.burn(1))
                .and_then(|root| tier::run(root, frame, 0));
            match resumed {
                Some(Resumed::Returned(value)) => Ok(value),
                resumed => interpret(resumed.unwrap_or(Resumed::Interpret))
                    .inspect(|_| engine.advance_epoch()),
            }
        });
        stack.pop(frame);
        result
    })
}
