//! Calls and resumptions of any kind, from outside the machine.

pub(crate) mod awaitable;
pub(crate) mod awaiting;
pub mod call;
pub(crate) mod fallback;
mod mismatch;
pub mod resume;
