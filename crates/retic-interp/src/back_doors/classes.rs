//! Classes that do more than inference has seen: hooks that `isinstance` hands its subject to, and
//! dataclasses whose fields are not those of their source. Also which class a statement has made,
//! since its name may come to mean another.

use std::cell::RefCell;

use retic_object::{Dict, Function, Handle, Owned, Value, hook_slot, vm};
use retic_types::ClassName;
use rustc_hash::FxHashMap;
use rustpython_vm::builtins::{PyCode, PyDict, PyStr, PyType, PyTypeRef};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{Py, PyObjectRef, PyResult, VirtualMachine};

use super::requester::Requester;
use super::{Watched, doors, entry, revoke};
use crate::runtime::natives::wrap;
use crate::runtime::unit::Unit;
use crate::runtime::{checks, engine};

const HOOKS: [&str; 3] = ["__instancecheck__", "__subclasscheck__", "__subclasshook__"];

#[derive(Default)]
pub(super) struct State {
    /// The code of hooks that inference does not know of, until it first runs.
    hooks: RefCell<FxHashMap<Value, Owned>>,
    pub dataclasses: RefCell<Vec<(ClassName, Vec<String>)>>,
}

/// Must be told of all code before it first runs.
pub(crate) fn before_first_run(code: &Py<PyCode>) {
    if doors()
        .classes
        .hooks
        .borrow()
        .contains_key(&Value::of(code))
    {
        revoke(format_args!("{} may be given any object", code.qualname));
    }
}

fn note_hook(name: &str, hook: Value) {
    let inner = (hook.class() == Value::of(vm().ctx.types.classmethod_type))
        .then(|| hook.object().get_attr("__func__", vm()).ok());
    let inner = inner.flatten();
    let function = inner.as_ref().map_or(hook, Value::of);
    let code = Function::of(&function).map(Function::code);
    let is_known = code.map_or_else(
        || Requester::now().is_some_and(|it| it.is_standard()),
        |code| {
            vm().state
                .frozen
                .contains_key(retic_bytecode::origin_name(code).as_str())
                || engine().checks.covers(code) && HOOKS.contains(&code.obj_name.as_str())
        },
    );
    match code.filter(|code| Unit::existing(code).is_none()) {
        _ if is_known => {}
        Some(code) => drop(
            doors()
                .classes
                .hooks
                .borrow_mut()
                .insert(Value::of(code), Value::of(code).retain()),
        ),
        None => revoke(format_args!("{name} is defined")),
    }
}

/// The names of the real fields in a class's `__dataclass_fields__`.
fn real_fields(fields: Value) -> Option<Vec<String>> {
    let kind = |field: &PyObjectRef| {
        field
            .get_attr("_field_type", vm())?
            .get_attr("name", vm())?
            .str(vm())
    };
    let mut names = Vec::new();
    for (name, field) in fields.downcast::<PyDict>()?.items_vec() {
        if kind(&field).ok()?.as_bytes() == b"_FIELD" {
            names.push(name.downcast_ref::<PyStr>()?.to_string());
        }
    }
    Some(names)
}

fn confirm_fields(class: &Py<PyType>, fields: Value) {
    let is_it = |name: &ClassName| checks::has_name(class, name);
    let dataclasses = doors().classes.dataclasses.borrow();
    let expected: Vec<_> = dataclasses.iter().filter(|(name, _)| is_it(name)).collect();
    if !expected.is_empty()
        && real_fields(fields).is_none_or(|real| expected.iter().all(|(_, own)| *own != real))
    {
        revoke(format_args!(
            "the fields of {} are not those of its source",
            class.name()
        ));
    }
}

/// Must come before an attribute of a class is assigned, or deleted with a null value.
pub(super) fn before_setting(class: &Py<PyType>, name: &Py<PyStr>, value: Value) {
    match name
        .to_str()
        .filter(|_| doors().is_watching() && !value.is_null())
    {
        Some("__dataclass_fields__") => confirm_fields(class, value),
        Some(name) if HOOKS.contains(&name) => note_hook(name, value),
        _ => {}
    }
}

/// The `class` statement of the program that has this body.
fn statement_of(body: Value) -> Option<ClassName> {
    let body = Function::of(&body).filter(|body| engine().checks.covers(body.code()))?;
    Some(ClassName {
        module: Watched::of_globals(*body.globals())?.name.into(),
        qualname: body.code().qualname.to_string(),
    })
}

/// A class has been made from the namespace of the dataclass that has these fields.
fn note_copy(class: Value, fields: Value) {
    let name = vm().ctx.intern_str("__dataclass_fields__");
    let is_original = |other: Value| {
        let own = other
            .downcast::<PyType>()
            .and_then(|other| other.get_direct_attr(name));
        own.is_some_and(|own| Value::of(&own) == fields)
    };
    if Requester::now().is_some_and(|it| it.is_in("dataclasses")) {
        engine().checks.replace_class(is_original, class);
    }
}

pub(super) fn install() {
    hook_slot!(vm().ctx.types.type_type, new, |original,
                                               class: PyTypeRef,
                                               arguments: FuncArgs,
                                               vm: &VirtualMachine|
     -> PyResult {
        let namespace = arguments
            .args
            .get(2)
            .and_then(|it| it.downcast_ref::<PyDict>());
        for namespace in namespace.filter(|_| doors().is_watching()).iter() {
            for name in HOOKS {
                let hook = Dict::from_host(namespace).get(Value::intern(name));
                (!hook.is_null()).then(|| note_hook(name, hook));
            }
        }
        let fields = namespace.map(|namespace| entry(Value::of(namespace), "__dataclass_fields__"));
        let made = original(class, arguments, vm)?;
        if let Some(fields) = fields.filter(|fields| !fields.is_null()) {
            note_copy(Value::of(&made), fields);
        }
        Ok(made)
    });
    wrap("builtins", "__build_class__", |original, arguments| {
        let statement = arguments
            .args
            .first()
            .and_then(|body| statement_of(Value::of(body)));
        let made = original.call(arguments)?;
        if let Some(statement) = statement {
            engine().checks.define_class(&statement, Value::of(&made));
        }
        Ok(made)
    });
}
