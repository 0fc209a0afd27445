//! `str`, `repr`, `ord` and `chr`.

use retic_interp::direct;
use retic_interp::formatting::plain;
use retic_interp::observer::operation::Condition;
use retic_interp::observer::paths::Call;
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own};
use retic_interp::ops::item;
use retic_interp::registry::declaration::{Builtin, Makes};
use retic_interp::types::strings;
use retic_object::{Value, heap};

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::of("str").direct(direct!(new)),
    Builtin::of("repr")
        .helper(&plain::REPRESENT)
        .makes(Makes::Str),
    Builtin::of("ord").direct(direct!(code_of)),
    Builtin::of("chr").direct(direct!(character_of)),
];

fn new<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [value] = call.exactly()?;
    plain::text_of(o, value)
}

fn code_of<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [text] = call.exactly()?;
    if text.now.class() == heap().classes.bytes {
        let (length, first) = (item::length(o, text)?, o.value(Value::small(0)));
        o.require(length, Condition::Equal, 1)?;
        return item::get(o, text, first);
    }
    if !o.has_class(text, heap().classes.str) {
        return None;
    }
    let (length, first) = (strings::ascii_length(o, text)?, o.int(0));
    o.require(length, Condition::Equal, 1)?;
    Some(
        o.call::<i64, 2>(&strings::CODE_AT, [text.word(), first.word()])
            .owned(),
    )
}

fn character_of<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [code] = call.exactly()?;
    let code = o.as_int(code)?;
    o.require(code, Condition::Below, heap().characters.len() as i64)?;
    Some(strings::character(o, code))
}
