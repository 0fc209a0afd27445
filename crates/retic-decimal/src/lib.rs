//! Decimal floating point, by Cowlishaw's *General Decimal Arithmetic*. It knows nothing of Python.
//!
//! Each operation is a method of [`Context`]. It works out an exact result, or one with a last digit
//! that stands for all the rest, and [`Context::finish`] rounds that. No operation fails: it sets
//! bits of the context's `status`, and the caller decides which of those are errors.

#![forbid(unsafe_code)]

mod arithmetic;
mod coefficient;
mod context;
mod digits;
mod fixed_point;
pub mod format;
mod number;
mod ordering;
mod powers;
mod quantum;
mod text;

pub use coefficient::Coefficient;
pub use context::{Context, Rounding, condition};
pub use number::{Kind, Number};
pub use text::Notation;

pub const MAX_PRECISION: i64 = 999_999_999_999_999_999;
pub const MAX_EXPONENT: i64 = 999_999_999_999_999_999;
/// An exponent far outside every context's range, which still leaves room to add to it.
pub const OUT_OF_RANGE: i64 = 4 * MAX_EXPONENT;
/// A coefficient that would have to be longer counts as a lack of memory.
pub const MAX_DIGITS: i64 = 1_000_000_000;
