//! The tracing compiler.
//!
//! Each function has one [`region::Region`]: the trees of traces that have been recorded in it.
//! `record` watches the interpreter and writes a trace, `optimise` turns all of a region's traces
//! into one tree of blocks per label, and `lower` gives those to Cranelift as one function. When
//! that leaves through a side exit, `deoptimise` rebuilds the interpreter's frames. `verify` tests
//! what each of those passes has written.

mod assertion;
mod block;
mod compile;
mod deoptimise;
mod dump;
mod hotness;
mod lower;
mod optimise;
mod presence;
mod record;
mod region;
mod runtime;
mod statistics;
#[cfg(test)]
mod testing;
mod tier;
mod trace;
mod verify;

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::{Rc, Weak};

use retic_interp::{Tier, engine};
use retic_object::Global;
pub use statistics::Statistics;

#[derive(Clone, Copy)]
pub struct Options {
    /// Whether the facts from inference remove guards.
    pub infer_guards: bool,
    pub dump_traces: bool,
    pub dump_clif: bool,
    /// For testing exits: every so many guards, one fails although its condition holds.
    pub fail_guards_every: Option<u64>,
}

/// An exit that needs more words than this makes its region fail to compile.
const SPILL_WORDS: usize = 2048;

struct Jit {
    options: Options,
    /// `None` where Cranelift does not support the processor.
    backend: OnceCell<Option<lower::Backend>>,
    regions: RefCell<Vec<Weak<region::Region>>>,
    /// Machine code that has been replaced or discarded, but may still be running.
    retired: RefCell<Vec<(Rc<region::Region>, lower::Code)>>,
    /// The recipe of the exit that has just been taken, or zero, and then the words that it spilled.
    spilled: Box<[Cell<u64>]>,
    statistics: RefCell<Statistics>,
    guards_executed: Cell<u64>,
    type_guards_executed: Cell<u64>,
}

static JIT: Global<Jit> = Global::unset();

fn jit() -> &'static Jit {
    // SAFETY: the engine calls into the JIT only once `install` has set this.
    unsafe { JIT.get_unchecked() }
}

/// Makes the engine compile hot code from now on.
pub fn install(options: Options) {
    JIT.set(Jit {
        options,
        backend: OnceCell::new(),
        regions: RefCell::default(),
        retired: RefCell::default(),
        spilled: vec![Cell::new(0); SPILL_WORDS].into(),
        statistics: RefCell::default(),
        guards_executed: Cell::new(0),
        type_guards_executed: Cell::new(0),
    });
    engine().tier.set(Some(Tier {
        enter: tier::enter,
        leave: tier::leave,
        discard_all: region::discard_all,
        discard_stale: region::discard_stale,
    }));
}

pub fn statistics() -> Statistics {
    if engine().tier.get().is_none() {
        return Statistics::default();
    }
    Statistics {
        guards_executed: jit().guards_executed.get(),
        type_guards_executed: jit().type_guards_executed.get(),
        ..jit().statistics.borrow().clone()
    }
}
