//! Abstract values. The solution of a type variable is a small set of them.

use retic_types::ModuleId;

use crate::constraint::{CallId, TypeVar};
use crate::definition::{ClassId, FunctionId};
use crate::model::ModelId;
use crate::names::{Name, index};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Value {
    /// The paper's dynamic type: anything from outside, and anything that has escaped.
    Dynamic,
    /// An unknown value that has passed a check. It may be of a subclass, so nothing is known
    /// about what it does.
    Tagged(Layout),
    Scalar(Scalar),
    Object(ObjectId),
    Function(FunctionId),
    /// The `__init__` that `dataclass` writes.
    Initialiser(ClassId),
    /// A callable and its receiver.
    Bound(PairId),
    /// A class and a receiver, as `super()` holds them.
    Super(PairId),
    Class(ClassId),
    /// Any instance of exactly this class.
    Instance(ClassId),
    Module(ModuleId),
    /// A modelled module or a namespace package.
    Library(Name),
    Builtin(ModelId),
}

index!(PairId => (Value, Value));

impl Value {
    pub const NONE: Self = Self::Scalar(Scalar::None);
    pub const BOOL: Self = Self::Scalar(Scalar::Bool);
    pub const NATURAL: Self = Self::Scalar(Scalar::Natural);
    pub const INT: Self = Self::Scalar(Scalar::Int);
    pub const STR: Self = Self::Scalar(Scalar::Str);

    /// Whether an operation on the value may run code that the analysis cannot see.
    pub fn is_opaque(self) -> bool {
        matches!(self, Self::Dynamic | Self::Tagged(_))
    }
}

/// A builtin class that a value can never stop inheriting from, even by assigning `__class__`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Layout {
    Int,
    Float,
    Complex,
    Str,
    Bytes,
    List,
    Tuple,
    Dict,
    Set,
    FrozenSet,
}

impl Layout {
    pub fn name(self) -> &'static str {
        match self {
            Self::Int => "int",
            Self::Float => "float",
            Self::Complex => "complex",
            Self::Str => "str",
            Self::Bytes => "bytes",
            Self::List => "list",
            Self::Tuple => "tuple",
            Self::Dict => "dict",
            Self::Set => "set",
            Self::FrozenSet => "frozenset",
        }
    }
}

/// A value of an exact builtin class that holds no other values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Scalar {
    False,
    Bool,
    /// An int that is not negative. Signs decide what `**` gives.
    Natural,
    Int,
    /// A float that is not below zero.
    Magnitude,
    Float,
    Complex,
    Str,
    Bytes,
    ByteArray,
    /// An instance of `object` itself.
    Sentinel,
    NotImplemented,
    Ellipsis,
    None,
}

impl Scalar {
    /// The name of its class, which is also its section among the models.
    pub fn class(self) -> &'static str {
        match self {
            Self::None => "None",
            Self::False | Self::Bool => "bool",
            Self::Natural | Self::Int => "int",
            Self::Magnitude | Self::Float => "float",
            Self::Complex => "complex",
            Self::Str => "str",
            Self::Bytes => "bytes",
            Self::ByteArray => "bytearray",
            Self::Sentinel => "object",
            Self::NotImplemented => "NotImplementedType",
            Self::Ellipsis => "ellipsis",
        }
    }

    pub fn layout(self) -> Option<Layout> {
        Some(match self {
            Self::False | Self::Bool | Self::Natural | Self::Int => Layout::Int,
            Self::Magnitude | Self::Float => Layout::Float,
            Self::Complex => Layout::Complex,
            Self::Str => Layout::Str,
            Self::Bytes => Layout::Bytes,
            _ => return None,
        })
    }

    pub fn is_number(self) -> bool {
        self <= Self::Complex
    }

    pub fn is_bool(self) -> bool {
        self <= Self::Bool
    }

    /// What indexing and iteration give.
    pub fn element(self) -> Option<Value> {
        match self {
            Self::Str => Some(Value::STR),
            Self::Bytes | Self::ByteArray => Some(Value::NATURAL),
            _ => None,
        }
    }
}

/// The builtin objects of one kind that one place in the source makes.
#[derive(Clone, Debug)]
pub struct Object {
    pub kind: Kind,
    /// Elements, keys or yielded values; the function that a wrapper holds.
    pub items: TypeVar,
    /// A mapping's values; what a generator is sent; a property's setter; a type form's origin;
    /// the results in a cache.
    pub values: TypeVar,
    /// What else reflection can reach from it, such as the list under an iterator.
    pub reachable: TypeVar,
    /// The elements of a tuple of known length, or the one value that a generator returns.
    pub fields: Option<Vec<TypeVar>>,
    /// The call that has made it, where the arguments matter later.
    pub made_by: Option<CallId>,
}

