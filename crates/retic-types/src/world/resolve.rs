//! What a name or a dotted name stands for, through imports and aliases.

use std::rc::Rc;

use ruff_python_ast::{self as ast, Expr};

use super::form::{self, Form, Meaning};
use super::{Binding, ScopeId, ScopeKind, SymbolId, World};
use crate::types::ClassId;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Entity {
    /// Something that the checker cannot see.
    Unknown,
    /// Certainly nothing.
    Undefined,
    Module(Rc<str>),
    Class(ClassId),
    /// A symbol with one `def`, or with overloads.
    Function(SymbolId),
    /// Any other symbol. It may be a type alias or a type variable.
    Variable(SymbolId),
    Form(Form),
}

/// Library modules whose star import hides no builtin or dialect name that the checker misses.
const HARMLESS_STARS: [&str; 14] = [
    "abc",
    "bisect",
    "collections",
    "enum",
    "functools",
    "heapq",
    "itertools",
    "math",
    "random",
    "retic",
    "retic.typing",
    "sys",
    "time",
    "typing",
];

impl<'a> World<'a> {
    /// The entity that an expression names, read as a type or decorator.
    pub fn resolve(&mut self, expr: &Expr, scope: ScopeId) -> Entity {
        match expr {
            Expr::Name(name) => self.resolve_name(&name.id, scope),
            Expr::Attribute(attribute) => match self.resolve(&attribute.value, scope) {
                Entity::Module(module) => self.module_member(&module, &attribute.attr),
                Entity::Class(class) => {
                    let symbols = &self.scope(self.class(class).scope).symbols;
                    match symbols.get(attribute.attr.as_str()).copied() {
                        Some(symbol) => match self.entity(symbol) {
                            nested @ Entity::Class(_) => nested,
                            _ => Entity::Unknown,
                        },
                        None => Entity::Unknown,
                    }
                }
                Entity::Undefined => Entity::Undefined,
                _ => Entity::Unknown,
            },
            _ => Entity::Unknown,
        }
    }

    fn resolve_name(&mut self, name: &str, scope: ScopeId) -> Entity {
        let Some(symbol) = self.find_symbol(scope, name) else {
            return match self.unbound_name(name, scope) {
                Entity::Undefined => self.dialect_entity(name),
                entity => entity,
            };
        };
        let owner = self.symbol(symbol).scope;
        let entity = self.entity(symbol);
        // A method `list` or a field `date` does not hide the type from its class's annotations.
        let is_value = self.symbol(symbol).annotation.is_some() && !self.is_alias(symbol)
            || matches!(self.symbol(symbol).bindings[..], [Binding::Function(_), ..]);
        if is_value && self.class_of_scope(owner).is_some() {
            return match self.resolve_name(name, self.header_scope(owner)) {
                Entity::Undefined | Entity::Function(_) => Entity::Unknown,
                outer => outer,
            };
        }
        entity
    }

    fn dialect_entity(&mut self, name: &str) -> Entity {
        form::dialect(name).map_or(Entity::Undefined, |meaning| self.follow(meaning))
    }

    fn follow(&mut self, meaning: Meaning) -> Entity {
        match meaning {
            Meaning::Form(form) => Entity::Form(form),
            Meaning::Alias(module, name) => self.library_member(module, name),
        }
    }

    /// The special form that an expression names, or that it calls or subscripts.
    pub fn form_of(&mut self, expr: &Expr, scope: ScopeId) -> Option<Form> {
        let head = match expr {
            Expr::Call(call) => &call.func,
            Expr::Subscript(subscript) => &subscript.value,
            other => other,
        };
        match self.resolve(head, scope) {
            Entity::Form(form) => Some(form),
            _ => None,
        }
    }

    /// A name that no scope binds: one from a star import, or a builtin.
    pub fn unbound_name(&mut self, name: &str, scope: ScopeId) -> Entity {
        let starred = self.starred(self.scope(scope).file, name);
        if !matches!(starred, Entity::Unknown | Entity::Undefined) {
            return starred;
        }
        match self.library_member("builtins", name) {
            // Libraries export their own `sum` and `open`, but hardly their own `int`.
            builtin @ (Entity::Class(_) | Entity::Form(_)) => builtin,
            Entity::Undefined if name.starts_with("__") => Entity::Unknown,
            builtin if starred == Entity::Undefined => builtin,
            _ => Entity::Unknown,
        }
    }

