//! Generators: records of the host's generator class that hold one of our frames.

use std::cell::RefCell;

use retic_bytecode::{Op, Operand, Pc, Reg};
use retic_object::{Field, HandledExceptions, Owned, Pool, Space, Value, heap, vm};
use rustpython_vm::builtins::{PyBaseExceptionRef, PyStr};
use rustpython_vm::function::PySetterValue;
use rustpython_vm::{AsObject, PyObjectRef, PyResult};

use crate::observer::{Own, Val};
use crate::primitives::Primitives;
use crate::{Exception, Frame, Observer, Resumed, Return, Unit, engine, host_frames, interpret};

const SUSPENDED: u32 = 0;
const RUNNING: u32 = 1;
const FINISHED: u32 = 2;

/// What a generator keeps after its registers. The names are null until they are assigned.
#[derive(Clone, Copy)]
enum Extra {
    HandledException,
    Name,
    QualifiedName,
}

const EXTRAS: usize = 3;

/// By the number of registers.
#[derive(Default)]
pub(crate) struct Pools(RefCell<Vec<Option<&'static Pool>>>);

impl Pools {
    fn for_registers(&self, count: usize) -> &'static Pool {
        let mut pools = self.0.borrow_mut();
        if pools.len() <= count {
            pools.resize(count + 1, None);
        }
        pools[count].get_or_insert_with(|| {
            Pool::of_engine(
                heap().classes.generator.as_class(),
                Frame::HEADER_SIZE / 8,
                count + EXTRAS,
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
    let generator = o.allocate(
        engine()
            .generators
            .for_registers(unit.bytecode.register_count),
    );
    let word = |offset| Field::word(Field::PAYLOAD + offset, Space::Host);
    o.store_constant(
        generator.borrow(),
        word(Frame::UNIT_OFFSET),
        std::ptr::from_ref(unit) as i64,
    );
    // The state shares this word, and starts at zero.
    o.store_constant(generator.borrow(), word(Frame::PC_OFFSET), pc.into());
    if !unit.bytecode.has_handlers {
        o.store_constant(generator.borrow(), Field::FLAGS, Field::FINALIZED_FLAGS);
    }
    let first = Field::value(Field::PAYLOAD + Frame::HEADER_SIZE as i32, Space::Host);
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

#[derive(Clone, Copy)]
pub(crate) struct Generator {
    object: Value,
    frame: Frame,
}

impl Generator {
    #[inline(always)]
    pub fn of(object: Value) -> Option<Self> {
        let is_ours = object.class() == heap().classes.generator && Pool::of(object).is_some();
        is_ours.then(|| Self {
            object,
            frame: Frame::at(object.bits() + Field::PAYLOAD as u64),
        })
    }

    fn extra(self, extra: Extra) -> Reg {
        Reg(self.frame.unit().bytecode.register_count as u16 + extra as u16)
    }

    /// The instruction that the generator last stopped at.
    #[inline(always)]
    fn op(self) -> Op {
        self.frame.unit().op(self.frame.pc.get())
    }

    /// The iterator of the `yield from` that the generator is suspended in.
    fn delegate(self) -> Option<PyObjectRef> {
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
            (FINISHED, _) => return Ok(Outcome::Returned(Owned::none())),
            (RUNNING, _) => return Err(already_running()),
            (_, Op::Yield { target, .. }) => drop(self.frame.replace(target, value.retain())),
            _ if value == Value::none() => {}
            _ => {
                return Err(
                    vm().new_type_error("can't send non-None value to a just-started generator")
                );
            }
        }
        engine().stack.check_room()?;
        self.frame.pc.set(self.frame.pc.get() + 1);
        self.resume(Resumed::Interpret)
    }

    #[inline]
    fn resume(self, start: Resumed) -> PyResult<Outcome> {
        let (frame, stack) = (self.frame, &engine().stack);
        let handles_exceptions = frame.unit().bytecode.has_handlers;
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
            result => {
                self.finish();
                result.map(Outcome::Returned).map_err(forbid_stop_iteration)
            }
        }
    }

    fn finish(self) {
        self.frame.state.set(FINISHED);
        if self.frame.view.borrow().is_some() {
            host_frames::retire(self.frame);
        }
        self.frame.clear_from(Reg::RESULT);
        self.object.set_word(Field::FLAGS, Field::FINALIZED_FLAGS);
    }

    pub fn throw(self, error: PyBaseExceptionRef) -> PyResult<Outcome> {
        match self.frame.state.get() {
            FINISHED => return Err(error),
            RUNNING => return Err(already_running()),
            _ => engine().stack.check_room()?,
        }
        let error = match self.delegate() {
            Some(delegate) => {
                self.frame.state.set(RUNNING);
                let forwarded = forward(&delegate, error);
                self.frame.state.set(SUSPENDED);
                match forwarded {
                    Ok(value) => return Ok(Outcome::Yielded(value.into())),
                    Err(error) => error,
                }
            }
            None => error,
        };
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
                Err(vm().new_runtime_error("generator ignored GeneratorExit"))
            }
            Ok(Outcome::Returned(value)) => Ok(value),
            Err(error) if error.fast_isinstance(exit) => Ok(Owned::none()),
            Err(error) => Err(error),
        }
    }

    /// Closes a generator that is about to be freed.
    pub fn finalize(self) {
        if let Err(error) = self.close() {
            vm().run_unraisable(error, None, self.object.to_object());
            self.finish();
        }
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
        let value = match name {
            "gi_code" => Value::of(frame.unit().code()),
            "gi_running" => Value::from_bool(state == RUNNING),
            "gi_suspended" => {
                Value::from_bool(state == SUSPENDED && matches!(self.op(), Op::Yield { .. }))
            }
            "gi_yieldfrom" => return Some(Ok(vm().unwrap_or_none(self.delegate()))),
            "gi_frame" if state == FINISHED => Value::none(),
            "gi_frame" => return Some(host_frames::with_variables(frame).map(Into::into)),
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
    if !engine().stack.holds(frame) {
        Value::from_bits(frame.place().bits() - Field::PAYLOAD as u64)
            .set_word(Field::FLAGS, Field::UNFINALIZED_FLAGS);
    }
}

fn already_running() -> PyBaseExceptionRef {
    vm().new_value_error("generator already executing")
}

fn forbid_stop_iteration(error: PyBaseExceptionRef) -> PyBaseExceptionRef {
    if !error.fast_isinstance(vm().ctx.exceptions.stop_iteration) {
        return error;
    }
    let replacement = vm().new_runtime_error("generator raised StopIteration");
    replacement.set___context__(Some(error.clone()));
    replacement.set___cause__(Some(error));
    replacement
}

/// Passes an exception to the iterator of a `yield from`. An error is for the generator to get.
fn forward(delegate: &PyObjectRef, error: PyBaseExceptionRef) -> PyResult {
    let is_exit = error.fast_isinstance(vm().ctx.exceptions.generator_exit);
    match vm().get_attribute_opt(delegate.clone(), if is_exit { "close" } else { "throw" })? {
        Some(close) if is_exit => close.call((), vm()).and(Err(error)),
        Some(throw) => throw.call((error,), vm()),
        None => Err(error),
    }
}
