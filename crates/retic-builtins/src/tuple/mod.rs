//! `tuple`.

use retic_interp::direct;
use retic_interp::observer::paths::Call;
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own};
use retic_interp::registry::declaration::{Builtin, Iterates};
use retic_interp::registry::given::Given;
use retic_interp::routines::filling::collect_list;
use retic_interp::types::sequences;
use retic_object::{Handle, List, Owned, heap};
use rustpython_vm::PyResult;

use crate::iteration::convert_running;
use crate::iteration::is_quicker_here;

pub(crate) static BUILTINS: &[Builtin] = &[Builtin::of("tuple")
    .direct(direct!(new))
    .stand_in(direct!(convert_running))
    .iterates(Iterates::Eagerly)
    .general(new_generally)];

fn new<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [value] = call.exactly()?;
    if o.has_class(value, call.owner) {
        return Some(value.retain());
    }
    o.has_class(value, heap().classes.list)
        .then(|| o.make(call.owner, &sequences::TO_TUPLE, [value.word()]))
}

fn new_generally(given: Given) -> PyResult<Owned> {
    let Some([iterable]) = given.exactly().filter(|&[it]| is_quicker_here(it)) else {
        return given.call_host();
    };
    let list = collect_list(iterable)?;
    let mut items = List::expect(&list).host().borrow_vec_mut();
    Ok(Owned::new_tuple(items.drain(..).map(Owned::from)))
}
