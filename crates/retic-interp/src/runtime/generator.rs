//! Generators, coroutines and asynchronous generators: records of the host's classes for them that
//! hold one of our frames.

use retic_bytecode::{Op, Operand, Pc, Reg};
use retic_object::{Field, Owned, Pool, Space, Value, heap, vm};
use rustpython_vm::builtins::{PyCode, PyStr};
use rustpython_vm::bytecode::CodeFlags;
use rustpython_vm::function::PySetterValue;
use rustpython_vm::{PyObjectRef, PyResult};

use super::frame::Frame;
use super::{engine, host_frames};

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
pub enum Kind {
    Generator,
    Coroutine,
    Asynchronous,
}

impl Kind {
    pub(crate) fn of(code: &PyCode) -> Self {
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

    pub(crate) fn title(self) -> &'static str {
        ["generator", "coroutine", "async generator"][self as usize]
    }

    pub(crate) fn extras(self) -> usize {
        match self {
            Self::Asynchronous => Extra::IsClosed as usize + 1,
            _ => Extra::Finalizer as usize,
        }
    }
}

/// What a generator keeps after its registers. Each is null until it is assigned.
#[derive(Clone, Copy)]
pub enum Extra {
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

#[derive(Clone, Copy)]
pub struct Generator {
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
        if !frame.unit().is_resumable() || engine().stack.holds(frame) {
            return None;
        }
        // SAFETY: a frame that is not on the stack is the payload of its generator.
        let object = unsafe { Value::from_bits(frame.place().bits() - Field::PAYLOAD as u64) };
        Some(Self { object, frame })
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

    pub(crate) fn extra(self, extra: Extra) -> Reg {
        Reg(self.frame.unit().bytecode.register_count as u16 + extra as u16)
    }

    /// The instruction that the generator last stopped at.
    #[inline(always)]
    pub(crate) fn op(self) -> Op {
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

    pub fn finish(self) {
        self.frame.state.set(FINISHED);
        if self.frame.view.borrow().is_some() {
            host_frames::retire(self.frame);
        }
        self.frame.clear_from(Reg::RESULT);
        self.set_flags(Field::FINALIZED_FLAGS);
    }

    fn set_flags(self, flags: i64) {
        // SAFETY: the flags of a record only say whether its finalizer has run.
        unsafe { self.object.set_word(Field::FLAGS, flags) }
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
                // SAFETY: the field is one of a function.
                let original = unsafe { frame.function().load(field) };
                Some(frame.get(register))
                    .filter(|name| !name.is_null())
                    .unwrap_or(original)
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
        generator.set_flags(Field::UNFINALIZED_FLAGS);
    }
}
