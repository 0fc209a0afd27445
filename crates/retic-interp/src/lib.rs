//! The interpreter: frames, dispatch, inline caches and the calls into and out of the host.
//!
//! The meaning of each instruction is written once, over a small set of primitive
//! [`Operation`]s, and is generic in an [`Observer`] that is told of each primitive as it runs.
//! The interpreter's observer does nothing and costs nothing. The JIT's observer records a trace.
//!
//! It knows no built-in function or method and no library: those are declared to the [`registry`].
//! Its folders are layers, in the order that `docs/architecture.md` gives.

pub mod back_doors;
pub mod calls;
pub mod formatting;
mod host;
pub mod lookup;
pub mod machine;
pub mod observer;
pub mod ops;
pub mod registry;
pub mod routines;
pub mod runtime;
pub mod start;
mod tracing;
pub mod types;

pub use back_doors::{BackDoors, doors as back_doors};

pub use calls::call::{call, run_code};

pub use machine::catch::catch_from_call;

pub use machine::{Stop, interpret_slowly, observe, rebuild_iterator};

pub use observer::assumption::Assumption;

pub use observer::operation::{Condition, Constant, FloatOp, IntOp, Operation, Reason};

pub use observer::{FrameObserver, Observer, Tagged};

pub use routines::{resume_or_next, run as run_routine};

pub use runtime::blame::{Sighting, fingerprint_of_key};

pub use runtime::call_stack::{Position, RunningCall};

pub use runtime::checks::{CheckMode, Checks, Complaint, Reporter, name_of};

pub use runtime::entry::{interpret, run_frame};

pub use runtime::exception::Exception;

pub use runtime::frame::{Frame, InlinedFrame, Return};

pub use runtime::helper::{Effect, Helper, Intrinsic, Type};

pub use runtime::limits;

pub use runtime::natives::locate;

pub use runtime::stack::{Stack, recursion_error};

pub use runtime::unit::{NativeCode, Unit};

pub use runtime::{Engine, Options, Resumed, Tier, engine};

pub use start::start;
