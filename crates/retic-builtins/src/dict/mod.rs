//! `dict`.

mod ordered_views;
mod views;

pub(crate) fn install() {
    views::install();
    ordered_views::install();
}
