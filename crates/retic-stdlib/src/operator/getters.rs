//! Calls of `operator.itemgetter` and `operator.attrgetter` objects.

use retic_interp::helpers;
use retic_interp::lookup::{self, fields};
use retic_interp::registry::native_class::{self, Calling, NativeClass};
use retic_interp::runtime::natives::locate;
use retic_interp::runtime::plan::{Access, Plan};
use retic_interp::types::sequences::exact_items;
use retic_object::{Field, Found, Owned, Table, Value, heap, vm};
use rustpython_vm::builtins::{PyStr, PyTuple};
use smallvec::SmallVec;

/// What a getter gives, if `get` gives something for each of its keys or names.
#[expect(unsafe_code)]
#[inline(always)]
fn each(getter: Value, get: impl Fn(Value) -> Option<Value>) -> Option<Owned> {
    // SAFETY: the payload of each of the two classes is nothing but a vector of objects.
    match unsafe { &*((getter.bits() + Field::PAYLOAD as u64) as *const Vec<Value>) }[..] {
        [only] => get(only).map(Value::retain_inlined),
        ref keys => {
            let parts: Option<SmallVec<[Value; 4]>> = keys.iter().map(|&key| get(key)).collect();
            Some(Owned::new_tuple(parts?.into_iter().map(Value::retain)))
        }
    }
}

fn item(object: Value, key: Value) -> Option<Value> {
    if object.class() == heap().classes.dict {
        let Found::At(slot) = Table::of_dict(object).find(key) else {
            return None;
        };
        return Some(slot.get(Table::VALUE));
    }
    let is_inherited = || {
        lookup::plan(object.class(), vm().ctx.names.__getitem__, Access::Special) == Plan::OfBuiltin
    };
    let items = exact_items(object)
        .or_else(|| (object.is_plain_tuple() && is_inherited()).then(|| object.tuple_items()))?;
    let index = key.int()?;
    items
        .get(
            usize::try_from(if index < 0 {
                index + items.len() as i64
            } else {
                index
            })
            .ok()?,
        )
        .copied()
}

helpers! {
    GET_ITEMS(getter: Value, object: Value) -> Option<Owned>, Reads => each(getter, |key| item(object, key));
    GET_ATTRIBUTES(getter: Value, object: Value) -> Option<Owned>, Reads => each(getter, |name| {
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
