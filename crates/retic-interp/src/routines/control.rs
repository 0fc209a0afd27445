//! Calls with unpacking, context managers, exception matching and class patterns.

use retic_object::{Handle, HandledExceptions, Owned, Tuple, Value, heap, vm};
use rustpython_vm::builtins::{
    PyBaseException, PyBaseExceptionRef, PyDict, PyStr, PyTuple, PyType,
};
use rustpython_vm::types::PyTypeFlags;
use rustpython_vm::{AsObject, PyObjectRef, PyResult};

use super::containers::{for_each_item, require_iterable};
use crate::calls::call::call;
use crate::registry::given;
use crate::runtime::limits;

/// A callee as error messages name it.
fn describe(callee: Value) -> String {
    let (vm, callee) = (vm(), callee.to_object());
    let text = |name: &'static str| {
        Some(
            callee
                .get_attr(name, vm)
                .ok()?
                .downcast_ref::<PyStr>()?
                .to_string(),
        )
    };
    match (
        text("__module__").filter(|module| module != "builtins"),
        text("__qualname__"),
    ) {
        (Some(module), Some(name)) => format!("{module}.{name}()"),
        (None, Some(name)) => format!("{name}()"),
        (_, None) => callee
            .str(vm)
            .map_or_else(|_| "?".into(), |text| text.to_string()),
    }
}

/// The items of the mapping after `**`.
fn keyword_items(callee: Value, mapping: Value) -> PyResult<Vec<(PyObjectRef, PyObjectRef)>> {
    if mapping.class() == heap().classes.dict {
        return Ok(mapping.cast::<PyDict>().items_vec());
    }
    let (vm, object, mut items) = (vm(), mapping.to_object(), Vec::new());
    let keys = vm
        .get_attribute_opt(object.clone(), "keys")?
        .ok_or_else(|| {
            vm.new_type_error(format!(
                "{} argument after ** must be a mapping, not {}",
                describe(callee),
                object.class().name()
            ))
        })?;
    for_each_item(Value::of(&keys.call((), vm)?), |key| {
        let key = key.into_object();
        object
            .get_item(&*key, vm)
            .map(|value| items.push((key, value)))
    })?;
    Ok(items)
}

pub(super) fn merge_keywords(callee: Value, target: Value, source: Value) -> PyResult<()> {
    let (vm, target) = (vm(), target.to_object().try_downcast::<PyDict>(vm())?);
    for (key, value) in keyword_items(callee, source)? {
        if target.get_item_opt(&*key, vm)?.is_some() {
            return Err(vm.new_type_error(format!(
                "{} got multiple values for keyword argument '{}'",
                describe(callee),
                key.str(vm)?
            )));
        }
        target.set_item(&*key, value, vm)?;
    }
    Ok(())
}

/// `callee(receiver, *positional, **keywords)`, where the receiver and the keywords may be null.
pub(super) fn call_unpacking(
    callee: Value,
    receiver: Value,
    positional: Value,
    keywords: Value,
) -> PyResult<Owned> {
    require_iterable(positional, |class| {
        format!(
            "{} argument after * must be an iterable, not {class}",
            describe(callee)
        )
    })?;
    if positional.is_object() && positional.class() != heap().classes.tuple {
        limits::require_items(positional.object())?;
    }
    let mut arguments: smallvec::SmallVec<[Owned; 8]> = (!receiver.is_null())
        .then(|| receiver.retain())
        .into_iter()
        .collect();
    for_each_item(positional, |argument| {
        arguments.push(argument);
        Ok(())
    })?;
    let items = if keywords.is_null() {
        Vec::new()
    } else {
        keyword_items(callee, keywords)?
    };
    if !items.iter().all(|(key, _)| {
        key.downcast_ref::<PyStr>()
            .is_some_and(|key| key.to_str().is_some())
    }) {
        return Err(vm().new_type_error("keywords must be strings"));
    }
    let names = if items.is_empty() {
        Owned::NULL
    } else {
        Owned::new_tuple(items.iter().map(|(key, _)| key.clone().into()))
    };
    let values = arguments
        .iter()
        .map(Owned::value)
        .chain(items.iter().map(|(_, value)| Value::of(value)));
    call(
        callee,
        &values.collect::<smallvec::SmallVec<[Value; 8]>>(),
        names.value(),
    )
}

/// What a call of a class does with the result of its `__new__`.
pub(super) fn initialize(
    class: Value,
    made: Value,
    arguments: &[Value],
    keywords: Value,
) -> PyResult<()> {
    let own = made.type_object();
    let Some(slot) = own
        .slots
        .init
        .load()
        .filter(|_| own.fast_issubclass(class.object()))
    else {
        return Ok(());
    };

    slot(
        made.to_object(),
        given::to_host(arguments, keywords.keyword_names()),
        vm(),
    )
}

