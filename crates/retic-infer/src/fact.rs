//! What inference tells the engine.

use retic_types::{ClassName, Location};
use rustc_hash::FxHashMap;

/// What becomes of a check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// `DCheckRemove`: it cannot fail.
    Removed,
    /// `DCheckKeep`.
    Kept,
    /// `DCheckFail`: it fails whenever it is reached.
    Fails,
}

/// A class that is the value's own `type()`, never just an ancestor of it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ExactClass {
    None,
    Bool,
    /// Of any size.
    Int,
    Float,
    Str,
    List,
    Tuple,
    Dict,
    Set,
    FrozenSet,
    Range,
    /// A Python function, as made by `def` or `lambda`.
    Function,
    /// A class of the program whose `class` statement runs at most once.
    Instance(ClassName),
}

/// The class of every value that an expression or variable can have. Native code trusts it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fact {
    pub class: ExactClass,
    /// Whether the value may be `None` instead.
    pub or_none: bool,
}

/// The tables that `Fact`, `FactAugmented` and `Variables` marks index.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    pub facts: Vec<Fact>,
    /// For each code object, its variables under the names that its bytecode uses.
    pub variables: Vec<Vec<(String, Fact)>>,
}

/// What the analysis assumes about code outside the program. In both worlds the engine must revoke
/// the solution when a back door is used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum World {
    /// Other code has only the values that the program hands to it. Reading or writing an
    /// attribute of a program's module from outside is a back door.
    #[default]
    Closed,
    /// Other code may read every global, and assign those that the program assigns. Replacing a
    /// global that only `def`, `class` or `import` binds is still a back door.
    Open,
}

/// A visible use of something that would revoke the solution at run time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BackDoor {
    pub location: Location,
    /// The builtin or attribute that is used, such as `globals` or `__code__`.
    pub name: String,
}

/// What a solution relies on in a module.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reliance {
    /// It is a standard module that behaves as its model says, or a namespace package.
    Model,
    /// It is one of the program's, and other code does no more than this with its globals.
    Globals(FxHashMap<String, Global>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Global {
    pub exposure: Exposure,
    /// The paths of the modules in which every `x.name` that may be this global is accounted for.
    pub users: Vec<String>,
}

/// What code that is not analysed may do with a global, with no harm to the solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exposure {
    Hidden,
    /// All its values have escaped.
    Readable,
    /// It is dynamic as well.
    Writable,
}
