//! Making and matching exceptions.

use std::cell::{OnceCell, RefCell};

use retic_object::{ExceptionLayout, Owned, Pool, Value, vm};
use rustc_hash::FxHashMap;
use rustpython_vm::builtins::{PyBaseException, PyBaseExceptionRef, PyType};
use rustpython_vm::{AsObject, Py};

use super::item;
use crate::lookup::{self, Access, Plan};
use crate::observer::{Nobody, Own, Val};
use crate::primitives::Primitives;
use crate::{Observer, engine};

/// A class gets a pool, and so lives for ever, once it has been called so often.
const POOL_THRESHOLD: u32 = 20;

#[derive(Default)]
pub(crate) struct State {
    /// By class, how often it has been called and then its pool.
    pools: RefCell<FxHashMap<Value, (u32, Option<&'static Pool>)>>,
    /// The `__init__` of each plain class.
    initializers: OnceCell<Vec<Value>>,
}

/// The built-in classes whose instances hold nothing but their arguments.
fn plain_classes() -> [&'static Py<PyType>; 14] {
    let all = &vm().ctx.exceptions;
    [
        all.base_exception_type,
        all.exception_type,
        all.arithmetic_error,
        all.assertion_error,
        all.eof_error,
        all.index_error,
        all.key_error,
        all.lookup_error,
        all.not_implemented_error,
        all.overflow_error,
        all.runtime_error,
        all.type_error,
        all.value_error,
        all.zero_division_error,
    ]
}

/// Whether this is the `__init__` of a plain class, which only sets the arguments.
pub(crate) fn is_initializer(value: Value) -> bool {
    let find = |class: &Py<PyType>| Some(Value::of(&class.get_attr(vm().ctx.names.__init__)?));
    let initializers = &engine().exceptions.initializers;
    value.class() == Value::of(vm().ctx.types.wrapper_descriptor_type)
        && (initializers.get_or_init(|| plain_classes().into_iter().filter_map(find).collect()))
            .contains(&value)
}

/// Whether the instances of an exception class can be records.
pub(crate) fn has_plain_instances(class: &Py<PyType>) -> bool {
    let is_plain = |base: &Py<PyType>| match base.heaptype_ext {
        Some(_) => {
            base.get_direct_attr(vm().ctx.names.__new__).is_none() && base.slots.methods.is_empty()
        }
        None => {
            base.is(vm().ctx.types.object_type)
                || base.is(vm().ctx.exceptions.stop_iteration)
                || plain_classes().iter().any(|plain| plain.is(base))
        }
    };
    ExceptionLayout::get().is_some()
        && class.slots.member_count == 0
        && class.slots.del.load().is_none()
        && class.mro.read().iter().all(|base| is_plain(base))
}

/// The pool of such a class, for a call with so many arguments, once that is worth having.
pub(crate) fn pool(class: Value, arguments: usize) -> Option<&'static Pool> {
    if arguments > 0
        && class
            .as_class()
            .fast_issubclass(vm().ctx.exceptions.stop_iteration)
    {
        return None;
    }
    let mut pools = engine().exceptions.pools.borrow_mut();
    let (calls, pool) = pools.entry(class).or_default();
    if pool.is_none() {
        *calls += 1;
        (*calls > POOL_THRESHOLD.min(engine().options.threshold / 2)).then_some(())?;
        *pool = Some(ExceptionLayout::get()?.new_pool(class.as_class()));
    }
    *pool
}

fn layout() -> ExceptionLayout {
    ExceptionLayout::get().expect("the class has been found plain")
}

/// Completes a new record.
pub(crate) fn fill<O: Observer>(o: &mut O, exception: Val<O>, arguments: &[Val<O>]) {
    let arguments = item::build_tuple(o, arguments);
    o.store_constant(exception, layout().suppresses, 0);
    o.initialize(exception, layout().arguments, arguments);
}

fn make<O: Observer>(o: &mut O, class: Value, arguments: &[Val<O>]) -> Option<Own<O>> {
    let plan = lookup::follow(o, class, vm().ctx.names.__init__, Access::Construct);
    (plan
        == Plan::Exception {
            initializer: Value::NULL,
        })
    .then_some(())?;
    let exception = o.allocate(pool(class, arguments.len())?);
    fill(o, exception.borrow(), arguments);
    Some(exception)
}

/// An exception of a plain built-in class.
pub(crate) fn new(class: &Py<PyType>, argument: Value) -> PyBaseExceptionRef {
    match make(&mut Nobody, Value::of(class), &[Nobody.value(argument)]) {
        Some(exception) => exception.now.value().cast::<PyBaseException>().to_owned(),
        None => vm().new_exception(class.to_owned(), vec![argument.to_object()]),
    }
}

/// Calls one of the initializers.
pub(super) fn initialize<O: Observer>(
    o: &mut O,
    callee: Val<O>,
    arguments: &[Val<O>],
) -> Option<Own<O>> {
    let (&exception, arguments) = arguments.split_first()?;
    let (_, class) = (o.pin(callee), o.class_of(exception));
    let plan = lookup::follow(o, class, vm().ctx.names.__init__, Access::Construct);
    let owner = callee.now.object().get_attr("__objclass__", vm()).ok()?;
    (matches!(plan, Plan::Exception { .. }) && class.as_class().fast_issubclass(&owner)).then(
        || {
            let arguments = item::build_tuple(o, arguments);
            drop::<Owned>(o.store(exception, layout().arguments, arguments));
            o.none()
        },
    )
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
pub(super) fn matches<O: Observer>(o: &mut O, exception: Val<O>, classes: Val<O>) -> Option<bool> {
    let candidates = item::alternatives(o, classes);
    let (class, base) = (
        o.class_of(exception).as_class(),
        vm().ctx.exceptions.base_exception_type,
    );
    candidates.iter().try_fold(false, |matches, candidate| {
        let own = candidate.now.value().downcast::<PyType>()?;
        own.fast_issubclass(base)
            .then(|| class.fast_issubclass(o.pin(candidate.borrow()).object()) || matches)
    })
}
