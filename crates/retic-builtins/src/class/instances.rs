//! Making instances, and asking about their classes.

use retic_interp::observer::paths::Call;
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own};
use retic_interp::ops::instances::{self, allocate_empty};
use retic_interp::ops::unpack;
use retic_interp::registry::declaration::{Builtin, Makes};
use retic_interp::runtime::plan::{Access, Plan};
use retic_interp::{direct, helpers, lookup};
use retic_object::{Global, Owned, Table, Value, heap, vm};
use rustpython_vm::builtins::PyType;

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::of("type").direct(direct!(class_of)),
    Builtin::of("isinstance").direct(direct!(is_instance)),
    Builtin::of("issubclass").direct(direct!(is_subclass)),
    Builtin::of("callable").direct(direct!(is_callable)),
    Builtin::of("hash").helper(&HASH).makes(Makes::Int),
    Builtin::of("object.__new__").direct(direct!(allocate)),
    Builtin::of("object.__init__").direct(direct!(initialize)),
];

/// `object.__new__`, whose definition is that of every class's.
static PLAIN_ALLOCATOR: Global<Value> = Global::unset();

helpers! {
    HASH(key: Value) -> Option<Owned>, Reads => Table::hash(key).map(Owned::from_int);
}

fn class_of<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [value] = call.exactly()?;
    let class = o.class_of(value);
    Some(o.value(class).retain())
}

fn is_instance<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [value, classes] = call.exactly()?;
    instances::is_instance(o, value, classes).map(|holds| o.bool(holds).owned())
}

/// `issubclass` where no metaclass could have a say.
fn is_subclass<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [class, expected] = call.exactly()?;
    let class = class.now.downcast::<PyType>().map(|_| o.pin(class))?;
    for candidate in unpack::alternatives(o, expected) {
        let candidate = o.pin(candidate.borrow());
        if candidate.class() != heap().classes.class {
            return None;
        }
        if class.as_class().fast_issubclass(candidate.object()) {
            return Some(o.bool(true).owned());
        }
    }
    Some(o.bool(false).owned())
}

fn allocate<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [class] = call.exactly()?;
    if call.callee.now != *PLAIN_ALLOCATOR.get() {
        return None;
    }
    o.pin(call.callee);
    class.now.downcast::<PyType>()?;
    let Plan::Construct { pool, .. } =
        lookup::follow(o, class.now, vm().ctx.names.__new__, Access::Allocate)
    else {
        return None;
    };
    o.pin(class);
    Some(allocate_empty(o, pool))
}

fn initialize<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    call.exactly::<1>().map(|_| o.none())
}

fn is_callable<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [value] = call.exactly()?;
    let class = o.class_of(value);
    let is_callable = match class.as_class().heaptype_ext {
        None => class.as_class().slots.call.load().is_some(),
        Some(_) => lookup::follow(o, class, vm().ctx.names.__call__, Access::Special).exists()?,
    };
    Some(o.bool(is_callable).owned())
}

pub(super) fn install() {
    let found = vm().ctx.types.object_type.get_attr(vm().ctx.names.__new__);
    PLAIN_ALLOCATOR.set(found.map_or(Value::NULL, |found| Value::of(&found)));
}
