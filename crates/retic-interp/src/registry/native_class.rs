//! The protocols of native classes that the interpreter does not know by itself.

use std::cell::RefCell;

use retic_object::{Field, Global, Owned, PartialLayout, Value};
use rustc_hash::FxHashMap;
use rustpython_vm::PyResult;

use crate::observer::paths::DirectPath;
use crate::runtime::helper::Helper;

/// How the instances of a class are called.
#[derive(Clone, Copy)]
pub enum Calling {
    /// By a helper that takes the instance and one argument, and may decline.
    Helper(&'static Helper),
    /// They hold a callable and some of its arguments.
    Partial(&'static PartialLayout),
    Wrapper(&'static Wrapper),
}

/// An engine's record that does something around the calls of a function, and binds as that would. The
/// machine calls the function from the caller's own frame, so recursion costs no extra depth.
pub struct Wrapper {
    pub function: Field,
    /// Gives the result, or null if the function must be called. In that case it has had no effect.
    pub before: &'static DirectPath,
    /// Comes once it is certain that the function will be called, and makes no test. Gives a state.
    pub begin: &'static DirectPath,
    /// Gets the state and the result. Gives something for the machine to drop.
    pub after: &'static DirectPath,
    /// The general case of that, which also gets the instance first.
    pub after_generally: fn(Value, Value, Value) -> PyResult<()>,
    /// The general case of the whole call, with the arguments of [`crate::call`].
    pub call: fn(Value, &[Value], Value) -> PyResult<Owned>,
}

/// How a loop goes through a sequence that must not change meanwhile.
#[derive(Clone, Copy)]
pub struct Iteration {
    /// How often it has been changed.
    pub changes: &'static Helper,
    /// Its length, or a negative number if it has been changed more often than the count it is given.
    pub unchanged_length: &'static Helper,
    /// The item at an index that is within the length.
    pub item: &'static Helper,
}

/// The direct paths for instances of exactly one class.
#[derive(Default)]
pub struct NativeClass {
    pub calling: Option<Calling>,
    /// Gives an int, which is negative if it declines.
    pub length: Option<&'static Helper>,
    /// Takes a key, and may decline.
    pub get_item: Option<&'static Helper>,
    /// Takes an index and a value, and says whether it could.
    pub set_item: Option<&'static Helper>,
    pub iteration: Option<Iteration>,
    /// The message for a loop over one that has been changed. This holds for subclasses too.
    pub changed_message: Option<&'static str>,
    /// By name, the helpers that give attributes.
    pub attributes: Vec<(&'static str, &'static Helper)>,
    /// Whether the class takes type parameters, and its instances no attributes.
    pub is_generic_container: bool,
    /// The index that an instance takes from a tuple that it is called with, if that is all it does.
    pub taken_index: Option<fn(Value) -> Option<u16>>,
}

pub(crate) static NATIVE_CLASSES: Global<RefCell<FxHashMap<Value, &'static NativeClass>>> =
    Global::unset();

/// This must come before the class has any instance that the engine has seen.
pub fn register(class: Value, protocols: NativeClass) {
    NATIVE_CLASSES
        .get()
        .borrow_mut()
        .insert(class.retain().leak(), Box::leak(Box::new(protocols)));
}

#[inline]
pub fn of(class: Value) -> Option<&'static NativeClass> {
    NATIVE_CLASSES.get().borrow().get(&class).copied()
}

#[inline]
pub(crate) fn wrapper(class: Value) -> Option<&'static Wrapper> {
    match of(class)?.calling? {
        Calling::Wrapper(wrapper) => Some(wrapper),
        _ => None,
    }
}
