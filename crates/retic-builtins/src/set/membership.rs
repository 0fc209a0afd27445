//! Methods of sets that compare the items of an iterable one at a time.

use retic_interp::routines::containers::{for_each_item, iterator, next_item};
use retic_interp::runtime::natives::{locate, wrap};
use retic_object::{Owned, Value, heap, vm};
use rustpython_vm::PyResult;
use rustpython_vm::builtins::{PyFrozenSet, PySet};

fn is_any_set(value: Value) -> bool {
    value.downcast::<PySet>().is_some() || value.downcast::<PyFrozenSet>().is_some()
}

/// A set of the items that `set` has too. It takes no more once it has found them all.
fn common(set: Value, iterable: Value) -> PyResult<Owned> {
    let classes = &heap().classes;
    let base = if set.downcast::<PySet>().is_some() {
        classes.set
    } else {
        classes.frozenset
    };
    let (slots, set) = (
        &base.as_class().slots.as_sequence,
        set.object().sequence_unchecked(),
    );
    let (contains, length) = (slots.contains.load(), slots.length.load());
    let (contains, length) = contains.zip(length).expect("a set has members");
    let (found, iterator) = (Owned::new_set(classes.set), iterator(iterable)?);
    while let Some(item) = next_item(iterator.value())?.into_option() {
        // A set is looked for as if it were frozen, but is no key.
        if item.downcastable::<PySet>() {
            item.hash(vm())?;
        }
        if contains(set, &item, vm())? {
            found.cast::<PySet>().add(item, vm())?;
            if found.object().length(vm())? >= length(set, vm())? {
                break;
            }
        }
    }
    Ok(found)
}

pub(super) fn install() {
    for path in [
        "set.intersection",
        "set.intersection_update",
        "set.issubset",
        "frozenset.intersection",
        "frozenset.issubset",
    ] {
        wrap("builtins", path, |original, mut arguments| {
            if let [set, other] = &mut arguments.args[..]
                && is_any_set(Value::of(set))
                && !is_any_set(Value::of(other))
            {
                *other = common(Value::of(set), Value::of(other))?.into_object();
            }
            original.call(arguments)
        });
    }
    let discard = locate("builtins", "set.discard");
    wrap(
        "builtins",
        "set.difference_update",
        move |original, arguments| {
            let Some((set, others)) = (arguments.args.split_first())
                .filter(|(set, _)| set.downcastable::<PySet>() && arguments.kwargs.is_empty())
            else {
                return original.call(arguments);
            };
            for other in others {
                if is_any_set(Value::of(other)) {
                    original.call(vec![set.clone(), other.clone()].into())?;
                    continue;
                }
                for_each_item(Value::of(other), |item| {
                    let item = item.into_object();
                    if item.downcastable::<PySet>() {
                        item.hash(vm())?;
                    }
                    discard.call((set.clone(), item), vm()).map(drop)
                })?;
            }
            Ok(vm().ctx.none())
        },
    );
}
