//! Iterating over anything, and building containers.

use retic_object::{Dict, Found, Handle, List, Owned, Value, heap, vm};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyDict, PyList, PySet, PyStr};
use rustpython_vm::protocol::{PyIter, PyIterReturn};
use rustpython_vm::{AsObject, PyObjectRef, PyResult};
use smallvec::SmallVec;

use super::filling::{self, collect_list};
use crate::calls::resume::Outcome;
use crate::observer::NoObserver;
use crate::observer::primitives::Primitives;
use crate::ops::{exceptions, iterate};
use crate::runtime::engine;
use crate::runtime::generator::Generator;
use crate::types::strings;

/// The next item of a generator, or null.
#[inline]
pub(super) fn resume(generator: Generator) -> PyResult<Owned> {
    generator.send(Value::none()).map(|outcome| match outcome {
        Outcome::Yielded(item) => item,
        Outcome::Returned(_) => Owned::NULL,
    })
}

/// The next item of an iterator, or null.
#[inline]
pub fn next_item(iterator: Value) -> PyResult<Owned> {
    if let Some(generator) = Generator::of(iterator) {
        // Since the last item, native code may have changed what the generator's code relies on.
        engine().advance_epoch();
        return resume(generator);
    }
    if iterator.class() == engine().iterators.class {
        let item = iterate::next(&mut NoObserver, NoObserver.value(iterator))
            .ok_or_else(|| vm().new_runtime_error(iterate::changed_size(iterator)))?;
        return Ok(item.map_or(Owned::NULL, |item| item.now));
    }
    Ok(match PyIter::new(iterator.to_object()).next(vm())? {
        PyIterReturn::Return(item) => item.into(),
        PyIterReturn::StopIteration(_) => Owned::NULL,
    })
}

pub fn iterator(iterable: Value) -> PyResult<Owned> {
    match iterate::start(&mut NoObserver, NoObserver.value(iterable)) {
        Some(iterator) => Ok(iterator.now),
        None => Ok(PyObjectRef::from(iterable.to_object().get_iter(vm())?).into()),
    }
}

/// As `iterator`, with another message for a `TypeError`.
pub fn iterator_or(iterable: Value, complaint: impl FnOnce() -> String) -> PyResult<Owned> {
    iterator(iterable).map_err(|error| {
        match error.fast_isinstance(vm().ctx.exceptions.type_error) {
            true => vm().new_type_error(complaint()),
            false => error,
        }
    })
}

pub fn for_each_item(iterable: Value, visit: impl FnMut(Owned) -> PyResult<()>) -> PyResult<()> {
    step_through(iterator(iterable)?.value(), visit)
}

pub fn step_through(iterator: Value, mut visit: impl FnMut(Owned) -> PyResult<()>) -> PyResult<()> {
    loop {
        let item = next_item(iterator)?;
        if item.value().is_null() {
            return Ok(());
        }
        visit(item)?;
        if engine().burn(1) {
            engine().safe_point()?;
        }
    }
}

/// Goes on only if the class has some way to be iterated. `complaint` gets the name of the class.
pub(super) fn require_iterable(
    value: Value,
    complaint: impl FnOnce(&str) -> String,
) -> PyResult<()> {
    let class = value.type_object();
    let is_iterable =
        class.slots.iter.load().is_some() || class.has_attr(vm().ctx.names.__getitem__);
    if !is_iterable {
        return Err(vm().new_type_error(complaint(&class.name())));
    }
    Ok(())
}

/// A tuple of exactly so many items.
pub(super) fn unpack(iterable: Value, count: usize) -> PyResult<Owned> {
    require_iterable(iterable, |class| {
        format!("cannot unpack non-iterable {class} object")
    })?;
    let (iterator, mut items) = (iterator(iterable)?, SmallVec::<[Owned; 8]>::new());
    while items.len() <= count {
        match next_item(iterator.value())? {
            end if end.value().is_null() => break,
            item => items.push(item),
        }
    }
    let (class, classes) = (iterable.class(), &heap().classes);
    let message = match items.len().cmp(&count) {
        std::cmp::Ordering::Equal => return Ok(Owned::new_tuple(items.into_iter())),
        std::cmp::Ordering::Less => format!(
            "not enough values to unpack (expected {count}, got {})",
            items.len()
        ),
        _ if [classes.list, classes.tuple, classes.dict].contains(&class) => {
            format!(
                "too many values to unpack (expected {count}, got {})",
                iterable.object().length(vm())?
            )
        }
        _ => format!("too many values to unpack (expected {count})"),
    };
    Err(vm().new_value_error(message))
}

