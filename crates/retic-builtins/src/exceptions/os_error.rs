//! `OSError`.

use retic_native::hook_new;
use retic_native::patch::New;
use retic_object::{hook_slot, pass_down, vm};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyStrRef, PyTupleRef, PyTypeRef};
use rustpython_vm::function::{FuncArgs, PySetterValue};
use rustpython_vm::{PyObject, PyObjectRef, PyResult, VirtualMachine};

/// The arguments of a subclass that has only its own `__init__` are not a number and a message.
fn new(original: New, class: PyTypeRef, given: FuncArgs) -> PyResult {
    let names = &vm().ctx.names;
    let is_own = |name| {
        let mro = class.mro.read();
        let owner = mro
            .iter()
            .find(|owner| owner.get_direct_attr(name).is_some());
        owner.is_some_and(|owner| owner.heaptype_ext.is_some())
    };
    let given = match is_own(names.__init__) && !is_own(names.__new__) {
        true => FuncArgs::default(),
        false => given,
    };
    original(class, given, vm())
}

fn set_arguments(error: PyObjectRef, arguments: PySetterValue) -> PyResult<()> {
    let (vm, base) = (vm(), vm().ctx.exceptions.base_exception_type);
    let descriptor = base
        .get_attr(vm.ctx.intern_str("args"))
        .expect("exceptions have arguments");
    match arguments {
        PySetterValue::Assign(arguments) => vm
            .call_method(&descriptor, "__set__", (error, arguments))
            .map(drop),
        PySetterValue::Delete => Err(vm.new_type_error("args may not be deleted")),
    }
}

/// The host's own errors have three more arguments if they have no file name, until this drops them.
fn arguments(error: PyBaseExceptionRef) -> PyResult<PyTupleRef> {
    if let [number, message, padding @ ..] = error.args().as_slice()
        && padding.len() == 3
        && padding.iter().all(|name| vm().is_none(name))
    {
        let trimmed = vm().new_pyobj((number.clone(), message.clone()));
        set_arguments(error.clone().into(), PySetterValue::Assign(trimmed))?;
    }
    Ok(error.args())
}

pub(super) fn install() {
    let (context, class) = (&vm().ctx, vm().ctx.exceptions.os_error);
    hook_new!(class, new);
    pass_down!(class, new);
    class.set_str_attr(
        "args",
        context.new_static_getset("args", class, arguments, set_arguments),
        context,
    );
    hook_slot!(class, repr, |original,
                             error: &PyObject,
                             vm: &VirtualMachine|
     -> PyResult<PyStrRef> {
        arguments(error.to_owned().try_downcast(vm)?)?;
        original(error, vm)
    });
}
