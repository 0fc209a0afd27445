//! What a pickle's opcodes do to objects: finding, making and filling them.

use retic_native::call;
use retic_object::{Instance, Value, vm};
use rustpython_vm::builtins::{PyDict, PyGetSet, PyList, PySet, PyStr, PyStrRef, PyTuple, PyType};
use rustpython_vm::function::{FuncArgs, PySetterValue};
use rustpython_vm::{AsObject, Py, PyObject, PyObjectRef, PyResult};

use super::{call_support, unpickling_error};

/// The module of this name, if it has been imported.
pub(super) fn loaded_module(name: &PyObject) -> Option<PyObjectRef> {
    let modules = vm()
        .sys_module
        .dict()
        .get_item_opt("modules", vm())
        .ok()??;
    let found = modules
        .downcast_ref::<PyDict>()?
        .get_item_opt(name, vm())
        .ok()?;
    found.filter(|module| !vm().is_none(module))
}

pub(super) fn follow_path(start: PyObjectRef, path: &Py<PyStr>) -> PyResult {
    if !path.as_bytes().contains(&b'.') {
        return start.get_attr(path, vm());
    }
    let mut names = path.as_wtf8().split(".".as_ref());
    names.try_fold(start, |owner, name| {
        owner.get_attr(&vm().ctx.new_str(name), vm())
    })
}

/// What `find_class` does unless it is overridden.
pub(super) fn find_global(
    mut names: [PyObjectRef; 2],
    protocol: u8,
    fixes_imports: bool,
) -> PyResult {
    let vm = vm();
    call_support("_audit_find_class", names.to_vec())?;
    if protocol < 3 && fixes_imports {
        let renamed = call_support("_renamed", (names[0].clone(), names[1].clone(), false))?;
        names = [renamed.get_item(&0, vm)?, renamed.get_item(&1, vm)?];
    }
    let [module_name, name] = names.map(|name| name.try_downcast::<PyStr>(vm));
    let (module_name, name): (PyStrRef, PyStrRef) = (module_name?, name?);
    // This also waits for a module that another thread is importing.
    vm.import(&module_name, 0)?;
    let missing = || vm.new_key_error(module_name.clone().into());
    let module = loaded_module(module_name.as_object()).ok_or_else(missing)?;
    match protocol {
        4.. => follow_path(module, &name),
        _ => module.get_attr(&name, vm),
    }
}

pub(super) fn apply(callable: &PyObject, arguments: &PyObject) -> PyResult {
    let arguments = arguments.downcast_ref::<PyTuple>();
    let arguments =
        arguments.ok_or_else(|| vm().new_type_error("argument list must be a tuple"))?;
    callable.call(arguments.to_vec(), vm())
}

/// `class.__new__(class, *positional, **named)`.
pub(super) fn allocate(
    class: PyObjectRef,
    positional: &PyObject,
    named: Option<PyObjectRef>,
) -> PyResult {
    let opcode = if named.is_some() {
        "NEWOBJ_EX"
    } else {
        "NEWOBJ"
    };
    let wrong = |part: &str, wanted: &str, given: &PyObject| {
        let class = given.class().slot_name();
        unpickling_error(format!(
            "{opcode} {part} argument must be a {wanted}, not {class}"
        ))
    };
    let class = class
        .downcast::<PyType>()
        .map_err(|other| wrong("class", "type", &other))?;
    let positional =
        (positional.downcast_ref::<PyTuple>()).ok_or_else(|| wrong("args", "tuple", positional))?;
    let mut arguments = FuncArgs::from(positional.to_vec());
    if let Some(named) = named {
        let named = named
            .downcast::<PyDict>()
            .map_err(|other| wrong("kwargs", "dict", &other))?;
        for (name, value) in named.items_vec() {
            arguments.kwargs.insert(name.try_into_value(vm())?, value);
        }
    }
    arguments.prepend_arg(class.clone().into());
    class
        .as_object()
        .get_attr(vm().ctx.names.__new__, vm())?
        .call(arguments, vm())
}

