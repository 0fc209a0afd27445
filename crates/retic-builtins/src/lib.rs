//! The built-in functions and classes, by type.
//!
//! A method is declared once, in a table of [`Builtin`]s, in the file that has its helper, its direct
//! path and its general case. Where the host is wrong, its slots and native methods are changed in
//! place, so a correction holds for every caller.

#![deny(unsafe_code)]

mod bytes;
mod bytes_io;
mod class;
mod dict;
mod exceptions;
mod file_io;
mod functions;
mod iteration;
mod iterators;
mod limits;
mod list;
mod listing;
mod numbers;
mod printing;
mod range;
mod sequence;
mod set;
mod str;
mod string_io;
mod subclasses;
mod tuple;
mod version;
mod weak_references;

use retic_interp::registry::builtin;
use retic_interp::registry::declaration::Builtin;

/// For [`retic_interp::start`].
pub fn install() {
    list::install();
    range::install();
    sequence::install();
    bytes::install();
    bytes_io::install();
    class::install();
    dict::install();
    exceptions::install();
    file_io::install();
    functions::install();
    iterators::install();
    listing::install();
    numbers::install();
    set::install();
    str::install();
    string_io::install();
    subclasses::install();
    version::install();
    weak_references::install();
    printing::install();
    BUILTINS.iter().for_each(|table| builtin::declare(table));
    limits::install();
}

/// Each file's table.
pub static BUILTINS: &[&[Builtin]] = &[
    bytes::methods::BUILTINS,
    class::attributes::BUILTINS,
    class::instances::BUILTINS,
    dict::filling::BUILTINS,
    dict::methods::BUILTINS,
    exceptions::initializers::BUILTINS,
    iteration::adapters::BUILTINS,
    iteration::extremes::BUILTINS,
    iteration::protocol::BUILTINS,
    iteration::sum::BUILTINS,
    list::filling::BUILTINS,
    list::methods::BUILTINS,
    list::sorting::BUILTINS,
    numbers::complex::BUILTINS,
    numbers::float::BUILTINS,
    numbers::functions::BUILTINS,
    numbers::int::BUILTINS,
    printing::BUILTINS,
    range::BUILTINS,
    sequence::searching::BUILTINS,
    set::methods::BUILTINS,
    str::case::BUILTINS,
    str::conversions::BUILTINS,
    str::formatting::BUILTINS,
    str::padding::BUILTINS,
    str::predicates::BUILTINS,
    str::rewriting::BUILTINS,
    sequence::subsequences::OF_STR,
    sequence::subsequences::OF_BYTES,
    sequence::subsequences::OF_BYTEARRAY,
    str::splitting::BUILTINS,
    tuple::BUILTINS,
];
