//! When a program could tell the moment at which an object dies.
//!
//! Until then, compiled code drops a variable that it never reads again, and with it all that the
//! variable holds, however indirectly. So lifetimes become exact when such an object is *made*: one
//! with a finalizer or a weak reference, or a view that stops its buffer from being resized.

use std::cell::{Cell, RefCell};

use retic_object::{Dict, Handle, Value, heap, vm};
use rustpython_vm::builtins::{PyStr, PyType, PyWeak};
use rustpython_vm::{AsObject, PyObjectRef, PyRef};

use super::generator::Generator;
use super::stack::Stack;
use super::{Engine, host_frames};

/// The modules that make weak references for whoever calls them.
const WEAK_CONTAINERS: [&str; 2] = ["weakref", "_weakrefset"];

/// These have the finalizer of all streams, but nothing outside sees them close.
const STREAMS_IN_MEMORY: [&str; 2] = ["BytesIO", "StringIO"];

#[derive(Default)]
pub(crate) struct Lifetimes {
    has_traced: Cell<bool>,
    /// What was opened before anything was traced. Mostly it is closed by then, and costs nothing.
    opened: RefCell<Vec<PyRef<PyWeak>>>,
}

/// The names of the modules whose code is running, from the innermost call out.
fn callers() -> impl Iterator<Item = Value> {
    let key = Value::of_name(vm().ctx.names.__name__);
    let globals = Stack::frames().flat_map(|frame| {
        let inlined = host_frames::visible_calls(frame).rev();
        let own = host_frames::is_visible(&frame).then(|| *frame.function().globals());
        inlined.map(|call| call.globals).chain(own)
    });
    globals.map(move |globals| Dict::expect(&globals).get(key))
}

/// The text of a module's name, which may be missing or anything at all.
fn text(name: &Value) -> &str {
    name.downcast::<PyStr>()
        .and_then(|name| name.to_str())
        .unwrap_or_default()
}

fn is_import_system(module: &str) -> bool {
    module.starts_with("_frozen_importlib") || module.starts_with("importlib._bootstrap")
}

fn is_standard(module: &str) -> bool {
    is_import_system(module) || vm().state.frozen.contains_key(module)
}

/// Whether a standard module is setting itself up, or the import system is looking for one.
fn is_importing_standard_module() -> bool {
    let mut standard = callers().take_while(|module| is_standard(text(module)));
    standard.any(|module| is_import_system(text(&module)))
}

fn is_closed(stream: &PyObjectRef) -> bool {
    stream.class().heaptype_ext.is_none()
        && (stream.get_attr("closed", vm())).is_ok_and(|closed| closed.is(&vm().ctx.true_value))
}

impl Engine {
    /// Must be told of what each call of the host gives.
    #[inline(always)]
    pub(crate) fn note_made(&self, object: Value) {
        if object.is_object() && !self.exact_lifetimes.get() {
            if object.has_finalizer() {
                self.note_opened(object);
            } else if object.class() == Value::of(vm().ctx.types.memoryview_type) {
                self.note_observation();
            }
        }
    }

    #[cold]
    fn note_opened(&self, object: Value) {
        let class = object.type_object();
        // A generator says for itself whether it has anything to clean up.
        if self.tier.get().is_none()
            || Generator::of_any_kind(object).is_some()
            || class.heaptype_ext.is_none() && STREAMS_IN_MEMORY.contains(&&*class.name())
            || is_importing_standard_module()
        {
            return;
        }
        match object.object().downgrade(None, vm()) {
            Ok(weak) if !self.lifetimes.has_traced.get() => {
                self.lifetimes.opened.borrow_mut().push(weak)
            }
            _ => self.require_exact_lifetimes(),
        }
    }

    /// Must come before any trace is recorded.
    pub fn before_tracing(&self) {
        self.lifetimes.has_traced.set(true);
        let opened = self.lifetimes.opened.take();
        let mut alive = opened.iter().filter_map(|weak| weak.upgrade());
        if alive.any(|object| !is_closed(&object)) {
            self.require_exact_lifetimes();
        }
    }

    /// Notes a look at something that depends on when objects die. The standard library's own looks
    /// do not count on variables that it never reads.
    pub(crate) fn note_observation(&self) {
        if !self.exact_lifetimes.get()
            && !callers()
                .next()
                .is_some_and(|module| is_standard(text(&module)))
        {
            self.require_exact_lifetimes();
        }
    }

    pub(crate) fn note_weak_reference(&self, referent: Value) {
        if self.exact_lifetimes.get() || is_importing_standard_module() {
            return;
        }
        let is_definition =
            referent.downcast::<PyType>().is_some() || referent.class() == heap().classes.function;
        let caller = callers().find(|module| !WEAK_CONTAINERS.contains(&text(module)));
        let is_private = match caller.as_ref().map(text) {
            // Threads know their `local` objects in this way.
            Some("_thread") => true,
            // The standard library has caches of these, which show nobody what they lose.
            Some(module) => is_definition && is_standard(module),
            None => false,
        };
        if !is_private {
            self.require_exact_lifetimes();
        }
    }
}
