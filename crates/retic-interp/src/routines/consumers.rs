//! Built-ins that take an iterable or keywords, run here so that items and key functions skip the host.

use std::cmp::Ordering;

use retic_bytecode::Comparison;
use retic_object::{Native, Owned, Table, Value, heap, vm};
use rustpython_vm::PyResult;
use rustpython_vm::builtins::PyStr;
use rustpython_vm::common::wtf8::Wtf8;
use rustpython_vm::protocol::PyIterReturn;

use super::containers::{add_to_set, for_each_item, iterator_or, step_through};
use super::filling::{as_sequence, collect_list};
use super::operators::compare;
use super::sorting;
use crate::formatting::template::{Source, fill};
use crate::generator::{Generator, Outcome};
use crate::helpers::{ordering, sequences, strings};
use crate::library::printing;
use crate::lookup::{self, Access, Plan};
use crate::ops::builtins::{self, Consumer};
use crate::{call, engine};

/// The result of a call, if it is one of those.
pub(super) fn try_call(
    callee: Value,
    arguments: &[Value],
    keywords: Value,
) -> Option<PyResult<Owned>> {
    let classes = &heap().classes;
    let names = keywords.tuple_items_or_none();
    let (consumer, (given, named)) = (
        builtins::consumer(callee),
        arguments.split_at(arguments.len() - names.len()),
    );
    match (consumer, given, names) {
        (Some(Consumer::Send), &[receiver, value], []) => {
            return Some(resume(Generator::of(receiver)?, value));
        }
        (Some(Consumer::Print), ..) => return printing::print(given, names, named),
        (Some(Consumer::Template), &[template, ..], _) if template.class() == classes.str => {
            let values = &arguments[1..];
            return Some(fill(template, Source::Arguments { values, names }));
        }
        _ => {}
    }
    if let (&[iterator, ref rest @ ..], []) = (arguments, names)
        && rest.len() <= 1
        && iterator.class().as_class().heaptype_ext.is_none()
        && Generator::of(iterator).is_none()
        && consumer == Some(Consumer::Next)
        && let Some(step) = iterator.class().as_class().slots.iternext.load()
    {
        return Some(
            step(iterator.object(), vm()).and_then(|stepped| match (stepped, rest) {
                (PyIterReturn::Return(item), _) => Ok(item.into()),
                (PyIterReturn::StopIteration(_), [default]) => Ok(default.retain()),
                (PyIterReturn::StopIteration(value), _) => Err(vm().new_stop_iteration(value)),
            }),
        );
    }
    let &[iterable] = given else {
        return None;
    };
    if Native::field(callee.class()).is_none() {
        (names.is_empty()
            && callee.class() == classes.class
            && (Generator::of(iterable).is_some()
                || iterable.class() == classes.range
                || iterable.class() == engine().builtins.deque_class.get()
                || is_unsized_iterator(iterable)))
        .then_some(())?;
        return match callee {
            _ if callee == classes.set || callee == classes.frozenset => {
                Some(collect_set(callee, iterable))
            }
            _ if callee == classes.list => Some(collect_list(iterable)),
            _ if callee == classes.tuple => Some(collect_list(iterable).map(|list| {
                Owned::new_tuple(list.value().list_vector().drain(..).map(Owned::from))
            })),
            _ => None,
        };
    }
    let consumer = consumer?;
    let (mut key, mut default, mut reverse) = (None, None, false);
    for (name, &value) in names.iter().zip(named) {
        match name.cast::<PyStr>().as_bytes() {
            b"key" => key = Some(value).filter(|&key| key != Value::none()),
            b"default" if matches!(consumer, Consumer::Min | Consumer::Max) => {
                default = Some(value)
            }
            b"reverse"
                if matches!(consumer, Consumer::Sorted | Consumer::Sort)
                    && value.class() == classes.bool =>
            {
                reverse = value == Value::from_bool(true)
            }
            _ => return None,
        }
    }
    Some(match consumer {
        Consumer::Sorted => sorted(iterable, key, reverse),
        Consumer::Sort
            if iterable.class() == classes.list && iterable.word(heap().layout.list_lock) == 0 =>
        {
            sort(iterable, key, reverse)
        }
        Consumer::Next if names.is_empty() => resume(Generator::of(iterable)?, Value::none()),
        Consumer::Min => extreme(iterable, key, default, Ordering::Less),
        Consumer::Max => extreme(iterable, key, default, Ordering::Greater),
        _ => return None,
    })
}

fn resume(generator: Generator, value: Value) -> PyResult<Owned> {
    match generator.send(value)? {
        Outcome::Yielded(item) => Ok(item),
        Outcome::Returned(result) => Err(vm()
            .new_stop_iteration((result.value() != Value::none()).then(|| result.into_object()))),
    }
}

/// The host is slow to find that one of its iterators gives no hint of its length.
fn is_unsized_iterator(value: Value) -> bool {
    let (class, names) = (value.class(), &vm().ctx.names);
    class.as_class().heaptype_ext.is_none()
        && class.as_class().slots.iternext.load().is_some()
        && [names.__len__, names.__length_hint__]
            .into_iter()
            .all(|name| lookup::plan(class, name, Access::Special) == Plan::Missing)
}

