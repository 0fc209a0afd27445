//! From the bytes of a file to a syntax tree.

mod decode;
mod ignores;
mod parse;

pub use decode::{DecodeError, decode, normalise_line_ends};
pub(crate) use ignores::{Ignores, Regions};
pub use parse::{MAX_BRACKETS, MAX_INDENTATION, MAX_OPERATORS, SyntaxError, check_nesting};
pub(crate) use parse::{line_starts, parse_module};
