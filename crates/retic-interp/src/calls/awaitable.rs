//! What is awaited on behalf of a coroutine or an asynchronous generator: the results of
//! `__await__`, `asend`, `athrow`, `aclose` and `anext`. They are records of the host's classes.

use retic_object::{Field, Global, Handle, Owned, Pool, Space, Tuple, Value, vm};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyTraceback};
use rustpython_vm::exceptions::ExceptionCtor;
use rustpython_vm::{AsObject, PyResult, TryFromObject};

use super::awaiting;
use super::resume::Outcome;
use crate::runtime::generator::{Extra, Generator};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// Iterates a coroutine.
    Wrapper,
    /// Sends its argument to an asynchronous generator.
    Send,
    /// Throws its argument into an asynchronous generator, or closes that if it has none.
    Throw,
    /// Awaits the result of `__anext__`, and gives its argument if the iteration has ended.
    Default,
}

const ROLES: [Role; 4] = [Role::Wrapper, Role::Send, Role::Throw, Role::Default];

const SUBJECT: Field = Field::value(Field::PAYLOAD, Space::Host);

const ARGUMENT: Field = SUBJECT.nth(1);

/// Null at first, then whether the awaiting is over.
const IS_OVER: Field = SUBJECT.nth(2);

/// By role.
pub(crate) struct Pools([&'static Pool; 4]);

impl Pools {
    pub fn new() -> Self {
        let types = &vm().ctx.types;
        let classes = [
            types.coroutine_wrapper_type,
            types.async_generator_asend,
            types.async_generator_athrow,
            types.anext_awaitable,
        ];
        Self(classes.map(|class| Pool::of_engine(class, 0, 3)))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Awaitable {
    pub object: Value,
    role: Role,
}

fn stop_async_iteration() -> PyBaseExceptionRef {
    vm().new_exception_empty(vm().ctx.exceptions.stop_async_iteration.to_owned())
}

fn generator_exit() -> PyBaseExceptionRef {
    vm().new_exception_empty(vm().ctx.exceptions.generator_exit.to_owned())
}

/// The exception that a tuple of a class or instance, a value and a traceback stands for. If the
/// class fails to make one, that failure is thrown.
pub(crate) fn exception_to_throw(details: Value) -> PyResult<PyBaseExceptionRef> {
    let vm = vm();
    let [exception, value, traceback] =
        [0, 1, 2].map(|index| Tuple::expect(&details).items()[index].to_object());
    if !vm.is_none(&traceback) && !traceback.downcastable::<PyTraceback>() {
        return Err(vm.new_type_error("throw() third argument must be a traceback object"));
    }
    let is_class = matches!(
        ExceptionCtor::try_from_object(vm, exception.clone())?,
        ExceptionCtor::Class(_)
    );
    if !is_class && !vm.is_none(&value) {
        return Err(vm.new_type_error("instance exception may not have a separate value"));
    }
    vm.normalize_exception(exception, value, traceback)
        .or_else(|failure| is_class.then(|| failure.clone()).ok_or(failure))
}

/// Whether the exception only says that an asynchronous generator has ended.
fn is_ending(error: &PyBaseExceptionRef) -> bool {
    let classes = &vm().ctx.exceptions;
    error.fast_isinstance(classes.stop_async_iteration)
        || error.fast_isinstance(classes.generator_exit)
}

impl Awaitable {
    pub fn of(object: Value) -> Option<Self> {
        let pool = Pool::of(object)?;
        let index = AWAITABLE_POOLS
            .get()
            .0
            .iter()
            .position(|own| *own == pool)?;
        Some(Self {
            object,
            role: ROLES[index],
        })
    }

    fn make(role: Role, subject: Value, argument: Value) -> Owned {
        // SAFETY: the record has these fields, and its other one starts as null.
        unsafe {
            let object = AWAITABLE_POOLS.get().0[role as usize].allocate();
            object.replace(SUBJECT, subject.retain());
            object.replace(ARGUMENT, argument.retain());
            object
        }
    }

    pub fn wrapping(coroutine: Generator) -> Owned {
        Self::make(Role::Wrapper, coroutine.object, Value::NULL)
    }

    pub fn sending(generator: Generator, value: Value) -> PyResult<Owned> {
        generator.announce()?;
        Ok(Self::make(Role::Send, generator.object, value))
    }

    /// `exception` is a tuple for [`exception_to_throw`], or null to close the generator.
    pub fn throwing(generator: Generator, exception: Value) -> PyResult<Owned> {
        generator.announce()?;
        Ok(Self::make(Role::Throw, generator.object, exception))
    }

    pub fn with_default(next: Value, default: Value) -> Owned {
        Self::make(Role::Default, next, default)
    }

    fn get(self, field: Field) -> Value {
        // SAFETY: the fields are the constants of this file, which each of its records has.
        unsafe { self.object.load(field) }
    }

    fn replace(self, field: Field, value: Owned) -> Owned {
        // SAFETY: as in `get`.
        unsafe { self.object.replace(field, value) }
    }

    fn generator(self) -> PyResult<Generator> {
        // Only the collector takes the subject away.
        Generator::of_any_kind(self.get(SUBJECT)).ok_or_else(stop_async_iteration)
    }

    fn is_fresh(self) -> bool {
        self.get(IS_OVER).is_null()
    }

    fn is_over(self) -> bool {
        self.get(IS_OVER) == Value::from_bool(true)
    }

    fn set_over(self, is_over: bool) {
        self.replace(IS_OVER, Owned::from_bool(is_over));
    }

    fn closes(self) -> bool {
        self.get(ARGUMENT).is_null()
    }

    pub fn send(self, value: Value) -> PyResult<Outcome> {
        match self.role {
            Role::Wrapper => self.generator()?.send(value),
            Role::Default => self.or_default(awaiting::send(self.iterator()?.value(), value)),
            Role::Send => {
                let is_first = self.is_fresh() && value == Value::none();
                let value = if is_first { self.get(ARGUMENT) } else { value };
                self.conclude(self.begin()?.send(value))
            }
            Role::Throw if !self.is_over() && self.generator()?.is_finished() => {
                self.set_over(true);
                Ok(Outcome::Returned(Owned::none()))
            }
            Role::Throw if self.is_fresh() => self.start_throwing(value),
            Role::Throw => self.conclude(self.begin()?.send(value)),
        }
    }

    fn start_throwing(self, value: Value) -> PyResult<Outcome> {
        let generator = self.generator()?;
        if !generator.flag(Extra::IsStepping) {
            if generator.flag(Extra::IsClosed) {
                self.set_over(true);
                return Err(stop_async_iteration());
            }
            if value != Value::none() {
                return Err(
                    vm().new_runtime_error("can't send non-None value to a just-started coroutine")
                );
            }
        }
        self.begin()?;
        generator.set_flag(Extra::IsClosed, self.closes());
        let exception = match self.closes() {
            true => Ok(generator_exit()),
            false => exception_to_throw(self.get(ARGUMENT)),
        };
        self.conclude(exception.and_then(|exception| generator.throw(exception)))
    }

    pub fn throw(self, error: PyBaseExceptionRef) -> PyResult<Outcome> {
        match self.role {
            Role::Wrapper => self.generator()?.throw(error),
            Role::Default => {
                let result = vm().call_method(&self.iterator()?.into_object(), "throw", (error,));
                self.or_default(Outcome::of_method(result))
            }
            Role::Send | Role::Throw => self.conclude(self.begin()?.throw(error)),
        }
    }

    pub fn close(self) -> PyResult<Owned> {
        match self.role {
            Role::Wrapper => self.generator()?.close(),
            Role::Default => vm()
                .call_method(&self.iterator()?.into_object(), "close", ())
                .map(Owned::from),
            _ if self.is_over() => Ok(Owned::none()),
            _ => match self.throw(generator_exit()) {
                Ok(Outcome::Yielded(_)) => {
                    Err(vm().new_runtime_error("coroutine ignored GeneratorExit"))
                }
                Err(error) if !is_ending(&error) => Err(error),
                _ => Ok(Owned::none()),
            },
        }
    }

    /// Claims the generator, which takes one step at a time.
    fn begin(self) -> PyResult<Generator> {
        let (generator, sends) = (self.generator()?, self.role == Role::Send);
        if self.is_over() {
            let methods = if sends {
                "__anext__()/asend()"
            } else {
                "aclose()/athrow()"
            };
            return Err(vm().new_runtime_error(format!("cannot reuse already awaited {methods}")));
        }
        let is_taken = self.is_fresh() && generator.flag(Extra::IsStepping);
        self.set_over(is_taken);
        if is_taken {
            let method = match sends {
                true => "anext(): ",
                false if self.closes() => "aclose(): ",
                false => "athrow(): ",
            };
            return Err(vm()
                .new_runtime_error(format!("{method}asynchronous generator is already running")));
        }
        generator.set_flag(Extra::IsStepping, true);
        Ok(generator)
    }

    /// What the generator yields is the result of the step. What it awaits is passed on.
    fn conclude(self, outcome: PyResult<Outcome>) -> PyResult<Outcome> {
        let generator = self.generator()?;
        let result = match outcome {
            Ok(Outcome::Yielded(_)) if generator.delegate().is_some() => return outcome,
            Ok(Outcome::Yielded(_)) if self.closes() => {
                Err(vm().new_runtime_error("async generator ignored GeneratorExit"))
            }
            Ok(Outcome::Yielded(item)) => Ok(item),
            Ok(Outcome::Returned(_)) => Err(stop_async_iteration()),
            Err(error) => Err(error),
        };
        self.set_over(true);
        generator.set_flag(Extra::IsStepping, false);
        match result {
            Err(error) if is_ending(&error) => {
                generator.set_flag(Extra::IsClosed, true);
                self.closes()
                    .then(|| Outcome::Returned(Owned::none()))
                    .ok_or(error)
            }
            result => result.map(Outcome::Returned),
        }
    }

    /// The iterator of what `__anext__` has returned, which is asked for only once.
    fn iterator(self) -> PyResult<Owned> {
        if self.is_fresh() {
            let iterator = awaiting::awaitable_iterator(self.get(SUBJECT))?;
            self.replace(SUBJECT, iterator);
            self.set_over(false);
        }
        Ok(self.get(SUBJECT).retain())
    }

    fn or_default(self, outcome: PyResult<Outcome>) -> PyResult<Outcome> {
        match outcome {
            Err(error) if error.fast_isinstance(vm().ctx.exceptions.stop_async_iteration) => {
                Ok(Outcome::Returned(self.get(ARGUMENT).retain()))
            }
            outcome => outcome,
        }
    }
}

pub(crate) static AWAITABLE_POOLS: Global<Pools> = Global::unset();
