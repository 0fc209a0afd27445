//! The host's ways to fill a list, a deque or a dict, which all lead to [`crate::routines::filling`].

use retic_object::{Owned, Value, heap, vm};
use rustpython_vm::builtins::{PyDict, PyList};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::protocol::PySequence;
use rustpython_vm::{PyObject, PyObjectRef, PyResult, VirtualMachine};

use super::{hook_slot, wrap};
use crate::helpers::deques;
use crate::routines::filling::{collect_list, extend_deque, extend_list, update_dict};

/// The receiver and the argument of a method that is given just those.
pub(super) fn receiver_and_one(arguments: &FuncArgs) -> Option<(Value, Value)> {
    match &arguments.args[..] {
        [receiver, only] if arguments.kwargs.is_empty() => {
            Some((Value::of(receiver), Value::of(only)))
        }
        _ => None,
    }
}

fn none((): ()) -> PyObjectRef {
    vm().ctx.none()
}

/// Takes over the calls of a class itself that have one positional argument and no keywords.
macro_rules! hook_conversion {
    ($class:ident, $convert:expr) => {
        hook_slot!(
            heap().classes.$class.as_class(),
            vectorcall,
            |original,
             class: &PyObject,
             values: Vec<PyObjectRef>,
             positional: usize,
             names: Option<&[PyObjectRef]>,
             vm: &VirtualMachine|
             -> PyResult {
                match (&values[..], positional) {
                    ([source], 1) if Value::of(class) == heap().classes.$class => {
                        $convert(Value::of(source)).map(Owned::into_object)
                    }
                    (_, 1) => {
                        let arguments = FuncArgs::from_vectorcall_owned(values, positional, names);
                        let call = class.class().slots.call.load().expect("it is a class");
                        call(class, arguments, vm)
                    }
                    _ => original(class, values, positional, names, vm),
                }
            }
        )
    };
}

fn install_for_lists() {
    let class = vm().ctx.types.list_type;
    wrap("builtins", "list.extend", |original, arguments| {
        if let Some((list, source)) = receiver_and_one(&arguments)
            && let Some(list) = list.downcast::<PyList>()
        {
            return extend_list(list, source).map(none);
        }
        original.call(arguments)
    });
    hook_slot!(class, as_sequence.inplace_concat, |original,
                                                   list: PySequence<'_>,
                                                   source: &PyObject,
                                                   vm: &VirtualMachine|
     -> PyResult {
        match list.obj.downcast_ref::<PyList>() {
            Some(own) => extend_list(own, Value::of(source)).map(|()| list.obj.to_owned()),
            None => original(list, source, vm),
        }
    });
    hook_slot!(class, init, |original,
                             list: PyObjectRef,
                             arguments: FuncArgs,
                             vm: &VirtualMachine|
     -> PyResult<()> {
        match (list.downcast_ref::<PyList>(), &arguments.args[..]) {
            (Some(list), [source]) if arguments.kwargs.is_empty() => {
                let old = std::mem::take(&mut *list.borrow_vec_mut());
                drop(old);
                extend_list(list, Value::of(source))
            }
            _ => original(list, arguments, vm),
        }
    });
    hook_conversion!(list, collect_list);
}

/// Uses up the one positional argument from `first` on. The host can be left the keywords.
fn update_from(dict: &PyObject, arguments: &mut FuncArgs, first: usize) -> PyResult<()> {
    if let Some(dict) = dict.downcast_ref::<PyDict>()
        && arguments.args.len() == first + 1
    {
        update_dict(dict, Value::of(&arguments.args.remove(first)))?;
    }
    Ok(())
}

fn install_for_dicts() {
    let class = vm().ctx.types.dict_type;
    wrap("builtins", "dict.update", |original, mut arguments| {
        if let Some(dict) = arguments.args.first().cloned() {
            update_from(&dict, &mut arguments, 1)?;
        }
        original.call(arguments)
    });
    hook_slot!(class, as_number.inplace_or, |original,
                                             dict: &PyObject,
                                             source: &PyObject,
                                             vm: &VirtualMachine|
     -> PyResult {
        match dict.downcast_ref::<PyDict>() {
            Some(own) => update_dict(own, Value::of(source)).map(|()| dict.to_owned()),
            None => original(dict, source, vm),
        }
    });
    hook_slot!(class, init, |original,
                             dict: PyObjectRef,
                             arguments: FuncArgs,
                             vm: &VirtualMachine|
     -> PyResult<()> {
        let mut arguments = arguments;
        update_from(&dict, &mut arguments, 0)?;
        original(dict, arguments, vm)
    });
    hook_conversion!(dict, |source| {
        let dict = Owned::new_table(heap().classes.dict);
        update_dict(dict.value().cast(), source).map(|()| dict)
    });
}

pub(super) fn is_deque(value: Value) -> bool {
    let deque = crate::engine().builtins.deque_class.get();
    !deque.is_null() && value.class().as_class().fast_issubclass(deque.as_class())
}

fn install_for_deques(class: Value) {
    let wrap_method = |path, method: fn(Value, Value) -> PyResult<()>| {
        wrap(
            "_collections",
            path,
            move |original, arguments| match receiver_and_one(&arguments)
                .filter(|&(receiver, _)| is_deque(receiver))
            {
                Some((deque, argument)) => method(deque, argument).map(none),
                None => original.call(arguments),
            },
        );
    };
    wrap_method("deque.extend", |deque, source| {
        extend_deque(deque, source, false)
    });
    wrap_method("deque.extendleft", |deque, source| {
        extend_deque(deque, source, true)
    });
    wrap_method("deque.append", |deque, item| {
        deques::push(deque, item.to_object(), false);
        Ok(())
    });
    wrap_method("deque.appendleft", |deque, item| {
        deques::push(deque, item.to_object(), true);
        Ok(())
    });
    // The host gives the item that it has removed.
    wrap("_collections", "deque.remove", |original, arguments| {
        original.call(arguments).map(drop).map(none)
    });
    hook_slot!(
        class.as_class(),
        as_sequence.inplace_concat,
        |original, deque: PySequence<'_>, source: &PyObject, vm: &VirtualMachine| -> PyResult {
            if !is_deque(Value::of(deque.obj)) {
                return original(deque, source, vm);
            }
            extend_deque(Value::of(deque.obj), Value::of(source), false)
                .map(|()| deque.obj.to_owned())
        }
    );
    hook_slot!(class.as_class(), init, |original,
                                        deque: PyObjectRef,
                                        arguments: FuncArgs,
                                        vm: &VirtualMachine|
     -> PyResult<()> {
        // The host gets no items, and so only empties the deque and sets its limit.
        let mut arguments = arguments;
        let source = arguments
            .args
            .first_mut()
            .or(arguments.kwargs.get_mut("iterable"));
        let source = source.map(|it| std::mem::replace(it, vm.ctx.empty_tuple.clone().into()));
        let old = is_deque(Value::of(&deque)).then(|| deques::items(Value::of(&deque)));
        original(deque.clone(), arguments, vm)?;
        drop(old);
        source.map_or(Ok(()), |it| {
            extend_deque(Value::of(&deque), Value::of(&it), false)
        })
    });
}

pub(super) fn install() {
    install_for_lists();
    install_for_dicts();
    if let Ok(Some(class)) = deques::class() {
        install_for_deques(class);
    }
}
