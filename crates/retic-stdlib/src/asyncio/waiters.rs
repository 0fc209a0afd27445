//! Which futures wait for which: the graph that `asyncio.print_call_graph` shows.

use retic_native::call;
use retic_object::vm;
use rustpython_vm::{AsObject, Py, PyObject, PyObjectRef, PyResult};

use super::future::Future;

pub(super) fn note_waiter(future: &PyObject, waiter: &PyObject, is_waiting: bool) -> PyResult<()> {
    let Some(future) = future
        .downcast_ref::<Future>()
        .filter(|_| waiter.downcastable::<Future>())
    else {
        return Ok(());
    };
    match (future.waiter.get(), future.other_waiters.get()) {
        (first, None) if first.as_ref().is_none_or(|first| first.is(waiter)) => {
            future.waiter.replace(is_waiting.then(|| waiter.to_owned()));
        }
        (Some(first), _) if first.is(waiter) => {
            future.waiter.replace(Some(first).filter(|_| is_waiting))
        }
        (_, others) => {
            let others =
                others.map_or_else(|| call(vm().ctx.types.set_type.as_object(), []), Ok)?;
            future.other_waiters.set(others.clone());
            vm().call_method(
                &others,
                if is_waiting { "add" } else { "discard" },
                (waiter.to_owned(),),
            )?;
        }
    }
    Ok(())
}

pub(super) fn waiters(this: &Py<Future>) -> PyResult<Option<PyObjectRef>> {
    let others = this
        .other_waiters
        .get()
        .map(|others| retic_native::iteration::gather(&others));
    let all = Vec::from_iter(
        others
            .transpose()?
            .into_iter()
            .flatten()
            .chain(this.waiter.get()),
    );
    let as_set = || {
        call(
            vm().ctx.types.frozenset_type.as_object(),
            [&retic_native::new_tuple(all.iter())],
        )
    };
    (!all.is_empty()).then(as_set).transpose()
}
