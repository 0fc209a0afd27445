//! Classes, and the descriptors in them.

mod abstracts;
mod descriptors;
mod patterns;

pub(crate) fn install() {
    abstracts::install();
    descriptors::install();
    patterns::install();
}
