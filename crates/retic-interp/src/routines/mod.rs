//! The general case of each instruction, mostly by way of the host.

pub mod containers;
mod control;
pub(crate) mod delegate;
pub mod filling;
pub mod names;
pub mod operators;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use retic_bytecode::{Arithmetic, Comparison, Routine, Sign};
use retic_object::{Function, Handle, Owned, Tuple, Value, vm};
use rustpython_vm::PyResult;

use self::containers::{for_each_item, next_item};
use self::names::tell_what_is_missing;
use self::operators::binary;
use crate::calls::awaiting::{self, send};
use crate::calls::call::{bad_init_result, call};
use crate::registry::native_class;
use crate::runtime::checks::check;
use crate::runtime::engine;
use crate::runtime::generator::Generator;
use crate::types::exceptions::swap_handled;
use crate::{formatting, lookup};

/// A routine takes about as long as so many turns of a compiled loop.
const FUEL: i64 = 25;

/// Runs a routine on borrowed arguments. Its result is null where it has none.
pub fn run(routine: Routine, arguments: &[Value]) -> PyResult<Owned> {
    if let (Routine::Send, &[receiver, value]) = (routine, arguments)
        && let Some(generator) = Generator::of_any_kind(receiver)
    {
        // This is like calling a function: only a routine within it can break an assumption.
        return generator.send(value).map(awaiting::note_outcome);
    }
    let result = surviving_panics(|| dispatch(routine, arguments));
    engine().advance_epoch();
    engine().burn(FUEL);
    if let (Routine::Call | Routine::CallUnpacking, Ok(made)) = (routine, &result) {
        engine().note_made(made.value());
        vm().check_signals()?;
    }
    result
}

/// The host panics on some misuse, such as stepping an iterator from inside its own step. If no frame
/// of the engine's has been left half done, the program gets an exception.
#[inline(always)]
fn surviving_panics(task: impl FnOnce() -> PyResult<Owned>) -> PyResult<Owned> {
    let frame = engine().stack.current.get();
    catch_unwind(AssertUnwindSafe(task)).unwrap_or_else(|panic| {
        if engine().stack.current.get() != frame {
            resume_unwind(panic);
        }
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied());
        let cause = text
            .and_then(|text| text.lines().next())
            .unwrap_or("it panicked");
        Err(vm().new_system_error(format!("a built-in operation failed: {cause}")))
    })
}

fn index(value: Value) -> usize {
    value.inline_int().expect("the machine passes a small int") as usize
}

fn nothing((): ()) -> Owned {
    Owned::NULL
}

