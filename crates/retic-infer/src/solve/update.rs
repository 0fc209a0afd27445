//! Whether an attribute that is not `None` can turn into `None`.

use rustc_hash::FxHashMap;

use super::System;
use crate::constraint::{Attribute, Filter, TypeVar, Use};
use crate::names::Name;
use crate::value::Value;

#[derive(Default)]
pub struct Updates {
    /// For each name, holds `None` if that is assigned other than by a constructor.
    cleared: FxHashMap<Name, TypeVar>,
    /// Whether `__init__` may be called on an object that already exists.
    reinitialises: bool,
}

impl System {
    fn cleared(&mut self, name: Name) -> TypeVar {
        if let Some(cleared) = self.updates.cleared.get(&name) {
            return *cleared;
        }
        let cleared = self.variable();
        if self.updates.reinitialises {
            self.add(cleared, Value::NONE);
        }
        self.updates.cleared.insert(name, cleared);
        cleared
    }

    pub(super) fn note_update(&mut self, attribute: Attribute, stored: TypeVar) {
        if !attribute.of_new {
            let cleared = self.cleared(attribute.name);
            self.watch(stored, Use::Filter(Filter::Is(Value::NONE, true), cleared));
        }
    }

    pub fn reinitialise(&mut self) {
        if !std::mem::replace(&mut self.updates.reinitialises, true) {
            for cleared in self.updates.cleared.clone().into_values() {
                self.add(cleared, Value::NONE);
            }
        }
    }

    pub(super) fn unstable(&mut self, object: Value, name: Name, doubt: TypeVar) {
        match object {
            Value::Instance(class) => {
                let (cleared, found) = (self.cleared(name), self.lookup(class, 0, name));
                self.flow(cleared, doubt);
                self.watch(found, Use::Computed(doubt));
            }
            Value::NONE => {}
            _ => self.add(doubt, Value::NONE),
        }
    }
}
