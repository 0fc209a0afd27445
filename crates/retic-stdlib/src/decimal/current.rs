//! The current context. It is in a context variable, which is read again only if it may have changed.

use std::cell::RefCell;

use retic_native::context_variables::version;
use retic_native::patch::locate;
use retic_object::vm;
use rustpython_vm::{AsObject, PyObjectRef, PyPayload, PyRef, PyResult};

use super::context::{self, Context};
use super::member;

struct Current {
    variable: PyObjectRef,
    /// With the version of the context variables that it is from.
    known: RefCell<Option<(u64, PyRef<Context>)>>,
}

fn current() -> &'static Current {
    thread_local! {
        static CURRENT: &'static Current = Box::leak(Box::new(Current {
            variable: (locate("_contextvars", "ContextVar").call(("current_context",), vm()))
                .expect("that is a name"),
            known: RefCell::default(),
        }));
    }
    CURRENT.with(|current| *current)
}

#[inline]
pub(super) fn get() -> PyResult<PyRef<Context>> {
    if let Some((known, context)) = &*current().known.borrow()
        && *known == version()
    {
        return Ok(context.clone());
    }
    read()
}

#[cold]
fn read() -> PyResult<PyRef<Context>> {
    let found = vm().call_method(&current().variable, "get", (vm().ctx.none(),))?;
    match found.downcast::<Context>() {
        Ok(context) => Ok(remember(context)),
        Err(_) => store(context::default().without_flags().into_ref(&vm().ctx)),
    }
}

fn remember(context: PyRef<Context>) -> PyRef<Context> {
    current().known.replace(Some((version(), context.clone())));
    context
}

fn store(context: PyRef<Context>) -> PyResult<PyRef<Context>> {
    vm().call_method(&current().variable, "set", (context.clone(),))?;
    Ok(remember(context))
}

pub(super) fn set(context: PyObjectRef) -> PyResult<()> {
    let mut context = (context.downcast::<Context>())
        .map_err(|_| vm().new_type_error("argument must be a context"))?;
    for template in ["DefaultContext", "BasicContext", "ExtendedContext"] {
        if context.is(&member(template)?) {
            context = context.without_flags().into_ref(&vm().ctx);
        }
    }
    store(context).map(drop)
}

/// The context that is given as an optional argument, or else the current one.
#[inline]
pub(super) fn unless_given(argument: Option<PyObjectRef>) -> PyResult<PyRef<Context>> {
    match retic_native::arguments::unless_none(argument) {
        None => get(),
        Some(context) => (context.downcast())
            .map_err(|_| vm().new_type_error("optional argument must be a context")),
    }
}
