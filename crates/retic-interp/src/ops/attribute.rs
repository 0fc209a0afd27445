//! Reading and writing attributes, by the plan that the class gives.

use retic_object::{Field, Instance, Name, Owned, Pool, Shape, Table, Value, heap, vm};
use rustpython_vm::builtins::{PyStr, PyType};

use super::special;
use crate::helpers::{classes, tables, wide};
use crate::lookup::{self, Access, Plan, Shadow};
use crate::observer::{Own, Val};
use crate::primitives::Primitives;
use crate::unit::Cache;
use crate::{Condition, Observer, Reason, Unit, back_doors, globals};

pub(crate) enum Got<O: Observer> {
    Value(Own<O>),
    /// Only where the instruction asked for a method.
    Method {
        function: Val<O>,
        receiver: Val<O>,
    },
    Property {
        getter: Value,
        object: Val<O>,
    },
    /// A `__get__` that is written in Python.
    Descriptor {
        getter: Value,
        arguments: [Val<O>; 3],
    },
}

pub(crate) enum Set {
    /// With the old value.
    Done(Owned),
    Property(Value),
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
            ..
        } => {
            has_field(o, object, pool)?;
            let value = o.load(object, Shape::field(index.into()));
            match o.present(value) {
                Some(value) => Some(Got::Value(value.retain())),
                None if fallback.is_null() => None,
                None => is_unshadowed(o, object, name, Shadow::ShapedDict)
                    .then(|| Got::Value(o.value(fallback).map(Value::retain_inlined))),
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
        Plan::Slow if class == heap().classes.complex => {
            let part = match name.as_bytes() {
                b"real" => &wide::REAL_PART,
                b"imag" => &wide::IMAGINARY_PART,
                _ => return None,
            };
            Some(Got::Value(o.call::<f64, 1>(part, [object.word()]).owned()))
        }
        Plan::Slow => {
            object.now.downcast::<PyType>()?;
            let plan = lookup::follow(o, object.now, name, Access::OnClass);
            (plan != Plan::Slow).then(|| o.pin(object))?;
            follow(o, plan, object, object.now, name, wants_method)
        }
        plan => follow(o, plan, object, class, name, wants_method),
    }
}

#[inline(always)]
fn has_field<O: Observer>(o: &mut O, object: Val<O>, pool: Option<&Pool>) -> Option<()> {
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
    let dict = Value::of(&o.pin(module).object().dict()?);
    let is_new = cache.globals_version.get() != Table::of_dict(dict).version();
    if is_new && back_doors::watches_read(unit.code(), dict, name) {
        return None;
    }
    globals::get(o, dict, Value::NULL, name, cache).map(|value| o.fetch(value))
}

/// The address of an attribute's value in the object's dict, or `ABSENT`.
fn find_in_dict<O: Observer>(
    o: &mut O,
    object: Val<O>,
    name: Name,
) -> Option<crate::observer::Int<O>> {
    let name = o.value(Value::of_name(name));
    super::item::find(o, &tables::FIND_ATTRIBUTE, object, name)
}

