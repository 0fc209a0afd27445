//! The functions, classes, modules and code objects of a program, as the solver knows them.

use retic_types::{ClassName, Location};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::constraint::{GroupId, TypeVar};
use crate::names::{Name, index};
use crate::value::{ObjectId, Value};

/// Every closure that one `def` or `lambda` makes.
#[derive(Clone)]
pub struct Function {
    pub name: Name,
    pub body: GroupId,
    /// The positional parameters come first, and the positional-only ones first among them.
    pub parameters: Vec<Parameter>,
    pub positional_only: usize,
    pub positional: usize,
    /// The tuple `*args` and the dict `**kwargs`.
    pub rest: Option<ObjectId>,
    pub mapping: Option<ObjectId>,
    pub result: TypeVar,
    /// What its annotations mention and what it wraps, which escape when it does.
    pub attached: TypeVar,
}

index!(FunctionId => Function);

#[derive(Clone, Copy)]
pub struct Parameter {
    pub name: Name,
    pub variable: TypeVar,
    pub default: Option<TypeVar>,
}

/// What a modelled base makes of a class.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Flavour {
    #[default]
    Plain,
    Protocol,
    Enum,
    IntEnum,
    NamedTuple,
}

impl Flavour {
    pub fn is_enum(self) -> bool {
        matches!(self, Self::Enum | Self::IntEnum)
    }
}

/// Every class that one `class` statement makes.
pub struct Class {
    pub name: ClassName,
    pub location: Location,
    pub body: CodeId,
    /// Whether the statement runs at most once, and no other has the same name.
    pub unique: bool,
    /// Whether the statement binds a global.
    pub global: bool,
    /// Receives the class, once its bases are known.
    pub result: TypeVar,
    /// The bases, with the metaclass among them, and the one value of each.
    pub bases: Vec<(TypeVar, Option<Value>)>,
    pub decorators: Vec<Option<Value>>,
    /// What the body leaves under each name.
    pub members: FxHashMap<Name, Member>,
    /// The annotated names of the body, unless their meaning to `dataclass` is in doubt.
    pub annotated: Option<Vec<Name>>,
    /// The fields that may be missing from the positional parameters of a dataclass's `__init__`.
    pub unplaced: Vec<Name>,
    /// The names that are annotated with `ClassVar`.
    pub shared: Vec<Name>,
    /// The names in `__slots__`, unless they are computed.
    pub slots: Option<Vec<Name>>,
    /// What a metaclass may put in the body's namespace.
    pub injected: TypeVar,
    /// What its annotations mention.
    pub attached: TypeVar,
    pub state: ClassState,
}

index!(ClassId => Class);

#[derive(Clone, Copy)]
pub struct Member {
    pub value: TypeVar,
    /// Whether the name is bound however the body runs, and so hides the bases' attribute.
    pub certain: bool,
}

/// What the solver has found out about a class.
#[derive(Default)]
pub struct ClassState {
    /// The classes of the program in its method resolution order; empty until the bases are known.
    pub order: Vec<ClassId>,
    pub subclasses: Vec<ClassId>,
    pub flavour: Flavour,
    /// The fields of a dataclass or named tuple, inherited ones included.
    pub record: Option<Vec<Name>>,
    /// The builtin value that an instance also is.
    pub payload: Option<Value>,
    /// Whether `dataclass` has been applied to the class itself.
    pub is_dataclass: bool,
    /// Whether `total_ordering` has been applied to it or to an ancestor.
    pub totally_ordered: bool,
    /// Whether a decorator that is not modelled has seen it.
    pub decorated: bool,
    pub instantiated: bool,
    /// The arguments of `deepcopy` from which an instance can be reached.
    pub copied_from: Vec<TypeVar>,
    /// Whether unknown code can reach it, and so change it or the class of its instances.
    pub open: bool,
    pub attributes: FxHashMap<Name, TypeVar>,
    pub fields: FxHashMap<Name, TypeVar>,
}

pub struct Module {
    /// The names that its own statements bind, and its submodules.
    pub bound: FxHashSet<Name>,
    /// Whether it has a star import whose names are not known.
    pub unknown_star: bool,
    pub globals: FxHashMap<Name, Storage>,
    /// What its annotations mention.
    pub attached: TypeVar,
}

/// The type variables of a Python variable.
#[derive(Clone, Copy)]
pub struct Storage {
    /// Everything that is ever assigned.
    pub all: TypeVar,
    /// What is assigned from outside the straight line of the code that owns it.
    pub foreign: TypeVar,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CodeKind {
    Module,
    /// A function, lambda or generator expression.
    Function,
    Class(ClassId),
}

/// A code object.
pub struct Code {
    pub kind: CodeKind,
    pub location: Location,
    pub parent: Option<CodeId>,
    /// The variables that it mentions under each name, and whether it reads the name.
    pub names: FxHashMap<Name, (FxHashSet<TypeVar>, bool)>,
    pub locals: Vec<TypeVar>,
}

index!(CodeId => Code);

/// What a type variable stands for, in explanations.
#[derive(Clone, Copy, Debug)]
pub enum Role {
    Expression,
    Parameter(Name, Name),
    Result(Name),
    Variable(Name),
    Attribute(ClassId, Name),
    Contents,
}
