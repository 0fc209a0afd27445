//! Attributes of classes that keep changing, such as counters.

use retic_object::{Owned, Space, Value};

use super::helpers;
use crate::generator::Generator;
use crate::key_rules;

helpers! {
    /// Whether a coroutine is one of ours that awaits nothing.
    IS_UNAWAITED(coroutine: Value) -> bool, Reads =>
        Generator::of_any_kind(coroutine).is_some_and(|own| own.delegate().is_none());
    /// 1, 0 or -1 where Python code must run, for two instances of one class.
    ARE_EQUAL(left: Value, right: Value) -> i64, Reads => (left != right).then(|| key_rules::equal(left, right, 0)).flatten().map_or(-1, i64::from);
    GET(class: Value, name: Value) -> Option<Owned>, Tries => {
        let attribute = class.as_class().get_attr(name.as_name())?;
        attribute.class().slots.descr_get.load().is_none().then(|| Value::of(&attribute).retain_inlined())
    };
    /// Says whether it could. The host's caches point at the box, so they stay right.
    OVERWRITE_INT(class: Value, name: Value, int: i64) -> bool, Writes(Space::Host) =>
        class.as_class().attributes.read().get(name.as_name()).is_some_and(|old| Value::of(old).overwrite_int(int));
}
