//! Every host path that reaches an object's dict or slots must see the fields of an instance.

use retic_object::{Instance, Owned, Pool, Shape, Value, hook_slot, vm};
use rustpython_vm::builtins::{PyStr, PyStrRef, PyType, PyTypeRef};
use rustpython_vm::function::{FuncArgs, PySetterValue};
use rustpython_vm::types::PyTypeFlags;
use rustpython_vm::{AsObject, Py, PyObject, PyObjectRef, PyResult, VirtualMachine};

use super::recursion::require_native_room;
use crate::lookup::inheritance::{allocates_plainly, inherits_from_object, is_abstract};
use crate::lookup::{globals, outdating};
use crate::registry::native_class;
use crate::runtime::engine;
use crate::runtime::natives::wrap;

fn has_data_descriptor(object: &PyObject, name: &Py<PyStr>) -> bool {
    object
        .class()
        .lookup_ref(name, vm())
        .is_some_and(|attribute| attribute.class().slots.descr_set.load().is_some())
}

fn get(object: &PyObject, name: &Py<PyStr>) -> PyResult {
    require_native_room()?;
    let field = Instance::of(&Value::of(object))
        .and_then(|instance| Some(instance.get(vm().ctx.interned_str(name)?)));
    match field.filter(|value| !value.is_null() && !has_data_descriptor(object, name)) {
        Some(value) => Ok(value.to_object()),
        None => object.generic_getattr(name, vm()),
    }
}

fn set(object: &PyObject, name: &Py<PyStr>, value: PySetterValue) -> PyResult<()> {
    require_native_room()?;
    let record = Value::of(object);
    if Pool::of(record).is_some()
        && object
            .class()
            .slots
            .flags
            .has_feature(PyTypeFlags::HAS_DICT)
        && !has_data_descriptor(object, name)
    {
        let is_done = Instance::of(&record)
            .zip(vm().ctx.interned_str(name))
            .is_some_and(|(instance, name)| match &value {
                PySetterValue::Assign(value) => instance.set(name, Value::of(value)),
                PySetterValue::Delete => instance.delete(name),
            });
        if is_done {
            return Ok(());
        }
        if value.is_assign() {
            record.ensure_dict();
        }
    }
    let class = object.class();
    if value.is_assign()
        && !class.slots.flags.has_feature(PyTypeFlags::HAS_DICT)
        && class.lookup_ref(name, vm()).is_none()
        && object.dict().is_none()
    {
        let error = vm().new_no_attribute_error(object.to_owned(), name.to_owned());
        let message = format!(
            "{} and no __dict__ for setting new attributes",
            error.as_object().str(vm())?
        );
        error
            .as_object()
            .set_attr("args", vm().new_tuple((message,)), vm())?;
        return Err(error);
    }
    object.generic_setattr(name, value, vm())
}

fn new_object(
    original: fn(PyTypeRef, FuncArgs, &VirtualMachine) -> PyResult,
    class: PyTypeRef,
    arguments: FuncArgs,
) -> PyResult {
    if Value::of(&class) == engine().iterators.class
        || native_class::wrapper(Value::of(&class)).is_some()
    {
        return Err(vm().new_type_error(format!("object.__new__({}) is not safe", class.name())));
    }
    let is_accepted = match arguments.is_empty() {
        true => !is_abstract(&class),
        false => {
            allocates_plainly(&class) && !inherits_from_object(&class, vm().ctx.names.__init__)
        }
    };
    if class.slots.del.load().is_some() {
        engine().require_exact_lifetimes();
    }
    match is_accepted.then(|| Shape::instantiate(&class)).flatten() {
        Some(instance) => Ok(instance.into_object()),
        None => original(class.clone(), arguments, vm()).inspect(|_| Shape::make_irregular(&class)),
    }
}

/// An instance, with the index of the field that a `__slots__` descriptor stands for.
fn member<'a>(descriptor: &PyObject, object: &'a Value) -> Option<PyResult<(Instance<'a>, usize)>> {
    let (vm, instance, object) = (vm(), Instance::of(object)?, object.object());
    let owner = descriptor.get_attr("__objclass__", vm).ok();
    let field = owner
        .filter(|owner| object.class().fast_issubclass(owner))
        .and_then(|_| Some((instance, instance.member(Value::of(descriptor))?)));
    Some(field.ok_or_else(|| {
        let descriptor = descriptor
            .repr(vm)
            .map_or_else(|_| "descriptor".into(), |text| text.to_string());
        vm.new_type_error(format!(
            "{descriptor} doesn't apply to a '{}' object",
            object.class().name()
        ))
    }))
}

