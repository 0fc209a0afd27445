//! The `gc` module, and the ways in which a program can see when objects die.

use retic_object::{Global, Owned, Value, hook_slot, replace_slot, vm};
use rustpython_vm::builtins::{PyList, PyTypeRef};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::gc_state::gc_state;
use rustpython_vm::protocol::PySequence;
use rustpython_vm::{AsObject, PyObject, PyObjectRef, PyResult, VirtualMachine};

use crate::runtime::engine;
use crate::runtime::natives::{locate, wrap};

fn watch(arguments: &FuncArgs) {
    if let Some(referent) = arguments.args.first() {
        engine().note_weak_reference(Value::of(referent));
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

/// Has the host track what a native has made.
fn tracked(made: PyResult) -> PyResult {
    made.inspect(|object| retic_object::track(object))
}

/// Deques, contexts and the iterators of sets can hold themselves, and then no tracked object would
/// lead to them.
fn track_containers() {
    type Concatenate = fn(PySequence<'_>, &PyObject, &VirtualMachine) -> PyResult;
    type Repeat = fn(PySequence<'_>, isize, &VirtualMachine) -> PyResult;
    static ORIGINALS: Global<(Concatenate, Repeat)> = Global::unset();

    let (deque, context) = (
        locate("_collections", "deque"),
        locate("_contextvars", "Context"),
    );
    let [deque, context] = [&deque, &context].map(|class| {
        class
            .downcast_ref::<rustpython_vm::builtins::PyType>()
            .expect("a class")
    });
    hook_slot!(deque, new, |original,
                            class: PyTypeRef,
                            arguments: FuncArgs,
                            vm: &VirtualMachine|
     -> PyResult {
        tracked(original(class, arguments, vm))
    });
    hook_slot!(context, new, |original,
                              class: PyTypeRef,
                              arguments: FuncArgs,
                              vm: &VirtualMachine|
     -> PyResult {
        tracked(original(class, arguments, vm))
    });
    hook_slot!(vm().ctx.types.set_type, iter, |original,
                                               set: PyObjectRef,
                                               vm: &VirtualMachine|
     -> PyResult {
        tracked(original(set, vm))
    });
    let concatenate: Concatenate = |left, right, vm| tracked(ORIGINALS.get().0(left, right, vm));
    let repeat: Repeat = |deque, times, vm| tracked(ORIGINALS.get().1(deque, times, vm));
    ORIGINALS.set((
        replace_slot!(deque, as_sequence.concat, concatenate),
        replace_slot!(deque, as_sequence.repeat, repeat),
    ));
    for (module, path) in [
        ("_collections", "deque.copy"),
        ("_collections", "deque.__copy__"),
        ("_contextvars", "Context.copy"),
        ("_contextvars", "copy_context"),
    ] {
        wrap(module, path, |original, arguments| {
            tracked(original.call(arguments))
        });
    }
}

/// Only contexts may keep the values of a context variable alive.
fn stop_caching_in_context_variables() {
    for path in ["ContextVar.get", "ContextVar.set", "ContextVar.reset"] {
        wrap("_contextvars", path, |original, arguments| {
            let variable = arguments.args.first().cloned();
            let result = original.call(arguments)?;
            if let Some(variable) = variable {
                retic_object::forget_last_value(Value::of(&variable));
            }
            Ok(result)
        });
    }
}

pub(super) fn install() {
    if engine().options.verify {
        retic_object::verify_collections();
    }
    track_containers();
    stop_caching_in_context_variables();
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
        engine().note_observation();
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
        if retic_object::is_clearing() {
            return Ok(vm().ctx.new_list(Vec::new()).into());
        }
        let objects = original.call(arguments)?.try_downcast::<PyList>(vm())?;
        let records = retic_object::tracked_records();
        objects.borrow_vec_mut().extend(records);
        Ok(objects.into())
    });
    wrap("gc", "get_referrers", |original, arguments| {
        if retic_object::is_clearing() {
            return Ok(vm().ctx.new_list(Vec::new()).into());
        }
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
            [object] => Ok(vm().new_pyobj(retic_object::is_collectable(Value::of(object)))),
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
