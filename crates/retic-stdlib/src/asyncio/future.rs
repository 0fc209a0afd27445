//! `Future`, whose payload `Task` shares.

use std::cell::Cell;

use retic_native::arguments::{Arguments, unless_none};
use retic_native::class::{Class, define};
use retic_native::constructor;
use retic_native::references::{Held, HeldList};
use retic_native::{call, is_true, new_dict, owns};
use retic_object::vm;
use rustpython_vm::builtins::{
    PyBaseException, PyBaseExceptionRef, PyGenericAlias, PyStrRef, PyType, PyTypeRef,
};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::types::{Constructor, Destructor, Initializer, Iterable, Representable};
use rustpython_vm::{
    AsObject, Py, PyObjectRef, PyPayload, PyRef, PyResult, VirtualMachine, pyclass,
};

use super::awaiting::Awaiting;
use super::library::{self, call_member, call_with_context, context_or_copy, known};
use super::running;
use super::task::Work;
use super::waiters::waiters;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum State {
    #[default]
    Pending,
    Cancelled,
    Finished,
}

/// A result that is not there yet.
#[pyclass(module = "_asyncio", name = "Future", traverse = "manual")]
#[derive(Debug, Default, PyPayload)]
pub(super) struct Future {
    event_loop: Held,
    pub state: Cell<State>,
    result: Held,
    exception: Held,
    /// The exception's when it was set. Each `result` raises it with that again.
    traceback: Held,
    pub cancel_message: Held,
    /// The `CancelledError` that ended a task, until it is raised again.
    pub cancellation: Held,
    /// Each callback, and then its context.
    callbacks: HeldList,
    /// In debug mode, where it was made.
    pub origin: Held,
    /// One future that waits for this, and a set of any others.
    pub waiter: Held,
    pub other_waiters: Held,
    /// Whether it has been yielded by an `await`, and not yet been seen by a task.
    pub is_blocking: Cell<bool>,
    /// Whether it has an exception that nobody has asked for.
    pub is_unheeded: Cell<bool>,
    pub work: Work,
}

owns!(Future: event_loop, result, exception, traceback, cancel_message, cancellation, callbacks, origin, waiter, other_waiters, work);

fn invalid_state(complaint: &'static str) -> PyBaseExceptionRef {
    library::exception("InvalidStateError", (complaint,))
}

#[pyclass(
    with(Constructor, Destructor, Initializer, Iterable, Representable),
    flags(BASETYPE, HAS_DICT, HAS_WEAKREF)
)]
impl Future {
    pub fn set_up(&self, event_loop: Option<PyObjectRef>) -> PyResult<()> {
        let event_loop = unless_none(event_loop).map_or_else(running::any_loop, Ok)?;
        self.state.set(State::Pending);
        self.event_loop.set(event_loop.clone());
        if is_true(call(&*event_loop.get_attr(known().get_debug, vm())?, [])?)? {
            self.origin
                .set(call_member("traceback", "extract_stack", ())?);
        }
        Ok(())
    }

    pub fn event_loop(&self) -> PyResult {
        self.event_loop
            .get()
            .ok_or_else(|| vm().new_runtime_error("Future object is not initialized."))
    }

    pub fn cancellation_error(&self) -> PyBaseExceptionRef {
        let kept = self
            .cancellation
            .take()
            .and_then(|error| error.downcast().ok());
        kept.unwrap_or_else(|| {
            library::exception(
                "CancelledError",
                Vec::from_iter(unless_none(self.cancel_message.get())),
            )
        })
    }

    /// The exception of a future that has finished, if it has one.
    fn exception(&self, complaint: &'static str) -> PyResult<Option<PyObjectRef>> {
        match self.state.get() {
            State::Pending => Err(invalid_state(complaint)),
            State::Cancelled => Err(self.cancellation_error()),
            State::Finished => {
                self.is_unheeded.set(false);
                Ok(self.exception.get())
            }
        }
    }

    pub fn result(&self) -> PyResult {
        let Some(error) = self.exception("Result is not set.")? else {
            return Ok(vm().unwrap_or_none(self.result.get()));
        };
        let error = error.try_downcast::<PyBaseException>(vm())?;
        error.set___traceback__(vm().unwrap_or_none(self.traceback.get()), vm())?;
        Err(error)
    }

    fn require_pending(&self) -> PyResult<()> {
        self.event_loop()?;
        (self.state.get() == State::Pending)
            .then_some(())
            .ok_or_else(|| invalid_state("invalid state"))
    }
}

