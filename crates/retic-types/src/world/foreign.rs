//! Names that lead out of the program to where no summary reaches, for strict checks.

use ruff_python_ast::Expr;

use super::{Binding, Entity, ScopeId, SymbolId, World};
use crate::ClassName;

/// What these define stands for a type, and is not the class of its values: a file is no `IO`.
const TYPING_MODULES: [&str; 4] = ["typing", "typing_extensions", "_typeshed", "retic"];

impl World<'_> {
    /// Where the running program can find what an annotation names and the checker cannot see.
    pub(super) fn foreign_name(&mut self, expr: &Expr, scope: ScopeId) -> Option<ClassName> {
        let name = self.foreign_path(expr, scope)?;
        let is_typing = name
            .module
            .split('.')
            .any(|part| part == "typing_extensions")
            || name
                .module
                .split('.')
                .next()
                .is_some_and(|top| TYPING_MODULES.contains(&top));
        Some(name).filter(|_| !is_typing)
    }

    fn foreign_path(&mut self, expr: &Expr, scope: ScopeId) -> Option<ClassName> {
        match expr {
            Expr::Name(name) => match self.find_symbol(scope, &name.id) {
                Some(symbol) => self.imported_path(symbol),
                None => self.path_in("builtins", &name.id),
            },
            Expr::Attribute(member) => match self.resolve(&member.value, scope) {
                Entity::Module(module) => self.path_in(&module, &member.attr),
                _ => {
                    let mut outer = self.foreign_path(&member.value, scope)?;
                    outer.qualname = format!("{}.{}", outer.qualname, member.attr);
                    Some(outer)
                }
            },
            _ => None,
        }
    }

    /// The path of a symbol that every binding imports from the same place.
    fn imported_path(&mut self, symbol: SymbolId) -> Option<ClassName> {
        let bindings = &self.symbol(symbol).bindings;
        let Binding::Imported(module, name) = bindings.first()?.clone() else {
            return None;
        };
        let is_same = |other: &Binding| matches!(other, Binding::Imported(m, n) if *m == module && *n == name);
        if !bindings.iter().all(is_same) {
            return None;
        }
        self.nested(|world| world.path_in(&module, name))?
    }

    fn path_in(&mut self, module: &str, name: &str) -> Option<ClassName> {
        match self.program.module_named(module) {
            Some(id) => self.imported_path(*self.scope(self.module_scope(id)).symbols.get(name)?),
            None => Some(ClassName {
                module: module.to_owned(),
                qualname: name.to_owned(),
            }),
        }
    }
}
