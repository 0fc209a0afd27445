//! When to compile a region, and putting its new code to use.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::LazyLock;
use std::time::Instant;

use retic_interp::engine;

use crate::lower::{Backend, Unfinished};
use crate::region::{Region, Root, free_retired};
use crate::{dump, jit, optimise, statistics, tier, verify};

/// Recompiling waits until the exits that it would save have cost about as much. At this threshold,
/// that is one exit per node.
const THRESHOLD_PER_NODE: usize = 100;

/// A compilation that has been started.
pub struct Pending {
    code: Unfinished,
    /// How many new traces it has.
    traces: u64,
    /// How many guards it emits, and how many inference has removed.
    guards: (u64, u64),
}

/// Control has gone to the interpreter, perhaps for want of a trace that is not compiled yet.
pub fn note_wasted_exit(region: &Rc<Region>) {
    if region.uncompiled.get() == 0 {
        return;
    }
    if region.pending.borrow().is_some() {
        return finish_if_ready(region);
    }
    region.wasted_exits.set(region.wasted_exits.get() + 1);
    let nodes = region.code.borrow().as_ref().map_or(0, |code| code.nodes);
    if region.wasted_exits.get() * THRESHOLD_PER_NODE >= nodes * engine().options.threshold as usize
        && tier::has_native_room()
        && region.is_valid()
    {
        start(region, may_use_background());
        finish_if_ready(region);
    }
}

/// A run that is being counted, dumped or tested must repeat exactly, so it has one thread.
fn may_use_background() -> bool {
    static HAS_SPARE_CORE: LazyLock<bool> =
        LazyLock::new(|| std::thread::available_parallelism().is_ok_and(|cores| cores.get() > 1));
    let (options, own) = (&engine().options, &jit().options);
    options.threshold as usize >= THRESHOLD_PER_NODE
        && !(options.counts || options.verify || own.dump_traces || own.dump_clif)
        && *HAS_SPARE_CORE
}

/// Starts to compile all of a region's traces.
fn start(region: &Rc<Region>, in_background: bool) {
    let started = Instant::now();
    let attempt = || {
        let backend = jit().backend.get_or_init(Backend::new).as_ref()?;
        let graph = if engine().options.verify {
            verify::optimise(region).unwrap_or_else(|fault| {
                eprint!("{}", fault.listing);
                verify::fail(&format!("in the traces of {:?}, {fault}", region.unit))
            })
        } else {
            optimise::optimise(region, |_, _| {})
        };
        if jit().options.dump_traces {
            eprint!("{}", dump::region(region, &graph));
        }
        Some(Pending {
            code: backend.compile(region, &graph, in_background)?,
            traces: region.uncompiled.get(),
            guards: statistics::count_guards(region, &graph),
        })
    };
    let pending = catch_unwind(AssertUnwindSafe(attempt)).unwrap_or_else(|_| {
        fail_if_verifying(region, "the compiler panicked");
        None
    });
    jit().statistics.borrow_mut().compile_time += started.elapsed();
    match pending {
        Some(_) => *region.pending.borrow_mut() = pending,
        None => give_up(region),
    }
}

fn finish_if_ready(region: &Rc<Region>) {
    let Some(pending) = region
        .pending
        .borrow_mut()
        .take_if(|pending| pending.code.is_ready())
    else {
        return;
    };
    let Some(code) = pending.code.finish() else {
        fail_if_verifying(region, "Cranelift refused the code");
        return give_up(region);
    };
    let (earlier, mut statistics) = (
        region.guard_counts.replace(pending.guards),
        jit().statistics.borrow_mut(),
    );
    statistics.guards_emitted = statistics.guards_emitted + pending.guards.0 - earlier.0;
    statistics.guards_removed_by_inference =
        statistics.guards_removed_by_inference + pending.guards.1 - earlier.1;
    statistics.traces_compiled += pending.traces;
    statistics.compilations += 1;
    drop(statistics);
    region
        .uncompiled
        .set(region.uncompiled.get() - pending.traces);
    region.wasted_exits.set(0);
    region.install(Some(code));
    free_retired();
}

fn fail_if_verifying(region: &Region, cause: &str) {
    if engine().options.verify {
        verify::fail(&format!("in the traces of {:?}, {cause}", region.unit));
    }
}

/// The compiler has failed, so the interpreter keeps the function.
fn give_up(region: &Region) {
    *jit()
        .statistics
        .borrow_mut()
        .aborts
        .entry("the compiler failed")
        .or_default() += 1;
    Root::of(region.unit).discards.set(u32::MAX / 2);
    region.discard();
}
