//! A backtracking matcher for the code that Python's `re` package compiles. It knows no VM.
//!
//! [`Program::new`] translates that code into nodes whose sets of characters are tables, and notes
//! with which characters each choice can start. [`Program::find`] runs them over bytes or code points.

#![forbid(unsafe_code)]

mod characters;
mod matcher;
mod program;
mod translate;

pub use matcher::{Anchoring, Character, Found, Scratch};
pub use program::Program;
