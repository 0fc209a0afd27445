//! The direct paths of `math`.

pub(crate) mod integers;
pub(crate) mod reals;
