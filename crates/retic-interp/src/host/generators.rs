//! The methods and attributes of the generator and coroutine classes, for objects that are ours.

use retic_object::{Owned, Value, hook_slot, vm};
use rustpython_vm::builtins::{PyAsyncGen, PyCoroutine, PyStr, PyStrRef};
use rustpython_vm::function::{FuncArgs, OptionalArg};
use rustpython_vm::protocol::PyIterReturn;
use rustpython_vm::{AsObject, PyObject, PyObjectRef, PyResult, VirtualMachine};

use super::wrap_method;
use crate::calls::awaitable::exception_to_throw;
use crate::calls::resume::Outcome;
use crate::runtime::engine;
use crate::runtime::generator::{Generator, Kind};

pub(super) fn to_host(outcome: Outcome) -> PyIterReturn {
    match outcome {
        Outcome::Yielded(item) => PyIterReturn::Return(item.into_object()),
        Outcome::Returned(result) => {
            PyIterReturn::StopIteration(vm().option_if_none(result.into_object()))
        }
    }
}

pub(super) fn to_result(outcome: Outcome) -> PyResult {
    match to_host(outcome) {
        PyIterReturn::Return(item) => Ok(item),
        PyIterReturn::StopIteration(result) => Err(vm().new_stop_iteration(result)),
    }
}

/// The arguments of a method such as `throw`, as a tuple of three.
pub(super) fn throw_details(method: &str, arguments: FuncArgs) -> PyResult<Owned> {
    let vm = vm();
    let (exception, value, traceback): (PyObjectRef, OptionalArg, OptionalArg) =
        arguments.bind(vm)?;
    if value.is_present() {
        let message = format!(
            "the (type, exc, tb) signature of {method}() is deprecated, use the single-arg signature instead."
        );
        let category = vm.ctx.exceptions.deprecation_warning.to_owned();
        vm.call_method(&*vm.import("warnings", 0)?, "warn", (message, category))?;
    }
    let details = [
        exception,
        value.unwrap_or_none(vm),
        traceback.unwrap_or_none(vm),
    ];
    Ok(Owned::new_tuple(details.into_iter().map(Owned::from)))
}

/// Hooks the slots of one class. Each use keeps its own originals.
macro_rules! hook_class {
    ($kind:expr $(, $steps:ident)?) => {
        let class = $kind.class();
        let class = class.as_class();
        $(hook_slot!(class, $steps, |original, object: &PyObject, vm: &VirtualMachine| -> PyResult<PyIterReturn> {
            engine().advance_epoch();
            Generator::of_any_kind(Value::of(object)).map_or_else(
                || original(object, vm),
                |generator| generator.send(Value::none()).map(to_host),
            )
        });)?
        hook_slot!(class, del, |original, object: &PyObject, vm: &VirtualMachine| -> PyResult<()> {
            let Some(generator) = Generator::of_any_kind(Value::of(object)) else {
                return original(object, vm);
            };
            generator.finalize();
            Ok(())
        });
        hook_slot!(class, repr, |original, object: &PyObject, vm: &VirtualMachine| -> PyResult<PyStrRef> {
            describe(object).unwrap_or_else(|| original(object, vm))
        });
    };
}

fn describe(object: &PyObject) -> Option<PyResult<PyStrRef>> {
    let name = Generator::of_any_kind(Value::of(object))?.attribute("__qualname__")?;
    Some(
        name.and_then(|name| name.try_downcast::<PyStr>(vm()))
            .map(|name| {
                let (class, address) = (object.class().name(), object.get_id());
                vm().ctx
                    .new_str(format!("<{class} object {name} at {address:#x}>"))
            }),
    )
}

/// Adds what the host's classes lack, and takes away what only they have.
fn complete_classes() {
    let (context, types) = (&vm().ctx, &vm().ctx.types);
    let is_suspended = |object: PyObjectRef| {
        let coroutine = object
            .downcast_ref::<PyCoroutine>()
            .map(|own| own.as_coro());
        let state = coroutine.or(object.downcast_ref::<PyAsyncGen>().map(|own| own.as_coro()));
        state.is_some_and(|state| state.suspended())
    };
    for (class, name) in [
        (types.coroutine_type, "cr_suspended"),
        (types.async_generator, "ag_suspended"),
    ] {
        let descriptor = context.new_readonly_getset(name, class, is_suspended);
        class.set_attr(context.intern_str(name), descriptor.into());
    }
    let coroutine = types.coroutine_type;
    for name in [context.names.__iter__, context.names.__next__] {
        coroutine.attributes.write().shift_remove(name);
    }
    coroutine.slots.iter.store(None);
    coroutine.modified();
}

pub(super) fn install() {
    let types = &vm().ctx.types;
    for class in [types.generator_type, types.coroutine_type] {
        wrap_method(
            class,
            "send",
            Generator::of_any_kind,
            |generator, arguments| {
                let (value,): (PyObjectRef,) = arguments.bind(vm())?;
                generator.send(Value::of(&value)).and_then(to_result)
            },
        );
        wrap_method(
            class,
            "throw",
            Generator::of_any_kind,
            |generator, arguments| {
                generator
                    .throw(exception_to_throw(
                        throw_details("throw", arguments)?.value(),
                    )?)
                    .and_then(to_result)
            },
        );
        wrap_method(
            class,
            "close",
            Generator::of_any_kind,
            |generator, arguments| {
                arguments.bind::<()>(vm())?;
                Ok(generator.close()?.into_object())
            },
        );
    }
    hook_class!(Kind::Generator, iternext);
    hook_class!(Kind::Coroutine, iternext);
    hook_class!(Kind::Asynchronous);
    complete_classes();
}
