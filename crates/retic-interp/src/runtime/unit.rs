//! What the engine keeps for each code object.

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::hash_map::Entry;

use retic_bytecode::{Bytecode, Claim, Detail, Op, Pc, Role, Routine, Untranslatable, translate};
use retic_flow::Function;
use retic_object::{Address, Value, attach, attachment};
use rustc_hash::FxHashMap;
use rustpython_vm::builtins::PyCode;
use rustpython_vm::bytecode::CodeFlags;
use rustpython_vm::{Py, PyRef};

use super::frame::Frame;
use super::helper::Helper;
use super::plan::Plan;
use super::{engine, host_frames, traceback};

/// The name that the files of stand-ins are frozen under.
const STAND_IN_PATH: &str = "<stand-ins>";

/// What hangs on a code object.
pub(crate) struct Attached {
    pub unit: Result<Unit, Untranslatable>,
    /// The form of the code that the host's interpreter can run, if that is another.
    pub for_host: OnceCell<Option<PyRef<PyCode>>>,
    /// The translation that runs while a trace function is set.
    pub with_lines: OnceCell<Option<Box<Unit>>>,
}

impl Attached {
    #[inline(always)]
    pub fn of(code: &Py<PyCode>) -> &'static Self {
        let attached = Self::existing(code).unwrap_or_else(|| Self::make(code));
        // SAFETY: this lives as long as the code, which whoever runs or compiles it keeps alive.
        unsafe { &*std::ptr::from_ref(attached) }
    }

    #[inline(always)]
    fn existing(code: &Py<PyCode>) -> Option<&Self> {
        // SAFETY: nothing else is ever attached to code.
        unsafe { attachment(code) }
    }

    #[cold]
    fn make(code: &Py<PyCode>) -> &Self {
        retic_object::expand_code(code);
        let checks = &engine().checks;
        let unit = Unit::new(code, Detail::Effects);
        let own = Self {
            unit,
            for_host: OnceCell::new(),
            with_lines: OnceCell::new(),
        };
        // SAFETY: as in `existing`.
        let attached = unsafe { attach(code, own) };
        attached.unit.iter().for_each(|unit| checks.adopt(unit));
        engine().flows.adopt(code, Unit::of(code).ok());
        attached
    }
}

/// An inline cache.
pub(crate) struct Cache {
    pub class_version: Cell<u32>,
    pub plan: Cell<Plan>,
    pub globals_version: Cell<u64>,
    /// Zero if the name is a global.
    pub builtins_version: Cell<u64>,
    /// The address of a global's value.
    pub slot: Cell<Address>,
}

impl Default for Cache {
    fn default() -> Self {
        Self {
            class_version: Cell::new(u32::MAX),
            globals_version: Cell::new(u64::MAX),
            plan: Cell::new(Plan::Slow),
            builtins_version: Cell::new(0),
            slot: Cell::new(Address::NULL),
        }
    }
}

/// Runs the current frame from the entry point at a `pc`. Gives what the frame returns or yields,
/// with a reference, or null if the interpreter must go on: see [`crate::Tier::leave`].
pub type NativeCode = extern "C" fn(Frame, u64) -> Value;

extern "C" fn decline(_: Frame, _: u64) -> Value {
    Value::NULL
}

/// An instruction that a trap has replaced.
struct Trapped {
    op: Op,
    /// Whether the trap is wanted after it has first been met.
    is_lasting: bool,
}

/// A code object that the engine can run.
pub struct Unit {
    pub bytecode: Bytecode,
    pub(crate) detail: Detail,
    code: Value,
    pub(crate) caches: Box<[Cache]>,
    /// For each entry point, how many more visits make it hot.
    pub counters: Box<[Cell<u32>]>,
    /// The engine's clock when the code first ran.
    pub first_run: u64,
    pub frame_size: u64,
    /// The number of parameters, if all can be given by position and none gathers others.
    pub plain_parameters: Option<usize>,
    /// A helper that does the same for most arguments.
    pub(crate) shortcut: Cell<Option<&'static Helper>>,
    /// Whether the code belongs to the program that was checked.
    pub is_checked: bool,
    /// Whether it stands in for a built-in function, so that no program may see its frames.
    pub is_hidden: bool,
    pub(crate) tracebacks: traceback::Shortcut,
    /// Whether compiled code may know the code and defaults of some function with this code.
    pub is_traced: Cell<bool>,
    /// Its part of the flow graph, while it is followed.
    pub flow: Cell<Option<&'static Function>>,
    trapped: RefCell<FxHashMap<Pc, Trapped>>,
    pub(crate) writes: super::blame::Writes,
    /// Machine code for some of the entry points.
    pub native: Cell<NativeCode>,
    /// The tier's own data.
    pub compiled: OnceCell<Box<dyn Any>>,
}

impl Unit {
    pub const NO_CODE: NativeCode = decline;

