//! The engine's side of inference at run time: it owns the graph, and acts on what changes there.

use std::cell::{Cell, OnceCell, RefCell};

use retic_bytecode::{Op, Pc};
use retic_flow::{Field, Function, Graph, Role};
use retic_object::{Name, Shape, Value, vm};
use rustc_hash::FxHashMap;
use rustpython_vm::Py;
use rustpython_vm::builtins::{PyCode, PyType};

use super::engine;
use super::unit::Unit;

/// In place of the version of a class in a check instruction: the check has nothing to test.
pub(crate) const PROVED: u32 = u32::MAX - 1;

/// How the methods that `dataclass` writes are named. They fill the fields of the program's classes.
const GENERATED_METHOD: &[u8] = b"__create_fn__.<locals>.";

#[derive(Default)]
pub struct Flows {
    /// Without it, only inference before the run removes checks.
    graph: OnceCell<RefCell<Graph>>,
    /// Changes whenever a promise is broken.
    pub(crate) version: Cell<u32>,
    /// The sites that check a read of each attribute.
    checked_reads: RefCell<FxHashMap<String, Vec<u32>>>,
    /// Why nothing that the graph says is relied on any more.
    withdrawal: OnceCell<String>,
}

fn may_follow(code: &PyCode) -> bool {
    engine().checks.covers(code) || code.qualname.as_bytes().starts_with(GENERATED_METHOD)
}

impl Flows {
    pub(crate) fn start(&self) {
        let graph = Graph::new(retic_flow::Engine {
            admits: |site, class| engine().checks.admits(site, class),
            is_removed: |site| engine().checks.is_removed(site),
            may_follow,
        });
        self.graph.set(RefCell::new(graph)).ok();
    }

    /// Says that a site checks what is read from an attribute of this name.
    pub fn add_checked_read(&self, name: &str, site: u32) {
        let mut reads = self.checked_reads.borrow_mut();
        reads.entry(name.into()).or_default().push(site);
    }

    pub(crate) fn is_on(&self) -> bool {
        self.graph.get().is_some() && self.withdrawal.get().is_none()
    }

    /// New code and classes are only followed once there is some check that might be spared.
    fn has_work(&self) -> bool {
        self.is_on() && engine().checks.has_kept_checks()
    }

    pub fn withdrawal(&self) -> Option<&str> {
        self.withdrawal.get().map(String::as_str)
    }

    /// Looks at the graph, if there is one.
    pub fn inspect<T>(&self, look: impl FnOnce(&Graph) -> T) -> Option<T> {
        self.graph.get().map(|graph| look(&graph.borrow()))
    }

    /// Changes the graph. Then brings back the checks that this calls for, and tells compiled code.
    pub fn change<T>(&self, change: impl FnOnce(&mut Graph) -> T) -> T {
        let mut graph = self
            .graph
            .get()
            .expect("something is followed")
            .borrow_mut();
        let result = change(&mut graph);
        graph.settle();
        for gate in graph.opened.drain(..) {
            if let Role::Check(function, pc) = gate.role {
                restore_check(function, pc);
            }
        }
        if std::mem::take(&mut graph.has_broken_promise) {
            self.version.set(self.version.get().wrapping_add(1));
            engine().advance_epoch();
        }
        result
    }

    /// Runs a helper that touches fields, and declines if that breaks a promise. Compiled code does
    /// not look at its promises after a helper, so it must leave first.
    pub fn unless_disturbed<T>(&self, helper: impl FnOnce() -> Option<T>) -> Option<T> {
        let version = self.version.get();
        helper().filter(|_| self.version.get() == version)
    }

    /// Must be told of all code once it has been translated, or has turned out not to translate.
    pub(crate) fn adopt(&self, code: &Py<PyCode>, unit: Option<&'static Unit>) {
        if !self.is_on() {
            return;
        }
        let Some(unit) = unit.filter(|_| self.has_work() && may_follow(code)) else {
            self.disown(code);
            return self.change(|graph| graph.disown_inner_code(code));
        };
        let pcs = 0..unit.bytecode.ops.len() as Pc;
        let ops = pcs.clone().map(|pc| unit.op(pc)).collect();
        let function = self.change(|graph| graph.follow(code, &unit.bytecode, ops));
        unit.flow.set(Some(function));
        function
            .block_starts()
            .for_each(|pc| unit.set_passing_trap(pc));
        if engine().options.verify {
            pcs.filter(|&pc| !matches!(unit.op(pc), Op::Finish))
                .for_each(|pc| unit.set_trap(pc));
        }
    }

    /// Must come before unseen code gets or supplies the cells or defaults of a function with this code.
    pub(crate) fn disown(&self, code: &Py<PyCode>) {
        if self.is_on() && may_follow(code) {
            self.change(|graph| graph.disown(code));
        }
    }

    /// Whether the fields of a class that is about to get its first instance are to have invariants.
    pub(crate) fn watches(&self, class: &Py<PyType>) -> bool {
        self.has_work()
            && class
                .mro
                .read()
                .iter()
                .any(|base| engine().checks.has_defined(base))
    }

    /// The field of an attribute, in a shape that is watched.
    pub(crate) fn field(&self, shape: &'static Shape, name: Name) -> &'static Field {
        let is_checked = || {
            let reads = self.checked_reads.borrow();
            let mut sites = name
                .to_str()
                .and_then(|name| reads.get(name))
                .into_iter()
                .flatten();
            sites.any(|&site| !engine().checks.is_removed(site))
        };
        self.change(|graph| {
            graph.field(
                std::ptr::from_ref(shape).addr(),
                Value::of_name(name),
                is_checked,
            )
        })
    }

    /// Must come before code that is not followed reads an attribute, in a shape that is watched.
    pub(crate) fn expose_field(&self, shape: &'static Shape, name: Name) {
        let field = self.field(shape, name);
        if !field.is_exposed() {
            self.change(|graph| graph.expose_field(field));
        }
    }

    /// Brings back every check that the graph has removed, in running frames too, and stops following.
    #[cold]
    pub fn withdraw(&self, cause: impl FnOnce() -> String) {
        if !self.is_on() {
            return;
        }
        self.withdrawal.set(cause()).ok();
        let functions = self
            .inspect(|graph| graph.functions.clone())
            .unwrap_or_default();
        for &function in &functions {
            let unit = unit_of(function);
            unit.flow.set(None);
            function
                .block_starts()
                .for_each(|pc| unit.lift_passing_trap(pc));
            (0..unit.bytecode.ops.len() as Pc).for_each(|pc| restore_check(function, pc));
        }
        Shape::set_watcher(None);
        // Plans say whether a field is watched.
        vm().ctx.types.object_type.modified();
        if !functions.is_empty() {
            engine().discard_compiled_code();
        }
    }
}

fn unit_of(function: &Function) -> &'static Unit {
    Unit::of(function.code()).expect("it has been translated")
}

fn restore_check(function: &Function, pc: Pc) {
    let unit = unit_of(function);
    if let Op::Check {
        source,
        site,
        admitted: PROVED,
    } = unit.op(pc)
    {
        let admitted = u32::MAX;
        unit.update_op(
            pc,
            Op::Check {
                source,
                site,
                admitted,
            },
        );
    }
}
