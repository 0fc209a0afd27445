//! How an attribute is reached on the instances of a class, worked out once per class version.

pub mod answers;
pub(crate) mod callees;
pub mod construction;
pub mod fields;
pub mod globals;
pub mod inheritance;
pub(crate) mod outdating;
pub mod resolve;
mod validity;

use std::cell::{Cell, RefCell};

use retic_object::{Global, Name, Owned, Value, heap};
use rustc_hash::{FxHashMap, FxHashSet};
use rustpython_vm::Py;
use rustpython_vm::builtins::PyType;
use rustpython_vm::types::PyTypeFlags;

use self::resolve::resolve;
use crate::observer::Observer;
use crate::observer::assumption::Assumption;
use crate::runtime::plan::{Access, Plan, version};
use crate::runtime::unit::Cache;

const CACHE_SIZE: usize = 4096;

/// An int in a class is a counter once it has been replaced so often.
const RECOUNTS: u32 = 4;

/// The version of a class, a name, and the plan for an access.
type Cached = (u32, Value, Access, Plan);

pub(crate) struct State {
    resolvers: RefCell<Vec<Resolver>>,
    cache: Box<[Cell<Cached>]>,
    /// Names of class attributes that keep changing.
    volatile: RefCell<FxHashSet<Value>>,
    /// How often an int in a class has been replaced by another, by name.
    recounts: RefCell<FxHashMap<Value, u32>>,
}

impl State {
    pub fn new() -> Self {
        let empty = || Cell::new((0, Value::NULL, Access::Get, Plan::Slow));
        Self {
            cache: (0..CACHE_SIZE).map(|_| empty()).collect(),
            volatile: RefCell::default(),
            recounts: RefCell::default(),
            resolvers: RefCell::default(),
        }
    }
}

fn declare_volatile(class: Value, name: Name) {
    if LOOKUPS
        .get()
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
        let mut recounts = LOOKUPS.get().recounts.borrow_mut();
        let count = recounts.entry(Value::of_name(name)).or_default();
        *count = count.saturating_add(1);
        if *count >= RECOUNTS {
            declare_volatile(object, name);
            return Owned::unshared_int(int);
        }
    }
    value.retain()
}

#[inline]
pub fn plan(class: Value, name: Name, access: Access) -> Plan {
    let key = Value::of_name(name);
    let entry = |version: u32| {
        let kind = match access {
            Access::Get => 0,
            Access::Set => 1,
            _ => 2,
        };
        &LOOKUPS.get().cache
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
pub fn follow<O: Observer>(observer: &mut O, class: Value, name: Name, access: Access) -> Plan {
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

/// As [`plan`], for the class of an object. An inline cache has the last class, and the others come from the shared cache.
#[inline(always)]
pub(crate) fn through_cache(
    object: Value,
    name: impl FnOnce() -> Name,
    access: Access,
    cache: &Cache,
) -> Plan {
    if cache.class_version.get() != crate::runtime::plan::class_version(object) {
        refill(object.class(), name(), access, cache);
    }
    cache.plan.get()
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

pub(crate) static LOOKUPS: Global<State> = Global::unset();

/// Gives the plan for some classes of a library, and nothing for all others.
pub type Resolver = fn(&Py<PyType>, Name, Access) -> Option<Plan>;

/// Has a resolver asked before the interpreter's own rules.
pub fn add_resolver(resolver: Resolver) {
    LOOKUPS.get().resolvers.borrow_mut().push(resolver);
}
