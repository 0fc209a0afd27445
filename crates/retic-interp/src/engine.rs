//! The state of the process's one engine.

mod lifetimes;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use retic_object::{Global, HandledExceptions, LayoutError, Owned, heap};
use rustpython_vm::builtins::PyBaseExceptionRef;
use rustpython_vm::{PyResult, VirtualMachine};

use crate::frame::Stack;
use crate::library::cache::Caches;
use crate::ops::builtins::Builtins;
use crate::ops::iterate::Iterators;
use crate::{
    CheckMode, Checks, Exception, Frame, generator, globals, host_frames, lookup, routines,
};

/// Safe points are so many loop iterations or calls apart.
const FUEL: i64 = 50_000;

#[derive(Clone, Copy)]
pub struct Options {
    pub checks: CheckMode,
    /// Whether removed checks, and the facts that remove guards, run as assertions.
    pub verify: bool,
    /// Whether to count the checks and guards that run.
    pub counts: bool,
    /// How often a loop or function must run before the tier hears of it.
    pub threshold: u32,
}

/// How a frame came back from the tier.
pub enum Resumed {
    /// The interpreter goes on in the engine's current frame.
    Interpret,
    /// The frame that was entered has returned or yielded.
    Returned(Owned),
    /// The current instruction of the engine's current frame has raised.
    Raised(Exception),
}

/// The JIT, as the interpreter sees it.
#[derive(Clone, Copy)]
pub struct Tier {
    /// An entry point of the current frame is hot, and its machine code cannot be entered there.
    pub enter: fn(Frame, u16) -> Resumed,
    /// A frame's machine code has given null. If it got as far as an exit, this rebuilds the frames.
    pub leave: fn(Frame) -> Option<Resumed>,
    /// Discards all compiled code. Code that is running stops at its next validation.
    pub discard_all: fn(),
    /// Discards compiled code whose assumptions no longer hold, and so lets go of its constants.
    pub discard_stale: fn(),
}

pub struct Engine {
    pub options: Options,
    pub checks: Checks,
    pub back_doors: crate::BackDoors,
    pub tier: Cell<Option<Tier>>,
    /// Rises whenever code has run that compiled code knows nothing about.
    pub epoch: Cell<u64>,
    /// Once a program can see when objects die, compiled code keeps variables that it never reads.
    pub exact_lifetimes: Cell<bool>,
    lifetimes: lifetimes::Lifetimes,
    /// Once a program can see variables from outside, compiled code keeps them in their frames.
    pub exact_frames: Cell<bool>,
    /// Whether the program may look at the frames of a traceback.
    pub(crate) exact_tracebacks: Cell<bool>,
    /// What a call from compiled code has raised, until the exit that follows takes it.
    pub raised: Cell<Option<PyBaseExceptionRef>>,
    /// Whether the last `Routine::Send` has finished its receiver.
    pub(crate) has_finished: Cell<i64>,
    /// Whether some object has been given another class.
    pub classes_change: Cell<bool>,
    /// The code that runs on the host's interpreter, and why.
    pub left_to_host: RefCell<BTreeMap<String, String>>,
    /// What ends each safe point: it runs signal handlers, and may run other threads.
    pub interrupt: Cell<fn() -> PyResult<()>>,
    pub stack: Stack,
    /// Where the other threads keep their frames while they wait.
    pub waiting_stacks: RefCell<Vec<&'static Stack>>,
    pub(crate) builtins: Builtins,
    pub(crate) caches: Caches,
    pub(crate) callables: crate::ops::callables::Layouts,
    pub(crate) stand_ins: crate::stand_ins::StandIns,
    pub(crate) exceptions: crate::ops::exceptions::State,
    pub(crate) key_rules: crate::key_rules::State,
    pub(crate) iterators: Iterators,
    pub(crate) generators: generator::Pools,
    pub(crate) awaitables: crate::awaitable::Pools,
    pub(crate) globals: globals::State,
    pub(crate) lookups: lookup::State,
    pub(crate) published: host_frames::Published,
    pub(crate) tracing: crate::tracing::State,
    pub(crate) delegates: routines::Delegates,
}

