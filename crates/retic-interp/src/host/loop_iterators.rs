//! The class of the iterators that only loops can see.

use retic_object::Value;
use rustpython_vm::builtins::PyType;
use rustpython_vm::protocol::PyIterReturn;
use rustpython_vm::types::{PyTypeFlags, PyTypeSlots};
use rustpython_vm::{Py, PyRef, VirtualMachine};

use crate::routines::containers;

/// The host may have to step one, when it runs a generator expression.
pub(crate) fn new_class(vm: &VirtualMachine) -> &'static Py<PyType> {
    let slots = PyTypeSlots::new(
        "",
        PyTypeFlags::DISALLOW_INSTANTIATION | PyTypeFlags::IMMUTABLETYPE,
    );
    let class = vm.ctx.new_class(
        Some("builtins"),
        "iterator",
        vm.ctx.types.object_type.to_owned(),
        slots,
    );
    class.slots.iter.store(Some(|iterator, _| Ok(iterator)));
    class.slots.iternext.store(Some(|iterator, _| {
        let item = containers::next_item(Value::of(iterator))?.into_option();
        Ok(item.map_or(PyIterReturn::StopIteration(None), PyIterReturn::Return))
    }));
    PyRef::leak(class)
}
