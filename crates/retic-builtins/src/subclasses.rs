//! What several built-in classes owe to their subclasses.

use retic_native::patch::{New, locate, wrap_method};
use retic_native::{hook_new, new_tuple};
use retic_object::{Native, Value, hook_slot, vm};
use rustpython_vm::builtins::{PyTuple, PyType, PyTypeRef};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::types::PyTypeFlags;
use rustpython_vm::{AsObject, Py, PyObjectRef, PyResult, VirtualMachine};

fn overrides(class: &Py<PyType>, base: &Py<PyType>, name: retic_object::Name) -> bool {
    let identity = |class: &Py<PyType>| class.get_attr(name).map(|method| method.get_id());
    identity(class) != identity(base)
}

/// For a class that takes no keywords itself: they are meant for the `__init__` of its subclass.
fn new_without_keywords(original: New, class: PyTypeRef, mut given: FuncArgs) -> PyResult {
    let context = &vm().ctx;
    if !given.kwargs.is_empty()
        && overrides(&class, context.types.object_type, context.names.__init__)
    {
        given.kwargs.clear();
    }
    original(class, given, vm())
}

/// The state to copy or pickle is what `__getstate__` gives. The host takes only the `__dict__`.
fn reduce_with_state(original: Native, given: FuncArgs) -> PyResult {
    let (receiver, reduced) = (given.args.first().cloned(), original.call(given)?);
    let receiver = receiver.filter(|receiver| receiver.class().heaptype_ext.is_some());
    let (Some(receiver), Some(parts)) = (receiver, reduced.downcast_ref::<PyTuple>()) else {
        return Ok(reduced);
    };
    let mut parts = parts.to_vec();
    if let Some(state) = parts.get_mut(2) {
        *state = vm().call_method(&receiver, "__getstate__", ())?;
    }
    Ok(new_tuple(parts.iter()))
}

pub(crate) fn install() {
    let types = &vm().ctx.types;
    hook_new!(types.filter_type, new_without_keywords);
    hook_new!(types.float_type, new_without_keywords);
    hook_new!(types.frozenset_type, new_without_keywords);
    hook_new!(types.tuple_type, new_without_keywords);
    hook_slot!(types.list_type, init, |original,
                                       list: PyObjectRef,
                                       given: FuncArgs,
                                       vm: &VirtualMachine|
     -> PyResult<()> {
        // Here they are meant for its `__new__`.
        let is_for_subclass = !given.kwargs.is_empty()
            && overrides(list.class(), vm.ctx.types.list_type, vm.ctx.names.__new__);
        original(
            list,
            if is_for_subclass {
                given.args.into()
            } else {
                given
            },
            vm,
        )
    });

    let deque = locate("_collections", "deque");
    for class in [
        types.set_type,
        types.frozenset_type,
        types.bytearray_type,
        Value::of(&deque).as_class(),
    ] {
        wrap_method(class, "__reduce__", reduce_with_state);
    }
    wrap_method(types.bytearray_type, "__reduce_ex__", reduce_with_state);
    Value::of(types.super_type)
        .set_class_flags(types.super_type.slots.flags | PyTypeFlags::BASETYPE);
}
