//! `sum`. Its general case and the stand-in `summed` go through the same stages.

use retic_bytecode::Arithmetic;
use retic_interp::observer::Observer;
use retic_interp::observer::paths::{Call, Redirect};
use retic_interp::observer::primitives::Primitives;
use retic_interp::registry::declaration::{Builtin, Iterates, Makes};
use retic_interp::registry::given::Given;
use retic_interp::routines::containers::for_each_item;
use retic_interp::routines::operators::binary;

use retic_interp::{direct, helpers, stand_in};
use retic_object::{Handle, Owned, Sequence, Value, heap};
use rustpython_vm::PyResult;
use rustpython_vm::builtins::{PyByteArray, PyBytes, PyInt, PyStr};

use super::STAND_INS;

pub(crate) static BUILTINS: &[Builtin] = &[Builtin::of("sum")
    .helper(&SUM)
    .makes(Makes::Int)
    .stand_in(direct!(of_iterable))
    .iterates(Iterates::Eagerly)
    .general(generally)];

helpers! {
    SUM(sequence: Value) -> Option<Owned>, Reads =>
        Sequence::of(&sequence)?.iter().try_fold(0_i64, |total, item| total.checked_add(item.int()?)).map(Owned::from_int);
}

fn of_iterable<O: Observer>(o: &mut O, call: &Call<O>) -> Option<Redirect<O::Tag>> {
    let ([items], first) = call.with_optional()?;
    let first = first.unwrap_or_else(|| o.value(Value::small(0)));
    if o.as_int(first).is_none() && o.as_float(first).is_none() {
        return None;
    }
    stand_in!(STAND_INS.summed(items, first))
}

fn generally(given: Given) -> PyResult<Owned> {
    let (iterable, start) = match given.with_keywords(["start"]) {
        Some((&[iterable], [start])) => (iterable, start.unwrap_or(Value::small(0))),
        Some((&[iterable, start], [None])) => (iterable, start),
        _ => return given.call_host(),
    };
    let is_text = start.downcast::<PyStr>().is_some()
        || start.downcast::<PyBytes>().is_some()
        || start.downcast::<PyByteArray>().is_some();
    if is_text {
        given.call_host()
    } else {
        sum(iterable, start)
    }
}

enum Stage {
    /// Ints of 64 bits, and bools.
    Ints(Owned),
    /// Floats and ints, with the rounding error beside them, as in Neumaier's algorithm.
    Floats {
        total: f64,
        error: f64,
    },
    Anything(Owned),
}

impl Stage {
    fn after_ints(total: Owned) -> Self {
        match total.value().float() {
            Some(total) => Self::Floats { total, error: 0.0 },
            None => Self::Anything(total),
        }
    }

    fn result(self) -> Owned {
        match self {
            Self::Ints(total) | Self::Anything(total) => total,
            Self::Floats { total, error } if error != 0.0 && error.is_finite() => {
                Owned::from_float(total + error)
            }
            Self::Floats { total, .. } => Owned::from_float(total),
        }
    }

    fn add(self, item: Value) -> PyResult<Self> {
        if let Self::Floats { total, error } = self
            && let Some(term) = item
                .float()
                .or_else(|| small_int(item).map(|int| int as f64))
        {
            let rounded = total + term;
            let lost = match total.abs() >= term.abs() {
                true => (total - rounded) + term,
                false => (term - rounded) + total,
            };
            return Ok(Self::Floats {
                total: rounded,
                error: error + lost,
            });
        }
        let was_ints = matches!(self, Self::Ints(_));
        let total = binary(Arithmetic::Add, false, self.result().value(), item)?;
        let is_int = item.int().is_some() || item.class() == heap().classes.bool;
        Ok(match was_ints {
            true if is_int && total.value().int().is_some() => Self::Ints(total),
            true => Self::after_ints(total),
            false => Self::Anything(total),
        })
    }
}

/// The value of an instance of `int`, if that has 64 bits.
pub(crate) fn small_int(item: Value) -> Option<i64> {
    let of_subclass = || i64::try_from(item.downcast::<PyInt>()?.as_bigint()).ok();
    item.int()
        .or_else(of_subclass)
        .filter(|&int| int != i64::MIN)
}

fn sum(iterable: Value, start: Value) -> PyResult<Owned> {
    let mut stage = match start.int() {
        Some(_) => Stage::Ints(start.retain()),
        None => Stage::after_ints(start.retain()),
    };
    for_each_item(iterable, |item| {
        stage = std::mem::replace(&mut stage, Stage::Anything(Owned::NULL)).add(item.value())?;
        Ok(())
    })?;
    Ok(stage.result())
}
