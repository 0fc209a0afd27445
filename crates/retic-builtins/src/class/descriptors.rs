//! Binding native methods by hand, and special methods that are `__slots__`.

use retic_native::hook_new;
use retic_native::patch::New;
use retic_object::{hook_slot, vm};
use rustpython_vm::builtins::{PyType, PyTypeRef};
use rustpython_vm::function::{FuncArgs, PySetterValue};
use rustpython_vm::types::{SLOT_DEFS, SetAttr};
use rustpython_vm::{AsObject, PyObjectRef, PyResult, VirtualMachine};

/// The class for `__get__`, whose caller may have left it out.
fn owner(object: Option<&PyObjectRef>, class: Option<PyObjectRef>) -> PyResult {
    match (class.filter(|class| !vm().is_none(class)), object) {
        (Some(class), _) => Ok(class),
        (None, Some(object)) => Ok(object.class().to_owned().into()),
        (None, None) => Err(vm().new_type_error("__get__(None, None) is invalid")),
    }
}

/// The host fills the slots of a class before it adds the descriptors for `__slots__`.
fn new_class(original: New, metaclass: PyTypeRef, given: FuncArgs) -> PyResult {
    let (vm, is_definition) = (vm(), given.args.len() == 3);
    let made = original(metaclass, given, vm)?;
    if let Some(class) = made.downcast_ref::<PyType>().filter(|_| is_definition)
        && let Some(members) = class.heaptype_ext.as_ref().and_then(|it| it.slots.as_ref())
    {
        for member in members
            .iter()
            .filter(|name| name.as_bytes().starts_with(b"__"))
        {
            if let Some(slot) = SLOT_DEFS.iter().find(|slot| member.as_wtf8() == slot.name)
                && let Some(descriptor) = class.get_direct_attr(vm.ctx.intern_str(slot.name))
            {
                PyType::setattro(class, member, PySetterValue::Assign(descriptor), vm)?;
            }
        }
    }
    Ok(made)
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

pub(super) fn install() {
    let types = &vm().ctx.types;
    supply_owner!(types.method_descriptor_type);
    supply_owner!(types.wrapper_descriptor_type);
    supply_owner!(types.classmethod_type);
    hook_new!(types.type_type, new_class);
}