    pub(crate) fn new(code: &Py<PyCode>, detail: Detail) -> Result<Self, Untranslatable> {
        // This may bring back checks, so it comes before the translation.
        (engine().watchers.before_first_run)(code);
        let role = if code.source_path().as_bytes() == STAND_IN_PATH.as_bytes() {
            Role::StandIn
        } else if (engine().watchers.watches_lookups)(code) {
            Role::Watched
        } else {
            Role::Ordinary
        };
        let bytecode = translate(code, &engine().checks.marks_in(code), detail, role)?;
        host_frames::anticipate_observers(code);
        let is_plain = !code
            .flags
            .intersects(CodeFlags::VARARGS | CodeFlags::VARKEYWORDS)
            && code.kwonlyarg_count == 0;
        let threshold = if engine().tier.get().is_some() && detail == Detail::Effects {
            engine().options.threshold
        } else {
            u32::MAX
        };
        Ok(Self {
            detail,
            code: Value::of(code),
            caches: (0..bytecode.cache_count)
                .map(|_| Cache::default())
                .collect(),
            counters: bytecode
                .entries
                .iter()
                .map(|_| Cell::new(threshold))
                .collect(),
            first_run: engine().clock(),
            frame_size: (Frame::HEADER_SIZE + 8 * bytecode.register_count) as u64,
            plain_parameters: is_plain.then_some(code.arg_count as usize),
            shortcut: Cell::new(None),
            is_checked: engine().checks.covers(code),
            is_hidden: role == Role::StandIn,
            tracebacks: Default::default(),
            is_traced: Cell::new(false),
            flow: Cell::new(None),
            trapped: RefCell::default(),
            writes: Default::default(),
            native: Cell::new(Unit::NO_CODE),
            compiled: OnceCell::new(),
            bytecode,
        })
    }

    /// The unit of a code object, which is translated on first use.
    #[inline(always)]
    pub fn of(code: &Py<PyCode>) -> Result<&'static Self, Untranslatable> {
        Attached::of(code).unit.as_ref().map_err(|reason| *reason)
    }

    /// The unit of a code object that has been translated already.
    pub(crate) fn existing(code: &Py<PyCode>) -> Option<&Self> {
        Attached::existing(code)?.unit.as_ref().ok()
    }

    #[inline(always)]
    pub(crate) fn has_native_code(&self) -> bool {
        !std::ptr::fn_addr_eq(self.native.get(), Self::NO_CODE)
    }

    pub fn code(&self) -> &'static Py<PyCode> {
        // SAFETY: it is the code that owns the unit.
        unsafe { self.code.cast_unchecked() }
    }

    /// What one of its frames adds to the depth of recursion.
    #[inline(always)]
    pub fn depth(&self) -> usize {
        usize::from(!self.is_hidden)
    }

    /// Whether a call only makes a generator, a coroutine or an asynchronous generator.
    pub fn is_resumable(&self) -> bool {
        self.code()
            .flags
            .intersects(CodeFlags::GENERATOR | CodeFlags::COROUTINE)
    }

    /// The instruction at `pc`, whether or not a trap has replaced it.
    #[inline(always)]
    pub fn op(&self, pc: Pc) -> Op {
        match self.bytecode.op(pc) {
            Op::Trap => self.trapped.borrow()[&pc].op,
            op => op,
        }
    }

    /// Whether an exception that comes out of an instruction has been in this frame before.
    pub fn raises_again(&self, pc: Pc) -> bool {
        matches!(
            self.op(pc),
            Op::Run {
                routine: Routine::StopValue | Routine::EndAsyncFor,
                ..
            }
        )
    }

    /// Whether a call only makes a plain generator.
    pub(crate) fn makes_generator(&self) -> bool {
        self.is_resumable() && !self.code().flags.contains(CodeFlags::COROUTINE)
    }

    /// Makes the removed checks run from now on, in running frames too.
    pub(crate) fn restore_checks(&self) {
        (self.bytecode.notes.iter())
            .filter(|note| matches!(note.claim, Claim::RemovedCheck(_)))
            .for_each(|note| self.set_trap(note.pc));
    }

    /// Changes what an instruction has learnt, and leaves any trap in place.
    pub(crate) fn update_op(&self, pc: Pc, op: Op) {
        match self.trapped.borrow_mut().get_mut(&pc) {
            Some(trapped) => trapped.op = op,
            None => self.bytecode.ops[pc as usize].set(op),
        }
    }

    pub(crate) fn set_trap(&self, pc: Pc) {
        self.trap(pc, true);
    }

    /// Sets a trap that is only wanted the first time that an instruction runs.
    pub(crate) fn set_passing_trap(&self, pc: Pc) {
        self.trap(pc, false);
    }

    fn trap(&self, pc: Pc, is_lasting: bool) {
        let (op, mut trapped) = (
            self.bytecode.ops[pc as usize].replace(Op::Trap),
            self.trapped.borrow_mut(),
        );
        trapped
            .entry(pc)
            .or_insert(Trapped { op, is_lasting })
            .is_lasting |= is_lasting;
    }

    pub(crate) fn lift_passing_trap(&self, pc: Pc) {
        if let Entry::Occupied(trapped) = self.trapped.borrow_mut().entry(pc)
            && !trapped.get().is_lasting
        {
            self.bytecode.ops[pc as usize].set(trapped.remove().op);
        }
    }

    /// The source line of an instruction.
    pub fn line(&self, pc: Pc) -> usize {
        let origin = self.bytecode.origins.get(pc as usize);
        origin.map_or(0, |&origin| {
            self.code().locations[origin as usize].0.line.get()
        })
    }
}

impl PartialEq for Unit {
    fn eq(&self, other: &Self) -> bool {
        self.code == other.code
    }
}

impl Eq for Unit {}

impl std::hash::Hash for Unit {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.code.hash(state);
    }
}

impl std::fmt::Debug for Unit {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}", self.code().qualname)
    }
}