fn missing_member(descriptor: &PyObject, object: PyObjectRef) -> PyResult {
    Err(vm().new_no_attribute_error(
        object,
        descriptor.get_attr("__name__", vm())?.try_downcast(vm())?,
    ))
}

/// Lets go of what a class has had as an attribute, which compiled code may hold as a constant.
fn release_attribute(old: PyObjectRef) {
    if let Some(tier) = engine().tier.get()
        && old.strong_count() > 1
        && !globals::may_be_constant(Value::of(&old))
    {
        (tier.discard_stale)();
    }
}

pub(super) fn install() {
    let types = &vm().ctx.types;
    hook_slot!(types.type_type, setattro, |original,
                                           object: &PyObject,
                                           name: &Py<PyStr>,
                                           value: PySetterValue,
                                           vm: &VirtualMachine|
     -> PyResult<()> {
        let class = object.downcast_ref::<PyType>();
        class.inspect(|class| outdating::before_setting(class, name, &value));
        // The host would free the old value, and so run its finalizer, while the class is locked.
        let old = class.and_then(|class| class.get_direct_attr(vm.ctx.interned_str(name)?));
        let result = original(object, name, value, vm);
        old.into_iter().for_each(release_attribute);
        result
    });
    hook_slot!(types.object_type, getattro, |_,
                                             object: &PyObject,
                                             name: &Py<PyStr>,
                                             _vm: &VirtualMachine|
     -> PyResult {
        get(object, name)
    });
    hook_slot!(types.object_type, setattro, |_,
                                             object: &PyObject,
                                             name: &Py<PyStr>,
                                             value: PySetterValue,
                                             _vm: &VirtualMachine|
     -> PyResult<()> {
        set(object, name, value)
    });
    hook_slot!(types.object_type, new, |original,
                                        class: PyTypeRef,
                                        arguments: FuncArgs,
                                        _vm: &VirtualMachine|
     -> PyResult {
        new_object(original, class, arguments)
    });
    wrap("builtins", "object.__getattribute__", |_, arguments| {
        let (object, name): (PyObjectRef, PyStrRef) = arguments.bind(vm())?;
        get(&object, &name)
    });
    wrap("builtins", "object.__setattr__", |_, arguments| {
        let (object, name, value): (PyObjectRef, PyStrRef, PyObjectRef) = arguments.bind(vm())?;
        set(&object, &name, PySetterValue::Assign(value)).map(|()| vm().ctx.none())
    });
    wrap("builtins", "object.__delattr__", |_, arguments| {
        let (object, name): (PyObjectRef, PyStrRef) = arguments.bind(vm())?;
        set(&object, &name, PySetterValue::Delete).map(|()| vm().ctx.none())
    });
    for method in [
        "object.__dir__",
        "object.__getstate__",
        "object.__reduce__",
        "object.__reduce_ex__",
        "BaseException.add_note",
    ] {
        wrap("builtins", method, |original, arguments| {
            arguments
                .args
                .first()
                .inspect(|object| Value::of(*object).ensure_dict());
            original.call(arguments)
        });
    }

    hook_slot!(
        types.member_descriptor_type,
        descr_get,
        |original,
         descriptor: PyObjectRef,
         object: Option<PyObjectRef>,
         class: Option<PyObjectRef>,
         vm: &VirtualMachine|
         -> PyResult {
            let owner = object.as_ref().map_or(Value::NULL, Value::of);
            let Some((instance, index)) = member(&descriptor, &owner).transpose()? else {
                return original(descriptor, object, class, vm);
            };
            instance.announce_read(index);
            let value = instance.field(index).retain().into_option();
            value.map_or_else(|| missing_member(&descriptor, owner.to_object()), Ok)
        }
    );
    hook_slot!(
        types.member_descriptor_type,
        descr_set,
        |original,
         descriptor: &PyObject,
         object: PyObjectRef,
         value: PySetterValue,
         vm: &VirtualMachine|
         -> PyResult<()> {
            let owner = Value::of(&object);
            let Some((instance, index)) = member(descriptor, &owner).transpose()? else {
                return original(descriptor, object, value, vm);
            };
            if let PySetterValue::Assign(value) = &value {
                instance.announce_write(index, Value::of(value));
            }
            let is_deletion = !value.is_assign();
            let value = match value {
                PySetterValue::Assign(value) => value.into(),
                PySetterValue::Delete => Owned::NULL,
            };
            match instance.replace_field(index, value).is_null() && is_deletion {
                true => missing_member(descriptor, object).map(drop),
                false => Ok(()),
            }
        }
    );
}
