//! Reading and writing attributes, by the plan that the class gives.

use retic_object::{Dict, Field, Instance, Name, Owned, Pool, Shape, Table, Value, heap, vm};
use rustpython_vm::builtins::{PyStr, PyType};
use smallvec::{SmallVec, smallvec};

use super::stand_in::PROTOCOLS;
use super::{gates, special};
use crate::lookup::{self, globals};
use crate::observer::operation::{Condition, Reason};
use crate::observer::primitives::Primitives;
use crate::observer::{self, Observer, Own, Val};
use crate::runtime::engine;
use crate::runtime::helper::Type;
use crate::runtime::plan::{Access, Plan, Shadow};
use crate::runtime::unit::{Cache, Unit};
use crate::stand_in;
use crate::types::{classes, entries, tables};

pub(crate) enum Got<O: Observer> {
    Value(Own<O>),
    /// Only where the instruction asked for a method.
    Method {
        function: Val<O>,
        receiver: Val<O>,
    },
    /// What a Python function returns: the getter of a property, a `__get__` or a `__getattr__`.
    Call {
        function: Value,
        arguments: SmallVec<[Val<O>; 3]>,
    },
}

impl<O: Observer> Got<O> {
    fn into_value(self) -> Option<Own<O>> {
        match self {
            Self::Value(value) => Some(value),
            _ => None,
        }
    }
}

pub(crate) enum Set {
    /// With the old value.
    Done(Owned),
    Property(Value),
    /// A `__setattr__` that is written in Python.
    Intercept(Value),
}

#[inline(always)]
pub(crate) fn get<O: Observer>(
    o: &mut O,
    object: Val<O>,
    name: Name,
    wants_method: bool,
    unit: &Unit,
    cache: &Cache,
) -> Option<Got<O>> {
    let class = o.class_of(object);
    match lookup::follow_cached(o, class, name, Access::Get, cache) {
        Plan::Field {
            index,
            pool,
            fallback,
            is_member,
            is_watched,
        } => {
            // The inner loop may go on to read it from other instances, even if this one lacks it.
            if is_watched && unit.flow.get().is_none() {
                announce_read(class, index);
            }
            has_field(o, object, pool)?;
            let value = o.load(object, Shape::field(index.into()));
            match o.present(value) {
                Some(value) => Some(Got::Value(value.retain())),
                None if is_member => None,
                None => get_outside_field(o, object, name, fallback).map(Got::Value),
            }
        }
        Plan::Method {
            function,
            shadow: Shadow::Nothing,
        } if wants_method => Some(Got::Method {
            function: o.value(function),
            receiver: object,
        }),
        Plan::Slow if class == heap().classes.module => {
            get_from_module(o, object, name, unit, cache).map(Got::Value)
        }
        Plan::Slow => {
            object.now.downcast::<PyType>()?;
            let plan = lookup::follow(o, object.now, name, Access::OnClass);
            if plan == Plan::Slow {
                return None;
            }
            o.pin(object);
            follow(o, plan, object, object.now, name, wants_method)
        }
        plan => follow(o, plan, object, class, name, wants_method),
    }
}

/// The class must have a watched field at this index.
fn announce_read(class: Value, index: u16) {
    let shape = Shape::of(class.as_class()).expect("it has fields");
    engine()
        .flows
        .expose_field(shape, shape.name_at(index.into()));
}

/// An attribute whose field is empty: in the instance's dict, or else that of the class.
#[inline(never)]
fn get_outside_field<O: Observer>(
    o: &mut O,
    object: Val<O>,
    name: Name,
    fallback: Value,
) -> Option<Own<O>> {
    if has_dict(o, object) {
        let slot = find_in_dict(o, object, name)?;
        if entries::is_found(o, slot) {
            return Some(o.fetch_field(slot.place(), Table::VALUE));
        }
    }
    (!fallback.is_null()).then(|| o.value(fallback).map(Value::retain_inlined))
}

/// Whether an instance that has a shape has moved its attributes into a dict.
fn has_dict<O: Observer>(o: &mut O, instance: Val<O>) -> bool {
    let order = o.load_word(instance, Instance::ORDER);
    o.test_int(order, Condition::Equal, Instance::HAS_DICT, Reason::Present)
}

