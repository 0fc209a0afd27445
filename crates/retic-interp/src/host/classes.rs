//! The `class` statement, with its body run by the engine.

use retic_object::{ClosureCell, Function, Handle, Tuple, Value, heap, vm};
use rustpython_vm::builtins::{PyFunction, PyStrRef, PyTuple, PyTupleRef, PyType};
use rustpython_vm::function::{FuncArgs, KwArgs, PosArgs};
use rustpython_vm::{AsObject, PyObjectRef, PyRef, PyResult};

use crate::calls::call::call_function;
use crate::runtime::natives::wrap;

/// Replaces each base that is not a class by its `__mro_entries__`.
fn resolve_bases(written: &PyTupleRef) -> PyResult<PyTupleRef> {
    let (vm, mut bases, mut changed) = (vm(), Vec::new(), false);
    for base in written.iter() {
        let entries = if base.downcastable::<PyType>() {
            None
        } else {
            vm.get_attribute_opt(base.clone(), "__mro_entries__")?
        };
        match entries {
            Some(entries) => {
                let entries = entries.call((written.clone(),), vm)?.downcast::<PyTuple>();
                bases.extend(
                    entries
                        .map_err(|_| vm.new_type_error("__mro_entries__ must return a tuple"))?
                        .iter()
                        .cloned(),
                );
                changed = true;
            }
            None => bases.push(base.clone()),
        }
    }
    Ok(if changed {
        vm.ctx.new_tuple(bases)
    } else {
        written.clone()
    })
}

/// The most derived of the declared metaclass and those of the bases.
fn choose_metaclass(declared: Option<PyObjectRef>, bases: &PyTupleRef) -> PyResult {
    let first = declared.unwrap_or_else(|| {
        bases
            .first()
            .map_or(vm().ctx.types.type_type, |base| base.class())
            .to_owned()
            .into()
    });
    let Some(first) = first.downcast_ref::<PyType>() else {
        return Ok(first);
    };
    let winner =
        bases
            .iter()
            .map(|base| base.class())
            .try_fold(first, |winner, other| match winner.fast_issubclass(other) {
                true => Some(winner),
                false => other.fast_issubclass(winner).then_some(other),
            });
    winner.map(|winner| winner.to_owned().into()).ok_or_else(|| {
        vm().new_type_error("metaclass conflict: the metaclass of a derived class must be a (non-strict) subclass of the metaclasses of all its bases")
    })
}

fn build_class(arguments: FuncArgs) -> PyResult {
    let vm = vm();
    let (body, name, written, mut keywords): (PyRef<PyFunction>, PyStrRef, PosArgs, KwArgs) =
        arguments.bind(vm)?;
    let written = vm.ctx.new_tuple(written.into_vec());
    let bases = resolve_bases(&written)?;
    let metaclass = choose_metaclass(keywords.pop_kwarg("metaclass"), &bases)?;
    let mut leading: Vec<PyObjectRef> = vec![name.clone().into(), bases.clone().into()];
    let namespace = match vm.get_attribute_opt(metaclass.clone(), "__prepare__")? {
        Some(prepare) => prepare.call(FuncArgs::new(leading.clone(), keywords.clone()), vm)?,
        None => vm.ctx.new_dict().into(),
    };
    if !namespace.class().has_attr(vm.ctx.names.__getitem__) {
        let owner = metaclass
            .downcast_ref::<PyType>()
            .map_or("<metaclass>".into(), |class| class.name().to_string());
        return Err(vm.new_type_error(format!(
            "{owner}.__prepare__() must return a mapping, not {}",
            namespace.class().name()
        )));
    }

    // The compiler passes a generic class's parameters on its body, which reads them by this name.
    let parameters = Function::expect(&Value::of(&body)).type_parameters();
    let parameters =
        (!Tuple::expect(&parameters).items().is_empty()).then(|| parameters.to_object());
    parameters
        .iter()
        .try_for_each(|parameters| namespace.set_item(".type_params", parameters.clone(), vm))?;
    let cell = call_function(Value::of(&body), &[], &[], Value::of(&namespace))?;
    parameters
        .iter()
        .try_for_each(|_| namespace.del_item(".type_params", vm))?;
    if !bases.is(&written) {
        namespace.set_item("__orig_bases__", written.into(), vm)?;
    }
    leading.push(namespace);
    let class = metaclass.call(FuncArgs::new(leading, keywords), vm)?;
    if let Some(parameters) = parameters {
        class.set_attr("__type_params__", parameters.clone(), vm)?;
        class.set_attr("__parameters__", parameters, vm)?;
    }

    if cell.value().class() == heap().pools.cell.class() && class.downcastable::<PyType>() {
        let what = || {
            PyResult::Ok(format!(
                "defining {} as {}",
                name.as_object().repr(vm)?,
                class.repr(vm)?
            ))
        };
        match ClosureCell::expect(&cell).get() {
            Value::NULL => {
                return Err(vm.new_runtime_error(format!(
                    "__class__ not set {}. Was __classcell__ propagated to type.__new__?",
                    what()?
                )));
            }
            other if other != Value::of(&class) => {
                return Err(vm.new_type_error(format!(
                    "__class__ set to {} {}",
                    other.object().repr(vm)?,
                    what()?
                )));
            }
            _ => {}
        }
    }
    Ok(class)
}

pub(super) fn install() {
    // The host panics when it is asked for the name of a native class that is not interned.
    for class in retic_object::descendants(vm().ctx.types.object_type) {
        vm().ctx.intern_str(&*class.name());
    }
    wrap("builtins", "__build_class__", |_, arguments| {
        build_class(arguments)
    });
}
