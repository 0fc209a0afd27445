//! Check sites: where a transient check stands, and what it tests.

use ruff_text_size::TextRange;

/// Index of a module in its program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ModuleId(pub u32);

/// Index of a site in its program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SiteId(pub u32);

/// A stretch of one module's source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Location {
    pub module: ModuleId,
    pub range: TextRange,
}

/// A class as a running program knows it: by `__module__` and `__qualname__`, or by the path
/// `qualname` from the module `module`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ClassName {
    pub module: String,
    pub qualname: String,
}

/// The paper's type tag: what a check can test in constant time. Every tag admits subclasses.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Tag {
    None,
    Bool,
    /// Admits `bool`.
    Int,
    /// Admits `int`.
    Float,
    /// Admits `float` and `int`.
    Complex,
    Str,
    Bytes,
    List,
    Tuple,
    Dict,
    Set,
    FrozenSet,
    /// Passes where `callable` is true.
    Callable,
    /// Passes where the value's class has the named class among its ancestors, or where
    /// `isinstance` is true of the class that the name leads to.
    Class(ClassName),
    /// Passes where the value has an attribute of each name.
    Members(Vec<String>),
    /// Passes where any member does; with no members, never.
    Union(Vec<Tag>),
    /// Passes where the tag does, and then the test. This and those below are for strict checks.
    Refined(Box<Tag>, Refinement),
    /// A name from code that is not checked. Passes where `isinstance` is true of it, or where it
    /// turns out not to be a class that `isinstance` can speak for.
    Foreign(ClassName),
    Field(Box<FieldTag>),
}

/// A test of more than a value's class. It runs no Python code, and its cost does not depend on
/// the value.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Refinement {
    Bool(bool),
    /// This number, and no `bool`.
    Int(i64),
    Str(String),
    Bytes(Vec<u8>),
    /// The member of its enum that has this name.
    Member(String),
    /// A tuple of this length.
    Length(usize),
    /// A dict that has these keys.
    Keys(Vec<String>),
}

/// The test of a value on its way into a field.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FieldTag {
    pub name: String,
    pub tag: Tag,
    /// The classes that declare the field, if only the running program can tell whether the object
    /// is of one. A write to any other object passes.
    pub owners: Option<Tag>,
}

impl Tag {
    /// The members of a union, or else the tag alone.
    pub fn alternatives(&self) -> &[Self] {
        match self {
            Self::Union(members) => members,
            Self::Field(field) => field.tag.alternatives(),
            other => std::slice::from_ref(other),
        }
    }
}

/// Where a check stands, which decides what its location covers and how it is marked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    /// The location is an expression, and the mark wraps it.
    Expression,
    /// The location is a parameter's name, and the mark is a statement that opens the body.
    Parameter,
    /// The location is a name that has just been bound. The mark is a statement that follows the
    /// assignment or import, or that opens the body of the `for`, `with`, `except` or `case`.
    Binding,
    /// The location is a name in a comprehension's target, and the mark is its first condition.
    Comprehension,
    /// The location is a name that a `case` pattern captures, and the mark opens the case's guard,
    /// as `test(x) and guard`.
    Guard,
    /// The location is the target of an augmented assignment, and the mark wraps the right side.
    Augmented,
    /// The location is the name of a function that may fall off its end, and the mark is a last
    /// statement `return check(None)`.
    End,
    /// The location is the operand of `yield from`, and the mark wraps it.
    Delegated,
    /// The location is a field or key that is assigned. The mark wraps the object, or the right
    /// side of an augmented assignment.
    Stored,
    /// The location is the annotation of a field. The mark is a statement that follows the class,
    /// and has the class as its operand.
    Constructor,
}

/// One transient check.
#[derive(Clone, Debug)]
pub struct Site {
    /// The checked expression, parameter or target.
    pub location: Location,
    pub place: Place,
    pub tag: Tag,
    /// What is checked, in words: "argument 'm' of internal()".
    pub subject: String,
    /// The static type that asked for the check, as a user writes it: `list[int]`.
    pub expected: String,
    /// The annotation that the type comes from, when the program holds one.
    pub annotation: Option<Location>,
}
