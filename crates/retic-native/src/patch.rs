//! Changing the host's classes, which stay the same objects.

pub use retic_interp::locate;
use retic_interp::registry::given::Given;
pub use retic_interp::runtime::natives::provide;
use retic_object::{Native, Value, vm, wrap_native};
use rustpython_vm::builtins::{PyType, PyTypeRef};
use rustpython_vm::function::{FuncArgs, IntoPyNativeFn};
use rustpython_vm::{AsObject, Py, PyObjectRef, PyResult, VirtualMachine};

use crate::arguments::Arguments;
use crate::class::wrong_receiver;

/// The slot behind `__new__`.
pub type New = fn(PyTypeRef, FuncArgs, &VirtualMachine) -> PyResult;

/// Makes a class call `$hook(original, class, arguments)` for `__new__`.
#[macro_export]
macro_rules! hook_new {
    ($class:expr, $hook:expr) => {
        retic_object::hook_slot!($class, new, |original,
                                               class: rustpython_vm::builtins::PyTypeRef,
                                               given: rustpython_vm::function::FuncArgs,
                                               _vm: &rustpython_vm::VirtualMachine|
         -> rustpython_vm::PyResult {
            $hook(original, class, given)
        })
    };
}

/// The body that a native function or method has now.
pub fn native(module: &'static str, path: &'static str) -> Native {
    Native::of(Value::of(&locate(module, path))).expect("it is native")
}

/// Gives one of the host's native modules a function that it lacks.
pub fn add_function<Kind>(
    module: &'static str,
    name: &'static str,
    body: impl IntoPyNativeFn<Kind>,
) {
    provide(module, name, vm().new_function(name, body));
}

/// Warns from the Python code that is running, which the host's own natives cannot find.
pub fn warn(category: &Py<PyType>, message: &str) -> PyResult<()> {
    let warned = locate("_warnings", "warn").call((message, category.to_owned()), vm());
    warned.map(drop)
}

/// Makes a native method call `wrapper`, which gets what it was before.
pub fn wrap_method(
    class: &Py<PyType>,
    name: &'static str,
    wrapper: impl Fn(Native, FuncArgs) -> PyResult + 'static,
) {
    let method = class.get_direct_attr(vm().ctx.intern_str(name));
    let method = method.unwrap_or_else(|| panic!("the host's {} has no {name}", class.name()));
    wrap_native(&method, wrapper);
}

/// Takes the receiver of a method from its arguments.
fn take_receiver(class: &Py<PyType>, name: &str, given: &mut FuncArgs) -> PyResult {
    match given.take_positional() {
        Some(receiver) if receiver.fast_isinstance(class) => Ok(receiver),
        other => Err(wrong_receiver(class, name, other.as_deref())),
    }
}

/// The receiver of a declared method, which is an instance of its class, and the other arguments.
pub fn split_receiver(given: Given) -> PyResult<(PyObjectRef, Arguments)> {
    let (name, mut arguments) = (given.builtin.name(), given.to_host());
    let receiver = take_receiver(given.owner.as_class(), name, &mut arguments)?;
    Ok((receiver, Arguments::new(name, arguments)))
}

/// Gives a class a method, or another body for one that it has. That gets an instance of the class.
pub fn set_method(
    class: &'static Py<PyType>,
    name: &'static str,
    body: impl Fn(PyObjectRef, Arguments) -> PyResult + 'static,
) {
    let method = move |mut given: FuncArgs| {
        let receiver = take_receiver(class, name, &mut given)?;
        body(receiver, Arguments::new(name, given))
    };
    let interned = vm().ctx.intern_str(name);
    match class.get_direct_attr(interned) {
        Some(old) => wrap_native(&old, move |_, given| method(given)),
        None => class.set_attr(interned, vm().new_method(name, class, method).into()),
    }
}