/// Leaves the pending state, and has the loop call the callbacks.
fn settle(this: &Py<Future>, state: State) -> PyResult<()> {
    this.state.set(state);
    let (event_loop, callbacks) = (this.event_loop()?, this.callbacks.take());
    callbacks
        .as_chunks()
        .0
        .iter()
        .try_for_each(|[callback, context]| {
            call_with_context(
                &event_loop,
                known().call_soon,
                &[callback, this.as_object()],
                context,
            )
        })
}

pub(super) fn set_result(this: &Py<Future>, result: PyObjectRef) -> PyResult<()> {
    this.require_pending()?;
    this.result.set(result);
    settle(this, State::Finished)
}

pub(super) fn set_exception(this: &Py<Future>, mut error: PyObjectRef) -> PyResult<()> {
    let (vm, classes) = (vm(), &vm().ctx.exceptions);
    if (error.downcast_ref::<PyType>())
        .is_some_and(|class| class.fast_issubclass(classes.base_exception_type))
    {
        this.require_pending()?;
        error = call(&error, [])?;
    }
    this.require_pending()?;
    let mut error: PyBaseExceptionRef = error
        .downcast()
        .map_err(|_| vm.new_type_error("invalid exception object"))?;
    if error.fast_isinstance(classes.stop_iteration) {
        let complaint =
            "StopIteration interacts badly with generators and cannot be raised into a Future";
        let cause = std::mem::replace(&mut error, vm.new_runtime_error(complaint));
        error.set___context__(Some(cause.clone()));
        error.set___cause__(Some(cause));
    }
    this.traceback
        .replace(error.__traceback__().map(Into::into));
    this.exception.set(error.into());
    this.is_unheeded.set(true);
    settle(this, State::Finished)
}

/// Says whether it was pending.
pub(super) fn cancel(this: &Py<Future>, message: Option<PyObjectRef>) -> PyResult<bool> {
    this.event_loop()?;
    this.is_unheeded.set(false);
    if this.state.get() != State::Pending {
        return Ok(false);
    }
    this.cancel_message.replace(message);
    settle(this, State::Cancelled).map(|()| true)
}

pub(super) fn add_callback(
    this: &Py<Future>,
    callback: PyObjectRef,
    context: PyObjectRef,
) -> PyResult<()> {
    let event_loop = this.event_loop()?;
    if this.state.get() != State::Pending {
        return call_with_context(
            &event_loop,
            known().call_soon,
            &[&callback, this.as_object()],
            &context,
        );
    }
    this.callbacks.push(callback);
    this.callbacks.push(context);
    Ok(())
}

/// A comparison may change the callbacks, so they are all made before any is removed.
fn remove_callback(this: &Py<Future>, given: Arguments) -> PyResult<usize> {
    let ([unwanted], []) = given.positional()?;
    this.event_loop()?;
    let (mut equal, mut index) = (Vec::new(), 0);
    while let Some(callback) = this.callbacks.get(index) {
        equal.extend(
            vm().identical_or_equal(&callback, &unwanted)?
                .then_some(callback),
        );
        index += 2;
    }
    let before = this.callbacks.take();
    let kept = before
        .chunks(2)
        .filter(|pair| !equal.iter().any(|it| it.is(&pair[0])));
    kept.flatten()
        .for_each(|part| this.callbacks.push(part.clone()));
    Ok((before.len() - this.callbacks.length()) / 2)
}

/// A dict from the engine's pool is cheaper than the one that the host would make.
pub(super) fn allocate<T: PyPayload + std::fmt::Debug>(payload: T, class: &Py<PyType>) -> PyResult {
    if class.heaptype_ext.is_some() {
        return payload
            .into_ref_with_type(vm(), class.to_owned())
            .map(Into::into);
    }
    Ok(PyRef::new_ref(
        payload,
        T::class(&vm().ctx).to_owned(),
        new_dict().downcast().ok(),
    )
    .into())
}

constructor!(Future, |class, _| allocate(Future::default(), class));

fn initialize(this: &Future, given: Arguments) -> PyResult<()> {
    let ([], [_, event_loop]) = given.named([], ["*", "loop"])?;
    this.set_up(event_loop)
}

impl Initializer for Future {
    type Args = FuncArgs;

    fn init(this: PyRef<Self>, given: FuncArgs, _: &VirtualMachine) -> PyResult<()> {
        initialize(&this, Arguments::new("Future", given))
    }
}

impl Iterable for Future {
    fn iter(this: PyRef<Self>, _: &VirtualMachine) -> PyResult {
        this.event_loop().map(|_| Awaiting::object(this.into()))
    }
}

