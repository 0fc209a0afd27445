//! Calls from futures and tasks into the rest of asyncio, and into the event loop.

use retic_native::patch::locate;
use retic_object::{Name, Owned, Value, vm};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyDictRef};
use rustpython_vm::function::IntoFuncArgs;
use rustpython_vm::{AsObject, PyObject, PyObjectRef, PyResult};
use smallvec::SmallVec;

/// What every task needs, looked up once.
pub(super) struct Known {
    pub call_soon: Name,
    pub get_debug: Name,
    pub add_done_callback: Name,
    pub blocking: Name,
    /// The keywords of a call that passes a context.
    context: PyObjectRef,
    copy_context: PyObjectRef,
}

pub(super) fn known() -> &'static Known {
    thread_local! {
        static KNOWN: &'static Known = Box::leak(Box::new(Known {
            call_soon: vm().ctx.intern_str("call_soon"),
            get_debug: vm().ctx.intern_str("get_debug"),
            add_done_callback: vm().ctx.intern_str("add_done_callback"),
            blocking: vm().ctx.intern_str("_asyncio_future_blocking"),
            context: vm().new_pyobj((vm().ctx.intern_str("context").to_object(),)),
            copy_context: locate("_contextvars", "copy_context"),
        }));
    }
    KNOWN.with(|known| *known)
}

/// The context that is given, or else a copy of the current one.
pub(super) fn context_or_copy(given: Option<PyObjectRef>) -> PyResult {
    let given = retic_native::arguments::unless_none(given);
    given.map_or_else(|| retic_native::call(&known().copy_context, []), Ok)
}

/// `receiver.method(*arguments, context=context)`.
pub(super) fn call_with_context(
    receiver: &PyObject,
    method: Name,
    arguments: &[&PyObject],
    context: &PyObject,
) -> PyResult<()> {
    let method = receiver.get_attr(method, vm())?;
    let values: SmallVec<[_; 4]> = arguments
        .iter()
        .chain([&context])
        .map(|it| Value::of(*it))
        .collect();
    retic_interp::call(Value::of(&method), &values, Value::of(&known().context)).map(drop::<Owned>)
}

/// A member of one of asyncio's modules, which import this one.
pub(super) fn member(module: &'static str, name: &'static str) -> PyResult {
    let modules = vm().sys_module.get_attr("modules", vm())?;
    let loaded = modules.get_item(module, vm());
    let module = loaded.or_else(|_| {
        vm().import(module, 0)
            .and_then(|_| modules.get_item(module, vm()))
    });
    module?.get_attr(name, vm())
}

pub(super) fn call_member(
    module: &'static str,
    name: &'static str,
    arguments: impl IntoFuncArgs,
) -> PyResult {
    member(module, name)?.call(arguments, vm())
}

/// An instance of one of asyncio's exceptions, or the error of making it.
pub(super) fn exception(class: &'static str, arguments: impl IntoFuncArgs) -> PyBaseExceptionRef {
    let made = call_member("asyncio.exceptions", class, arguments);
    made.and_then(|error| error.try_downcast(vm()))
        .unwrap_or_else(|error| error)
}

pub(super) fn is_cancellation(error: &PyBaseExceptionRef) -> bool {
    member("asyncio.exceptions", "CancelledError")
        .is_ok_and(|class| error.class().fast_issubclass(&class))
}

/// The event loop of anything that acts as a future.
pub(super) fn loop_of(future: &PyObject) -> PyResult {
    match vm().get_attribute_opt(future.to_owned(), "get_loop")? {
        Some(method) => retic_native::call(&method, []),
        None => future.get_attr("_loop", vm()),
    }
}

/// Tells a loop of a fault that nobody else can be told of.
pub(super) fn report(
    event_loop: &PyObject,
    details: [(&str, Option<PyObjectRef>); 4],
) -> PyResult<()> {
    let context: PyDictRef = vm().ctx.new_dict();
    for (key, value) in details {
        value.map_or(Ok(()), |value| context.set_item(key, value, vm()))?;
    }
    vm().call_method(event_loop, "call_exception_handler", (context,))
        .map(drop)
}