    fn starred(&mut self, file: usize, name: &str) -> Entity {
        if self.files[file].stars.is_empty() {
            return Entity::Undefined;
        }
        let key = (file, name.to_owned());
        if let Some(known) = self.memo.starred.get(&key) {
            return known.clone();
        }
        self.memo.starred.insert(key.clone(), Entity::Undefined);
        let mut found = Entity::Undefined;
        for module in self.files[file].stars.clone() {
            let exported = module.and_then(|m| self.nested(|world| world.exported(&m, name)));
            match exported.unwrap_or(Entity::Unknown) {
                Entity::Undefined => {}
                Entity::Unknown if found != Entity::Undefined => {}
                entity => found = entity,
            }
        }
        self.memo.starred.insert(key, found.clone());
        found
    }

    /// What `from module import *` binds to a name.
    fn exported(&mut self, module: &str, name: &str) -> Entity {
        let Some(id) = self.program.module_named(module) else {
            return match self.defined_member(module, name) {
                Entity::Undefined if HARMLESS_STARS.contains(&module) => Entity::Undefined,
                Entity::Undefined => Entity::Unknown,
                entity => entity,
            };
        };
        let Some(all) = self.scope(self.module_scope(id)).symbols.get("__all__") else {
            let is_private = name.starts_with('_');
            return if is_private {
                Entity::Undefined
            } else {
                self.defined_member(module, name)
            };
        };
        let is_listed = match self.symbol(*all).bindings[..] {
            [
                Binding::Value(
                    Expr::List(ast::ExprList { elts, .. })
                    | Expr::Tuple(ast::ExprTuple { elts, .. }),
                ),
            ] => (elts.iter().filter_map(Expr::as_string_literal_expr))
                .any(|listed| listed.value.to_str() == name),
            _ => false,
        };
        if is_listed {
            return self.module_member(module, name);
        }
        // The list may be extended while the module runs.
        match self.defined_member(module, name) {
            Entity::Undefined => Entity::Undefined,
            _ => Entity::Unknown,
        }
    }

    /// An attribute of a module, which may be a submodule.
    pub fn module_member(&mut self, module: &str, name: &str) -> Entity {
        match self.defined_member(module, name) {
            Entity::Undefined | Entity::Unknown => self.submodule(module, name),
            entity => entity,
        }
    }

    fn submodule(&mut self, module: &str, name: &str) -> Entity {
        let full = format!("{module}.{name}");
        let exists = self.file_named(&full).is_some() || self.program.is_namespace_package(&full);
        if exists || full == "retic.typing" {
            Entity::Module(full.into())
        } else {
            Entity::Unknown
        }
    }

    fn defined_member(&mut self, module: &str, name: &str) -> Entity {
        // Projects carry their own copies of `typing_extensions`.
        if module.rsplit('.').next() == Some("typing_extensions") || module == "typing" {
            return self.library_member("typing", name);
        }
        let Some(id) = self.program.module_named(module) else {
            return self.library_member(module, name);
        };
        let scope = self.scope(self.module_scope(id));
        match scope.symbols.get(name) {
            Some(&symbol) => self.entity(symbol),
            None => self.starred(scope.file, name),
        }
    }

    /// A member of a module of the standard library.
    pub(super) fn library_member(&mut self, module: &str, name: &str) -> Entity {
        if let Some(meaning) = form::meaning(module, name) {
            return self.follow(meaning);
        }
        let file = self.summary(module);
        let symbol = file.and_then(|file| self.scope(self.files[file].scope).symbols.get(name));
        match symbol.copied() {
            // What a summary imports is not part of its module.
            Some(symbol)
                if !matches!(self.symbol(symbol).bindings[..], [Binding::Imported(..)]) =>
            {
                self.entity(symbol)
            }
            _ => Entity::Undefined,
        }
    }

