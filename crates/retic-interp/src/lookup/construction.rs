//! The plans for calling a class.

use retic_object::{ExceptionLayout, Function, Handle, Shape, Value, vm};
use rustpython_vm::builtins::PyType;
use rustpython_vm::{AsObject, Py};

use super::inheritance;
use super::resolve::{is_function, part};
use crate::runtime::engine;
use crate::runtime::plan::Plan;

pub(super) fn resolve_construct(class: &Py<PyType>) -> Option<Plan> {
    let names = &vm().ctx.names;
    if !is_called_plainly(class) {
        return None;
    }
    if class.fast_issubclass(vm().ctx.exceptions.base_exception_type) {
        return resolve_exception(class);
    }
    let types = &vm().ctx.types;
    let inherits = |base: &Py<PyType>, name| {
        class
            .get_attr(name)
            .zip(base.get_attr(name))
            .is_some_and(|(own, base)| own.is(&base))
    };
    let base = [types.list_type, types.dict_type, types.object_type]
        .into_iter()
        .find(|&base| class.fast_issubclass(base))?;
    if !inherits(base, names.__new__) {
        let is_ordinary = class.heaptype_ext.is_some() && !class.fast_issubclass(types.type_type);
        return python_new(class).filter(|_| is_ordinary).map(Plan::New);
    }
    let initializer = match class.get_attr(names.__init__).filter(is_function) {
        Some(function) => Value::of(&function),
        None => inherits(base, names.__init__).then_some(Value::NULL)?,
    };
    if base.is(types.object_type) {
        return inheritance::allocates_plainly(class).then(|| allocation(class, initializer))?;
    }
    (class.heaptype_ext.is_some() && class.slots.del.load().is_none())
        .then_some(Plan::Container { initializer })
}

pub(super) fn allocation(class: &Py<PyType>, initializer: Value) -> Option<Plan> {
    let pool = Shape::for_new_instance(class)?.pool();
    if class.slots.del.load().is_some() {
        engine().require_exact_lifetimes();
    }
    Some(Plan::Construct { pool, initializer })
}

/// The `__new__` of a class, if that is written in Python.
pub fn python_new(class: &Py<PyType>) -> Option<Value> {
    let found = class.get_attr(vm().ctx.names.__new__)?;
    let function = part(&found, vm().ctx.types.staticmethod_type, "__func__").unwrap_or(found);
    is_function(&function).then(|| Value::of(&function))
}

fn resolve_exception(class: &Py<PyType>) -> Option<Plan> {
    let name = vm().ctx.names.__init__;
    let found = class
        .get_attr(name)
        .filter(|_| has_plain_instances(class))?;
    let initializer = Value::of(&found);
    if is_function(&found) {
        return (Function::expect(&initializer).code().arg_count > 0)
            .then_some(Plan::Exception { initializer });
    }
    let is_inherited = (class.mro.read().iter())
        .all(|base| base.heaptype_ext.is_none() || base.get_direct_attr(name).is_none());
    is_inherited.then_some(Plan::Exception {
        initializer: Value::NULL,
    })
}

/// The built-in classes whose instances hold nothing but their arguments.
fn plain_classes() -> [&'static Py<PyType>; 14] {
    let all = &vm().ctx.exceptions;
    [
        all.base_exception_type,
        all.exception_type,
        all.arithmetic_error,
        all.assertion_error,
        all.eof_error,
        all.index_error,
        all.key_error,
        all.lookup_error,
        all.not_implemented_error,
        all.overflow_error,
        all.runtime_error,
        all.type_error,
        all.value_error,
        all.zero_division_error,
    ]
}

/// Whether the instances of an exception class can be records.
fn has_plain_instances(class: &Py<PyType>) -> bool {
    let is_plain = |base: &Py<PyType>| match base.heaptype_ext {
        Some(_) => {
            base.get_direct_attr(vm().ctx.names.__new__).is_none() && base.slots.methods.is_empty()
        }
        None => {
            base.is(vm().ctx.types.object_type)
                || base.is(vm().ctx.exceptions.stop_iteration)
                || plain_classes().iter().any(|plain| plain.is(base))
        }
    };
    ExceptionLayout::get().is_some()
        && class.slots.member_count == 0
        && class.slots.del.load().is_none()
        && class.mro.read().iter().all(|base| is_plain(base))
}

/// Whether the metaclass leaves calls of the class to `type`.
pub fn is_called_plainly(class: &Py<PyType>) -> bool {
    let call = |class: &Py<PyType>| class.slots.call.load().map(|slot| slot as usize);
    call(class.class()) == call(vm().ctx.types.type_type)
}
