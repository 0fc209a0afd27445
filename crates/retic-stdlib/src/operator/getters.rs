//! Calls of `operator.itemgetter` and `operator.attrgetter` objects.

use retic_interp::helpers;
use retic_interp::lookup::{self, fields};
use retic_interp::registry::native_class::{self, Calling, NativeClass};
use retic_interp::runtime::natives::locate;
use retic_interp::runtime::plan::{Access, Plan};

use retic_object::{Dict, Found, Getter, Handle, Owned, Sequence, Value, vm};
use rustpython_vm::builtins::{PyStr, PyTuple};
use smallvec::SmallVec;

/// What a getter gives, if `get` gives something for each of its keys or names.
#[inline(always)]
fn each(getter: Getter, get: impl Fn(Value) -> Option<Value>) -> Option<Owned> {
    match *getter.keys() {
        [only] => get(only).map(Value::retain_inlined),
        ref keys => {
            let parts: Option<SmallVec<[Value; 4]>> = keys.iter().map(|&key| get(key)).collect();
            Some(Owned::new_tuple(parts?.into_iter().map(Value::retain)))
        }
    }
}

fn item(object: Value, key: Value) -> Option<Value> {
    if let Some(dict) = Dict::of(&object) {
        let Found::At(value) = dict.lookup(key) else {
            return None;
        };
        return Some(value);
    }
    let is_inherited = || {
        lookup::plan(object.class(), vm().ctx.names.__getitem__, Access::Special) == Plan::OfBuiltin
    };
    let items =
        Sequence::of(&object).or_else(|| Sequence::of_plain(&object).filter(|_| is_inherited()))?;
    let index = key.int()?;
    let index = if index < 0 {
        index + items.length() as i64
    } else {
        index
    };
    items.get(usize::try_from(index).ok()?)
}

helpers! {
    GET_ITEMS(getter: Getter, object: Value) -> Option<Owned>, Reads => each(getter, |key| item(object, key));
    GET_ATTRIBUTES(getter: Getter, object: Value) -> Option<Owned>, Reads => each(getter, |name| {
        let name = vm().ctx.interned_str(name.cast::<PyStr>()).filter(|name| !name.as_bytes().contains(&b'.'))?;
        object.is_object().then(|| fields::attribute_to_hand_out(object, name))?
    });
}

/// The index that an `operator.itemgetter` of one item takes, as the fields of a named tuple do.
fn item_getter_index(getter: Value) -> Option<u16> {
    let items = vm()
        .call_method(getter.object(), "__reduce__", ())
        .ok()?
        .get_item(&1, vm())
        .ok()?;
    match Value::of(&items).downcast::<PyTuple>()?.as_slice() {
        [index] => Value::of(index).int()?.try_into().ok(),
        _ => None,
    }
}

pub(crate) fn install() {
    let class = |name| Value::of(&locate("_operator", name));
    native_class::register(
        class("itemgetter"),
        NativeClass {
            calling: Some(Calling::Helper(&GET_ITEMS)),
            taken_index: Some(item_getter_index),
            ..Default::default()
        },
    );
    native_class::register(
        class("attrgetter"),
        NativeClass {
            calling: Some(Calling::Helper(&GET_ATTRIBUTES)),
            ..Default::default()
        },
    );
}
