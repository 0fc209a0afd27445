//! Filling a list from any iterable.
//!
//! Each item goes in before the next is asked for. So an iterator that reads the list sees what it has
//! given, and that stays there if it raises.

use retic_object::{Handle, List, Owned, Sequence, Value, heap, vm};
use rustpython_vm::builtins::PyList;
use rustpython_vm::{Py, PyObjectRef, PyResult};

use super::containers::{iterator, iterator_or, step_through};
use crate::runtime::limits;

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
pub fn extend_list(list: &Py<PyList>, source: Value) -> PyResult<()> {
    let class = source.class();
    if source == Value::of(list) {
        let mut items = list.borrow_vec_mut();
        let count = items.len();
        reserve(&mut items, count)?;
        items.extend_from_within(..);
        return Ok(());
    }
    if let Some(new) = Sequence::of(&source) {
        let mut items = list.borrow_vec_mut();
        reserve(&mut items, new.length())?;
        drop(items);
        List::from_host(list).extend(new);
        return Ok(());
    }
    if is_dict_or_view(class) {
        let mut new = vm().extract_elements_with(source.object(), Ok)?;
        list.borrow_vec_mut().append(&mut new);
        return Ok(());
    }
    let iterator = iterator(source)?;
    if source.is_object() {
        limits::require_items(source.object())?;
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

pub fn collect_list(iterable: Value) -> PyResult<Owned> {
    let list = Owned::empty_list();
    extend_list(list.cast(), iterable)?;
    Ok(list)
}

/// An exact list or tuple of the items. `complaint` gives the message if there is no iterator.
pub fn as_sequence(iterable: Value, complaint: impl FnOnce() -> String) -> PyResult<Owned> {
    match Sequence::of(&iterable) {
        Some(_) => Ok(iterable.retain()),
        None => collect_list(iterator_or(iterable, complaint)?.value()),
    }
}