impl Representable for Future {
    fn repr(this: &Py<Self>, vm: &VirtualMachine) -> PyResult<PyStrRef> {
        this.event_loop()?;
        call_member("asyncio.base_futures", "_future_repr", (this.to_owned(),))?.try_downcast(vm)
    }
}

impl Destructor for Future {
    fn del(this: &Py<Self>, vm: &VirtualMachine) -> PyResult<()> {
        let (key, message) =
            if this.state.get() == State::Pending && this.work.minds_destruction.get() {
                ("task", "Task was destroyed but it is pending!".into())
            } else if this.is_unheeded.take() {
                (
                    "future",
                    format!("{} exception was never retrieved", this.class().name()),
                )
            } else {
                return Ok(());
            };
        let details = [
            ("message", Some(vm.new_pyobj(message))),
            ("exception", this.exception.get()),
            (key, Some(this.to_owned().into())),
            ("source_traceback", this.origin.get()),
        ];
        this.event_loop
            .get()
            .map_or(Ok(()), |event_loop| library::report(&event_loop, details))
    }
}

/// What the rest of asyncio, and other event loops, read and set.
fn add_attributes(class: &Class<Future>) {
    class.getter("_loop", |this| Ok(this.event_loop.get()));
    class.getter("_result", |this| {
        this.event_loop().map(|_| this.result.get())
    });
    class.getter("_exception", |this| {
        this.event_loop().map(|_| this.exception.get())
    });
    class.getter("_source_traceback", |this| Ok(this.origin.get()));
    class.getter("_asyncio_awaited_by", waiters);
    class.getter("_state", |this| {
        this.event_loop()
            .map(|_| format!("{:?}", this.state.get()).to_uppercase())
    });
    class.getter("_callbacks", |this| {
        this.event_loop()?;
        let pair = |index: usize| {
            Some(vm().new_pyobj((
                this.callbacks.get(2 * index)?,
                this.callbacks.get(2 * index + 1)?,
            )))
        };
        Ok(Some((0..).map_while(pair).collect::<Vec<_>>()).filter(|pairs| !pairs.is_empty()))
    });
    class.property(
        "_asyncio_future_blocking",
        |this| Ok(this.is_blocking.get()),
        |this, flag| {
            this.event_loop()
                .and_then(|_| is_true(flag))
                .map(|flag| this.is_blocking.set(flag))
        },
    );
    class.property(
        "_log_traceback",
        |this| this.event_loop().map(|_| this.is_unheeded.get()),
        |this, flag| match is_true(flag)? {
            true => Err(vm().new_value_error("_log_traceback can only be set to False")),
            false => this.event_loop().map(|_| this.is_unheeded.set(false)),
        },
    );
    class.property(
        "_cancel_message",
        |this| Ok(this.cancel_message.get()),
        |this, message| {
            this.cancel_message.set(message);
            Ok(())
        },
    );
}

pub(super) fn class() -> PyTypeRef {
    define(|class: &Class<Future>| {
        class.call(|class, given| {
            let future = allocate(Future::default(), class)?;
            initialize(future.try_to_ref::<Future>(vm())?, given).map(|()| future)
        });
        add_attributes(class);
        class.query("get_loop", |this| this.event_loop());
        class.query("done", |this| Ok(this.state.get() != State::Pending));
        class.query("cancelled", |this| Ok(this.state.get() == State::Cancelled));
        class.query("result", |this| this.result());
        class.query("exception", |this| this.exception("Exception is not set."));
        class.query(
            "_make_cancelled_error",
            |this| Ok(this.cancellation_error()),
        );
        class.query("__await__", |this| Future::iter(this.to_owned(), vm()));
        class.method("set_result", |this, given| {
            given
                .positional()
                .and_then(|([result], [])| set_result(this, result))
        });
        class.method("set_exception", |this, given| {
            given
                .positional()
                .and_then(|([error], [])| set_exception(this, error))
        });
        class.method("cancel", |this, given| {
            given
                .named([], ["msg"])
                .and_then(|([], [message])| cancel(this, message))
        });
        class.method("remove_done_callback", remove_callback);
        class.method("add_done_callback", |this, given| {
            let ([callback], [_, context]) = given.named(["fn"], ["*", "context"])?;
            add_callback(this, callback, context_or_copy(context)?)
        });
        class.class_method("__class_getitem__", |class, given| {
            let ([parameters], []) = given.positional()?;
            Ok(PyGenericAlias::from_args(class.to_owned(), parameters, vm()).into_pyobject(vm()))
        });
    })
}
