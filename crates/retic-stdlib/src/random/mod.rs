//! Drawing from the Mersenne Twister of a `_random.Random`.

use rand_core::RngCore;
use retic_interp::observer::operation::{Condition, Reason};
use retic_interp::observer::paths::Call;
use retic_interp::observer::primitives::Primitives;
use retic_interp::observer::{Observer, Own, Val};
use retic_interp::registry::declaration::Builtin;
use retic_interp::{direct, helpers};
use retic_object::{Space, Twister, Value};

helpers! {
    RANDOM(generator: Twister) -> f64, Writes(Space::Host) => mt19937::gen_res53(&mut *generator.state().lock());
    /// Up to 63 bits, the lowest first.
    BITS(generator: Twister, count: i64) -> i64, Writes(Space::Host) => {
        let mut twister = generator.state().lock();
        let mut draw = |count: i64| if count > 0 { i64::from(twister.next_u32() >> (32 - count.min(32))) } else { 0 };
        draw(count) | draw(count - 32) << 32
    };
}

pub(crate) static BUILTINS: &[Builtin] = &[
    Builtin::new("_random", "Random.random").direct(direct!(draw_float)),
    Builtin::new("_random", "Random.getrandbits").direct(direct!(draw_bits)),
];

fn is_instance<O: Observer>(o: &mut O, object: Val<O>, owner: Value) -> bool {
    o.class_for(object, Reason::Identity);
    object
        .now
        .type_object()
        .iter_base_chain()
        .any(|base| Value::of(base) == owner)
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
        Twister::builtin_class().is_some(),
        "the host's generator of random numbers is not laid out as expected"
    );
}
