//! The back doors: ways to reach a program's values that inference cannot see.
//!
//! Each is watched where it opens, so proofs are revoked before anything can come through it. None
//! of these places is on a path that the engine takes by itself, so hot code pays nothing.

mod attributes;
mod builtins;
mod classes;
mod code;
mod exceptions;
mod flows;
mod imports;
mod introspection;
mod library_state;
mod namespaces;
mod requester;

use std::cell::{Cell, OnceCell, RefCell};

use retic_infer::Reliance;
use retic_object::{Dict, Global, Owned, Value, heap, vm};
use retic_types::ClassName;
use rustc_hash::FxHashMap;
use rustpython_vm::builtins::{PyDict, PyModule, PyStr};

use self::requester::Requester;
use crate::runtime::engine;

#[derive(Default)]
pub struct BackDoors {
    /// What the proofs rely on in each module. Without it nothing is watched.
    modules: OnceCell<FxHashMap<String, Reliance>>,
    /// The globals in which the code of each of the program's modules has been run.
    started: RefCell<FxHashMap<String, Owned>>,
    /// The modelled modules that the import system has made, or that were there from the start.
    imported: RefCell<FxHashMap<Value, Owned>>,
    classes: classes::State,
    builtins: builtins::Snapshot,
    /// The version of `sys.modules` when its entries were last found to be right.
    modules_version: Cell<u64>,
    /// Whether `dir` is fetching a module's dict, for its keys alone.
    is_listing: Cell<bool>,
}

impl BackDoors {
    /// Starts watching, if any check has been removed or any fact stated.
    pub fn watch(
        &self,
        modules: Vec<(String, Reliance)>,
        dataclasses: Vec<(ClassName, Vec<String>)>,
    ) {
        if engine().checks.has_proofs() && self.modules.set(modules.into_iter().collect()).is_ok() {
            self.builtins.take();
            self.classes.dataclasses.replace(dataclasses);
            let loaded = loaded_modules().map(|loaded| loaded.cast::<PyDict>().values_vec());
            (loaded.iter().flatten()).for_each(|module| self.note_imported(Value::of(module)));
        }
    }

    fn note_imported(&self, module: Value) {
        self.imported.borrow_mut().insert(module, module.retain());
    }

    fn is_watching(&self) -> bool {
        self.modules.get().is_some()
    }
}

pub fn doors() -> &'static BackDoors {
    BACK_DOORS.get()
}

/// A module that the proofs rely on.
#[derive(Clone, Copy)]
struct Watched {
    name: &'static str,
    reliance: &'static Reliance,
}

impl Watched {
    fn named(name: Value) -> Option<Self> {
        let name = name.downcast::<PyStr>()?.to_str()?;
        let (name, reliance) = doors().modules.get()?.get_key_value(name)?;
        Some(Self { name, reliance })
    }

    /// The module whose globals these are. A library may do as it likes until it is imported.
    fn of_globals(globals: Value) -> Option<Self> {
        globals.downcast::<PyDict>()?;
        Self::named(entry(globals, "__name__"))
            .filter(|module| module.is_program() || !is_being_imported(globals))
    }

    fn is_program(self) -> bool {
        matches!(self.reliance, Reliance::Globals(_))
    }
}

/// The value of a key, or null.
fn entry(dict: Value, key: &str) -> Value {
    let found = dict.cast::<PyDict>().get_item_opt(key, vm()).ok().flatten();
    // The dict keeps it alive.
    found.map_or(Value::NULL, |value| Value::of(&value))
}

fn globals_of(module: Value) -> Option<Value> {
    Some(Value::of(&module.downcast::<PyModule>()?.dict()))
}

fn is_being_imported(globals: Value) -> bool {
    let spec = entry(globals, "__spec__");
    spec.is_object()
        && (spec.object().get_attr("_initializing", vm()))
            .is_ok_and(|flag| Value::of(&flag) == Value::from_bool(true))
}

fn loaded_modules() -> Option<Value> {
    let modules = Dict::from_host(&vm().sys_module.dict()).get(Value::intern("modules"));
    (!modules.is_null() && modules.class() == heap().classes.dict).then_some(modules)
}

/// Revokes the proofs, because the running code does this.
#[cold]
fn revoke(what: impl std::fmt::Display) {
    let cause = match Requester::now() {
        Some(requester) => format!("{what} at {requester}"),
        None => what.to_string(),
    };
    engine().checks.revoke(cause);
}

pub(crate) fn install() {
    attributes::install();
    classes::install();
    code::install();
    exceptions::install();
    imports::install();
    introspection::install();
    namespaces::install();
}

pub(crate) static BACK_DOORS: Global<BackDoors> = Global::unset();

pub(crate) use attributes::{watches_changes, watches_read};

pub(crate) use builtins::check_builtins;

pub(crate) use classes::before_first_run;

pub(crate) use code::{before_running, before_setting};

pub(crate) use flows::{before_assigning_variable, before_reading_variables};
pub(crate) use namespaces::{before_getting, before_lookup, watches_lookups};
