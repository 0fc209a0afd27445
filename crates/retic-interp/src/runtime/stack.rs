//! The stack that holds the frames of functions, and the limits on recursion.

use std::cell::Cell;
use std::ops::Range;

use retic_bytecode::Reg;
use retic_object::{Owned, Value, vm};
use rustpython_vm::PyResult;
use rustpython_vm::builtins::PyBaseExceptionRef;

use super::frame::{Frame, Return};
use super::generator::Generator;
use super::limits::address_space::{StackSizes, cut_native_stack};
use super::unit::Unit;
use super::{engine, host_frames};

/// Room for the largest frame.
const STACK_MARGIN: usize = 1 << 20;

/// Native stack that is left for the host when recursion is refused.
const NATIVE_MARGIN: usize = 512 << 10;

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
        if !self.has_room(1) || !self.has_native_room() {
            return Err(recursion_error());
        }
        Ok(())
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
            host_frames::retire(frame);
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
