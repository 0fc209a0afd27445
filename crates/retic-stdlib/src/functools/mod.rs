//! `functools`.

pub(crate) mod cache;
mod cache_paths;
pub(crate) mod keys;
pub(crate) mod partial;
pub(crate) mod reduce;
