//! Making sets and frozensets, and their methods.

use retic_interp::observer::paths::{Call, Redirect};
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own};
use retic_interp::ops::stand_in::is_running;
use retic_interp::registry::declaration::{Builtin, Iterates, Makes};
use retic_interp::registry::given::Given;
use retic_interp::routines::containers::{add_to_set, for_each_item};
use retic_interp::runtime::helper::Helper;
use retic_interp::types::entries;
use retic_interp::types::tables::{self, ABSENT, is_within, update};
use retic_interp::{direct, helpers, stand_in};
use retic_native::hook_new;
use retic_native::patch::New;
use retic_object::{Handle, Owned, Set, Summary, Value, heap, vm};
use rustpython_vm::PyResult;
use rustpython_vm::function::FuncArgs;

use crate::iteration::{STAND_INS, is_quicker_here};

const fn derived(path: &'static str, helper: &'static Helper) -> Builtin {
    Builtin::of(path).helper(helper).makes(Makes::Owner)
}

const fn class(path: &'static str) -> Builtin {
    Builtin::of(path)
        .direct(direct!(new))
        .stand_in(direct!(from_running))
        .iterates(Iterates::Eagerly)
        .general(new_generally)
}

pub(crate) static BUILTINS: &[Builtin] = &[
    class("set"),
    class("frozenset"),
    derived("set.copy", &TO_SET),
    derived("set.union", &tables::UNION),
    derived("set.intersection", &tables::INTERSECTION),
    derived("set.difference", &tables::DIFFERENCE),
    derived("frozenset.union", &tables::UNION),
    derived("frozenset.intersection", &tables::INTERSECTION),
    derived("frozenset.difference", &tables::DIFFERENCE),
    Builtin::of("set.issubset").helper(&IS_PART),
    Builtin::of("set.issuperset").helper(&HAS_PART),
    Builtin::of("set.isdisjoint").helper(&IS_DISJOINT),
    Builtin::of("frozenset.issubset").helper(&IS_PART),
    Builtin::of("frozenset.issuperset").helper(&HAS_PART),
    Builtin::of("frozenset.isdisjoint").helper(&IS_DISJOINT),
    Builtin::of("set.add").direct(direct!(add, &tables::ADD)),
    Builtin::of("set.update").direct(direct!(add, &tables::UPDATE)),
    Builtin::of("set.discard").direct(direct!(remove, false)),
    Builtin::of("set.remove").direct(direct!(remove, true)),
    Builtin::of("set.pop").direct(direct!(pop)),
    Builtin::of("set.difference_update").direct(direct!(subtract)),
];

fn to_set(class: Value, source: Value) -> Option<Owned> {
    if let Some(source) = Set::of(&source) {
        return Some(source.copy_as(class));
    }
    let result = Owned::new_set(class);
    update(Set::expect(&result), source)?;
    Some(result)
}

helpers! {
    TO_SET(source: Value) -> Option<Owned>, Reads => to_set(heap().classes.set, source);
    TO_FROZENSET(source: Value) -> Option<Owned>, Reads => to_set(heap().classes.frozenset, source);
    IS_PART(part: Value, whole: Value) -> Option<Owned>, Reads => is_within(part, whole).map(Owned::from_bool);
    HAS_PART(whole: Value, part: Value) -> Option<Owned>, Reads => is_within(part, whole).map(Owned::from_bool);
    IS_DISJOINT(left: Value, right: Value) -> Option<Owned>, Reads => {
        if let Some(is_disjoint) = Summary::of(left).and_then(|own| own.is_disjoint(Summary::of(right)?)) {
            return Some(Owned::from_bool(is_disjoint));
        }
        let (left, right) = (Set::of(&left)?.table(), Set::of(&right)?.table());
        let (few, many) = if left.length() < right.length() { (left, right) } else { (right, left) };
        few.has_all_keys(many, false).map(Owned::from_bool)
    };
    /// The address of the last entry's value, or `ABSENT`.
    LAST_SLOT(set: Set) -> i64, Reads, points_into_argument: true => set.table().last_slot().map_or(ABSENT, |slot| slot.bits() as i64);
}

fn new<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let is_frozen = call.owner == heap().classes.frozenset;
    match *call.arguments {
        [] if !is_frozen => Some(entries::new_table(o, call.owner)),
        [value] if is_frozen && o.has_class(value, call.owner) => Some(value.retain()),
        [value] => o.attempt_to_make(
            call.owner,
            if is_frozen { &TO_FROZENSET } else { &TO_SET },
            &[value],
        ),
        _ => None,
    }
}

fn from_running<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    let [items] = call.exactly()?;
    if !is_running(o, items) {
        return None;
    }
    let is_frozen = o.value(Value::from_bool(call.owner == heap().classes.frozenset));
    stand_in!(STAND_INS.distinct(items, is_frozen))
}

fn new_generally(given: Given) -> PyResult<Owned> {
    match given.exactly() {
        Some([iterable]) if is_quicker_here(iterable) => collect_set(given.owner, iterable),
        _ => given.call_host(),
    }
}

fn collect_set(class: Value, iterable: Value) -> PyResult<Owned> {
    let set = Owned::new_set(heap().classes.set);
    let add = |item: Owned| match Set::expect(&set).include(item.value()) {
        Some(()) => Ok(()),
        None => add_to_set(set.value(), item.value()),
    };
    for_each_item(iterable, add).map(|()| {
        if class == heap().classes.set {
            return set;
        }
        Set::expect(&set).copy_as(class)
    })
}

fn add<O: Observer>(o: &mut O, call: &Call<O>, helper: &'static Helper) -> Option<Own<O>> {
    let [set, source] = call.exactly()?;
    entries::add_to_set(o, helper, set, source).map(|()| o.none())
}

fn remove<O: Observer>(o: &mut O, call: &Call<O>, is_required: bool) -> Option<Own<O>> {
    let [set, key] = call.exactly()?;
    if !o.has_class(set, call.owner) {
        return None;
    }
    let slot = entries::find(o, &tables::FIND, set, key)?;
    if entries::is_found(o, slot) {
        o.call::<Owned, 2>(&tables::REMOVE, [set.word(), slot.word()]);
    } else if is_required {
        return None;
    }
    Some(o.none())
}

fn pop<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [set] = call.exactly()?;
    if !o.has_class(set, call.owner) {
        return None;
    }
    let slot = o.call(&LAST_SLOT, [set.word()]);
    entries::is_found(o, slot).then(|| o.call(&tables::REMOVE, [set.word(), slot.word()]))
}

fn subtract<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [set, other] = call.exactly()?;
    entries::subtract(o, set, other).map(|()| o.none())
}

pub(super) fn install() {
    // The host takes all the items before it hashes any.
    hook_new!(
        vm().ctx.types.frozenset_type,
        |original: New, class, mut given: FuncArgs| {
            if let [iterable] = &mut given.args[..]
                && given.kwargs.is_empty()
                && !tables::is_set(Value::of(iterable).class())
            {
                *iterable =
                    collect_set(heap().classes.frozenset, Value::of(iterable))?.into_object();
            }
            original(class, given, vm())
        }
    );
}