pub(crate) fn collect_set(class: Value, iterable: Value) -> PyResult<Owned> {
    let set = Owned::new_table(heap().classes.set);
    let add = |item: Owned| match Table::of(set.value()).include(item.value()) {
        Some(()) => Ok(()),
        None => add_to_set(set.value(), item.value()),
    };
    for_each_item(iterable, add).map(|()| {
        if class == heap().classes.set {
            return set;
        }
        let frozen = Owned::new_table(class);
        Table::of(frozen.value()).copy_from(Table::of(set.value()));
        frozen
    })
}

fn key_of(item: Value, key: Option<Value>) -> PyResult<Owned> {
    key.map_or_else(
        || Ok(item.retain_inlined()),
        |key| call(key, &[item], Value::NULL),
    )
}

pub(crate) fn sorted(iterable: Value, key: Option<Value>, reverse: bool) -> PyResult<Owned> {
    let list = collect_list(iterable)?;
    let items = std::mem::take(list.value().list_vector()).into_iter();
    let mut entries: Vec<_> = items.map(|item| (Owned::NULL, Owned::from(item))).collect();
    for entry in &mut entries {
        entry.0 = key_of(entry.1.value(), key)?;
    }
    if ordering::sort(&mut entries, |entry| entry.0.value(), reverse).is_some() {
        return Ok(Owned::new_list(entries.into_iter().map(|entry| entry.1)));
    }
    // Reversing before and after keeps equal items in their order.
    let mut pairs: Vec<_> = entries
        .iter()
        .map(|entry| (entry.0.value(), entry.1.value()))
        .collect();
    if reverse {
        pairs.reverse();
    }
    sorting::sort(&mut pairs)?;
    if reverse {
        pairs.reverse();
    }
    Ok(Owned::new_list(pairs.iter().map(|pair| pair.1.retain())))
}

/// The list has no storage while it is being sorted, so even an item that comes and goes shows. The
/// host must not have borrowed it.
pub(crate) fn sort(list: Value, key: Option<Value>, reverse: bool) -> PyResult<Owned> {
    let items = Owned::new_list(std::iter::empty());
    *items.value().list_vector() = std::mem::take(list.list_vector());
    let result = sorted(items.value(), key, reverse);
    let spare = result.as_ref().unwrap_or(&items).value();
    std::mem::swap(list.list_vector(), spare.list_vector());
    match spare.list_vector().capacity() == 0 {
        false if result.is_ok() => Err(vm().new_value_error("list modified during sort")),
        _ => result.map(|_| Owned::none()),
    }
}

pub(crate) fn extreme(
    iterable: Value,
    key: Option<Value>,
    default: Option<Value>,
    beats: Ordering,
) -> PyResult<Owned> {
    let (name, comparison) = match beats {
        Ordering::Less => ("min", Comparison::Less),
        _ => ("max", Comparison::Greater),
    };
    let mut best: Option<(Owned, Owned)> = None;
    for_each_item(iterable, |item| {
        let rank = key_of(item.value(), key)?;
        let wins = match &best {
            None => true,
            Some((other, _)) => match ordering::order(rank.value(), other.value()) {
                Some(order) => order == beats,
                None => compare(comparison, rank.value(), other.value())?
                    .into_object()
                    .try_to_bool(vm())?,
            },
        };
        if wins {
            best = Some((rank, item));
        } else {
            drop((item, rank));
        }
        Ok(())
    })?;
    best.map(|(_, item)| item.inlined())
        .or(default.map(Value::retain))
        .ok_or_else(|| vm().new_value_error(format!("{name}() iterable argument is empty")))
}

/// `functools.reduce`. As in CPython, the arguments of each call live until the next call.
pub(crate) fn reduce(function: Value, iterable: Value, initial: Option<Value>) -> PyResult<Owned> {
    let iterator = iterator_or(iterable, || "reduce() arg 2 must support iteration".into())?;
    let (mut result, mut arguments) = (initial.map(Value::retain), [Owned::NULL, Owned::NULL]);
    step_through(iterator.value(), |item| {
        result = Some(match result.take() {
            None => item,
            Some(left) => {
                arguments = [left, item];
                call(
                    function,
                    &arguments.each_ref().map(Owned::value),
                    Value::NULL,
                )?
            }
        });
        Ok(())
    })?;
    result.ok_or_else(|| vm().new_type_error("reduce() of empty iterable with no initial value"))
}

/// `str.join`, which takes all the items before it looks at any.
pub(crate) fn join(separator: &Wtf8, iterable: Value) -> PyResult<Owned> {
    let sequence = as_sequence(iterable, || "can only join an iterable".into())?;
    let parts = sequences::items(sequence.value());
    if let Some(index) = parts
        .iter()
        .position(|part| part.downcast::<PyStr>().is_none())
    {
        let class = parts[index].class_name();
        let message = format!("sequence item {index}: expected str instance, {class} found");
        return Err(vm().new_type_error(message));
    }
    strings::join(separator, parts).ok_or_else(|| vm().new_memory_error(""))
}
