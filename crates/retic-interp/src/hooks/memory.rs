//! The `gc` module, and the ways in which a program can see when objects die.

use retic_object::{Owned, Table, Value, heap, vm};
use rustpython_vm::builtins::{PyList, PyStr, PyType, PyTypeRef};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::gc_state::gc_state;
use rustpython_vm::{AsObject, PyObjectRef, PyResult, VirtualMachine};

use super::{hook_slot, wrap};
use crate::engine;

/// Whether a module's name is that of a part of the standard library.
fn is_standard(module: Value) -> bool {
    module
        .downcast::<PyStr>()
        .and_then(|name| name.to_str())
        .is_some_and(|name| name.starts_with("importlib.") || vm().state.frozen.contains_key(name))
}

/// The standard library does not depend on variables that it never reads to keep objects alive.
fn is_called_by_standard_library() -> bool {
    let name = Value::of_name(vm().ctx.names.__name__);
    engine()
        .stack
        .current
        .get()
        .is_some_and(|frame| is_standard(Table::of_dict(frame.function().globals()).get(name)))
}

/// Notes a new weak reference. Classes and functions outlive any loop.
fn watch(arguments: &FuncArgs) {
    let Some(referent) = arguments.args.first() else {
        return;
    };
    let is_definition = referent.downcastable::<PyType>()
        || [heap().classes.function, heap().classes.module].contains(&Value::of(referent).class());
    let is_internal = || {
        is_called_by_standard_library()
            && is_standard(Value::of(&referent.class().__module__(vm())))
    };
    if !(is_definition || is_internal()) {
        engine().require_exact_lifetimes();
    }
}

fn collect(arguments: FuncArgs) -> PyResult {
    let vm = vm();
    let generation = arguments
        .args
        .first()
        .or(arguments.kwargs.get("generation"))
        .map_or(Ok(2), |given| given.try_to_value::<i64>(vm))?;
    if !(0..=2).contains(&generation) {
        return Err(vm.new_value_error("invalid generation"));
    }
    let notify = |phase: &str, collected: usize| {
        let details = vm.ctx.new_dict();
        for (key, count) in [
            ("generation", generation as usize),
            ("collected", collected),
            ("uncollectable", 0),
        ] {
            details.set_item(key, vm.new_pyobj(count), vm)?;
        }
        let callbacks = vm.ctx.gc_callbacks.borrow_vec().to_vec();
        callbacks
            .iter()
            .try_for_each(|callback| callback.call((phase, details.clone()), vm).map(drop))
    };
    notify("start", 0)?;
    // Compiled code holds its constants, which the program may have let go of.
    engine().tier.get().inspect(|tier| (tier.discard_stale)());
    let collected = retic_object::collect();
    notify("stop", collected)?;
    Ok(vm.new_pyobj(collected))
}

pub(super) fn install() {
    hook_slot!(vm().ctx.types.weakref_type, new, |original,
                                                  class: PyTypeRef,
                                                  arguments: FuncArgs,
                                                  vm: &VirtualMachine|
     -> PyResult {
        watch(&arguments);
        original(class, arguments, vm)
    });
    wrap("_weakref", "proxy", |original, arguments| {
        watch(&arguments);
        original.call(arguments)
    });
    wrap("sys", "getrefcount", |original, arguments| {
        engine().require_exact_lifetimes();
        original.call(arguments)
    });
    wrap("builtins", "id", |original, arguments| {
        // An address may be given out again once its object has died.
        if !is_called_by_standard_library() {
            engine().require_exact_lifetimes();
        }
        // A number may get a new box at every use, so its identity is its value, made odd.
        match arguments.args[..] {
            [ref number] if arguments.kwargs.is_empty() => {
                match (Value::of(number).int(), Value::of(number).float()) {
                    (Some(int), _) => Ok(vm().new_pyobj(u128::from(int as u64) << 2 | 1)),
                    (_, Some(float)) if !float.is_nan() => {
                        Ok(vm().new_pyobj(u128::from(float.to_bits()) << 2 | 3))
                    }
                    _ => original.call(arguments),
                }
            }
            _ => original.call(arguments),
        }
    });
    for (function, sense) in [("is_", true), ("is_not", false)] {
        wrap("_operator", function, move |_, arguments| {
            let (left, right): (PyObjectRef, PyObjectRef) = arguments.bind(vm())?;
            Ok(Owned::from_bool(Value::of(&left).is(Value::of(&right)) == sense).into_object())
        });
    }

    wrap("gc", "collect", |_, arguments| collect(arguments));
    wrap("gc", "get_objects", |original, arguments| {
        let objects = original.call(arguments)?.try_downcast::<PyList>(vm())?;
        let records = retic_object::tracked_records();
        objects.borrow_vec_mut().extend(records);
        Ok(objects.into())
    });
    wrap("gc", "get_referrers", |original, arguments| {
        let refers = |record: &PyObjectRef| {
            record
                .gc_get_referents()
                .iter()
                .any(|child| arguments.args.iter().any(|target| target.is(child)))
        };
        let records: Vec<_> = retic_object::tracked_records()
            .into_iter()
            .filter(refers)
            .collect();
        let referrers = original.call(arguments)?.try_downcast::<PyList>(vm())?;
        referrers.borrow_vec_mut().extend(records);
        Ok(referrers.into())
    });
    wrap("gc", "is_tracked", |original, arguments| {
        match &arguments.args[..] {
            [object]
                if retic_object::Pool::of(Value::of(object))
                    .is_some_and(retic_object::Pool::holds_references) =>
            {
                Ok(vm().new_pyobj(true))
            }
            _ => original.call(arguments),
        }
    });

    // The host must not collect by itself, so its first threshold stays at zero.
    let threshold = std::rc::Rc::new(std::cell::Cell::new(2000));
    let shown = threshold.clone();
    wrap("gc", "get_threshold", move |_, _| {
        let (_, middle, oldest) = gc_state().get_threshold();
        Ok(vm().new_tuple((shown.get(), middle, oldest)).into())
    });
    wrap("gc", "set_threshold", move |original, arguments| {
        let result = original.call(arguments)?;
        threshold.set(gc_state().get_threshold().0);
        gc_state().set_threshold(0, None, None);
        Ok(result)
    });
}
