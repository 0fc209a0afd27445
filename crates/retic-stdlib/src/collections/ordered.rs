//! The native functions that `OrderedDict` needs beyond those of a dict.

use retic_interp::direct;
use retic_interp::observer::paths::Call;
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own};
use retic_interp::registry::declaration::Builtin;
use retic_interp::registry::given::Given;
use retic_interp::registry::native_class::{self, NativeClass};
use retic_interp::types::{entries, tables};
use retic_object::{Dict, Owned, Value, vm};
use rustpython_vm::builtins::{PyDictRef, PyTypeRef};
use rustpython_vm::{PyObjectRef, PyResult};

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::new("_collections", "_move_entry")
        .direct(direct!(move_entry))
        .general(|given| {
            let (dict, key, is_last) = given.to_host().bind(vm())?;
            move_any_entry(dict, key, is_last).map(|()| Owned::none())
        }),
    Builtin::new("_collections", "_take_entry")
        .direct(direct!(take_entry))
        .general(|given| {
            let (dict, is_last) = given.to_host().bind(vm())?;
            take_any_entry(dict, is_last).map(Owned::from)
        }),
    Builtin::new("_collections", "_register_ordered").general(register),
];

const CHANGED: &str = "OrderedDict mutated during iteration";

fn move_entry<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [dict, key, is_last] = call.exactly()?;
    let is_last = entries::is_any_dict(o, dict).then(|| o.as_integer(is_last))??;
    let slot = entries::find(o, &tables::FIND_TO_WRITE, dict, key)?;
    entries::is_found(o, slot).then(|| {
        o.call::<bool, 3>(
            &tables::MOVE_TO_END,
            [dict.word(), slot.word(), is_last.word()],
        );
        o.none()
    })
}

fn move_any_entry(dict: PyDictRef, key: PyObjectRef, is_last: PyObjectRef) -> PyResult<()> {
    let (is_last, dict) = (is_last.try_to_bool(vm())?, Dict::from_host(&dict));
    let entry =
        tables::find_by_any_equality(dict, tables::hash_of(Value::of(&key))?, Value::of(&key))?;
    let entry = entry.ok_or_else(|| vm().new_key_error(key))?;
    if dict.table().is_locked() {
        return Err(vm().new_runtime_error(CHANGED));
    }
    entry.move_to(is_last);
    Ok(())
}

fn take_any_entry(dict: PyDictRef, is_last: PyObjectRef) -> PyResult {
    let pair = Dict::from_host(&dict).take_end(is_last.try_to_bool(vm())?);
    pair.map(Owned::into_object)
        .ok_or_else(|| vm().new_key_error(vm().new_pyobj("dictionary is empty")))
}

fn take_entry<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [dict, is_last] = call.exactly()?;
    entries::take_entry(o, dict, is_last)
}

/// Gives the class its own message for a loop over an instance that has been changed.
fn register(given: Given) -> PyResult<Owned> {
    let (class,): (PyTypeRef,) = given.to_host().bind(vm())?;
    if class.heaptype_ext.is_some() {
        native_class::register(
            Value::of(&class),
            NativeClass {
                changed_message: Some(CHANGED),
                ..Default::default()
            },
        );
    }
    Ok(Owned::none())
}
