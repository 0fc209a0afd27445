//! Annotations, the gradual type checker and transient check insertion. Knows no VM.
//!
//! [`Program::load`] parses a script and the project modules that it imports, checks them, and
//! rewrites their syntax trees with a [`mark`] for each [`Site`].

#![forbid(unsafe_code)]

mod check;
mod diagnostic;
mod load;
pub mod mark;
mod program;
mod rewrite;
mod site;
pub mod source;
mod types;
mod world;

pub use diagnostic::{Diagnostic, DiagnosticKind, Label, Severity};
pub use load::{Entry, LoadOptions};
pub use program::{DialectUse, LineColumn, Module, Program};
pub use site::{ClassName, FieldTag, Location, ModuleId, Place, Refinement, Site, SiteId, Tag};
