//! The state that all other layers share: the process's one engine, its frames, and what it keeps for
//! each code object.

pub mod blame;
pub mod call_stack;
pub mod checks;
pub mod entry;
pub mod exception;
pub mod flows;
pub mod frame;
pub mod generator;
pub mod helper;
pub(crate) mod host_frames;
mod lifetimes;
pub mod limits;
pub mod natives;
pub mod plan;
pub mod stack;
pub(crate) mod traceback;
pub mod unit;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use retic_object::{Global, Name, Owned, Pool, Value, heap};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyCode, PyType};
use rustpython_vm::{Py, PyResult};

use self::checks::{CheckMode, Checks};
use self::exception::Exception;
use self::flows::Flows;
use self::frame::Frame;
use self::stack::Stack;

/// Safe points are so many loop iterations or calls apart.
const FUEL: i64 = 50_000;

#[derive(Clone, Copy)]
pub struct Options {
    pub checks: CheckMode,
    /// Whether inference goes on while the program runs.
    pub follows_flows: bool,
    /// Whether the program goes on after a failed check.
    pub tolerates_failures: bool,
    /// Whether writes are recorded.
    pub blame: bool,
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
    pub flows: Flows,
    pub blame: blame::Blame,
    pub(crate) watchers: Watchers,
    /// The loop of the machine, for the layers below it that start or resume a frame.
    interpret_slowly: fn(Resumed) -> PyResult<Owned>,
    pub tier: Cell<Option<Tier>>,
    /// Rises whenever code has run that compiled code knows nothing about.
    pub epoch: Cell<u64>,
    /// The fuel that was burnt before the last safe point.
    burnt: Cell<u64>,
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
    pub iterators: Iterators,
    pub(crate) published: host_frames::Published,
}

static ENGINE: Global<Engine> = Global::unset();

#[inline(always)]
pub fn engine() -> &'static Engine {
    // SAFETY: as for the heap, nothing calls into the engine before it has started.
    unsafe { ENGINE.get_unchecked() }
}

impl Engine {
    pub(crate) fn start(
        options: Options,
        iterators: Iterators,
        watchers: Watchers,
        interpret_slowly: fn(Resumed) -> PyResult<Owned>,
    ) {
        ENGINE.set(Self {
            options,
            checks: Checks::new(),
            flows: Flows::default(),
            blame: Default::default(),
            watchers,
            interpret_slowly,
            tier: Cell::new(None),
            epoch: Cell::new(0),
            burnt: Cell::new(0),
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
            iterators,
            published: Default::default(),
        });
        limits::IS_ENGINE_THREAD.set(true);
        heap().fuel.set(FUEL);
    }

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

    /// All the fuel that has been burnt: a measure of time that is the same in every run.
    pub fn clock(&self) -> u64 {
        self.burnt
            .get()
            .saturating_add_signed(FUEL - heap().fuel.get() - heap().spilt_fuel.get())
    }

    /// Does what waits for a moment at which any Python code may run.
    #[cold]
    pub fn safe_point(&self) -> PyResult<()> {
        self.burnt.set(self.clock());
        heap().spilt_fuel.set(0);
        heap().fuel.set(FUEL);
        self.advance_epoch();
        if heap().saw_finalizer.get() {
            self.require_exact_lifetimes();
        }
        retic_object::run_deferred();
        limits::check()?;
        retic_object::collect_if_due();
        self.interrupt.get()()
    }
}

/// The class and the pool of the iterators that only loops can see.
pub struct Iterators {
    pub class: Value,
    pub(crate) pool: &'static Pool,
}

/// What the watch on back doors is told of, or asked, by the layers below it.
pub(crate) struct Watchers {
    pub before_first_run: fn(&Py<PyCode>),
    /// With the globals and the namespace.
    pub before_running: fn(&Py<PyCode>, Value, Value),
    /// Whether it must be told of each item that this code reads.
    pub watches_lookups: fn(&PyCode) -> bool,
    /// With a container and a key.
    pub before_lookup: fn(Value, Value),
    pub check_builtins: fn(),
    /// Whether a read of a module's attribute by this code must go through the host.
    pub watches_read: fn(&PyCode, Value, Name) -> bool,
    /// The same for assignments to the attributes of a class's instances.
    pub watches_changes: fn(&Py<PyType>) -> bool,
}
