//! `accumulate` and `starmap`.

use retic_native::arguments::{Arguments, unless_none};
use retic_native::iteration::{Step, gather, start};
use retic_native::references::Held;
use retic_native::{call, iterator, new_tuple, owns};
use retic_object::{Handle, Owned, Tuple, Value, heap, vm};
use rustpython_vm::types::{Constructor, IterNext, Iterable};
use rustpython_vm::{PyPayload, PyResult, pyclass};

#[pyclass(module = "itertools", name = "accumulate", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct Accumulate {
    source: Held,
    /// Empty for `+`.
    function: Held,
    /// Empty once it has been given.
    initial: Held,
    total: Held,
}

owns!(Accumulate: source, function, initial, total);
iterator!(Accumulate, new);

#[pyclass(with(Constructor, IterNext, Iterable), flags(BASETYPE))]
impl Accumulate {
    fn create(arguments: Arguments) -> PyResult<Self> {
        let ([iterable], [function, _, initial]) =
            arguments.named(["iterable"], ["func", "*", "initial"])?;
        Ok(Self {
            source: Held::new(start(&iterable)?),
            function: Held::new(unless_none(function)),
            initial: Held::new(unless_none(initial)),
            total: Held::default(),
        })
    }

    fn step(&self) -> Step {
        if let Some(initial) = self.initial.take() {
            self.total.set(initial.clone());
            return Ok(initial);
        }
        let item = self.source.next()?;
        let total = match (self.total.get(), self.function.get()) {
            (None, _) => item,
            (Some(total), Some(function)) => call(&function, [&total, &item])?,
            (Some(total), None) => match add_numbers(Value::of(&total), Value::of(&item)) {
                Some(sum) => sum.into_object(),
                None => vm()._add(&total, &item)?,
            },
        };
        self.total.set(total.clone());
        Ok(total)
    }
}

fn add_numbers(left: Value, right: Value) -> Option<Owned> {
    match left.int() {
        Some(left) => left.checked_add(right.int()?).map(Owned::from_int),
        None => Some(Owned::from_float(left.float()? + right.float()?)),
    }
}

#[pyclass(module = "itertools", name = "starmap", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct StarMap {
    function: Held,
    source: Held,
}

owns!(StarMap: function, source);
iterator!(StarMap, new);

#[pyclass(with(Constructor, IterNext, Iterable), flags(BASETYPE))]
impl StarMap {
    fn create(arguments: Arguments) -> PyResult<Self> {
        let ([function, iterable], []) = arguments.positional()?;
        Ok(Self {
            function: Held::new(function),
            source: Held::new(start(&iterable)?),
        })
    }

    fn step(&self) -> Step {
        let mut row = self.source.next()?;
        if Value::of(&row).class() != heap().classes.tuple {
            row = new_tuple(gather(&row)?.iter());
        }
        let (function, row) = (self.function.or_end()?, Value::of(&row));
        let arguments = Tuple::expect(&row).items();
        Ok(retic_interp::call(Value::of(&function), arguments, Value::NULL)?.into_object())
    }
}
