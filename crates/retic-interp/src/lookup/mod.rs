//! How an attribute is reached on the instances of a class, worked out once per class version.

pub(crate) mod outdating;
mod resolve;

use std::cell::{Cell, RefCell};
use std::sync::atomic::Ordering::Relaxed;

use retic_object::{Name, Owned, Pool, Value, heap};
use rustc_hash::{FxHashMap, FxHashSet};
use rustpython_vm::types::PyTypeFlags;

use self::resolve::resolve;
use crate::unit::Cache;
use crate::{Assumption, Helper, Observer, engine};

const CACHE_SIZE: usize = 4096;
/// An int in a class is a counter once it has been replaced so often.
const RECOUNTS: u32 = 4;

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
    /// Whether the class has a special method, if the plan is one that compiled code can rely on.
    pub(crate) fn exists(self) -> Option<bool> {
        (self != Self::Slow).then_some(self != Self::Missing)
    }

    /// The attribute of the class that the plan gives out as it is.
    pub(crate) fn constant(self) -> Value {
        match self {
            Self::Value { value, .. }
            | Self::Field {
                fallback: value, ..
            } => value,
            _ => Value::NULL,
        }
    }
}

/// The version of a class, a name, and the plan for an access.
type Cached = (u32, Value, Access, Plan);

pub(crate) struct State {
    cache: Box<[Cell<Cached>]>,
    /// Names of class attributes that keep changing.
    volatile: RefCell<FxHashSet<Value>>,
    /// How often an int in a class has been replaced by another, by name.
    recounts: RefCell<FxHashMap<Value, u32>>,
    /// By class and length.
    tuple_pools: RefCell<FxHashMap<(Value, usize), &'static Pool>>,
}

impl State {
    pub fn new() -> Self {
        let empty = || Cell::new((0, Value::NULL, Access::Get, Plan::Slow));
        Self {
            cache: (0..CACHE_SIZE).map(|_| empty()).collect(),
            volatile: RefCell::default(),
            recounts: RefCell::default(),
            tuple_pools: RefCell::default(),
        }
    }
}

pub(crate) fn declare_volatile(class: Value, name: Name) {
    if engine()
        .lookups
        .volatile
        .borrow_mut()
        .insert(Value::of_name(name))
    {
        class.as_class().modified();
    }
}

/// What to store for an assignment to an attribute. A class's counter gets a box of its own, which
/// later assignments overwrite, because the host takes long to change a class.
pub(crate) fn to_store(object: Value, name: Name, value: Value) -> Owned {
    let is_recount = || {
        object.class() == heap().classes.class
            && !name.as_bytes().starts_with(b"__")
            && object
                .as_class()
                .get_direct_attr(name)
                .is_some_and(|old| Value::of(&old).int().is_some())
    };
    if let Some(int) = value.int().filter(|_| is_recount()) {
        let mut recounts = engine().lookups.recounts.borrow_mut();
        let count = recounts.entry(Value::of_name(name)).or_default();
        *count = count.saturating_add(1);
        if *count >= RECOUNTS {
            declare_volatile(object, name);
            return Owned::unshared_int(int);
        }
    }
    value.retain()
}

#[inline(always)]
pub(crate) fn version(class: Value) -> u32 {
    class.as_class().tp_version_tag.load(Relaxed)
}

#[inline]
pub(crate) fn plan(class: Value, name: Name, access: Access) -> Plan {
    let key = Value::of_name(name);
    let entry = |version: u32| {
        let kind = match access {
            Access::Get => 0,
            Access::Set => 1,
            _ => 2,
        };
        &engine().lookups.cache
            [((key.bits() as usize >> 4) + version as usize * 97 + kind) % CACHE_SIZE]
    };
    let (cached_version, cached_name, cached_access, plan) = entry(version(class)).get();
    if (cached_version, cached_name) == (version(class), key) && cached_access == access {
        return plan;
    }
    let plan = resolve(class.as_class(), name, access);
    match class.as_class().assign_version_tag() {
        0 => return Plan::Slow,
        version => entry(version).set((version, key, access, plan)),
    }
    plan
}

/// As [`plan`], with the observer told that it is relied on.
#[inline(always)]
pub(crate) fn follow<O: Observer>(
    observer: &mut O,
    class: Value,
    name: Name,
    access: Access,
) -> Plan {
    let plan = plan(class, name, access);
    rely(observer, class, name, access, plan)
}

/// As [`follow`], through an inline cache that is only ever used for one name and access.
#[inline(always)]
pub(crate) fn follow_cached<O: Observer>(
    observer: &mut O,
    class: Value,
    name: Name,
    access: Access,
    cache: &Cache,
) -> Plan {
    if cache.class_version.get() != version(class) {
        refill(class, name, access, cache);
    }
    rely(observer, class, name, access, cache.plan.get())
}

#[inline(never)]
fn refill(class: Value, name: Name, access: Access, cache: &Cache) {
    // A plan other than `Slow` has given the class a version.
    cache.plan.set(plan(class, name, access));
    cache.class_version.set(version(class));
}

#[inline(always)]
fn rely<O: Observer>(
    observer: &mut O,
    class: Value,
    name: Name,
    access: Access,
    plan: Plan,
) -> Plan {
    if O::RECORDS
        && plan != Plan::Slow
        && !class
            .as_class()
            .slots
            .flags
            .has_feature(PyTypeFlags::IMMUTABLETYPE)
    {
        observer.rely(Assumption::Lookup {
            class,
            name,
            access,
            plan,
        });
    }
    plan
}
