//! Annotations, the gradual type checker and transient check insertion. Knows no VM.

#![forbid(unsafe_code)]

pub mod mark;
mod site;

pub use site::{ClassName, Location, ModuleId, Site, SiteId, Tag};
