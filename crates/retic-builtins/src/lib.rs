//! Corrections of the host's built-in classes, by type.
//!
//! Each changes a slot or a native method in place, so it holds for every caller. A direct path or
//! a helper of the engine may take the common cases of a method first, and must agree with it.

#![forbid(unsafe_code)]

mod bytes;
mod class;
mod dict;
mod exceptions;
mod file_io;
mod functions;
mod iterators;
mod named_pipes;
mod numbers;
mod set;
mod str;
mod string_io;
mod subclasses;

/// For [`retic_interp::start`].
pub fn install() {
    bytes::install();
    class::install();
    dict::install();
    exceptions::install();
    file_io::install();
    functions::install();
    iterators::install();
    named_pipes::install();
    numbers::install();
    set::install();
    str::install();
    string_io::install();
    subclasses::install();
}
