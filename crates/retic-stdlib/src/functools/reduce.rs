//! `reduce`.

use retic_interp::calls::call::call;
use retic_interp::observer::Observer;
use retic_interp::observer::paths::{Call, Redirect};
use retic_interp::observer::primitives::Primitives;
use retic_interp::ops::stand_in::{self, StandIns};
use retic_interp::registry::declaration::Builtin;
use retic_interp::registry::given::Given;
use retic_interp::routines::containers::{iterator_or, step_through};
use retic_interp::{direct, stand_in};
use retic_native::freeze;
use retic_object::{Owned, Value, vm};
use rustpython_vm::PyResult;

pub(crate) static BUILTINS: &[Builtin] = &[Builtin::new("_functools", "reduce")
    .stand_in(direct!(choose))
    .general(generally)];

static SOURCE: StandIns = StandIns::new(freeze!("reduce.py", "<stand-ins>"), Vec::new);

fn choose<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    let ([function, items], initial) = call.with_optional()?;
    let initial = initial.unwrap_or_else(|| o.value(stand_in::absent()));
    stand_in!(SOURCE.reduced(function, items, initial))
}

fn generally(given: Given) -> PyResult<Owned> {
    match given.with_keywords(["initial"]) {
        Some((&[function, iterable], [initial])) => reduce(function, iterable, initial),
        Some((&[function, iterable, initial], [None])) => reduce(function, iterable, Some(initial)),
        _ => given.call_host(),
    }
}

/// `functools.reduce`. As in CPython, the arguments of each call live until the next call.
fn reduce(function: Value, iterable: Value, initial: Option<Value>) -> PyResult<Owned> {
    let iterator = iterator_or(iterable, || "reduce() arg 2 must support iteration".into())?;
    let (mut result, mut arguments) = (initial.map(Value::retain), [Owned::NULL, Owned::NULL]);
    step_through(iterator.value(), |item| {
        result = Some(match result.take() {
            None => item,
            Some(left) => {
                arguments = [left, item];
                call(
                    function,
                    &arguments.each_ref().map(Owned::value),
                    Value::NULL,
                )?
            }
        });
        Ok(())
    })?;
    result.ok_or_else(|| vm().new_type_error("reduce() of empty iterable with no initial value"))
}
