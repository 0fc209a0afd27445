//! The methods that make awaitables, and the methods of those, for objects that are ours.

use retic_object::{Owned, Value, hook_slot, vm};
use rustpython_vm::protocol::PyIterReturn;
use rustpython_vm::{PyObject, PyObjectRef, PyResult, VirtualMachine};

use super::generators::{throw_details, to_host, to_result};
use super::wrap_method;
use crate::calls::awaitable::{Awaitable, exception_to_throw};
use crate::runtime::generator::Generator;
use crate::runtime::natives::wrap;

/// Hooks one class of awaitables. Each use keeps its own original slot.
macro_rules! hook_class {
    ($class:expr) => {
        wrap_methods($class);
        hook_slot!($class, iternext, |original,
                                      object: &PyObject,
                                      vm: &VirtualMachine|
         -> PyResult<PyIterReturn> {
            Awaitable::of(Value::of(object)).map_or_else(
                || original(object, vm),
                |awaitable| awaitable.send(Value::none()).map(to_host),
            )
        });
    };
}

fn wrap_methods(class: &rustpython_vm::Py<rustpython_vm::builtins::PyType>) {
    wrap_method(class, "send", Awaitable::of, |awaitable, arguments| {
        let (value,): (PyObjectRef,) = arguments.bind(vm())?;
        awaitable.send(Value::of(&value)).and_then(to_result)
    });
    wrap_method(class, "throw", Awaitable::of, |awaitable, arguments| {
        awaitable
            .throw(exception_to_throw(
                throw_details("throw", arguments)?.value(),
            )?)
            .and_then(to_result)
    });
    wrap_method(class, "close", Awaitable::of, |awaitable, arguments| {
        arguments.bind::<()>(vm())?;
        awaitable.close().map(Owned::into_object)
    });
    if class.has_attr(vm().ctx.names.__await__) {
        wrap_method(class, "__await__", Awaitable::of, |awaitable, arguments| {
            arguments
                .bind::<()>(vm())
                .map(|()| awaitable.object.to_object())
        });
    }
}

pub(super) fn install() {
    let types = &vm().ctx.types;
    hook_class!(types.coroutine_wrapper_type);
    hook_class!(types.async_generator_asend);
    hook_class!(types.async_generator_athrow);
    hook_class!(types.anext_awaitable);

    let (class, ours) = (types.async_generator, Generator::of_any_kind);
    wrap_method(
        types.coroutine_type,
        "__await__",
        ours,
        |coroutine, arguments| {
            arguments.bind::<()>(vm())?;
            Ok(Awaitable::wrapping(coroutine).into_object())
        },
    );
    wrap_method(class, "__aiter__", ours, |generator, arguments| {
        arguments
            .bind::<()>(vm())
            .map(|()| generator.object.to_object())
    });
    wrap_method(class, "__anext__", ours, |generator, arguments| {
        arguments.bind::<()>(vm())?;
        Awaitable::sending(generator, Value::none()).map(Owned::into_object)
    });
    wrap_method(class, "asend", ours, |generator, arguments| {
        let (value,): (PyObjectRef,) = arguments.bind(vm())?;
        Awaitable::sending(generator, Value::of(&value)).map(Owned::into_object)
    });
    wrap_method(class, "athrow", ours, |generator, arguments| {
        let exception = throw_details("athrow", arguments)?;
        Awaitable::throwing(generator, exception.value()).map(Owned::into_object)
    });
    wrap_method(class, "aclose", ours, |generator, arguments| {
        arguments.bind::<()>(vm())?;
        Awaitable::throwing(generator, Value::NULL).map(Owned::into_object)
    });
    wrap("builtins", "anext", |original, mut arguments| {
        let default = (arguments.args.len() == 2).then(|| arguments.args.remove(1));
        let next = original.call(arguments)?;
        Ok(default.map_or(next.clone(), |default| {
            Awaitable::with_default(Value::of(&next), Value::of(&default)).into_object()
        }))
    });
}
