//! Asking for memory before the host's operations allocate it. See [`retic_interp::limits`].

mod requests;
mod sizes;
mod slots;

pub(crate) fn install() {
    slots::install();
    requests::install();
}
