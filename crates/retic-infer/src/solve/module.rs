//! Globals, and the attributes of modules.

use retic_types::ModuleId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::System;
use crate::constraint::TypeVar;
use crate::definition::Storage;
use crate::model;
use crate::names::{Name, is_dunder, listed};
use crate::value::Value;
use crate::{BackDoor, Exposure};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Access {
    Read,
    Write,
}

/// A dynamic value may be one of the program's modules. The engine revokes the solution if so, and
/// tells such an access from one that was followed by the module in whose code it stands. Where a
/// module has both kinds for one name, the global is exposed instead.
#[derive(Default)]
pub struct Accesses {
    /// The modules whose attribute of each name is used in the code of each module.
    followed: FxHashMap<(ModuleId, Name), Vec<ModuleId>>,
    /// What the code of each module does with the attributes of dynamic values.
    unknown: FxHashSet<(ModuleId, Name, Access)>,
    /// What is done with every global of a module, by way of a computed name.
    computed: FxHashSet<(ModuleId, Access)>,
}

impl System {
    pub fn global(&mut self, module: ModuleId, name: Name) -> Storage {
        if let Some(storage) = self.modules[module.0 as usize].globals.get(&name) {
            return *storage;
        }
        let storage = self.storage();
        let own = &mut self.modules[module.0 as usize];
        own.globals.insert(name, storage);
        if own.unknown_star {
            self.add(storage.foreign, Value::Dynamic);
        }
        for access in [Access::Read, Access::Write] {
            if self.accesses.computed.contains(&(module, access)) {
                self.expose_global(storage, access);
            }
        }
        storage
    }

    pub fn storage(&mut self) -> Storage {
        let (all, foreign) = (self.variable(), self.variable());
        self.flow(foreign, all);
        Storage { all, foreign }
    }

    /// What other code may do with a global, once the constraints have been solved.
    pub fn exposure(&self, storage: Storage) -> Exposure {
        // The engine watches what is done with a module, wherever it goes.
        let is_known = |value| {
            matches!(
                value,
                Value::Module(_) | Value::Library(_) | Value::Builtin(_)
            ) || self.has_escaped(value)
        };
        if !self.values(storage.all).all(is_known) {
            Exposure::Hidden
        } else if self.values(storage.foreign).any(|it| it == Value::Dynamic) {
            Exposure::Writable
        } else {
            Exposure::Readable
        }
    }

    fn expose_global(&mut self, storage: Storage, access: Access) {
        match access {
            Access::Read => self.escape(storage.all),
            Access::Write => self.add(storage.foreign, Value::Dynamic),
        }
    }

    /// An attribute of a dynamic value is used.
    pub(super) fn access_unknown(&mut self, name: Name, access: Access) {
        let user = self.here().module;
        if self.accesses.unknown.insert((user, name, access)) {
            let owners = self.accesses.followed.get(&(user, name)).cloned();
            for owner in owners.into_iter().flatten() {
                let storage = self.global(owner, name);
                self.expose_global(storage, access);
            }
        }
    }

    /// An attribute of a module of the program is used.
    pub(super) fn access_known(&mut self, owner: ModuleId, name: Name) {
        let (user, storage) = (self.here().module, self.global(owner, name));
        let owners = self.accesses.followed.entry((user, name)).or_default();
        if !owners.contains(&owner) {
            owners.push(owner);
        }
        for access in [Access::Read, Access::Write] {
            if self.accesses.unknown.contains(&(user, name, access)) {
                self.expose_global(storage, access);
            }
        }
    }

    /// An attribute of a module of the program is used by a computed name.
    pub(super) fn access_computed(&mut self, owner: ModuleId, access: Access) {
        if self.accesses.computed.insert((owner, access)) {
            let globals = self.modules[owner.0 as usize].globals.clone();
            for storage in globals.into_values() {
                self.expose_global(storage, access);
            }
        }
    }

    /// Each global that is used as an attribute: its module, its name, and the module that uses it.
    pub fn followed_accesses(&self) -> impl Iterator<Item = (ModuleId, Name, ModuleId)> {
        let followed = self.accesses.followed.iter();
        followed.flat_map(|(&(user, name), owners)| owners.iter().map(move |it| (*it, name, user)))
    }

    pub fn back_door(&mut self, name: &str) {
        let (location, name) = (self.here(), name.to_owned());
        self.back_doors.push(BackDoor { location, name });
    }

    /// The module with this absolute name.
    pub fn import(&mut self, name: &str) -> Value {
        if let Some(module) = self.importable.get(name) {
            return *module;
        }
        match model::library(name) {
            Some(library) => {
                self.libraries.insert(library.name);
                Value::Library(self.names.intern(name))
            }
            None => Value::Dynamic,
        }
    }

    pub(super) fn load_global(&mut self, id: ModuleId, name: Name, result: TypeVar) {
        let text = self.names.text(name);
        let storage = self.global(id, name);
        self.flow(storage.all, result);
        let module = &self.modules[id.0 as usize];
        let hook = self.names.find("__getattr__");
        let hook = hook.filter(|hook| module.bound.contains(hook));
        let (attached, is_bound) = (module.attached, module.bound.contains(&name));
        if hook.is_some() || !is_bound || is_dunder(&text) {
            self.add(result, Value::Dynamic);
        }
        let is_data = is_bound || listed("__name__ __file__ __doc__ __package__ __path__", &text);
        if is_dunder(&text) && !is_data {
            self.back_door(&text);
            self.escape(attached);
            self.reflect(Value::Module(id), true);
        }
    }

    pub(super) fn store_global(&mut self, module: ModuleId, name: Name, stored: TypeVar) {
        if listed(
            "__class__ __name__ __builtins__ __getattr__",
            &self.names.text(name),
        ) {
            self.abandon("a module's class, name, builtins or __getattr__ are replaced");
        }
        if &*self.names.text(name) == "__dir__" {
            self.escape(stored);
        }
        let storage = self.global(module, name);
        self.flow(stored, storage.foreign);
    }

    pub fn load_from_library(&mut self, library: &str, name: &str, result: TypeVar) {
        match model::member(library, name).filter(|_| !self.importable.contains_key(library)) {
            Some(model) => self.load_model(model, None, result),
            None => {
                let submodule = self.import(&format!("{library}.{name}"));
                self.add(result, submodule);
            }
        }
    }
}