    /// What a symbol stands for wherever it is bound.
    pub fn entity(&mut self, symbol: SymbolId) -> Entity {
        if let Some(known) = self.memo.entities.get(&symbol) {
            return known.clone();
        }
        self.memo.entities.insert(symbol, Entity::Unknown);
        let entity = self.nested(|world| world.find_entity(symbol));
        let entity = entity.unwrap_or(Entity::Unknown);
        self.memo.entities.insert(symbol, entity.clone());
        entity
    }

    fn find_entity(&mut self, symbol: SymbolId) -> Entity {
        let variable = Entity::Variable(symbol);
        if self.symbol(symbol).annotation.is_some() && !self.is_alias(symbol) {
            return variable;
        }
        if let Some(form) = self.form_with_fallback(symbol) {
            return Entity::Form(form);
        }
        if self.definitions(symbol).is_some() {
            return Entity::Function(symbol);
        }
        let scope = self.symbol(symbol).scope;
        let mut agreed = None;
        for index in 0..self.symbol(symbol).bindings.len() {
            let entity = match self.symbol(symbol).bindings[index].clone() {
                Binding::Class(class) => Entity::Class(class),
                Binding::Module(name) => Entity::Module(name.into()),
                Binding::Imported(module, name) if self.file_of(scope).module.is_none() => {
                    self.library_member(&module, name)
                }
                Binding::Imported(module, name) => self.module_member(&module, name),
                Binding::Value(value) if !self.is_rebound_from_outside(symbol) => {
                    match self.resolve(value, scope) {
                        Entity::Variable(_) | Entity::Unknown | Entity::Undefined => {
                            return variable;
                        }
                        entity => entity,
                    }
                }
                _ => return variable,
            };
            if *agreed.get_or_insert_with(|| entity.clone()) != entity {
                return variable;
            }
        }
        agreed.unwrap_or(variable)
    }

    /// The special form that one branch imports, where others define a substitute for old Pythons.
    fn form_with_fallback(&mut self, symbol: SymbolId) -> Option<Form> {
        let info = self.symbol(symbol);
        if info.is_always_bound || info.bindings.len() < 2 {
            return None;
        }
        (info.bindings.clone().into_iter()).find_map(|binding| match binding {
            Binding::Imported(module, name) => match self.module_member(&module, name) {
                Entity::Form(form) => Some(form),
                _ => None,
            },
            _ => None,
        })
    }

    /// Whether code that the symbol's own scope does not show may assign to it.
    pub fn is_rebound_from_outside(&self, symbol: SymbolId) -> bool {
        let symbol = self.symbol(symbol);
        let is_attribute = matches!(
            self.scope(symbol.scope).kind,
            ScopeKind::Module | ScopeKind::Class(_)
        );
        symbol.is_shared || is_attribute && self.stored_attributes.contains(symbol.name)
    }

    /// Whether a symbol is annotated as `TypeAlias`.
    pub(super) fn is_alias(&self, symbol: SymbolId) -> bool {
        match self.symbol(symbol).annotation {
            Some((Expr::Name(name), _)) => name.id == "TypeAlias",
            Some((Expr::Attribute(attribute), _)) => &attribute.attr == "TypeAlias",
            Some((Expr::StringLiteral(text), _)) => text.value.to_str().ends_with("TypeAlias"),
            _ => false,
        }
    }

    /// The classes in the second argument of `isinstance` or in an `except` clause.
    pub fn class_list(&mut self, expr: &Expr, scope: ScopeId) -> Option<Vec<Option<ClassId>>> {
        let parts = match expr {
            Expr::NoneLiteral(_) => return Some(vec![None]),
            Expr::Tuple(tuple) => tuple.elts.iter().collect(),
            Expr::BinOp(union) if union.op.is_bit_or() => vec![&*union.left, &*union.right],
            _ => match self.resolve(expr, scope) {
                Entity::Class(class) => return Some(vec![Some(class)]),
                _ => return None,
            },
        };
        let lists = parts.into_iter().map(|part| self.class_list(part, scope));
        Some(lists.collect::<Option<Vec<_>>>()?.concat())
    }
}
