//! Plans: how an attribute is reached on the instances of a class. Inline caches hold them.

use std::sync::atomic::Ordering::Relaxed;

use retic_object::{Pool, Value};

use super::helper::Helper;

/// What is being done with a name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Get,
    Set,
    /// Setting it with `object.__setattr__`.
    RawSet,
    /// Getting it from the class itself.
    OnClass,
    /// Getting it through `super`, from after this class.
    Super(Value),
    /// Finding a special method, which ignores the instance.
    Special,
    /// Testing for instances of the class. If just inheritance counts, the plan gives the
    /// `__instancecheck__` that its metaclass had.
    Instances,
    /// The same for an abstract class, whose answers stay the same until something is registered.
    AbstractInstances,
    /// Calling the class.
    Construct,
    /// Giving the class to `object.__new__`.
    Allocate,
}

/// What could hide an attribute of the class in one instance.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shadow {
    Nothing,
    /// The dict of an instance that has a shape, if it has been given one.
    ShapedDict,
    HostDict,
}

/// The values in a plan belong to the class, and are good while its version stays the same.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Plan {
    /// Leave it to the host.
    Slow,
    /// The class has no such special method, or its instances no such attribute.
    Missing,
    /// The special method is that of `object`.
    Default,
    /// The special method is that of `dict`, `list`, `tuple` or `int`.
    OfBuiltin,
    /// In a field, which only instances from `pool` are sure to have, if one is given. Where the
    /// field is empty the class gives `fallback`, unless that is null.
    Field {
        index: u16,
        is_member: bool,
        /// Whether the flow graph must hear of its reads and writes.
        is_watched: bool,
        pool: Option<&'static Pool>,
        fallback: Value,
    },
    /// In the dict of the instance, if it has one.
    InDict,
    /// A function or native method that takes the instance first.
    Method {
        function: Value,
        shadow: Shadow,
    },
    ClassMethod {
        function: Value,
        shadow: Shadow,
    },
    Value {
        value: Value,
        shadow: Shadow,
    },
    /// An attribute of the class that keeps changing.
    Volatile(Shadow),
    /// A getter or setter written in Python.
    Property(Value),
    /// A data descriptor of a class that is written in Python.
    Descriptor(Value),
    /// Allocate an exception with the arguments, and call the `__init__` unless it is null.
    Exception {
        initializer: Value,
    },
    /// Make an empty instance of a subclass of `list` or `dict`, and call the `__init__` unless it is null.
    Container {
        initializer: Value,
    },
    /// Call a `__new__` that is written in Python.
    New(Value),
    /// Call a `__getattr__` or `__setattr__` that is written in Python.
    Intercept(Value),
    /// What a helper gives for the instance.
    Computed(&'static Helper),
    /// The `__name__` of the class.
    Name,
    /// A field of a named tuple.
    TupleItem(u16),
    /// Allocate from the pool, and call the `__init__` unless it is null.
    Construct {
        pool: &'static Pool,
        initializer: Value,
    },
    /// Allocate a named tuple, whose fields are the later parameters of its `__new__`.
    NamedTuple {
        pool: &'static Pool,
        constructor: Value,
    },
}

impl Plan {
    #[inline(always)]
    pub fn is_watched_field(self) -> bool {
        matches!(self, Self::Field { is_watched, .. } if is_watched)
    }

    /// Whether the class has a special method, if the plan is one that compiled code can rely on.
    pub fn exists(self) -> Option<bool> {
        (self != Self::Slow).then_some(self != Self::Missing)
    }

    /// The attribute of the class that the plan gives out as it is.
    pub fn constant(self) -> Value {
        match self {
            Self::Value { value, .. }
            | Self::Field {
                fallback: value, ..
            } => value,
            _ => Value::NULL,
        }
    }
}

#[inline(always)]
pub fn version(class: Value) -> u32 {
    class.as_class().tp_version_tag.load(Relaxed)
}

/// The [`version`] of a value's class, which takes no test.
#[inline(always)]
pub(crate) fn class_version(value: Value) -> u32 {
    value.type_object().tp_version_tag.load(Relaxed)
}
