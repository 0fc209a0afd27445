//! Constraints, the solver, a verdict for each site and facts for the JIT. Knows no VM.

#![forbid(unsafe_code)]

mod fact;
mod solution;

pub use fact::{BackDoor, ExactClass, Fact, Facts, Verdict, World};
pub use solution::{Solution, analyse};