/// A tuple of the first items, a list of those in the middle, and the last ones.
pub(super) fn unpack_starred(iterable: Value, before: usize, after: usize) -> PyResult<Owned> {
    require_iterable(iterable, |class| {
        format!("cannot unpack non-iterable {class} object")
    })?;
    let middle = collect_list(iterable)?;
    let mut items = List::expect(&middle).host().borrow_vec_mut();
    let (count, least) = (items.len(), before + after);
    if count < least {
        return Err(vm().new_value_error(format!(
            "not enough values to unpack (expected at least {least}, got {count})"
        )));
    }
    let last = items.split_off(count - after);
    let mut parts: Vec<_> = items.drain(..before).chain(last).map(Owned::from).collect();
    drop(items);
    parts.insert(before, middle);
    Ok(Owned::new_tuple(parts.into_iter()))
}

/// Adds what follows `**` to a dict that is being built.
pub(super) fn update_dict(dict: Value, source: Value) -> PyResult<()> {
    let (vm, source) = (vm(), source.to_object());
    if vm.get_attribute_opt(source.clone(), "keys")?.is_none() {
        let message = format!("'{}' object is not a mapping", source.class().name());
        return Err(vm.new_type_error(message));
    }
    vm.call_method(&dict.to_object(), "update", (source,))
        .map(drop)
}

/// Programs expect a key or an index to be missing, so those errors are made here, quickly.
pub(super) fn get_item(object: Value, key: Value) -> PyResult<Owned> {
    let errors = &vm().ctx.exceptions;
    if Dict::of(&object).is_some_and(|dict| dict.table().find(key) == Found::Absent) {
        return Err(exceptions::new(errors.key_error, key));
    }
    if let (Some(index), Some(list)) = (key.inline_int(), List::of(&object)) {
        let length = list.length() as i64;
        if !(-length..length).contains(&index) {
            let message = Owned::new_str("list index out of range");
            return Err(exceptions::new(errors.index_error, message.value()));
        }
    }
    (engine().watchers.before_lookup)(object, key);
    object
        .to_object()
        .get_item(&*key.to_object(), vm())
        .map(Owned::from)
}

fn malformed() -> PyBaseExceptionRef {
    vm().new_system_error("the bytecode has left an object of the wrong class on the stack")
}

pub(super) fn extend_starred(list: Value, iterable: Value) -> PyResult<()> {
    require_iterable(iterable, |class| {
        format!("Value after * must be an iterable, not {class}")
    })?;
    filling::extend_list(list.downcast::<PyList>().ok_or_else(malformed)?, iterable)
}

pub fn add_to_set(set: Value, item: Value) -> PyResult<()> {
    set.downcast::<PySet>()
        .ok_or_else(malformed)?
        .add(item.to_object(), vm())
}

pub(super) fn build_set(items: &[Value]) -> PyResult<Owned> {
    let set = Owned::new_set(heap().classes.set);
    items
        .iter()
        .try_for_each(|&item| add_to_set(set.value(), item))
        .map(|()| set)
}

pub(super) fn build_dict(pairs: &[Value]) -> PyResult<Owned> {
    let dict = Owned::new_dict();
    let table = dict.cast::<PyDict>();
    pairs
        .chunks_exact(2)
        .try_for_each(|pair| table.set_item(&*pair[0].to_object(), pair[1].to_object(), vm()))?;
    Ok(dict)
}

pub(super) fn build_string(parts: &[Value]) -> PyResult<Owned> {
    if !parts.iter().all(|part| part.downcast::<PyStr>().is_some()) {
        return Err(malformed());
    }
    strings::join_values("".as_ref(), parts).ok_or_else(|| vm().new_memory_error(""))
}
