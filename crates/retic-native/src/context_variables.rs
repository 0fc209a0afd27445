//! Lets native code keep the value of a context variable until that may have changed.

use std::cell::Cell;

use retic_object::wrap_native;

use crate::patch::locate;

thread_local! {
    static VERSION: Cell<u64> = const { Cell::new(0) };
}

/// While this stays the same, so does every context variable.
#[inline]
pub fn version() -> u64 {
    VERSION.get()
}

/// Must be called when another of Python's threads takes its turn.
pub fn note_change() {
    VERSION.set(version() + 1);
}

/// Must come after any wrapper that may run without calling the method that it wraps.
pub fn watch() {
    for path in ["Context.run", "ContextVar.set", "ContextVar.reset"] {
        wrap_native(&locate("_contextvars", path), |original, given| {
            note_change();
            let result = original.call(given);
            note_change();
            result
        });
    }
}
