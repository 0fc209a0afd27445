//! `getattr`, `hasattr`, `setattr` and `object.__setattr__`.

use retic_interp::observer::paths::Call;
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own};
use retic_interp::ops::attribute::{self, has_field, pinned_name, set_field};
use retic_interp::registry::declaration::Builtin;
use retic_interp::registry::given::Given;
use retic_interp::routines::names::tell_what_is_missing;
use retic_interp::runtime::plan::{Access, Plan};
use retic_interp::{direct, lookup};
use retic_object::{Instance, Owned};
use rustpython_vm::PyResult;

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::of("getattr")
        .direct(direct!(get))
        .general(get_generally),
    Builtin::of("hasattr").direct(direct!(has)),
    Builtin::of("setattr").direct(direct!(set_named, Access::Set)),
    Builtin::of("object.__setattr__").direct(direct!(set_named, Access::RawSet)),
];

fn get<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let ([object, name], default) = call.with_optional()?;
    attribute::get_named(o, object, name)?.or_else(|| default.map(|default| default.retain()))
}

fn get_generally(given: Given) -> PyResult<Owned> {
    given.call_host().inspect_err(|error| {
        if let Some([owner, name]) = given.exactly() {
            tell_what_is_missing(error, owner, name);
        }
    })
}

fn has<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [object, name] = call.exactly()?;
    attribute::get_named(o, object, name).map(|found| o.bool(found.is_some()).owned())
}

/// `setattr` or `object.__setattr__`, where the attribute had no value that could be freed.
fn set_named<O: Observer>(o: &mut O, call: &Call<O>, access: Access) -> Option<Own<O>> {
    let [object, name, value] = call.exactly()?;
    let (name, class) = (pinned_name(o, name)?, o.class_of(object));
    let plan = lookup::follow(o, class, name, access);
    let Plan::Field { index, pool, .. } = plan else {
        return None;
    };
    has_field(o, object, pool)?;
    if Instance::of(&object.now)?.field(index.into()).is_object() {
        return None;
    }
    set_field(o, plan, object, value).map(|_| o.none())
}
