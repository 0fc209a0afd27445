//! Constraints, the solver, a verdict for each site and facts for the JIT. Knows no VM.
//!
//! Annotations are not trusted: only the code and its checks count. `generate` turns each syntax
//! tree into constraints between type variables, and `solve` finds for every variable the least
//! set of abstract values that satisfies them. `model` says what builtins do with their arguments.

#![forbid(unsafe_code)]

mod constraint;
mod definition;
mod explain;
mod fact;
mod generate;
mod marks;
mod model;
mod names;
pub mod origins;
mod print;
mod solution;
mod solve;
mod stack;
mod value;

pub use fact::{BackDoor, ExactClass, Exposure, Fact, Facts, Global, Reliance, Verdict, World};
pub use solution::{Solution, analyse};
