//! The interpreter: frames, dispatch, inline caches and the calls into and out of the host.
//!
//! The meaning of each instruction is written once, over a small set of primitive
//! [`Operation`]s, and is generic in an [`Observer`] that is told of each primitive as it runs.
//! The interpreter's observer does nothing and costs nothing. The JIT's observer records a trace.

mod assumption;
mod awaitable;
mod back_doors;
mod call;
mod checks;
mod engine;
mod fallback;
mod formatting;
mod frame;
mod generator;
mod globals;
mod helpers;
mod hooks;
mod host_frames;
pub mod inventory;
mod key_rules;
mod library;
pub mod limits;
mod lookup;
mod machine;
mod observer;
mod operation;
mod ops;
mod primitives;
mod routines;
mod stand_ins;
mod traceback;
mod tracing;
mod unit;
mod variables;

pub use assumption::Assumption;
pub use back_doors::BackDoors;
pub use call::{call, run_code, run_frame};
pub use checks::{CheckMode, Checks, Reporter};
pub use engine::{Engine, Options, Resumed, Tier, engine, start};
pub use frame::{Frame, InlinedFrame, Return, Stack, recursion_error};
pub use helpers::{Effect, Helper, Intrinsic};
pub use hooks::locate;
pub use machine::{
    Exception, Stop, catch_from_call, interpret, interpret_slowly, observe, rebuild_iterator,
};
pub use observer::{Observer, Tagged};
pub use operation::{Condition, Constant, FloatOp, IntOp, Operation, Reason, Type};
pub use routines::{resume_or_next, run as run_routine};
pub use unit::{NativeCode, Unit};
