//! Making and extending a list.

use retic_interp::observer::paths::{Call, Redirect};
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own};
use retic_interp::ops::stand_in::is_running;
use retic_interp::registry::declaration::{Builtin, Iterates};
use retic_interp::registry::given::Given;
use retic_interp::routines::filling::{collect_list, extend_list};
use retic_interp::types::sequences;
use retic_interp::types::strings::characters;
use retic_interp::types::tables;
use retic_interp::{direct, helpers, stand_in};
use retic_object::{DictOrSet, Handle, Owned, Sequence, Value, heap, hook_slot, vm};
use rustpython_vm::builtins::PyList;
use rustpython_vm::function::FuncArgs;
use rustpython_vm::protocol::PySequence;
use rustpython_vm::{PyObject, PyObjectRef, PyResult, VirtualMachine};

use crate::iteration::STAND_INS;
use crate::sequence::conversion::hook_conversion;

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::of("list")
        .direct(direct!(new))
        .stand_in(direct!(from_running))
        .iterates(Iterates::Eagerly)
        .general(new_generally),
    Builtin::of("list.copy").direct(direct!(copy)),
    Builtin::of("list.extend")
        .direct(direct!(extend))
        .stand_in(direct!(extend_with_generator))
        .iterates(Iterates::Eagerly)
        .general(extend_generally),
];

helpers! {
    CHARACTERS(string: Value) -> Option<Owned>, Reads => characters(&string).map(|all| Owned::new_list(all.map(Value::retain)));
    /// A list of the keys.
    KEYS(container: Value) -> Option<Owned>, Reads =>
        DictOrSet::of(&container).map(|it| Owned::new_list(it.table().keys().map(Value::retain)));
    COPY(sequence: Sequence) -> Owned, Reads => sequence.to_list();
}

fn new<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let ([], Some(value)) = call.with_optional()? else {
        return Some(sequences::new_list(o));
    };
    let (class, classes) = (value.now.class(), &heap().classes);
    if class == classes.str {
        return o.attempt_to_make(classes.list, &CHARACTERS, &[value]);
    }
    if class == classes.dict || tables::is_set(class) {
        return o.attempt_to_make(classes.list, &KEYS, &[value]);
    }
    (o.has_class(value, classes.list) || o.has_class(value, classes.tuple))
        .then(|| o.make(classes.list, &COPY, [value.word()]))
}

fn from_running<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    let [items] = call.exactly()?;
    if !is_running(o, items) {
        return None;
    }
    stand_in!(STAND_INS.listed(items))
}

fn new_generally(given: Given) -> PyResult<Owned> {
    given
        .exactly()
        .map_or_else(|| given.call_host(), |[iterable]| collect_list(iterable))
}

fn copy<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [list] = call.exactly()?;
    o.has_class(list, call.owner)
        .then(|| o.make(call.owner, &COPY, [list.word()]))
}

fn extend<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [list, source] = call.exactly()?;
    sequences::extend(o, list, source).map(|()| o.none())
}

fn extend_with_generator<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    let [list, items] = call.exactly()?;
    if !o.has_class(items, heap().classes.generator) || !o.has_class(list, call.owner) {
        return None;
    }
    stand_in!(STAND_INS.extended(list, items))
}

fn extend_generally(given: Given) -> PyResult<Owned> {
    if let Some([list, source]) = given.exactly()
        && let Some(list) = list.downcast::<PyList>()
    {
        return extend_list(list, source).map(|()| Owned::none());
    }
    given.call_host()
}

pub(super) fn install() {
    let class = vm().ctx.types.list_type;

    hook_slot!(class, as_sequence.inplace_concat, |original,
                                                   list: PySequence<'_>,
                                                   source: &PyObject,
                                                   vm: &VirtualMachine|
     -> PyResult {
        match list.obj.downcast_ref::<PyList>() {
            Some(own) => extend_list(own, Value::of(source)).map(|()| list.obj.to_owned()),
            None => original(list, source, vm),
        }
    });
    hook_slot!(class, init, |original,
                             list: PyObjectRef,
                             arguments: FuncArgs,
                             vm: &VirtualMachine|
     -> PyResult<()> {
        match (list.downcast_ref::<PyList>(), &arguments.args[..]) {
            (Some(list), [source]) if arguments.kwargs.is_empty() => {
                let old = std::mem::take(&mut *list.borrow_vec_mut());
                drop(old);
                extend_list(list, Value::of(source))
            }
            _ => original(list, arguments, vm),
        }
    });
    hook_conversion!(list, collect_list);
}
