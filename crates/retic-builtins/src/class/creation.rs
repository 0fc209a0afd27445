//! What `type.__new__` of the host leaves undone.

use retic_native::hook_new;
use retic_native::patch::{New, warn};
use retic_object::vm;
use rustpython_vm::builtins::{PyDict, PyMappingProxy, PyStr, PyTuple, PyType, PyTypeRef};
use rustpython_vm::function::{FuncArgs, PySetterValue};
use rustpython_vm::types::{SLOT_DEFS, SetAttr};
use rustpython_vm::{Py, PyObjectRef, PyResult};

use super::order;
use crate::bytes::exports;

/// A class of the host can hold only attributes whose names are strings.
fn without_other_keys(namespace: &Py<PyDict>, name: &PyObjectRef) -> PyResult<Option<PyObjectRef>> {
    if namespace
        .into_iter()
        .all(|(key, _)| key.downcastable::<PyStr>())
    {
        return Ok(None);
    }
    let (vm, copy) = (vm(), vm().ctx.new_dict());
    let message = format!("non-string key in the __dict__ of class {}", name.str(vm)?);
    warn(vm.ctx.exceptions.runtime_warning, &message)?;
    for (key, value) in namespace
        .into_iter()
        .filter(|(key, _)| key.downcastable::<PyStr>())
    {
        copy.set_item(&*key, value, vm)?;
    }
    Ok(Some(copy.into()))
}

/// The host fills the slots of a class before it adds the descriptors for `__slots__`.
fn fill_slots_of_members(class: &Py<PyType>) -> PyResult<()> {
    let members = class.heaptype_ext.as_ref().and_then(|it| it.slots.as_ref());
    let members = members.iter().flat_map(|members| members.iter());
    for member in members.filter(|name| name.as_bytes().starts_with(b"__")) {
        if let Some(slot) = SLOT_DEFS.iter().find(|slot| member.as_wtf8() == slot.name)
            && let Some(descriptor) = class.get_direct_attr(vm().ctx.intern_str(slot.name))
        {
            PyType::setattro(class, member, PySetterValue::Assign(descriptor), vm())?;
        }
    }
    Ok(())
}

fn new_class(original: New, metaclass: PyTypeRef, mut given: FuncArgs) -> PyResult {
    let vm = vm();
    let [name, bases, namespace] = &mut given.args[..] else {
        return original(metaclass, given, vm);
    };
    let mut scope_cell = None;
    if let Some(names) = namespace.downcast_ref::<PyDict>() {
        scope_cell = names.get_item_opt(vm.ctx.names.__classdictcell__, vm)?;
        if let Some(copy) = without_other_keys(names, name)? {
            *namespace = copy;
        }
    }
    if let (Some(names), Some(bases)) = (namespace.downcast_ref(), bases.downcast_ref::<PyTuple>())
        && let Some(copy) = order::correcting(names, bases)?
    {
        *namespace = copy;
    }
    let made = original(metaclass, given, vm)?;
    if let Some(class) = made.downcast_ref::<PyType>() {
        fill_slots_of_members(class)?;
        exports::admit(class);
        // An annotation that is evaluated late sees the class as it is then.
        if let Some(cell) = scope_cell {
            cell.set_attr(
                "cell_contents",
                vm.new_pyobj(PyMappingProxy::from(class.to_owned())),
                vm,
            )?;
        }
    }
    Ok(made)
}

pub(super) fn install() {
    hook_new!(vm().ctx.types.type_type, new_class);
}
