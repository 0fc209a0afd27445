//! The back doors of the flow graph. Most of them end only the proofs that they touch.

use retic_object::{Function, Handle, Value, descendants, heap};
use rustpython_vm::Py;
use rustpython_vm::builtins::{PyCode, PyType};
use rustpython_vm::function::PySetterValue;

use crate::lookup::callees::is_trusted;
use crate::runtime::engine;
use crate::runtime::unit::Unit;

/// The attributes of a class on which it depends what checks its instances pass.
const IDENTITY: [&str; 4] = ["__bases__", "__module__", "__name__", "__qualname__"];

/// Ends what is known of a class's instances. `if_contained` spares all but containers.
fn distrust(class: Value, if_contained: bool) {
    let flows = &engine().flows;
    let has_containers = flows
        .inspect(|graph| graph.has_containers_of(class))
        .flatten();
    if has_containers.is_some_and(|has_containers| has_containers || !if_contained) {
        flows.change(|graph| graph.distrust(class));
    }
}

/// Must come before an attribute of a class is assigned, or deleted with a null value.
pub(super) fn before_changing_class(class: &Py<PyType>, name: &str, value: Value) {
    // `copyreg` keeps a note in each class that it pickles.
    if engine().flows.is_on() && name != "__slotnames__" {
        let is_harmless_to_checks = !value.is_null() && !IDENTITY.contains(&name);
        for class in descendants(class) {
            distrust(Value::of(&class), is_harmless_to_checks);
        }
    }
}

/// Must come before a getset descriptor of this name is assigned.
pub(super) fn before_setting(object: Value, name: &str, value: &PySetterValue) {
    let flows = &engine().flows;
    if !flows.is_on() {
        return;
    }
    let is_function = object.class() == heap().classes.function;
    match (name, object.downcast::<PyType>()) {
        ("__class__", _) => distrust(object.class(), false),
        (_, Some(class)) if IDENTITY.contains(&name) => {
            before_changing_class(class, name, Value::NULL)
        }
        ("__defaults__", _) if is_function => {
            flows.disown(Function::expect(&object).code());
            before_meddling(Function::expect(&object).code(), "__defaults__ is assigned");
        }
        ("__code__", _) if is_function => {
            // Links have handed containers to the old code.
            if is_followed(Function::expect(&object).code()) {
                flows.withdraw(|| {
                    format!(
                        "__code__ of {} is assigned",
                        Function::expect(&object).code().qualname
                    )
                });
            }
            before_meddling(Function::expect(&object).code(), "__code__ is assigned");
            if let PySetterValue::Assign(code) = value {
                code.downcast_ref().inspect(|code| flows.disown(code));
            }
        }
        _ => {}
    }
}

fn is_followed(code: &Py<PyCode>) -> bool {
    Unit::existing(code).is_some_and(|unit| unit.flow.get().is_some())
}

/// The methods of `defaultdict` and `Counter` are given containers that have not escaped.
fn before_meddling(code: &Py<PyCode>, what: &str) {
    if is_trusted(code) {
        engine()
            .flows
            .withdraw(|| format!("{what} in {}", code.qualname));
    }
}

/// Must come before the variables of a frame are read.
pub(crate) fn before_reading_variables(code: &Py<PyCode>) {
    before_meddling(code, "variables are read");
    if let Some(function) = Unit::existing(code).and_then(|unit| unit.flow.get()) {
        engine()
            .flows
            .change(|graph| graph.expose_variables(function));
    }
}

/// Must come before a variable of a frame is assigned.
pub(crate) fn before_assigning_variable(code: &Py<PyCode>) {
    before_meddling(code, "a variable is assigned");
    if is_followed(code) {
        engine().flows.withdraw(|| {
            format!(
                "a variable of {} is assigned through its frame",
                code.qualname
            )
        });
    }
}
