//! The iterators that leave items out.

use std::cell::Cell;

use retic_native::arguments::{Arguments, size, unless_none};
use retic_native::iteration::{END, Step, next, start};
use retic_native::references::Held;
use retic_native::{call, is_true, iterator, owns};
use retic_object::vm;
use rustpython_vm::types::{Constructor, IterNext, Iterable};
use rustpython_vm::{PyObject, PyObjectRef, PyPayload, PyResult, pyclass};

fn passes(test: &Held, item: &PyObject) -> Step<bool> {
    Ok(is_true(call(&*test.or_end()?, [item])?)?)
}

#[pyclass(module = "itertools", name = "compress", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct Compress {
    source: Held,
    selectors: Held,
}

owns!(Compress: source, selectors);
iterator!(Compress, new);

#[pyclass(with(Constructor, IterNext, Iterable), flags(BASETYPE))]
impl Compress {
    fn create(arguments: Arguments) -> PyResult<Self> {
        let ([data, selectors], []) = arguments.named(["data", "selectors"], [])?;
        Ok(Self {
            source: Held::new(start(&data)?),
            selectors: Held::new(start(&selectors)?),
        })
    }

    fn step(&self) -> Step {
        loop {
            let item = self.source.next()?;
            if is_true(self.selectors.next()?)? {
                return Ok(item);
            }
        }
    }
}

#[pyclass(module = "itertools", name = "dropwhile", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct DropWhile {
    test: Held,
    source: Held,
    has_started: Cell<bool>,
}

owns!(DropWhile: test, source);
iterator!(DropWhile, new);

#[pyclass(with(Constructor, IterNext, Iterable), flags(BASETYPE))]
impl DropWhile {
    fn create(arguments: Arguments) -> PyResult<Self> {
        let ([test, iterable], []) = arguments.positional()?;
        Ok(Self {
            test: Held::new(test),
            source: Held::new(start(&iterable)?),
            has_started: Cell::new(false),
        })
    }

    fn step(&self) -> Step {
        loop {
            let item = self.source.next()?;
            if self.has_started.get() || !passes(&self.test, &item)? {
                self.has_started.set(true);
                return Ok(item);
            }
        }
    }
}

#[pyclass(module = "itertools", name = "takewhile", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct TakeWhile {
    test: Held,
    source: Held,
    has_stopped: Cell<bool>,
}

owns!(TakeWhile: test, source);
iterator!(TakeWhile, new);

#[pyclass(with(Constructor, IterNext, Iterable), flags(BASETYPE))]
impl TakeWhile {
    fn create(arguments: Arguments) -> PyResult<Self> {
        let ([test, iterable], []) = arguments.positional()?;
        Ok(Self {
            test: Held::new(test),
            source: Held::new(start(&iterable)?),
            has_stopped: Cell::new(false),
        })
    }

    fn step(&self) -> Step {
        if !self.has_stopped.get() {
            let item = self.source.next()?;
            if passes(&self.test, &item)? {
                return Ok(item);
            }
            self.has_stopped.set(true);
        }
        Err(END)
    }
}

#[pyclass(module = "itertools", name = "filterfalse", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct FilterFalse {
    /// Empty for the truth of the item itself.
    test: Held,
    source: Held,
}

owns!(FilterFalse: test, source);
iterator!(FilterFalse, new);

#[pyclass(with(Constructor, IterNext, Iterable), flags(BASETYPE))]
impl FilterFalse {
    fn create(arguments: Arguments) -> PyResult<Self> {
        let ([test, iterable], []) = arguments.positional()?;
        Ok(Self {
            test: Held::new(unless_none(Some(test))),
            source: Held::new(start(&iterable)?),
        })
    }

    fn step(&self) -> Step {
        loop {
            let item = self.source.next()?;
            let verdict = match self.test.get() {
                Some(test) => call(&test, [&item])?,
                None => item.clone(),
            };
            if !is_true(verdict)? {
                return Ok(item);
            }
        }
    }
}

#[pyclass(module = "itertools", name = "islice", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct Slice {
    source: Held,
    /// How many items the source has given.
    taken: Cell<usize>,
    /// The position of the next item to give.
    wanted: Cell<usize>,
    stop: usize,
    stride: usize,
}

/// An argument of `islice`. Whatever is not an index counts as -1.
fn bound(argument: Option<PyObjectRef>) -> Option<isize> {
    unless_none(argument).map(|bound| size(&bound).unwrap_or(-1))
}

owns!(Slice: source);
iterator!(Slice, new);

#[pyclass(with(Constructor, IterNext, Iterable), flags(BASETYPE))]
impl Slice {
    fn create(arguments: Arguments) -> PyResult<Self> {
        let ([iterable, second], [third, stride]) = arguments.positional()?;
        let (first, stop) = match third {
            Some(_) => (Some(second), third),
            None => (None, Some(second)),
        };
        let refuse = |complaint: &'static str| Err(vm().new_value_error(complaint));
        let stop = bound(stop);
        if stop == Some(-1) {
            return refuse(
                "Stop argument for islice() must be None or an integer: 0 <= x <= sys.maxsize.",
            );
        }
        let first = bound(first).unwrap_or(0);
        if first < 0 || stop.is_some_and(isize::is_negative) {
            return refuse(
                "Indices for islice() must be None or an integer: 0 <= x <= sys.maxsize.",
            );
        }
        let stride = bound(stride).unwrap_or(1);
        if stride < 1 {
            return refuse("Step for islice() must be a positive integer or None.");
        }
        Ok(Self {
            source: Held::new(start(&iterable)?),
            taken: Cell::new(0),
            wanted: Cell::new(first as usize),
            stop: stop.map_or(usize::MAX, |stop| stop as usize),
            stride: stride as usize,
        })
    }

    fn step(&self) -> Step {
        self.advance().inspect_err(|_| self.source.clear())
    }

    fn advance(&self) -> Step {
        let source = self.source.or_end()?;
        let take = || next(&source).inspect(|_| self.taken.set(self.taken.get() + 1));
        while self.taken.get() < self.wanted.get() {
            take()?;
        }
        if self.taken.get() >= self.stop {
            return Err(END);
        }
        let item = take()?;
        let wanted = self.wanted.get().saturating_add(self.stride);
        self.wanted.set(wanted.min(self.stop));
        Ok(item)
    }
}
