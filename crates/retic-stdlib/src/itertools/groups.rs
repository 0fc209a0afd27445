//! The iterators that gather neighbours: `batched`, `pairwise` and `groupby`.

use std::cell::Cell;

use retic_native::arguments::{Arguments, size, unless_none};
use retic_native::iteration::{END, Step, next, start, unless_ended};
use retic_native::references::Held;
use retic_native::{call, is_true, iterator, memory_error, new_tuple, owns};
use retic_object::{Value, vm};
use rustpython_vm::types::{Constructor, IterNext, Iterable};
use rustpython_vm::{Py, PyObject, PyObjectRef, PyPayload, PyResult, pyclass};
use smallvec::SmallVec;

#[pyclass(module = "itertools", name = "batched", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct Batched {
    source: Held,
    length: usize,
    is_strict: bool,
}

owns!(Batched: source);
iterator!(Batched, new);

#[pyclass(with(Constructor, IterNext, Iterable), flags(BASETYPE))]
impl Batched {
    fn create(arguments: Arguments) -> PyResult<Self> {
        let ([iterable, length], [_, strict]) =
            arguments.named(["iterable", "n"], ["*", "strict"])?;
        let (length, is_strict) = (size(&length)?, strict.map_or(Ok(false), is_true)?);
        if length < 1 {
            return Err(vm().new_value_error("n must be at least one"));
        }
        Ok(Self {
            source: Held::new(start(&iterable)?),
            length: length as usize,
            is_strict,
        })
    }

    fn step(&self) -> Step {
        self.advance().inspect_err(|_| self.source.clear())
    }

    fn advance(&self) -> Step {
        let (source, mut batch) = (self.source.or_end()?, SmallVec::<[PyObjectRef; 8]>::new());
        while batch.len() < self.length
            && let Some(item) = unless_ended(next(&source))?
        {
            batch.try_reserve(1).map_err(|_| memory_error())?;
            batch.push(item);
        }
        if batch.is_empty() {
            return Err(END);
        }
        if self.is_strict && batch.len() < self.length {
            return Err(vm().new_value_error("batched(): incomplete batch").into());
        }
        Ok(new_tuple(batch.iter()))
    }
}

#[pyclass(module = "itertools", name = "pairwise", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct Pairwise {
    source: Held,
    last: Held,
}

owns!(Pairwise: source, last);
iterator!(Pairwise, new);

#[pyclass(with(Constructor, IterNext, Iterable), flags(BASETYPE))]
impl Pairwise {
    fn create(arguments: Arguments) -> PyResult<Self> {
        let ([iterable], []) = arguments.positional()?;
        Ok(Self {
            source: Held::new(start(&iterable)?),
            last: Held::default(),
        })
    }

    fn step(&self) -> Step {
        let take = || {
            let item = self.source.next_or_clear();
            item.inspect(|item| self.last.set(item.clone()))
                .inspect_err(|_| self.last.clear())
        };
        let first = self.last.get().map_or_else(take, Ok)?;
        Ok(new_tuple([first, take()?].iter()))
    }
}

#[pyclass(module = "itertools", name = "groupby", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct GroupBy {
    source: Held,
    /// Empty if each item is its own key.
    function: Held,
    /// The key of the latest group.
    group_key: Held,
    /// An item that has been read and not given yet, and its key.
    item: Held,
    key: Held,
    /// Rises at each step, which ends the earlier groups.
    turn: Cell<u64>,
}

fn is_same_key(left: &PyObject, right: &PyObject) -> PyResult<bool> {
    let (own, other) = (Value::of(left), Value::of(right));
    match (own.int(), other.int()) {
        (Some(own), Some(other)) => Ok(own == other),
        _ => Ok(own.is(other) || vm().bool_eq(left, right)?),
    }
}

owns!(GroupBy: source, function, group_key, item, key);
iterator!(GroupBy, new);

#[pyclass(with(Constructor, IterNext, Iterable), flags(BASETYPE))]
impl GroupBy {
    fn create(arguments: Arguments) -> PyResult<Self> {
        let ([iterable], [function]) = arguments.named(["iterable"], ["key"])?;
        Ok(Self {
            source: Held::new(start(&iterable)?),
            function: Held::new(unless_none(function)),
            group_key: Held::default(),
            item: Held::default(),
            key: Held::default(),
            turn: Cell::new(0),
        })
    }

    fn read(&self) -> Step<()> {
        let item = self.source.next()?;
        self.key.set(match self.function.get() {
            Some(function) => call(&function, [&item])?,
            None => item.clone(),
        });
        self.item.set(item);
        Ok(())
    }

    fn step(groups: &Py<Self>) -> Step {
        groups.turn.set(groups.turn.get() + 1);
        let key = loop {
            match (groups.group_key.get(), groups.key.get()) {
                (None, Some(key)) => break key,
                (Some(last), Some(key)) if !is_same_key(&last, &key)? => break key,
                _ => groups.read()?,
            }
        };
        groups.group_key.set(key.clone());
        groups.turn.set(groups.turn.get() + 1);
        let group = Group {
            groups: Held::new(PyObjectRef::from(groups.to_owned())),
            key: Held::new(key.clone()),
            turn: groups.turn.get(),
        };
        Ok(new_tuple([key, group.into_pyobject(vm())].iter()))
    }
}

#[pyclass(module = "itertools", name = "_grouper", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct Group {
    groups: Held,
    key: Held,
    turn: u64,
}

owns!(Group: groups, key);
iterator!(Group);

#[pyclass(with(IterNext, Iterable), flags(DISALLOW_INSTANTIATION))]
impl Group {
    fn step(&self) -> Step {
        let groups = self.groups.or_end()?;
        let groups = groups.downcast_ref::<GroupBy>().ok_or(END)?;
        if groups.turn.get() != self.turn {
            return Err(END);
        }
        if groups.item.is_empty() {
            groups.read()?;
        }
        if !is_same_key(&*self.key.or_end()?, &*groups.key.or_end()?)? {
            return Err(END);
        }
        let item = groups.item.take();
        groups.key.clear();
        item.ok_or(END)
    }
}