fn is_unshadowed<O: Observer>(o: &mut O, object: Val<O>, name: Name, shadow: Shadow) -> bool {
    if shadow == Shadow::ShapedDict {
        let order = o.load_word(object, Instance::ORDER);
        if o.test_int(
            order,
            Condition::NotEqual,
            Instance::HAS_DICT,
            Reason::Present,
        ) {
            return true;
        }
    }
    shadow == Shadow::Nothing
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
        Plan::Property(getter) => return Some(Got::Property { getter, object }),
        Plan::Descriptor(descriptor) => {
            let descriptor = o.value(descriptor);
            let getter = special::method(o, descriptor, vm().ctx.names.__get__)?;
            let arguments = [descriptor, object, o.value(class)];
            return Some(Got::Descriptor { getter, arguments });
        }
        Plan::InDict => {
            let slot = find_in_dict(o, object, name)?;
            o.test_int(slot, Condition::NotEqual, tables::ABSENT, Reason::Present)
                .then_some(())?;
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

pub(super) fn bind_method<O: Observer>(o: &mut O, function: Val<O>, receiver: Val<O>) -> Own<O> {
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
    let is_instance = start.now.downcast::<PyType>().is_some()
        && object
            .now
            .class()
            .as_class()
            .fast_issubclass(start.now.object());
    if callee.now != Value::of(vm().ctx.types.super_type)
        || !is_instance
        || object.now.downcast::<PyType>().is_some()
    {
        return None;
    }
    let (_, start, class) = (o.pin(callee), o.pin(start), o.class_of(object));
    let plan = lookup::follow(o, class, name, Access::Super(start));
    (!matches!(plan, Plan::Volatile(_))).then_some(())?;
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
        plan => set_by_plan(o, plan, object, value),
    }
}

#[inline(never)]
fn overwrite_counter<O: Observer>(
    o: &mut O,
    class: Val<O>,
    name: Name,
    value: Val<O>,
) -> Option<Set> {
    matches!(
        lookup::follow(o, class.now, name, Access::OnClass),
        Plan::Volatile(_)
    )
    .then(|| o.pin(class))?;
    let (int, name) = (o.as_int(value)?, o.value(Value::of_name(name)));
    let is_done = o.call(
        &classes::OVERWRITE_INT,
        [class.word(), name.word(), int.word()],
    );
    o.test(is_done, Reason::Range)
        .then_some(Set::Done(Owned::NULL))
}

/// Specialises to the name that is given to `getattr` or its like.
fn pinned_name<O: Observer>(o: &mut O, name: Val<O>) -> Option<Name> {
    let text = name
        .now
        .downcast::<PyStr>()
        .filter(|_| name.now.class() == heap().classes.str)?;
    // Only a name that is hot is worth keeping for ever.
    let interned = match O::RECORDS {
        true => vm().ctx.intern_str(text.as_wtf8()),
        false => vm().ctx.interned_str(text)?,
    };
    o.pin(name);
    Some(interned)
}

/// The attribute that `getattr` would give, if it exists.
pub(super) fn get_named<O: Observer>(
    o: &mut O,
    object: Val<O>,
    name: Val<O>,
) -> Option<Option<Own<O>>> {
    let (name, class) = (pinned_name(o, name)?, o.class_of(object));
    let is_not_in_class = |o: &mut O| {
        [name, vm().ctx.names.__getattr__]
            .iter()
            .all(|name| lookup::follow(o, class, name, Access::Special) == Plan::Missing)
    };
    match lookup::follow(o, class, name, Access::Get) {
        Plan::Field { index, pool, .. } => {
            has_field(o, object, pool)?;
            let value = o.load(object, Shape::field(index.into()));
            match o.present(value) {
                Some(value) => Some(Some(value.retain())),
                None => (is_not_in_class(o) && is_unshadowed(o, object, name, Shadow::ShapedDict))
                    .then_some(None),
            }
        }
        Plan::Missing => Some(None),
        Plan::InDict
            if Instance::of(object.now).is_some()
                && is_not_in_class(o)
                && is_unshadowed(o, object, name, Shadow::HostDict) =>
        {
            Some(None)
        }
        plan => match follow(o, plan, object, class, name, false)? {
            Got::Value(value) => Some(Some(value)),
            _ => None,
        },
    }
}

/// `setattr` or `object.__setattr__`, where the attribute had no value that could be freed.
pub(super) fn set_named<O: Observer>(
    o: &mut O,
    access: Access,
    [object, name, value]: [Val<O>; 3],
) -> Option<Own<O>> {
    let (name, class) = (pinned_name(o, name)?, o.class_of(object));
    let plan = lookup::follow(o, class, name, access);
    let Plan::Field { index, pool, .. } = plan else {
        return None;
    };
    has_field(o, object, pool)?;
    (!object.now.get(Shape::field(index.into())).is_object()).then_some(())?;
    set_by_plan(o, plan, object, value).map(|_| o.none())
}

#[inline(always)]
fn set_by_plan<O: Observer>(o: &mut O, plan: Plan, object: Val<O>, value: Val<O>) -> Option<Set> {
    match plan {
        Plan::Property(setter) => Some(Set::Property(setter)),
        _ => set_field(o, plan, object, value).map(Set::Done),
    }
}

/// Gives back the old value.
#[inline(always)]
pub(crate) fn set_field<O: Observer>(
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
        o.test_int(
            order,
            Condition::Below,
            i64::from(index) + 1,
            Reason::Present,
        )
        .then_some(())?;
        o.store_constant(object, Instance::ORDER, i64::from(index) + 1);
    }
    Some(o.store(object, field, value.retain()))
}
