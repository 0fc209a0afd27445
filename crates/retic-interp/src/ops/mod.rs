//! The direct paths of the instructions, written over the primitives.
//!
//! Each gives `None`, having had no effect, where it does not apply.

pub mod arithmetic;
pub mod attribute;
pub mod compare;
pub mod exceptions;
pub mod function;
pub(crate) mod gates;
pub mod generators;
pub mod instances;
pub mod item;
pub mod iterate;
pub(crate) mod partial;
pub(crate) mod routine;
pub(crate) mod special;
pub mod stand_in;
pub(crate) mod type_forms;
pub mod unpack;
