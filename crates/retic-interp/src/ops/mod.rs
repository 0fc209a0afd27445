//! The direct paths of the instructions, written over the primitives.
//!
//! Each gives `None`, having had no effect, where it does not apply.

pub(crate) mod arithmetic;
pub(crate) mod attribute;
pub(crate) mod builtins;
pub(crate) mod callables;
pub(crate) mod compare;
pub(crate) mod exceptions;
pub(crate) mod function;
pub(crate) mod instances;
pub(crate) mod item;
pub(crate) mod iterate;
mod math;
mod methods;
pub(crate) mod ordered;
pub(crate) mod routine;
pub(crate) mod special;
pub(crate) mod type_forms;
