//! The host's functions that use up an iterable, which lead to the engine's routines.
//!
//! The host only words the errors for arguments that do not fit.

use std::cmp::Ordering;

use retic_object::{Native, Owned, Value, heap, vm};
use rustpython_vm::builtins::{PyByteArray, PyBytes, PyList, PyStr, PyTypeRef};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{PyResult, VirtualMachine};

use super::filling::receiver_and_one;
use super::{hook_slot, wrap};
use crate::helpers::tables::is_set;
use crate::routines::filling::as_sequence;
use crate::routines::{consumers, sums};

/// The values of these keywords, unless there is another.
fn keywords<const N: usize>(arguments: &FuncArgs, names: [&str; N]) -> Option<[Option<Value>; N]> {
    if arguments.kwargs.is_empty() {
        return Some([None; N]);
    }
    let values = names.map(|name| arguments.kwargs.get(name).map(Value::of));
    (values.iter().flatten().count() == arguments.kwargs.len()).then_some(values)
}

fn unless_none(key: Option<Value>) -> Option<Value> {
    key.filter(|&key| key != Value::none())
}

fn extreme(original: Native, arguments: FuncArgs, beats: Ordering) -> PyResult {
    let (items, key, default) = match (
        &arguments.args[..],
        keywords(&arguments, ["key", "default"]),
    ) {
        ([iterable], Some([key, default])) => (Value::of(iterable).retain(), key, default),
        (all @ [_, _, ..], Some([key, None])) => {
            let items = all.iter().map(|item| Value::of(item).retain());
            (Owned::new_tuple(items), key, None)
        }
        _ => return original.call(arguments),
    };
    consumers::extreme(items.value(), unless_none(key), default, beats).map(Owned::into_object)
}

/// Wraps `sorted` or `list.sort`, for the first arguments that it `accepts`.
fn wrap_sorting(
    path: &'static str,
    accepts: fn(Value) -> bool,
    sort: fn(Value, Option<Value>, bool) -> PyResult<Owned>,
) {
    wrap("builtins", path, move |original, arguments| {
        match (
            &arguments.args[..],
            keywords(&arguments, ["key", "reverse"]),
        ) {
            ([items], Some([key, reverse])) if accepts(Value::of(items)) => {
                let reverse = reverse.map_or(Ok(false), |it| it.to_object().try_to_bool(vm()))?;
                sort(Value::of(items), unless_none(key), reverse).map(Owned::into_object)
            }
            _ => original.call(arguments),
        }
    });
}

pub(super) fn install() {
    wrap("builtins", "min", |original, arguments| {
        extreme(original, arguments, Ordering::Less)
    });
    wrap("builtins", "max", |original, arguments| {
        extreme(original, arguments, Ordering::Greater)
    });
    wrap_sorting("sorted", |_| true, consumers::sorted);
    wrap_sorting(
        "list.sort",
        |list| list.downcast::<PyList>().is_some() && list.word(heap().layout.list_lock) == 0,
        consumers::sort,
    );
    wrap("builtins", "sum", |original, arguments| {
        let (iterable, start) = match (&arguments.args[..], keywords(&arguments, ["start"])) {
            ([iterable], Some([start])) => (iterable, start.unwrap_or(Value::small(0))),
            ([iterable, start], Some([None])) => (iterable, Value::of(start)),
            _ => return original.call(arguments),
        };
        let is_text = start.downcast::<PyStr>().is_some()
            || start.downcast::<PyBytes>().is_some()
            || start.downcast::<PyByteArray>().is_some();
        match is_text {
            true => original.call(arguments),
            false => sums::sum(Value::of(iterable), start).map(Owned::into_object),
        }
    });
    wrap("_functools", "reduce", |original, arguments| {
        let (function, iterable, initial) =
            match (&arguments.args[..], keywords(&arguments, ["initial"])) {
                ([function, iterable], Some([initial])) => (function, iterable, initial),
                ([function, iterable, initial], Some([None])) => {
                    (function, iterable, Some(Value::of(initial)))
                }
                _ => return original.call(arguments),
            };
        consumers::reduce(Value::of(function), Value::of(iterable), initial).map(Owned::into_object)
    });
    wrap("builtins", "str.join", |original, arguments| {
        if let Some((separator, iterable)) = receiver_and_one(&arguments)
            && let Some(separator) = separator.downcast::<PyStr>()
        {
            return consumers::join(separator.as_wtf8(), iterable).map(Owned::into_object);
        }
        original.call(arguments)
    });
    wrap("builtins", "next", |original, arguments| {
        match arguments.args.first().map(|iterator| iterator.class()) {
            Some(class) if class.slots.iternext.load().is_none() => {
                Err(vm().new_type_error(format!("'{}' object is not an iterator", class.name())))
            }
            _ => original.call(arguments),
        }
    });
    // The host takes all the items before it hashes any.
    hook_slot!(vm().ctx.types.frozenset_type, new, |original,
                                                    class: PyTypeRef,
                                                    arguments: FuncArgs,
                                                    vm: &VirtualMachine|
     -> PyResult {
        let (mut arguments, frozenset) = (arguments, heap().classes.frozenset);
        if let [iterable] = &mut arguments.args[..]
            && arguments.kwargs.is_empty()
            && !is_set(Value::of(iterable).class())
        {
            *iterable = consumers::collect_set(frozenset, Value::of(iterable))?.into_object();
        }
        original(class, arguments, vm)
    });
    wrap("builtins", "reversed", |original, arguments| {
        let Some(sequence) = arguments.args.first().map(|sequence| sequence.class()) else {
            return original.call(arguments);
        };
        let names = &vm().ctx.names;
        match sequence.has_attr(names.__reversed__) || sequence.has_attr(names.__getitem__) {
            true => original.call(arguments),
            false => {
                Err(vm().new_type_error(format!("'{}' object is not reversible", sequence.name())))
            }
        }
    });
    for path in ["bytes.join", "bytearray.join"] {
        wrap("builtins", path, |original, mut arguments| {
            if let Some((_, iterable)) = receiver_and_one(&arguments) {
                let parts = as_sequence(iterable, || "can only join an iterable".into())?;
                arguments.args[1] = parts.into_object();
            }
            original.call(arguments)
        });
    }
}
