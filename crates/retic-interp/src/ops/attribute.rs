//! Reading and writing attributes, by the plan that the class gives.

use retic_object::{Field, Instance, Name, Owned, Pool, Shape, Table, Value, heap, vm};
use rustpython_vm::builtins::PyType;

use crate::helpers::tables;
use crate::lookup::{self, Access, Plan, Shadow};
use crate::observer::{Own, Val};
use crate::primitives::Primitives;
use crate::unit::Cache;
use crate::{Condition, Observer, Reason, Unit, engine, globals};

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
    // Code outside the program reaches its modules through the host, where that is noticed.
    let is_new = cache.globals_version.get() != Table::of_dict(dict).version();
    if is_new && !unit.is_checked && engine().checks.is_program_namespace(dict) {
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
    (function.now.class() == heap().classes.function).then(|| {
        let method = o.allocate(heap().pools.method);
        o.initialize(
            method.borrow(),
            heap().layout.method_function,
            function.retain(),
        );
        o.initialize(
            method.borrow(),
            heap().layout.method_receiver,
            receiver.retain(),
        );
        Got::Value(method)
    })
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
        Plan::Field {
            index,
            is_member,
            pool,
            ..
        } => {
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
            Some(Set::Done(o.store(object, field, value.retain())))
        }
        Plan::Property(setter) => Some(Set::Property(setter)),
        _ => None,
    }
}
