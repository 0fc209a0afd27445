//! Names that the checker knows by heart: `typing`'s special forms, decorators, and the dialect.

/// A library object whose meaning no summary can give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Any,
    Never,
    Void,
    Receiver,
    Union,
    Optional,
    Callable,
    Literal,
    Annotated,
    Guard,
    Object,
    Unpack,
    Final,
    ClassVar,
    InitVar,
    Required,
    NotRequired,
    ReadOnly,
    TypeAlias,
    KeywordOnly,
    Generic,
    Protocol,
    TypedDict,
    NamedTuple,
    AbstractBase,
    AbstractMeta,
    TypeVar,
    VariadicVariable,
    NewType,
    Cast,
    Overload,
    Abstract,
    NoTypeCheck,
    /// A decorator that leaves the type of a definition as it is, with or without arguments.
    Transparent,
    Cached,
    Property,
    CachedProperty,
    StaticMethod,
    ClassMethod,
    ContextManager,
    AsyncContextManager,
    Dataclass,
    DataclassField,
    TotalOrdering,
    /// The dialect's `@fields` and `@members`.
    Fields,
    Members,
    Positional,
}

pub(super) enum Meaning {
    Form(Form),
    /// Another name for a member of a module.
    Alias(&'static str, &'static str),
}

const ABSTRACT_COLLECTIONS: [&str; 22] = [
    "AsyncGenerator",
    "AsyncIterable",
    "AsyncIterator",
    "Awaitable",
    "Collection",
    "Container",
    "Coroutine",
    "Generator",
    "Hashable",
    "ItemsView",
    "Iterable",
    "Iterator",
    "KeysView",
    "Mapping",
    "MappingView",
    "MutableMapping",
    "MutableSequence",
    "MutableSet",
    "Reversible",
    "Sequence",
    "Sized",
    "ValuesView",
];

pub(super) fn meaning(module: &str, name: &str) -> Option<Meaning> {
    let form = match (module, name) {
        ("typing", _) => return typing(name),
        ("retic" | "retic.typing", _) => return dialect(name),
        ("builtins", "property") | ("abc", "abstractproperty") => Form::Property,
        ("builtins", "staticmethod") => Form::StaticMethod,
        ("builtins", "classmethod") => Form::ClassMethod,
        ("collections.abc", "Callable") => Form::Callable,
        ("abc", "ABC") => Form::AbstractBase,
        ("abc", "ABCMeta") => Form::AbstractMeta,
        ("abc", "abstractmethod") => Form::Abstract,
        ("contextlib", "contextmanager") => Form::ContextManager,
        ("contextlib", "asynccontextmanager") => Form::AsyncContextManager,
        ("dataclasses", "dataclass") => Form::Dataclass,
        ("dataclasses", "field") => Form::DataclassField,
        ("dataclasses", "InitVar") => Form::InitVar,
        ("dataclasses", "KW_ONLY") => Form::KeywordOnly,
        ("functools", "cached_property") => Form::CachedProperty,
        ("functools", "total_ordering") => Form::TotalOrdering,
        ("functools", "cache" | "lru_cache") => Form::Cached,
        ("functools", "wraps") | ("enum", "unique" | "verify") | ("warnings", "deprecated") => {
            Form::Transparent
        }
        _ => return None,
    };
    Some(Meaning::Form(form))
}

/// The names that `typing` and the dialect share.
fn common(name: &str) -> Option<Meaning> {
    Some(match name {
        "Any" => Meaning::Form(Form::Any),
        "Self" => Meaning::Form(Form::Receiver),
        "Union" => Meaning::Form(Form::Union),
        "Callable" => Meaning::Form(Form::Callable),
        "List" => Meaning::Alias("builtins", "list"),
        "Dict" => Meaning::Alias("builtins", "dict"),
        "Set" => Meaning::Alias("builtins", "set"),
        "Tuple" => Meaning::Alias("builtins", "tuple"),
        _ => return None,
    })
}

fn typing(name: &str) -> Option<Meaning> {
    let alias = |module, name| Some(Meaning::Alias(module, name));
    let form = match name {
        "Never" | "NoReturn" => Form::Never,
        "Optional" => Form::Optional,
        "Literal" => Form::Literal,
        "Annotated" => Form::Annotated,
        "TypeGuard" | "TypeIs" => Form::Guard,
        "Unpack" => Form::Unpack,
        "Final" => Form::Final,
        "ClassVar" => Form::ClassVar,
        "Required" => Form::Required,
        "NotRequired" => Form::NotRequired,
        "ReadOnly" => Form::ReadOnly,
        "TypeAlias" => Form::TypeAlias,
        "Generic" => Form::Generic,
        "Protocol" => Form::Protocol,
        "TypedDict" => Form::TypedDict,
        "NamedTuple" => Form::NamedTuple,
        "TypeVar" => Form::TypeVar,
        "ParamSpec" | "TypeVarTuple" => Form::VariadicVariable,
        "NewType" => Form::NewType,
        "cast" => Form::Cast,
        "overload" => Form::Overload,
        "no_type_check" => Form::NoTypeCheck,
        "final" | "override" | "runtime_checkable" | "deprecated" => Form::Transparent,
        "FrozenSet" => return alias("builtins", "frozenset"),
        "Type" => return alias("builtins", "type"),
        "Text" | "LiteralString" => return alias("builtins", "str"),
        "AbstractSet" => return alias("collections.abc", "Set"),
        "Deque" => return alias("collections", "deque"),
        "DefaultDict" => return alias("collections", "defaultdict"),
        "OrderedDict" => return alias("collections", "OrderedDict"),
        "Counter" => return alias("collections", "Counter"),
        "ChainMap" => return alias("collections", "ChainMap"),
        "Pattern" => return alias("re", "Pattern"),
        "Match" => return alias("re", "Match"),
        "ContextManager" => return alias("contextlib", "AbstractContextManager"),
        "AsyncContextManager" => return alias("contextlib", "AbstractAsyncContextManager"),
        _ => {
            let collection = ABSTRACT_COLLECTIONS.iter().find(|known| **known == name);
            return collection.map_or_else(|| common(name), |name| alias("collections.abc", name));
        }
    };
    Some(Meaning::Form(form))
}

pub(super) fn dialect(name: &str) -> Option<Meaning> {
    Some(match name {
        "Int" => Meaning::Alias("builtins", "int"),
        "Float" => Meaning::Alias("builtins", "float"),
        "Bool" => Meaning::Alias("builtins", "bool"),
        "String" => Meaning::Alias("builtins", "str"),
        "Bytes" => Meaning::Alias("builtins", "bytes"),
        "Complex" => Meaning::Alias("builtins", "complex"),
        "Void" => Meaning::Form(Form::Void),
        "Dyn" => Meaning::Form(Form::Any),
        "Function" => Meaning::Form(Form::Callable),
        "Object" => Meaning::Form(Form::Object),
        "fields" => Meaning::Form(Form::Fields),
        "members" => Meaning::Form(Form::Members),
        "positional" => Meaning::Form(Form::Positional),
        _ => return common(name),
    })
}

/// Whether Reticulated Python programs may use the name without an import.
pub(crate) fn is_dialect_name(name: &str) -> bool {
    dialect(name).is_some()
}
