//! The stacks of Python's threads, which take turns on the VM's one native thread.
//!
//! The host is built without atomic reference counts, so nothing may run in parallel. A thread is a
//! native stack and a stack of frames, and this module switches between them. Which one runs when
//! is up to `python/_retic_scheduler.py`.

mod background;
mod files;
mod interception;
mod locks;
mod readiness;

use std::cell::{Cell, RefCell, UnsafeCell};
use std::time::{Duration, Instant};

use retic_interp::limits::{StackSizes, map_native_stack, unmap_native_stack};
use retic_interp::{Stack, engine};
use retic_native::context_variables;
use retic_object::{HandledExceptions, HostFrames, vm};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyDictRef, PyListRef};
use rustpython_vm::function::IntoFuncArgs;
use rustpython_vm::{PyObjectRef, PyResult};

use crate::{host, signals};

/// A thread that does not wait for anything gives way after so long.
const TIME_SLICE: Duration = Duration::from_millis(20);
/// One that holds a file or the like is left longer, since the others would only queue for it.
const LOCKED_TIME_SLICE: Duration = Duration::from_millis(60);
/// The frames that the scheduler may use beyond the recursion limit.
const HEADROOM: usize = 30;
const MAIN: usize = 0;

/// What a thread has of its own. While it runs, the VM holds that, and this holds nothing of use.
struct Fiber {
    context: UnsafeCell<libc::ucontext_t>,
    frames: Stack,
    handled: RefCell<Vec<Option<PyBaseExceptionRef>>>,
    is_tracing: Cell<bool>,
    trace_functions: [RefCell<PyObjectRef>; 2],
    asyncio_state: [RefCell<Option<PyObjectRef>>; 4],
}

#[derive(Default)]
struct State {
    fibers: RefCell<Vec<&'static Fiber>>,
    current: Cell<usize>,
    /// The scheduler's globals, and its list of threads.
    scheduler: RefCell<Option<(PyDictRef, PyListRef)>>,
    turn_start: Cell<Option<Instant>>,
    /// The frames of the host's own interpreter are on one stack, so only one fiber may wait with
    /// some. This is that fiber, and how many it has.
    host_frames: Cell<Option<(usize, usize)>>,
}

fn state() -> &'static State {
    thread_local!(static STATE: &'static State = Box::leak(Box::default()));
    STATE.with(|state| *state)
}

impl Fiber {
    fn new(frames: Stack) -> &'static Self {
        let fiber = &*Box::leak(Box::new(Self {
            // SAFETY: a context is plain data, and is filled in before it is used.
            context: UnsafeCell::new(unsafe { std::mem::zeroed() }),
            frames,
            handled: RefCell::new(vec![None]),
            is_tracing: Cell::new(false),
            trace_functions: std::array::from_fn(|_| RefCell::new(vm().ctx.none())),
            asyncio_state: Default::default(),
        }));
        engine().waiting_stacks.borrow_mut().push(&fiber.frames);
        fiber
    }

    /// A fiber that will start in the scheduler's body.
    fn with_stacks(sizes: StackSizes) -> Option<&'static Self> {
        let stack = map_native_stack(sizes.native)?;
        let Some(frames) = Stack::beside(stack.clone(), sizes.frames) else {
            // SAFETY: it has just been mapped.
            unsafe { unmap_native_stack(stack) };
            return None;
        };
        let fiber = Self::new(frames);
        // SAFETY: nothing else uses the stack, and the context does not move.
        unsafe {
            let context = fiber.context.get();
            libc::getcontext(context);
            (*context).uc_stack.ss_sp = stack.start as *mut libc::c_void;
            (*context).uc_stack.ss_size = stack.len();
            libc::makecontext(context, run_body, 0);
        }
        Some(fiber)
    }

    fn swap_with_vm(&self) {
        let vm = vm();
        engine().stack.swap(&self.frames);
        HandledExceptions::swap(&self.handled);
        vm.use_tracing.swap(&self.is_tracing);
        for (own, shared) in self
            .trace_functions
            .iter()
            .zip([&vm.trace_func, &vm.profile_func])
        {
            own.swap(shared);
        }
        let asyncio = [
            &vm.asyncio_running_loop,
            &vm.asyncio_running_task,
            &vm.async_gen_firstiter,
            &vm.async_gen_finalizer,
        ];
        self.asyncio_state
            .iter()
            .zip(asyncio)
            .for_each(|(own, shared)| own.swap(shared));
    }
}

/// The body runs one thread after another, and never returns.
extern "C" fn run_body() {
    let error = call_scheduler("run_threads", ()).err();
    let error = error.map(crate::Error::from_exception);
    crate::exit::fail_internally(&format!("the scheduler of threads has stopped: {error:?}"))
}

