//! Globals, and the attributes of modules.

use retic_types::ModuleId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::System;
use crate::BackDoor;
use crate::constraint::{Attribute, TypeVar};
use crate::definition::Storage;
use crate::model;
use crate::names::{Name, is_dunder, listed};
use crate::value::Value;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Access {
    Read,
    Write,
}

/// A dynamic value may be one of the program's modules, so what the program does to its
/// attributes may happen to globals. An access with no name stands for every name.
#[derive(Default)]
pub struct Exposure {
    globals: FxHashMap<Name, Vec<Storage>>,
    accesses: FxHashSet<(Option<Name>, Access)>,
    /// The accesses that count only once the program is seen to handle modules as values.
    doubtful: FxHashSet<(Option<Name>, Access)>,
    loose: bool,
}

impl System {
    pub fn global(&mut self, module: ModuleId, name: Name) -> Storage {
        if let Some(storage) = self.modules[module.0 as usize].globals.get(&name) {
            return *storage;
        }
        let storage = self.storage();
        let module = &mut self.modules[module.0 as usize];
        module.globals.insert(name, storage);
        if module.unknown_star {
            self.add(storage.foreign, Value::Dynamic);
        }
        self.exposure.globals.entry(name).or_default().push(storage);
        for access in [Access::Read, Access::Write] {
            let accesses = &self.exposure.accesses;
            if accesses.contains(&(Some(name), access)) || accesses.contains(&(None, access)) {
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
    pub fn exposure(&self, storage: Storage) -> crate::Exposure {
        // The engine watches what is done with a module, wherever it goes.
        let is_known = |value| {
            matches!(
                value,
                Value::Module(_) | Value::Library(_) | Value::Builtin(_)
            ) || self.has_escaped(value)
        };
        if !self.values(storage.all).all(is_known) {
            crate::Exposure::Hidden
        } else if self.values(storage.foreign).any(|it| it == Value::Dynamic) {
            crate::Exposure::Writable
        } else {
            crate::Exposure::Readable
        }
    }

    fn expose_global(&mut self, storage: Storage, access: Access) {
        match access {
            Access::Read => self.escape(storage.all),
            Access::Write => self.add(storage.foreign, Value::Dynamic),
        }
    }

    /// An attribute of a dynamic value is used; `None` if its name is computed.
    pub(super) fn access_unknown(&mut self, attribute: Option<Attribute>, access: Access) {
        let name = attribute.map(|attribute| attribute.name);
        if !self.exposure.loose && attribute.is_none_or(|attribute| attribute.of_self) {
            self.exposure.doubtful.insert((name, access));
        } else if self.exposure.accesses.insert((name, access)) {
            let globals = &self.exposure.globals;
            let reached: Vec<Storage> = match name {
                Some(name) => globals.get(&name).cloned().unwrap_or_default(),
                None => globals.values().flatten().copied().collect(),
            };
            for storage in reached {
                self.expose_global(storage, access);
            }
        }
    }

    pub fn loosen_modules(&mut self) {
        self.exposure.loose = true;
        for (name, access) in std::mem::take(&mut self.exposure.doubtful) {
            self.access_unknown(name.map(Attribute::from), access);
        }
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
