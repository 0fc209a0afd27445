//! Making and matching exceptions.

use std::cell::RefCell;

use retic_object::{ExceptionLayout, Global, Pool, Value, vm};
use rustc_hash::FxHashMap;
use rustpython_vm::Py;
use rustpython_vm::builtins::{PyBaseException, PyBaseExceptionRef, PyType};

use super::unpack;
use crate::lookup;
use crate::observer::primitives::Primitives;
use crate::observer::{NoObserver, Observer, Own, Val};
use crate::runtime::engine;
use crate::runtime::plan::{Access, Plan};
use crate::types::sequences;

/// A class gets a pool, and so lives for ever, once it has been called so often.
const POOL_THRESHOLD: u32 = 20;

/// The pool of such a class, for a call with so many arguments, once that is worth having.
pub(crate) fn pool(class: Value, arguments: usize) -> Option<&'static Pool> {
    if arguments > 0
        && class
            .as_class()
            .fast_issubclass(vm().ctx.exceptions.stop_iteration)
    {
        return None;
    }
    let mut pools = EXCEPTION_POOLS.get().borrow_mut();
    let (calls, pool) = pools.entry(class).or_default();
    if pool.is_none() {
        *calls += 1;
        if *calls <= POOL_THRESHOLD.min(engine().options.threshold / 2) {
            return None;
        }
        *pool = Some(ExceptionLayout::get()?.new_pool(class.as_class()));
    }
    *pool
}

pub fn layout() -> ExceptionLayout {
    ExceptionLayout::get().expect("the class has been found plain")
}

/// Completes a new record.
pub(crate) fn fill<O: Observer>(o: &mut O, exception: Val<O>, arguments: &[Val<O>]) {
    let arguments = sequences::build_tuple(o, arguments);
    o.store_constant(exception, layout().suppresses, 0);
    o.initialize(exception, layout().arguments, arguments);
}

fn make<O: Observer>(o: &mut O, class: Value, arguments: &[Val<O>]) -> Option<Own<O>> {
    let plan = lookup::follow(o, class, vm().ctx.names.__init__, Access::Construct);
    if !matches!(
        plan,
        Plan::Exception {
            initializer: Value::NULL
        }
    ) {
        return None;
    }
    let exception = o.allocate(pool(class, arguments.len())?);
    fill(o, exception.borrow(), arguments);
    Some(exception)
}

/// An exception of a plain built-in class.
pub(crate) fn new(class: &Py<PyType>, argument: Value) -> PyBaseExceptionRef {
    match make(
        &mut NoObserver,
        Value::of(class),
        &[NoObserver.value(argument)],
    ) {
        Some(exception) => exception.now.cast::<PyBaseException>().to_owned(),
        None => vm().new_exception(class.to_owned(), vec![argument.to_object()]),
    }
}

pub(crate) fn is_exception<O: Observer>(o: &mut O, value: Val<O>) -> bool {
    value
        .now
        .downcast::<PyBaseException>()
        .map(|_| o.class_of(value))
        .is_some()
}

/// What `raise value` raises.
#[inline(never)]
pub(crate) fn instance<O: Observer>(o: &mut O, value: Val<O>) -> Option<Own<O>> {
    if is_exception(o, value) {
        return Some(value.retain());
    }
    let class = value.now.downcast::<PyType>().map(|_| o.pin(value))?;
    make(o, class, &[])
}

/// Whether an `except` clause with this class or tuple of classes takes an exception.
pub fn matches<O: Observer>(o: &mut O, exception: Val<O>, classes: Val<O>) -> Option<bool> {
    let candidates = unpack::alternatives(o, classes);
    o.class_of(exception);
    let (class, base) = (
        exception.now.type_object(),
        vm().ctx.exceptions.base_exception_type,
    );
    candidates.iter().try_fold(false, |matches, candidate| {
        let own = candidate.now.downcast::<PyType>()?;
        own.fast_issubclass(base)
            .then(|| class.fast_issubclass(o.pin(candidate.borrow()).object()) || matches)
    })
}

/// By class, how often it has been called and then its pool.
type ExceptionPools = FxHashMap<Value, (u32, Option<&'static Pool>)>;

pub(crate) static EXCEPTION_POOLS: Global<RefCell<ExceptionPools>> = Global::unset();
