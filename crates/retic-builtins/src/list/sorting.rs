//! `sorted` and `list.sort`.

use retic_interp::observer::operation::Reason;
use retic_interp::observer::paths::Call;
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own};
use retic_interp::registry::declaration::{Builtin, Iterates, Makes};
use retic_interp::registry::given::Given;
use retic_interp::routines::filling::collect_list;
use retic_interp::types::sequences;
use retic_interp::types::strings;
use retic_interp::{direct, helpers};
use retic_object::{DictOrSet, Handle, List, Owned, Sequence, Space, Value, heap, vm};
use rustpython_vm::PyResult;

use super::{any_order, built_in_order};
use crate::iteration::convert_running;
use crate::iteration::{self, key_of};

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::of("sorted")
        .helper(&SORTED)
        .makes(Makes::List)
        .stand_in(direct!(convert_running))
        .iterates(Iterates::Eagerly)
        .general(|given| with_options(given, |_| true, sorted)),
    Builtin::of("list.sort")
        .direct(direct!(sort_directly))
        .general(|given| with_options(given, is_free_list, sort)),
];

helpers! {
    /// False, with nothing changed, if the host must do it.
    SORT(list: List) -> bool, Writes(Space::List) => built_in_order::sort(&mut list.host().borrow_vec_mut(), Value::of, false).is_some();
    SORTED(collection: Value) -> Option<Owned>, Reads => {
        let list = match DictOrSet::of(&collection) {
            Some(it) => Owned::new_list(it.table().keys().map(Value::retain)),
            None if collection.class() == heap().classes.str => Owned::new_list(strings::characters(&collection)?.map(Value::retain)),
            None => Sequence::of(&collection)?.to_list(),
        };
        built_in_order::sort(&mut List::expect(&list).host().borrow_vec_mut(), Value::of, false)?;
        Some(list)
    };
}

fn sort_directly<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [list] = call.exactly()?;
    if !sequences::is_changeable_list(o, list) {
        return None;
    }
    let is_done = o.call(&SORT, [list.word()]);
    o.test(is_done, Reason::Range).then(|| o.none())
}

fn is_free_list(list: Value) -> bool {
    List::of_any(&list).is_some_and(|list| !list.is_locked())
}

/// Reads `key` and `reverse`, for a first argument that it `accepts`.
fn with_options(
    given: Given,
    accepts: fn(Value) -> bool,
    sort: fn(Value, Option<Value>, bool) -> PyResult<Owned>,
) -> PyResult<Owned> {
    match given.with_keywords(["key", "reverse"]) {
        Some((&[items], [key, reverse])) if accepts(items) => {
            let reverse = reverse.map_or(Ok(false), |it| it.to_object().try_to_bool(vm()))?;
            sort(items, iteration::unless_none(key), reverse)
        }
        _ => given.call_host(),
    }
}

fn sorted(iterable: Value, key: Option<Value>, reverse: bool) -> PyResult<Owned> {
    let list = collect_list(iterable)?;
    let items = List::expect(&list).replace_all(Vec::new()).into_iter();
    let mut entries: Vec<_> = items.map(|item| (Owned::NULL, Owned::from(item))).collect();
    for entry in &mut entries {
        entry.0 = key_of(entry.1.value(), key)?;
    }
    if built_in_order::sort(&mut entries, |entry| entry.0.value(), reverse).is_some() {
        return Ok(Owned::new_list(entries.into_iter().map(|entry| entry.1)));
    }
    // Reversing before and after keeps equal items in their order.
    let mut pairs: Vec<_> = entries
        .iter()
        .map(|entry| (entry.0.value(), entry.1.value()))
        .collect();
    if reverse {
        pairs.reverse();
    }
    any_order::sort(&mut pairs)?;
    if reverse {
        pairs.reverse();
    }
    Ok(Owned::new_list(pairs.iter().map(|pair| pair.1.retain())))
}

/// The list has no storage while it is being sorted, so even an item that comes and goes shows. The
/// host must not have borrowed it.
fn sort(list: Value, key: Option<Value>, reverse: bool) -> PyResult<Owned> {
    let (list, items) = (List::expect(&list), Owned::empty_list());
    List::expect(&items).replace_all(list.replace_all(Vec::new()));
    let result = sorted(*items, key, reverse);
    let kept = List::expect(result.as_ref().unwrap_or(&items)).replace_all(Vec::new());
    let added = list.replace_all(kept);
    match added.capacity() == 0 {
        false if result.is_ok() => Err(vm().new_value_error("list modified during sort")),
        _ => result.map(|_| Owned::none()),
    }
}
