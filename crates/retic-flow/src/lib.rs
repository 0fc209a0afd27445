//! Inference at run time: a graph of the flows that a program really makes.
//!
//! Static inference must allow for whatever a library might do. This graph only allows for what has
//! happened, and the engine extends it just *before* anything new happens: a block of code first
//! runs, a call meets another callee, or the host touches a field. So it rests on no assumption
//! about other code, and a check is left out only for as long as all that can reach it passes. The
//! method follows Hackett and Guo, "Fast and Precise Hybrid Type Inference for JavaScript" (2012).
//!
//! Two invariants hold whenever Python code runs:
//!
//! 1. The [`Node`] of a register, field, item or result has a member for the value that is there.
//! 2. A container that has not escaped is only in places whose nodes name its allocation site. So
//!    every write to it is one that the graph knows of.
//!
//! The graph only grows. What it has promised to compiled code is broken as it does: see [`Promise`].

#![forbid(unsafe_code)]

mod block;
mod class;
mod container;
mod field;
mod function;
mod gate;
mod graph;
mod instruction;
mod link;
mod model;
mod operator;

pub use container::Kind;
pub use field::Field;
pub use function::{Function, Site};
pub use gate::{Gate, Role};
pub use graph::{Engine, Graph, Node, Promise};
pub use link::{Link, Target};
pub use model::Model;