fn dispatch(routine: Routine, arguments: &[Value]) -> PyResult<Owned> {
    use Routine::*;
    let (vm, yes) = (vm(), Value::from_bool(true));
    match (routine, arguments) {
        (Call, &[keywords, callee, receiver, ..]) => {
            let arguments = &arguments[2 + usize::from(receiver.is_null())..];
            call(callee, arguments, keywords)
        }
        (Initialize, &[keywords, class, made, _, receiver, ..]) => control::initialize(
            class,
            made,
            &arguments[4 + usize::from(receiver.is_null())..],
            keywords,
        )
        .map(nothing),
        (FinishWrapper, &[pair, result]) => {
            let [instance, state] = [0, 1].map(|index| Tuple::expect(&pair).items()[index]);
            let wrapper = native_class::wrapper(instance.class()).expect("it has begun the call");
            (wrapper.after_generally)(instance, state, result).map(nothing)
        }
        (Next, &[iterator]) => next_item(iterator),
        (Binary, &[operator, in_place, left, right]) => binary(
            Arithmetic::ALL[index(operator)],
            in_place == yes,
            left,
            right,
        ),
        (ReflectedBinary, &[operator, in_place, left, right]) => operators::reflected_binary(
            Arithmetic::ALL[index(operator)],
            in_place == yes,
            left,
            right,
        ),
        (Unary, &[sign, value]) => operators::unary(Sign::ALL[index(sign)], value),
        (Compare, &[comparison, left, right]) => {
            operators::compare(Comparison::ALL[index(comparison)], left, right)
        }
        (ReflectedCompare, &[comparison, left, right]) => {
            operators::reflected_compare(Comparison::ALL[index(comparison)], left, right)
        }

        (GetAttr, &[object, name]) => object
            .to_object()
            .get_attr(name.as_name(), vm)
            .map(Owned::from)
            .inspect_err(|error| tell_what_is_missing(error, object, name)),
        (SetAttr, &[object, name, value]) => object
            .to_object()
            .set_attr(
                name.as_name(),
                lookup::to_store(object, name.as_name(), value).into_object(),
                vm,
            )
            .map(nothing),
        (DeleteAttr, &[name, object]) => {
            object.to_object().del_attr(name.as_name(), vm).map(nothing)
        }
        (GetSuper, &[callee, _, _, name, is_explicit]) => {
            let passes_arguments =
                is_explicit == yes || callee == Value::of(vm.ctx.types.super_type);
            let proxy = call(
                callee,
                if passes_arguments {
                    &arguments[1..3]
                } else {
                    &[]
                },
                Value::NULL,
            );
            proxy?
                .into_object()
                .get_attr(name.as_name(), vm)
                .map(Owned::from)
        }
        (GetItem, &[object, key]) => containers::get_item(object, key),
        (SetItem, &[object, key, value]) => object
            .to_object()
            .set_item(&*key.to_object(), value.to_object(), vm)
            .map(nothing),
        (DeleteItem, &[object, key]) => object
            .to_object()
            .del_item(&*key.to_object(), vm)
            .map(nothing),

        (GetGlobal, &[function, name]) => names::get_global(function, name.as_name()),
        (SetGlobal, &[function, name, value]) => names::set(
            *Function::expect(&function).globals(),
            name.as_name(),
            value,
        )
        .map(nothing),
        (DeleteGlobal, &[function, name]) => {
            names::delete(*Function::expect(&function).globals(), name.as_name()).map(nothing)
        }
        (GetName, &[function, name]) => {
            names::get_from(names::namespace(), function, name.as_name(), Value::NULL)
        }
        (SetName, &[name, value]) => {
            names::set(names::namespace(), name.as_name(), value).map(nothing)
        }
        (DeleteName, &[_, name]) => names::delete(names::namespace(), name.as_name()).map(nothing),
        (ClassBuilder, &[function]) => names::class_builder(function),
        (Namespace, []) => Ok(names::namespace().retain()),
        (GetFromMapping, &[function, name, cell, mapping]) => {
            names::get_from(mapping, function, name.as_name(), cell)
        }
        (Unbound, &[register, function]) => Err(names::unbound(
            Function::expect(&function).code(),
            index(register),
        )),
        (Import, &[function, name, level, wanted]) => names::import(function, name, level, wanted),
        (ImportFrom, &[function, module, name]) => {
            names::import_from(function, module, name.as_name())
        }

        (Check, &[site, origin, value]) => check(index(site) as u32, value)
            .map(nothing)
            .inspect_err(|_| {
                engine()
                    .checks
                    .failed_origin
                    .set(origin.inline_int().map(|origin| origin as u32));
            }),

        (Append, &[list, item]) => vm
            .call_method(&list.to_object(), "append", (item.to_object(),))
            .map(|_| Owned::NULL),
        (Unpack, &[count, iterable]) => containers::unpack(iterable, index(count)),
        (UnpackStarred, &[before, after, iterable]) => {
            containers::unpack_starred(iterable, index(before), index(after))
        }
        (UpdateDict, &[dict, source]) => containers::update_dict(dict, source).map(nothing),
        (GetIter, &[iterable]) => iterable
            .to_object()
            .get_iter(vm)
            .map(|iterator| rustpython_vm::PyObjectRef::from(iterator).into()),
        (BuildDict, _) => containers::build_dict(arguments),
        (BuildSet, _) => containers::build_set(arguments),
        (BuildString, _) => containers::build_string(arguments),
        (Format, &[value]) => formatting::format(value, Value::of(vm.ctx.empty_str)),
        (Format, &[value, specification]) => formatting::format(value, specification),
        (Convert, &[conversion, value]) => operators::convert(index(conversion), value),
        (AddToSet, &[set, item]) => containers::add_to_set(set, item).map(nothing),
        (ExtendSet, &[set, iterable]) => {
            for_each_item(iterable, |item| containers::add_to_set(set, item.value())).map(nothing)
        }
        (ExtendList, &[list, iterable]) => containers::extend_starred(list, iterable).map(nothing),
        (ListToTuple, &[list]) => call(retic_object::heap().classes.tuple, &[list], Value::NULL),
        (Length, &[value]) => Ok(Owned::from_int(value.to_object().length(vm)? as i64)),
        (HasClassFlag, &[value, flag]) => Ok(Owned::from_bool(
            value.type_object().slots.flags.bits() & index(flag) as u64 != 0,
        )),
        (MatchClass, &[positional, subject, class, keywords]) => {
            control::match_class(subject, class, index(positional), keywords)
        }

        (MergeKeywords, &[callee, target, source]) => {
            control::merge_keywords(callee, target, source).map(nothing)
        }
        (CallUnpacking, &[callee, receiver, positional, keywords]) => {
            control::call_unpacking(callee, receiver, positional, keywords)
        }
        (ValidLength, &[length]) => match length
            .to_object()
            .try_index(vm)?
            .try_to_primitive::<isize>(vm)?
        {
            ..0 => Err(vm.new_value_error("__len__() should return >= 0")),
            length => Ok(Owned::from_int(length as i64)),
        },
        (BadInitResult, &[result]) => Err(bad_init_result(result)),
        (SpecialMethod, &[which, object]) => control::context_method(index(which), object),
        (ExitWithException, &[exit, exception]) => control::exit_with_exception(exit, exception),
        (PushException | PopException, &[exception]) => Ok(swap_handled(exception)),
        (MatchException, &[exception, classes]) => control::match_exception(exception, classes),
        (MatchExceptionGroup, &[exception, classes]) => {
            control::match_exception_group(exception, classes)
        }
        (YieldFromIterator, &[awaits, iterable]) => {
            awaiting::yield_from_iterator(iterable, awaits == yes)
        }
        (Send, &[receiver, value]) => send(receiver, value).map(awaiting::note_outcome),
        (StopValue, &[exception]) => awaiting::stop_value(exception),
        (Awaitable, &[source, value]) => awaiting::begin_await(value, index(source)),
        (AsyncIterator, &[iterable]) => awaiting::async_iterator(iterable),
        (AsyncNext, &[iterator]) => awaiting::async_next(iterator),
        (EndAsyncFor, &[exception]) => awaiting::end_async_for(exception).map(nothing),
        (Delegate, &[instruction, function, ..]) => delegate::run(
            retic_bytecode::Delegated::unpack(index(instruction) as i64),
            function,
            None,
            &arguments[2..],
        ),
        _ => unreachable!("{routine:?} does not take {} arguments", arguments.len()),
    }
}

/// `Routine::Next`. Resuming a generator is like calling a function: unless that runs a routine
/// itself, it cannot break an assumption.
#[inline]
pub fn resume_or_next(iterator: Value) -> PyResult<Owned> {
    match Generator::of(iterator) {
        Some(generator) => containers::resume(generator),
        None => run(Routine::Next, &[iterator]),
    }
}