#[inline(always)]
pub fn has_field<O: Observer>(o: &mut O, object: Val<O>, pool: Option<&Pool>) -> Option<()> {
    let Some(pool) = pool else { return Some(()) };
    let own = o.load_word(object, Field::POOL);
    o.test_int(own, Condition::Equal, pool.address(), Reason::Present)
        .then_some(())
}

#[inline(always)]
fn get_from_module<O: Observer>(
    o: &mut O,
    module: Val<O>,
    name: Name,
    unit: &Unit,
    cache: &Cache,
) -> Option<Own<O>> {
    // The attributes of the module class all have special names.
    if name.as_bytes().starts_with(b"__") {
        return None;
    }
    let dict = o.pin(module).object().dict()?;
    let dict = Dict::from_host(&dict);
    let is_new = cache.globals_version.get() != dict.version();
    if is_new && (engine().watchers.watches_read)(unit.code(), *dict, name) {
        return None;
    }
    globals::get(o, dict, Value::NULL, name, cache).map(|value| o.fetch(value))
}

/// The address of an attribute's value in the object's dict, or `ABSENT`.
fn find_in_dict<O: Observer>(o: &mut O, object: Val<O>, name: Name) -> Option<observer::Int<O>> {
    let name = o.value(Value::of_name(name));
    entries::find(o, &tables::FIND_ATTRIBUTE, object, name)
}

fn is_unshadowed<O: Observer>(o: &mut O, object: Val<O>, name: Name, shadow: Shadow) -> bool {
    shadow == Shadow::Nothing
        || shadow == Shadow::ShapedDict && !has_dict(o, object)
        || find_in_dict(o, object, name)
            .is_some_and(|slot| o.test_int(slot, Condition::Equal, tables::ABSENT, Reason::Present))
}

#[inline(never)]
fn follow<O: Observer>(
    o: &mut O,
    plan: Plan,
    object: Val<O>,
    class: Value,
    name: Name,
    wants_method: bool,
) -> Option<Got<O>> {
    let (function, receiver) = match plan {
        Plan::Property(function) => {
            return Some(Got::Call {
                function,
                arguments: smallvec![object],
            });
        }
        Plan::Computed(helper) if helper.result == Type::Float => {
            return Some(Got::Value(
                o.call::<f64, 1>(helper, [object.word()]).owned(),
            ));
        }
        Plan::Computed(helper) => return Some(Got::Value(o.call(helper, [object.word()]))),
        Plan::Intercept(function) => {
            let arguments = smallvec![o.value(function), object, o.value(Value::of_name(name))];
            return Some(Got::Call {
                function: stand_in!(PROTOCOLS.intercepted)?,
                arguments,
            });
        }
        Plan::Name if class.as_class().heaptype_ext.is_none() => {
            return Some(Got::Value(
                o.value(Value::intern(&class.as_class().name())).retain(),
            ));
        }
        Plan::Name => {
            return Some(Got::Value(o.make(
                heap().classes.str,
                &classes::NAME,
                [object.word()],
            )));
        }
        Plan::Descriptor(descriptor) => {
            let descriptor = o.value(descriptor);
            let function = special::method(o, descriptor, vm().ctx.names.__get__)?;
            let arguments = smallvec![descriptor, object, o.value(class)];
            return Some(Got::Call {
                function,
                arguments,
            });
        }
        Plan::InDict => {
            let slot = find_in_dict(o, object, name)?;
            if !o.test_int(slot, Condition::NotEqual, tables::ABSENT, Reason::Present) {
                return None;
            }
            return Some(Got::Value(o.fetch_field(slot.place(), Table::VALUE)));
        }
        Plan::TupleItem(index) => {
            let (length, index) = (
                o.load_word(object, heap().layout.tuple_length),
                o.int(index.into()),
            );
            o.require(length, Condition::Greater, index.now)?;
            return Some(Got::Value(o.fetch_item(false, object, index)));
        }
        Plan::Value { value, shadow } => {
            return is_unshadowed(o, object, name, shadow)
                .then(|| Got::Value(o.value(value).map(Value::retain_inlined)));
        }
        Plan::Volatile(shadow) if is_unshadowed(o, object, name, shadow) => {
            let arguments = [o.value(class), o.value(Value::of_name(name))];
            return o.attempt(&classes::GET, &arguments).map(Got::Value);
        }
        Plan::Method { function, shadow } if is_unshadowed(o, object, name, shadow) => {
            (function, object)
        }
        Plan::ClassMethod { function, shadow } if is_unshadowed(o, object, name, shadow) => {
            (function, o.value(class))
        }
        _ => return None,
    };
    let function = o.value(function);
    if wants_method {
        return Some(Got::Method { function, receiver });
    }
    (function.now.class() == heap().classes.function)
        .then(|| Got::Value(bind_method(o, function, receiver)))
}

