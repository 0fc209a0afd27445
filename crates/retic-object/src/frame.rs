//! The host's frame objects and its stacks of frames and handled exceptions.

use std::cell::RefCell;

use rustc_hash::FxHashMap;
use rustpython_vm::builtins::{PyBaseExceptionRef, PyCode, PyFunction, PyGenerator};
use rustpython_vm::bytecode::{CO_FAST_LOCAL, CodeFlags};
use rustpython_vm::frame::{Frame, FrameRef};
use rustpython_vm::function::{ArgMapping, FuncArgs};
use rustpython_vm::vm::FramePtr;
use rustpython_vm::{Py, PyPayload, PyRef, PyResult, TryFromObject};

use crate::heap::{heap, vm};
use crate::{Address, Dict, Field, Function, Owned, Space, Value};

/// Generator functions that do nothing, by their number of variables and whether they have a
/// namespace. Calling one is the only public way to get a frame.
#[derive(Default)]
pub(crate) struct Stubs(RefCell<FxHashMap<(usize, bool), PyRef<PyFunction>>>);

fn stub(variables: usize, has_namespace: bool) -> PyResult<PyRef<PyFunction>> {
    if let Some(stub) = heap().frames.0.borrow().get(&(variables, has_namespace)) {
        return Ok(stub.clone());
    }
    let pattern = Function::from_host(&heap().generator_function);
    let mut code = pattern.code().code.clone();
    code.localspluskinds = vec![CO_FAST_LOCAL; variables].into();
    code.flags.set(CodeFlags::NEWLOCALS, !has_namespace);
    let arguments = (
        PyCode::new(code).into_ref(&vm().ctx),
        pattern.globals().to_object(),
    );
    let stub: PyRef<PyFunction> = heap()
        .classes
        .function
        .object()
        .call(arguments, vm())?
        .try_downcast(vm())?;
    heap()
        .frames
        .0
        .borrow_mut()
        .insert((variables, has_namespace), stub.clone());
    Ok(stub)
}

/// A frame object for `code`, with no variables bound, for the host to show.
///
/// # Safety
/// The host never runs the frame, which has no room for the stack of the code.
pub unsafe fn new_host_frame(
    code: &Py<PyCode>,
    globals: Dict,
    builtins: Value,
    namespace: Value,
) -> PyResult<FrameRef> {
    let namespace = match namespace.is_null() {
        true if code.flags.contains(CodeFlags::OPTIMIZED) => None,
        true => Some(*globals),
        false => Some(namespace),
    };
    let namespace = namespace
        .map(|mapping| ArgMapping::try_from_object(vm(), mapping.to_object()))
        .transpose()?;
    let stub = stub(code.localspluskinds.len(), namespace.is_some())?;
    let generator = stub.invoke_with_locals(FuncArgs::default(), namespace, vm())?;
    let frame = generator
        .try_downcast_ref::<PyGenerator>(vm())?
        .as_coro()
        .frame();
    drop(generator);
    let field = Field::object(0, Space::Host);
    // SAFETY: each field gets an object of its own type, and nothing else has the frame yet.
    unsafe {
        Address::of(&frame.code).replace(field, Value::of(code).retain());
        Address::of(&frame.globals).replace(field, globals.retain());
        Address::of(&frame.builtins).replace(field, builtins.to_object().into());
    }
    Ok(frame)
}

/// The host's stack of running frames.
pub struct HostFrames;

impl HostFrames {
    #[inline]
    pub fn depth() -> usize {
        vm().frames.borrow().len()
    }

    /// Puts a frame on the stack.
    ///
    /// # Safety
    /// The caller keeps the frame alive until it has removed it.
    pub unsafe fn insert(position: usize, frame: &Py<Frame>) {
        // SAFETY: a `FramePtr` is just a pointer to a frame.
        let pointer = unsafe { std::mem::transmute::<&Py<Frame>, FramePtr>(frame) };
        vm().frames.borrow_mut().insert(position, pointer);
    }

    /// # Safety
    /// The frame at that position is one that the caller has inserted.
    pub unsafe fn remove(position: usize) {
        vm().frames.borrow_mut().remove(position);
    }

    /// Makes each frame on the stack name the one below as its caller.
    ///
    /// # Safety
    /// No frame is asked for its caller once that has died.
    pub unsafe fn link() {
        let mut caller = 0;
        for pointer in vm().frames.borrow().iter() {
            // SAFETY: whoever put a frame on the stack keeps it alive, and the probe found its link.
            unsafe {
                let frame = pointer.as_ref();
                Value::of(frame).write(heap().layout.frame_previous, caller);
                caller = Address::of::<Frame>(frame).bits();
            }
        }
    }

    /// What is in the slot of a variable, or null.
    pub fn variable(frame: &Py<Frame>, index: usize) -> Value {
        // SAFETY: a frame that the host is running is waiting for the code that has called here.
        let slot = unsafe { frame.fastlocals() }.get(index);
        slot.and_then(Option::as_ref).map_or(Value::NULL, Value::of)
    }

    /// # Safety
    /// The slot is that of a plain variable, and not of a cell.
    pub unsafe fn replace_variable(frame: &Py<Frame>, index: usize, value: Owned) -> Owned {
        // SAFETY: as for `variable`.
        let slots = unsafe { frame.fastlocals_mut() };
        std::mem::replace(&mut slots[index], value.into_option()).into()
    }

    /// Sets all the variables of a frame.
    ///
    /// # Safety
    /// The host will never run the frame again, and `variable` does not use it.
    pub unsafe fn set_variables(frame: &Py<Frame>, mut variable: impl FnMut(usize) -> Owned) {
        // SAFETY: by the contract.
        let slots = unsafe { frame.fastlocals_mut() };
        let replace = |(index, slot)| std::mem::replace(slot, variable(index).into_option());
        let old: Vec<_> = slots.iter_mut().enumerate().map(replace).collect();
        drop(old);
    }
}

/// What `sys.exc_info` reads: for each level, the exception that is being handled there.
pub struct HandledExceptions;

impl HandledExceptions {
    fn stack() -> &'static RefCell<Vec<Option<PyBaseExceptionRef>>> {
        let stack = Address::of(vm()).pointer(heap().layout.exception_stack);
        // SAFETY: the probe found this cell in the VM, which lives for ever.
        unsafe { &*stack }
    }

    pub fn push(exception: Option<PyBaseExceptionRef>) {
        Self::stack().borrow_mut().push(exception);
    }

    pub fn pop() -> Option<PyBaseExceptionRef> {
        Self::stack().borrow_mut().pop().flatten()
    }

    /// Sets the innermost level, and returns what it held.
    pub fn replace(exception: Option<PyBaseExceptionRef>) -> Option<PyBaseExceptionRef> {
        let old = Self::pop();
        Self::push(exception);
        old
    }

    /// Exchanges every level with those of another thread.
    pub fn swap(other: &RefCell<Vec<Option<PyBaseExceptionRef>>>) {
        Self::stack().swap(other);
    }

    /// The innermost exception that is being handled at any level.
    pub fn current() -> Option<PyBaseExceptionRef> {
        Self::stack().borrow().iter().rev().find_map(Clone::clone)
    }
}
