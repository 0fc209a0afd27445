//! The variables of a frame as a mapping: `locals()` and `f_locals`, as PEP 667 has them.

use std::cell::OnceCell;

use retic_bytecode::{Reg, variable_name};
use retic_object::{ClosureCell, Handle, HostFrames, Name, Owned, Value, heap, vm};
use rustpython_vm::builtins::{PyDictRef, PyStr};
use rustpython_vm::bytecode::{CO_FAST_CELL, CO_FAST_FREE, CO_FAST_HIDDEN, CodeFlags};
use rustpython_vm::frame::{Frame, FrameRef};
use rustpython_vm::frozen::FrozenLib;
use rustpython_vm::{AsObject, Py, PyObjectRef, PyResult};

use crate::back_doors;
use crate::calls::call::run_code;
use crate::runtime::engine;
use crate::runtime::host_frames::{self, publish};

const PROXY_SOURCE: &FrozenLib = retic_freeze::module!("frame_locals.py", "<frame locals>");

/// The object of the innermost running frame.
pub(crate) fn caller() -> PyResult<FrameRef> {
    publish(1, || {
        vm().current_frame()
            .ok_or_else(|| vm().new_system_error("no code is running"))
    })
}

/// Runs host code that reads the variables of the innermost frame.
pub(crate) fn lend_to_host<T>(observer: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    let object = caller()?;
    back_doors::before_reading_variables(&object.code);
    let Some(frame) = host_frames::owner(Value::of(&object)) else {
        return publish(1, observer);
    };
    // SAFETY: the engine runs this frame, whose object is only shown.
    unsafe { HostFrames::set_variables(&object, |index| frame.get(Reg::variable(index)).retain()) };
    let result = publish(1, observer);
    // SAFETY: as above.
    unsafe { HostFrames::set_variables(&object, |_| Owned::NULL) };
    result
}

fn is_function(object: &Py<Frame>) -> bool {
    object.code.flags.contains(CodeFlags::OPTIMIZED)
}

/// Where a variable is.
enum Place {
    Cell(Value),
    Slot(usize),
}

/// What is in a variable's own slot.
fn slot(object: &Py<Frame>, index: usize) -> Value {
    match host_frames::owner(Value::of(object)) {
        Some(frame) => frame.get(Reg::variable(index)),
        None => HostFrames::variable(object, index),
    }
}

/// The variables that have slots. Outside a function, only those of a comprehension count.
fn places(object: &Py<Frame>) -> impl Iterator<Item = (Name, Place)> {
    let kinds = object.code.localspluskinds.iter().enumerate();
    kinds
        .filter(|&(_, kind)| is_function(object) || kind & CO_FAST_HIDDEN != 0)
        .filter_map(|(index, kind)| {
            let value = slot(object, index);
            let is_cell = kind & (CO_FAST_CELL | CO_FAST_FREE) != 0
                && value.is_object()
                && value.class() == heap().pools.cell.class();
            let place = if is_cell {
                Place::Cell(value)
            } else {
                Place::Slot(index)
            };
            Some((variable_name(&object.code, index)?, place))
        })
}

/// The variables with slots that are bound, and in a function the names that a debugger has added.
fn snapshot(object: &Py<Frame>) -> PyResult<PyDictRef> {
    back_doors::before_reading_variables(&object.code);
    let dict = vm().ctx.new_dict();
    for (name, place) in places(object) {
        let value = match place {
            Place::Cell(cell) => ClosureCell::expect(&cell).get(),
            Place::Slot(index) => slot(object, index),
        };
        if !value.is_null() {
            dict.set_item(name, value.to_object(), vm())?;
        }
    }
    if is_function(object) && object.locals.get().is_some() {
        vm().call_method(
            dict.as_object(),
            "update",
            (object.locals.into_object(vm()),),
        )?;
    }
    Ok(dict)
}

/// What `locals()` gives in a frame.
pub(crate) fn of(object: &Py<Frame>) -> PyResult {
    let own = snapshot(object)?;
    if is_function(object) {
        // The function has reached `locals` or `eval` by another name, as any other may from now on.
        let frame = host_frames::owner(Value::of(object));
        if frame.is_none_or(|frame| !frame.unit().bytecode.reads_own_frame) {
            engine().require_exact_frames();
        }
        return Ok(own.into());
    }
    let namespace = object.locals.into_object(vm());
    if own.is_empty() {
        return Ok(namespace);
    }
    let merged = heap().classes.dict.object().call((namespace,), vm())?;
    vm().call_method(&merged, "update", (own,)).map(|_| merged)
}

/// Sets a variable, or a name that only debuggers see.
fn assign(object: FrameRef, key: PyObjectRef, value: PyObjectRef) -> PyResult<()> {
    let text = key.downcast_ref::<PyStr>().map(|key| key.as_bytes());
    let Some((name, place)) = places(&object).find(|(name, _)| Some(name.as_bytes()) == text)
    else {
        return object.locals.as_object(vm()).set_item(&*key, value, vm());
    };
    if engine().checks.covers(&object.code) {
        engine()
            .checks
            .revoke(format!("`{name}` was assigned through a frame's f_locals"));
    }
    back_doors::before_assigning_variable(&object.code);
    engine().discard_compiled_code();
    let old = match (place, host_frames::owner(Value::of(&object))) {
        (Place::Cell(cell), _) => ClosureCell::expect(&cell).set(value.into()),
        (Place::Slot(index), Some(frame)) => frame.replace(Reg::variable(index), value.into()),
        // SAFETY: the variable is not in a cell.
        (Place::Slot(index), None) => unsafe {
            HostFrames::replace_variable(&object, index, value.into())
        },
    };
    // The running instruction may have borrowed the old value.
    object.temporary_refs.lock().extend(old.into_option());
    Ok(())
}

fn remove(object: FrameRef, key: PyObjectRef) -> PyResult<()> {
    let text = key.downcast_ref::<PyStr>().map(|key| key.as_bytes());
    match places(&object).any(|(name, _)| Some(name.as_bytes()) == text) {
        true => Err(vm().new_value_error("cannot remove local variables from FrameLocalsProxy")),
        false => object.locals.as_object(vm()).del_item(&*key, vm()),
    }
}

fn make_proxy_class() -> PyResult {
    let (vm, globals) = (vm(), vm().ctx.new_dict());
    let read = |object: FrameRef| snapshot(&object);
    globals.set_item("__name__", vm.new_pyobj("builtins"), vm)?;
    globals.set_item("snapshot", vm.new_function("snapshot", read).into(), vm)?;
    globals.set_item("assign", vm.new_function("assign", assign).into(), vm)?;
    globals.set_item("remove", vm.new_function("remove", remove).into(), vm)?;
    for (_, module) in PROXY_SOURCE {
        run_code(&vm.ctx.new_code(module.code), &globals, None, None)?;
    }
    globals.get_item("FrameLocalsProxy", vm)
}

/// What `f_locals` gives.
pub(crate) fn proxy(object: &Py<Frame>) -> PyResult {
    thread_local!(static CLASS: OnceCell<Value> = const { OnceCell::new() });
    if !is_function(object) {
        return of(object);
    }
    let class = match CLASS.with(|class| class.get().copied()) {
        Some(class) => class,
        None => {
            let made = Owned::from(make_proxy_class()?).leak();
            CLASS.with(|class| *class.get_or_init(|| made))
        }
    };
    class.object().call((object.to_owned(),), vm())
}
