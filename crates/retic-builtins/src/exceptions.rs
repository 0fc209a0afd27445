//! The attributes of exceptions.

use retic_object::vm;
use rustpython_vm::builtins::{PyBaseExceptionRef, PyDictRef};
use rustpython_vm::{AsObject, PyObjectRef, PyResult};

fn attributes(error: &PyBaseExceptionRef) -> PyResult<PyDictRef> {
    let missing = || vm().new_attribute_error("the exception has no __dict__");
    error.as_object().dict().ok_or_else(missing)
}

/// The host's `SystemExit` has no field for a code, so one that is assigned is in its `__dict__`.
fn exit_code(request: PyBaseExceptionRef) -> PyResult {
    if let Some(code) = attributes(&request)?.get_item_opt("code", vm())? {
        return Ok(code);
    }
    let arguments = request.args();
    Ok(match arguments.as_slice() {
        [] => vm().ctx.none(),
        [code] => code.clone(),
        _ => arguments.into(),
    })
}

fn set_exit_code(request: PyBaseExceptionRef, code: Option<PyObjectRef>) -> PyResult<()> {
    attributes(&request)?.set_item("code", vm().unwrap_or_none(code), vm())
}

pub(crate) fn install() {
    let (context, class) = (&vm().ctx, vm().ctx.exceptions.system_exit);
    let code = context.new_static_getset("code", class, exit_code, set_exit_code);
    class.set_attr(context.intern_str("code"), code.into());
}
