//! Constraints, the solver, a verdict for each site and facts for the JIT. Knows no VM.

#![forbid(unsafe_code)]

mod fact;

pub use fact::{ExactClass, Fact, Verdict};