pub fn bind_method<O: Observer>(o: &mut O, function: Val<O>, receiver: Val<O>) -> Own<O> {
    let (method, layout) = (o.allocate(heap().pools.method), &heap().layout);
    o.initialize(method.borrow(), layout.method_function, function.retain());
    o.initialize(method.borrow(), layout.method_receiver, receiver.retain());
    method
}

#[inline(never)]
pub(crate) fn get_super<O: Observer>(
    o: &mut O,
    callee: Val<O>,
    start: Val<O>,
    object: Val<O>,
    name: Name,
    wants_method: bool,
) -> Option<Got<O>> {
    let is_class = object.now.downcast::<PyType>().is_some();
    let class = if is_class {
        object.now
    } else {
        object.now.class()
    };
    let is_below = start.now.downcast::<PyType>().is_some()
        && class.as_class().fast_issubclass(start.now.object());
    if !is_below || callee.now != Value::of(vm().ctx.types.super_type) {
        return None;
    }
    let (_, start) = (o.pin(callee), o.pin(start));
    let class = if is_class {
        o.pin(object)
    } else {
        o.class_of(object)
    };
    let plan = match lookup::follow(o, class, name, Access::Super(start)) {
        Plan::Volatile(_) => return None,
        Plan::Method { function, shadow } if is_class => Plan::Value {
            value: function,
            shadow,
        },
        plan => plan,
    };
    follow(o, plan, object, class, name, wants_method)
}

#[inline(always)]
pub(crate) fn set<O: Observer>(
    o: &mut O,
    object: Val<O>,
    name: Name,
    value: Val<O>,
    cache: &Cache,
) -> Option<Set> {
    let class = o.class_of(object);
    match lookup::follow_cached(o, class, name, Access::Set, cache) {
        Plan::Slow if class == heap().classes.class => overwrite_counter(o, object, name, value),
        Plan::Property(setter) => Some(Set::Property(setter)),
        Plan::Intercept(function) => Some(Set::Intercept(function)),
        plan => set_field(o, plan, object, value)
            .or_else(|| set_in_dict(o, plan, object, name, value))
            .map(Set::Done),
    }
}

#[inline(never)]
fn overwrite_counter<O: Observer>(
    o: &mut O,
    class: Val<O>,
    name: Name,
    value: Val<O>,
) -> Option<Set> {
    if !matches!(
        lookup::follow(o, class.now, name, Access::OnClass),
        Plan::Volatile(_)
    ) {
        return None;
    }
    o.pin(class);
    let (int, name) = (o.as_int(value)?, o.value(Value::of_name(name)));
    let is_done = o.call(
        &classes::OVERWRITE_INT,
        [class.word(), name.word(), int.word()],
    );
    o.test(is_done, Reason::Range)
        .then_some(Set::Done(Owned::NULL))
}

/// Specialises to the name that is given to `getattr` or its like.
pub fn pinned_name<O: Observer>(o: &mut O, name: Val<O>) -> Option<Name> {
    let text = name
        .now
        .downcast::<PyStr>()
        .filter(|_| name.now.class() == heap().classes.str)?;
    // Only a name that is hot is worth keeping for ever.
    let interned = match O::RECORDS {
        true => vm().ctx.intern_str(text.as_wtf8()),
        false => vm().ctx.interned_str(text)?,
    };
    if O::RECORDS && name.now != Value::of_name(interned) {
        o.class_of(name);
        let found = o.attempt(&classes::INTERNED, &[name])?;
        o.pin(found.borrow());
    } else {
        o.pin(name);
    }
    Some(interned)
}

