//! The two native functions that `OrderedDict` needs beyond those of a dict, and their direct paths.

use retic_object::{Owned, Table, Value, heap, vm};
use rustpython_vm::builtins::PyDictRef;
use rustpython_vm::{PyObjectRef, PyResult};

use super::item;
use crate::Observer;
use crate::helpers::tables;
use crate::library::{self, cache};
use crate::observer::{Own, Val};
use crate::primitives::Primitives;

pub(super) fn move_entry<O: Observer>(
    o: &mut O,
    dict: Val<O>,
    key: Val<O>,
    is_last: Val<O>,
) -> Option<Own<O>> {
    let is_last = item::is_any_dict(o, dict).then(|| o.as_integer(is_last))??;
    let slot = item::find(o, &tables::FIND_TO_WRITE, dict, key)?;
    item::is_found(o, slot).then(|| {
        o.call::<bool, 3>(
            &tables::MOVE_TO_END,
            [dict.word(), slot.word(), is_last.word()],
        );
        o.none()
    })
}

pub(super) fn take_entry<O: Observer>(o: &mut O, dict: Val<O>, is_last: Val<O>) -> Option<Own<O>> {
    let is_last = item::is_any_dict(o, dict).then(|| o.as_integer(is_last))??;
    let slot = o.call(&tables::END_SLOT, [dict.word(), is_last.word()]);
    item::is_found(o, slot).then(|| {
        o.make(
            heap().classes.tuple,
            &tables::TAKE_ENTRY,
            [dict.word(), slot.word()],
        )
    })
}

fn move_any_entry(dict: PyDictRef, key: PyObjectRef, is_last: PyObjectRef) -> PyResult<()> {
    let (is_last, table) = (is_last.try_to_bool(vm())?, Table::of_dict(Value::of(&dict)));
    let slot = cache::find(
        Value::of(&dict),
        cache::hash_of(Value::of(&key))?,
        Value::of(&key),
    )?;
    let slot = slot.ok_or_else(|| vm().new_key_error(key))?;
    if table.is_locked() {
        return Err(vm().new_runtime_error("OrderedDict mutated during iteration"));
    }
    (if is_last {
        Table::move_to_end
    } else {
        Table::move_to_front
    })(table, slot);
    Ok(())
}

fn take_any_entry(dict: PyDictRef, is_last: PyObjectRef) -> PyResult {
    let (is_last, table) = (is_last.try_to_bool(vm())?, Table::of_dict(Value::of(&dict)));
    let slot = if is_last {
        table.last_slot()
    } else {
        table.first_slot()
    };
    let pair = slot.map(|slot| tables::take_entry(table, slot));
    pair.map(Owned::into_object)
        .ok_or_else(|| vm().new_key_error(vm().new_pyobj("dictionary is empty")))
}

pub(crate) fn install() {
    library::provide(
        "_collections",
        "_move_entry",
        vm().new_function("_move_entry", move_any_entry),
    );
    library::provide(
        "_collections",
        "_take_entry",
        vm().new_function("_take_entry", take_any_entry),
    );
}
