//! Stepping iterators, and being one.

use retic_interp::{engine, recursion_error};
use retic_object::{Handle, List, Owned, Sequence, Value, vm};
use rustpython_vm::builtins::PyBaseExceptionRef;
use rustpython_vm::protocol::{PyIter, PyIterReturn};
use rustpython_vm::{AsObject, PyObject, PyObjectRef, PyResult};

use super::references::Held;

/// Why a step has no item.
pub enum Stop {
    /// With the value of the `StopIteration`, which `yield from` can see.
    End(Option<PyObjectRef>),
    Error(PyBaseExceptionRef),
}

pub const END: Stop = Stop::End(None);

/// The outcome of a step. `?` passes on the end as it does an error.
pub type Step<T = PyObjectRef> = Result<T, Stop>;

/// A `StopIteration` is the end, whatever has raised it.
impl From<PyBaseExceptionRef> for Stop {
    #[cold]
    fn from(error: PyBaseExceptionRef) -> Self {
        if error.fast_isinstance(vm().ctx.exceptions.stop_iteration) {
            Self::End(error.get_arg(0))
        } else {
            Self::Error(error)
        }
    }
}

/// `iter(iterable)`.
pub fn start(iterable: &PyObject) -> PyResult {
    iterable.get_iter(vm()).map(Into::into)
}

#[inline]
pub fn next(iterator: &PyObject) -> Step {
    match PyIter::new(iterator).next(vm())? {
        PyIterReturn::Return(item) => Ok(item),
        PyIterReturn::StopIteration(value) => Err(Stop::End(value)),
    }
}

/// For a caller that goes on after the end.
#[inline]
pub fn unless_ended<T>(step: Step<T>) -> PyResult<Option<T>> {
    match step {
        Ok(item) => Ok(Some(item)),
        Err(Stop::End(_)) => Ok(None),
        Err(Stop::Error(error)) => Err(error),
    }
}

/// A loop over an iterable, which `visit` may change.
pub fn for_each_item(
    iterable: Value,
    mut visit: impl FnMut(Owned) -> PyResult<()>,
) -> PyResult<()> {
    let iterable = iterable.retain();
    if let Some(list) = List::of(&iterable) {
        return list
            .iter()
            .try_for_each(|item| visit(item.retain_inlined()));
    }
    let iterator = start(&iterable.into_object())?;
    while let Some(item) = unless_ended(next(&iterator))? {
        visit(item.into())?;
    }
    Ok(())
}

/// All the items of an iterable.
pub fn gather(iterable: &PyObject) -> PyResult<Vec<PyObjectRef>> {
    if let Some(sequence) = Sequence::of(&Value::of(iterable)) {
        let mut items = Vec::with_capacity(sequence.length());
        items.extend(sequence.iter().map(Value::to_object));
        return Ok(items);
    }
    let (iterator, mut items) = (start(iterable)?, Vec::new());
    while let Some(item) = unless_ended(next(&iterator))? {
        items.try_reserve(1).map_err(|_| super::memory_error())?;
        items.push(item);
    }
    Ok(items)
}

impl Held {
    /// The reference, without which an iterator is at its end.
    #[inline]
    pub fn or_end(&self) -> Step {
        self.get().ok_or(END)
    }

    /// Steps the iterator that is held.
    #[inline]
    pub fn next(&self) -> Step {
        next(&*self.or_end()?)
    }

    /// The same, and lets go of the iterator when it ends or fails.
    #[inline]
    pub fn next_or_clear(&self) -> Step {
        self.next().inspect_err(|_| self.clear())
    }
}

/// Takes a step for the host. Iterators can be nested without limit, and no frame counts them.
#[inline(always)]
pub fn take_step(step: impl FnOnce() -> Step) -> PyResult<PyIterReturn> {
    if !engine().stack.is_within_limits() {
        return Err(recursion_error());
    }
    match step() {
        Ok(item) => Ok(PyIterReturn::Return(item)),
        Err(Stop::End(value)) => Ok(PyIterReturn::StopIteration(value)),
        Err(Stop::Error(error)) => Err(error),
    }
}

/// Makes a class an iterator, by its `step`. With `new`, its `create` takes the arguments of a call.
#[macro_export]
macro_rules! iterator {
    ($class:ident) => {
        impl rustpython_vm::types::SelfIter for $class {}

        impl rustpython_vm::types::IterNext for $class {
            fn next(
                object: &rustpython_vm::Py<Self>,
                _: &rustpython_vm::VirtualMachine,
            ) -> rustpython_vm::PyResult<rustpython_vm::protocol::PyIterReturn> {
                $crate::iteration::take_step(|| Self::step(object))
            }
        }
    };
    ($class:ident, new) => {
        $crate::iterator!($class);

        impl rustpython_vm::types::Constructor for $class {
            type Args = rustpython_vm::function::FuncArgs;

            fn py_new(
                class: &rustpython_vm::Py<rustpython_vm::builtins::PyType>,
                given: Self::Args,
                _: &rustpython_vm::VirtualMachine,
            ) -> rustpython_vm::PyResult<Self> {
                let name = <Self as rustpython_vm::class::PyClassDef>::NAME;
                Self::create($crate::arguments::Arguments::for_class(name, class, given))
            }
        }
    };
}