pub(super) fn append(target: &PyObject, items: Vec<PyObjectRef>) -> PyResult<()> {
    if let Some(list) = target.downcast_ref_if_exact::<PyList>(vm()) {
        let mut own = list.borrow_vec_mut();
        if own.is_empty() {
            *own = items
        } else {
            own.extend(items)
        }
        return Ok(());
    }
    match vm().get_attribute_opt(target.to_owned(), "extend")? {
        Some(extend) => call(&extend, [vm().ctx.new_list(items).as_object()]).map(drop),
        None => call_for_each(target, "append", items),
    }
}

fn call_for_each(target: &PyObject, method: &'static str, items: Vec<PyObjectRef>) -> PyResult<()> {
    let method = target.get_attr(method, vm())?;
    items
        .iter()
        .try_for_each(|item| call(&method, [item]).map(drop))
}

pub(super) fn add(target: &PyObject, items: Vec<PyObjectRef>) -> PyResult<()> {
    match target.downcast_ref::<PySet>() {
        Some(set) => items.into_iter().try_for_each(|item| set.add(item, vm())),
        None => call_for_each(target, "add", items),
    }
}

/// `items` has keys and values in turn.
pub(super) fn set_items(target: &PyObject, items: Vec<PyObjectRef>) -> PyResult<()> {
    let (pairs, []) = items.as_chunks() else {
        return Err(unpickling_error("odd number of items for SETITEMS"));
    };
    pairs
        .iter()
        .try_for_each(|[key, value]| retic_native::set_item(target, key, value))
}

/// Stores in an object's `__dict__`. Where the same is done by assigning to an attribute, it is
/// done so: an instance then keeps its attributes in its fields, where they are quick to reach.
fn set_in_dict(object: &PyObject, key: PyObjectRef, value: PyObjectRef) -> PyResult<()> {
    let (vm, class) = (vm(), object.class());
    let Some(name) = key.downcast_ref_if_exact::<PyStr>(vm) else {
        return object
            .get_attr(vm.ctx.names.__dict__, vm)?
            .set_item(&*key, value, vm);
    };
    let name = vm.ctx.intern_str(name.as_wtf8());
    let is_plain = Instance::of(&Value::of(object)).is_some()
        && (class.get_attr(vm.ctx.names.__dict__)).is_some_and(|it| it.downcastable::<PyGetSet>())
        && (class.get_attr(name)).is_none_or(|it| it.class().slots.descr_set.load().is_none());
    match vm
        .ctx
        .types
        .object_type
        .slots
        .setattro
        .load()
        .filter(|_| is_plain)
    {
        Some(set) => set(object, name, PySetterValue::Assign(value), vm),
        None => object
            .get_attr(vm.ctx.names.__dict__, vm)?
            .set_item(name, value, vm),
    }
}

/// Gives an object the state that `__getstate__` has taken from another.
pub(super) fn set_state(object: &PyObject, state: &PyObject) -> PyResult<()> {
    let vm = vm();
    if let Some(method) = vm.get_attribute_opt(object.to_owned(), vm.ctx.names.__setstate__)? {
        return call(&method, [state]).map(drop);
    }
    let (attributes, slots) = match state.downcast_ref::<PyTuple>().map(|pair| pair.as_slice()) {
        Some([attributes, slots]) => (&**attributes, &**slots),
        _ => (state, vm.ctx.none.as_object()),
    };
    let entries = |part: &PyObject, name: &str| match part.downcast_ref::<PyDict>() {
        Some(dict) => Ok(dict.items_vec()),
        None if vm.is_none(part) => Ok(Vec::new()),
        None => Err(unpickling_error(format!("{name} is not a dictionary"))),
    };
    for (key, value) in entries(attributes, "state")? {
        set_in_dict(object, key, value)?;
    }
    for (name, value) in entries(slots, "slot state")? {
        object.set_attr(name.try_to_ref::<PyStr>(vm)?, value, vm)?;
    }
    Ok(())
}
