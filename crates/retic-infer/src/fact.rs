//! What inference tells the engine.

use retic_types::ClassName;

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
