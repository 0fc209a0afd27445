//! `yield from`, `await` and `async for`.

use retic_object::{Owned, Value, vm};
use rustpython_vm::builtins::PyBaseException;
use rustpython_vm::bytecode::CodeFlags;
use rustpython_vm::protocol::{PyIter, PyIterReturn};
use rustpython_vm::{AsObject, PyObjectRef, PyResult};

use super::awaitable::Awaitable;
use super::resume::Outcome;
use crate::runtime::engine;
use crate::runtime::generator::{Generator, Kind};

/// Whether the value is a coroutine, or a generator that `types.coroutine` has marked as one.
fn is_coroutine(value: Value) -> bool {
    let is_marked = || {
        let code = value.object().get_attr("gi_code", vm());
        code.is_ok_and(|code| {
            let code = code.downcast_ref::<rustpython_vm::builtins::PyCode>();
            code.is_some_and(|code| code.flags.contains(CodeFlags::ITERABLE_COROUTINE))
        })
    };
    value.class() == Kind::Coroutine.class()
        || value.class() == Kind::Generator.class() && is_marked()
}

fn has_await(value: Value) -> bool {
    value.type_object().has_attr(vm().ctx.names.__await__)
}

/// `awaits` says whether the generator is itself a kind of coroutine.
pub(crate) fn yield_from_iterator(iterable: Value, awaits: bool) -> PyResult<Owned> {
    match iterable.class() == Kind::Coroutine.class() {
        false => Ok(PyObjectRef::from(iterable.to_object().get_iter(vm())?).into()),
        true if awaits => Ok(iterable.retain()),
        true => Err(vm()
            .new_type_error("cannot 'yield from' a coroutine object in a non-coroutine generator")),
    }
}

/// What is sent values while `value` is awaited.
pub(crate) fn awaitable_iterator(value: Value) -> PyResult<Owned> {
    let vm = vm();
    if is_coroutine(value) || Awaitable::of(value).is_some() && has_await(value) {
        return Ok(value.retain());
    }
    if !has_await(value) {
        return Err(vm.new_type_error(format!("'{}' object can't be awaited", value.class_name())));
    }
    let iterator = vm.call_special_method(&value.to_object(), vm.ctx.names.__await__, ())?;
    if is_coroutine(Value::of(&iterator)) {
        Err(vm.new_type_error("__await__() returned a coroutine"))
    } else if !PyIter::check(&iterator) {
        Err(vm.new_type_error(format!(
            "__await__() returned non-iterator of type '{}'",
            iterator.class().name()
        )))
    } else {
        Ok(iterator.into())
    }
}

/// `source` is 1 for the result of `__aenter__`, and 2 for that of `__aexit__`.
pub(crate) fn begin_await(value: Value, source: usize) -> PyResult<Owned> {
    if source != 0 && !has_await(value) && !is_coroutine(value) {
        return Err(vm().new_type_error(format!(
            "'async with' received an object from {} that does not implement __await__: {}",
            if source == 1 {
                "__aenter__"
            } else {
                "__aexit__"
            },
            value.class_name()
        )));
    }
    let is_awaited = Generator::of_any_kind(value)
        .is_some_and(|own| own.kind() == Kind::Coroutine && own.delegate().is_some());
    match is_awaited {
        true => Err(vm().new_runtime_error("coroutine is being awaited already")),
        false => awaitable_iterator(value),
    }
}

pub(crate) fn async_iterator(iterable: Value) -> PyResult<Owned> {
    let (vm, names) = (vm(), &vm().ctx.names);
    if !iterable.type_object().has_attr(names.__aiter__) {
        return Err(vm.new_type_error(format!(
            "'async for' requires an object with __aiter__ method, got {}",
            iterable.class_name()
        )));
    }
    let iterator = vm.call_special_method(&iterable.to_object(), names.__aiter__, ())?;
    match iterator.class().has_attr(names.__anext__) {
        true => Ok(iterator.into()),
        false => Err(vm.new_type_error(format!(
            "'async for' received an object from __aiter__ that does not implement __anext__: {}",
            iterator.class().name()
        ))),
    }
}

/// What to await for the next item of an `async for`.
pub(crate) fn async_next(iterator: Value) -> PyResult<Owned> {
    let (vm, name) = (vm(), vm().ctx.names.__anext__);
    if let Some(own) =
        Generator::of_any_kind(iterator).filter(|own| own.kind() == Kind::Asynchronous)
    {
        return Awaitable::sending(own, Value::none());
    }
    if !iterator.type_object().has_attr(name) {
        return Err(vm.new_type_error(format!(
            "'async for' requires an iterator with __anext__ method, got {}",
            iterator.class_name()
        )));
    }
    let next = vm.call_special_method(&iterator.to_object(), name, ())?;
    awaitable_iterator(Value::of(&next)).map_err(|cause| {
        let error = vm.new_type_error(format!(
            "'async for' received an invalid object from __anext__: {}",
            next.class().name()
        ));
        error.set___context__(Some(cause.clone()));
        error.set___cause__(Some(cause));
        error
    })
}

/// Raises the exception again, unless it is a `StopAsyncIteration`.
pub(crate) fn end_async_for(exception: Value) -> PyResult<()> {
    let error = exception
        .to_object()
        .try_downcast::<PyBaseException>(vm())?;
    match error.fast_isinstance(vm().ctx.exceptions.stop_async_iteration) {
        true => Ok(()),
        false => Err(error),
    }
}

pub(crate) fn send(receiver: Value, value: Value) -> PyResult<Outcome> {
    if let Some(generator) = Generator::of_any_kind(receiver) {
        return generator.send(value);
    }
    if let Some(awaitable) = Awaitable::of(receiver) {
        return awaitable.send(value);
    }
    let receiver = receiver.to_object();
    if value != Value::none() {
        return Outcome::of_method(vm().call_method(&receiver, "send", (value.to_object(),)));
    }
    Ok(match PyIter::new(receiver).next(vm())? {
        PyIterReturn::Return(item) => Outcome::Yielded(item.into()),
        PyIterReturn::StopIteration(result) => {
            Outcome::Returned(vm().unwrap_or_none(result).into())
        }
    })
}

/// Gives what was yielded or returned, and tells the engine which.
#[inline(always)]
pub(crate) fn note_outcome(outcome: Outcome) -> Owned {
    let has_returned = matches!(outcome, Outcome::Returned(_));
    engine().has_finished.set(has_returned.into());
    let (Outcome::Yielded(value) | Outcome::Returned(value)) = outcome;
    value
}

/// The value of a `StopIteration`. Any other exception is raised again.
pub(crate) fn stop_value(exception: Value) -> PyResult<Owned> {
    let error = exception
        .to_object()
        .try_downcast::<PyBaseException>(vm())?;
    let (Outcome::Returned(value) | Outcome::Yielded(value)) = Outcome::of_method(Err(error))?;
    Ok(value)
}
