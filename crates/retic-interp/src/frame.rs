//! Frames, and the stack that holds those of functions.

use std::cell::{Cell, RefCell};
use std::ops::{Deref, Range};
use std::ptr::NonNull;

use retic_bytecode::{Pc, Reg};
use retic_object::{Field, Owned, Space, Value, vm};
use rustpython_vm::PyResult;
use rustpython_vm::builtins::PyBaseExceptionRef;

use crate::generator::Generator;
use crate::host_frames::HostView;
use crate::limits::{StackSizes, cut_native_stack};
use crate::{Unit, engine};

/// Room for the largest frame.
const STACK_MARGIN: usize = 1 << 20;
/// Native stack that is left for the host when recursion is refused.
const NATIVE_MARGIN: usize = 512 << 10;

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
    unit: Cell<Option<&'static Unit>>,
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
pub struct Frame(NonNull<Header>);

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
    pub fn place(self) -> Value {
        Value::from_bits(self.0.as_ptr() as u64)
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
        self.place().get(Self::field(register))
    }

    #[inline(always)]
    pub fn replace(self, register: Reg, value: Owned) -> Owned {
        self.place().replace(Self::field(register), value)
    }

    #[inline(always)]
    pub fn function(self) -> Value {
        self.get(Reg::FUNCTION)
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

/// The frames of running functions. Its memory above the top is all zeros.
pub struct Stack {
    bottom: Cell<u64>,
    /// Where the next frame goes. Compiled code writes a callee's registers there.
    pub top: Cell<u64>,
    pub current: Cell<Option<Frame>>,
    /// The number of running frames, with those that compiled code has inlined while it calls out.
    /// Those of stand-ins do not count.
    pub depth: Cell<usize>,
    /// The top must stay below this, and the native stack pointer above the next.
    pub limit: Cell<u64>,
    pub native_limit: Cell<usize>,
    native_start: Cell<usize>,
}

impl Stack {
    pub(crate) fn new() -> Self {
        Self::beside(native_stack(), StackSizes::of_thread(0).frames)
            .expect("cannot reserve address space for the frame stack")
    }

    /// One with no room, to hold another while that is swapped out.
    pub fn empty() -> Self {
        Self {
            bottom: Cell::new(0),
            top: Cell::new(0),
            current: Cell::new(None),
            depth: Cell::new(0),
            limit: Cell::new(0),
            native_limit: Cell::new(0),
            native_start: Cell::new(0),
        }
    }

    /// A stack of so many bytes, for a thread whose native stack is from `map_native_stack`.
    pub fn beside(native: Range<usize>, bytes: usize) -> Option<Self> {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        // SAFETY: this asks for fresh zeroed memory, and touches none.
        let start = unsafe {
            libc::mmap(
                std::ptr::null_mut(),
                bytes,
                libc::PROT_READ | libc::PROT_WRITE,
                flags,
                -1,
                0,
            )
        };
        (start != libc::MAP_FAILED).then(|| Self {
            bottom: Cell::new(start as u64),
            top: Cell::new(start as u64),
            current: Cell::new(None),
            depth: Cell::new(0),
            limit: Cell::new(start as u64 + (bytes - STACK_MARGIN) as u64),
            native_limit: Cell::new(native.start + NATIVE_MARGIN),
            native_start: Cell::new(native.end),
        })
    }

    /// Gives back what is beyond these sizes, where no more than half of them is in use. The native
    /// stack stays as it is unless its use is given.
    pub(crate) fn shrink(&self, sizes: StackSizes, native_use: Option<usize>) {
        let (end, kept) = (
            self.limit.get() + STACK_MARGIN as u64,
            self.bottom.get() + sizes.frames as u64,
        );
        if kept < end && self.top.get() - self.bottom.get() < sizes.frames as u64 / 2 {
            // SAFETY: this is the end of our own mapping, which the new limit keeps frames out of.
            unsafe { libc::munmap(kept as _, (end - kept) as usize) };
            self.limit.set(kept - STACK_MARGIN as u64);
        }
        if native_use.is_some_and(|used| used < sizes.native / 2) {
            let unused =
                self.native_limit.get() - NATIVE_MARGIN..self.native_start.get() - sizes.native;
            if unused.len() > NATIVE_MARGIN {
                self.native_limit.set(unused.end + NATIVE_MARGIN);
                // SAFETY: the sizes are whole mebibytes, and the new limit keeps calls out of it.
                unsafe { cut_native_stack(unused) };
            }
        }
    }

    /// Exchanges all frames with those of another thread.
    pub fn swap(&self, other: &Self) {
        self.bottom.swap(&other.bottom);
        self.top.swap(&other.top);
        self.current.swap(&other.current);
        self.depth.swap(&other.depth);
        self.limit.swap(&other.limit);
        self.native_limit.swap(&other.native_limit);
        self.native_start.swap(&other.native_start);
    }

    /// Whether so many more frames are allowed.
    #[inline(always)]
    pub fn has_room(&self, frames: usize) -> bool {
        self.depth.get() + frames <= vm().recursion_limit.get() && self.top.get() < self.limit.get()
    }

    #[inline(always)]
    pub(crate) fn has_native_room(&self) -> bool {
        let marker = 0_u8;
        std::ptr::from_ref(&marker) as usize > self.native_limit.get()
    }

    /// How many bytes of the native stack are left before recursion is refused.
    pub fn native_room(&self) -> usize {
        let marker = 0_u8;
        (std::ptr::from_ref(&marker) as usize).saturating_sub(self.native_limit.get())
    }

    /// How many bytes of the native stack are in use.
    #[inline(always)]
    pub(crate) fn native_use(&self) -> usize {
        let marker = 0_u8;
        (self.native_start.get()).saturating_sub(std::ptr::from_ref(&marker) as usize)
    }

    /// As `has_room`, for a call that also takes native stack.
    #[inline(always)]
    pub fn check_room(&self) -> PyResult<()> {
        (self.has_room(1) && self.has_native_room())
            .then_some(())
            .ok_or_else(recursion_error)
    }

    /// Whether the frame that has just been pushed is allowed.
    pub fn is_within_limits(&self) -> bool {
        self.has_room(0) && self.has_native_room()
    }

    /// The frame that `push` will make, so that its registers can be filled first.
    #[inline(always)]
    pub fn next_frame(&self) -> Frame {
        Frame::at(self.top.get())
    }

    #[inline(always)]
    pub fn push(&self, unit: &'static Unit, returns: Return) -> Frame {
        let frame = self.next_frame();
        self.top.set(self.top.get() + unit.frame_size);
        frame.unit.set(Some(unit));
        frame.returns.set(returns);
        self.link(frame);
        frame
    }

    /// Makes the frame of one of our generators the current one.
    #[inline(always)]
    pub fn enter_generator(&self, generator: Value, returns: Return) -> Frame {
        let frame = Generator::at(generator).frame;
        frame.returns.set(returns);
        frame.host_depth.set(0);
        self.link(frame);
        frame
    }

    #[inline(always)]
    pub(crate) fn link(&self, frame: Frame) {
        frame.parent.set(self.current.replace(Some(frame)));
        self.depth.set(self.depth.get() + frame.unit().depth());
    }

    #[inline(always)]
    pub(crate) fn unlink(&self, frame: Frame) {
        self.current.set(frame.parent.take());
        self.depth.set(self.depth.get() - frame.unit().depth());
    }

    /// Removes the current frame. Finalizers that this runs build their frames above it.
    #[inline(always)]
    pub fn pop(&self, frame: Frame) {
        self.unlink(frame);
        if frame.view.borrow().is_some() {
            crate::host_frames::retire(frame);
        }
        frame.clear_from(Reg::RESULT);
        frame.replace(Reg::FUNCTION, Owned::NULL);
        // SAFETY: the header now owns nothing, and no reference to it is held.
        unsafe { frame.0.write_bytes(0, 1) };
        self.top.set(frame.place().bits());
    }

    /// Whether the frame is on this stack, and not in a generator.
    pub(crate) fn holds(&self, frame: Frame) -> bool {
        (self.bottom.get()..self.top.get()).contains(&frame.place().bits())
    }

    /// The frames of the running thread and of those that wait.
    pub fn frames_of_all_threads() -> impl Iterator<Item = Frame> {
        let waiting = engine().waiting_stacks.borrow().clone().into_iter();
        let frames =
            |stack: &Self| std::iter::successors(stack.current.get(), |frame| frame.parent.get());
        Self::frames().chain(waiting.flat_map(frames))
    }

    /// The running frames, innermost first.
    pub fn frames() -> impl Iterator<Item = Frame> {
        std::iter::successors(engine().stack.current.get(), |frame| frame.parent.get())
    }
}

#[cold]
pub fn recursion_error() -> PyBaseExceptionRef {
    vm().new_recursion_error("maximum recursion depth exceeded")
}

/// The addresses of this thread's native stack.
fn native_stack() -> Range<usize> {
    // SAFETY: the attributes are plain data that `pthread_getattr_np` fills in before they are read.
    unsafe {
        let mut attributes: libc::pthread_attr_t = std::mem::zeroed();
        let (mut end, mut size) = (std::ptr::null_mut(), 0);
        if libc::pthread_getattr_np(libc::pthread_self(), &raw mut attributes) == 0 {
            libc::pthread_attr_getstack(&raw const attributes, &raw mut end, &raw mut size);
            libc::pthread_attr_destroy(&raw mut attributes);
        }
        end as usize..end as usize + size
    }
}
