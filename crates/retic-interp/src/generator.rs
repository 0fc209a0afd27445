//! Generators, coroutines and asynchronous generators: records of the host's classes for them that
//! hold one of our frames.

use std::cell::RefCell;

use retic_bytecode::{Op, Operand, Pc, Reg};
use retic_object::{Field, HandledExceptions, Owned, Pool, Space, Value, heap, vm};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyCode, PyStr};
use rustpython_vm::bytecode::CodeFlags;
use rustpython_vm::function::PySetterValue;
use rustpython_vm::{AsObject, PyObjectRef, PyResult};

use crate::observer::{Own, Val};
use crate::primitives::Primitives;
use crate::{
    Exception, Frame, Observer, Resumed, Return, Unit, engine, host_frames, interpret, tracing,
};

pub(crate) const SUSPENDED: u32 = 0;
pub(crate) const RUNNING: u32 = 1;
pub(crate) const FINISHED: u32 = 2;

pub(crate) const UNIT: Field = Field::word(Field::PAYLOAD + Frame::UNIT_OFFSET, Space::Host);
/// The `pc`, with the state above it.
pub(crate) const POSITION: Field = Field::word(Field::PAYLOAD + Frame::PC_OFFSET, Space::Host);

pub(crate) fn position(state: u32, pc: Pc) -> i64 {
    i64::from(state) << 32 | i64::from(pc)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Generator,
    Coroutine,
    Asynchronous,
}

impl Kind {
    fn of(code: &PyCode) -> Self {
        match code.flags.contains(CodeFlags::COROUTINE) {
            false => Self::Generator,
            true if code.flags.contains(CodeFlags::GENERATOR) => Self::Asynchronous,
            true => Self::Coroutine,
        }
    }

    pub fn class(self) -> Value {
        let types = &vm().ctx.types;
        Value::of(match self {
            Self::Generator => types.generator_type,
            Self::Coroutine => types.coroutine_type,
            Self::Asynchronous => types.async_generator,
        })
    }

    fn title(self) -> &'static str {
        ["generator", "coroutine", "async generator"][self as usize]
    }

    fn extras(self) -> usize {
        match self {
            Self::Asynchronous => Extra::IsClosed as usize + 1,
            _ => Extra::Finalizer as usize,
        }
    }
}

/// What a generator keeps after its registers. Each is null until it is assigned.
#[derive(Clone, Copy)]
pub(crate) enum Extra {
    HandledException,
    Name,
    QualifiedName,
    // The rest are for asynchronous generators.
    /// The event loop's hook, or `None`.
    Finalizer,
    /// Whether some step has been started and has not reached a `yield` yet.
    IsStepping,
    IsClosed,
}

