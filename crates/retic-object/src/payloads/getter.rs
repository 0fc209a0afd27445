//! `operator.itemgetter` and `operator.attrgetter`.

use super::known;
use crate::Value;
use crate::handles::handle;

handle!(
    /// An `itemgetter` or an `attrgetter`.
    Getter,
    |value| value.is_object_of(known().item_getter) || value.is_object_of(known().attribute_getter),
    false
);

impl<'a> Getter<'a> {
    /// The keys, or the names of the attributes.
    #[inline(always)]
    pub fn keys(self) -> &'a [Value] {
        // SAFETY: the payload is a vector of objects, as its mirror shows, and never changes.
        unsafe { &*self.payload::<Vec<Value>>() }
    }
}
