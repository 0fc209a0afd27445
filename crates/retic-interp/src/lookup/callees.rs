//! What the flow graph can say of a callee.

use std::cell::RefCell;

use retic_flow::{Function, Kind, Model, Target};
use retic_object::{Global, Handle, Method, Native, Value, heap, vm};
use rustc_hash::FxHashMap;
use rustpython_vm::builtins::{PyCode, PyStr, PyType};
use rustpython_vm::types::PyTypeFlags;
use rustpython_vm::{Py, PyObject};

use crate::runtime::plan::{self, Access, Plan};
use crate::runtime::unit::Unit;

/// The subclasses of `dict` that are followed although their special methods are in Python, by module
/// and by how their methods' names start. Those methods give the dict to no other code.
const TRUSTED: [(&str, &str); 2] = [
    ("collections", "Counter."),
    ("collections._defaultdict", "defaultdict."),
];

/// Callable attributes with special names that a class only calls with an instance that has escaped, if at all.
const HARMLESS_SPECIALS: [&str; 7] = [
    "__copy__",
    "__annotate_func__",
    "__annotate__",
    "__class_getitem__",
    "__dict__",
    "__init_subclass__",
    "__weakref__",
];

#[derive(Default)]
pub(crate) struct State {
    /// The native callables that have models, which are kept alive.
    natives: RefCell<FxHashMap<Value, Model>>,
    /// By the version of a class.
    containers: RefCell<FxHashMap<u32, Option<Kind>>>,
}

pub(crate) static CALLEES: Global<State> = Global::unset();

/// Whether code is that of a method which the rules for containers take on trust.
pub(crate) fn is_trusted(code: &PyCode) -> bool {
    let (origin, name) = (
        retic_bytecode::origin_name(code).as_bytes(),
        code.qualname.as_bytes(),
    );
    (TRUSTED.iter())
        .any(|(module, start)| origin == module.as_bytes() && name.starts_with(start.as_bytes()))
}

pub(crate) fn followed(function: Value) -> Option<&'static Function> {
    Unit::of(retic_object::Function::of(&function)?.code())
        .ok()?
        .flow
        .get()
}

/// What a call of this callee does. `arguments` does not have the names of any keywords.
pub(crate) fn target_of(callee: Value, arguments: &[Value], has_keywords: bool) -> Option<Target> {
    let classes = &heap().classes;
    if callee.class() == classes.function {
        return followed(callee)
            .map(Target::Function)
            .or_else(|| shortcut(callee));
    }
    if let Some(method) = Method::of(&callee) {
        return followed(method.function()).map(Target::Bound);
    }
    match callee.downcast::<PyType>() {
        Some(class) if class.heaptype_ext.is_none() => native_class(class),
        Some(class) => construction(class, arguments, has_keywords),
        None => native_function(callee).map(Target::Model),
    }
}

/// The model of a standard Python function, which holds for as long as its helper does the work.
fn shortcut(function: Value) -> Option<Target> {
    let code = retic_object::Function::of(&function)?.code();
    Unit::of(code).ok()?.shortcut.get()?;
    Model::find(
        retic_bytecode::origin_name(code).to_str()?,
        code.qualname.to_str()?,
    )
    .map(Target::Model)
}

fn module_of(object: &PyObject) -> Option<String> {
    let name = object.get_attr("__module__", vm()).ok()?;
    Some(name.downcast_ref::<PyStr>()?.to_str()?.to_owned())
}

fn native_class(class: &Py<PyType>) -> Option<Target> {
    let name = class.name();
    let is_candidate = &*name == "deque" || Model::is_named(&name);
    if !is_candidate || !class.slots.flags.has_feature(PyTypeFlags::IMMUTABLETYPE) {
        return None;
    }
    match (module_of(Value::of(class).object())?.as_str(), &*name) {
        ("collections", "deque") => Some(Target::Container(Value::of(class), Kind::Deque)),
        (module, name) => Model::find(module, name).map(Target::Model),
    }
}

