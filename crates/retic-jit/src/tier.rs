//! When to record, and what follows an exit from compiled code.

use std::rc::Rc;

use retic_bytecode::Reg;
use retic_interp::{Exception, Frame, Resumed, Return, engine};
use retic_object::vm;

use crate::compile::note_wasted_exit;
use crate::region::{Region, Root, free_retired};
use crate::trace::{Exit, ExitKind, FrameState, Slot};
use crate::{deoptimise, jit, presence, record};

/// A region gets no more traces once it has so many instructions.
const REGION_LIMIT: usize = 40_000;
/// An exit is hot at this fraction of the threshold for entry points.
const EXIT_FRACTION: u32 = 8;
/// An exit is given up after so many recordings that got nowhere.
const ATTEMPTS: u32 = 4;

/// How long an entry point waits, after so many setbacks.
pub fn delay(setbacks: u32) -> u32 {
    engine()
        .options
        .threshold
        .max(1)
        .saturating_mul(1 << setbacks.min(20))
}

pub fn enter(frame: Frame, entry: u16) -> Resumed {
    let (unit, index) = (frame.unit(), usize::from(entry));
    let root = Root::of(unit);
    let has_trace = |start: &Rc<Exit>| start.trace.get().is_some();
    let is_recorded = (root.region.borrow().as_ref())
        .is_some_and(|region| region.entries[index].get().is_some_and(has_trace));
    if !is_recorded && !root.hotness[index].is_worthwhile(delay(0)) {
        unit.counters[index].set(delay(0));
        return Resumed::Interpret;
    }
    engine().before_tracing();
    let globals = *frame.function().globals();
    let region = root
        .region
        .borrow_mut()
        .get_or_insert_with(|| Region::new(unit, globals))
        .clone();
    if !suits(&region, frame) {
        unit.counters[index].set(delay(0));
    } else if is_recorded {
        unit.counters[index].set(0);
        note_wasted_exit(&region);
    } else {
        let start = region.entries[index]
            .get_or_init(|| entry_exit(root, &region, frame))
            .clone();
        // A recursive call must not start the same recording again.
        unit.counters[index].set(delay(start.failed_recordings.get() * 2));
        if can_record(&region, &start) {
            let resumed = record::record(&region, start.clone());
            if has_trace(&start) && !region.is_discarded.get() {
                unit.counters[index].set(0);
            }
            return resumed;
        }
    }
    Resumed::Interpret
}

fn entry_exit(root: &Root, region: &Region, frame: Frame) -> Rc<Exit> {
    let (unit, pc) = (frame.unit(), frame.pc.get());
    // A function starts with nothing but its parameters.
    let is_start = pc == 1 && !root.liveness.is_loop_head(pc);
    let first_unbound = presence::first_unbound(unit);
    let slot = |register| match (unit.bytecode.is_variable(register)
        || root.liveness.is_live(pc, register))
        && !(is_start && register >= first_unbound)
    {
        true => Slot::InFrame,
        false => Slot::Empty,
    };
    let slots = (0..unit.bytecode.register_count as u16)
        .map(Reg)
        .map(slot)
        .collect();
    region.new_exit(
        ExitKind::Entry,
        [FrameState {
            unit,
            globals: region.globals,
            pc,
            returns: Return::OUTSIDE,
            owner: None,
            slots,
        }]
        .into(),
        0,
        0,
    )
}

fn suits(region: &Region, frame: Frame) -> bool {
    region.globals == *frame.function().globals()
        && !frame.has_namespace()
        && !vm().use_tracing.get()
}

/// Recordings nest in deep recursion, and compiling is deep itself. Neither tests the native stack.
pub fn has_native_room() -> bool {
    const NATIVE_BYTES: usize = 2 << 20;
    engine().stack.native_room() > NATIVE_BYTES
}

fn can_record(region: &Region, start: &Exit) -> bool {
    has_native_room()
        && region.size.get() < REGION_LIMIT
        && start.failed_recordings.get() < ATTEMPTS
        && region.is_valid()
}

/// Counts an exit that has been taken, and says whether it is time to record from it.
fn is_due(region: &Rc<Region>, exit: &Exit) -> bool {
    note_wasted_exit(region);
    exit.taken.set(exit.taken.get().saturating_add(1));
    if exit.taken.get() <= delay(exit.failed_recordings.get() * 2) / EXIT_FRACTION
        || exit.trace.get().is_some()
    {
        return false;
    }
    exit.hotness.is_worthwhile(exit.taken.take()) && can_record(region, exit)
}

/// Goes back to the interpreter if an exit has just been taken, and records a trace if that is hot.
pub fn leave(frame: Frame) -> Option<Resumed> {
    let exception = engine().raised.take().map(Exception::from);
    let (region, exit) = deoptimise::deoptimise(frame)?;
    jit().statistics.borrow_mut().exits += 1;
    retic_object::run_deferred();
    if let Some(exception) = exception {
        return Some(
            match record::can_catch(&exit.snapshot) && is_due(&region, &exit) {
                true => record::record_raise(&region, exit, exception),
                false => Resumed::Raised(exception),
            },
        );
    }
    match exit.kind {
        ExitKind::Poll | ExitKind::Finalizers => {
            free_retired();
            return Some(engine().safe_point().map_or_else(
                |error| Resumed::Raised(error.into()),
                |()| Resumed::Interpret,
            ));
        }
        ExitKind::Invalid => free_retired(),
        ExitKind::Raised => {}
        ExitKind::Entry | ExitKind::Label | ExitKind::Guard => {
            if is_due(&region, &exit) {
                return Some(record::record(&region, exit));
            }
        }
    }
    Some(Resumed::Interpret)
}
