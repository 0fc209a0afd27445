//! `_asyncio`: futures, tasks, and which of them is running.

mod awaiting;
mod future;
mod library;
mod running;
mod stepping;
mod task;
mod waiters;

use retic_native::module::{Module, function};
use rustpython_vm::PyObjectRef;

pub(crate) const MODULE: Module = Module {
    name: "_asyncio",
    doc: "The native parts of asyncio.",
    functions: &[
        function(
            "get_running_loop",
            running::required_loop,
            "Return the running event loop, or raise RuntimeError.",
        ),
        function(
            "_get_running_loop",
            running::event_loop,
            "Return the running event loop, or None.",
        ),
        function(
            "_set_running_loop",
            running::set_loop,
            "Say which event loop this thread is running.",
        ),
        function(
            "get_event_loop",
            running::any_loop,
            "Return the running event loop, or else this thread's own.",
        ),
        function(
            "current_task",
            running::current_task,
            "Return the task that an event loop is running, or None.",
        ),
        function(
            "all_tasks",
            running::all_tasks,
            "Return the set of an event loop's unfinished tasks.",
        ),
        function(
            "_enter_task",
            running::enter_task,
            "Make a task the current one of its loop.",
        ),
        function("_leave_task", running::leave_task, "Undo _enter_task."),
        function(
            "_swap_current_task",
            running::swap_task,
            "Replace the current task of a loop, and return it.",
        ),
        function(
            "_register_task",
            |task: PyObjectRef| running::register(&task),
            "List a task in all_tasks.",
        ),
        function(
            "_register_eager_task",
            |task: PyObjectRef| running::register(&task),
            "List a task in all_tasks.",
        ),
        function(
            "_unregister_task",
            |task: PyObjectRef| running::unregister(&task),
            "Undo _register_task.",
        ),
        function(
            "_unregister_eager_task",
            |task: PyObjectRef| running::unregister(&task),
            "Undo _register_eager_task.",
        ),
        function(
            "future_add_to_awaited_by",
            |future: PyObjectRef, waiter: PyObjectRef| waiters::note_waiter(&future, &waiter, true),
            "Record that a future waits for another.",
        ),
        function(
            "future_discard_from_awaited_by",
            |future: PyObjectRef, waiter: PyObjectRef| {
                waiters::note_waiter(&future, &waiter, false)
            },
            "Undo future_add_to_awaited_by.",
        ),
    ],
    fill: |vm, module| {
        awaiting::class();
        module.set_attr("Future", future::class(), vm)?;
        module.set_attr("Task", task::class(), vm)
    },
};
