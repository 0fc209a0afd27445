//! Patched builtins.
//!
//! Every module holds the dict of builtins, so nothing can tell when it is written. It is compared
//! with a snapshot instead, whenever a name is looked up in it afresh and its version has changed.

use std::cell::{Cell, OnceCell};

use retic_infer::Reliance;
use retic_object::{Dict, Handle, Name, Owned, Value, vm};
use rustpython_vm::builtins::{PyDict, PyStr};

use super::doors;
use crate::lookup::globals;
use crate::runtime::engine;

#[derive(Default)]
pub(super) struct Snapshot {
    /// The dict, and its entries.
    taken: OnceCell<(Owned, Vec<(Name, Owned)>)>,
    version: Cell<u64>,
}

impl Snapshot {
    pub fn take(&self) {
        let dict = vm().builtins.dict();
        let entries = (&dict).into_iter().filter_map(|(name, value)| {
            let name = vm().ctx.intern_str(name.downcast_ref::<PyStr>()?.to_str()?);
            Some((name, value.into()))
        });
        let entries = entries.collect();
        globals::stamp(Value::of(&dict));
        self.taken.set((dict.into(), entries)).ok();
    }
}

#[inline]
pub(crate) fn check_builtins() {
    let snapshot = &doors().builtins;
    if let Some((dict, entries)) = snapshot.taken.get() {
        let version = Dict::expect(dict).version();
        if snapshot.version.replace(version) != version {
            compare(dict.value(), entries);
        }
    }
}

fn is_global(name: &str) -> bool {
    let mut modules = doors().modules.get().into_iter().flat_map(|it| it.values());
    modules.any(|module| matches!(module, Reliance::Globals(globals) if globals.contains_key(name)))
}

#[cold]
fn compare(dict: Value, entries: &[(Name, Owned)]) {
    // A new builtin shows through a global of its name for as long as that is unbound.
    let names = dict.cast::<PyDict>().keys_vec();
    for name in names.iter().skip(entries.len()) {
        let name = name.downcast_ref::<PyStr>().and_then(|name| name.to_str());
        if let Some(name) = name.filter(|name| is_global(name)) {
            engine().checks.revoke(format!("builtins.{name} is added"));
        }
    }
    for (name, value) in entries {
        // The engine writes a variable in place, with no new version.
        if Dict::expect(&dict).get(Value::of_name(name)) != value.value()
            || globals::is_variable(dict, name)
        {
            engine()
                .checks
                .revoke(format!("builtins.{name} is patched"));
        }
    }
}