static ENGINE: Global<Engine> = Global::unset();

#[inline(always)]
pub fn engine() -> &'static Engine {
    ENGINE.get()
}

/// Takes over the running of Python code. It must be called once, on the thread that has entered
/// `vm`, which must never move or end. `correct` may change native methods, before the engine
/// learns which of them it has direct paths for.
pub fn start(
    vm: &'static VirtualMachine,
    options: Options,
    correct: fn(),
) -> Result<(), LayoutError> {
    // Classes that exist before the heap get no shape.
    let (iterators, caches) = (Iterators::new_class(vm), Caches::new_class(vm));
    retic_object::start(vm)?;
    HandledExceptions::push(None);
    ENGINE.set(Engine {
        options,
        checks: Checks::new(),
        back_doors: Default::default(),
        tier: Cell::new(None),
        epoch: Cell::new(0),
        exact_lifetimes: Cell::new(false),
        lifetimes: Default::default(),
        exact_frames: Cell::new(false),
        exact_tracebacks: Cell::new(false),
        raised: Cell::new(None),
        has_finished: Cell::new(0),
        classes_change: Cell::new(false),
        left_to_host: RefCell::default(),
        interrupt: Cell::new(|| retic_object::vm().check_signals()),
        stack: Stack::new(),
        waiting_stacks: RefCell::default(),
        builtins: Builtins::default(),
        caches: Caches::new(caches),
        callables: crate::ops::callables::Layouts::probe(),
        stand_ins: Default::default(),
        exceptions: Default::default(),
        key_rules: Default::default(),
        iterators: Iterators::new(iterators),
        generators: Default::default(),
        awaitables: crate::awaitable::Pools::new(),
        globals: Default::default(),
        lookups: lookup::State::new(),
        published: Default::default(),
        tracing: Default::default(),
        delegates: Default::default(),
    });
    crate::hooks::install();
    correct();
    crate::library::install();
    crate::ops::ordered::install();
    crate::back_doors::install();
    crate::limits::install();
    engine().builtins.register();
    engine().stand_ins.register();
    crate::key_rules::install();
    heap().fuel.set(FUEL);
    Ok(())
}

impl Engine {
    #[inline(always)]
    pub fn advance_epoch(&self) {
        self.epoch.set(self.epoch.get() + 1);
    }

    pub fn discard_compiled_code(&self) {
        self.advance_epoch();
        self.tier.get().inspect(|tier| (tier.discard_all)());
    }

    /// Sets one of the flags that make compiled code more careful.
    pub fn require(&self, flag: &Cell<bool>) {
        if !flag.replace(true) {
            self.discard_compiled_code();
        }
    }

    /// Compiled code must now free objects at the moment that the interpreter would.
    pub fn require_exact_lifetimes(&self) {
        heap().saw_finalizer.set(true);
        self.require(&self.exact_lifetimes);
    }

    /// Compiled code must now keep every variable where a debugger or traceback can find it.
    pub fn require_exact_frames(&self) {
        self.require_exact_lifetimes();
        self.require(&self.exact_frames);
    }

    /// Whether no program could tell that a traceback has frame objects without variables.
    pub fn may_shorten_tracebacks(&self) -> bool {
        !(self.exact_tracebacks.get() || self.exact_lifetimes.get() || heap().saw_finalizer.get())
    }

    /// Burns fuel, and says whether it is time for a safe point.
    #[inline(always)]
    pub fn burn(&self, amount: i64) -> bool {
        let fuel = heap().fuel.get() - amount;
        heap().fuel.set(fuel);
        fuel <= 0
    }

    /// Does what waits for a moment at which any Python code may run.
    #[cold]
    pub fn safe_point(&self) -> PyResult<()> {
        heap().fuel.set(FUEL);
        self.advance_epoch();
        if heap().saw_finalizer.get() {
            self.require_exact_lifetimes();
        }
        retic_object::run_deferred();
        crate::limits::check()?;
        retic_object::collect_if_due();
        self.interrupt.get()()
    }
}
