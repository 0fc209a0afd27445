//! `array` is the host's, whose layout the engine knows. It shows floats as Rust does, and lacks
//! the type code `w`.

mod items;
mod wide;

use std::sync::Once;

use retic_native::hook_new;
use retic_object::{Value, hook_slot};
use rustpython_vm::builtins::{PyModule, PyStrRef, PyType, PyTypeRef};
use rustpython_vm::{Py, PyObject, PyResult, VirtualMachine};

pub(crate) fn amend(vm: &VirtualMachine, module: &Py<PyModule>) -> PyResult<()> {
    static CORRECTION: Once = Once::new();

    let class = module.get_attr("array", vm)?.try_downcast::<PyType>(vm)?;
    CORRECTION.call_once(|| {
        hook_slot!(&class, repr, |original,
                                  array: &PyObject,
                                  vm: &VirtualMachine|
         -> PyResult<PyStrRef> {
            let text = represent_floats(array, vm)?.map_or_else(|| original(array, vm), Ok)?;
            Ok(wide::correct_representation(array, text))
        });
        hook_new!(&class, wide::new);
        items::register(Value::of(&class));
        wide::CLASS.set(Box::leak(Box::new(class)) as &PyTypeRef);
    });
    module.set_attr("typecodes", vm.new_pyobj("bBuwhHiIlLqQfd"), vm)
}

fn represent_floats(array: &PyObject, vm: &VirtualMachine) -> PyResult<Option<PyStrRef>> {
    let code = array.get_attr("typecode", vm)?.str(vm)?;
    if !matches!(code.as_bytes(), b"f" | b"d") || array.length(vm)? == 0 {
        return Ok(None);
    }
    let items = vm.call_method(array, "tolist", ())?.repr(vm)?;
    Ok(Some(vm.ctx.new_str(format!(
        "{}('{code}', {items})",
        array.class().name()
    ))))
}
