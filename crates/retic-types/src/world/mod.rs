//! Everything that a program and the summaries declare: scopes, names, classes and functions.
//!
//! Scopes are indexed up front. The meaning of a declaration is worked out when it is first asked
//! for, so forward references and circular imports need no special order.

mod annotation;
mod call;
mod class;
mod constructor;
mod display;
mod exemption;
mod factory;
mod fields;
mod foreign;
mod form;
mod function;
mod index;
mod leniency;
mod member;
mod relation;
mod resolve;
mod scope;
mod solve;
mod syntax;
mod tag;
mod type_variable;

use std::rc::Rc;
use std::sync::OnceLock;

use retic_runtime::SUMMARIES;
use ruff_python_ast::{ModModule, Stmt};
use ruff_text_size::TextRange;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use annotation::{Annotation, literal_type};
pub(crate) use call::{Argument, ArgumentKind, Problem};
pub(crate) use exemption::Waivers;
pub(crate) use factory::{MadeClasses, made_classes};
pub(crate) use form::{Form, is_dialect_name};
pub(crate) use function::{MethodKind, has_annotation, is_operator_method, parameters_of};
pub(crate) use member::{Lookup, Member};
pub(crate) use relation::Fit;
pub(crate) use resolve::Entity;
pub(crate) use scope::{Binding, Presence, ScopeId, ScopeKind, SymbolId};
pub(crate) use syntax::{captured_name, is_type_checking, last_name};

use crate::types::{ClassId, Type};
use crate::{LoadOptions, Location, ModuleId, Program};
use class::{Class, Header};
use scope::{Scope, Symbol};

/// The identity of a syntax node, for as long as its tree is unchanged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct NodeKey(usize);

impl NodeKey {
    pub fn of<T>(node: &T) -> Self {
        Self(std::ptr::from_ref(node).addr())
    }
}

/// A module of the program, or a summary.
pub(crate) struct File<'a> {
    pub name: &'a str,
    /// `None` for a summary.
    pub module: Option<ModuleId>,
    pub scope: ScopeId,
    /// The modules of its star imports; `None` for a relative one that leads nowhere.
    stars: Vec<Option<String>>,
    /// Whether it mentions a way to bind names or attributes that the source does not show.
    pub is_reflective: bool,
}

pub(crate) struct World<'a> {
    pub program: &'a Program,
    pub options: &'a LoadOptions,
    waivers: &'a Waivers,
    made_classes: &'a MadeClasses,
    files: Vec<File<'a>>,
    /// The summaries that have been indexed. A project module of the same name does not hide them.
    summaries: FxHashMap<&'a str, usize>,
    scopes: Vec<Scope<'a>>,
    symbols: Vec<Symbol<'a>>,
    classes: Vec<Class<'a>>,
    /// The scope that a definition, lambda or comprehension opens.
    inner_scopes: FxHashMap<NodeKey, ScopeId>,
    /// Attribute names that are assigned on something other than `self`.
    pub stored_attributes: FxHashSet<&'a str>,
    /// Names that some class of the program defines or assigns on `self`.
    pub member_names: FxHashSet<&'a str>,
    /// The last parts of the dotted names that stand right of `is`, as sentinels do.
    pub sentinel_names: FxHashSet<&'a str>,
    /// Whether `isinstance` may be true of a class that is not an ancestor.
    has_virtual_subclasses: bool,
    /// The name under which the entry script is also imported.
    entry_alias: Option<&'a str>,
    memo: Memo,
}

/// Answers that have been worked out. An entry is made before the work starts, which ends cycles.
#[derive(Default)]
struct Memo {
    entities: FxHashMap<SymbolId, Entity>,
    starred: FxHashMap<(usize, String), Entity>,
    annotations: FxHashMap<NodeKey, Rc<Annotation>>,
    aliases: FxHashMap<SymbolId, type_variable::Alias>,
    headers: FxHashMap<ClassId, Rc<Header>>,
    functions: FxHashMap<ScopeId, (Type, MethodKind)>,
    constructors: FxHashMap<ClassId, Type>,
    declarations: FxHashMap<String, Rc<[fields::Declaration]>>,
    opaquely_made: FxHashMap<ClassId, bool>,
    late_implementers: FxHashMap<ClassId, Vec<ClassId>>,
    /// How many answers are being worked out, one inside the other.
    depth: usize,
    /// The steps that the current comparison of two types has taken.
    steps: usize,
}

/// A chain of declarations that is longer than this ends in `Any`, and not in a stack overflow.
const MAX_DEPTH: usize = 500;

/// The summary of `builtins` comes before the program's modules.
fn file_of_module(module: ModuleId) -> usize {
    module.0 as usize + 1
}