/// By the number of registers, and the kind.
#[derive(Default)]
pub(crate) struct Pools(RefCell<Vec<[Option<&'static Pool>; 3]>>);

impl Pools {
    fn for_registers(&self, count: usize, kind: Kind) -> &'static Pool {
        let mut pools = self.0.borrow_mut();
        if pools.len() <= count {
            pools.resize(count + 1, [None; 3]);
        }
        pools[count][kind as usize].get_or_insert_with(|| {
            Pool::of_engine(
                kind.class().as_class(),
                Frame::HEADER_SIZE / 8,
                count + kind.extras(),
            )
        })
    }
}

/// A generator that is at `pc`, with these as its first registers.
#[inline(never)]
pub(crate) fn make<O: Observer>(
    o: &mut O,
    unit: &'static Unit,
    pc: Pc,
    registers: &[Val<O>],
) -> Own<O> {
    if unit.bytecode.cleans_up && (O::RECORDS || unit.is_checked) {
        engine().require_exact_lifetimes();
    }
    let kind = Kind::of(unit.code());
    let generator = o.allocate(
        engine()
            .generators
            .for_registers(unit.bytecode.register_count, kind),
    );
    o.store_constant(generator.borrow(), UNIT, std::ptr::from_ref(unit) as i64);
    o.store_constant(generator.borrow(), POSITION, position(SUSPENDED, pc));
    if !unit.bytecode.needs_closing && kind == Kind::Generator {
        o.store_constant(generator.borrow(), Field::FLAGS, Field::FINALIZED_FLAGS);
    }
    let first = Frame::field_in_generator(Reg::FUNCTION);
    for (index, register) in registers.iter().enumerate() {
        o.initialize(generator.borrow(), first.nth(index), register.retain());
    }
    generator
}

/// How a generator gave control back.
pub(crate) enum Outcome {
    Yielded(Owned),
    Returned(Owned),
}

impl Outcome {
    /// What a `send` or `throw` method of the host's has done.
    pub fn of_method(result: PyResult) -> PyResult<Self> {
        match result {
            Err(error) if error.fast_isinstance(vm().ctx.exceptions.stop_iteration) => Ok(
                Self::Returned(error.as_object().get_attr("value", vm())?.into()),
            ),
            result => result.map(|item| Self::Yielded(item.into())),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Generator {
    pub object: Value,
    pub frame: Frame,
}

impl Generator {
    /// A plain generator that is ours.
    #[inline(always)]
    pub fn of(object: Value) -> Option<Self> {
        let is_ours = object.class() == heap().classes.generator && Pool::of(object).is_some();
        is_ours.then(|| Self::at(object))
    }

    /// As `of`, for all three kinds.
    #[inline]
    pub fn of_any_kind(object: Value) -> Option<Self> {
        let kinds = [Kind::Generator, Kind::Coroutine, Kind::Asynchronous];
        let is_ours =
            kinds.map(Kind::class).contains(&object.class()) && Pool::of(object).is_some();
        is_ours.then(|| Self::at(object))
    }

    /// The generator that holds a frame, unless the stack does.
    pub fn holding(frame: Frame) -> Option<Self> {
        let object = Value::from_bits(frame.place().bits() - Field::PAYLOAD as u64);
        (frame.unit().is_resumable() && !engine().stack.holds(frame))
            .then_some(Self { object, frame })
    }

    #[inline(always)]
    pub fn at(object: Value) -> Self {
        let frame = Frame::at(object.bits() + Field::PAYLOAD as u64);
        Self { object, frame }
    }

    pub fn kind(self) -> Kind {
        Kind::of(self.frame.unit().code())
    }

    pub fn is_finished(self) -> bool {
        self.frame.state.get() == FINISHED
    }

    pub fn is_running(self) -> bool {
        self.frame.state.get() == RUNNING
    }

    /// Whether it is waiting at a `yield` or an `await`.
    pub fn is_suspended(self) -> bool {
        self.frame.state.get() == SUSPENDED && matches!(self.op(), Op::Yield { .. })
    }

    pub fn flag(self, flag: Extra) -> bool {
        self.frame.get(self.extra(flag)) == Value::from_bool(true)
    }

    pub fn set_flag(self, flag: Extra, is_set: bool) {
        self.frame
            .replace(self.extra(flag), Owned::from_bool(is_set));
    }

    /// Tells the event loop of an asynchronous generator, the first time that it is iterated.
    pub fn announce(self) -> PyResult<()> {
        let register = self.extra(Extra::Finalizer);
        if self.frame.get(register).is_null() {
            let finalizer = vm().unwrap_or_none(vm().async_gen_finalizer.borrow().clone());
            self.frame.replace(register, finalizer.into());
            let hook = vm().async_gen_firstiter.borrow().clone();
            if let Some(hook) = hook {
                hook.call((self.object.to_object(),), vm())?;
            }
        }
        Ok(())
    }

    fn extra(self, extra: Extra) -> Reg {
        Reg(self.frame.unit().bytecode.register_count as u16 + extra as u16)
    }

    /// The instruction that the generator last stopped at.
    #[inline(always)]
    fn op(self) -> Op {
        self.frame.unit().op(self.frame.pc.get())
    }

    /// The iterator of the `yield from` or `await` that the generator is suspended in.
    pub fn delegate(self) -> Option<PyObjectRef> {
        match self.op() {
            Op::Yield { delegate, .. }
                if delegate != Operand::NULL && self.frame.state.get() == SUSPENDED =>
            {
                self.frame.get(delegate.reg()).retain().into_option()
            }
            _ => None,
        }
    }

    #[inline]
    pub fn send(self, value: Value) -> PyResult<Outcome> {
        match (self.frame.state.get(), self.op()) {
            (
                SUSPENDED,
                Op::Yield {
                    target, delegate, ..
                },
            ) if delegate != Operand::NULL => {
                return self.send_through(self.frame.get(delegate.reg()), target, value);
            }
            (FINISHED, _) if !self.frame.get(Reg::RESULT).is_null() => {
                return Ok(Outcome::Returned(
                    self.frame.replace(Reg::RESULT, Owned::NULL),
                ));
            }
            (FINISHED, _) if self.kind() != Kind::Coroutine => {
                return Ok(Outcome::Returned(Owned::none()));
            }
            (FINISHED | RUNNING, _) => return Err(self.refusal()),
            (_, Op::Yield { target, .. }) => drop(self.frame.replace(target, value.retain())),
            _ if value == Value::none() => {}
            _ => return Err(self.refusal()),
        }
        self.go_on()
    }

    #[inline(always)]
    fn go_on(self) -> PyResult<Outcome> {
        let stack = &engine().stack;
        if !(stack.has_room(self.frame.unit().depth()) && stack.has_native_room()) {
            return Err(crate::recursion_error());
        }
        self.frame.pc.set(self.frame.pc.get() + 1);
        self.resume(Resumed::Interpret)
    }

    /// Sends to a generator that waits for another. While that yields, this one need not run at all.
    #[inline(never)]
    fn send_through(self, delegate: Value, target: Reg, mut value: Value) -> PyResult<Outcome> {
        let (frame, stack) = (self.frame, &engine().stack);
        let is_transparent = !frame.unit().bytecode.handles_exceptions && !vm().use_tracing.get();
        let inner = (is_transparent && delegate.is_object()).then(|| Self::of_any_kind(delegate));
        if let Some(inner) = inner.flatten() {
            stack.check_room()?;
            frame.state.set(RUNNING);
            frame.host_depth.set(host_frames::depth());
            stack.link(frame);
            let outcome = inner.send(value);
            stack.unlink(frame);
            frame.state.set(SUSPENDED);
            match outcome {
                // The next `send`, which is this generator's own, takes it out again.
                Ok(Outcome::Returned(result)) => drop(inner.frame.replace(Reg::RESULT, result)),
                Err(error) => return self.resume(Resumed::Raised(error.into())),
                yielded => return yielded,
            }
            value = Value::none();
        }
        frame.replace(target, value.retain());
        self.go_on()
    }

    /// Why it cannot be sent a value now.
    #[cold]
    fn refusal(self) -> PyBaseExceptionRef {
        let title = self.kind().title();
        match self.frame.state.get() {
            FINISHED => vm().new_runtime_error("cannot reuse already awaited coroutine"),
            RUNNING => vm().new_value_error(format!("{title} already executing")),
            _ => vm().new_type_error(format!(
                "can't send non-None value to a just-started {title}"
            )),
        }
    }

    #[inline]
    fn resume(self, start: Resumed) -> PyResult<Outcome> {
        let (frame, stack) = (self.frame, &engine().stack);
        let handles_exceptions = frame.unit().bytecode.handles_exceptions;
        if handles_exceptions {
            let saved = frame.replace(self.extra(Extra::HandledException), Owned::NULL);
            HandledExceptions::push(saved.into_option().and_then(|saved| saved.downcast().ok()));
        }
        frame.state.set(RUNNING);
        frame.returns.set(Return::OUTSIDE);
        frame.host_depth.set(host_frames::depth());
        stack.link(frame);
        let result = interpret(start);
        stack.unlink(frame);
        frame.state.set(SUSPENDED);
        if handles_exceptions {
            frame.replace(
                self.extra(Extra::HandledException),
                HandledExceptions::pop().map(PyObjectRef::from).into(),
            );
        }
        match result {
            Ok(value) if matches!(self.op(), Op::Yield { .. }) => Ok(Outcome::Yielded(value)),
            Ok(value) => {
                self.finish();
                Ok(Outcome::Returned(value))
            }
            // A stand-in for `map` or its like ends when a function that it calls says so.
            Err(error) if frame.unit().is_hidden => Outcome::of_method(Err(self.fail(error))),
            Err(error) => Err(self.fail(error)),
        }
    }

    /// Ends the generator by an exception, and gives the one that its caller gets.
    pub fn fail(self, error: PyBaseExceptionRef) -> PyBaseExceptionRef {
        self.finish();
        match self.frame.unit().is_hidden {
            true => error,
            false => forbid_stop(self.kind(), error),
        }
    }

    pub fn finish(self) {
        self.frame.state.set(FINISHED);
        if self.frame.view.borrow().is_some() {
            host_frames::retire(self.frame);
        }
        self.frame.clear_from(Reg::RESULT);
        self.object.set_word(Field::FLAGS, Field::FINALIZED_FLAGS);
    }

    pub fn throw(self, error: PyBaseExceptionRef) -> PyResult<Outcome> {
        match self.frame.state.get() {
            FINISHED if self.kind() != Kind::Coroutine => return Err(error),
            FINISHED | RUNNING => return Err(self.refusal()),
            _ => engine().stack.check_room()?,
        }
        let error = match self.delegate() {
            Some(delegate) => {
                self.frame.state.set(RUNNING);
                // The delegate's traceback and callers must lead through this frame.
                self.frame.host_depth.set(host_frames::depth());
                engine().stack.link(self.frame);
                let forwarded = forward(&delegate, error, self.kind());
                engine().stack.unlink(self.frame);
                self.frame.state.set(SUSPENDED);
                match forwarded {
                    Ok(value) => return Ok(Outcome::Yielded(value.into())),
                    Err(error) => error,
                }
            }
            None => error,
        };
        if vm().use_tracing.get() {
            tracing::before_throw(self.frame);
        }
        self.resume(Resumed::Raised(Exception::thrown(error)))
    }

    pub fn close(self) -> PyResult<Owned> {
        if self.frame.state.get() == SUSPENDED
            && self.frame.unit().bytecode.handlers[self.frame.pc.get() as usize].is_none()
        {
            self.finish();
        }
        if self.frame.state.get() == FINISHED {
            return Ok(Owned::none());
        }
        let exit = vm().ctx.exceptions.generator_exit;
        match self.throw(vm().new_exception_empty(exit.to_owned())) {
            Ok(Outcome::Yielded(_)) => {
                Err(vm()
                    .new_runtime_error(format!("{} ignored GeneratorExit", self.kind().title())))
            }
            Ok(Outcome::Returned(value)) => Ok(value),
            Err(error) if error.fast_isinstance(exit) => Ok(Owned::none()),
            Err(error) => Err(error),
        }
    }

    /// Closes a generator that is about to be freed.
    pub fn finalize(self) {
        let hook = match self.kind() {
            Kind::Asynchronous if !self.flag(Extra::IsClosed) && !self.is_finished() => {
                let hook = self
                    .frame
                    .replace(self.extra(Extra::Finalizer), Owned::none());
                hook.into_option().filter(|hook| !vm().is_none(hook))
            }
            _ => None,
        };
        let is_unstarted = self.frame.state.get() == SUSPENDED && !self.is_suspended();
        let result = match &hook {
            Some(hook) => {
                host_frames::forget(self.frame);
                hook.call((self.object.to_object(),), vm()).map(drop)
            }
            None if is_unstarted && self.kind() == Kind::Coroutine => self.warn_unawaited(),
            None => self.close().map(drop),
        };
        if let Err(error) = result {
            vm().run_unraisable(error, None, self.object.to_object());
        }
        if hook.is_none() {
            self.finish();
        }
    }

    fn warn_unawaited(self) -> PyResult<()> {
        let warnings = vm().import("warnings", 0)?;
        vm().call_method(
            &warnings,
            "_warn_unawaited_coroutine",
            (self.object.to_object(),),
        )
        .map(drop)
    }

    fn name_register(self, attribute: &str) -> Option<(Reg, Field)> {
        match attribute {
            "__name__" => Some((self.extra(Extra::Name), heap().layout.function.name)),
            "__qualname__" => Some((
                self.extra(Extra::QualifiedName),
                heap().layout.function.qualified_name,
            )),
            _ => None,
        }
    }

    /// The value of one of the generator class's getset descriptors.
    pub fn attribute(self, name: &str) -> Option<PyResult> {
        let (frame, state) = (self.frame, self.frame.state.get());
        let value = match name.split_once('_').unwrap_or_default() {
            ("ag", "running") => Value::from_bool(self.flag(Extra::IsStepping)),
            ("cr", "origin") => Value::none(),
            ("gi" | "cr" | "ag", attribute) => match attribute {
                "code" => Value::of(frame.unit().code()),
                "running" => Value::from_bool(state == RUNNING),
                "suspended" => Value::from_bool(self.is_suspended()),
                "yieldfrom" | "await" => return Some(Ok(vm().unwrap_or_none(self.delegate()))),
                "frame" if state == FINISHED => Value::none(),
                "frame" => return Some(host_frames::object_of(frame).map(Into::into)),
                _ => return None,
            },
            _ => {
                let (register, field) = self.name_register(name)?;
                Some(frame.get(register))
                    .filter(|name| !name.is_null())
                    .unwrap_or(frame.function().get(field))
            }
        };
        Some(Ok(value.to_object()))
    }

    pub fn set_attribute(self, name: &str, value: &PySetterValue) -> Option<PyResult<()>> {
        let (register, _) = self.name_register(name)?;
        Some(match value {
            PySetterValue::Assign(text) if text.downcastable::<PyStr>() => {
                self.frame.replace(register, text.clone().into());
                Ok(())
            }
            _ => Err(vm().new_type_error(format!("{name} must be set to a string object"))),
        })
    }
}

/// Makes sure that a frame's generator, if it has one, is finalized, which lets go of its view.
pub(crate) fn require_finalizer(frame: Frame) {
    if let Some(generator) = Generator::holding(frame) {
        generator
            .object
            .set_word(Field::FLAGS, Field::UNFINALIZED_FLAGS);
    }
}

/// An exception that would look like the end of the iteration becomes an error.
fn forbid_stop(kind: Kind, error: PyBaseExceptionRef) -> PyBaseExceptionRef {
    let classes = &vm().ctx.exceptions;
    let class = if error.fast_isinstance(classes.stop_iteration) {
        "StopIteration"
    } else if kind == Kind::Asynchronous && error.fast_isinstance(classes.stop_async_iteration) {
        "StopAsyncIteration"
    } else {
        return error;
    };
    let replacement = vm().new_runtime_error(format!("{} raised {class}", kind.title()));
    replacement.set___context__(Some(error.clone()));
    replacement.set___cause__(Some(error));
    replacement
}

/// Passes an exception to the iterator of a `yield from`. An error is for the generator to get.
fn forward(delegate: &PyObjectRef, error: PyBaseExceptionRef, kind: Kind) -> PyResult {
    // What an asynchronous generator awaits may go on awaiting while it is closed.
    let is_exit =
        kind != Kind::Asynchronous && error.fast_isinstance(vm().ctx.exceptions.generator_exit);
    let name = if is_exit { "close" } else { "throw" };
    let method = match vm().get_attribute_opt(delegate.clone(), name) {
        Err(failure) if is_exit => {
            vm().run_unraisable(failure, None, delegate.clone());
            None
        }
        method => method?,
    };
    match method {
        Some(close) if is_exit => close.call((), vm()).and(Err(error)),
        Some(throw) => throw.call((error,), vm()),
        None => Err(error),
    }
}
