//! The built-in functions that go through any iterable.

pub(crate) mod adapters;
pub(crate) mod extremes;
pub(crate) mod protocol;
pub(crate) mod sum;

use retic_interp::calls::call::call;
use retic_interp::observer::Observer;
use retic_interp::observer::paths::{Call, Redirect};
use retic_interp::ops::stand_in::{StandIns, is_running};
use retic_interp::registry::native_class;
use retic_interp::runtime::generator::Generator;
use retic_interp::runtime::plan::{Access, Plan};
use retic_interp::{lookup, stand_in};
use retic_native::freeze;
use retic_object::{Owned, Value, heap, vm};
use rustpython_vm::{PyObjectRef, PyResult};

/// The loops of the built-ins that iterate.
pub(crate) static STAND_INS: StandIns =
    StandIns::new(freeze!("stand_ins.py", "<stand-ins>"), globals);

fn globals() -> Vec<(&'static str, PyObjectRef)> {
    let small_int = |value: PyObjectRef| sum::small_int(Value::of(&value));

    vec![
        ("LIMIT", vm().new_pyobj(i64::MAX)),
        (
            "small_int",
            vm().new_function("small_int", small_int).into(),
        ),
    ]
}

/// The stand-in for a function that gives the same for a list of the items.
pub(crate) fn convert_running<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    let [items] = call.exactly()?;
    if !is_running(o, items) {
        return None;
    }
    stand_in!(STAND_INS.converted(call.callee, items))
}

/// Whether the engine goes through an iterable faster than the host, and no program can tell.
pub(crate) fn is_quicker_here(iterable: Value) -> bool {
    Generator::of(iterable).is_some()
        || iterable.class() == heap().classes.range
        || native_class::of(iterable.class()).is_some_and(|it| it.iteration.is_some())
        || is_unsized_iterator(iterable)
}

/// The host is slow to find that one of its iterators gives no hint of its length.
fn is_unsized_iterator(value: Value) -> bool {
    let (class, names) = (value.class(), &vm().ctx.names);
    class.as_class().heaptype_ext.is_none()
        && class.as_class().slots.iternext.load().is_some()
        && [names.__len__, names.__length_hint__]
            .into_iter()
            .all(|name| lookup::plan(class, name, Access::Special) == Plan::Missing)
}

pub(crate) fn key_of(item: Value, key: Option<Value>) -> PyResult<Owned> {
    key.map_or_else(
        || Ok(item.retain_inlined()),
        |key| call(key, &[item], Value::NULL),
    )
}

pub(crate) fn unless_none(key: Option<Value>) -> Option<Value> {
    key.filter(|&key| key != Value::none())
}
