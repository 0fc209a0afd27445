//! The views of a dict. As a set, a view is asked what it contains, so its values need no hash.

use retic_native::arguments::Arguments;
use retic_native::iteration::{next, start, unless_ended};
use retic_native::patch::set_method;
use retic_object::{hook_slot, vm};
use rustpython_vm::builtins::PySet;
use rustpython_vm::function::{Either, PyComparisonValue};
use rustpython_vm::protocol::PySequence;
use rustpython_vm::types::PyComparisonOp;
use rustpython_vm::{AsObject, PyObject, PyObjectRef, PyPayload, PyResult, VirtualMachine};

use crate::set::is_any_set;

fn is_view(object: &PyObject) -> bool {
    let types = &vm().ctx.types;
    object.fast_isinstance(types.dict_keys_type) || object.fast_isinstance(types.dict_items_type)
}

/// Whether every item is in the container, or whether none is.
fn are_all(items: &PyObject, container: &PyObject, inside: bool) -> PyResult<bool> {
    let items = start(items)?;
    while let Some(item) = unless_ended(next(&items))? {
        if vm()._contains(container, &item)? != inside {
            return Ok(false);
        }
    }
    Ok(true)
}

fn compare(view: &PyObject, other: &PyObject, test: PyComparisonOp) -> PyResult<PyComparisonValue> {
    if !is_any_set(other) && !is_view(other) {
        return Ok(PyComparisonValue::NotImplemented);
    }
    let sizes = view.length(vm())?.cmp(&other.length(vm())?);
    Ok(PyComparisonValue::Implemented(match test {
        PyComparisonOp::Ne => sizes.is_ne() || !are_all(view, other, true)?,
        PyComparisonOp::Gt | PyComparisonOp::Ge => {
            test.eval_ord(sizes) && are_all(other, view, true)?
        }
        _ => test.eval_ord(sizes) && are_all(view, other, true)?,
    }))
}

/// What to go through, and what to look in: the larger, if that is a set or a view.
fn by_size<'a>(view: &'a PyObject, other: &'a PyObject) -> PyResult<[&'a PyObject; 2]> {
    let is_searchable = other.class().is(vm().ctx.types.set_type) || is_view(other);
    if is_searchable && other.length(vm())? > view.length(vm())? {
        return Ok([view, other]);
    }
    Ok([other, view])
}

fn intersect(left: &PyObject, right: &PyObject) -> PyResult {
    let [items, container] = if is_view(left) {
        by_size(left, right)?
    } else {
        by_size(right, left)?
    };
    let (items, common) = (start(items)?, PySet::default().into_ref(&vm().ctx));
    while let Some(item) = unless_ended(next(&items))? {
        if vm()._contains(container, &item)? {
            common.add(item, vm())?;
        }
    }
    Ok(common.into())
}

fn is_disjoint(view: PyObjectRef, arguments: Arguments) -> PyResult {
    let ([other], []) = arguments.positional()?;
    let [items, container] = by_size(&view, &other)?;
    Ok(vm().new_pyobj(are_all(items, container, false)?))
}

/// Without this the host would compare a value with itself.
fn has_value(values: PySequence<'_>, wanted: &PyObject, vm: &VirtualMachine) -> PyResult<bool> {
    let values = start(values.obj)?;
    while let Some(value) = unless_ended(next(&values))? {
        if vm.identical_or_equal(&value, wanted)? {
            return Ok(true);
        }
    }
    Ok(false)
}

pub(super) fn install() {
    let values = &vm().ctx.types.dict_values_type.slots.as_sequence;
    values.contains.store(Some(has_value));
    for class in [
        vm().ctx.types.dict_keys_type,
        vm().ctx.types.dict_items_type,
    ] {
        hook_slot!(class, richcompare, |_,
                                        view: &PyObject,
                                        other: &PyObject,
                                        test: PyComparisonOp,
                                        _vm: &VirtualMachine|
         -> PyResult<
            Either<PyObjectRef, PyComparisonValue>,
        > {
            compare(view, other, test).map(Either::B)
        });
        hook_slot!(class, as_number.and, |_,
                                          left: &PyObject,
                                          right: &PyObject,
                                          _vm: &VirtualMachine|
         -> PyResult {
            intersect(left, right)
        });
        let slots = &class.slots.as_number;
        slots.right_and.store(slots.and.load());
        set_method(class, "isdisjoint", is_disjoint);
    }
}
