//! Products, permutations and combinations. Each reads its input whole, and then only moves indices.

use std::cell::RefCell;

use retic_native::arguments::{Arguments, count, size, unless_none};
use retic_native::iteration::{END, Step, gather};
use retic_native::{iterator, new_tuple, owns, with_room};
use retic_object::vm;
use rustpython_vm::builtins::PyInt;
use rustpython_vm::types::{Constructor, IterNext, Iterable};
use rustpython_vm::{PyObjectRef, PyPayload, PyResult, pyclass};

const NEGATIVE_LENGTH: &str = "r must be non-negative";

/// The indices of the items of the next tuple, or nothing at the end.
#[derive(Debug)]
struct Choice(RefCell<Option<Vec<usize>>>);

impl Choice {
    fn new(is_possible: bool, length: usize, index: impl Fn(usize) -> usize) -> PyResult<Self> {
        if !is_possible {
            return Ok(Self(RefCell::new(None)));
        }
        let mut indices = with_room(length)?;
        indices.extend((0..length).map(index));
        Ok(Self(RefCell::new(Some(indices))))
    }

    /// Builds a tuple and moves on. `advance` says whether there is another. Neither runs Python code.
    #[inline(always)]
    fn step(
        &self,
        build: impl FnOnce(&[usize]) -> Step,
        advance: impl FnOnce(&mut [usize]) -> bool,
    ) -> Step {
        let mut choice = self.0.borrow_mut();
        let indices = choice.as_mut().ok_or(END)?;
        let tuple = build(indices)?;
        if !advance(indices) {
            *choice = None;
        }
        Ok(tuple)
    }
}

#[inline(always)]
fn pick(items: &[PyObjectRef], indices: &[usize]) -> Step {
    // The collector may have taken the items.
    if items.is_empty() && !indices.is_empty() {
        return Err(END);
    }
    Ok(new_tuple(indices.iter().map(|&index| &items[index])))
}

/// The items and the length of the tuples, for both kinds of combination.
fn items_and_length(arguments: Arguments) -> PyResult<(Vec<PyObjectRef>, usize)> {
    let ([iterable, length], []) = arguments.named(["iterable", "r"], [])?;
    let (length, items) = (size(&length)?, gather(&iterable)?);
    let length = usize::try_from(length).map_err(|_| vm().new_value_error(NEGATIVE_LENGTH))?;
    Ok((items, length))
}

#[pyclass(module = "itertools", name = "product", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct Product {
    /// The items of all the iterables, one after another.
    items: Vec<PyObjectRef>,
    /// For each place of a tuple, the part of `items` that it goes through.
    parts: Vec<(usize, usize)>,
    choice: Choice,
}

owns!(Product: items);
iterator!(Product, new);

#[pyclass(with(Constructor, IterNext, Iterable), flags(BASETYPE))]
impl Product {
    fn create(arguments: Arguments) -> PyResult<Self> {
        let (mut iterables, times) = arguments.any_number_and("repeat")?;
        let times = times.map_or(Ok(1), |it| count(&it, "repeat argument cannot be negative"))?;
        let length = iterables.len().saturating_mul(times);
        if length > isize::MAX as usize / size_of::<usize>() {
            return Err(vm().new_overflow_error("repeat argument too large"));
        }
        iterables.truncate(length);
        let (mut items, mut parts) = (Vec::new(), with_room(length)?);
        for iterable in &iterables {
            let first = items.len();
            items.append(&mut gather(iterable)?);
            parts.push((first, items.len()));
        }
        for place in iterables.len()..length {
            parts.push(parts[place - iterables.len()]);
        }
        let is_possible = parts.iter().all(|(first, end)| first < end);
        Ok(Self {
            choice: Choice::new(is_possible, length, |place| parts[place].0)?,
            items,
            parts,
        })
    }

