//! Classes, and the descriptors in them.

mod abstracts;
pub(crate) mod attributes;
mod descriptors;
pub(crate) mod instances;
mod key_rules;
mod patterns;

pub(crate) fn install() {
    abstracts::install();
    descriptors::install();
    patterns::install();
    key_rules::install();
    instances::install();
}
