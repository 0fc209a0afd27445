//! Signal handlers, kept in a table of our own.
//!
//! The host borrows its table while a handler runs, so a handler could not set another; and it runs
//! handlers on whichever thread is current. So its table gets one dispatcher for every signal, as
//! soon as a program sets a handler or starts a thread.

use std::cell::{Cell, RefCell};

use retic_object::{Native, Value, vm, wrap_native};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{PyObjectRef, PyResult};

use crate::{host, threads};

const SIGNALS: std::ops::Range<i32> = 1..64;

#[derive(Default)]
struct State {
    /// The host's `signal` and `getsignal`.
    originals: Cell<Option<[Native; 2]>>,
    /// By number. Empty while the host's table is still in charge.
    handlers: RefCell<Vec<PyObjectRef>>,
    /// The action that notes a signal for the host to dispatch.
    catching: Cell<Option<libc::sigaction>>,
}

fn state() -> &'static State {
    thread_local!(static STATE: &'static State = Box::leak(Box::default()));
    STATE.with(|state| *state)
}

/// Blocks every signal on this thread, and gives the mask that it had before.
pub(crate) fn block_all() -> libc::sigset_t {
    // SAFETY: a signal set is plain data, which `sigfillset` fills in.
    set_mask(&unsafe {
        let mut all = std::mem::zeroed();
        libc::sigfillset(&raw mut all);
        all
    })
}

pub(crate) fn set_mask(mask: &libc::sigset_t) -> libc::sigset_t {
    // SAFETY: both sets are plain data that outlives the call.
    unsafe {
        let mut old = std::mem::zeroed();
        libc::pthread_sigmask(libc::SIG_SETMASK, mask, &raw mut old);
        old
    }
}

/// Gives a signal's action, and sets a new one if there is one.
fn exchange_action(number: i32, new: Option<&libc::sigaction>) -> Option<libc::sigaction> {
    // SAFETY: an action is plain data, and the only function that a new one names is the host's.
    unsafe {
        let mut old = std::mem::zeroed();
        let new = new.map_or(std::ptr::null(), std::ptr::from_ref);
        (libc::sigaction(number, new, &raw mut old) == 0).then_some(old)
    }
}

fn handler_of(number: i32) -> Option<PyObjectRef> {
    let handlers = state().handlers.borrow();
    handlers
        .get(usize::try_from(number - SIGNALS.start).ok()?)
        .cloned()
}

fn dispatch(number: i32, _frame: PyObjectRef) -> PyResult {
    let vm = vm();
    match host::imported("_retic_scheduler").filter(|_| threads::have_started()) {
        Some(scheduler) => vm.call_method(&scheduler, "interrupt_main", (number,)),
        None => run_handler(number),
    }
}

pub(crate) fn run_handler(number: i32) -> PyResult {
    let vm = vm();
    let Some(handler) = handler_of(number).filter(|handler| handler.is_callable()) else {
        return Ok(vm.ctx.none());
    };
    let frame = vm
        .sys_module
        .get_attr("_getframe", vm)
        .and_then(|getter| getter.call((), vm));
    handler.call((number, frame.ok()), vm)
}

pub(crate) fn take_over() -> PyResult<()> {
    let (vm, state) = (vm(), state());
    let Some([set, get]) = state.originals.take() else {
        return Ok(());
    };
    let dispatcher: PyObjectRef = vm.new_function("dispatch", dispatch).into();
    vm.check_signals()
        .inspect_err(|_| state.originals.set(Some([set, get])))?;
    let mask = block_all();
    for number in SIGNALS {
        let handler = get.call(vec![vm.new_pyobj(number)].into());
        state
            .handlers
            .borrow_mut()
            .push(vm.unwrap_or_none(handler.ok()));
        let action = exchange_action(number, None);
        if set
            .call(vec![vm.new_pyobj(number), dispatcher.clone()].into())
            .is_ok()
        {
            state.catching.set(exchange_action(number, action.as_ref()));
        }
    }
    set_mask(&mask);
    Ok(())
}

fn set_handler(arguments: FuncArgs) -> PyResult {
    let vm = vm();
    let (number, handler): (i32, PyObjectRef) = arguments.bind(vm)?;
    if !threads::is_main() {
        return Err(vm.new_value_error("signal only works in main thread of the main interpreter"));
    }
    take_over()?;
    let previous =
        handler_of(number).ok_or_else(|| vm.new_value_error("signal number out of range"))?;
    let mut action = state()
        .catching
        .get()
        .ok_or_else(|| vm.new_os_error("signals cannot be caught".to_owned()))?;
    match handler.try_to_value::<usize>(vm) {
        Ok(plain @ (libc::SIG_DFL | libc::SIG_IGN)) => action.sa_sigaction = plain,
        _ if handler.is_callable() => {}
        _ => {
            return Err(vm.new_type_error(
                "signal handler must be signal.SIG_IGN, signal.SIG_DFL, or a callable object",
            ));
        }
    }
    exchange_action(number, Some(&action)).ok_or_else(|| vm.new_last_errno_error())?;
    state().handlers.borrow_mut()[(number - SIGNALS.start) as usize] = handler;
    Ok(previous)
}

pub(crate) fn install() -> PyResult<()> {
    let (vm, module) = (vm(), vm().import("_signal", 0)?);
    let (set, get) = (
        module.get_attr("signal", vm)?,
        module.get_attr("getsignal", vm)?,
    );
    let originals = Native::of(Value::of(&set)).zip(Native::of(Value::of(&get)));
    state().originals.set(originals.map(<[Native; 2]>::from));
    wrap_native(&set, |_, arguments| set_handler(arguments));
    wrap_native(&get, |original, arguments| {
        let number = arguments
            .args
            .first()
            .and_then(|number| number.try_to_value(vm).ok());
        number
            .and_then(handler_of)
            .map_or_else(|| original.call(arguments), Ok)
    });
    Ok(())
}