    fn step(&self) -> Step {
        let advance = |indices: &mut [usize]| {
            for (index, &(first, end)) in indices.iter_mut().zip(&self.parts).rev() {
                *index += 1;
                if *index < end {
                    return true;
                }
                *index = first;
            }
            false
        };
        self.choice
            .step(|indices| pick(&self.items, indices), advance)
    }
}

#[pyclass(module = "itertools", name = "combinations", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct Combinations {
    items: Vec<PyObjectRef>,
    choice: Choice,
}

owns!(Combinations: items);
iterator!(Combinations, new);

#[pyclass(with(Constructor, IterNext, Iterable), flags(BASETYPE))]
impl Combinations {
    fn create(arguments: Arguments) -> PyResult<Self> {
        let (items, length) = items_and_length(arguments)?;
        let choice = Choice::new(length <= items.len(), length, |place| place)?;
        Ok(Self { items, choice })
    }

    fn step(&self) -> Step {
        let advance = |indices: &mut [usize]| {
            let spare = self.items.len() - indices.len();
            let Some(place) = (0..indices.len()).rfind(|&it| indices[it] < it + spare) else {
                return false;
            };
            let first = indices[place] + 1;
            for (offset, index) in indices[place..].iter_mut().enumerate() {
                *index = first + offset;
            }
            true
        };
        self.choice
            .step(|indices| pick(&self.items, indices), advance)
    }
}

#[pyclass(
    module = "itertools",
    name = "combinations_with_replacement",
    traverse = "manual"
)]
#[derive(Debug, PyPayload)]
pub(super) struct CombinationsWithReplacement {
    items: Vec<PyObjectRef>,
    choice: Choice,
}

owns!(CombinationsWithReplacement: items);
iterator!(CombinationsWithReplacement, new);

#[pyclass(with(Constructor, IterNext, Iterable), flags(BASETYPE))]
impl CombinationsWithReplacement {
    fn create(arguments: Arguments) -> PyResult<Self> {
        let (items, length) = items_and_length(arguments)?;
        let choice = Choice::new(length == 0 || !items.is_empty(), length, |_| 0)?;
        Ok(Self { items, choice })
    }

    fn step(&self) -> Step {
        let advance = |indices: &mut [usize]| {
            let Some(place) = indices.iter().rposition(|it| it + 1 < self.items.len()) else {
                return false;
            };
            let index = indices[place] + 1;
            indices[place..].fill(index);
            true
        };
        self.choice
            .step(|indices| pick(&self.items, indices), advance)
    }
}

#[pyclass(module = "itertools", name = "permutations", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct Permutations {
    items: Vec<PyObjectRef>,
    length: usize,
    /// The chosen indices, and then the others in rising order.
    choice: Choice,
}

owns!(Permutations: items);
iterator!(Permutations, new);

#[pyclass(with(Constructor, IterNext, Iterable), flags(BASETYPE))]
impl Permutations {
    fn create(arguments: Arguments) -> PyResult<Self> {
        let ([iterable], [length]) = arguments.named(["iterable"], ["r"])?;
        let items = gather(&iterable)?;
        let length = match unless_none(length) {
            Some(length) if length.downcastable::<PyInt>() => count(&length, NEGATIVE_LENGTH)?,
            Some(_) => return Err(vm().new_type_error("Expected int as r")),
            None => items.len(),
        };
        Ok(Self {
            choice: Choice::new(length <= items.len(), items.len(), |place| place)?,
            items,
            length,
        })
    }

    fn step(&self) -> Step {
        let advance = |indices: &mut [usize]| {
            // All that follows `place` is in rising order, so the first greater index is the least.
            for place in (0..self.length).rev() {
                let (own, later) = (indices[place], &indices[place + 1..]);
                let greater = later.partition_point(|&other| other < own);
                if greater < later.len() {
                    indices.swap(place, place + 1 + greater);
                    return true;
                }
                indices[place..].rotate_left(1);
            }
            false
        };
        let build = |indices: &[usize]| pick(&self.items, &indices[..self.length]);
        self.choice.step(build, advance)
    }
}
