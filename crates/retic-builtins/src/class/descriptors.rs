//! The descriptors of native classes, and the methods that they bind.

use retic_object::{getset_name, hook_slot, vm};
use rustpython_vm::builtins::PyType;
use rustpython_vm::function::{Either, PyComparisonValue, PySetterValue};
use rustpython_vm::types::PyComparisonOp;
use rustpython_vm::{AsObject, Py, PyObject, PyObjectRef, PyResult, VirtualMachine};

/// The class for `__get__`, whose caller may have left it out.
fn owner(object: Option<&PyObjectRef>, class: Option<PyObjectRef>) -> PyResult {
    match (class.filter(|class| !vm().is_none(class)), object) {
        (Some(class), _) => Ok(class),
        (None, Some(object)) => Ok(object.class().to_owned().into()),
        (None, None) => Err(vm().new_type_error("__get__(None, None) is invalid")),
    }
}

/// Each use keeps its own original slot.
macro_rules! supply_owner {
    ($class:expr) => {
        hook_slot!($class, descr_get, |original,
                                       descriptor: PyObjectRef,
                                       object: Option<PyObjectRef>,
                                       class: Option<PyObjectRef>,
                                       vm: &VirtualMachine|
         -> PyResult {
            let class = owner(object.as_ref(), class)?;
            original(descriptor, object, Some(class), vm)
        })
    };
}

/// What deleting an attribute comes to, for those that the host can only assign.
fn deleted_value(name: &str, object: &PyObject) -> Option<PyObjectRef> {
    let context = &vm().ctx;
    match name {
        "__dict__" if object.class().heaptype_ext.is_some() => Some(context.new_dict().into()),
        "__defaults__" | "__kwdefaults__" => Some(context.none()),
        _ => None,
    }
}

fn qualified_name(method: PyObjectRef) -> PyResult<String> {
    let vm = vm();
    let class = method
        .get_attr("__objclass__", vm)?
        .get_attr("__qualname__", vm)?;
    Ok(format!(
        "{}.{}",
        class.str(vm)?,
        method.get_attr("__name__", vm)?.str(vm)?
    ))
}

/// Its instances would show the documentation of the class itself, or of `object`.
fn leave_undocumented(class: &'static Py<PyType>) {
    let context = &vm().ctx;
    let getter = context.new_readonly_getset("__doc__", class, |_: PyObjectRef| ());
    class.set_str_attr("__doc__", getter, context);
}

/// A bound slot is equal to another, and hashed, by the identity of its receiver.
fn correct_bound_slots(class: &'static Py<PyType>) {
    let context = &vm().ctx;
    let getter = context.new_readonly_getset("__qualname__", class, qualified_name);
    class.set_str_attr("__qualname__", getter, context);
    hook_slot!(class, hash, |_,
                             method: &PyObject,
                             vm: &VirtualMachine|
     -> PyResult<i64> {
        Ok((method.get_attr("__self__", vm)?.get_id() >> 4) as i64
            ^ method.get_attr("__name__", vm)?.hash(vm)?)
    });
    hook_slot!(class, richcompare, |original,
                                    left: &PyObject,
                                    right: &PyObject,
                                    operator: PyComparisonOp,
                                    vm: &VirtualMachine|
     -> PyResult<
        Either<PyObjectRef, PyComparisonValue>,
    > {
        if matches!(operator, PyComparisonOp::Eq | PyComparisonOp::Ne)
            && left.class().is(right.class())
            && !left
                .get_attr("__self__", vm)?
                .is(&right.get_attr("__self__", vm)?)
        {
            return Ok(Either::B((operator == PyComparisonOp::Ne).into()));
        }
        original(left, right, operator, vm)
    });
}

pub(super) fn install() {
    let types = &vm().ctx.types;
    supply_owner!(types.method_descriptor_type);
    supply_owner!(types.wrapper_descriptor_type);
    supply_owner!(types.classmethod_type);
    leave_undocumented(types.getset_type);
    leave_undocumented(types.method_wrapper_type);
    correct_bound_slots(types.method_wrapper_type);
    hook_slot!(types.getset_type, descr_set, |original,
                                              descriptor: &PyObject,
                                              object: PyObjectRef,
                                              value: PySetterValue,
                                              vm: &VirtualMachine|
     -> PyResult<()> {
        let value = match value {
            PySetterValue::Delete => {
                deleted_value(getset_name(descriptor), &object).map_or(value, PySetterValue::Assign)
            }
            assignment => assignment,
        };
        original(descriptor, object, value, vm)
    });
}
