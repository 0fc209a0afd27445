//! The objects that the host puts in exceptions: a missing key, and whatever lacks an attribute.

use retic_object::{Handle, Tuple, Value, heap, vm};
use rustpython_vm::builtins::{PyBaseException, PyBaseExceptionRef};
use rustpython_vm::function::{FuncArgs, PySetterValue};
use rustpython_vm::{AsObject, Py, PyResult, VirtualMachine};

use super::requester::Requester;
use super::{doors, entry, revoke};
use crate::runtime::natives::wrap;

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
    is_scalar(&value) || Tuple::of(&value).is_some_and(|it| it.items().iter().all(is_scalar))
}

fn field(exception: &Py<PyBaseException>, name: &str) -> Value {
    let fields = exception.as_object().dict();
    fields.map_or(Value::NULL, |fields| entry(Value::of(&fields), name))
}

/// Must come before a getset descriptor of an exception is read.
pub(super) fn before_getting(name: &str, exception: &Py<PyBaseException>) {
    let classes = &vm().ctx.exceptions;
    let is_a = |class| exception.fast_isinstance(class);
    let held = match name {
        "obj" | "__dict__" if is_a(classes.attribute_error) => field(exception, "obj"),
        "args" if is_a(classes.key_error) => {
            exception.args().first().map_or(Value::NULL, Value::of)
        }
        _ => return,
    };
    // Inference follows each `x.args` in the program. A read by a computed name could be for anyone.
    let is_unseen = |it: Requester| {
        let is_known = it.is_standard() || name == "args" && it.is_program();
        !(it.is_trusted() || is_known && it.spells_out(name))
    };
    if doors().is_watching() && !is_inert(held) && Requester::now().is_some_and(is_unseen) {
        revoke(format_args!("{}.{name} is read", exception.class().name()));
    }
}

pub(super) fn install() {
    let (context, classes) = (&vm().ctx, &vm().ctx.exceptions);
    // The host keeps this field in the exception's dict, where no read would be noticed.
    let get = |exception: PyBaseExceptionRef, vm: &VirtualMachine| {
        vm.unwrap_or_none(field(&exception, "obj").retain().into_option())
    };
    let set = |exception: PyBaseExceptionRef,
               value: PySetterValue,
               vm: &VirtualMachine|
     -> PyResult<()> {
        let fields = exception.as_object().dict();
        fields.map_or(Ok(()), |fields| {
            fields.set_item("obj", value.unwrap_or_none(vm), vm)
        })
    };
    let descriptor = context.new_static_getset("obj", classes.attribute_error, get, set);
    classes
        .attribute_error
        .set_attr(context.intern_str("obj"), descriptor.into());
    // Copying and pickling hand both on.
    wrap(
        "builtins",
        "BaseException.__reduce__",
        |original, arguments| {
            before_copying("__reduce__", &arguments);
            original.call(arguments)
        },
    );
    wrap("builtins", "object.__getstate__", |original, arguments| {
        before_copying("__getstate__", &arguments);
        original.call(arguments)
    });
}

fn before_copying(method: &str, arguments: &FuncArgs) {
    let receiver = arguments.args.first();
    let Some(exception) = receiver.and_then(|it| it.downcast_ref::<PyBaseException>()) else {
        return;
    };
    let has_key = exception.fast_isinstance(vm().ctx.exceptions.key_error);
    let key = exception.get_arg(0).filter(|_| has_key);
    let held = [
        field(exception, "obj"),
        key.as_ref().map_or(Value::NULL, Value::of),
    ];
    if doors().is_watching() && !held.into_iter().all(is_inert) {
        revoke(format_args!(
            "{}.{method}() is called",
            exception.class().name()
        ));
    }
}
