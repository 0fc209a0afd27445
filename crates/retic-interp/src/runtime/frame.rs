//! Frames.

use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::ptr::NonNull;

use retic_bytecode::{Pc, Reg};
use retic_object::{Address, Field, Function, Handle, Owned, Space, Value};

use super::engine;
use super::generator::Generator;
use super::host_frames::HostView;
use super::unit::Unit;

/// Where a frame's result goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, align(8))]
pub struct Return {
    /// Where the caller goes on.
    pub pc: Pc,
    pub target: Reg,
}

impl Return {
    /// The frame was entered from Rust or from compiled code, which waits for its result.
    pub const OUTSIDE: Self = Self {
        pc: Pc::MAX,
        target: Reg::DISCARD,
    };
    /// `OUTSIDE` as one word.
    pub const OUTSIDE_WORD: i64 = -1;
}

/// A call that compiled code has inlined, and so has no frame.
pub struct InlinedFrame {
    pub unit: &'static Unit,
    pub globals: Value,
    pub pc: Pc,
}

/// The start of a frame. Its registers follow. All zeros is a valid state of every field but `unit`.
#[repr(C)]
pub struct Header {
    pub parent: Cell<Option<Frame>>,
    pub(super) unit: Cell<Option<&'static Unit>>,
    /// The running instruction, whenever other code can see the frame.
    pub pc: Cell<Pc>,
    /// For a generator, its state.
    pub(crate) state: Cell<u32>,
    pub returns: Cell<Return>,
    /// Set while compiled code is calling out: the calls that it has inlined above this frame.
    #[expect(clippy::borrowed_box, reason = "compiled code stores it as one word")]
    pub inlined: Cell<Option<&'static Box<[InlinedFrame]>>>,
    /// The mapping that holds the variables of a class body or `exec`, unless it is the globals.
    pub(crate) namespace: Cell<Value>,
    /// How many frames the host was running when it called this one.
    pub(crate) host_depth: Cell<usize>,
    pub(crate) view: RefCell<Option<Box<HostView>>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Frame(pub(super) NonNull<Header>);

impl Deref for Frame {
    type Target = Header;

    #[inline(always)]
    fn deref(&self) -> &Header {
        // SAFETY: a `Frame` is only held while it is on the stack or its generator is alive.
        unsafe { self.0.as_ref() }
    }
}

impl Frame {
    pub const HEADER_SIZE: usize = size_of::<Header>();
    pub const PC_OFFSET: i32 = std::mem::offset_of!(Header, pc) as i32;
    pub const PARENT_OFFSET: i32 = std::mem::offset_of!(Header, parent) as i32;
    pub const RETURNS_OFFSET: i32 = std::mem::offset_of!(Header, returns) as i32;
    pub const INLINED_OFFSET: i32 = std::mem::offset_of!(Header, inlined) as i32;
    pub const NAMESPACE_OFFSET: i32 = std::mem::offset_of!(Header, namespace) as i32;
    pub const UNIT_OFFSET: i32 = std::mem::offset_of!(Header, unit) as i32;

    #[inline(always)]
    pub(crate) fn at(address: u64) -> Self {
        // SAFETY: callers pass the address of the stack's top or of a generator's payload.
        Self(unsafe { NonNull::new_unchecked(address as *mut Header) })
    }

    /// Where a frame has a word that is zero unless the frame has been given a frame object.
    pub fn view_offset() -> i32 {
        let frame = engine().stack.next_frame();
        (frame.view.as_ptr() as u64 - frame.place().bits()) as i32
    }

    /// The frame as something that has fields.
    #[inline(always)]
    pub fn place(self) -> Address {
        Address::new(self.0.as_ptr() as u64)
    }

    #[inline(always)]
    pub const fn field(register: Reg) -> Field {
        Field::value(Self::HEADER_SIZE as i32, Space::Frame).nth(register.index())
    }

    /// A register as a field of the generator that holds the frame.
    pub const fn field_in_generator(register: Reg) -> Field {
        Field::value(Field::PAYLOAD + Self::HEADER_SIZE as i32, Space::Host).nth(register.index())
    }

    /// The frame of one of our generators, and where that stands unless it is running.
    pub fn of_generator(value: Value) -> Option<(Self, Option<Pc>)> {
        let generator = value.is_object().then(|| Generator::of(value))??;
        Some((
            generator.frame,
            (!generator.is_running()).then(|| generator.frame.pc.get()),
        ))
    }

    #[inline(always)]
    pub fn unit(self) -> &'static Unit {
        // SAFETY: a frame is given its unit before anything else sees it.
        unsafe { self.unit.get().unwrap_unchecked() }
    }

    #[inline(always)]
    pub fn get(self, register: Reg) -> Value {
        // SAFETY: the translator names only registers that the frame has.
        unsafe { self.place().load(Self::field(register)) }
    }

    #[inline(always)]
    pub fn replace(self, register: Reg, value: Owned) -> Owned {
        // SAFETY: as in `get`.
        unsafe { self.place().replace(Self::field(register), value) }
    }

    #[inline(always)]
    pub fn function(&self) -> Function<'_> {
        // SAFETY: a frame owns its function from its start to its end.
        unsafe { Function::unchecked(self.get(Reg::FUNCTION)) }
    }

    #[inline(always)]
    pub fn has_namespace(self) -> bool {
        !self.namespace.get().is_null()
    }

    /// Empties the registers from `first` on.
    #[inline(always)]
    pub(crate) fn clear_from(self, first: Reg) {
        for register in first.0..self.unit().bytecode.register_count as u16 {
            self.replace(Reg(register), Owned::NULL);
        }
    }
}
