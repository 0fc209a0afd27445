//! The payloads that are private to the host: handles to those that the engine works on, and
//! mirrors of those that the collector must see into.

mod array;
mod deque;
mod getter;
pub(crate) mod holder;
mod iterators;
pub(crate) mod mirrors;
mod partial;
mod twister;

use std::cell::OnceCell;

use rustpython_vm::builtins::PyWeak;
use rustpython_vm::{Py, PyObjectRef, PyResult};

pub use self::array::Array;
pub use self::deque::Deque;
pub use self::getter::Getter;
pub use self::iterators::{ReversedDictIterator, SequenceIterator};
use self::mirrors::{ContextVariable, WeakReference};
pub use self::partial::PartialLayout;
pub use self::twister::Twister;
use crate::layout::{LayoutError, Probed};
use crate::{Global, Value, vm};

/// What the probes have found.
struct Known {
    deque: Value,
    item_getter: Value,
    attribute_getter: Value,
    context_variable: Value,
    partial: PartialLayout,
    reversed: iterators::ReversedLayout,
    /// These two are in modules that a program may never import.
    array: OnceCell<Option<array::ArrayLayout>>,
    twister: OnceCell<Option<Value>>,
}

static KNOWN: Global<Known> = Global::unset();

#[inline(always)]
fn known() -> &'static Known {
    // SAFETY: starting the heap has set it.
    unsafe { KNOWN.get_unchecked() }
}

/// An object of a native module, which is then kept for good.
fn member(module: &'static str, name: &'static str) -> PyResult<Value> {
    let member = vm().import(module, 0)?.get_attr(name, vm())?;
    Ok(Value::of(&member).retain().leak())
}

pub(crate) fn probe() -> Probed<()> {
    let class = |module, name| member(module, name).map_err(|_| LayoutError(name));
    let deque = class("_collections", "deque")?;
    if !deque::is_understood(deque).unwrap_or(false) {
        return Err(LayoutError("a deque's fields"));
    }
    KNOWN.set(Known {
        deque,
        item_getter: class("_operator", "itemgetter")?,
        attribute_getter: class("_operator", "attrgetter")?,
        context_variable: class("_contextvars", "ContextVar")?,
        partial: partial::probe().map_err(|_| LayoutError("a partial function"))??,
        reversed: iterators::probe().map_err(|_| LayoutError("a reversed dict"))??,
        array: OnceCell::new(),
        twister: OnceCell::new(),
    });
    Ok(())
}

/// Makes a weak reference one that calls nothing, and gives what it would have called.
pub(crate) fn take_callback(object: Value) -> Option<PyObjectRef> {
    object.downcast::<PyWeak>()?;
    // SAFETY: the object has this payload, and its mirror has been tested.
    unsafe { &*object.payload::<WeakReference>() }
        .callback
        .take()
}

/// What a weak reference will call.
pub fn weak_callback(reference: &Py<PyWeak>) -> Option<PyObjectRef> {
    // SAFETY: the object has this payload, and its mirror has been tested.
    let field = &unsafe { &*Value::of(reference).payload::<WeakReference>() }.callback;
    let callback = field.take();
    field.set(callback.clone());
    callback
}

/// Drops a context variable's copy of its last value, which would outlive the context.
pub fn forget_last_value(variable: Value) {
    if variable.is_instance_of(known().context_variable) {
        // SAFETY: the object has this payload, and its mirror has been tested.
        let variable = unsafe { &*variable.payload::<ContextVariable>() };
        variable.last_value.take();
    }
}
