//! From the bytes of a file to a syntax tree.

mod decode;
mod parse;

pub use decode::{DecodeError, decode, normalise_line_ends};
pub(crate) use parse::{Ignores, line_starts, parse_module};
pub use parse::{MAX_BRACKETS, MAX_INDENTATION, MAX_OPERATORS, SyntaxError, check_nesting};
