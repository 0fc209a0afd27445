//! The classes that `namedtuple` makes: calling one, and `_replace`.

use std::cell::RefCell;
use std::collections::hash_map::Entry;

use retic_interp::helpers;
use retic_interp::lookup::construction::{self, python_new};
use retic_interp::lookup::{self, inheritance};
use retic_interp::registry::builtin;
use retic_interp::registry::declaration::Builtin;
use retic_interp::runtime::plan::{Access, Plan};
use retic_object::{Dict, Function, Global, Handle, Name, Owned, Pool, Tuple, Value, vm};
use rustc_hash::FxHashMap;
use rustpython_vm::Py;
use rustpython_vm::builtins::PyType;
use rustpython_vm::types::PyTypeFlags;

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::python("collections", "namedtuple.<locals>._replace").helper(&REPLACE_FIELDS),
    Builtin::python("collections", MAKER),
];

const MAKER: &str = "namedtuple.<locals>._make";

/// By class and length.
type TuplePools = FxHashMap<(Value, usize), &'static Pool>;

static TUPLE_POOLS: Global<RefCell<TuplePools>> = Global::unset();

/// Knows a named tuple by the `__new__` that `collections` has written for it.
fn resolve_named_tuple(class: &Py<PyType>, _: Name, access: Access) -> Option<Plan> {
    if access != Access::Construct || !construction::is_called_plainly(class) {
        return None;
    }
    let (names, types) = (&vm().ctx.names, &vm().ctx.types);
    let (constructor, key) = (python_new(class)?, Value::intern("_tuple_new"));
    let function = Function::expect(&constructor);
    let code = function.code();
    let is_plain = class.fast_issubclass(types.tuple_type)
        && !class
            .slots
            .flags
            .intersects(PyTypeFlags::HAS_DICT | PyTypeFlags::HAS_WEAKREF)
        && class.slots.del.load().is_none()
        && inheritance::inherits_from_object(class, names.__init__)
        && matches!(code.names[..], [only] if Value::of_name(only) == key)
        && code
            .varnames
            .first()
            .is_some_and(|first| first.as_bytes() == b"_cls")
        && !function.globals().get(key).is_null();
    let length = is_plain.then(|| code.arg_count as usize - 1)?;
    let pool = match TUPLE_POOLS
        .get()
        .borrow_mut()
        .entry((Value::of(class), length))
    {
        Entry::Occupied(known) => *known.get(),
        Entry::Vacant(place) => *place.insert(Pool::of_subtuples(Value::of(class), length)?),
    };
    Some(Plan::NamedTuple { pool, constructor })
}

fn replace_fields(tuple: Value, changes: Value) -> Option<Owned> {
    let (class, names) = (tuple.class(), &vm().ctx.names);
    let Plan::NamedTuple { pool, constructor } =
        lookup::plan(class, names.__init__, Access::Construct)
    else {
        return None;
    };
    let Plan::ClassMethod {
        function: maker, ..
    } = lookup::plan(class, Value::intern("_make").as_name(), Access::OnClass)
    else {
        return None;
    };
    let (fields, items) = (
        &Function::expect(&constructor).code().varnames[1..],
        Tuple::expect(&tuple).items(),
    );
    let is_standard = builtin::declaration(maker).is_some_and(|it| it.path == MAKER)
        && [names.__iter__, names.__len__]
            .into_iter()
            .all(|name| lookup::plan(class, name, Access::Special) == Plan::OfBuiltin)
        && fields.len() == items.len();
    let changes = Dict::of(&changes).filter(|_| is_standard)?;
    let mut unused = changes.length();
    let made = pool.new_tuple(fields.iter().zip(items).map(|(&field, &old)| {
        let new = Some(changes.get(Value::of_name(field))).filter(|new| !new.is_null());
        unused -= i64::from(new.is_some());
        new.unwrap_or(old).retain()
    }))?;
    (unused == 0).then_some(made)
}

helpers! {
    REPLACE_FIELDS(tuple: Value, changes: Value) -> Option<Owned>, Reads => replace_fields(tuple, changes);
}

pub(crate) fn install() {
    TUPLE_POOLS.set(RefCell::default());
    lookup::add_resolver(resolve_named_tuple);
}
