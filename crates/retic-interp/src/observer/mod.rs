//! The interface through which the JIT watches the interpreter run.

pub mod assumption;
pub mod operation;
pub mod paths;
pub mod primitives;

use retic_bytecode::{Op, Pc, Reg};
use retic_object::{Address, Owned, Value};

use self::assumption::Assumption;
use self::operation::{Constant, Operation};
use self::paths::{Call, DirectPath, Redirect, RedirectPath};
use crate::runtime::frame::{Frame, Return};
use crate::runtime::unit::Unit;

/// Is told of each primitive operation.
pub trait Observer: Sized {
    /// The observer's name for a result.
    type Tag: Copy;
    /// Whether the observer does anything.
    const RECORDS: bool;

    fn constant(&mut self, constant: Constant) -> Self::Tag;
    fn emit(&mut self, operation: Operation, arguments: &[Self::Tag]) -> Self::Tag;
    /// What the machine has just done depends on this, and it has not tested it with a guard.
    fn rely(&mut self, assumption: Assumption);
    /// Whether the instruction should take its general path, because too many special ones exist.
    fn wants_general_path(&self) -> bool;

    /// Runs a direct path that has been declared in another crate.
    fn follow(&mut self, path: &DirectPath, call: &Call<Self>) -> Option<Own<Self>> {
        paths::follow(self, path, call)
    }

    /// The same for the choice of a stand-in.
    fn redirect(&mut self, path: &RedirectPath, call: &Call<Self>) -> Option<Redirect<Self::Tag>> {
        paths::redirect(self, path, call)
    }
}

/// Is also told of instructions, registers and frames, and so of everything that a machine does.
pub trait FrameObserver: Observer {
    /// An instruction is about to run. Says whether it may.
    fn begin(&mut self, frame: Frame, pc: Pc, op: Op) -> bool;
    fn read(&mut self, register: Reg) -> Self::Tag;
    fn write(&mut self, register: Reg, value: Tagged<Value, Self::Tag>);
    /// Whether the machine should step into a call, and not make it out of sight.
    fn inlines(&mut self, unit: &'static Unit) -> bool;
    /// The machine has stepped into a call, whose frame starts with these registers.
    fn enter(&mut self, frame: Frame, registers: &[Self::Tag]);
    fn leave(&mut self);
    /// Whether the machine should step into a generator that a loop resumes.
    fn inlines_generator(&mut self, unit: &'static Unit) -> bool;
    /// It has done so. The frame that it comes from has the generator in `owner`.
    fn enter_generator(&mut self, frame: Frame, owner: Reg);
    fn leave_generator(&mut self, has_yielded: bool);
    /// Whether the observer wants to see an exception go from here to its handler.
    fn catches(&self) -> bool;
    /// The call that gives `result` has raised. Had it not, these registers would have been emptied,
    /// and the result would have gone to `returns`.
    fn call_raised(&mut self, result: Self::Tag, consumed: &[Reg], returns: Return);
}

/// A result, with the observer's name for it.
#[derive(Clone, Copy)]
pub struct Tagged<T, Tag> {
    pub now: T,
    pub tag: Tag,
}

pub type Val<O> = Tagged<Value, <O as Observer>::Tag>;

pub type Own<O> = Tagged<Owned, <O as Observer>::Tag>;

pub type Int<O> = Tagged<i64, <O as Observer>::Tag>;

pub type Float<O> = Tagged<f64, <O as Observer>::Tag>;

pub type Bool<O> = Tagged<bool, <O as Observer>::Tag>;

impl<T, Tag> Tagged<T, Tag> {
    /// The same result in another form. An observer sees no difference between forms.
    #[inline(always)]
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Tagged<U, Tag> {
        Tagged {
            now: convert(self.now),
            tag: self.tag,
        }
    }
}

impl<Tag: Copy> Tagged<Value, Tag> {
    #[inline(always)]
    pub fn retain(self) -> Tagged<Owned, Tag> {
        self.map(Value::retain)
    }
}

impl<Tag: Copy> Tagged<Owned, Tag> {
    #[inline(always)]
    pub fn borrow(&self) -> Tagged<Value, Tag> {
        Tagged {
            now: self.now.value(),
            tag: self.tag,
        }
    }
}

impl<Tag> Tagged<i64, Tag> {
    #[inline(always)]
    pub fn owned(self) -> Tagged<Owned, Tag> {
        self.map(Owned::from_int)
    }

    /// An address, as something to load from.
    #[inline(always)]
    pub fn place(self) -> Tagged<Address, Tag> {
        self.map(|address| Address::new(address as u64))
    }
}

impl<Tag> Tagged<f64, Tag> {
    #[inline(always)]
    pub fn owned(self) -> Tagged<Owned, Tag> {
        self.map(Owned::from_float)
    }
}

impl<Tag> Tagged<bool, Tag> {
    #[inline(always)]
    pub fn owned(self) -> Tagged<Owned, Tag> {
        self.map(Owned::from_bool)
    }
}

/// The interpreter's observer.
pub struct NoObserver;

impl Observer for NoObserver {
    type Tag = ();
    const RECORDS: bool = false;

    #[inline(always)]
    fn constant(&mut self, _: Constant) {}
    #[inline(always)]
    fn emit(&mut self, _: Operation, _: &[()]) {}
    #[inline(always)]
    fn rely(&mut self, _: Assumption) {}
    #[inline(always)]
    fn wants_general_path(&self) -> bool {
        false
    }
    #[inline(always)]
    fn follow(&mut self, path: &DirectPath, call: &Call<Self>) -> Option<Own<Self>> {
        (path.interpret)(self, call)
    }
    #[inline(always)]
    fn redirect(&mut self, path: &RedirectPath, call: &Call<Self>) -> Option<Redirect<()>> {
        (path.interpret)(self, call)
    }
}

impl FrameObserver for NoObserver {
    #[inline(always)]
    fn begin(&mut self, _: Frame, _: Pc, _: Op) -> bool {
        true
    }
    #[inline(always)]
    fn read(&mut self, _: Reg) {}
    #[inline(always)]
    fn write(&mut self, _: Reg, _: Val<Self>) {}
    #[inline(always)]
    fn inlines(&mut self, _: &'static Unit) -> bool {
        true
    }
    #[inline(always)]
    fn enter(&mut self, _: Frame, _: &[()]) {}
    #[inline(always)]
    fn leave(&mut self) {}
    #[inline(always)]
    fn inlines_generator(&mut self, unit: &'static Unit) -> bool {
        !unit.bytecode.needs_closing
    }
    #[inline(always)]
    fn enter_generator(&mut self, _: Frame, _: Reg) {}
    #[inline(always)]
    fn leave_generator(&mut self, _: bool) {}
    #[inline(always)]
    fn catches(&self) -> bool {
        false
    }
    #[inline(always)]
    fn call_raised(&mut self, _: (), _: &[Reg], _: Return) {}
}
