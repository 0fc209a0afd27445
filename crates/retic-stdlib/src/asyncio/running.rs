//! The running loop, the current task of each loop, and the list of all tasks.

use std::cell::{Cell, RefCell};

use retic_native::arguments::{Arguments, unless_none};
use retic_native::is_true;
use retic_object::vm;
use rustc_hash::FxHashMap;
use rustpython_vm::builtins::{PySet, PyWeak};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{AsObject, PyObject, PyObjectRef, PyPayload, PyRef, PyResult};

use super::library::{call_member, loop_of};

#[derive(Default)]
struct Tasks {
    /// By the id of the loop, which is kept with its task.
    current: RefCell<FxHashMap<usize, [PyObjectRef; 2]>>,
    /// By the id of the task.
    all: RefCell<FxHashMap<usize, PyRef<PyWeak>>>,
    /// How many may be listed before the dead ones are removed.
    room: Cell<usize>,
}

fn tasks() -> &'static Tasks {
    thread_local! {
        static TASKS: &'static Tasks = Box::leak(Box::default());
    }
    TASKS.with(|tasks| *tasks)
}

/// Each of Python's threads has its own.
pub(super) fn event_loop() -> Option<PyObjectRef> {
    vm().asyncio_running_loop.borrow().clone()
}

pub(super) fn set_loop(event_loop: PyObjectRef) {
    vm().asyncio_running_loop
        .replace(unless_none(Some(event_loop)));
}

pub(super) fn required_loop() -> PyResult {
    event_loop().ok_or_else(|| vm().new_runtime_error("no running event loop"))
}

pub(super) fn any_loop() -> PyResult {
    event_loop().map(Ok).unwrap_or_else(|| {
        let policy = call_member("asyncio.events", "_get_event_loop_policy", ())?;
        vm().call_method(&policy, "get_event_loop", ())
    })
}

fn loop_argument(function: &'static str, given: FuncArgs) -> PyResult {
    let ([], [event_loop]) = Arguments::new(function, given).named([], ["loop"])?;
    unless_none(event_loop).map_or_else(required_loop, Ok)
}

fn task_of(event_loop: &PyObject) -> Option<PyObjectRef> {
    let current = tasks().current.borrow();
    current
        .get(&event_loop.get_id())
        .map(|[_, task]| task.clone())
}

pub(super) fn current_task(given: FuncArgs) -> PyResult<Option<PyObjectRef>> {
    Ok(task_of(&*loop_argument("current_task", given)?))
}

/// Makes a task, or none, the current one of a loop. Gives the one that was.
pub(super) fn swap(event_loop: &PyObject, task: Option<PyObjectRef>) -> Option<PyObjectRef> {
    let (key, mut current) = (event_loop.get_id(), tasks().current.borrow_mut());
    let former = match task {
        Some(task) => current.insert(key, [event_loop.to_owned(), task]),
        None => current.remove(&key),
    };
    former.map(|[_, task]| task)
}

pub(super) fn enter(event_loop: &PyObject, task: &PyObject) -> PyResult<()> {
    if let Some(other) = task_of(event_loop) {
        let (task, other) = (task.repr(vm())?, other.repr(vm())?);
        let complaint =
            format!("Cannot enter into task {task} while another task {other} is being executed.");
        return Err(vm().new_runtime_error(complaint));
    }
    swap(event_loop, Some(task.to_owned()));
    Ok(())
}

pub(super) fn leave(event_loop: &PyObject, task: &PyObject) -> PyResult<()> {
    let current = vm().unwrap_or_none(task_of(event_loop));
    if !current.is(task) {
        let (task, current) = (task.repr(vm())?, current.repr(vm())?);
        return Err(vm().new_runtime_error(format!(
            "Leaving task {task} does not match the current task {current}."
        )));
    }
    swap(event_loop, None);
    Ok(())
}

fn loop_and_task(function: &'static str, given: FuncArgs) -> PyResult<[PyObjectRef; 2]> {
    Ok(Arguments::new(function, given)
        .named(["loop", "task"], [])?
        .0)
}

pub(super) fn enter_task(given: FuncArgs) -> PyResult<()> {
    loop_and_task("_enter_task", given).and_then(|[event_loop, task]| enter(&event_loop, &task))
}

pub(super) fn leave_task(given: FuncArgs) -> PyResult<()> {
    loop_and_task("_leave_task", given).and_then(|[event_loop, task]| leave(&event_loop, &task))
}

pub(super) fn swap_task(given: FuncArgs) -> PyResult<Option<PyObjectRef>> {
    let [event_loop, task] = loop_and_task("_swap_current_task", given)?;
    Ok(swap(&event_loop, unless_none(Some(task))))
}

pub(super) fn register(task: &PyObject) -> PyResult<()> {
    let (weak, tasks) = (task.downgrade(None, vm())?, tasks());
    let mut all = tasks.all.borrow_mut();
    if all.len() > tasks.room.get() {
        all.retain(|_, task| task.upgrade().is_some());
        tasks.room.set(2 * all.len() + 64);
    }
    all.insert(task.get_id(), weak);
    Ok(())
}

pub(super) fn unregister(task: &PyObject) {
    tasks().all.borrow_mut().remove(&task.get_id());
}

pub(super) fn all_tasks(given: FuncArgs) -> PyResult {
    let (event_loop, found) = (loop_argument("all_tasks", given)?, PySet::default());
    let alive: Vec<_> = tasks()
        .all
        .borrow()
        .values()
        .filter_map(|task| task.upgrade())
        .collect();
    for task in alive {
        if loop_of(&task)?.is(&event_loop) && !is_true(vm().call_method(&task, "done", ())?)? {
            found.add(task, vm())?;
        }
    }
    Ok(found.into_pyobject(vm()))
}
