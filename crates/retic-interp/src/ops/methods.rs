//! Direct paths for the methods of lists, dicts, sets, strings, ints and random number generators.

use retic_object::{Owned, Table, Value, heap};

use super::item;
use super::iterate::{Kind, Start};
use crate::helpers::{Helper, numbers, sequences, strings, tables};
use crate::observer::{Int, Own, Val};
use crate::primitives::Primitives;
use crate::{Condition, Observer, Reason, engine};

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
    /// A test of one string against another.
    Affix(&'static Helper),
    BitLength,
    Random,
    RandomBits,
}

pub(super) const METHODS: [(&str, &str, Method); 18] = [
    ("builtins", "list.append", Method::Append),
    ("builtins", "list.pop", Method::Pop),
    ("builtins", "list.insert", Method::Insert),
    ("builtins", "list.extend", Method::Extend),
    ("builtins", "list.reverse", Method::Reverse),
    ("builtins", "list.copy", Method::Copy),
    ("builtins", "list.index", Method::Index),
    ("builtins", "dict.get", Method::Get),
    ("builtins", "dict.setdefault", Method::SetDefault),
    ("builtins", "dict.keys", Method::View(Kind::Keys)),
    ("builtins", "dict.values", Method::View(Kind::Values)),
    ("builtins", "dict.items", Method::View(Kind::Items)),
    ("builtins", "set.add", Method::Add),
    (
        "builtins",
        "str.startswith",
        Method::Affix(&strings::STARTS_WITH),
    ),
    (
        "builtins",
        "str.endswith",
        Method::Affix(&strings::ENDS_WITH),
    ),
    ("builtins", "int.bit_length", Method::BitLength),
    ("_random", "Random.random", Method::Random),
    ("_random", "Random.getrandbits", Method::RandomBits),
];

/// The receiver is the first argument, and `definition` is the address of the native method.
pub(super) fn call<O: Observer>(
    o: &mut O,
    method: Method,
    definition: Int<O>,
    arguments: &[Val<O>],
    for_loop: bool,
) -> Option<Own<O>> {
    let classes = &heap().classes;
    match (method, arguments) {
        (Method::Append, &[list, item]) if item::is_changeable_list(o, list) => {
            o.append(list, item.retain())
        }
        (Method::Pop, &[list] | &[list, _]) if item::is_changeable_list(o, list) => {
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
        (Method::Insert, &[list, index, item]) if item::is_changeable_list(o, list) => {
            let index = o.as_int(index)?;
            o.call::<bool, 3>(&sequences::INSERT, [list.word(), index.word(), item.word()]);
        }
        (Method::Extend, &[list, source]) if item::is_changeable_list(o, list) => {
            (o.has_class(source, classes.list) || o.has_class(source, classes.tuple))
                .then_some(())?;
            o.call::<bool, 2>(&sequences::EXTEND, [list.word(), source.word()]);
        }
        (Method::Reverse, &[list]) if item::is_changeable_list(o, list) => {
            o.call::<bool, 1>(&sequences::REVERSE, [list.word()]);
        }
        (Method::Copy, &[list]) if o.has_class(list, classes.list) => {
            return Some(o.make(classes.list, &sequences::TO_LIST, [list.word()]));
        }
        (Method::Index, &[list, item]) if o.has_class(list, classes.list) => {
            let position = o.call(&sequences::POSITION, [list.word(), item.word()]);
            return o
                .require(position, Condition::GreaterOrEqual, 0)
                .map(|()| position.owned());
        }
        (Method::Get, &[dict, key] | &[dict, key, _]) | (Method::SetDefault, &[dict, key, _])
            if o.has_class(dict, classes.dict) =>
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
        (Method::View(kind), &[dict]) if for_loop && o.has_class(dict, classes.dict) => {
            return Some(Start::table(o, kind, dict)?.build(o));
        }
        (Method::Add, &[set, key]) if o.has_class(set, classes.set) => {
            let slot = item::find(o, &tables::FIND, set, key)?;
            o.call::<bool, 3>(&tables::ADD, [set.word(), key.word(), slot.word()]);
        }
        (Method::Affix(helper), &[whole, part])
            if o.has_class(whole, classes.str) && o.has_class(part, classes.str) =>
        {
            return Some(
                o.call::<bool, 2>(helper, [whole.word(), part.word()])
                    .owned(),
            );
        }
        (Method::BitLength, &[int]) => {
            let int = o.as_int(int)?;
            return Some(o.call::<i64, 1>(&numbers::BIT_LENGTH, [int.word()]).owned());
        }
        (Method::Random, &[generator]) if is_generator(o, generator) => {
            return Some(
                o.call::<f64, 2>(&numbers::RANDOM, [definition.word(), generator.word()])
                    .owned(),
            );
        }
        (Method::RandomBits, &[generator, count]) if is_generator(o, generator) => {
            let count = o.as_int(count)?;
            o.require(count, Condition::Below, 64)?;
            return Some(
                o.call::<i64, 3>(
                    &numbers::RANDOM_BITS,
                    [definition.word(), generator.word(), count.word()],
                )
                .owned(),
            );
        }
        _ => return None,
    }
    Some(o.none())
}

fn is_generator<O: Observer>(o: &mut O, object: Val<O>) -> bool {
    let class = o.class_for(object, Reason::Identity).as_class();
    class
        .iter_base_chain()
        .any(|base| Value::of(base) == engine().builtins.random_class.get())
}
