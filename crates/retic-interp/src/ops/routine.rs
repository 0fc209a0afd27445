//! Direct paths for the instructions that are no more than a routine.

use retic_bytecode::Routine;
use retic_object::{Owned, Value, heap, vm};

use super::{attribute, item, special};
use crate::Observer;
use crate::helpers::{formatting, sequences, strings, tables, text};
use crate::observer::{Own, Val};
use crate::primitives::Primitives;

#[inline(always)]
pub(crate) fn has_direct_path(routine: Routine) -> bool {
    use Routine::*;
    matches!(
        routine,
        BuildDict
            | BuildSet
            | AddToSet
            | ExtendSet
            | BuildString
            | Format
            | DeleteItem
            | ExtendList
            | ListToTuple
            | Length
            | SpecialMethod
            | MergeKeywords
    )
}

/// The result may be something that was taken out of a container, for the caller to drop.
#[inline(never)]
pub(crate) fn run<O: Observer>(
    o: &mut O,
    routine: Routine,
    arguments: &[Val<O>],
) -> Option<Own<O>> {
    let classes = &heap().classes;
    match (routine, arguments) {
        (Routine::BuildDict, _) => {
            let dict = item::new_table(o, classes.dict);
            for pair in arguments.chunks_exact(2) {
                item::insert_new(o, dict.borrow(), pair[0], pair[1])?;
            }
            Some(dict)
        }
        (Routine::BuildSet, _) => {
            let set = item::new_table(o, classes.set);
            for &key in arguments {
                item::add_to_set(o, &tables::ADD, set.borrow(), key)?;
            }
            Some(set)
        }
        (Routine::AddToSet, &[set, key]) => {
            item::add_to_set(o, &tables::ADD, set, key).map(|()| o.null())
        }
        (Routine::ExtendSet, &[set, source]) => {
            item::add_to_set(o, &tables::UPDATE, set, source).map(|()| o.null())
        }
        (Routine::BuildString, _) => {
            let (separator, parts) = (
                o.value(Value::of(vm().ctx.empty_str)),
                item::build_tuple(o, arguments),
            );
            o.attempt_to_make(classes.str, &text::JOIN, &[separator, parts.borrow()])
        }
        (Routine::Format, &[value]) => match o.as_int(value) {
            Some(int) => Some(o.make(classes.str, &strings::FROM_INT, [int.word()])),
            None => o.has_class(value, classes.str).then(|| value.retain()),
        },
        (Routine::Format, [_, _]) => o.attempt_to_make(classes.str, &formatting::FORMAT, arguments),
        (Routine::SpecialMethod, &[which, manager]) => {
            let names = [vm().ctx.names.__enter__, vm().ctx.names.__exit__];
            let function =
                special::method(o, manager, names.get(which.now.inline_int()? as usize)?)?;
            let function = o.value(function);
            Some(attribute::bind_method(o, function, manager))
        }
        (Routine::MergeKeywords, &[_, _, source]) => {
            item::is_empty_dict(o, source).then(|| o.null())
        }
        (Routine::DeleteItem, &[dict, key]) if o.has_class(dict, classes.dict) => {
            item::remove_key(o, dict, key)?
        }
        (Routine::DeleteItem, &[list, index]) if item::is_changeable_list(o, list) => {
            let (index, length) = (o.as_int(index)?, item::length(o, list)?);
            let index = item::position(o, index, length)?;
            Some(o.call::<Owned, 2>(&sequences::POP, [list.word(), index.word()]))
        }
        (Routine::ExtendList, &[list, source]) if item::is_changeable_list(o, list) => {
            (o.has_class(source, classes.list) || o.has_class(source, classes.tuple))
                .then_some(())?;
            o.call::<bool, 2>(&sequences::EXTEND, [list.word(), source.word()]);
            Some(o.null())
        }
        (Routine::ListToTuple, &[list]) if o.has_class(list, classes.list) => {
            Some(o.make(classes.tuple, &sequences::TO_TUPLE, [list.word()]))
        }
        (Routine::Length, &[value]) => item::length(o, value).map(|length| length.owned()),
        _ => None,
    }
}
