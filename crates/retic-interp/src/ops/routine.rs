//! Direct paths for the instructions that are no more than a routine.

use retic_bytecode::Routine;
use retic_object::{Owned, Value, heap, vm};
use rustpython_vm::types::PyTypeFlags;

use super::{attribute, exceptions, instances, item, special, unpack};
use crate::formatting::plain::{self, text_of};
use crate::observer::operation::{Condition, Reason};
use crate::observer::primitives::Primitives;
use crate::observer::{Observer, Own, Val};
use crate::runtime::generator::Kind;
use crate::types::classes::IS_UNAWAITED;
use crate::types::exceptions::SWAP_HANDLED;
use crate::types::{entries, sequences, strings, tables};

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
            | Convert
            | DeleteItem
            | ExtendList
            | ListToTuple
            | Length
            | SpecialMethod
            | MergeKeywords
            | UpdateDict
            | UnpackStarred
            | PushException
            | PopException
            | MatchException
            | MatchClass
            | HasClassFlag
            | YieldFromIterator
            | Awaitable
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
            let dict = entries::new_table(o, classes.dict);
            for pair in arguments.chunks_exact(2) {
                entries::insert_new(o, dict.borrow(), pair[0], pair[1])?;
            }
            Some(dict)
        }
        (Routine::BuildSet, _) => {
            let set = entries::new_table(o, classes.set);
            for &key in arguments {
                entries::add_to_set(o, &tables::ADD, set.borrow(), key)?;
            }
            Some(set)
        }
        (Routine::AddToSet, &[set, key]) => {
            entries::add_to_set(o, &tables::ADD, set, key).map(|()| o.null())
        }
        (Routine::ExtendSet, &[set, source]) => {
            entries::add_to_set(o, &tables::UPDATE, set, source).map(|()| o.null())
        }
        (Routine::BuildString, _) => {
            let (separator, parts) = (
                o.value(Value::of(vm().ctx.empty_str)),
                sequences::build_tuple(o, arguments),
            );
            o.attempt_to_make(classes.str, &strings::JOIN, &[separator, parts.borrow()])
        }
        (Routine::Format, &[value]) => text_of(o, value),
        (Routine::Convert, &[conversion, value]) => match conversion.now.inline_int()? {
            1 => text_of(o, value),
            2 | 3 => o.attempt_to_make(classes.str, &plain::REPRESENT, &[value]),
            _ => None,
        },
        (Routine::Format, [_, _]) => o.attempt_to_make(classes.str, &plain::FORMAT, arguments),
        (Routine::SpecialMethod, &[which, manager]) => {
            let names = [vm().ctx.names.__enter__, vm().ctx.names.__exit__];
            let function =
                special::method(o, manager, names.get(which.now.inline_int()? as usize)?)?;
            let function = o.value(function);
            Some(attribute::bind_method(o, function, manager))
        }
        (Routine::MergeKeywords, &[_, _, source]) if entries::is_empty_dict(o, source) => {
            Some(o.null())
        }
        (Routine::MergeKeywords, &[_, target, source]) if entries::is_empty_dict(o, target) => o
            .has_class(source, classes.dict)
            .then(|| o.attempt(&tables::FILL, &[target, source]))?,
        (Routine::DeleteItem, &[dict, key])
            if o.has_class(dict, classes.dict)
                || entries::inherits_from_dict(o, dict, vm().ctx.names.__delitem__) =>
        {
            entries::remove_key(o, dict, key)?
        }
        (Routine::DeleteItem, &[list, index]) if sequences::is_changeable_list(o, list) => {
            if let Some([start, stop, step]) = sequences::slice_bounds(o, index) {
                o.require(step, Condition::Equal, 1)?;
                return Some(sequences::delete_run(o, list, start, stop));
            }
            let (index, length) = (o.as_int(index)?, item::length(o, list)?);
            let index = sequences::position(o, index, length)?;
            Some(o.call::<Owned, 2>(&sequences::POP, [list.word(), index.word()]))
        }
        (Routine::ExtendList, &[list, source]) => {
            sequences::extend(o, list, source).map(|()| o.null())
        }
        (Routine::ListToTuple, &[list]) if o.has_class(list, classes.list) => {
            Some(o.make(classes.tuple, &sequences::TO_TUPLE, [list.word()]))
        }
        (Routine::UpdateDict, &[dict, source]) => {
            entries::merge(o, dict, source).map(|()| o.null())
        }
        (Routine::UnpackStarred, &[before, after, sequence]) => unpack::unpack_starred(
            o,
            sequence,
            before.now.inline_int()?,
            after.now.inline_int()?,
        ),
        (Routine::PushException | Routine::PopException, &[exception]) => {
            Some(o.call(&SWAP_HANDLED, [exception.word()]))
        }
        (Routine::MatchException, &[exception, expected]) => {
            exceptions::matches(o, exception, expected).map(|holds| o.bool(holds).owned())
        }
        (Routine::MatchClass, &[positional, subject, class, keywords]) => instances::match_class(
            o,
            positional.now.inline_int()? as usize,
            [subject, class, keywords],
        ),
        (Routine::HasClassFlag, &[value, flag]) => {
            // Registering a class with an abstract one can give it a flag.
            let flags = o.class_of(value).as_class().slots.flags;
            let has_flag = flags.bits() & flag.now.inline_int()? as u64 != 0;
            (has_flag || flags.has_feature(PyTypeFlags::IMMUTABLETYPE))
                .then(|| o.bool(has_flag).owned())
        }
        (Routine::YieldFromIterator, &[_, value]) => o
            .has_class(value, classes.generator)
            .then(|| value.retain()),
        (Routine::Awaitable, &[_, value]) if o.has_class(value, Kind::Coroutine.class()) => {
            let is_free = o.call(&IS_UNAWAITED, [value.word()]);
            o.test(is_free, Reason::Range).then(|| value.retain())
        }
        (Routine::Length, &[value]) => item::length(o, value).map(|length| length.owned()),
        _ => None,
    }
}