/// The attribute that `getattr` would give, if it exists.
pub fn get_named<O: Observer>(o: &mut O, object: Val<O>, name: Val<O>) -> Option<Option<Own<O>>> {
    let (name, class) = (pinned_name(o, name)?, o.class_of(object));
    let is_not_in_class = |o: &mut O| {
        [name, vm().ctx.names.__getattr__]
            .iter()
            .all(|name| lookup::follow(o, class, name, Access::Special) == Plan::Missing)
    };
    let plan = match object.now.downcast::<PyType>() {
        Some(_)
            if is_not_in_class(o)
                && lookup::follow(o, object.now, name, Access::Special) == Plan::Missing =>
        {
            o.pin(object);
            return (class == heap().classes.class).then_some(None);
        }
        Some(_) => {
            let (class, plan) = (
                o.pin(object),
                lookup::follow(o, object.now, name, Access::OnClass),
            );
            return follow(o, plan, object, class, name, false)?
                .into_value()
                .map(Some);
        }
        None => lookup::follow(o, class, name, Access::Get),
    };
    match plan {
        Plan::Field {
            index,
            pool,
            is_watched,
            ..
        } => {
            has_field(o, object, pool)?;
            if is_watched {
                announce_read(object.now.class(), index);
            }
            let value = o.load(object, Shape::field(index.into()));
            match o.present(value) {
                Some(value) => Some(Some(value.retain())),
                None => (is_not_in_class(o) && is_unshadowed(o, object, name, Shadow::ShapedDict))
                    .then_some(None),
            }
        }
        Plan::Missing => Some(None),
        Plan::InDict if is_not_in_class(o) && is_unshadowed(o, object, name, Shadow::HostDict) => {
            Some(None)
        }
        plan => follow(o, plan, object, class, name, false)?
            .into_value()
            .map(Some),
    }
}

#[inline(never)]
fn set_in_dict<O: Observer>(
    o: &mut O,
    plan: Plan,
    object: Val<O>,
    name: Name,
    value: Val<O>,
) -> Option<Owned> {
    if !matches!(
        plan,
        Plan::InDict
            | Plan::Field {
                is_member: false,
                ..
            }
    ) {
        return None;
    }
    let name = o.value(Value::of_name(name));
    let slot = entries::find(o, &tables::FIND_ATTRIBUTE_TO_WRITE, object, name)?;
    if entries::is_found(o, slot) {
        return Some(o.store(slot.place(), Table::VALUE, value.retain()));
    }
    o.call::<bool, 3>(
        &tables::INSERT_ATTRIBUTE,
        [object.word(), name.word(), value.word()],
    );
    Some(Owned::NULL)
}

/// Gives back the old value.
#[inline(always)]
pub fn set_field<O: Observer>(
    o: &mut O,
    plan: Plan,
    object: Val<O>,
    value: Val<O>,
) -> Option<Owned> {
    if let Plan::Field {
        index,
        is_member,
        is_watched: true,
        ..
    } = plan
    {
        if !is_member && Instance::of(&object.now)?.has_dict() {
            return None;
        }
        let shape = Shape::of(object.now.class().as_class())?;
        gates::write_from_outside(o, shape, shape.name_at(index.into()), value);
    }
    store_field(o, plan, object, value)
}

/// As [`set_field`], for a write that the flow graph knows of or does not watch.
#[inline(always)]
pub(crate) fn store_field<O: Observer>(
    o: &mut O,
    plan: Plan,
    object: Val<O>,
    value: Val<O>,
) -> Option<Owned> {
    let Plan::Field {
        index,
        is_member,
        pool,
        ..
    } = plan
    else {
        return None;
    };
    has_field(o, object, pool)?;
    let field = Shape::field(index.into());
    let old = o.load(object, field);
    if !is_member && o.present(old).is_none() {
        let order = o.load_word(object, Instance::ORDER);
        if !o.test_int(
            order,
            Condition::Below,
            i64::from(index) + 1,
            Reason::Present,
        ) {
            return None;
        }
        o.store_constant(object, Instance::ORDER, i64::from(index) + 1);
    }
    Some(o.store(object, field, value.retain()))
}
