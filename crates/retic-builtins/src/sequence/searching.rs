//! `index` and `count`, of lists and tuples.

use retic_interp::observer::operation::Condition;
use retic_interp::observer::paths::Call;
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own};
use retic_interp::registry::declaration::Builtin;
use retic_interp::registry::given::Given;
use retic_interp::types::sequences::{self, equal};
use retic_interp::{direct, helpers};
use retic_object::{Handle, Owned, Sequence, Value, vm};
use rustpython_vm::PyResult;
use rustpython_vm::builtins::PyStr;

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::of("list.index")
        .direct(direct!(index))
        .general(index_in_list),
    Builtin::of("tuple.index").direct(direct!(index)),
    Builtin::of("list.count").helper(&COUNT),
    Builtin::of("tuple.count").helper(&COUNT),
];

helpers! {
    COUNT(sequence: Value, item: Value) -> Option<Owned>, Reads => {
        let mut items = Sequence::of(&sequence)?.iter();
        items.try_fold(0, |count, other| Some(count + i64::from(equal(other, item, 0)?))).map(Owned::from_int)
    };
}

fn index<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [sequence, item] = call.exactly()?;
    if !o.has_class(sequence, call.owner) {
        return None;
    }
    let position = o.call(&sequences::POSITION, [sequence.word(), item.word()]);
    o.require(position, Condition::GreaterOrEqual, 0)?;
    Some(position.owned())
}

fn index_in_list(given: Given) -> PyResult<Owned> {
    given.call_host().map_err(|error| {
        let message = error.get_arg(0).and_then(|it| it.downcast::<PyStr>().ok());
        match message.is_some_and(|it| it.as_bytes().ends_with(b"' is not in list")) {
            true => vm().new_value_error("list.index(x): x not in list"),
            false => error,
        }
    })
}
