//! Direct paths for the methods of lists, dicts, sets, strings, ints and random number generators.

use retic_object::{Owned, Table, Value, heap};

use super::item;
use super::iterate::{Kind, Start};
use crate::helpers::{
    Helper, bytes, deques, numbers, ordering, random, rewriting, sequences, strings, tables, text,
    wide,
};
use crate::observer::{Own, Val};
use crate::primitives::Primitives;
use crate::stand_ins::Audience;
use crate::{Condition, Observer, Reason};

#[derive(Clone, Copy)]
pub(super) enum Method {
    Append,
    Pop,
    Insert,
    Extend,
    Reverse,
    Copy,
    Index,
    Get,
    SetDefault,
    View(Kind),
    Add,
    Discard,
    SetRemove,
    Update,
    Remove,
    DictPop,
    PopEntry,
    Sort,
    /// At the front of a deque or at its back, here and in `Shift`.
    Push(bool),
    Shift(bool),
    /// A test of one string against another, and against a tuple of others.
    Affix(&'static Helper, &'static Helper),
    /// A helper that takes the same arguments as the method, and tests their classes itself.
    Attempt(&'static Helper),
    /// The same, where the result has the class of the receiver.
    Derive(&'static Helper),
    /// With the helper for an int that fits a register, and for any other.
    OfInt(&'static Helper, &'static Helper),
    Clear,
    PushByte,
    Merge,
    SetPop,
    Subtract,
    Random,
    RandomBits,
    /// `str.format`, which only a routine runs.
    Format,
}

pub(super) static METHODS: &[(&str, Method)] = &[
    ("list.append", Method::Append),
    ("list.pop", Method::Pop),
    ("list.insert", Method::Insert),
    ("list.extend", Method::Extend),
    ("list.reverse", Method::Reverse),
    ("list.copy", Method::Copy),
    ("list.index", Method::Index),
    ("list.remove", Method::Remove),
    ("list.sort", Method::Sort),
    ("list.clear", Method::Clear),
    ("list.count", Method::Attempt(&sequences::COUNT)),
    ("tuple.count", Method::Attempt(&sequences::COUNT)),
    ("tuple.index", Method::Index),
    ("bytearray.append", Method::PushByte),
    ("dict.update", Method::Merge),
    ("set.pop", Method::SetPop),
    ("set.union", Method::Derive(&tables::UNION)),
    ("set.intersection", Method::Derive(&tables::INTERSECTION)),
    ("set.difference", Method::Derive(&tables::DIFFERENCE)),
    ("set.difference_update", Method::Subtract),
    ("set.issubset", Method::Attempt(&tables::IS_PART)),
    ("set.issuperset", Method::Attempt(&tables::HAS_PART)),
    ("frozenset.union", Method::Derive(&tables::UNION)),
    (
        "frozenset.intersection",
        Method::Derive(&tables::INTERSECTION),
    ),
    ("frozenset.difference", Method::Derive(&tables::DIFFERENCE)),
    ("frozenset.issubset", Method::Attempt(&tables::IS_PART)),
    ("frozenset.issuperset", Method::Attempt(&tables::HAS_PART)),
    ("str.index", Method::Attempt(&text::INDEX)),
    ("str.rfind", Method::Attempt(&text::FIND_LAST)),
    ("str.partition", Method::Attempt(&text::PARTITION)),
    ("str.isupper", Method::Attempt(&text::IS_UPPER)),
    ("str.islower", Method::Attempt(&text::IS_LOWER)),
    ("str.ljust", Method::Derive(&rewriting::PAD_RIGHT)),
    ("str.rjust", Method::Derive(&rewriting::PAD_LEFT)),
    ("str.center", Method::Derive(&rewriting::CENTRE)),
    ("str.zfill", Method::Derive(&rewriting::FILL_WITH_ZEROS)),
    ("str.capitalize", Method::Derive(&rewriting::CAPITALISE)),
    ("str.title", Method::Derive(&rewriting::TITLE)),
    ("str.casefold", Method::Derive(&text::LOWER)),
    ("str.translate", Method::Derive(&rewriting::TRANSLATE)),
    (
        "str.removeprefix",
        Method::Derive(&rewriting::REMOVE_PREFIX),
    ),
    (
        "str.removesuffix",
        Method::Derive(&rewriting::REMOVE_SUFFIX),
    ),
    ("str.isdecimal", Method::Attempt(&text::IS_DIGIT)),
    ("str.isnumeric", Method::Attempt(&text::IS_DIGIT)),
    ("str.rsplit", Method::Attempt(&text::SPLIT_FROM_END)),
    ("str.splitlines", Method::Attempt(&text::SPLIT_LINES)),
    ("str.format", Method::Format),
    ("str.encode", Method::Attempt(&bytes::ENCODE)),
    ("bytes.decode", Method::Attempt(&bytes::DECODE)),
    ("int.to_bytes", Method::Attempt(&bytes::FROM_INT)),
    (
        "int.bit_count",
        Method::OfInt(&numbers::BIT_COUNT, &wide::BIT_COUNT),
    ),
    ("dict.get", Method::Get),
    ("dict.pop", Method::DictPop),
    ("dict.popitem", Method::PopEntry),
    ("dict.copy", Method::Derive(&tables::TO_DICT)),
    ("dict.setdefault", Method::SetDefault),
    ("dict.keys", Method::View(Kind::Keys)),
    ("dict.values", Method::View(Kind::Values)),
    ("dict.items", Method::View(Kind::Items)),
    ("set.add", Method::Add),
    ("set.discard", Method::Discard),
    ("set.remove", Method::SetRemove),
    ("set.update", Method::Update),
    ("set.copy", Method::Derive(&tables::TO_SET)),
    ("set.isdisjoint", Method::Attempt(&tables::IS_DISJOINT)),
    (
        "frozenset.isdisjoint",
        Method::Attempt(&tables::IS_DISJOINT),
    ),
    (
        "str.startswith",
        Method::Affix(&strings::STARTS_WITH, &text::STARTS_WITH_ANY),
    ),
    (
        "str.endswith",
        Method::Affix(&strings::ENDS_WITH, &text::ENDS_WITH_ANY),
    ),
    ("str.strip", Method::Derive(&text::STRIP)),
    ("str.lstrip", Method::Derive(&text::STRIP_LEFT)),
    ("str.rstrip", Method::Derive(&text::STRIP_RIGHT)),
    ("str.lower", Method::Derive(&text::LOWER)),
    ("str.upper", Method::Derive(&text::UPPER)),
    ("str.join", Method::Derive(&text::JOIN)),
    ("str.split", Method::Attempt(&text::SPLIT)),
    ("str.replace", Method::Derive(&text::REPLACE)),
    ("str.count", Method::Attempt(&text::COUNT)),
    ("str.find", Method::Attempt(&text::FIND)),
    ("str.isdigit", Method::Attempt(&text::IS_DIGIT)),
    ("str.isalpha", Method::Attempt(&text::IS_ALPHA)),
    ("str.isalnum", Method::Attempt(&text::IS_ALPHANUMERIC)),
    ("str.isspace", Method::Attempt(&text::IS_SPACE)),
    (
        "int.bit_length",
        Method::OfInt(&numbers::BIT_LENGTH, &wide::BIT_LENGTH),
    ),
];

pub(super) static DEQUE_METHODS: [(&str, Method); 5] = [
    ("deque.rotate", Method::Attempt(&deques::ROTATE)),
    ("deque.append", Method::Push(false)),
    ("deque.appendleft", Method::Push(true)),
    ("deque.pop", Method::Shift(false)),
    ("deque.popleft", Method::Shift(true)),
];

pub(super) const RANDOM_METHODS: [(&str, Method); 2] = [
    ("Random.random", Method::Random),
    ("Random.getrandbits", Method::RandomBits),
];

/// The receiver is the first argument, and `owner` is the class that defines the method.
pub(super) fn call<O: Observer>(
    o: &mut O,
    method: Method,
    owner: Value,
    arguments: &[Val<O>],
    audience: Audience<O>,
) -> Option<Own<O>> {
    let classes = &heap().classes;
    match (method, arguments) {
        (Method::Append, &[list, item]) if item::is_any_changeable_list(o, list) => {
            o.append(list, item.retain())
        }
        (Method::Pop, &[list] | &[list, _]) if item::is_any_changeable_list(o, list) => {
            let index = match arguments.get(1) {
                Some(&index) => o.as_int(index)?,
                None => o.int(-1),
            };
            let length = o.load_word(list, heap().layout.list_length);
            let index = item::position(o, index, length)?;
            let item = o.fetch_item(true, list, index);
            o.call::<Owned, 2>(&sequences::POP, [list.word(), index.word()]);
            return Some(item);
        }
        (Method::Insert, &[list, index, item]) if item::is_any_changeable_list(o, list) => {
            let index = o.as_int(index)?;
            o.call::<bool, 3>(&sequences::INSERT, [list.word(), index.word(), item.word()]);
        }
        (Method::Extend, &[list, source]) if item::is_changeable_list(o, list) => {
            (o.has_class(source, classes.list) || o.has_class(source, classes.tuple))
                .then_some(())?;
            o.call::<bool, 2>(&sequences::EXTEND, [list.word(), source.word()]);
        }
        (Method::Reverse, &[list]) if item::is_any_changeable_list(o, list) => {
            o.call::<bool, 1>(&sequences::REVERSE, [list.word()]);
        }
        (Method::Copy, &[list]) if o.has_class(list, classes.list) => {
            return Some(o.make(classes.list, &sequences::TO_LIST, [list.word()]));
        }
        (Method::Index, &[list, item]) if o.has_class(list, owner) => {
            let position = o.call(&sequences::POSITION, [list.word(), item.word()]);
            return o
                .require(position, Condition::GreaterOrEqual, 0)
                .map(|()| position.owned());
        }
        (Method::Get, &[dict, key] | &[dict, key, _]) | (Method::SetDefault, &[dict, key, _])
            if item::is_any_dict(o, dict) =>
        {
            let inserts = matches!(method, Method::SetDefault);
            let slot = item::find(
                o,
                if inserts {
                    &tables::FIND_TO_WRITE
                } else {
                    &tables::FIND
                },
                dict,
                key,
            )?;
            if item::is_found(o, slot) {
                return Some(o.fetch_field(slot.place(), Table::VALUE));
            }
            if let Some(default) = arguments.get(2) {
                if inserts {
                    o.call::<bool, 3>(&tables::INSERT, [dict.word(), key.word(), default.word()]);
                }
                return Some(default.retain());
            }
        }
        (Method::View(kind), &[dict]) if item::is_any_dict(o, dict) && audience.is_private(o) => {
            return Some(Start::table(o, kind, dict).build(o));
        }
        (Method::Remove, &[list, item]) if item::is_changeable_list(o, list) => {
            let position = o.call(&sequences::POSITION, [list.word(), item.word()]);
            o.require(position, Condition::GreaterOrEqual, 0)?;
            // What is equal to the argument by built-in rules holds nothing else with a finalizer.
            o.call::<Owned, 2>(&sequences::POP, [list.word(), position.word()]);
        }
        (Method::DictPop, &[dict, key] | &[dict, key, _]) if item::is_any_dict(o, dict) => {
            return match item::remove_key(o, dict, key)? {
                Some(value) => Some(value),
                None => arguments.get(2).map(|default| default.retain()),
            };
        }
        (Method::PopEntry, &[dict]) => {
            let is_last = o.value(Value::small(1));
            return super::ordered::take_entry(o, dict, is_last);
        }
        (Method::Sort, &[list]) if item::is_changeable_list(o, list) => {
            let is_done = o.call(&ordering::SORT, [list.word()]);
            o.test(is_done, Reason::Range).then_some(())?;
        }
        (Method::Push(at_front), &[deque, _]) | (Method::Shift(at_front), &[deque])
            if o.has_class(deque, owner) =>
        {
            let (to_give, at_front) =
                (o.int((arguments.len() == 1).into()), o.int(at_front.into()));
            let is_ready = o.call(&deques::IS_READY, [deque.word(), to_give.word()]);
            let is_ready = o.test(is_ready, Reason::Range);
            match arguments.get(1) {
                Some(&item) if !is_ready => {
                    let at_front = o.value(Value::from_bool(at_front.now != 0));
                    return o
                        .attempt(&deques::PUSH_OUT, &[deque, item, at_front])
                        .map(|_| o.none());
                }
                None if !is_ready => return None,
                Some(item) => {
                    o.call::<bool, 3>(&deques::PUSH, [deque.word(), item.word(), at_front.word()])
                }
                None => return Some(o.call(&deques::POP, [deque.word(), at_front.word()])),
            };
        }
        (Method::Clear, &[list]) if item::is_changeable_list(o, list) => {
            let (first, end) = (o.int(0), o.int(sequences::OPEN));
            item::delete_run(o, list, first, end);
        }
        (Method::PushByte, &[array, byte]) if o.has_class(array, owner) => {
            let (byte, can_grow) = (o.as_int(byte)?, o.call(&bytes::CAN_GROW, [array.word()]));
            o.require(byte, Condition::Below, 256)?;
            o.test(can_grow, Reason::Range).then_some(())?;
            o.call::<bool, 2>(&bytes::PUSH, [array.word(), byte.word()]);
        }
        (Method::Merge, &[dict, source]) => item::merge(o, dict, source)?,
        (Method::SetPop, &[set]) if o.has_class(set, classes.set) => {
            let slot = o.call(&tables::LAST_SLOT, [set.word()]);
            return item::is_found(o, slot)
                .then(|| o.call(&tables::REMOVE, [set.word(), slot.word()]));
        }
        (Method::Subtract, &[set, other]) => item::subtract(o, set, other)?,
        (Method::Affix(helper, _), [_, _, _]) if *helper == strings::STARTS_WITH => {
            return o.attempt(&text::STARTS_AT, arguments);
        }
        (Method::Add, &[set, key]) => item::add_to_set(o, &tables::ADD, set, key)?,
        (Method::Update, &[set, source]) => item::add_to_set(o, &tables::UPDATE, set, source)?,
        (Method::Discard | Method::SetRemove, &[set, key]) if o.has_class(set, classes.set) => {
            let slot = item::find(o, &tables::FIND, set, key)?;
            if item::is_found(o, slot) {
                o.call::<Owned, 2>(&tables::REMOVE, [set.word(), slot.word()]);
            } else if matches!(method, Method::SetRemove) {
                return None;
            }
        }
        (Method::Affix(helper, _), &[whole, part])
            if o.has_class(whole, classes.str) && o.has_class(part, classes.str) =>
        {
            return Some(
                o.call::<bool, 2>(helper, [whole.word(), part.word()])
                    .owned(),
            );
        }
        (Method::Affix(_, helper) | Method::Attempt(helper), &[receiver, ..])
            if o.has_class(receiver, owner) =>
        {
            return o.attempt(helper, arguments);
        }
        (Method::Derive(helper), &[receiver, ..]) if o.has_class(receiver, owner) => {
            return o.attempt_to_make(receiver.now.class(), helper, arguments);
        }
        (Method::OfInt(narrow, wide), &[value]) => {
            if let Some(int) = o.as_int(value) {
                return Some(o.call::<i64, 1>(narrow, [int.word()]).owned());
            }
            let count = o
                .has_class(value, classes.int)
                .then(|| o.call(wide, [value.word()]))?;
            return o
                .require(count, Condition::GreaterOrEqual, 0)
                .map(|()| count.owned());
        }
        (Method::Random, &[generator]) if is_instance(o, generator, owner) => {
            return Some(
                o.call::<f64, 1>(&random::RANDOM, [generator.word()])
                    .owned(),
            );
        }
        (Method::RandomBits, &[generator, count]) if is_instance(o, generator, owner) => {
            let count = o.as_int(count)?;
            o.require(count, Condition::Below, 64)?;
            return Some(
                o.call::<i64, 2>(&random::BITS, [generator.word(), count.word()])
                    .owned(),
            );
        }
        _ => return None,
    }
    Some(o.none())
}

fn is_instance<O: Observer>(o: &mut O, object: Val<O>, owner: Value) -> bool {
    let class = o.class_for(object, Reason::Identity).as_class();
    class.iter_base_chain().any(|base| Value::of(base) == owner)
}
