//! Running a task's coroutine from one `await` to the next.

use retic_interp::calls::resume::Outcome;
use retic_interp::engine;
use retic_interp::runtime::generator::{Generator, Kind};
use retic_native::arguments::Arguments;
use retic_native::{call, is_true};
use retic_object::{Value, vm};
use rustpython_vm::builtins::{PyBaseException, PyBaseExceptionRef};
use rustpython_vm::class::StaticType;
use rustpython_vm::function::{FuncArgs, PyMethodDef, PyMethodFlags};
use rustpython_vm::{AsObject, Py, PyObject, PyObjectRef, PyResult, VirtualMachine};

use super::future::{self, Future, State};
use super::library::{self, call_with_context, known};
use super::running;
use super::task::Task;
use super::waiters::note_waiter;

type Body = fn(&Py<Future>, Option<PyObjectRef>) -> PyResult<()>;

fn run_callback(body: Body, given: FuncArgs) -> PyResult {
    let ([task], [argument]) = Arguments::new("callback", given).positional()?;
    body(task.try_to_ref(vm())?, argument).map(|()| vm().ctx.none())
}

/// A method of a task, for the loop or for a future to call.
macro_rules! callback {
    ($task:expr, $name:literal, $body:expr) => {{
        const METHOD: &PyMethodDef = &PyMethodDef::new_raw_const(
            $name,
            |_: &VirtualMachine, given| run_callback($body, given),
            PyMethodFlags::METHOD,
            None,
        );
        PyObjectRef::from(METHOD.build_bound_method(
            &vm().ctx,
            $task.to_owned().into(),
            Task::static_type(),
        ))
    }};
}

fn context_of(task: &Future) -> PyObjectRef {
    vm().unwrap_or_none(task.work.context.get())
}

pub(super) fn start(task: &Py<Future>, is_eager: bool) -> PyResult<()> {
    let event_loop = task.event_loop()?;
    running::register(task.as_object())?;
    if !is_eager || !is_true(vm().call_method(&event_loop, "is_running", ())?)? {
        return schedule(task, None).inspect_err(|_| running::unregister(task.as_object()));
    }
    let outer = running::swap(&event_loop, Some(task.to_owned().into()));
    let first_step = callback!(task, "task_step", |task, _| advance(task, None));
    let outcome = vm().call_method(&context_of(task), "run", (first_step,));
    running::swap(&event_loop, outer);
    if task.state.get() != State::Pending {
        task.work.coroutine.clear();
    }
    outcome.map(drop)
}

/// Has the loop take the next step, which raises `error` in the coroutine if there is one.
fn schedule(task: &Py<Future>, error: Option<PyBaseExceptionRef>) -> PyResult<()> {
    let next = callback!(task, "task_step", |task, error| {
        step(
            task,
            error.and_then(|error| error.downcast::<PyBaseException>().ok()),
        )
    });
    let arguments: &[&PyObject] = match &error {
        Some(error) => &[&next, error.as_object()],
        None => &[&next],
    };
    call_with_context(
        &*task.event_loop()?,
        known().call_soon,
        arguments,
        &context_of(task),
    )
}

/// A future whose methods cannot have been overridden.
fn exact(object: &PyObject) -> Option<&Py<Future>> {
    object
        .downcast_ref()
        .filter(|_| object.class().heaptype_ext.is_none())
}

fn wake(task: &Py<Future>, awaited: Option<PyObjectRef>) -> PyResult<()> {
    let awaited = vm().unwrap_or_none(awaited);
    note_waiter(&awaited, task.as_object(), false)?;
    let outcome = match exact(&awaited) {
        Some(future) => future.result(),
        None => vm().call_method(&awaited, "result", ()),
    };
    step(task, outcome.err())
}

fn step(task: &Py<Future>, mut error: Option<PyBaseExceptionRef>) -> PyResult<()> {
    if task.state.get() != State::Pending {
        let complaint = format!("__step(): already done: {}", task.as_object().repr(vm())?);
        return Err(library::exception("InvalidStateError", (complaint,)));
    }
    let event_loop = task.event_loop()?;
    running::enter(&event_loop, task.as_object())?;
    if task.work.must_cancel.take() && !error.as_ref().is_some_and(library::is_cancellation) {
        error = Some(task.cancellation_error());
    }
    task.work.awaited.clear();
    let outcome = advance(task, error);
    running::leave(&event_loop, task.as_object()).and(outcome)
}

