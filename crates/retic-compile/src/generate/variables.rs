//! Reading, assigning and deleting names.

use super::Generator;
use super::builder::index_in;
use crate::graph::Argument;
use crate::graph::op::{self, Op};
use crate::scope::{CLASS_NAMESPACE, Home, Kind};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
    Load,
    /// A load, with "no receiver" after it.
    Call,
    Store,
    Delete,
}

impl Access {
    fn choose(self, load: Op, store: Op, delete: Op) -> Op {
        match self {
            Self::Load | Self::Call => load,
            Self::Store => store,
            Self::Delete => delete,
        }
    }
}

/// How the current scope gets at a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Storage {
    Slot,
    Cell,
    Free,
    Global,
    Namespace,
}

impl Generator<'_> {
    /// `name` has been mangled.
    pub(super) fn storage(&self, name: &str) -> Storage {
        let scope = self.scope();
        match scope.home(name) {
            Home::Scope(owner) if self.scopes[owner].unit != scope.unit => Storage::Free,
            Home::Scope(owner) if self.scopes[owner].kind == Kind::Class => Storage::Namespace,
            Home::Scope(owner) if self.scopes[owner].symbols[name].is_captured => Storage::Cell,
            Home::Scope(_) => Storage::Slot,
            Home::Global
                if scope.kind == Kind::Class || self.scopes[scope.unit].kind == Kind::Module =>
            {
                Storage::Namespace
            }
            Home::Global | Home::DeclaredGlobal => Storage::Global,
        }
    }

    /// The index in `co_names` of a name as the source has it.
    pub(super) fn name_index(&mut self, name: &str) -> u32 {
        let name = self.scope().mangle(name);
        index_in(&mut self.builder.names, &name)
    }

    pub(super) fn emit_named(&mut self, op: Op, name: &str) {
        let index = self.name_index(name);
        self.emit_with(op, index);
    }

    pub(super) fn emit_on_slot(&mut self, op: Op, name: &str) {
        let index = index_in(&mut self.builder.variables, name);
        self.emit_with(op, index);
    }

    pub(super) fn emit_on_cell(&mut self, op: Op, name: &str) {
        let index = index_in(&mut self.builder.cells, name);
        self.graph().push(op, Argument::Cell(index));
    }

    fn emit_on_free(&mut self, op: Op, name: &str) {
        let free = &self.scopes[self.builder.scope].free;
        let index = free
            .iter()
            .position(|other| other == name)
            .expect("the unit has captured it");
        self.graph().push(op, Argument::Free(index as u32));
    }

    /// Whether an inlined comprehension around this point has a variable by this name.
    pub(super) fn is_comprehension_variable(&self, name: &str) -> bool {
        let mut inlined = self
            .scopes
            .outwards(self.scope)
            .take_while(|&id| id != self.builder.scope);
        inlined.any(|id| self.scopes[id].home(name) == Home::Scope(id))
    }

    /// Pushes the cell that a scope inside the current one means by a name.
    pub(super) fn load_cell(&mut self, name: &str) {
        if self.is_comprehension_variable(name)
            || self.scopes[self.builder.scope].cells.contains(name)
        {
            self.emit_on_cell(op::LOAD_FAST, name);
        } else {
            self.emit_on_free(op::LOAD_FAST, name);
        }
    }

    pub(super) fn variable(&mut self, access: Access, name: &str) {
        let scope = self.scope();
        let name = &scope.mangle(name);
        let storage = self.storage(name);
        if matches!(access, Access::Load | Access::Call) && self.load_through_class(storage, name) {
            if access == Access::Call {
                self.emit(op::PUSH_NULL);
            }
            return;
        }
        let through_cell = access.choose(op::LOAD_DEREF, op::STORE_DEREF, op::DELETE_DEREF);
        match storage {
            Storage::Slot => self.emit_on_slot(
                access.choose(op::LOAD_FAST, op::STORE_FAST, op::DELETE_FAST),
                name,
            ),
            Storage::Cell => self.emit_on_cell(through_cell, name),
            Storage::Free => self.emit_on_free(through_cell, name),
            Storage::Namespace => self.emit_named(
                access.choose(op::LOAD_NAME, op::STORE_NAME, op::DELETE_NAME),
                name,
            ),
            Storage::Global => {
                let index = self.name_index(name);
                return match access {
                    Access::Load => self.emit_with(op::LOAD_GLOBAL, index << 1),
                    Access::Call => self.emit_with(op::LOAD_GLOBAL, index << 1 | 1),
                    Access::Store => self.emit_with(op::STORE_GLOBAL, index),
                    Access::Delete => self.emit_with(op::DELETE_GLOBAL, index),
                };
            }
        }
        if access == Access::Call {
            self.emit(op::PUSH_NULL);
        }
    }

    /// Loads a name that a class's namespace may override, or says that it is not one.
    fn load_through_class(&mut self, storage: Storage, name: &str) -> bool {
        let scope = self.scope();
        let is_outer = storage == Storage::Free || scope.home(name) == Home::Global;
        if scope.kind == Kind::Class && storage == Storage::Free {
            self.emit(op::LOAD_LOCALS);
        } else if scope.visible_class.is_some() && is_outer {
            self.emit_on_free(op::LOAD_DEREF, CLASS_NAMESPACE);
        } else {
            return false;
        }
        match storage {
            Storage::Free => self.emit_on_free(op::LOAD_FROM_DICT_OR_DEREF, name),
            _ => self.emit_named(op::LOAD_FROM_DICT_OR_GLOBALS, name),
        }
        true
    }

    /// Loads a variable of the compiler's or of `super`, which no namespace overrides.
    pub(super) fn load_directly(&mut self, name: &str) {
        match self.storage(name) {
            Storage::Free => self.emit_on_free(op::LOAD_DEREF, name),
            Storage::Global => {
                let index = self.name_index(name);
                self.emit_with(op::LOAD_GLOBAL, index << 1);
            }
            _ => self.variable(Access::Load, name),
        }
    }
}
