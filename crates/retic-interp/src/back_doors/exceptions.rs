//! The objects that the host puts in exceptions: a missing key, a generator's result, and whatever
//! lacks an attribute.

use retic_object::{Value, heap, vm};
use rustpython_vm::builtins::{PyBaseException, PyBaseExceptionRef};
use rustpython_vm::function::PySetterValue;
use rustpython_vm::{AsObject, Py, PyResult, VirtualMachine};

use super::{Requester, doors, entry, revoke};
use crate::hooks::wrap;

/// Whether nothing can be done with a value to change the program.
fn is_inert(value: Value) -> bool {
    let classes = &heap().classes;
    let is_scalar = |value: &Value| {
        let scalars = [
            classes.none,
            classes.bool,
            classes.int,
            classes.float,
            classes.str,
        ];
        value.is_null() || scalars.contains(&value.class())
    };
    is_scalar(&value) || value.class() == classes.tuple && value.tuple_items().iter().all(is_scalar)
}

fn field(exception: &Py<PyBaseException>, name: &str) -> Value {
    let fields = exception.as_object().dict();
    fields.map_or(Value::NULL, |fields| entry(Value::of(&fields), name))
}

/// Must come before a getset descriptor of an exception is read.
pub(super) fn before_getting(name: &str, exception: &Py<PyBaseException>) {
    let classes = &vm().ctx.exceptions;
    let is_a = |class| exception.fast_isinstance(class);
    // Inference follows the program's own use of `args` and `value`.
    let (held, is_followed) = match name {
        "obj" | "__dict__" if is_a(classes.attribute_error) => (field(exception, "obj"), false),
        "value" | "__dict__" if is_a(classes.stop_iteration) => {
            (field(exception, "value"), name == "value")
        }
        "args" if is_a(classes.key_error) || is_a(classes.stop_iteration) => (
            exception.args().first().map_or(Value::NULL, Value::of),
            true,
        ),
        _ => return,
    };
    let is_unseen = |it: Requester| !(it.is_standard() || is_followed && it.is_program());
    if doors().is_watching() && !is_inert(held) && Requester::now().is_some_and(is_unseen) {
        revoke(format_args!("{}.{name} is read", exception.class().name()));
    }
}

/// The host keeps these fields in the exception's dict, where no read would be noticed.
pub(super) fn install() {
    let (context, classes) = (&vm().ctx, &vm().ctx.exceptions);
    for (class, name) in [
        (classes.attribute_error, "obj"),
        (classes.stop_iteration, "value"),
    ] {
        let get = move |exception: PyBaseExceptionRef, vm: &VirtualMachine| {
            vm.unwrap_or_none(field(&exception, name).retain().into_option())
        };
        let set = move |exception: PyBaseExceptionRef,
                        value: PySetterValue,
                        vm: &VirtualMachine|
              -> PyResult<()> {
            let fields = exception.as_object().dict();
            fields.map_or(Ok(()), |fields| {
                fields.set_item(name, value.unwrap_or_none(vm), vm)
            })
        };
        let descriptor = context.new_static_getset(name, class, get, set);
        class.set_attr(context.intern_str(name), descriptor.into());
    }
    // Copying and pickling hand all of them on.
    wrap(
        "builtins",
        "BaseException.__reduce__",
        move |original, arguments| {
            if let Some(exception) = arguments
                .args
                .first()
                .and_then(|it| it.downcast_ref::<PyBaseException>())
            {
                let has_key = [classes.key_error, classes.stop_iteration]
                    .iter()
                    .any(|class| exception.fast_isinstance(class));
                let key = exception.get_arg(0).filter(|_| has_key);
                let held = [
                    field(exception, "obj"),
                    field(exception, "value"),
                    key.as_ref().map_or(Value::NULL, Value::of),
                ];
                if doors().is_watching() && !held.into_iter().all(is_inert) {
                    revoke(format_args!(
                        "{}.__reduce__() is called",
                        exception.class().name()
                    ));
                }
            }
            original.call(arguments)
        },
    );
}
