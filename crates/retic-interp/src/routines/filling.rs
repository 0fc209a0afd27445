//! Filling a list, a deque or a dict from any iterable.
//!
//! Each item goes in before the next is asked for. So an iterator that reads the container sees what
//! it has given, and that stays there if it raises.

use retic_object::{Owned, Value, heap, vm};
use rustpython_vm::builtins::{PyDict, PyList};
use rustpython_vm::{Py, PyObjectRef, PyResult};

use super::containers::{for_each_item, iterator, iterator_or, step_through};
use crate::helpers::{deques, sequences};

/// Whether the host can copy out the items at once, with no Python code.
fn is_dict_or_view(class: Value) -> bool {
    let types = &vm().ctx.types;
    let views = [
        types.dict_keys_type,
        types.dict_values_type,
        types.dict_items_type,
    ];
    class == heap().classes.dict || views.map(Value::of).contains(&class)
}

fn reserve(items: &mut Vec<PyObjectRef>, count: usize) -> PyResult<()> {
    (items.try_reserve(count)).map_err(|_| vm().new_memory_error(""))
}

/// Any instance of `list` is changed as a list, whatever methods it has.
pub(crate) fn extend_list(list: &Py<PyList>, source: Value) -> PyResult<()> {
    let class = source.class();
    if source == Value::of(list) {
        let mut items = list.borrow_vec_mut();
        let count = items.len();
        reserve(&mut items, count)?;
        items.extend_from_within(..);
        return Ok(());
    }
    if let Some(new) = sequences::exact_items(source) {
        let mut items = list.borrow_vec_mut();
        reserve(&mut items, new.len())?;
        items.extend(new.iter().map(|item| item.to_object()));
        return Ok(());
    }
    if is_dict_or_view(class) {
        let mut new = vm().extract_elements_with(source.object(), Ok)?;
        list.borrow_vec_mut().append(&mut new);
        return Ok(());
    }
    let iterator = iterator(source)?;
    if source.is_object() {
        crate::limits::require_items(source.object())?;
    }
    // A program can tell whether its own class is asked. A range or an iterator may be too long for memory.
    if class.as_class().heaptype_ext.is_some()
        || class == heap().classes.range
        || (class
            .as_class()
            .lookup_ref(vm().ctx.names.__length_hint__, vm()))
        .is_some()
    {
        let expected = vm().length_hint_opt(source.to_object())?.unwrap_or(0);
        let mut items = list.borrow_vec_mut();
        if expected
            .checked_add(items.len())
            .is_some_and(|all| all <= isize::MAX as usize)
        {
            reserve(&mut items, expected)?;
        }
    }
    step_through(iterator.value(), |item| {
        let mut items = list.borrow_vec_mut();
        reserve(&mut items, 1)?;
        items.push(item.into_object());
        Ok(())
    })
}

pub(crate) fn collect_list(iterable: Value) -> PyResult<Owned> {
    let list = Owned::new_list(std::iter::empty());
    extend_list(list.value().cast(), iterable)?;
    Ok(list)
}

/// An exact list or tuple of the items. `complaint` gives the message if there is no iterator.
pub(crate) fn as_sequence(iterable: Value, complaint: impl FnOnce() -> String) -> PyResult<Owned> {
    match sequences::exact_items(iterable) {
        Some(_) => Ok(iterable.retain()),
        None => collect_list(iterator_or(iterable, complaint)?.value()),
    }
}

/// The first argument is an instance of `deque`.
pub(crate) fn extend_deque(deque: Value, source: Value, at_front: bool) -> PyResult<()> {
    let items = match source == deque {
        true => collect_list(source)?,
        false => source.retain(),
    };
    for_each_item(items.value(), |item| {
        deques::push(deque, item.into_object(), at_front);
        Ok(())
    })
}

/// `dict.__setitem__`, whatever a subclass has in its place.
fn store(dict: &Py<PyDict>, key: Value, value: Value) -> PyResult<()> {
    let slots = &vm().ctx.types.dict_type.slots.as_mapping;
    let assign = slots.ass_subscript.load().expect("a dict takes items");
    let mapping = Value::of(dict).object().mapping_unchecked();
    assign(mapping, &key.to_object(), Some(value.to_object()), vm())
}

/// Adds the pair that is at `index` in the iterable of a dict.
pub(crate) fn add_pair(dict: &Py<PyDict>, pair: Value, index: usize) -> PyResult<()> {
    let pair = as_sequence(pair, || {
        format!("cannot convert dictionary update sequence element #{index} to a sequence")
    })?;
    match *sequences::items(pair.value()) {
        [key, value] => store(dict, key, value),
        ref items => Err(vm().new_value_error(format!(
            "dictionary update sequence element #{index} has length {}; 2 is required",
            items.len()
        ))),
    }
}

/// `dict.update` with one argument.
pub(crate) fn update_dict(dict: &Py<PyDict>, source: Value) -> PyResult<()> {
    let (vm, object) = (vm(), source.to_object());
    let iter_slot = |class: Value| class.as_class().slots.iter.load().map(|slot| slot as usize);
    if let Some(other) = source.downcast::<PyDict>()
        && iter_slot(source.class()) == iter_slot(heap().classes.dict)
    {
        let length = other.__len__();
        for (key, value) in other {
            store(dict, Value::of(&key), Value::of(&value))?;
            if other.__len__() != length {
                return Err(vm.new_runtime_error("dict mutated during update"));
            }
        }
        return Ok(());
    }
    // To find no attribute takes the host an exception, and these have none.
    let has_pairs = sequences::exact_items(source).is_some()
        || source.class().as_class().heaptype_ext.is_none()
            && source.class().as_class().slots.iternext.load().is_some();
    if has_pairs || vm.get_attribute_opt(object.clone(), "keys")?.is_none() {
        let mut count = 0;
        return for_each_item(source, |pair| {
            count += 1;
            add_pair(dict, pair.value(), count - 1)
        });
    }
    let keys = object.get_attr("keys", vm)?.call((), vm)?;
    let keys = as_sequence(Value::of(&keys), || {
        let (owner, class) = (source.class_name(), keys.class().name());
        format!("{owner}.keys() returned a non-iterable (type {class})")
    })?;
    for_each_item(keys.value(), |key| {
        let value = object.get_item(&*key.value().to_object(), vm)?;
        store(dict, key.value(), Value::of(&value))
    })
}
