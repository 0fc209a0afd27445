//! A Python VM in which type annotations are enforced and cost nothing.
//!
//! [`Vm::start`] starts the process's one VM and hands it to a closure. There, [`Vm::run_file`] and
//! [`Vm::run_source`] give a [`Module`], [`Module::call`] calls its functions with [`Value`]s, and
//! [`Vm::register`] lets Python call Rust. `examples/embed.rs` uses all of these.

mod cache;
#[doc(hidden)]
pub mod command;
mod compiler;
mod config;
mod embed;
mod enforcement;
mod error;
mod exit;
mod failures;
mod finalizers;
mod flows;
mod host;
mod imports;
mod launch;
mod listing;
mod loader;
mod project;
mod repl;
mod signals;
mod source;
mod standard;
mod statistics;
mod survey;
mod threads;
mod value;

pub use config::Config;
pub use embed::{Module, Vm};
pub use enforcement::{Enforcement, OnFailure};
pub use error::{Diagnostic, Error};
pub use failures::excerpt::Place;
pub use flows::FlowStatistics;
pub use retic_interp::CheckMode;
pub use statistics::Statistics;
pub use survey::{FailedCheck, TracebackLine};
pub use value::Value;
