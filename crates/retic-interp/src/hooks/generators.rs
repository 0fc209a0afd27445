//! The methods and attributes of the generator class, for generators that are ours.

use retic_object::{Value, getset_name, vm};
use rustpython_vm::builtins::{PyStr, PyStrRef, PyTraceback};
use rustpython_vm::function::{OptionalArg, PySetterValue};
use rustpython_vm::protocol::PyIterReturn;
use rustpython_vm::{AsObject, PyObject, PyObjectRef, PyResult, VirtualMachine};

use super::{hook_slot, wrap};
use crate::generator::{Generator, Outcome};

fn to_host(outcome: Outcome) -> PyIterReturn {
    match outcome {
        Outcome::Yielded(item) => PyIterReturn::Return(item.into_object()),
        Outcome::Returned(result) => {
            PyIterReturn::StopIteration(vm().option_if_none(result.into_object()))
        }
    }
}

fn to_result(outcome: Outcome) -> PyResult {
    match to_host(outcome) {
        PyIterReturn::Return(item) => Ok(item),
        PyIterReturn::StopIteration(result) => Err(vm().new_stop_iteration(result)),
    }
}

fn throw(
    generator: Generator,
    exception: PyObjectRef,
    value: OptionalArg,
    traceback: OptionalArg,
) -> PyResult {
    let vm = vm();
    if value.is_present() {
        let message = vm.new_pyobj("the (type, exc, tb) signature of throw() is deprecated, use the single-arg signature instead.");
        vm.import("warnings", 0)?.get_attr("warn", vm)?.call(
            (message, vm.ctx.exceptions.deprecation_warning.to_owned()),
            vm,
        )?;
    }
    let (value, traceback) = (value.unwrap_or_none(vm), traceback.unwrap_or_none(vm));
    if !vm.is_none(&traceback) && !traceback.downcastable::<PyTraceback>() {
        return Err(vm.new_type_error("throw() third argument must be a traceback object"));
    }
    generator
        .throw(vm.normalize_exception(exception, value, traceback)?)
        .and_then(to_result)
}

fn wrap_method(
    path: &'static str,
    method: fn(Generator, rustpython_vm::function::FuncArgs) -> PyResult,
) {
    wrap("_types", path, move |original, arguments| {
        match arguments.args.first().cloned() {
            Some(object) => match Generator::of(Value::of(&object)) {
                Some(generator) => method(generator, arguments),
                None => original.call(arguments),
            },
            None => original.call(arguments),
        }
    });
}

pub(super) fn install() {
    let types = &vm().ctx.types;
    wrap_method("GeneratorType.send", |generator, arguments| {
        let (_, value): (PyObjectRef, PyObjectRef) = arguments.bind(vm())?;
        generator.send(Value::of(&value)).and_then(to_result)
    });
    wrap_method("GeneratorType.throw", |generator, arguments| {
        let (_, exception, value, traceback): (PyObjectRef, _, _, _) = arguments.bind(vm())?;
        throw(generator, exception, value, traceback)
    });
    wrap_method("GeneratorType.close", |generator, arguments| {
        arguments.bind::<(PyObjectRef,)>(vm())?;
        Ok(generator.close()?.into_object())
    });
    hook_slot!(types.generator_type, iternext, |original,
                                                object: &PyObject,
                                                vm: &VirtualMachine|
     -> PyResult<
        PyIterReturn,
    > {
        crate::engine().advance_epoch();
        Generator::of(Value::of(object)).map_or_else(
            || original(object, vm),
            |generator| generator.send(Value::none()).map(to_host),
        )
    });
    hook_slot!(types.generator_type, del, |original,
                                           object: &PyObject,
                                           vm: &VirtualMachine|
     -> PyResult<()> {
        let Some(generator) = Generator::of(Value::of(object)) else {
            return original(object, vm);
        };
        generator.finalize();
        Ok(())
    });
    hook_slot!(types.generator_type, repr, |original,
                                            object: &PyObject,
                                            vm: &VirtualMachine|
     -> PyResult<PyStrRef> {
        let Some(name) = Generator::of(Value::of(object))
            .and_then(|generator| generator.attribute("__qualname__"))
        else {
            return original(object, vm);
        };
        Ok(vm.ctx.new_str(format!(
            "<generator object {} at {:#x}>",
            name?.try_downcast::<PyStr>(vm)?,
            object.get_id()
        )))
    });
    hook_slot!(types.getset_type, descr_get, |original,
                                              descriptor: PyObjectRef,
                                              object: Option<
        PyObjectRef,
    >,
                                              class: Option<
        PyObjectRef,
    >,
                                              vm: &VirtualMachine|
     -> PyResult {
        let own = object.as_ref().and_then(|object| {
            Generator::of(Value::of(object))?.attribute(getset_name(&descriptor))
        });
        own.unwrap_or_else(|| original(descriptor, object, class, vm))
    });
    hook_slot!(types.getset_type, descr_set, |original,
                                              descriptor: &PyObject,
                                              object: PyObjectRef,
                                              value: PySetterValue,
                                              vm: &VirtualMachine|
     -> PyResult<()> {
        let own = Generator::of(Value::of(&object))
            .and_then(|generator| generator.set_attribute(getset_name(descriptor), &value));
        own.unwrap_or_else(|| original(descriptor, object, value, vm))
    });
}
