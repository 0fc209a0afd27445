//! The fields of the host's `partial`, from which the machine makes the call itself.

use retic_interp::registry::native_class::{self, Calling, NativeClass, Partial};
use retic_interp::runtime::natives::locate;
use retic_object::{Field, Space, Value, vm};
use rustpython_vm::{PyObjectRef, PyResult};

/// The words in the payload of a partial function: a lock, and the four that are looked for.
const PARTIAL_WORDS: usize = 5;

fn probe_partial() -> PyResult<Option<(Value, [Field; 4])>> {
    let (class, gap) = (
        locate("_functools", "partial"),
        locate("_functools", "Placeholder"),
    );
    let sample: PyObjectRef =
        class.call((class.clone(), gap.clone(), gap.clone(), gap, 0), vm())?;
    let find = |word: u64, first: Field| {
        (0..PARTIAL_WORDS)
            .map(|index| first.nth(index))
            .find(|&field| Value::of(&sample).get(field).bits() == word)
    };
    let part = |name| {
        find(
            Value::of(&sample.get_attr(name, vm()).ok()?).bits(),
            Field::object(Field::PAYLOAD, Space::Host),
        )
    };
    let fields = || {
        Some([
            part("func")?,
            part("args")?,
            part("keywords")?,
            find(3, Field::word(Field::PAYLOAD, Space::Host))?,
        ])
    };
    Ok(fields().map(|fields| (Value::of(&class), fields)))
}

pub(crate) fn install() {
    if let Ok(Some((class, [function, positional, keywords, placeholders]))) = probe_partial() {
        let calling = Some(Calling::Partial(Partial {
            function,
            positional,
            keywords,
            placeholders,
        }));
        native_class::register(
            class,
            NativeClass {
                calling,
                ..Default::default()
            },
        );
    }
}
