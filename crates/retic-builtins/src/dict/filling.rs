//! Making and updating a dict from any iterable.
//!
//! Each pair goes in before the next is asked for. So an iterator that reads the dict sees what it has
//! given, and that stays there if it raises.

use retic_interp::observer::paths::{Call, Redirect};
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own};
use retic_interp::ops::stand_in::StandIns;
use retic_interp::ops::stand_in::is_running;
use retic_interp::registry::declaration::{Builtin, Iterates, Makes};
use retic_interp::registry::given::Given;
use retic_interp::routines::containers::for_each_item;
use retic_interp::routines::filling::as_sequence;
use retic_interp::types::{entries, tables};
use retic_interp::{direct, stand_in};
use retic_native::freeze;
use retic_object::{Handle, Owned, Sequence, Value, heap, hook_slot, vm};
use rustpython_vm::builtins::PyDict;
use rustpython_vm::builtins::PyDictRef;
use rustpython_vm::function::FuncArgs;
use rustpython_vm::{Py, PyObject, PyObjectRef, PyResult, VirtualMachine};

use crate::sequence::conversion::hook_conversion;

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::of("dict")
        .helper(&tables::TO_DICT)
        .makes(Makes::Owner)
        .direct(direct!(empty))
        .stand_in(direct!(from_running))
        .iterates(Iterates::Eagerly),
    Builtin::of("dict.__init__").direct(direct!(initialize)),
    Builtin::of("dict.update")
        .direct(direct!(update))
        .general(update_generally),
];

static STAND_INS: StandIns = StandIns::new(freeze!("tabulating.py", "<stand-ins>"), || {
    let add =
        |dict: PyDictRef, pair: PyObjectRef, index: usize| add_pair(&dict, Value::of(&pair), index);
    vec![("add_pair", vm().new_function("add_pair", add).into())]
});

fn empty<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    call.exactly::<0>()
        .map(|_| entries::new_table(o, call.owner))
}

fn from_running<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    let [items] = call.exactly()?;
    if !is_running(o, items) {
        return None;
    }
    stand_in!(STAND_INS.tabulated(items))
}

fn initialize<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [dict] = call.exactly()?;
    entries::is_any_dict(o, dict).then(|| o.none())
}

fn update<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [dict, source] = call.exactly()?;
    entries::merge(o, dict, source).map(|()| o.none())
}

fn update_generally(given: Given) -> PyResult<Owned> {
    let mut arguments = given.to_host();
    if let Some(dict) = arguments.args.first().cloned() {
        update_from(&dict, &mut arguments, 1)?;
    }
    given.call_host_with(arguments)
}

/// `dict.__setitem__`, whatever a subclass has in its place.
fn store(dict: &Py<PyDict>, key: Value, value: Value) -> PyResult<()> {
    let slots = &vm().ctx.types.dict_type.slots.as_mapping;
    let assign = slots.ass_subscript.load().expect("a dict takes items");
    let mapping = rustpython_vm::AsObject::as_object(dict).mapping_unchecked();
    assign(mapping, &key.to_object(), Some(value.to_object()), vm())
}

/// Adds the pair that is at `index` in the iterable of a dict.
fn add_pair(dict: &Py<PyDict>, pair: Value, index: usize) -> PyResult<()> {
    let pair = as_sequence(pair, || {
        format!("cannot convert dictionary update sequence element #{index} to a sequence")
    })?;
    let items = Sequence::expect(&pair);
    match items.to_array() {
        Some([key, value]) => store(dict, key, value),
        None => Err(vm().new_value_error(format!(
            "dictionary update sequence element #{index} has length {}; 2 is required",
            items.length()
        ))),
    }
}

/// `dict.update` with one argument.
fn update_dict(dict: &Py<PyDict>, source: Value) -> PyResult<()> {
    let (vm, object) = (vm(), source.to_object());
    let iter_slot = |class: Value| class.as_class().slots.iter.load().map(|slot| slot as usize);
    if let Some(other) = source.downcast::<PyDict>()
        && iter_slot(source.class()) == iter_slot(heap().classes.dict)
    {
        let length = other.__len__();
        for (key, value) in other {
            store(dict, Value::of(&key), Value::of(&value))?;
            if other.__len__() != length {
                return Err(vm.new_runtime_error("dict mutated during update"));
            }
        }
        return Ok(());
    }
    // To find no attribute takes the host an exception, and these have none.
    let has_pairs = Sequence::of(&source).is_some()
        || source.type_object().heaptype_ext.is_none()
            && source.type_object().slots.iternext.load().is_some();
    if has_pairs || vm.get_attribute_opt(object.clone(), "keys")?.is_none() {
        let mut count = 0;
        return for_each_item(source, |pair| {
            count += 1;
            add_pair(dict, pair.value(), count - 1)
        });
    }
    let keys = object.get_attr("keys", vm)?.call((), vm)?;
    let keys = as_sequence(Value::of(&keys), || {
        let (owner, class) = (source.class_name(), keys.class().name());
        format!("{owner}.keys() returned a non-iterable (type {class})")
    })?;
    for_each_item(keys.value(), |key| {
        let value = object.get_item(&*key.value().to_object(), vm)?;
        store(dict, key.value(), Value::of(&value))
    })
}

/// Uses up the one positional argument from `first` on. The host can be left the keywords.
fn update_from(dict: &PyObject, arguments: &mut FuncArgs, first: usize) -> PyResult<()> {
    if let Some(dict) = dict.downcast_ref::<PyDict>()
        && arguments.args.len() == first + 1
    {
        update_dict(dict, Value::of(&arguments.args.remove(first)))?;
    }
    Ok(())
}

pub(super) fn install() {
    let class = vm().ctx.types.dict_type;

    hook_slot!(class, as_number.inplace_or, |original,
                                             dict: &PyObject,
                                             source: &PyObject,
                                             vm: &VirtualMachine|
     -> PyResult {
        match dict.downcast_ref::<PyDict>() {
            Some(own) => update_dict(own, Value::of(source)).map(|()| dict.to_owned()),
            None => original(dict, source, vm),
        }
    });
    hook_slot!(class, init, |original,
                             dict: PyObjectRef,
                             arguments: FuncArgs,
                             vm: &VirtualMachine|
     -> PyResult<()> {
        let mut arguments = arguments;
        update_from(&dict, &mut arguments, 0)?;
        original(dict, arguments, vm)
    });
    hook_conversion!(dict, |source| {
        let dict = Owned::new_dict();
        update_dict(dict.cast(), source).map(|()| dict)
    });
}
