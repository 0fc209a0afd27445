//! Variables that live in mappings, and imports.

use retic_bytecode::{Delegated, Reg, variable_name};
use retic_object::{ClosureCell, Function, Handle, Name, Owned, Tuple, Value, heap, vm};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyCode};
use rustpython_vm::bytecode::{Arg, Instruction};
use rustpython_vm::{AsObject, PyResult};

use super::delegate;
use crate::calls::call::call;
use crate::runtime::engine;

/// The mapping that holds the variables of the running class body, module or `exec`.
pub(super) fn namespace() -> Value {
    let frame = engine().stack.current.get().expect("a frame is running");
    Some(frame.namespace.get())
        .filter(|namespace| !namespace.is_null())
        .unwrap_or(*frame.function().globals())
}

fn undefined(name: Name) -> PyBaseExceptionRef {
    vm().new_name_error(format!("name '{name}' is not defined"), name.to_owned())
}

fn is_key_error(error: &PyBaseExceptionRef) -> bool {
    error.fast_isinstance(vm().ctx.exceptions.key_error)
}

fn look_in(mapping: Value, name: Name) -> PyResult<Option<Owned>> {
    (engine().watchers.check_builtins)();
    if mapping.class() == heap().classes.dict {
        return Ok(mapping
            .cast::<rustpython_vm::builtins::PyDict>()
            .get_item_opt(name, vm())?
            .map(Owned::from));
    }
    match mapping.to_object().get_item(name, vm()) {
        Err(error) if is_key_error(&error) => Ok(None),
        found => found.map(|value| Some(value.into())),
    }
}

pub(super) fn get_global(function: Value, name: Name) -> PyResult<Owned> {
    let function = Function::expect(&function);
    match look_in(*function.globals(), name)? {
        Some(value) => Ok(value),
        None => look_in(function.builtins(), name)?.ok_or_else(|| undefined(name)),
    }
}

pub(super) fn class_builder(function: Value) -> PyResult<Owned> {
    let name = vm().ctx.intern_str("__build_class__");
    look_in(Function::expect(&function).builtins(), name)?
        .ok_or_else(|| vm().new_name_error(format!("{name} not found"), name.to_owned()))
}

/// Looks in a mapping, and then in a cell or, if that is null, the globals.
pub(super) fn get_from(
    mapping: Value,
    function: Value,
    name: Name,
    cell: Value,
) -> PyResult<Owned> {
    match look_in(mapping, name)? {
        Some(value) => Ok(value),
        None if !ClosureCell::is_exact(cell) => get_global(function, name),
        None => Some(ClosureCell::expect(&cell).get().retain())
            .filter(|value| !value.value().is_null())
            .ok_or_else(|| unbound_free(name)),
    }
}

pub(super) fn set(mapping: Value, name: Name, value: Value) -> PyResult<()> {
    mapping.object().set_item(name, value.to_object(), vm())
}

pub(super) fn delete(mapping: Value, name: Name) -> PyResult<()> {
    mapping.object().del_item(name, vm()).map_err(|error| {
        if is_key_error(&error) {
            undefined(name)
        } else {
            error
        }
    })?;
    engine().tier.get().inspect(|tier| (tier.discard_stale)());
    Ok(())
}

fn unbound_free(name: Name) -> PyBaseExceptionRef {
    let message = format!(
        "cannot access free variable '{name}' where it is not associated with a value in enclosing scope"
    );
    vm().new_name_error(message, name.to_owned())
}

pub(super) fn unbound(code: &PyCode, register: usize) -> PyBaseExceptionRef {
    let index = register - Reg::FIRST_VARIABLE.index();
    let name = variable_name(code, index).unwrap_or(Value::intern("?").as_name());
    if index + code.freevars.len() >= code.localspluskinds.len() {
        return unbound_free(name);
    }
    let message =
        format!("cannot access local variable '{name}' where it is not associated with a value");
    vm().new_exception_msg(
        vm().ctx.exceptions.unbound_local_error.to_owned(),
        message.into(),
    )
}

pub(super) fn import(function: Value, name: Value, level: Value, wanted: Value) -> PyResult<Owned> {
    let function = Function::expect(&function);
    let importer = look_in(function.builtins(), vm().ctx.names.__import__)?;
    let importer = importer
        .ok_or_else(|| vm().new_import_error("__import__ not found", name.as_name().to_owned()))?;
    let is_function = function
        .code()
        .flags
        .contains(rustpython_vm::bytecode::CodeFlags::OPTIMIZED);
    let variables = if is_function {
        Value::none()
    } else {
        namespace()
    };
    call(
        importer.value(),
        &[name, *function.globals(), variables, wanted, level],
        Value::NULL,
    )
    .inspect_err(|error| rustpython_vm::import::remove_importlib_frames(vm(), error))
}

pub(super) fn import_from(function: Value, module: Value, name: Name) -> PyResult<Owned> {
    if let Some(value) = vm().get_attribute_opt(module.to_object(), name)? {
        return Ok(value.into());
    }
    // The host knows about submodules, and how to explain circular imports.
    let instruction = Delegated {
        opcode: Instruction::ImportFrom {
            namei: Arg::marker(),
        }
        .into(),
        argument: 0,
        inputs: 1,
        outputs: 1,
    };
    let results = delegate::run(instruction, function, Some(name), &[module])?;
    Ok(Tuple::expect(&results).items()[0].retain())
}

/// Gives an `AttributeError` its `name` and `obj`, which the host does for no subclass.
#[cold]
pub fn tell_what_is_missing(error: &PyBaseExceptionRef, owner: Value, name: Value) {
    let (vm, error) = (vm(), rustpython_vm::AsObject::as_object(error));
    let base = vm.ctx.exceptions.attribute_error;
    let is_subclass =
        Value::of(error).class() != Value::of(base) && error.class().fast_issubclass(base);
    let is_unset = |field| error.get_attr(field, vm).is_ok_and(|it| vm.is_none(&it));
    if is_subclass && is_unset("name") && is_unset("obj") {
        // A subclass that refuses them keeps its own error.
        error.set_attr("name", name.to_object(), vm).ok();
        error.set_attr("obj", owner.to_object(), vm).ok();
    }
}