fn new_fiber() -> PyResult<usize> {
    let mut fibers = state().fibers.borrow_mut();
    let refusal = || vm().new_runtime_error("can't start new thread");
    if fibers.is_empty() {
        fibers.push(Fiber::new(Stack::empty()));
    }
    let made = Fiber::with_stacks(StackSizes::of_thread(fibers.len()))
        .or_else(|| Fiber::with_stacks(StackSizes::LEAST));
    fibers.push(made.ok_or_else(refusal)?);
    Ok(fibers.len() - 1)
}

/// Runs another fiber until some fiber switches back. Says whether that was possible.
fn switch_fiber(next: usize) -> bool {
    let state = state();
    let current = state.current.get();
    let Some(&to) = state.fibers.borrow().get(next).filter(|_| next != current) else {
        return false;
    };
    match state
        .host_frames
        .get()
        .filter(|&(holder, _)| holder != current)
    {
        Some((_, held)) if HostFrames::depth() > held => return false,
        Some(_) => {}
        None => state
            .host_frames
            .set(Some((current, HostFrames::depth())).filter(|&(_, depth)| depth > 0)),
    }
    let from = state.fibers.borrow()[current];
    from.swap_with_vm();
    to.swap_with_vm();
    context_variables::note_change();
    engine().monitor_this_thread();
    state.current.set(next);
    state.turn_start.set(Some(Instant::now()));
    engine().advance_epoch();
    // SAFETY: `to` was made by `makecontext`, or was saved here and has not run since.
    unsafe { libc::swapcontext(from.context.get(), to.context.get()) };
    true
}

pub(crate) fn have_started() -> bool {
    state().scheduler.borrow().is_some()
}

pub(crate) fn is_main() -> bool {
    state().current.get() == MAIN
}

fn current() -> usize {
    state().current.get()
}

/// Whether there is no thread that a blocking call would hold up.
fn is_alone() -> bool {
    let scheduler = state().scheduler.borrow();
    (scheduler.as_ref()).is_none_or(|(_, threads)| threads.borrow_vec().len() <= 1)
}

fn call_scheduler(function: &str, arguments: impl IntoFuncArgs) -> PyResult {
    let scheduler = state().scheduler.borrow().clone();
    let (globals, _) = scheduler.ok_or_else(|| vm().new_runtime_error("no thread has started"))?;
    globals.get_item(function, vm())?.call(arguments, vm())
}

/// Runs a call that the program did not make, and that must not fail for the program's depth.
fn with_headroom<T>(call: impl FnOnce() -> T) -> T {
    let depth = &engine().stack.depth;
    let lent = depth.get().min(HEADROOM);
    depth.set(depth.get() - lent);
    let result = call();
    depth.set(depth.get() + lent);
    result
}

/// Ends the running thread's turn.
fn give_way() -> PyResult<()> {
    state().turn_start.set(Some(Instant::now()));
    with_headroom(|| {
        if !is_alone() && engine().stack.has_room(HEADROOM / 2) {
            call_scheduler("give_way", ())?;
        }
        Ok(())
    })
}

/// Ends a safe point.
fn interrupt() -> PyResult<()> {
    let start = state().turn_start.get();
    let turn = start.map_or(Duration::MAX, |start| start.elapsed());
    // A signal handler could not use a file that this thread is in.
    if turn < LOCKED_TIME_SLICE && locks::holds_any() {
        return Ok(());
    }
    vm().check_signals()?;
    if turn > TIME_SLICE {
        give_way()?;
    }
    Ok(())
}

/// Daemon threads must not run while finalizers do.
pub(crate) fn stop_preempting() {
    if have_started() {
        for step in ["finish_writes", "stop_others"] {
            if let Err(error) = call_scheduler(step, ()) {
                vm().run_unraisable(error, None, vm().ctx.none());
            }
        }
    }
    engine().interrupt.set(|| vm().check_signals());
}

/// Gives the scheduler the functions that it declares.
pub(crate) fn define_natives(globals: &PyDictRef) -> PyResult<()> {
    host::define(globals, "new_fiber", new_fiber)?;
    host::define(globals, "switch_fiber", switch_fiber)?;
    host::define(
        globals,
        "set_scheduler",
        |globals: PyDictRef, threads: PyListRef| {
            state().scheduler.replace(Some((globals, threads)));
            engine().interrupt.set(interrupt);
            signals::take_over()
        },
    )?;
    host::define(globals, "run_signal_handler", signals::run_handler)?;
    background::install(globals)?;
    files::install(globals)?;
    interception::install(globals)?;
    context_variables::watch();
    locks::install(globals)?;
    readiness::install(globals)
}
