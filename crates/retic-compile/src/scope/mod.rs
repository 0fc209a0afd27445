//! Scopes, and the variable that each name in one stands for.
//!
//! One walk of the tree notes what each scope binds, declares and uses. Then each name that its
//! scope does not bind is looked up outwards. A comprehension always has a scope of its own, but
//! mostly no code object: it is *inlined* in the nearest scope that has one, its *unit*.

mod definitions;
mod expressions;
mod resolve;
mod statements;
mod walker;

use std::collections::BTreeSet;

use ruff_python_ast::name::Name;
use ruff_python_ast::{StmtAnnAssign, TypeParams};
use ruff_text_size::TextRange;
use rustc_hash::FxHashMap;

pub(crate) use self::definitions::{
    annotated_parameters, ordered_parameters, type_parameter_parts,
};
pub(crate) use self::expressions::{Comprehension, Product};
use crate::future::Header;
use crate::{Complaint, IndexMap, Options, Result, Source, Tree};

// The cells that a class has for the scopes inside it.
pub(crate) const CLASS: &str = "__class__";
pub(crate) const CLASS_NAMESPACE: &str = "__classdict__";
/// The numbers of the annotations whose statements have run. In a module it is a global.
pub(crate) const REACHED_ANNOTATIONS: &str = "__conditional_annotations__";

// Variables that no source can name.
pub(crate) const ITERATOR: &str = ".0";
pub(crate) const FORMAT: &str = ".format";
pub(crate) const DEFAULTS: &str = ".defaults";
pub(crate) const KEYWORD_DEFAULTS: &str = ".kwdefaults";
pub(crate) const TYPE_PARAMETERS: &str = ".type_params";
pub(crate) const GENERIC_BASE: &str = ".generic_base";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ScopeId(usize);

impl ScopeId {
    pub const MODULE: Self = Self(0);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Module,
    Class,
    Function,
    Comprehension(Product),
    Annotations,
    TypeParameters,
    /// What is evaluated on demand: a bound, a default or an alias's value, as errors describe it.
    Lazy(&'static str),
}

impl Kind {
    /// Whether variables are in a mapping, and not in slots.
    pub fn has_namespace(self) -> bool {
        matches!(self, Self::Module | Self::Class)
    }

    /// Whether the scope belongs to the syntax of types, and so sees the names of a class around it.
    pub fn is_for_types(self) -> bool {
        matches!(
            self,
            Self::Annotations | Self::TypeParameters | Self::Lazy(_)
        )
    }
}

/// Where a name's variable is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Home {
    #[default]
    Global,
    /// Global even where there is a namespace.
    DeclaredGlobal,
    Scope(ScopeId),
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Symbol {
    pub home: Home,
    /// Whether another unit uses the variable, which then is in a cell.
    pub is_captured: bool,
    pub is_imported: bool,
    is_bound: bool,
    is_assigned: bool,
    is_used: bool,
    is_parameter: bool,
    is_type_parameter: bool,
    is_annotated: bool,
    is_loop_target: bool,
    /// Whether an assignment expression in this comprehension binds it further out.
    is_exported: bool,
    global_statement: Option<TextRange>,
    nonlocal_statement: Option<TextRange>,
}

/// The class whose name goes before private names.
#[derive(Clone, Copy)]
struct Privacy<'a> {
    class: &'a str,
    /// In the heading of a generic class, only its type parameters are private.
    only: Option<&'a TypeParams>,
}

/// An annotated name in a class or module.
pub(crate) struct Annotation<'a> {
    pub statement: &'a StmtAnnAssign,
    /// Its number in [`REACHED_ANNOTATIONS`], if its statement might not run.
    pub condition: Option<u32>,
}

pub(crate) struct Scope<'a> {
    pub kind: Kind,
    pub parent: Option<ScopeId>,
    pub unit: ScopeId,
    pub symbols: IndexMap<Name, Symbol>,
    /// What a unit takes from its closure, for itself or for units inside it.
    pub free: BTreeSet<Name>,
    /// A unit's own cells, without those of its inlined comprehensions.
    pub cells: BTreeSet<Name>,
    pub visible_class: Option<ScopeId>,
    pub annotations: Vec<Annotation<'a>>,
    pub is_generator: bool,
    pub is_coroutine: bool,
    /// Whether the scope is in an annotation that is never evaluated.
    is_dead: bool,
    privacy: Option<Privacy<'a>>,
}

impl Scope<'_> {
    pub fn mangle(&self, name: &str) -> Name {
        if let Some(Privacy { class, only }) = self.privacy
            && name.starts_with("__")
            && !name.ends_with("__")
            && !name.contains('.')
            && only.is_none_or(|only| only.iter().any(|parameter| parameter.name() == name))
            && let class = class.trim_start_matches('_')
            && !class.is_empty()
        {
            return Name::new(format!("_{class}{name}"));
        }
        Name::new(name)
    }

    pub fn home(&self, name: &str) -> Home {
        self.symbols
            .get(name)
            .map_or(Home::Global, |symbol| symbol.home)
    }
}

#[derive(Default)]
pub(crate) struct Scopes<'a> {
    all: Vec<Scope<'a>>,
    /// By the address of the node that makes the scope.
    by_node: FxHashMap<(usize, std::mem::Discriminant<Kind>), ScopeId>,
    /// The conditions of annotations, by the address of their statements.
    conditions: FxHashMap<usize, u32>,
    annotation_scopes: FxHashMap<usize, ScopeId>,
}

fn address<T>(node: &T) -> usize {
    std::ptr::from_ref(node).addr()
}

impl<'a> Scopes<'a> {
    pub fn of<T>(&self, node: &T, kind: Kind) -> ScopeId {
        self.by_node[&(address(node), std::mem::discriminant(&kind))]
    }

    /// The scope in which the annotations of a class or module are evaluated.
    pub fn annotations_of(&self, owner: ScopeId) -> Option<ScopeId> {
        self.annotation_scopes.get(&owner.0).copied()
    }

    pub fn condition(&self, statement: &StmtAnnAssign) -> Option<u32> {
        self.conditions.get(&address(statement)).copied()
    }

    /// A scope, and then those around it.
    pub fn outwards(&self, from: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(from), |&id| self[id].parent)
    }

    /// The variables that a scope has itself.
    pub fn variables(&self, id: ScopeId) -> impl Iterator<Item = (&Name, &Symbol)> {
        let symbols = self[id].symbols.iter();
        symbols.filter(move |(_, symbol)| symbol.home == Home::Scope(id))
    }

    fn get_mut(&mut self, id: ScopeId) -> &mut Scope<'a> {
        &mut self.all[id.0]
    }
}

impl<'a> std::ops::Index<ScopeId> for Scopes<'a> {
    type Output = Scope<'a>;

    fn index(&self, id: ScopeId) -> &Scope<'a> {
        &self.all[id.0]
    }
}

pub(crate) fn analyse<'a>(
    tree: Tree<'a>,
    source: &Source,
    options: Options,
    header: &Header,
    warnings: &mut Vec<Complaint>,
) -> Result<Scopes<'a>> {
    let mut scopes = walker::walk(tree, source, options, header, warnings)?;
    resolve::resolve(&mut scopes, source)?;
    Ok(scopes)
}