impl<'a> World<'a> {
    pub fn new(
        program: &'a Program,
        options: &'a LoadOptions,
        waivers: &'a Waivers,
        made_classes: &'a MadeClasses,
    ) -> Self {
        let entry = &program.modules[0];
        let is_entry_file = |path: &std::path::Path| {
            path.file_name() == entry.path.file_name()
                && path.canonicalize().ok() == entry.path.canonicalize().ok()
        };
        let alias = program.modules[1..].iter().find(|m| is_entry_file(&m.path));
        let mut world = Self {
            program,
            options,
            waivers,
            made_classes,
            files: Vec::new(),
            summaries: FxHashMap::default(),
            scopes: Vec::new(),
            symbols: Vec::new(),
            classes: Vec::new(),
            inner_scopes: FxHashMap::default(),
            stored_attributes: FxHashSet::default(),
            member_names: FxHashSet::default(),
            sentinel_names: FxHashSet::default(),
            has_virtual_subclasses: false,
            entry_alias: alias.map(|module| module.name.as_str()),
            memo: Memo::default(),
        };
        world.summary("builtins");
        for (index, module) in program.modules.iter().enumerate() {
            world.add_file(&module.name, Some(ModuleId(index as u32)), &module.ast.body);
        }
        world
    }

    fn add_file(&mut self, name: &'a str, module: Option<ModuleId>, body: &'a [Stmt]) -> usize {
        let file = self.files.len();
        let scope = self.add_scope(ScopeKind::Module, None, file);

        self.files.push(File {
            name,
            module,
            scope,
            stars: Vec::new(),
            is_reflective: false,
        });
        index::index(self, scope, body);
        file
    }

    /// A module of the program, or else a summary.
    fn file_named(&mut self, name: &str) -> Option<usize> {
        let module = self.program.module_named(name);
        module.map(file_of_module).or_else(|| self.summary(name))
    }

    /// A summary, which is parsed on first use.
    fn summary(&mut self, name: &str) -> Option<usize> {
        static TREES: [OnceLock<ModModule>; SUMMARIES.len()] =
            [const { OnceLock::new() }; SUMMARIES.len()];
        if let Some(file) = self.summaries.get(name) {
            return Some(*file);
        }
        let index = SUMMARIES.iter().position(|summary| summary.0 == name)?;
        let (name, source) = SUMMARIES[index];
        let tree = TREES[index].get_or_init(|| {
            let parsed = ruff_python_parser::parse_module(source);
            parsed.expect("summaries are valid Python").into_syntax()
        });
        self.summaries.insert(name, self.files.len());
        Some(self.add_file(name, None, &tree.body))
    }

    pub fn module_scope(&self, module: ModuleId) -> ScopeId {
        self.files[file_of_module(module)].scope
    }

    pub fn file_of(&self, scope: ScopeId) -> &File<'a> {
        &self.files[self.scope(scope).file]
    }

    /// Where a range of a scope's source is, unless that is a summary.
    pub fn location(&self, scope: ScopeId, range: TextRange) -> Option<Location> {
        let module = self.file_of(scope).module?;
        Some(Location { module, range })
    }

    /// The scope that a definition, lambda or comprehension opens.
    pub fn inner_scope<T>(&self, node: &T) -> Option<ScopeId> {
        self.inner_scopes.get(&NodeKey::of(node)).copied()
    }

    /// The class that an assignment such as `P = NamedTuple("P", ...)` makes.
    pub fn made_class(&self, statement: &Stmt) -> Option<ClassId> {
        let definition = self.made_classes.get(&NodeKey::of(statement))?;
        self.class_of_scope(self.inner_scope(definition)?)
    }

    /// A class of `collections.abc`.
    pub fn abstract_class(&mut self, name: &str) -> ClassId {
        match self.library_member("collections.abc", name) {
            Entity::Class(class) => class,
            _ => ClassId::OBJECT,
        }
    }

    /// Works out an answer that may need others, unless too many are under way.
    fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if self.memo.depth >= MAX_DEPTH {
            return None;
        }
        self.memo.depth += 1;
        let answer = work(self);
        self.memo.depth -= 1;
        Some(answer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Entry;

    fn with_world(test: impl FnOnce(&mut World)) {
        let (options, waivers, classes) = Default::default();
        let program = Program::load(Entry::script("empty.py", ""), &options);
        test(&mut World::new(&program, &options, &waivers, &classes));
    }

    #[test]
    fn builtin_classes_have_their_fixed_indices() {
        with_world(|world| {
            let names = (0..=ClassId::SLICE.0).map(|id| world.show(&Type::of(ClassId(id))));
            assert_eq!(
                names.collect::<Vec<_>>().join(" "),
                "object type int bool float complex str bytes bytearray memoryview tuple list \
                 dict set frozenset slice"
            );
        });
    }

    #[test]
    fn summaries_are_understood() {
        with_world(|world| {
            for (name, _) in SUMMARIES {
                world.summary(name);
            }
            for class in (0..world.classes.len() as u32).map(ClassId) {
                assert!(
                    !world.header(class).is_opaque(),
                    "{}",
                    world.class(class).node.name
                );
            }
            for symbol in (0..world.symbols.len() as u32).map(SymbolId) {
                world.function_symbol_type(symbol);
            }
            assert!(world.memo.annotations.len() > 500);
            for annotation in world.memo.annotations.values() {
                assert_eq!(annotation.problems, []);
            }
        });
    }
}
