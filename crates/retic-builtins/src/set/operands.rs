//! The iterables that sets and `dict.fromkeys` take, when they are of a class written in Python.
//!
//! The host asks their iterators for a length, and obeys the `__iter__` of a subclass of `set`.

use retic_native::hook_new;
use retic_native::patch::{New, native, wrap_method};
use retic_object::{Native, hook_slot, vm};
use rustpython_vm::builtins::{PyDict, PySet, PyTypeRef};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{AsObject, PyObjectRef, PyResult, VirtualMachine};

use super::is_any_set;

/// An iterator over the same items, which has no length.
fn without_length(iterable: PyObjectRef) -> PyResult {
    let accept = vm().new_function("accept", |_: PyObjectRef| true);
    vm().ctx
        .types
        .filter_type
        .as_object()
        .call((accept, iterable), vm())
}

fn plain(operand: PyObjectRef) -> PyResult {
    if operand.class().heaptype_ext.is_none() || operand.downcastable::<PyDict>() {
        return Ok(operand);
    }
    if !is_any_set(&operand) {
        return without_length(operand);
    }
    let copy = if operand.downcastable::<PySet>() {
        "set.copy"
    } else {
        "frozenset.copy"
    };
    native("builtins", copy).call(vec![operand].into())
}

fn with_plain_operands(mut given: FuncArgs, first: usize) -> PyResult<FuncArgs> {
    for operand in given.args.iter_mut().skip(first) {
        *operand = plain(operand.clone())?;
    }
    Ok(given)
}

fn new_frozen(original: New, class: PyTypeRef, given: FuncArgs) -> PyResult {
    original(class, with_plain_operands(given, 0)?, vm())
}

fn from_keys(original: Native, mut given: FuncArgs) -> PyResult {
    if let Some(keys) = given
        .args
        .get_mut(1)
        .filter(|keys| keys.class().heaptype_ext.is_some())
    {
        *keys = without_length(keys.clone())?;
    }
    original.call(given)
}

pub(super) fn install() {
    let types = &vm().ctx.types;
    let method = |original: Native, given| original.call(with_plain_operands(given, 1)?);
    for name in [
        "difference",
        "intersection",
        "isdisjoint",
        "issubset",
        "issuperset",
        "symmetric_difference",
        "union",
    ] {
        wrap_method(types.set_type, name, method);
        wrap_method(types.frozenset_type, name, method);
    }
    for name in [
        "difference_update",
        "intersection_update",
        "symmetric_difference_update",
        "update",
    ] {
        wrap_method(types.set_type, name, method);
    }
    hook_new!(types.frozenset_type, new_frozen);
    hook_slot!(types.set_type, init, |original,
                                      set: PyObjectRef,
                                      given: FuncArgs,
                                      vm: &VirtualMachine|
     -> PyResult<()> {
        original(set, with_plain_operands(given, 0)?, vm)
    });
    wrap_method(types.dict_type, "fromkeys", from_keys);
}
