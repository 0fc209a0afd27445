//! What `dir` lists.

use retic_native::iteration::gather;
use retic_native::patch::wrap_method;
use retic_object::{Native, vm};
use rustpython_vm::builtins::{PyDict, PyType};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{AsObject, PyResult};

/// A module may have a function `__dir__`.
fn of_module(original: Native, given: FuncArgs) -> PyResult {
    let globals = given.args.first().and_then(|module| module.dict());
    match globals.map_or(Ok(None), |globals| globals.get_item_opt("__dir__", vm()))? {
        Some(own) => own.call((), vm()),
        None => original.call(given),
    }
}

/// A method has the attributes of its function, and a proxy those of the class that it claims.
fn of_object(original: Native, given: FuncArgs) -> PyResult {
    let (vm, object) = (vm(), given.args.first().cloned());
    let names = original.call(given)?;
    let Some(object) = object else {
        return Ok(names);
    };
    let mut more = Vec::new();
    if object.class().is(vm.ctx.types.bound_method_type)
        && let Some(attributes) = vm.get_attribute_opt(object.clone(), "__dict__")?
        && attributes.downcastable::<PyDict>()
    {
        more = gather(&attributes)?;
    } else if let Some(claimed) = vm.get_attribute_opt(object.clone(), "__class__")?
        && let Some(claimed) = claimed
            .downcast_ref::<PyType>()
            .filter(|class| !class.is(object.class()))
    {
        more.extend(claimed.get_attributes().keys().map(|name| name.to_object()));
    }
    if more.is_empty() {
        return Ok(names);
    }
    more.extend(gather(&names)?);
    let distinct = vm.ctx.types.set_type.as_object().call((more,), vm)?;
    Ok(vm.new_pyobj(gather(&distinct)?))
}

pub(crate) fn install() {
    wrap_method(vm().ctx.types.module_type, "__dir__", of_module);
    wrap_method(vm().ctx.types.object_type, "__dir__", of_object);
}
