//! `chain` and `zip_longest`.

use std::cell::Cell;

use retic_native::arguments::Arguments;
use retic_native::iteration::{END, Step, Stop, next, start, unless_ended};
use retic_native::references::Held;
use retic_native::{iterator, new_tuple, owns};
use retic_object::vm;
use rustpython_vm::builtins::{PyGenericAlias, PyTypeRef};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::types::{Constructor, IterNext, Iterable};
use rustpython_vm::{PyObject, PyObjectRef, PyPayload, PyRef, PyResult, VirtualMachine, pyclass};
use smallvec::SmallVec;

#[pyclass(module = "itertools", name = "chain", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct Chain {
    /// An iterator of iterables.
    sources: Held,
    active: Held,
}

owns!(Chain: sources, active);
iterator!(Chain, new);

#[pyclass(with(Constructor, IterNext, Iterable), flags(BASETYPE))]
impl Chain {
    fn over(iterables: &PyObject) -> PyResult<Self> {
        Ok(Self {
            sources: Held::new(start(iterables)?),
            active: Held::default(),
        })
    }

    fn create(arguments: Arguments) -> PyResult<Self> {
        Self::over(&new_tuple(arguments.any_number()?.iter()))
    }

    fn step(&self) -> Step {
        while !self.sources.is_empty() {
            if self.active.is_empty() {
                let iterable = self.sources.next_or_clear()?;
                let active = start(&iterable).inspect_err(|_| self.sources.clear())?;
                self.active.set(active);
            }
            match unless_ended(self.active.next())? {
                Some(item) => return Ok(item),
                None => self.active.clear(),
            }
        }
        Err(END)
    }

    /// Chain the iterables that one iterable gives, taking each only when it is needed.
    #[pyclassmethod]
    fn from_iterable(
        class: PyTypeRef,
        given: FuncArgs,
        vm: &VirtualMachine,
    ) -> PyResult<PyRef<Self>> {
        match &Arguments::new("chain.from_iterable", given).any_number()?[..] {
            [iterables] => Self::over(iterables)?.into_ref_with_type(vm, class),
            others => Err(vm.new_type_error(format!(
                "chain.from_iterable() takes exactly one argument ({} given)",
                others.len()
            ))),
        }
    }

    #[pyclassmethod]
    fn __class_getitem__(
        class: PyTypeRef,
        item: PyObjectRef,
        vm: &VirtualMachine,
    ) -> PyGenericAlias {
        PyGenericAlias::from_args(class, item, vm)
    }
}

#[pyclass(module = "itertools", name = "zip_longest", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct ZipLongest {
    /// Each is emptied at its end.
    sources: Box<[Held]>,
    filler: Held,
    running: Cell<usize>,
}

owns!(ZipLongest: sources, filler);
iterator!(ZipLongest, new);

#[pyclass(with(Constructor, IterNext, Iterable), flags(BASETYPE))]
impl ZipLongest {
    fn create(arguments: Arguments) -> PyResult<Self> {
        let (iterables, filler) = arguments.any_number_and("fillvalue")?;
        let sources = iterables.iter().map(|it| start(it).map(Held::new));
        Ok(Self {
            sources: sources.collect::<PyResult<_>>()?,
            filler: Held::new(vm().unwrap_or_none(filler)),
            running: Cell::new(iterables.len()),
        })
    }

    fn step(&self) -> Step {
        if self.running.get() == 0 {
            return Err(END);
        }
        let mut row = SmallVec::<[PyObjectRef; 4]>::new();
        for source in &self.sources {
            row.push(match source.get().map(|source| next(&source)) {
                Some(Ok(item)) => item,
                Some(Err(stop)) => self.fill_for(source, stop)?,
                None => self.filler.or_end()?,
            });
        }
        Ok(new_tuple(row.iter()))
    }

    /// The filler for a source that has just stopped, unless that is the end of them all.
    fn fill_for(&self, source: &Held, stop: Stop) -> Step {
        if self.running.get() <= 1 || matches!(stop, Stop::Error(_)) {
            self.running.set(0);
            return Err(stop);
        }
        // A step inside this one may have counted it.
        if let Some(_ended) = source.take() {
            self.running.set(self.running.get() - 1);
        }
        self.filler.or_end()
    }
}
