//! `ImportError` and `AttributeError`.

use retic_native::patch::set_method;
use retic_object::vm;
use rustpython_vm::builtins::{PyStr, PyType};
use rustpython_vm::{AsObject, Py, PyObjectRef, PyResult};

use super::{add_defaults, add_derived, arguments_of, attributes, set_text};

/// Pickles an exception with its attributes, but not with one that is to be left out.
fn reduce_without(class: &'static Py<PyType>, left_out: &'static str) {
    set_method(class, "__reduce__", move |error, arguments| {
        arguments.none()?;
        let (vm, state) = (vm(), vm().ctx.new_dict());
        for (name, value) in attributes(&error)? {
            if name
                .downcast_ref::<PyStr>()
                .is_none_or(|name| name.as_wtf8() != left_out)
            {
                state.set_item(&*name, value, vm)?;
            }
        }
        let given = vm.ctx.new_tuple(arguments_of(&error)?);
        Ok(vm.new_pyobj((error.class().to_owned(), given, state)))
    });
}

fn import_error_text(error: PyObjectRef) -> PyResult {
    let message = error.get_attr("msg", vm())?;
    if message.downcastable::<PyStr>() {
        return Ok(message);
    }
    vm().call_method(
        vm().ctx.exceptions.base_exception_type.as_object(),
        "__str__",
        (error,),
    )
}

pub(super) fn install() {
    let classes = &vm().ctx.exceptions;
    add_defaults(classes.import_error, &["name", "name_from", "path"]);
    add_derived(classes.import_error, "msg", |mut arguments| {
        arguments.pop().filter(|_| arguments.is_empty())
    });
    set_text(classes.import_error, import_error_text);
    reduce_without(classes.import_error, "");
    // The object that lacked the attribute may be large, or impossible to pickle.
    reduce_without(classes.attribute_error, "obj");
}