fn native_function(callee: Value) -> Option<Model> {
    let native = Native::of(callee).filter(|native| Model::is_named(native.name()))?;
    let natives = &CALLEES.get().natives;
    if let Some(&model) = natives.borrow().get(&callee) {
        return Some(model);
    }
    let owner = if callee.class() == heap().classes.descriptor {
        let class = callee.object().get_attr("__objclass__", vm()).ok()?;
        class.downcast_ref::<PyType>()?.name().to_string()
    } else if (native.receiver_in(callee)).is_none_or(|it| it.class() == heap().classes.module) {
        module_of(callee.object())?
    } else {
        return None;
    };
    let model = Model::find(&owner, native.name())?;
    natives.borrow_mut().insert(callee.retain().leak(), model);
    Some(model)
}

fn construction(class: &Py<PyType>, arguments: &[Value], has_keywords: bool) -> Option<Target> {
    let (own, names) = (Value::of(class), &vm().ctx.names);
    let is_inherited = |name| super::plan(own, name, Access::Special) == Plan::OfBuiltin;
    match super::plan(own, names.__init__, Access::Construct) {
        Plan::Construct { initializer, .. } => Some(Target::Construct(own, followed(initializer))),
        Plan::Exception { initializer } => Some(Target::Raise(own, followed(initializer))),
        Plan::NamedTuple { constructor, .. }
            if is_inherited(names.__getitem__) && is_inherited(names.__iter__) =>
        {
            Some(Target::NamedTuple(
                own,
                Value::of(retic_object::Function::of(&constructor)?.code()),
            ))
        }
        Plan::Container { initializer } if !has_keywords => {
            let mut containers = CALLEES.get().containers.borrow_mut();
            let kind = (*containers
                .entry(plan::version(own))
                .or_insert_with(|| container_kind(class)))?;
            let missing = match super::plan(own, names.__missing__, Access::Special) {
                Plan::Missing if initializer.is_null() => {
                    return Some(Target::Container(own, kind));
                }
                Plan::Method { function, .. } if !initializer.is_null() => function,
                _ => return None,
            };
            match (
                [&initializer, &missing]
                    .map(|it| retic_object::Function::of(it)?.code().qualname.to_str()),
                arguments,
            ) {
                ([Some("Counter.__init__"), Some("Counter.__missing__")], []) => {
                    Some(Target::DefaultDict(own, heap().classes.int))
                }
                (
                    [
                        Some("defaultdict.__init__"),
                        Some("defaultdict.__missing__"),
                    ],
                    &[factory],
                ) if makes_plain_value(factory) => Some(Target::DefaultDict(own, factory)),
                _ => None,
            }
        }
        _ => None,
    }
}

fn makes_plain_value(factory: Value) -> bool {
    let classes = &heap().classes;
    [
        classes.int,
        classes.float,
        classes.str,
        classes.list,
        classes.set,
        classes.dict,
    ]
    .contains(&factory)
}

/// The kind of a subclass of `list` or `dict`, if no special method of its own could give it away.
fn container_kind(class: &Py<PyType>) -> Option<Kind> {
    let is_harmless = |name: &str, attribute: Value| {
        let slots = &attribute.type_object().slots;
        let is_active = slots.call.load().is_some() || slots.descr_get.load().is_some();
        // `Counter` and `defaultdict` use these two as they would special methods.
        let is_special = name.starts_with("__") && name.ends_with("__")
            || ["update", "default_factory"].contains(&name);
        !is_active
            || !is_special
            || HARMLESS_SPECIALS.contains(&name)
            || retic_object::Function::of(&attribute)
                .map(retic_object::Function::code)
                .is_some_and(|code| is_trusted(code) && code.obj_name.as_bytes() == name.as_bytes())
    };
    let is_plain = |base: &Py<PyType>| match base.heaptype_ext {
        Some(_) => (base.attributes.read().iter()).all(|(name, attribute)| {
            is_harmless(name.to_str().unwrap_or_default(), Value::of(attribute))
        }),
        None => ["list", "dict", "object", "Generic"].contains(&&*base.name()),
    };
    let kind = if class.fast_issubclass(vm().ctx.types.list_type) {
        Kind::List
    } else {
        Kind::Dict
    };
    class
        .mro
        .read()
        .iter()
        .all(|base| is_plain(base))
        .then_some(kind)
}