/// `__enter__`, `__exit__`, `__aenter__` or `__aexit__`, bound.
pub(super) fn context_method(which: usize, manager: Value) -> PyResult<Owned> {
    let (vm, manager, names) = (vm(), manager.to_object(), &vm().ctx.names);
    let protocols = [
        ([names.__enter__, names.__exit__], "context manager", "with"),
        (
            [names.__aenter__, names.__aexit__],
            "asynchronous context manager",
            "async with",
        ),
    ];
    let (methods, protocol, _) = protocols[which / 2 % 2];
    let name = methods[which % 2];
    if let Some(method) = manager.get_class_attr(name) {
        return vm.call_if_get_descriptor(&method, manager).map(Owned::from);
    }
    let class = manager.class();
    let mut message = format!(
        "'{}' object does not support the {protocol} protocol (missed {name} method)",
        class.name()
    );
    let (methods, protocol, statement) = protocols[1 - which / 2 % 2];
    if methods.iter().all(|name| class.has_attr(name)) {
        message += &format!(
            " but it supports the {protocol} protocol. Did you mean to use '{statement}'?"
        );
    }
    Err(vm.new_type_error(message))
}

fn as_exception(value: Value) -> Option<PyBaseExceptionRef> {
    value.downcast::<PyBaseException>().map(ToOwned::to_owned)
}

pub(super) fn exit_with_exception(exit: Value, exception: Value) -> PyResult<Owned> {
    let traceback = vm().unwrap_or_none(
        as_exception(exception)
            .and_then(|error| error.__traceback__())
            .map(Into::into),
    );
    call(
        exit,
        &[exception.class(), exception, Value::of(&traceback)],
        Value::NULL,
    )
}

pub(super) fn match_exception(exception: Value, classes: Value) -> PyResult<Owned> {
    let candidates = Tuple::of_any(&classes).map_or(std::slice::from_ref(&classes), Tuple::items);
    let base = vm().ctx.exceptions.base_exception_type;
    if !candidates.iter().all(|class| {
        class
            .downcast::<PyType>()
            .is_some_and(|class| class.fast_issubclass(base))
    }) {
        return Err(vm().new_type_error(
            "catching classes that do not inherit from BaseException is not allowed",
        ));
    }
    Ok(Owned::from_bool(candidates.iter().any(|class| {
        exception.type_object().fast_issubclass(class.object())
    })))
}

/// The part of a group that is left, and the part that matches.
pub(super) fn match_exception_group(exception: Value, classes: Value) -> PyResult<Owned> {
    let (rest, matched) = rustpython_vm::exceptions::exception_group_match(
        &exception.to_object(),
        &classes.to_object(),
        vm(),
    )?;
    if let Some(matched) = as_exception(Value::of(&matched)) {
        HandledExceptions::replace(Some(matched));
    }
    Ok(Owned::new_tuple([rest.into(), matched.into()].into_iter()))
}

/// A tuple of the attributes that a class pattern looks at, or `None` if the subject does not match.
pub(super) fn match_class(
    subject: Value,
    class: Value,
    positional: usize,
    keywords: Value,
) -> PyResult<Owned> {
    let (vm, subject) = (vm(), subject.to_object());
    let class = class
        .downcast::<PyType>()
        .ok_or_else(|| vm.new_type_error("called match pattern must be a class"))?;
    if !subject.is_instance(class.as_object(), vm)? {
        return Ok(Owned::none());
    }
    let (mut names, mut found) = (Vec::new(), Vec::new());
    if positional > 0 {
        match vm.get_attribute_opt(class.to_owned().into(), "__match_args__")? {
            Some(declared) if Value::of(&declared).class() == heap().classes.tuple => {
                names.extend(
                    Tuple::expect(&Value::of(&declared))
                        .items()
                        .iter()
                        .take(positional)
                        .map(|name| name.to_object()),
                );
            }
            Some(other) => {
                return Err(vm.new_type_error(format!(
                    "{}.__match_args__ must be a tuple (got {})",
                    class.name(),
                    other.class().name()
                )));
            }
            None => found.extend(
                class
                    .slots
                    .flags
                    .contains(PyTypeFlags::_MATCH_SELF)
                    .then(|| Owned::from(subject.clone())),
            ),
        }
        let allowed = names.len() + found.len();
        if allowed < positional {
            let plural = if allowed == 1 { "" } else { "s" };
            return Err(vm.new_type_error(format!(
                "{}() accepts {allowed} positional sub-pattern{plural} ({positional} given)",
                class.name()
            )));
        }
    }
    names.extend(
        keywords
            .to_object()
            .try_downcast::<PyTuple>(vm)?
            .iter()
            .cloned(),
    );
    for (index, name) in names.iter().enumerate() {
        let Some(text) = name.downcast_ref_if_exact::<PyStr>(vm) else {
            return Err(vm.new_type_error(format!(
                "__match_args__ elements must be strings (got {})",
                name.class().name()
            )));
        };
        if names[..index]
            .iter()
            .any(|earlier| Value::of(earlier).cast::<PyStr>().as_bytes() == text.as_bytes())
        {
            return Err(vm.new_type_error(format!(
                "{}() got multiple sub-patterns for attribute '{text}'",
                class.name()
            )));
        }
        match vm.get_attribute_opt(subject.clone(), text)? {
            Some(value) => found.push(value.into()),
            None => return Ok(Owned::none()),
        }
    }
    Ok(Owned::new_tuple(found.into_iter()))
}