index!(ObjectId => Object);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    List,
    Tuple,
    Set,
    FrozenSet,
    Dict,
    DefaultDict,
    OrderedDict,
    Counter,
    Deque,
    Range,
    Slice,
    View,
    Iterator,
    Generator,
    Coroutine,
    /// An `array.array`, whose items are fixed by its type code.
    Array,
    Pattern,
    Match,
    Random,
    /// What `functools.partial`, `itemgetter` and `attrgetter` return.
    Partial,
    ItemGetter,
    AttributeGetter,
    Property,
    CachedProperty,
    /// A property's `setter`, before it is applied.
    Setter,
    StaticMethod,
    ClassMethod,
    /// A function under `functools.cache`.
    Cached,
    /// What `functools.wraps` returns.
    Wraps,
    /// What `dataclasses.field` returns.
    Field,
    /// A type as a value, such as `list[Node]` or a `TypeVar`.
    Form,
}

const KIND_NAMES: [(Kind, &str); 31] = [
    (Kind::List, "list"),
    (Kind::Tuple, "tuple"),
    (Kind::Set, "set"),
    (Kind::FrozenSet, "frozenset"),
    (Kind::Dict, "dict"),
    (Kind::DefaultDict, "defaultdict"),
    (Kind::OrderedDict, "OrderedDict"),
    (Kind::Counter, "Counter"),
    (Kind::Deque, "deque"),
    (Kind::Range, "range"),
    (Kind::Slice, "slice"),
    (Kind::View, "view"),
    (Kind::Iterator, "iterator"),
    (Kind::Generator, "generator"),
    (Kind::Coroutine, "coroutine"),
    (Kind::Array, "array"),
    (Kind::Pattern, "Pattern"),
    (Kind::Match, "Match"),
    (Kind::Random, "Random"),
    (Kind::Partial, "partial"),
    (Kind::ItemGetter, "itemgetter"),
    (Kind::AttributeGetter, "attrgetter"),
    (Kind::Property, "property"),
    (Kind::CachedProperty, "cached_property"),
    (Kind::Setter, "setter"),
    (Kind::StaticMethod, "staticmethod"),
    (Kind::ClassMethod, "classmethod"),
    (Kind::Cached, "cached"),
    (Kind::Wraps, "wraps"),
    (Kind::Field, "field"),
    (Kind::Form, "form"),
];

impl Kind {
    /// Its constructor and its section among the models.
    pub fn name(self) -> &'static str {
        KIND_NAMES[self as usize].1
    }

    pub fn named(name: &str) -> Option<Self> {
        let found = KIND_NAMES.iter().find(|(_, text)| *text == name);
        found.map(|(kind, _)| *kind)
    }

    pub fn layout(self) -> Option<Layout> {
        Some(match self {
            Self::List => Layout::List,
            Self::Tuple => Layout::Tuple,
            Self::Set => Layout::Set,
            Self::FrozenSet => Layout::FrozenSet,
            Self::Dict | Self::DefaultDict | Self::OrderedDict | Self::Counter => Layout::Dict,
            _ => return None,
        })
    }

    pub fn is_mapping(self) -> bool {
        self.layout() == Some(Layout::Dict)
    }

    pub fn is_hashed(self) -> bool {
        self.is_mapping() || matches!(self, Self::Set | Self::FrozenSet)
    }

    pub fn is_iterable(self) -> bool {
        use Kind::{Array, Deque, Generator, Iterator, Range, View};
        self.layout().is_some()
            || matches!(self, Array | Deque | Range | View | Iterator | Generator)
    }

    pub fn is_callable(self) -> bool {
        use Kind::{AttributeGetter, Cached, ItemGetter, Partial};
        matches!(self, Cached | Partial | ItemGetter | AttributeGetter)
    }

    /// Whether the classes of what it holds are fixed when it is made.
    pub fn is_immutable(self) -> bool {
        use Kind::{Array, FrozenSet, Match, Pattern, Range, Slice, Tuple};
        matches!(
            self,
            Tuple | FrozenSet | Range | Slice | Array | Pattern | Match
        )
    }

    /// Whether code that holds the object can change how it behaves, and not just what it holds.
    pub fn is_patchable(self) -> bool {
        use Kind::{Coroutine, Dict, Generator, Iterator, List, Set, View};
        let fixed = matches!(
            self,
            List | Set | Dict | View | Iterator | Generator | Coroutine
        );
        !fixed && !self.is_immutable()
    }
}
