//! The types that the bytecode itself builds and operates on, a file for each: the helpers and direct
//! paths behind their operators. Their methods are in `retic-builtins`.

pub mod bytes;
pub(crate) mod classes;
pub mod entries;
pub(crate) mod exceptions;
pub(crate) mod iterators;
pub mod numbers;
pub mod ordering;
pub mod sequences;
pub mod strings;
pub mod tables;
pub mod unicode;
pub mod wide;