fn resume(coroutine: &PyObject, error: Option<PyBaseExceptionRef>) -> PyResult<Outcome> {
    let own =
        Generator::of_any_kind(Value::of(coroutine)).filter(|it| it.kind() == Kind::Coroutine);
    let result = match (error, own) {
        (None, Some(own)) => {
            engine().advance_epoch();
            return own.send(Value::none());
        }
        (None, None) => vm().call_method(coroutine, "send", (vm().ctx.none(),)),
        (Some(error), _) => vm().call_method(coroutine, "throw", (error,)),
    };
    match result {
        Err(end) if end.fast_isinstance(vm().ctx.exceptions.stop_iteration) => Ok(
            Outcome::Returned(end.as_object().get_attr("value", vm())?.into()),
        ),
        other => other.map(|yielded| Outcome::Yielded(yielded.into())),
    }
}

fn advance(task: &Py<Future>, error: Option<PyBaseExceptionRef>) -> PyResult<()> {
    let ending = match resume(&vm().unwrap_or_none(task.work.coroutine.get()), error) {
        Ok(Outcome::Yielded(yielded)) => return suspend(task, yielded.into_object()),
        Ok(Outcome::Returned(result)) => Ok(result.into_object()),
        Err(error) => Err(error),
    };
    running::unregister(task.as_object());
    let classes = &vm().ctx.exceptions;
    match ending {
        Ok(_) if task.work.must_cancel.take() => {
            future::cancel(task, task.cancel_message.get()).map(drop)
        }
        Ok(result) => future::set_result(task, result),
        Err(error) if library::is_cancellation(&error) => {
            task.cancellation.set(error.into());
            future::cancel(task, None).map(drop)
        }
        Err(error) => {
            future::set_exception(task, error.clone().into())?;
            let ends_loop = error.fast_isinstance(classes.keyboard_interrupt)
                || error.fast_isinstance(classes.system_exit);
            if ends_loop { Err(error) } else { Ok(()) }
        }
    }
}

/// Whether an object has come from an `await` and what its loop is, if it acts as a future.
fn inspect(yielded: &PyObjectRef) -> PyResult<Option<(bool, PyObjectRef)>> {
    if let Some(future) = exact(yielded) {
        return Ok(Some((future.is_blocking.get(), future.event_loop()?)));
    }
    let flag = vm().get_attribute_opt(yielded.clone(), known().blocking)?;
    let flag = retic_native::arguments::unless_none(flag);
    flag.map(|flag| Ok((is_true(flag)?, library::loop_of(yielded)?)))
        .transpose()
}

/// Arranges for the next step, by what the coroutine has yielded.
fn suspend(task: &Py<Future>, yielded: PyObjectRef) -> PyResult<()> {
    let vm = vm();
    if vm.is_none(&yielded) {
        return schedule(task, None);
    }
    let (own, other) = (|| task.as_object().repr(vm), || yielded.repr(vm));
    let complaint = match inspect(&yielded)? {
        Some((_, event_loop)) if !event_loop.is(&task.event_loop()?) => {
            format!(
                "Task {} got Future {} attached to a different loop",
                own()?,
                other()?
            )
        }
        Some((true, _)) if yielded.is(task) => format!("Task cannot await on itself: {}", own()?),
        Some((true, _)) => return wait_for(task, yielded),
        Some(_) => format!(
            "yield was used instead of yield from in task {} with {}",
            own()?,
            other()?
        ),
        None if yielded.class().is(vm.ctx.types.generator_type) => {
            format!(
                "yield was used instead of yield from for generator in task {} with {}",
                own()?,
                other()?
            )
        }
        None => format!("Task got bad yield: {}", other()?),
    };
    schedule(task, Some(vm.new_runtime_error(complaint)))
}

fn wait_for(task: &Py<Future>, awaited: PyObjectRef) -> PyResult<()> {
    let (callback, context) = (callback!(task, "task_wakeup", wake), context_of(task));
    note_waiter(&awaited, task.as_object(), true)?;
    if let Some(future) = exact(&awaited) {
        future.is_blocking.set(false);
        future::add_callback(future, callback, context)?;
    } else {
        awaited.set_attr(known().blocking, vm().new_pyobj(false), vm())?;
        call_with_context(&awaited, known().add_done_callback, &[&callback], &context)?;
    }
    task.work.awaited.set(awaited.clone());
    if task.work.must_cancel.get() && cancel_awaited(&awaited, task.cancel_message.get())? {
        task.work.must_cancel.set(false);
    }
    Ok(())
}

/// Says whether the future that a task waits for has let itself be cancelled.
pub(super) fn cancel_awaited(awaited: &PyObject, message: Option<PyObjectRef>) -> PyResult<bool> {
    // Tasks can wait for each other in a chain of any length.
    engine().stack.check_room()?;
    is_true(call(
        &*awaited.get_attr("cancel", vm())?,
        [&vm().unwrap_or_none(message)],
    )?)
}
