//! `Task`.

use std::cell::Cell;

use retic_native::arguments::{Arguments, unless_none};
use retic_native::class::{Class, define};
use retic_native::constructor;
use retic_native::is_true;
use retic_native::references::{Held, Owner};
use retic_object::vm;
use rustpython_vm::builtins::{PyStrRef, PyTypeRef};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::object::{Traverse, TraverseFn};
use rustpython_vm::types::{Constructor, Initializer, Representable};
use rustpython_vm::{
    AsObject, Py, PyObject, PyObjectRef, PyRef, PyResult, VirtualMachine, pyclass,
};

use super::future::{Future, State, allocate};
use super::library::{call_member, context_or_copy};
use super::stepping;

/// What a task has beyond a future.
#[derive(Debug, Default)]
pub(super) struct Work {
    pub coroutine: Held,
    pub context: Held,
    /// The future that the coroutine is waiting for.
    pub awaited: Held,
    /// Without one, the name is made from the number when it is asked for.
    name: Held,
    number: Cell<u64>,
    /// Whether the next step is to cancel the coroutine.
    pub must_cancel: Cell<bool>,
    cancel_requests: Cell<u64>,
    pub minds_destruction: Cell<bool>,
}

impl Work {
    fn references(&self) -> [&Held; 4] {
        [&self.coroutine, &self.context, &self.awaited, &self.name]
    }
}

impl Owner for Work {
    fn visit(&self, visitor: &mut TraverseFn<'_>) {
        self.references()
            .iter()
            .for_each(|held| held.visit(visitor));
    }

    fn release(&mut self, released: &mut Vec<PyObjectRef>) {
        released.extend(self.references().into_iter().filter_map(Held::take));
    }
}

/// A future that runs a coroutine.
#[pyclass(module = "_asyncio", name = "Task", base = Future, traverse = "manual")]
#[derive(Debug)]
#[repr(transparent)]
pub(super) struct Task(Future);

// SAFETY: it owns just what the future does.
#[allow(unsafe_code)]
unsafe impl Traverse for Task {
    fn traverse(&self, visitor: &mut TraverseFn<'_>) {
        self.0.traverse(visitor);
    }

    fn clear(&mut self, released: &mut Vec<PyObjectRef>) {
        self.0.clear(released);
    }
}

#[pyclass(
    with(Constructor, Initializer, Representable),
    flags(BASETYPE, HAS_DICT, HAS_WEAKREF)
)]
impl Task {
    fn work(&self) -> &Work {
        &self.0.work
    }
}

constructor!(Task, |class, _| allocate(Task(Future::default()), class));

fn is_coroutine(object: &PyObject) -> PyResult<bool> {
    Ok(object.class().is(vm().ctx.types.coroutine_type)
        || is_true(call_member(
            "asyncio.coroutines",
            "iscoroutine",
            (object.to_owned(),),
        )?)?)
}

fn initialize(future: &Py<Future>, given: Arguments) -> PyResult<()> {
    thread_local! {
        static UNNAMED: Cell<u64> = const { Cell::new(0) };
    }
    let ([coroutine], [_, event_loop, name, context, is_eager]) =
        given.named(["coro"], ["*", "loop", "name", "context", "eager_start"])?;
    let (vm, work) = (vm(), &future.work);
    future.set_up(event_loop)?;
    if !is_coroutine(&coroutine)? {
        return Err(vm.new_type_error(format!(
            "a coroutine was expected, got {}",
            coroutine.repr(vm)?
        )));
    }
    work.context.set(context_or_copy(context)?);
    work.coroutine.set(coroutine);
    work.name.replace(
        unless_none(name)
            .map(|name| name.str(vm))
            .transpose()?
            .map(Into::into),
    );
    if work.name.is_empty() {
        UNNAMED.set(UNNAMED.get() + 1);
        work.number.set(UNNAMED.get());
    }
    work.minds_destruction.set(true);
    stepping::start(future, is_eager.map_or(Ok(false), is_true)?)
}

impl Initializer for Task {
    type Args = FuncArgs;

    fn init(this: PyRef<Self>, given: FuncArgs, vm: &VirtualMachine) -> PyResult<()> {
        initialize(
            this.as_object().try_to_ref(vm)?,
            Arguments::new("Task", given),
        )
    }
}

impl Representable for Task {
    fn repr(this: &Py<Self>, vm: &VirtualMachine) -> PyResult<PyStrRef> {
        this.0.event_loop()?;
        call_member("asyncio.base_tasks", "_task_repr", (this.to_owned(),))?.try_downcast(vm)
    }
}

fn cancel(this: &Py<Task>, given: Arguments) -> PyResult<bool> {
    let (([], [message]), work) = (given.named([], ["msg"])?, this.work());
    this.0.is_unheeded.set(false);
    if this.0.state.get() != State::Pending {
        return Ok(false);
    }
    work.cancel_requests.update(|count| count + 1);
    // A future that is cancelled wakes the task with the error.
    let passed_on = work
        .awaited
        .get()
        .map(|awaited| stepping::cancel_awaited(&awaited, message.clone()));
    if !passed_on.unwrap_or(Ok(false))? {
        work.must_cancel.set(true);
        this.0.cancel_message.replace(message);
    }
    Ok(true)
}

pub(super) fn class() -> PyTypeRef {
    define(|class: &Class<Task>| {
        class.call(|class, given| {
            let task = allocate(Task(Future::default()), class)?;
            initialize(task.try_to_ref(vm())?, given).map(|()| task)
        });
        class.query("get_coro", |this| Ok(this.work().coroutine.get()));
        class.query("get_context", |this| Ok(this.work().context.get()));
        class.query("get_name", |this| {
            let numbered = || vm().new_pyobj(format!("Task-{}", this.work().number.get()));
            Ok(this.work().name.get().unwrap_or_else(numbered))
        });
        class.method("set_name", |this, given| {
            let ([name], []) = given.positional()?;
            name.str(vm()).map(|name| this.work().name.set(name.into()))
        });
        class.method("cancel", cancel);
        class.query("cancelling", |this| Ok(this.work().cancel_requests.get()));
        class.query("uncancel", |this| {
            let Work {
                cancel_requests,
                must_cancel,
                ..
            } = this.work();
            if cancel_requests.get() == 1 {
                must_cancel.set(false);
            }
            cancel_requests.update(|count| count.saturating_sub(1));
            Ok(cancel_requests.get())
        });
        for name in ["set_result", "set_exception"] {
            class.method(name, move |_, _| -> PyResult {
                Err(vm().new_runtime_error(format!("Task does not support {name} operation")))
            });
        }
        class.method("get_stack", |this, given| {
            let ([], [_, limit]) = given.named([], ["*", "limit"])?;
            call_member(
                "asyncio.base_tasks",
                "_task_get_stack",
                (this.to_owned(), limit),
            )
        });
        class.method("print_stack", |this, given| {
            let ([], [_, limit, file]) = given.named([], ["*", "limit", "file"])?;
            call_member(
                "asyncio.base_tasks",
                "_task_print_stack",
                (this.to_owned(), limit, file),
            )
        });
        class.getter("_coro", |this| Ok(this.work().coroutine.get()));
        class.getter("_fut_waiter", |this| Ok(this.work().awaited.get()));
        class.getter("_must_cancel", |this| Ok(this.work().must_cancel.get()));
        class.property(
            "_log_destroy_pending",
            |this| Ok(this.work().minds_destruction.get()),
            |this, flag| is_true(flag).map(|flag| this.work().minds_destruction.set(flag)),
        );
    })
}
