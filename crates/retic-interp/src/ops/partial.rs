//! Calling an object that binds arguments to a callable.

use retic_object::{PartialLayout, heap};

use super::function::{self, Arguments};
use crate::observer::operation::Condition;
use crate::observer::primitives::Primitives;
use crate::observer::{Observer, Val};

/// A partial function with more arguments than this is left to the host.
const MOST_BOUND: usize = 6;

/// The function in a partial one, whose own arguments join the others.
#[inline(never)]
pub(crate) fn unwrap_partial<O: Observer>(
    o: &mut O,
    partial: Val<O>,
    fields: &PartialLayout,
    arguments: &mut Arguments<O>,
) -> Option<Val<O>> {
    let PartialLayout {
        function,
        positional,
        keywords,
        placeholders,
        ..
    } = *fields;
    let (placeholders, positional) = (
        o.load_word(partial, placeholders),
        o.load_present(partial, positional),
    );
    let count = o.load_word(positional, heap().layout.tuple_length);
    o.require(placeholders, Condition::Equal, 0)?;
    if o.pin_int(count) as usize > MOST_BOUND {
        return None;
    }
    for index in 0..count.now {
        let index = o.int(index);
        let argument = o.tuple_item(positional, index);
        arguments
            .values
            .insert(index.now as usize, function::unboxed(o, argument));
    }
    let keywords = o.load_present(partial, keywords);
    let given = arguments.names.len();
    arguments.add_keywords(o, keywords)?;
    let first_named = arguments.values.len() - arguments.names.len();
    arguments.names.rotate_left(given);
    arguments.values[first_named..].rotate_left(given);
    Some(o.load_present(partial, function))
}
