//! What the crates above tell the interpreter about built-in functions, methods and classes.

pub mod builtin;
pub mod declaration;
pub mod given;
pub mod native_class;
