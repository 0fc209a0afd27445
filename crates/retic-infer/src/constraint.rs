//! The constraint language.
//!
//! The paper has subtyping and check constraints, and takes function and reference types apart
//! by rules on subtyping. Here each way of taking a value apart is a [`Use`] of its own, which the
//! solver applies to every value that reaches a variable.

use retic_types::Location;
use smallvec::SmallVec;

use crate::definition::{ClassId, CodeId};
use crate::names::{Name, index};
use crate::solve::Node;
use crate::value::{Kind, ObjectId, Value};

index!(TypeVar => Node);

#[derive(Clone, Copy, Debug)]
pub enum Constraint {
    /// `value <: variable`.
    Holds(TypeVar, Value),
    /// `from <: to`.
    Flows(TypeVar, TypeVar),
    /// `variable <: dyn`: its values reach code that the analysis cannot see.
    Escapes(TypeVar),
    Used(TypeVar, Use, Location),
}

/// Constraints that come into force together, when a function or a branch is found to be reached.
#[derive(Default)]
pub struct Group {
    pub constraints: Vec<Constraint>,
    pub active: bool,
}

index!(GroupId => Group);

/// What is done with each value of a variable. A last `TypeVar` receives the result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Use {
    Filter(Filter, TypeVar),
    /// On the values that lead to a branch.
    Activate(GroupId),
    /// On the callee of a test: unless it is this value, the first variable is not narrowed.
    Unless(Value, TypeVar, TypeVar),
    /// Once there is any value, the first variable flows to the second.
    Whenever(TypeVar, TypeVar),
    /// On the class in `isinstance(subject, class)`, for the branch where that is true or false.
    Narrow(TypeVar, bool, TypeVar),
    Load(Attribute, TypeVar),
    Store(Attribute, TypeVar),
    Delete(Attribute),
    /// On a class attribute that `super()` finds under this name, for an instance of this class.
    Memoise(ClassId, Name, TypeVar),
    /// Access to an attribute whose name is computed, and whether it may be a write.
    Reflect(bool),
    /// On a class attribute that is read from this instance or class.
    Bind(Value, TypeVar),
    /// On the function in a `classmethod`.
    BindClass(ClassId, TypeVar),
    /// On a class attribute, when this instance is assigned the variable under its name.
    Intercept(Value, TypeVar),
    /// The optional value is the receiver, which goes before the arguments.
    Call(CallId, Option<Value>, TypeVar),
    /// On an argument of this `partial`, which may be `functools.Placeholder`.
    Placeholder(ObjectId),
    /// On the origin of a type form that is called.
    Instantiate(ObjectId, CallId, TypeVar),
    /// A call of a method that is looked up on the class, as operators do.
    Special(Name, CallId, TypeVar),
    /// On an argument that a model describes only when it is a scalar or of this kind.
    Plain(Option<Kind>, CallId, TypeVar),
    /// On the class in whose body `enum.auto()` is assigned.
    Auto(TypeVar),
    /// The index, and its value when it is a literal.
    GetItem(TypeVar, Option<i32>, TypeVar),
    /// On what a type is subscripted with.
    Parameter,
    /// On the index of a builtin sequence.
    Index(Value, Option<i32>, TypeVar),
    /// The index and the value.
    SetItem(TypeVar, TypeVar),
    /// On the index of a list that is assigned the variable.
    AssignIndex(ObjectId, TypeVar),
    Contains(TypeVar),
    Iterate(TypeVar),
    Unpack(TargetsId),
    /// The keys and values of a mapping, or of an iterable of pairs.
    Entries(TypeVar, TypeVar),
    /// `yield from` or `await` inside this generator or coroutine.
    Delegate(ObjectId, TypeVar),
    /// On an iterator whose `StopIteration` may be caught, with a generator's result in it.
    Exhaust,
    Operand(BinaryId, Side),
    /// `repr` and formatting, which pass on a subclass of `str` if they are given one.
    Text(TypeVar),
    ClassOf(TypeVar),
    /// On the receiver of `super()` in this class.
    Super(ClassId, TypeVar),
    /// On the class in `super(class, receiver)`.
    SuperOf(TypeVar, TypeVar),
    /// On whatever can be reached from this argument of `deepcopy`.
    DeepCopy(TypeVar),
    /// On the class of a class pattern: the subject, and the position of the sub-pattern.
    Positional(TypeVar, u32, TypeVar),
    /// On a base or a decorator of a class.
    Base(ClassId, u32),
    Decorator(ClassId, u32),
    /// On what a class body leaves under a name.
    Member(ClassId, Name),
    /// On an attribute of a class.
    Descriptor(ClassId),
    /// On the global that is named after a class.
    Identity(ClassId),
    /// On the argument of a modelled class decorator.
    Decorate(Decoration, CallId, TypeVar),
    /// On a class: what its generated constructor is given for a field.
    Argument(Name, TypeVar),
    /// On the first argument of `dataclasses.replace`.
    Replace(CallId, TypeVar),
    /// On a function that is given the attributes of those in the variable.
    Attach(TypeVar),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Filter {
    /// The paper's check constraint, with the position of the site in its program.
    Check(u32),
    /// The branch on which the value is true or false.
    Truth(bool),
    /// The branch on which the value is, or is not, this singleton.
    Is(Value, bool),
    InstanceOf(Value, bool),
    Callable(bool),
    /// The instances of the program's classes.
    Instance,
    /// The values that a sequence pattern can match.
    Sequence,
    Mapping,
    /// A part of a text that `re` has searched.
    Excerpt,
    /// The exact int that `__index__` gives.
    Index,
    /// The dynamic type, if the value's class may override conversions.
    Foreign,
    /// A copy, of which nothing is known if the original is opaque.
    Copy,
    /// A subclass of `str`, if the value may be one.
    Subclass,
    /// The default that a class attribute gives a dataclass field.
    Default,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Decoration {
    Dataclass,
    TotalOrdering,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Attribute {
    pub name: Name,

    /// Whether an `import` statement reads it.
    pub is_imported: bool,
}

impl From<Name> for Attribute {
    fn from(name: Name) -> Self {
        Self {
            name,

            is_imported: false,
        }
    }
}

/// The arguments of a call.
#[derive(Clone, Debug, Default)]
pub struct Call {
    pub positional: SmallVec<[TypeVar; 4]>,
    /// Any number of further positional arguments.
    pub rest: Option<TypeVar>,
    pub keywords: Vec<(Name, TypeVar)>,
    /// The values of any number of further keyword arguments.
    pub mapping: Option<TypeVar>,
    /// The first two arguments, where they are string literals.
    pub literals: [Option<Name>; 2],
    /// The class that the call decorates, or would make if the callee is `namedtuple`.
    pub class: Option<ClassId>,
    /// The class in whose body the result is assigned to a name.
    pub assigned_in: Option<ClassId>,
    /// Whether the call is written as a decorator, or as the value of an annotated name in a class.
    pub declares: bool,
    /// The code that makes the call, when it is written in the source.
    pub caller: Option<CodeId>,
    /// `__class__` and the first parameter, for a call that is written `super()`.
    pub implicit: Option<(ClassId, TypeVar)>,
}

index!(CallId => Call);

impl Call {
    pub fn of(arguments: &[TypeVar]) -> Self {
        Self {
            positional: arguments.into(),
            ..Self::default()
        }
    }

    pub fn arguments(&self) -> impl Iterator<Item = TypeVar> {
        let keywords = self.keywords.iter().map(|(_, value)| *value);
        let positional = self.positional.iter().copied().chain(self.rest);
        positional.chain(keywords).chain(self.mapping)
    }
}

/// The targets of an unpacking. The starred one receives the elements of its list.
#[derive(Clone, Debug)]
pub struct Targets {
    pub targets: Vec<TypeVar>,
    pub star: Option<usize>,
}

index!(TargetsId => Targets);

#[derive(Clone, Copy, Debug)]
pub struct Binary {
    pub operator: Operator,
    pub in_place: bool,
    /// Whether it is written `x * x`, or `x ** n` with an even literal.
    pub even: bool,
    pub left: TypeVar,
    pub right: TypeVar,
    /// The left operands that have no method of the program's that settles the operation.
    pub declined: TypeVar,
    pub result: TypeVar,
}

index!(BinaryId => Binary);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Left,
    Declined,
    Right,
    /// On what the method of an instance of this class, as the left operand, returns.
    Answer(ClassId),
    /// On the right operand, which goes first if its class derives from this one.
    Derived(ClassId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    MatrixMultiply,
    Divide,
    FloorDivide,
    Modulo,
    Power,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
}

impl Operator {
    /// Its method, its reflected method and its in-place method.
    pub fn methods(self) -> [&'static str; 3] {
        match self {
            Self::Add => ["__add__", "__radd__", "__iadd__"],
            Self::Subtract => ["__sub__", "__rsub__", "__isub__"],
            Self::Multiply => ["__mul__", "__rmul__", "__imul__"],
            Self::MatrixMultiply => ["__matmul__", "__rmatmul__", "__imatmul__"],
            Self::Divide => ["__truediv__", "__rtruediv__", "__itruediv__"],
            Self::FloorDivide => ["__floordiv__", "__rfloordiv__", "__ifloordiv__"],
            Self::Modulo => ["__mod__", "__rmod__", "__imod__"],
            Self::Power => ["__pow__", "__rpow__", "__ipow__"],
            Self::ShiftLeft => ["__lshift__", "__rlshift__", "__ilshift__"],
            Self::ShiftRight => ["__rshift__", "__rrshift__", "__irshift__"],
            Self::And => ["__and__", "__rand__", "__iand__"],
            Self::Or => ["__or__", "__ror__", "__ior__"],
            Self::Xor => ["__xor__", "__rxor__", "__ixor__"],
            Self::Equal => ["__eq__", "__eq__", ""],
            Self::NotEqual => ["__ne__", "__ne__", ""],
            Self::Less => ["__lt__", "__gt__", ""],
            Self::LessEqual => ["__le__", "__ge__", ""],
            Self::Greater => ["__gt__", "__lt__", ""],
            Self::GreaterEqual => ["__ge__", "__le__", ""],
        }
    }

    pub fn is_comparison(self) -> bool {
        self >= Self::Equal
    }

    pub fn is_ordering(self) -> bool {
        self >= Self::Less
    }
}
