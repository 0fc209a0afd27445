//! Scopes and the symbols that they bind.

use ruff_python_ast::{self as ast, Expr};
use rustc_hash::FxHashMap;

use super::World;
use crate::types::ClassId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ScopeId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SymbolId(pub u32);

#[derive(Clone, Copy, Debug)]
pub(crate) enum ScopeKind<'a> {
    Module,
    Class(ClassId),
    Function(&'a ast::StmtFunctionDef),
    /// A lambda or comprehension.
    Expression,
    TypeParameters,
}

/// On which side of a test of `TYPE_CHECKING` a definition stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Presence {
    Always,
    /// It never exists.
    TypingOnly,
    /// Other checkers never see it.
    RunTimeOnly,
}

pub(crate) struct Scope<'a> {
    pub kind: ScopeKind<'a>,
    pub parent: Option<ScopeId>,
    /// The nearest function or module, whose statements run this scope's code.
    pub body: ScopeId,
    pub(super) file: usize,
    /// Holds the outer symbol for a name that is declared `global` or `nonlocal`.
    pub symbols: FxHashMap<&'a str, SymbolId>,
    pub yields: bool,
    pub mentions_not_implemented: bool,
    pub presence: Presence,
    /// Names that stand left of `is`, with another name on the right.
    pub compared_by_identity: Vec<&'a str>,
}

/// One way in which a name gets a value.
#[derive(Clone, Debug)]
pub(crate) enum Binding<'a> {
    /// By the scope of its body.
    Function(ScopeId),
    Class(ClassId),
    Module(&'a str),
    /// `from module import name`.
    Imported(String, &'a str),
    /// `name = value`.
    Value(&'a Expr),
    /// A `type` statement, and the scope of its parameters.
    Alias(&'a ast::StmtTypeAlias, ScopeId),
    TypeParameter(&'a ast::TypeParam),
    Parameter,
    Other,
}

pub(crate) struct Symbol<'a> {
    pub name: &'a str,
    pub scope: ScopeId,
    pub bindings: Vec<Binding<'a>>,
    /// Its first annotation, and the scope to read that in.
    pub annotation: Option<(&'a Expr, ScopeId)>,
    /// Whether the code of another scope binds it.
    pub is_shared: bool,
    pub is_bound_in_loop: bool,
    /// Whether some binding stands outside every `if` and `try`.
    pub is_always_bound: bool,
    /// Whether it has two annotations that are not the same, or is bound before it is annotated.
    pub is_redeclared: bool,
}

impl<'a> World<'a> {
    pub fn scope(&self, id: ScopeId) -> &Scope<'a> {
        &self.scopes[id.0 as usize]
    }

    pub(super) fn scope_mut(&mut self, id: ScopeId) -> &mut Scope<'a> {
        &mut self.scopes[id.0 as usize]
    }

    pub fn symbol(&self, id: SymbolId) -> &Symbol<'a> {
        &self.symbols[id.0 as usize]
    }

    pub(super) fn add_scope(
        &mut self,
        kind: ScopeKind<'a>,
        parent: Option<ScopeId>,
        file: usize,
    ) -> ScopeId {
        let id = ScopeId(self.scopes.len() as u32);
        let body = match (kind, parent) {
            (ScopeKind::Function(_), _) | (_, None) => id,
            (_, Some(parent)) => self.scope(parent).body,
        };
        self.scopes.push(Scope {
            kind,
            parent,
            body,
            file,
            symbols: FxHashMap::default(),
            yields: false,
            mentions_not_implemented: false,
            presence: Presence::Always,
            compared_by_identity: Vec::new(),
        });
        id
    }

    /// The symbol that binding a name in a scope binds.
    pub(super) fn declare(&mut self, scope: ScopeId, name: &'a str) -> SymbolId {
        let next = SymbolId(self.symbols.len() as u32);
        let id = *self.scope_mut(scope).symbols.entry(name).or_insert(next);
        if id == next {
            self.symbols.push(Symbol {
                name,
                scope,
                bindings: Vec::new(),
                annotation: None,
                is_shared: false,
                is_bound_in_loop: false,
                is_always_bound: false,
                is_redeclared: false,
            });
        }
        id
    }

    /// The scope and those around it, innermost first.
    pub fn enclosing(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(scope), |id| self.scope(*id).parent)
    }

    /// The symbol that a name means in a scope, by Python's rules, builtins aside.
    pub fn find_symbol(&self, scope: ScopeId, name: &str) -> Option<SymbolId> {
        let mut sees_class = true;
        self.enclosing(scope).find_map(|id| {
            let scope = self.scope(id);
            let is_visible = sees_class || !matches!(scope.kind, ScopeKind::Class(_));
            sees_class &= matches!(scope.kind, ScopeKind::TypeParameters);
            scope.symbols.get(name).copied().filter(|_| is_visible)
        })
    }

    /// The class whose body holds a scope, at any depth.
    pub fn enclosing_class(&self, scope: ScopeId) -> Option<ClassId> {
        self.enclosing(scope).find_map(|id| self.class_of_scope(id))
    }

    /// The class whose body a scope is.
    pub fn class_of_scope(&self, scope: ScopeId) -> Option<ClassId> {
        match self.scope(scope).kind {
            ScopeKind::Class(class) => Some(class),
            _ => None,
        }
    }

    /// The scope in which a definition's annotations and bases are read.
    pub fn header_scope(&self, inner: ScopeId) -> ScopeId {
        self.scope(inner).parent.unwrap_or(inner)
    }

    /// The scope in which a definition stands.
    pub fn defining_scope(&self, inner: ScopeId) -> ScopeId {
        let header = self.header_scope(inner);
        match self.scope(header).kind {
            ScopeKind::TypeParameters => self.header_scope(header),
            _ => header,
        }
    }

    /// The `__qualname__` of the function or class whose body a scope is.
    pub fn qualified_name(&self, inner: ScopeId) -> String {
        let name = match self.scope(inner).kind {
            ScopeKind::Class(class) => self.class(class).node.name.as_str(),
            ScopeKind::Function(function) => function.name.as_str(),
            _ => return String::new(),
        };
        let outer = self.defining_scope(inner);
        let owner = self.scope(outer).symbols.get(name);
        let is_global = owner.is_some_and(|symbol| {
            matches!(
                self.scope(self.symbol(*symbol).scope).kind,
                ScopeKind::Module
            )
        });
        match self.scope(outer).kind {
            _ if is_global => name.to_owned(),
            ScopeKind::Class(_) => format!("{}.{name}", self.qualified_name(outer)),
            _ => format!("{}.<locals>.{name}", self.qualified_name(outer)),
        }
    }
}
