//! The host's `partial`, from whose fields the machine makes the call itself.

use retic_interp::registry::native_class::{self, Calling, NativeClass};
use retic_object::PartialLayout;

pub(crate) fn install() {
    let layout = PartialLayout::get();
    native_class::register(
        layout.class,
        NativeClass {
            calling: Some(Calling::Partial(layout)),
            ..Default::default()
        },
    );
}
