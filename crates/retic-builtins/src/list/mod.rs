//! `list`.

mod any_order;
mod built_in_order;
pub(crate) mod filling;
pub(crate) mod methods;
pub(crate) mod sorting;

pub(crate) fn install() {
    filling::install();
    methods::install();
}
