//! What lists, tuples, strings and the other sequences share.

mod concatenation;
pub(crate) mod conversion;
mod indices;
mod ordering;
pub(crate) mod searching;
pub(crate) mod subsequences;

pub(crate) fn install() {
    concatenation::install();
    indices::install();
    ordering::install();
}
