//! Models of builtins and standard modules: what flows through them, and what escapes.
//!
//! The tables are the text files beside this one. A section heads the members of modules
//! (`[math]`) or of builtin classes (`[:list deque]`); `complete` says that it lists all that a
//! star import binds. A line is one of:
//!
//! | Line | Meaning |
//! |---|---|
//! | `pi e = magnitude` | attributes with this value |
//! | `Enum IntEnum` | names that are recognised, but whose calls are unknown |
//! | `append(x) = none; put(x)` | a call's result, and then its other effects |
//!
//! A parameter is `x`, optional `x?`, defaulted `x=none`, `*a`, a bare `*`, or `**k`. One with a
//! one-letter name is positional only. Of several lines with one name, the first that fits is
//! used, and a call that fits none is unknown. [`apply`] gives the terms their meaning.
//!
//! An argument that a line does not mention neither flows nor escapes. That is right when the
//! builtin only converts it, since the solver assumes calls of `__index__`, `__len__` and the like.

mod apply;
mod parse;

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ModelId(u32);

#[derive(Debug, Default)]
pub struct Model {
    /// `len`, `math.sqrt` or `list.append`.
    name: String,
    is_method: bool,
    constant: Option<Term>,
    pub overloads: Vec<Overload>,
}

#[derive(Clone, Debug, Default)]
pub struct Overload {
    parameters: Vec<Parameter>,
    /// The result, and then the other effects.
    terms: Vec<Term>,
}

#[derive(Clone, Debug)]
struct Parameter {
    name: &'static str,
    passing: Passing,
    default: Option<Term>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Passing {
    Positional,
    Keyword,
    Rest,
    Mapping,
}

#[derive(Clone, Debug)]
enum Term {
    Name(&'static str),
    Union(Vec<Term>),
    /// The number tells apart the objects that one call makes.
    Apply(&'static str, Vec<Term>, u32),
}

#[derive(Debug, Default)]
pub struct Library {
    pub name: &'static str,
    pub complete: bool,
    pub members: FxHashMap<&'static str, ModelId>,
}

#[derive(Default)]
struct Table {
    models: Vec<Model>,
    libraries: FxHashMap<&'static str, Library>,
    classes: FxHashMap<&'static str, Library>,
}

static TABLE: LazyLock<Table> = LazyLock::new(|| {
    parse::table(&[
        include_str!("builtins.txt"),
        include_str!("containers.txt"),
        include_str!("library.txt"),
    ])
});

impl ModelId {
    pub fn get(self) -> &'static Model {
        &TABLE.models[self.0 as usize]
    }

    pub fn name(self) -> &'static str {
        &self.get().name
    }
}

pub fn library(name: &str) -> Option<&'static Library> {
    TABLE.libraries.get(name)
}

pub fn member(library: &str, name: &str) -> Option<ModelId> {
    TABLE.libraries.get(library)?.members.get(name).copied()
}

pub fn method(class: &str, name: &str) -> Option<ModelId> {
    TABLE.classes.get(class)?.members.get(name).copied()
}

/// The model with a full name, such as `len` or `itertools.chain`.
pub fn named(name: &str) -> Option<ModelId> {
    let in_library = || name.split_once('.').and_then(|(it, name)| member(it, name));
    let unnamed = || member("-", name);
    member("builtins", name)
        .or_else(in_library)
        .or_else(unnamed)
}

/// An attribute of a modelled callable, such as `dict.fromkeys`.
pub fn nested(owner: ModelId, name: &str) -> Option<ModelId> {
    named(&format!("{}.{name}", owner.name()))
}

/// For each modelled module, the others whose behaviour its model depends on.
const FOUNDATIONS: [(&str, &str); 9] = [
    ("abc", "_abc"),
    ("bisect", "_bisect"),
    (
        "collections",
        "_collections collections._defaultdict _operator heapq itertools operator",
    ),
    ("copy", "copyreg"),
    ("functools", "_functools"),
    ("operator", "_operator"),
    (
        "random",
        "_bisect _operator _random bisect itertools math operator",
    ),
    ("re", "_sre re._compiler re._parser"),
    ("typing", "_typing"),
];

/// A modelled module, and those that it rests on.
pub fn with_foundations(library: &str) -> impl Iterator<Item = &str> {
    let others = FOUNDATIONS.iter().find(|(name, _)| *name == library);
    std::iter::once(library).chain(others.into_iter().flat_map(|(_, all)| all.split(' ')))
}
