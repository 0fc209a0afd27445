//! Types that are used as values, such as `int | None` and `list[int]`.
//!
//! The host takes long to make one, and no program can change one, so a trace makes it once.

use retic_bytecode::Arithmetic;
use retic_object::{Handle, Tuple, Value, heap, vm};
use rustpython_vm::{PyObjectRef, PyResult};

use super::unpack;
use crate::observer::primitives::Primitives;
use crate::observer::{Observer, Own, Val};
use crate::registry::native_class;

fn is_union(value: Value) -> bool {
    value.class() == Value::of(vm().ctx.types.union_type)
}

#[inline(always)]
pub(crate) fn is_alias_class(class: Value) -> bool {
    class == Value::of(vm().ctx.types.generic_alias_type)
}

/// A part of a union or an alias, which keeps it alive.
fn part(form: Value, name: &'static str) -> Option<Value> {
    form.object()
        .get_attr(name, vm())
        .ok()
        .map(|part| Value::of(&part))
}

/// Whether a value is a type that no Python code takes part in comparing or combining.
fn is_plain(value: Value, depth: u32) -> bool {
    let has_plain_parts = || {
        let parts = part(value, "__args__")
            .filter(|parts| depth < 8 && parts.class() == heap().classes.tuple);
        parts.is_some_and(|parts| {
            Tuple::expect(&parts)
                .items()
                .iter()
                .all(|&part| is_plain(part, depth + 1))
        })
    };
    value.class() == heap().classes.class
        || value == Value::none()
        || value == Value::of(&vm().ctx.ellipsis)
        || is_union(value) && has_plain_parts()
        || is_alias_class(value.class())
            && part(value, "__origin__").is_some_and(is_container)
            && has_plain_parts()
}

/// The built-in classes that take parameters, and whose instances take no attributes.
fn is_container(class: Value) -> bool {
    let classes = &heap().classes;
    [
        classes.list,
        classes.tuple,
        classes.dict,
        classes.set,
        classes.frozenset,
    ]
    .contains(&class)
        || native_class::of(class).is_some_and(|it| it.is_generic_container)
}

fn constant<O: Observer>(o: &mut O, made: PyResult<PyObjectRef>) -> Option<Own<O>> {
    Some(o.value(Value::of(&made.ok()?)).retain())
}

pub(super) fn union<O: Observer>(
    o: &mut O,
    operator: Arithmetic,
    left: Val<O>,
    right: Val<O>,
) -> Option<Own<O>> {
    if !O::RECORDS
        || operator != Arithmetic::Or
        || !is_plain(left.now, 0)
        || !is_plain(right.now, 0)
    {
        return None;
    }
    let made = vm()._or(o.pin(left).object(), o.pin(right).object());
    constant(o, made)
}

pub(super) fn alias<O: Observer>(o: &mut O, class: Val<O>, key: Val<O>) -> Option<Own<O>> {
    let tuple = Tuple::of(&key.now);

    let parameters = tuple.map_or(std::slice::from_ref(&key.now), Tuple::items);
    if !O::RECORDS || !is_container(class.now) || !parameters.iter().all(|&it| is_plain(it, 0)) {
        return None;
    }
    o.pin(class);
    for parameter in unpack::alternatives(o, key) {
        o.pin(parameter.borrow());
    }
    constant(o, class.now.object().get_item(key.now.object(), vm()))
}

/// The class that a call of an alias comes to.
#[inline(never)]
pub(crate) fn origin<O: Observer>(o: &mut O, alias: Val<O>) -> Option<Val<O>> {
    let class = part(alias.now, "__origin__").filter(|&class| is_container(class))?;
    o.pin(alias);
    Some(o.value(class))
}

/// The tuple of the members of a union, or else the value itself.
pub(super) fn members<O: Observer>(o: &mut O, value: Val<O>) -> Val<O> {
    let members = is_union(value.now)
        .then(|| part(value.now, "__args__"))
        .flatten();
    members.map_or(value, |members| {
        o.pin(value);
        o.value(members)
    })
}
