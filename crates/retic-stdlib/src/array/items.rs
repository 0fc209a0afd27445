//! The direct paths to the items of an array.

use retic_interp::helpers;
use retic_interp::registry::native_class::{self, NativeClass};
use retic_object::{ArrayItem, Owned, Space, Value};

helpers! {
    GET_FROM_ARRAY(array: Value, index: Value) -> Option<Owned>, Reads => ArrayItem::at(array, index.int()?).map(|item| item.get());
    /// False, with nothing changed, if the host must do it.
    SET_IN_ARRAY(array: Value, index: i64, value: Value) -> bool, Writes(Space::Host) =>
        ArrayItem::at(array, index).and_then(|item| item.set(value)).is_some();
}

pub(super) fn register(class: Value) {
    if ArrayItem::is_array_class(class) {
        native_class::register(
            class,
            NativeClass {
                get_item: Some(&GET_FROM_ARRAY),
                set_item: Some(&SET_IN_ARRAY),
                ..Default::default()
            },
        );
    }
}
