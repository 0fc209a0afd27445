//! `tee`. Its iterators walk one linked list of blocks, each of which is freed once all have left it.

use std::cell::Cell;

use retic_native::arguments::{Arguments, count};
use retic_native::iteration::{END, Step, start};
use retic_native::references::{Held, HeldList};
use retic_native::{iterator, new_tuple, owns, with_room};
use retic_object::vm;
use rustpython_vm::function::FuncArgs;
use rustpython_vm::types::{Constructor, IterNext, Iterable};
use rustpython_vm::{PyObject, PyObjectRef, PyPayload, PyRef, PyResult, pyclass};

const BLOCK_LENGTH: usize = 64;

#[pyclass(module = "itertools", name = "_tee_dataobject", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct Block {
    source: Held,
    items: HeldList,
    following: Held,
    is_reading: Cell<bool>,
}

owns!(Block: source, items, following);

#[pyclass(flags(DISALLOW_INSTANTIATION))]
impl Block {
    fn empty(source: PyObjectRef) -> PyObjectRef {
        let block = Self {
            source: Held::new(source),
            items: HeldList::default(),
            following: Held::default(),
            is_reading: Cell::new(false),
        };
        block.into_pyobject(vm())
    }

    /// An item that the block has, or else the next of the source.
    fn item(&self, index: usize) -> Step {
        if let Some(item) = self.items.get(index) {
            return Ok(item);
        }
        if self.is_reading.replace(true) {
            return Err(vm()
                .new_runtime_error("cannot re-enter the tee iterator")
                .into());
        }
        let item = self.source.next();
        self.is_reading.set(false);
        item.inspect(|item| self.items.push(item.clone()))
    }

    fn following(&self) -> Step {
        if self.following.is_empty() {
            self.following.set(Self::empty(self.source.or_end()?));
        }
        self.following.or_end()
    }
}

#[pyclass(module = "itertools", name = "_tee", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct Tee {
    block: Held,
    index: Cell<usize>,
}

owns!(Tee: block);
iterator!(Tee, new);

#[pyclass(with(Constructor, IterNext, Iterable), flags(HAS_WEAKREF))]
impl Tee {
    fn over(iterable: &PyObject) -> PyResult<Self> {
        let source = start(iterable)?;
        Ok(match source.downcast_ref::<Self>() {
            Some(other) => other.__copy__(),
            None => Self {
                block: Held::new(Block::empty(source)),
                index: Cell::new(0),
            },
        })
    }

    fn create(arguments: Arguments) -> PyResult<Self> {
        let ([iterable], []) = arguments.positional()?;
        Self::over(&iterable)
    }

    fn block(&self) -> Step<PyRef<Block>> {
        self.block.or_end()?.downcast().map_err(|_| END)
    }

    fn step(&self) -> Step {
        // Freeing a block may run code that steps this iterator to the end of the next.
        while self.index.get() == BLOCK_LENGTH {
            let following = self.block()?.following()?;
            self.index.set(0);
            self.block.set(following);
        }
        let (block, index) = (self.block()?, self.index.get());
        let item = block.item(index)?;
        self.index.set(index + 1);
        Ok(item)
    }

    /// Make an independent iterator at the same position.
    #[pymethod]
    fn __copy__(&self) -> Self {
        Self {
            block: Held::new(self.block.get()),
            index: self.index.clone(),
        }
    }
}

pub(super) fn tee(given: FuncArgs) -> PyResult {
    let ([iterable], [number]) = Arguments::new("tee", given).positional()?;
    let number = number.map_or(Ok(2), |number| count(&number, "n must be >= 0"))?;
    let mut iterators = with_room(number)?;
    if number > 0 {
        let first = Tee::over(&iterable)?;
        iterators.extend((0..number).map(|_| first.__copy__().into_pyobject(vm())));
    }
    Ok(new_tuple(iterators.iter()))
}
