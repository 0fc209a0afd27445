//! Classes, and the descriptors in them.

mod abstracts;
pub(crate) mod attributes;
mod bases;
mod creation;
mod descriptors;
pub(crate) mod instances;
mod key_rules;
mod order;
mod patterns;

pub(crate) fn install() {
    abstracts::install();
    bases::install();
    creation::install();
    descriptors::install();
    patterns::install();
    key_rules::install();
    instances::install();
}
