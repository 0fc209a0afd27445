//! Regions: all the traces of one function, their machine code, and what that relies on.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use retic_bytecode::Liveness;
use retic_interp::{Assumption, Stack, Type, Unit, engine};
use retic_object::{Owned, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::compile::Pending;
use crate::hotness::Hotness;
use crate::jit;
use crate::lower::Code;
use crate::optimise::Signatures;
use crate::presence::Presence;
use crate::trace::{End, Exit, ExitKind, Label, Ref, Snapshot, Var};

/// What the JIT keeps for a unit, through all of its regions.
pub struct Root {
    pub liveness: Liveness,
    pub presence: Presence,
    pub region: RefCell<Option<Rc<Region>>>,
    /// How many regions have been discarded. Each makes the next one wait longer.
    pub discards: Cell<u32>,
    /// For each entry point.
    pub hotness: Box<[Hotness]>,
}

impl Root {
    #[inline]
    pub fn of(unit: &'static Unit) -> &'static Self {
        let make = || -> Box<dyn std::any::Any> {
            let ops: Vec<_> = (0..unit.bytecode.ops.len() as u32)
                .map(|pc| unit.op(pc))
                .collect();
            unit.is_traced.set(true);
            Box::new(Self {
                liveness: Liveness::new(&unit.bytecode, &ops),
                presence: Presence::new(unit, &ops),
                region: RefCell::default(),
                discards: Cell::new(0),
                hotness: unit
                    .counters
                    .iter()
                    .map(|_| Hotness::since(unit.first_run))
                    .collect(),
            })
        };
        unit.compiled
            .get_or_init(make)
            .downcast_ref()
            .expect("only the JIT sets it")
    }
}

/// Assumptions that can only stop holding when one version changes.
struct Watch {
    /// In an object that the region keeps alive.
    address: *const u32,
    version: u32,
    assumptions: Vec<Assumption>,
}

impl Watch {
    #[inline]
    fn current(&self) -> u32 {
        // SAFETY: the word belongs to a dict or class that is alive.
        unsafe { *self.address }
    }

    #[inline]
    fn holds(&mut self) -> bool {
        self.version == self.current() || self.look_again()
    }

    #[cold]
    fn look_again(&mut self) -> bool {
        // Every one is asked, because each learns from having failed.
        let failures = self
            .assumptions
            .iter()
            .filter(|assumption| !assumption.holds())
            .count();
        self.assumptions[0].versions();
        self.version = self.current();
        failures == 0
    }
}

pub struct Region {
    pub unit: &'static Unit,
    /// The region serves only functions with these globals.
    pub globals: Value,
    pub entries: Box<[OnceCell<Rc<Exit>>]>,
    pub labels: RefCell<Vec<Rc<Label>>>,
    pub signatures: RefCell<Signatures>,
    pub code: RefCell<Option<Code>>,
    pub pending: RefCell<Option<Pending>>,
    /// The engine's epoch when the assumptions were last found to hold.
    pub validated: Cell<u64>,
    pub is_discarded: Cell<bool>,
    /// The number of recorded instructions.
    pub size: Cell<usize>,
    /// The most calls that a trace has inlined at once.
    pub inline_depth: Cell<usize>,
    /// How many traces the machine code lacks, and how often that has cost an exit.
    pub uncompiled: Cell<u64>,
    pub wasted_exits: Cell<usize>,
    /// The guards that were emitted and removed by inference when the region was last compiled.
    pub guard_counts: Cell<(u64, u64)>,
    /// The results that are probably generators which this region has made.
    pub new_generators: RefCell<FxHashSet<Ref>>,
    watches: RefCell<Vec<Watch>>,
    kept_alive: RefCell<FxHashMap<Value, Owned>>,
    vars: Cell<u32>,
    exits: Cell<u32>,
}

impl Region {
    pub fn new(unit: &'static Unit, globals: Value) -> Rc<Self> {
        let region = Rc::new(Self {
            unit,
            globals,
            entries: unit
                .bytecode
                .entries
                .iter()
                .map(|_| OnceCell::new())
                .collect(),
            labels: RefCell::default(),
            signatures: RefCell::default(),
            code: RefCell::default(),
            pending: RefCell::default(),
            validated: Cell::new(engine().epoch.get()),
            is_discarded: Cell::new(false),
            size: Cell::new(0),
            inline_depth: Cell::new(0),
            uncompiled: Cell::new(0),
            wasted_exits: Cell::new(0),
            guard_counts: Cell::new((0, 0)),
            new_generators: RefCell::default(),
            watches: RefCell::default(),
            kept_alive: RefCell::default(),
            vars: Cell::new(0),
            exits: Cell::new(0),
        });
        region.keep_alive(globals);
        region.keep_alive(Value::of(unit.code()));
        jit().regions.borrow_mut().push(Rc::downgrade(&region));
        region
    }

    pub fn new_var(&self, kind: Type) -> Ref {
        Ref::Var(Var(self.vars.replace(self.vars.get() + 1)), kind)
    }

    pub fn new_exit(&self, kind: ExitKind, snapshot: Snapshot, depth: u32, chain: u32) -> Rc<Exit> {
        let number = self.exits.replace(self.exits.get() + 1);
        Rc::new(Exit {
            number,
            kind,
            snapshot,
            depth,
            chain,
            taken: Cell::new(0),
            hotness: Hotness::since(engine().clock()),
            failed_recordings: Cell::new(0),
            trace: OnceCell::new(),
        })
    }

    /// Every exit that has a trace, each after the trace that it leaves.
    pub fn starts(&self) -> Vec<Rc<Exit>> {
        let labels = self.labels.borrow();
        let mut pending: Vec<_> = self
            .entries
            .iter()
            .filter_map(OnceCell::get)
            .chain(labels.iter().map(|label| &label.start))
            .rev()
            .cloned()
            .collect();
        let mut starts = Vec::new();
        while let Some(start) = pending.pop() {
            let Some(trace) = start.trace.get() else {
                continue;
            };
            if let End::Exit(exit) = &trace.end {
                pending.push(exit.clone());
            }
            pending.extend(
                trace
                    .instructions
                    .iter()
                    .rev()
                    .filter_map(|instruction| instruction.exit.clone()),
            );
            starts.push(start);
        }
        starts
    }

    pub fn keep_alive(&self, object: Value) {
        if object.is_object() {
            self.kept_alive
                .borrow_mut()
                .entry(object)
                .or_insert_with(|| object.retain());
        }
    }

    /// Adds an assumption that holds now. The others must have been validated in this epoch.
    pub fn rely_on(&self, assumption: Assumption) {
        let mut watches = self.watches.borrow_mut();
        for address in assumption.versions() {
            match watches.iter_mut().find(|watch| watch.address == address) {
                Some(watch) if watch.assumptions.contains(&assumption) => {}
                Some(watch) => watch.assumptions.push(assumption),
                None => {
                    let watch = Watch {
                        address,
                        version: 0,
                        assumptions: vec![assumption],
                    };
                    watches.push(Watch {
                        version: watch.current(),
                        ..watch
                    });
                }
            }
        }
    }

    /// Whether the region may run. If its assumptions have stopped holding, it is discarded.
    #[inline]
    pub fn is_valid(&self) -> bool {
        self.validated.get() == engine().epoch.get() || self.revalidate()
    }

    pub extern "C" fn revalidate(&self) -> bool {
        // Looking again can discard regions, this one included.
        let is_valid = !self.is_discarded.get()
            && self
                .watches
                .try_borrow_mut()
                .is_ok_and(|mut watches| watches.iter_mut().all(Watch::holds))
            && !self.is_discarded.get();
        match is_valid {
            true => self.validated.set(engine().epoch.get()),
            false => self.discard(),
        }
        is_valid
    }

    /// Makes calls of the function go to other machine code, or to none.
    pub fn install(self: &Rc<Self>, code: Option<Code>) {
        self.unit
            .native
            .set(code.as_ref().map_or(Unit::NO_CODE, Code::function));
        jit()
            .retired
            .borrow_mut()
            .extend(self.code.replace(code).map(|old| (self.clone(), old)));
    }

    /// A region that is running has machine code, and is retired with that, so it is not freed here.
    pub fn discard(&self) {
        if self.is_discarded.replace(true) {
            return;
        }
        engine().advance_epoch();
        jit().statistics.borrow_mut().regions_discarded += 1;
        let root = Root::of(self.unit);
        root.discards.set(root.discards.get() + 1);
        let abandoned = self.pending.take();
        root.region.take().inspect(|region| region.install(None));
        self.unit
            .counters
            .iter()
            .for_each(|counter| counter.set(crate::tier::delay(root.discards.get() - 1)));
        drop(abandoned);
    }
}

fn all_regions() -> Vec<Rc<Region>> {
    let mut regions = jit().regions.borrow_mut();
    regions.retain(|region| region.strong_count() > 0);
    regions.iter().filter_map(std::rc::Weak::upgrade).collect()
}

pub fn discard_all() {
    all_regions().iter().for_each(|region| region.discard());
}

pub fn discard_stale() {
    for region in all_regions() {
        region.revalidate();
    }
    free_retired();
}

/// Frees the retired machine code that is not running. No machine code may be the caller.
pub fn free_retired() {
    if jit().retired.borrow().is_empty() {
        return;
    }
    let calling_out: FxHashSet<_> = Stack::frames_of_all_threads()
        .filter(|frame| frame.inlined.get().is_some())
        .map(|frame| std::ptr::from_ref(frame.unit()))
        .collect();
    let (running, finished): (Vec<_>, Vec<_>) = jit()
        .retired
        .take()
        .into_iter()
        .partition(|(region, _)| calling_out.contains(&std::ptr::from_ref(region.unit)));
    jit().retired.replace(running);
    drop(finished);
}
