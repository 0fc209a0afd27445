//! Drawing from the Mersenne Twister of a `_random.Random`.

use mt19937::MT19937;
use rand_core::RngCore;
use retic_interp::observer::operation::{Condition, Reason};
use retic_interp::observer::paths::Call;
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own, Val};
use retic_interp::registry::declaration::Builtin;
use retic_interp::{direct, helpers};
use retic_object::{Field, Space, Value, vm};
use rustpython_vm::PyResult;
use rustpython_vm::common::lock::PyMutex;

#[expect(unsafe_code)]
#[inline(always)]
fn twister<'a>(generator: Value) -> &'a PyMutex<MT19937> {
    // SAFETY: this is the one field of the payload, as `class` confirms.
    unsafe { &*((generator.bits() + Field::PAYLOAD as u64) as *const PyMutex<MT19937>) }
}

/// The class whose instances the helpers can draw from.
fn class() -> PyResult<Option<Value>> {
    let class = vm().import("_random", 0)?.get_attr("Random", vm())?;
    let size = Value::of(&class).as_class().slots.basicsize;
    let sample = class.call((1,), vm())?;
    let is_known = size >= size_of::<PyMutex<MT19937>>()
        && twister(Value::of(&sample))
            .try_lock()
            .is_some_and(|twister| {
                twister.get_state() == MT19937::new_with_slice_seed(&[1]).get_state()
            });
    Ok(is_known.then(|| Value::of(&class)))
}

helpers! {
    RANDOM(generator: Value) -> f64, Writes(Space::Host) => mt19937::gen_res53(&mut *twister(generator).lock());
    /// Up to 63 bits, the lowest first.
    BITS(generator: Value, count: i64) -> i64, Writes(Space::Host) => {
        let mut twister = twister(generator).lock();
        let mut draw = |count: i64| if count > 0 { i64::from(twister.next_u32() >> (32 - count.min(32))) } else { 0 };
        draw(count) | draw(count - 32) << 32
    };
}

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::new("_random", "Random.random").direct(direct!(draw_float)),
    Builtin::new("_random", "Random.getrandbits").direct(direct!(draw_bits)),
];

fn is_instance<O: Observer>(o: &mut O, object: Val<O>, owner: Value) -> bool {
    let class = o.class_for(object, Reason::Identity).as_class();
    class.iter_base_chain().any(|base| Value::of(base) == owner)
}

fn draw_float<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [generator] = call.exactly()?;
    is_instance(o, generator, call.owner)
        .then(|| o.call::<f64, 1>(&RANDOM, [generator.word()]).owned())
}

fn draw_bits<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Own<O>> {
    let [generator, count] = call.exactly()?;
    if !is_instance(o, generator, call.owner) {
        return None;
    }
    let count = o.as_int(count)?;
    o.require(count, Condition::Below, 64)?;
    Some(
        o.call::<i64, 2>(&BITS, [generator.word(), count.word()])
            .owned(),
    )
}

pub(crate) fn install() {
    assert!(
        matches!(class(), Ok(Some(_))),
        "the host's generator of random numbers is not laid out as expected"
    );
}
