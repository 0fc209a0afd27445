//! `dict`.

pub(crate) mod filling;
pub(crate) mod methods;
mod ordered_views;
mod reversed;
mod views;

pub(crate) fn install() {
    filling::install();
    reversed::install();
    views::install();
    ordered_views::install();
}
