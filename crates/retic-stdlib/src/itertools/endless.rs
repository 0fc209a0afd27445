//! `count`, `cycle` and `repeat`.

use std::cell::Cell;

use retic_native::arguments::{Arguments, size};
use retic_native::iteration::{END, Step, start, unless_ended};
use retic_native::references::{Held, HeldList};
use retic_native::{iterator, owns};
use retic_object::{Owned, Value, vm};
use rustpython_vm::builtins::PyInt;
use rustpython_vm::common::wtf8::Wtf8Buf;
use rustpython_vm::protocol::PyNumber;
use rustpython_vm::types::{Constructor, IterNext, Iterable, Representable};
use rustpython_vm::{
    AsObject, Py, PyObject, PyObjectRef, PyPayload, PyResult, VirtualMachine, pyclass,
};

/// The text of the call that would make an object.
fn call_text(object: &PyObject, arguments: [Option<PyObjectRef>; 2]) -> PyResult<Wtf8Buf> {
    let mut text = Wtf8Buf::from(format!("{}(", object.class().name()));
    for (index, argument) in arguments.iter().flatten().enumerate() {
        if index > 0 {
            text.push_str(", ");
        }
        text.push_wtf8(argument.repr(vm())?.as_wtf8());
    }
    text.push_str(")");
    Ok(text)
}

/// The value of an instance of `int` or of a subclass, if it fits a word.
fn word_of(number: &PyObject) -> Option<i64> {
    i64::try_from(number.downcast_ref::<PyInt>()?.as_bigint()).ok()
}

#[pyclass(module = "itertools", name = "count", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct Count {
    /// The next number and the stride, for as long as both are ints that fit a word.
    words: Cell<Option<(i64, i64)>>,
    /// The next number otherwise.
    current: Held,
    stride: Held,
}

owns!(Count: current, stride);
iterator!(Count, new);

#[pyclass(with(Constructor, IterNext, Iterable, Representable), flags(BASETYPE))]
impl Count {
    fn create(arguments: Arguments) -> PyResult<Self> {
        let ([], [first, stride]) = arguments.named([], ["start", "step"])?;
        let first = first.unwrap_or_else(|| Value::small(0).to_object());
        let stride = stride.unwrap_or_else(|| Value::small(1).to_object());
        if !PyNumber::check(&first) || !PyNumber::check(&stride) {
            return Err(vm().new_type_error("a number is required"));
        }
        // Counting by one gives plain ints even from a subclass.
        let words = match word_of(&stride) {
            Some(1) => word_of(&first).zip(Some(1)),
            _ => Value::of(&first).int().zip(Value::of(&stride).int()),
        };
        Ok(Self {
            words: Cell::new(words),
            current: Held::new(Some(first).filter(|_| words.is_none())),
            stride: Held::new(stride),
        })
    }

    fn step(&self) -> Step {
        if let Some((number, stride)) = self.words.take() {
            let boxed = Owned::box_int(number).into_object();
            if let Some(following) = number.checked_add(stride) {
                self.words.set(Some((following, stride)));
                return Ok(boxed);
            }
            self.current.set(boxed);
        }
        let number = self.current.or_end()?;
        self.current
            .set(vm()._add(&number, &*self.stride.or_end()?)?);
        Ok(number)
    }
}

impl Representable for Count {
    fn repr_wtf8(count: &Py<Self>, _: &VirtualMachine) -> PyResult<Wtf8Buf> {
        let number = match count.words.get() {
            Some((number, _)) => Some(Owned::from_int(number).into_object()),
            None => count.current.get(),
        };
        let stride = count.stride.get().filter(|it| word_of(it) != Some(1));
        call_text(count.as_object(), [number, stride])
    }
}

#[pyclass(module = "itertools", name = "cycle", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct Cycle {
    source: Held,
    saved: HeldList,
    position: Cell<usize>,
}

owns!(Cycle: source, saved);
iterator!(Cycle, new);

#[pyclass(with(Constructor, IterNext, Iterable), flags(BASETYPE))]
impl Cycle {
    fn create(arguments: Arguments) -> PyResult<Self> {
        let ([iterable], []) = arguments.positional()?;
        Ok(Self {
            source: Held::new(start(&iterable)?),
            saved: HeldList::default(),
            position: Cell::new(0),
        })
    }

    fn step(&self) -> Step {
        if let Some(item) = unless_ended(self.source.next())? {
            self.saved.push(item.clone());
            return Ok(item);
        }
        self.source.clear();
        let item = self.saved.get(self.position.get()).ok_or(END)?;
        let following = self.position.get() + 1;
        let has_more = following < self.saved.length();
        self.position.set(if has_more { following } else { 0 });
        Ok(item)
    }
}

#[pyclass(module = "itertools", name = "repeat", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct Repeat {
    item: Held,
    /// `None` is for ever.
    remaining: Cell<Option<usize>>,
}

owns!(Repeat: item);
iterator!(Repeat, new);

#[pyclass(with(Constructor, IterNext, Iterable, Representable), flags(BASETYPE))]
impl Repeat {
    fn create(arguments: Arguments) -> PyResult<Self> {
        let ([item], [times]) = arguments.named(["object"], ["times"])?;
        let times = times.as_deref().map(size).transpose()?;
        Ok(Self {
            item: Held::new(item),
            remaining: Cell::new(times.map(|times| times.max(0) as usize)),
        })
    }

    fn step(&self) -> Step {
        if let Some(remaining) = self.remaining.get() {
            self.remaining
                .set(Some(remaining.checked_sub(1).ok_or(END)?));
        }
        self.item.or_end()
    }

    #[pymethod]
    fn __length_hint__(&self, vm: &VirtualMachine) -> PyResult<usize> {
        let remaining = self.remaining.get();
        remaining.ok_or_else(|| vm.new_type_error("len() of unsized object"))
    }
}

impl Representable for Repeat {
    fn repr_wtf8(repeat: &Py<Self>, vm: &VirtualMachine) -> PyResult<Wtf8Buf> {
        let times = repeat.remaining.get().map(|times| vm.new_pyobj(times));
        call_text(repeat.as_object(), [repeat.item.get(), times])
    }
}
