//! The heap against simple models, with the host as the judge of what the engine builds.

mod collector;
mod handles;
mod pools;
mod tables;
mod values;

use std::panic::{AssertUnwindSafe, catch_unwind};

use retic_object::{Owned, Value, vm};
use rustpython_vm::compiler::Mode;

fn with_vm(test: impl FnOnce() + Send + 'static) {
    let start = |vm| {
        retic_object::start(vm).expect("the host has the known layout");
        retic_object::verify_collections();
    };
    retic_testing::with_host(start, test);
}

/// What the host makes of an expression.
fn evaluate(expression: &str) -> Owned {
    let code = vm().compile(expression, Mode::Eval, "<test>".into());
    let scope = vm().new_scope_with_builtins();
    let result = vm().run_code_obj(code.expect("valid syntax"), scope);
    result.expect("it raises nothing").into()
}

/// The host's `repr`.
fn shown(value: Value) -> String {
    let text = value.to_object().repr(vm());
    text.expect("it raises nothing").to_string()
}

/// Has the host call a method.
fn call(object: Value, method: &str, arguments: &[Value]) -> Owned {
    let arguments: Vec<_> = arguments.iter().map(|it| it.to_object()).collect();
    let result = vm().call_method(&object.to_object(), method, arguments);
    result.expect("it raises nothing").into()
}

fn references(object: Value) -> usize {
    object.object().strong_count()
}

fn panics(action: impl FnOnce()) -> bool {
    catch_unwind(AssertUnwindSafe(action)).is_err()
}
