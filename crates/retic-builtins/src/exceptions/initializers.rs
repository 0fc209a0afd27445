//! The initializers of exceptions that only set their arguments.

use retic_interp::observer::paths::Call;
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own};
use retic_interp::ops::exceptions::layout;
use retic_interp::registry::declaration::Builtin;
use retic_interp::runtime::plan::{Access, Plan};
use retic_interp::types::sequences;
use retic_interp::{direct, lookup};
use retic_object::{Owned, vm};

const fn initializer(path: &'static str) -> Builtin {
    Builtin::of(path).direct(direct!(initialize))
}

pub(crate) static BUILTINS: &[Builtin] = &[
    initializer("BaseException.__init__"),
    initializer("Exception.__init__"),
    initializer("ArithmeticError.__init__"),
    initializer("AssertionError.__init__"),
    initializer("EOFError.__init__"),
    initializer("IndexError.__init__"),
    initializer("KeyError.__init__"),
    initializer("LookupError.__init__"),
    initializer("NotImplementedError.__init__"),
    initializer("OverflowError.__init__"),
    initializer("RuntimeError.__init__"),
    initializer("TypeError.__init__"),
    initializer("ValueError.__init__"),
    initializer("ZeroDivisionError.__init__"),
];

fn initialize<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let (&exception, arguments) = call.arguments.split_first()?;
    let class = o.class_of(exception);
    let plan = lookup::follow(o, class, vm().ctx.names.__init__, Access::Construct);
    let owner = call
        .callee
        .now
        .object()
        .get_attr("__objclass__", vm())
        .ok()?;
    (matches!(plan, Plan::Exception { .. }) && class.as_class().fast_issubclass(&owner)).then(
        || {
            let arguments = sequences::build_tuple(o, arguments);
            drop::<Owned>(o.store(exception, layout().arguments, arguments));
            o.none()
        },
    )
}
