//! Reading and taking the entries of a dict.

use retic_interp::direct;
use retic_interp::observer::paths::Call;
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own};
use retic_interp::ops::iterate::{Kind, Start};
use retic_interp::registry::builtin;
use retic_interp::registry::declaration::{Builtin, Makes};
use retic_interp::types::{entries, tables};
use retic_object::{Table, Value};

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::of("dict.get").direct(direct!(get)),
    Builtin::of("dict.setdefault").direct(direct!(set_default)),
    Builtin::of("dict.pop").direct(direct!(pop)),
    Builtin::of("dict.popitem").direct(direct!(pop_entry)),
    Builtin::of("dict.copy")
        .helper(&tables::TO_DICT)
        .makes(Makes::Owner),
    Builtin::of("dict.keys").direct(direct!(view, Kind::Keys)),
    Builtin::of("dict.values").direct(direct!(view, Kind::Values)),
    Builtin::of("dict.items").direct(direct!(view, Kind::Items)),
];

fn get<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let ([dict, key], default) = call.with_optional()?;
    if !entries::is_any_dict(o, dict) {
        return None;
    }
    let slot = entries::find(o, &tables::FIND, dict, key)?;
    if entries::is_found(o, slot) {
        return Some(o.fetch_field(slot.place(), Table::VALUE));
    }
    Some(default.map_or_else(|| o.none(), |default| default.retain()))
}

fn set_default<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [dict, key, default] = call.exactly()?;
    if !entries::is_any_dict(o, dict) {
        return None;
    }
    let slot = entries::find(o, &tables::FIND_TO_WRITE, dict, key)?;
    if entries::is_found(o, slot) {
        return Some(o.fetch_field(slot.place(), Table::VALUE));
    }
    o.call::<bool, 3>(&tables::INSERT, [dict.word(), key.word(), default.word()]);
    Some(default.retain())
}

fn pop<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let ([dict, key], default) = call.with_optional()?;
    if !entries::is_any_dict(o, dict) {
        return None;
    }
    entries::remove_key(o, dict, key)?.or_else(|| default.map(|default| default.retain()))
}

fn pop_entry<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let ([dict], is_last) = (call.exactly()?, o.value(Value::small(1)));
    entries::take_entry(o, dict, is_last)
}

fn view<O: Observer>(o: &mut O, call: &Call<O>, kind: Kind) -> Option<Own<O>> {
    let [dict] = call.exactly()?;
    (entries::is_any_dict(o, dict) && builtin::is_private(o, call))
        .then(|| Start::table(o, kind, dict).build(o))
}
