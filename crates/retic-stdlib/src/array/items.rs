//! The direct paths to the items of an array.

use retic_interp::helpers;
use retic_interp::registry::native_class::{self, NativeClass};
use retic_object::{Array, Owned, Space, Value};

helpers! {
    GET_FROM_ARRAY(array: Array, index: Value) -> Option<Owned>, Reads => array.get(index.int()?);
    /// False, with nothing changed, if the host must do it.
    SET_IN_ARRAY(array: Array, index: i64, value: Value) -> bool, Writes(Space::Host) =>
        array.set(index, value).is_some();
}

pub(super) fn register(class: Value) {
    if Array::is_builtin_class(class) {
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
