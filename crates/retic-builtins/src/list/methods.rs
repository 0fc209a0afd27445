//! Adding, taking and moving the items of a list.

use retic_interp::observer::operation::Condition;
use retic_interp::observer::paths::Call;
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own};
use retic_interp::registry::declaration::Builtin;
use retic_interp::types::sequences::{self, OPEN, run};
use retic_interp::{direct, helpers};
use retic_object::{List, Owned, Space, Value, heap, hook_slot, vm};
use rustpython_vm::builtins::PySlice;
use rustpython_vm::protocol::PyMapping;
use rustpython_vm::{PyObject, PyObjectRef, PyResult, VirtualMachine};

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::of("list.append").direct(direct!(append)),
    Builtin::of("list.insert").direct(direct!(insert)),
    Builtin::of("list.pop").direct(direct!(pop)),
    Builtin::of("list.remove").direct(direct!(remove)),
    Builtin::of("list.reverse").direct(direct!(reverse)),
    Builtin::of("list.clear").direct(direct!(clear)),
];

helpers! {
    INSERT(list: List, index: i64, item: Value) -> bool, Writes(Space::List) => {
        list.insert(run(list.length(), index, OPEN).start, item.to_object());
        true
    };
    REVERSE(list: List) -> bool, Writes(Space::List) => {
        list.reverse();
        true
    };
}

fn append<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [list, item] = call.exactly()?;
    if !sequences::is_any_changeable_list(o, list) {
        return None;
    }
    o.append(list, item.retain());
    Some(o.none())
}

fn insert<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [list, index, item] = call.exactly()?;
    if !sequences::is_any_changeable_list(o, list) {
        return None;
    }
    let index = o.as_int(index)?;
    o.call::<bool, 3>(&INSERT, [list.word(), index.word(), item.word()]);
    Some(o.none())
}

fn pop<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let ([list], index) = call.with_optional()?;
    if !sequences::is_any_changeable_list(o, list) {
        return None;
    }
    let index = match index {
        Some(index) => o.as_int(index)?,
        None => o.int(-1),
    };
    let length = o.load_word(list, heap().layout.list_length);
    let index = sequences::position(o, index, length)?;
    let item = o.fetch_item(true, list, index);
    o.call::<Owned, 2>(&sequences::POP, [list.word(), index.word()]);
    Some(item)
}

fn remove<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [list, item] = call.exactly()?;
    if !sequences::is_changeable_list(o, list) {
        return None;
    }
    let position = o.call(&sequences::POSITION, [list.word(), item.word()]);
    o.require(position, Condition::GreaterOrEqual, 0)?;
    // What is equal to the argument by built-in rules holds nothing else with a finalizer.
    o.call::<Owned, 2>(&sequences::POP, [list.word(), position.word()]);
    Some(o.none())
}

fn reverse<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [list] = call.exactly()?;
    if !sequences::is_any_changeable_list(o, list) {
        return None;
    }
    o.call::<bool, 1>(&REVERSE, [list.word()]);
    Some(o.none())
}

fn clear<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [list] = call.exactly()?;
    if !sequences::is_changeable_list(o, list) {
        return None;
    }
    let (first, end) = (o.int(0), o.int(sequences::OPEN));
    sequences::delete_run(o, list, first, end);
    Some(o.none())
}

/// Whether a subscript can be read twice, since that runs no Python code.
fn is_plain(key: &PyObject) -> bool {
    let is_built_in = |object: &PyObject| object.class().heaptype_ext.is_none();
    match key.downcast_ref::<PySlice>() {
        Some(slice) => {
            (slice.start.iter().chain([&slice.stop]).chain(&slice.step)).all(|it| is_built_in(it))
        }
        None => is_built_in(key),
    }
}

/// The host releases an item while it has the list locked, where no finalizer could use that. So the
/// items are held here until it has finished.
pub(super) fn install() {
    let list = vm().ctx.types.list_type;
    hook_slot!(list, as_mapping.ass_subscript, |original,
                                                list: PyMapping<'_>,
                                                key: &PyObject,
                                                value: Option<
        PyObjectRef,
    >,
                                                vm: &VirtualMachine|
     -> PyResult<()> {
        let read = vm.ctx.types.list_type.slots.as_mapping.subscript.load();
        let _old = read
            .filter(|_| is_plain(key))
            .map(|read| read(list, key, vm));
        original(list, key, value, vm)
    });
}
