//! Cycles of calls with no Python function in them, as after `C.__call__ = C()`.
//!
//! The host does not count these, so each way to close such a cycle looks at the native stack.

use std::cell::Cell;

use retic_object::{descendants, hook_slot, vm};
use rustpython_vm::builtins::{PyStr, PyType, PyTypeRef};
use rustpython_vm::function::{FuncArgs, PySetterValue};
use rustpython_vm::{Py, PyObject, PyObjectRef, PyResult, VirtualMachine};

use crate::runtime::engine;
use crate::runtime::natives::locate;
use crate::runtime::stack::recursion_error;

/// The native stack may have so many bytes for each Python frame, and for so many more.
const FRAME_BYTES: usize = 64 << 10;

const SPARE_FRAMES: usize = 500;

type GenericMethod = fn(&PyObject, FuncArgs, &VirtualMachine) -> PyResult;

type DescrGetFunc =
    fn(PyObjectRef, Option<PyObjectRef>, Option<PyObjectRef>, &VirtualMachine) -> PyResult;

thread_local! {
    /// The host's slots that call `__call__` and `__get__`, once a class has had them.
    static CALL: Cell<Option<GenericMethod>> = const { Cell::new(None) };
    static GET: Cell<Option<DescrGetFunc>> = const { Cell::new(None) };
}

#[inline(always)]
pub(super) fn require_native_room() -> PyResult<()> {
    let stack = &engine().stack;
    let is_modest = stack.native_use() < (stack.depth.get() + SPARE_FRAMES) * FRAME_BYTES;
    if !is_modest || !stack.has_native_room() {
        return Err(recursion_error());
    }
    Ok(())
}

fn call(callee: &PyObject, arguments: FuncArgs, vm: &VirtualMachine) -> PyResult {
    require_native_room()?;
    CALL.get().expect("the slot has been replaced")(callee, arguments, vm)
}

fn get(
    descriptor: PyObjectRef,
    object: Option<PyObjectRef>,
    class: Option<PyObjectRef>,
    vm: &VirtualMachine,
) -> PyResult {
    require_native_room()?;
    GET.get().expect("the slot has been replaced")(descriptor, object, class, vm)
}

/// Guards the slots of a class whose `__call__` or `__get__` is an instance of a class like it.
fn guard(class: &Py<PyType>) {
    let names = &vm().ctx.names;
    let is_instance = |name| {
        class
            .get_attr(name)
            .is_some_and(|it| it.class().heaptype_ext.is_some())
    };
    if is_instance(names.__call__) {
        CALL.set(CALL.get().or(class.slots.call.load()));
        class
            .slots
            .call
            .store(CALL.get().map(|_| call as GenericMethod));
    }
    if is_instance(names.__get__) {
        GET.set(GET.get().or(class.slots.descr_get.load()));
        class
            .slots
            .descr_get
            .store(GET.get().map(|_| get as DescrGetFunc));
    }
}

macro_rules! hook_call {
    ($class:expr) => {
        hook_slot!($class, call, |original,
                                  callee: &PyObject,
                                  arguments: FuncArgs,
                                  vm: &VirtualMachine|
         -> PyResult {
            require_native_room().and_then(|()| original(callee, arguments, vm))
        })
    };
}

pub(super) fn install() {
    let types = &vm().ctx.types;
    // A cycle can only be closed by an assignment.
    hook_slot!(types.type_type, setattro, |original,
                                           class: &PyObject,
                                           name: &Py<PyStr>,
                                           value: PySetterValue,
                                           vm: &VirtualMachine|
     -> PyResult<()> {
        original(class, name, value, vm)?;
        if matches!(name.as_bytes(), b"__call__" | b"__get__") {
            let classes = class.downcast_ref::<PyType>().map(descendants);
            classes.iter().flatten().for_each(|class| guard(class));
        }
        Ok(())
    });
    let partial: PyTypeRef = locate("_functools", "partial")
        .downcast()
        .expect("it is a class");
    hook_call!(&partial);
    hook_call!(types.bound_method_type);
}
