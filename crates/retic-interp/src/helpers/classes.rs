//! Attributes of classes that keep changing, such as counters.

use retic_object::{Owned, Space, Value};

use super::helpers;

helpers! {
    GET(class: Value, name: Value) -> Option<Owned>, Tries => {
        let attribute = class.as_class().get_attr(name.as_name())?;
        attribute.class().slots.descr_get.load().is_none().then(|| Value::of(&attribute).retain_inlined())
    };
    /// Says whether it could. The host's caches point at the box, so they stay right.
    OVERWRITE_INT(class: Value, name: Value, int: i64) -> bool, Writes(Space::Host) =>
        class.as_class().attributes.read().get(name.as_name()).is_some_and(|old| Value::of(old).overwrite_int(int));
}
