//! Global variables.
//!
//! Globals live in the module's real dict. A cache holds the address of a value, and is good while
//! the dict's version stays the same. The host raises the version at every write; the engine writes
//! in place and does not, but only to names that it has first declared to be variables. Traces take
//! every other global as a constant.

use std::cell::{Cell, RefCell};

use retic_object::{Address, Dict, Found, Global, Handle, Name, Owned, Table, Value, heap};
use rustc_hash::FxHashSet;

use crate::observer::assumption::Assumption;
use crate::observer::primitives::Primitives;
use crate::observer::{Observer, Own, Val};
use crate::runtime::engine;
use crate::runtime::unit::Cache;

/// Versions of a dict that holds globals have its own number above this bit, so that a version
/// names both a dict and its state.
const STAMP_SHIFT: u32 = 36;

#[derive(Default)]
pub(crate) struct State {
    stamps: Cell<u64>,
    /// The stamp of a dict, and a name in it that has been assigned more than once.
    variables: RefCell<FxHashSet<(u64, Value)>>,
}

#[inline(always)]
pub(crate) fn is_namespace(dict: Dict) -> bool {
    dict.version() >> STAMP_SHIFT != 0
}

/// Makes every write to a dict go through the host, which raises its version.
pub(crate) fn stamp(dict: Value) -> u64 {
    let (dict, stamps) = (Dict::expect(&dict), &GLOBALS.get().stamps);
    if !is_namespace(dict) {
        stamps.set(stamps.get() + 1);
        dict.table().raise_version(stamps.get() << STAMP_SHIFT);
    }
    dict.version() >> STAMP_SHIFT
}

/// Stops traces from taking a global as a constant.
pub(crate) fn declare_variable(globals: Value, name: Name) {
    if GLOBALS
        .get()
        .variables
        .borrow_mut()
        .insert((stamp(globals), Value::of_name(name)))
    {
        Dict::expect(&globals).table().raise_version(1);
        engine().advance_epoch();
    }
}

pub fn is_variable(globals: Value, name: Name) -> bool {
    GLOBALS
        .get()
        .variables
        .borrow()
        .contains(&(stamp(globals), Value::of_name(name)))
}

/// The dict that has a name, and the address of its value. `builtins` may be null.
pub(crate) fn find(globals: Value, builtins: Value, name: Name) -> Option<(Value, Address)> {
    for dict in [globals, builtins] {
        let table = Dict::of(&dict)?.table();
        stamp(dict);
        match table.find(Value::of_name(name)) {
            Found::At(slot) => return Some((dict, slot)),
            Found::Absent => {}
            Found::Unknown => return None,
        }
    }
    None
}

/// The dict that has a name, and its value.
pub fn find_value(globals: Value, builtins: Value, name: Name) -> Option<(Value, Value)> {
    let (dict, slot) = find(globals, builtins, name)?;
    // SAFETY: the slot has just been found.
    Some((dict, unsafe { slot.load(Table::VALUE) }))
}

#[cold]
fn refill(cache: &Cache, globals: Dict, builtins: Value, name: Name) -> Option<Address> {
    (engine().watchers.check_builtins)();
    let (dict, slot) = find(*globals, builtins, name)?;
    cache.globals_version.set(globals.version());
    cache.builtins_version.set(if dict == *globals {
        0
    } else {
        Dict::expect(&builtins).version()
    });
    cache.slot.set(slot);
    Some(slot)
}

/// The address of a value, if the cache is still good.
#[inline(always)]
pub(crate) fn cached(globals: Dict, builtins: Value, cache: &Cache) -> Option<Address> {
    let is_current = cache.globals_version.get() == globals.version()
        && (cache.builtins_version.get() == 0
            || Dict::of(&builtins)
                .is_some_and(|dict| cache.builtins_version.get() == dict.version()));
    is_current.then(|| cache.slot.get())
}

/// Reads a global or, if there are `builtins`, a builtin.
#[inline(always)]
pub(crate) fn get<O: Observer>(
    observer: &mut O,
    globals: Dict,
    builtins: Value,
    name: Name,
    cache: &Cache,
) -> Option<Val<O>> {
    let slot =
        cached(globals, builtins, cache).or_else(|| refill(cache, globals, builtins, name))?;
    if O::RECORDS {
        // SAFETY: the dict has the version that it had when the slot was found.
        let (globals, value) = (*globals, unsafe { slot.load(Table::VALUE) });
        let owner = if cache.builtins_version.get() == 0 {
            globals
        } else {
            builtins
        };
        if !is_variable(owner, name) && may_be_constant(value) {
            observer.rely(Assumption::GlobalIs {
                globals,
                builtins,
                name,
                value,
            });
            return Some(observer.value(value));
        }
        observer.rely(Assumption::GlobalAt {
            globals,
            builtins,
            name,
            slot,
        });
    }
    let slot = observer.int(slot.bits() as i64).place();
    Some(observer.load(slot, Table::VALUE))
}

/// A trace keeps its constants alive, which a program must not be able to notice.
pub(crate) fn may_be_constant(value: Value) -> bool {
    let (class, classes) = (value.class(), &heap().classes);
    !engine().exact_lifetimes.get()
        || class.as_class().fast_issubclass(classes.class.object())
        || [
            classes.int,
            classes.float,
            classes.str,
            classes.function,
            classes.native,
            classes.module,
        ]
        .contains(&class)
}

#[cold]
fn refill_for_write(cache: &Cache, globals: Dict, name: Name) -> Option<Address> {
    find(*globals, Value::NULL, name)?;
    if !is_variable(*globals, name) {
        declare_variable(*globals, name);
        engine().tier.get().inspect(|tier| (tier.discard_stale)());
    }
    refill(cache, globals, Value::NULL, name)
}

/// Assigns a global that exists, and gives back its old value.
#[inline(always)]
pub(crate) fn set<O: Observer>(
    observer: &mut O,
    globals: Dict,
    name: Name,
    cache: &Cache,
    value: Own<O>,
) -> Option<Owned> {
    let is_current = cache.globals_version.get() == globals.version();
    let slot = if is_current {
        cache.slot.get()
    } else {
        refill_for_write(cache, globals, name)?
    };
    observer.rely(Assumption::GlobalAt {
        globals: *globals,
        builtins: Value::NULL,
        name,
        slot,
    });
    let slot = observer.int(slot.bits() as i64).place();
    Some(observer.store(slot, Table::VALUE, value))
}

pub(crate) static GLOBALS: Global<State> = Global::unset();
