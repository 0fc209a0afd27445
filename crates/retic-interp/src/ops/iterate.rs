//! The iterators of `for` loops.
//!
//! A loop over a built-in container, a range, or `enumerate`, `zip` or `reversed` of those, gets an
//! iterator that only the loop can see. It is a plain record, so in a trace it dissolves into
//! machine registers.

use retic_object::{Dict, Field, Handle, Pool, Space, Table, Value, heap, vm};
use rustpython_vm::Py;
use rustpython_vm::builtins::PyType;

use crate::observer::operation::{Condition, IntOp, Reason};
use crate::observer::primitives::Primitives;
use crate::observer::{Int, NoObserver, Observer, Own, Val};
use crate::registry::native_class::{self, Iteration};
use crate::runtime::engine;
use crate::types::{bytes, entries, iterators, sequences, strings, tables};

const KIND: Field = Field::word(Field::PAYLOAD, Space::Fixed);

const INDEX: Field = Field::word(Field::PAYLOAD + 8, Space::Iterator);

/// The end of a range or string, the size that a dict or set must keep, or a sequence's count of changes.
const LIMIT: Field = KIND.nth(2);

const STEP: Field = KIND.nth(3);

const SOURCE: Field = Field::value(Field::PAYLOAD + 32, Space::Fixed);

const OTHER: Field = SOURCE.nth(1);

/// Within this, stepping past the end of a range cannot overflow.
const RANGE_LIMIT: i64 = 1 << 61;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Up,
    Down,
    List,
    ReversedList,
    Tuple,
    Text,
    Bytes,
    /// Of a native class that has registered its iteration.
    Registered,
    Keys,
    Values,
    Items,
    /// This and `Zip` wrap iterators of the kinds above.
    Enumerate,
    Zip,
}

const KINDS: [Kind; 13] = {
    use Kind::*;
    [
        Up,
        Down,
        List,
        ReversedList,
        Tuple,
        Text,
        Bytes,
        Registered,
        Keys,
        Values,
        Items,
        Enumerate,
        Zip,
    ]
};

pub(crate) fn new_pool(class: &Py<PyType>) -> &'static Pool {
    Pool::of_engine(class, 4, 2)
}

#[inline(always)]
pub(super) fn range_bounds<O: Observer>(o: &mut O, range: Val<O>) -> Option<[Int<O>; 3]> {
    let [start, stop, step] = heap().layout.range_bounds.map(|field| {
        let bound = o.load_present(range, field);
        o.int_for(bound, Reason::Range)
    });
    Some([start?, stop?, step?])
}

/// All that a new iterator needs. Working it out makes every test, and building it makes none.
pub struct Start<O: Observer> {
    kind: Kind,
    source: Option<Val<O>>,
    index: Int<O>,
    limit: Int<O>,
    step: Int<O>,
}

impl<O: Observer> Start<O> {
    #[inline(always)]
    fn new(o: &mut O, kind: Kind, source: Option<Val<O>>) -> Self {
        let zero = o.int(0);
        Self {
            kind,
            source,
            index: zero,
            limit: zero,
            step: zero,
        }
    }

    #[inline(always)]
    pub fn range(o: &mut O, start: Int<O>, limit: Int<O>, step: Int<O>) -> Option<Self> {
        let is_up = o.test_int(step, Condition::Greater, 0, Reason::Range);
        if !o.test_int(
            step,
            Condition::Equal,
            if is_up { 1 } else { -1 },
            Reason::Range,
        ) {
            o.require(step, Condition::NotEqual, 0)?;
            for bound in [limit, step] {
                let shifted = o.offset(bound, RANGE_LIMIT);
                o.require(shifted, Condition::Below, 2 * RANGE_LIMIT)?;
            }
        }
        Some(Self {
            kind: if is_up { Kind::Up } else { Kind::Down },
            source: None,
            index: start,
            limit,
            step,
        })
    }

    #[inline(always)]
    pub fn table(o: &mut O, kind: Kind, container: Val<O>) -> Self {
        Self {
            limit: o.call(&tables::LENGTH, [container.word()]),
            ..Self::new(o, kind, Some(container))
        }
    }

    pub fn reversed(o: &mut O, list: Val<O>) -> Option<Self> {
        if o.has_class(list, heap().classes.range) {
            let ([start, stop, step], down) = (range_bounds(o, list)?, o.int(-1));
            o.require(step, Condition::Equal, 1)?;
            let (first, limit) = (
                o.checked(IntOp::Add, stop, down)?,
                o.checked(IntOp::Add, start, down)?,
            );
            return Self::range(o, first, limit, down);
        }
        let length = o
            .has_class(list, heap().classes.list)
            .then(|| o.load_word(list, heap().layout.list_length))?;
        Some(Self {
            index: o.offset(length, -1),
            ..Self::new(o, Kind::ReversedList, Some(list))
        })
    }

    #[inline(always)]
    pub fn of(o: &mut O, iterable: Val<O>) -> Option<Self> {
        let (class, classes) = (o.class_of(iterable), &heap().classes);
        if class == classes.list || class == classes.tuple {
            Some(Self::new(
                o,
                if class == classes.list {
                    Kind::List
                } else {
                    Kind::Tuple
                },
                Some(iterable),
            ))
        } else if class == classes.str {
            Some(Self {
                limit: strings::ascii_length(o, iterable)?,
                ..Self::new(o, Kind::Text, Some(iterable))
            })
        } else if class == classes.dict || class == classes.set || class == classes.frozenset {
            Some(Self::table(o, Kind::Keys, iterable))
        } else if bytes::is_bytes(class) {
            Some(Self::new(o, Kind::Bytes, Some(iterable)))
        } else if let Some(iteration) = native_class::of(class).and_then(|it| it.iteration) {
            Some(Self {
                limit: o.call(iteration.changes, [iterable.word()]),
                ..Self::new(o, Kind::Registered, Some(iterable))
            })
        } else if class == classes.range {
            let [start, stop, step] = range_bounds(o, iterable)?;
            Self::range(o, start, stop, step)
        } else if entries::inherits_from_dict(o, iterable, vm().ctx.names.__iter__) {
            Some(Self::table(o, Kind::Keys, iterable))
        } else {
            let (is_list, _) = sequences::inherited(o, iterable, vm().ctx.names.__iter__)?;
            Some(Self::new(
                o,
                if is_list { Kind::List } else { Kind::Tuple },
                Some(iterable),
            ))
        }
    }

    #[inline(always)]
    pub fn build(self, o: &mut O) -> Own<O> {
        let iterator = o.allocate(engine().iterators.pool);
        o.store_constant(iterator.borrow(), KIND, self.kind as i64);
        for (field, word) in [(INDEX, self.index), (LIMIT, self.limit), (STEP, self.step)] {
            o.store_word(iterator.borrow(), field, word);
        }
        if let Some(source) = self.source {
            o.initialize(iterator.borrow(), SOURCE, source.retain());
        }
        iterator
    }

    pub fn enumerated(self, o: &mut O, first: Int<O>) -> Own<O> {
        let inner = self.build(o);
        Self {
            index: first,
            ..Self::new(o, Kind::Enumerate, Some(inner.borrow()))
        }
        .build(o)
    }

    pub fn zipped(self, o: &mut O, other: Self) -> Own<O> {
        let (first, second) = (self.build(o), other.build(o));
        let iterator = Self::new(o, Kind::Zip, Some(first.borrow())).build(o);
        o.initialize(iterator.borrow(), OTHER, second);
        iterator
    }
}

#[inline(always)]
pub fn start<O: Observer>(o: &mut O, iterable: Val<O>) -> Option<Own<O>> {
    let class = iterable.now.class();
    if class == engine().iterators.class
        || class == heap().classes.generator
        || iterators::is_known(class)
    {
        o.class_for(iterable, Reason::Identity);
        return Some(iterable.retain());
    }
    Some(Start::of(o, iterable)?.build(o))
}

#[inline(always)]
fn kind<O: Observer>(o: &mut O, iterator: Val<O>) -> Kind {
    let kind = o.load_word(iterator, KIND);
    KINDS[o.pin_int(kind) as usize]
}

/// What an iterator goes over, which for a range is null.
#[inline(always)]
fn source<O: Observer>(o: &mut O, iterator: Val<O>, kind: Kind) -> Val<O> {
    match kind {
        Kind::Up | Kind::Down => o.load(iterator, SOURCE),
        _ => o.load_present(iterator, SOURCE),
    }
}

/// An iterator's next item, which is at `index`. The iterator has not moved past it yet.
struct Ready<O: Observer> {
    iterator: Val<O>,
    kind: Kind,
    index: Int<O>,
    item: Own<O>,
}

/// The next item or the end, or `None` if only the host can step the iterator or its table has changed size.
#[inline(always)]
pub fn next<O: Observer>(o: &mut O, iterator: Val<O>) -> Option<Option<Own<O>>> {
    if iterator.now.class() != engine().iterators.class {
        return next_of_host(o, iterator);
    }
    o.class_for(iterator, Reason::Identity);
    match kind(o, iterator) {
        Kind::Up => Some(ready(o, iterator, Kind::Up)?.map(|ready| advance(o, ready))),
        Kind::List => Some(ready(o, iterator, Kind::List)?.map(|ready| advance(o, ready))),
        kind => next_of_kind(o, iterator, kind),
    }
}

#[inline(never)]
fn next_of_host<O: Observer>(o: &mut O, iterator: Val<O>) -> Option<Option<Own<O>>> {
    if !iterators::is_known(iterator.now.class()) {
        return None;
    }
    o.class_for(iterator, Reason::Identity);
    o.attempt(&iterators::STEP, &[iterator]).map(Some)
}

#[inline(never)]
fn next_of_kind<O: Observer>(o: &mut O, iterator: Val<O>, own: Kind) -> Option<Option<Own<O>>> {
    let mut inner = |field| {
        let inner = o.load_present(iterator, field);
        let kind = kind(o, inner);
        ready(o, inner, kind)
    };
    let (first, second) = match own {
        Kind::Enumerate => {
            let Some(ready) = inner(SOURCE)? else {
                return Some(None);
            };
            let count = o.load_word(iterator, INDEX);
            let next = o.offset(count, 1);
            o.store_word(iterator, INDEX, next);
            (count.owned(), advance(o, ready))
        }
        Kind::Zip => {
            let Some(first) = inner(SOURCE)? else {
                return Some(None);
            };
            let Some(second) = inner(OTHER)? else {
                return Some(None);
            };
            (advance(o, first), advance(o, second))
        }
        _ => return Some(ready(o, iterator, own)?.map(|ready| advance(o, ready))),
    };
    Some(Some(sequences::build_tuple(
        o,
        &[first.borrow(), second.borrow()],
    )))
}

#[inline(always)]
fn ready<O: Observer>(o: &mut O, iterator: Val<O>, kind: Kind) -> Option<Option<Ready<O>>> {
    let (mut index, source, layout) = (
        o.load_word(iterator, INDEX),
        source(o, iterator, kind),
        &heap().layout,
    );
    let (condition, limit) = match kind {
        Kind::Up | Kind::Text => (Condition::Less, o.load_word(iterator, LIMIT)),
        Kind::Bytes => (Condition::Less, o.call(&bytes::LENGTH, [source.word()])),
        Kind::Registered => {
            let (helper, changes) = (
                iteration(o, source).unchanged_length,
                o.load_word(iterator, LIMIT),
            );
            let length = o.call(helper, [source.word(), changes.word()]);
            o.require(length, Condition::GreaterOrEqual, 0)?;
            (Condition::Less, length)
        }
        Kind::Down => (Condition::Greater, o.load_word(iterator, LIMIT)),
        Kind::List | Kind::ReversedList => {
            (Condition::Below, o.load_word(source, layout.list_length))
        }
        Kind::Tuple => (Condition::Below, o.load_word(source, layout.tuple_length)),
        Kind::Keys | Kind::Values | Kind::Items | Kind::Enumerate | Kind::Zip => {
            let length = o.load_word(iterator, LIMIT);
            index = o.call(
                &tables::NEXT_CURSOR,
                [source.word(), index.word(), length.word()],
            );
            o.require(index, Condition::NotEqual, tables::CHANGED)?;
            (Condition::GreaterOrEqual, o.int(0))
        }
    };
    let has_more = o.compare_ints(condition, index, limit);
    Some(o.test(has_more, Reason::Branch).then(|| Ready {
        iterator,
        kind,
        index,
        item: item_at(o, kind, source, index),
    }))
}

#[inline(always)]
fn item_at<O: Observer>(o: &mut O, kind: Kind, source: Val<O>, index: Int<O>) -> Own<O> {
    let mut entry = |helper| {
        let slot = o.call::<i64, 2>(helper, [source.word(), index.word()]);
        o.fetch_field(slot.place(), Table::VALUE)
    };
    match kind {
        Kind::Up | Kind::Down | Kind::Enumerate | Kind::Zip => index.owned(),
        Kind::List | Kind::ReversedList | Kind::Tuple => {
            o.fetch_item(kind != Kind::Tuple, source, index)
        }
        Kind::Text => {
            let code = o.call(&strings::CODE_AT, [source.word(), index.word()]);
            strings::character(o, code)
        }
        Kind::Bytes => o
            .call::<i64, 2>(&bytes::GET, [source.word(), index.word()])
            .owned(),
        Kind::Registered => {
            let helper = iteration(o, source).item;
            o.call(helper, [source.word(), index.word()])
        }
        Kind::Keys => entry(&tables::KEY_SLOT),
        Kind::Values => entry(&tables::VALUE_SLOT),
        Kind::Items => {
            let (key, value) = (entry(&tables::KEY_SLOT), entry(&tables::VALUE_SLOT));
            sequences::build_tuple(o, &[key.borrow(), value.borrow()])
        }
    }
}

#[inline(always)]
fn advance<O: Observer>(
    o: &mut O,
    Ready {
        iterator,
        kind,
        index,
        item,
    }: Ready<O>,
) -> Own<O> {
    let step = match kind {
        Kind::Up | Kind::Down => o.load_word(iterator, STEP),
        Kind::ReversedList => o.int(-1),
        Kind::Keys | Kind::Values | Kind::Items => o.int(tables::CURSOR_STEP),
        _ => o.int(1),
    };
    let next = o.int_op(IntOp::Add, index, step);
    o.store_word(iterator, INDEX, next);
    item
}

/// The message for an iterator that `next` has refused.
pub(crate) fn changed_size(iterator: Value) -> &'static str {
    let is_refused = |inner: Value| {
        let inner = NoObserver.value(inner);
        let kind = kind(&mut NoObserver, inner);
        ready(&mut NoObserver, inner, kind).is_none()
    };
    // SAFETY: it is one of our iterators, and so are the sources of these two kinds.
    let (source, limit) = unsafe {
        let inner = match KINDS[iterator.word(KIND) as usize] {
            Kind::Zip if !is_refused(iterator.load(SOURCE)) => iterator.load(OTHER),
            Kind::Zip | Kind::Enumerate => iterator.load(SOURCE),
            _ => iterator,
        };
        (inner.load(SOURCE), inner.word(LIMIT))
    };
    let class = (!source.is_null()).then(|| source.class());
    if class == Some(heap().classes.set) {
        "Set changed size during iteration"
    } else if let Some(message) = class.and_then(|class| {
        let mut bases = class.as_class().iter_base_chain();
        bases.find_map(|base| native_class::of(Value::of(base))?.changed_message)
    }) {
        message
    } else if Dict::of(&source).is_some_and(|dict| dict.length() == limit) {
        "dictionary keys changed during iteration"
    } else {
        "dictionary changed size during iteration"
    }
}

/// A copy of one of our iterators that nothing else refers to.
pub(crate) fn copy<O: Observer>(o: &mut O, iterator: Val<O>) -> Option<Own<O>> {
    if iterator.now.class() != engine().iterators.class || !iterator.now.is_unshared() {
        return None;
    }
    o.present(iterator)?;
    o.class_for(iterator, Reason::Identity);
    let count = o.load_word(iterator, Field::COUNT);
    o.pin_int(count);
    let read = |o: &mut O, iterator: Val<O>| {
        let kind = kind(o, iterator);
        let [index, limit, mut step] =
            [INDEX, LIMIT, STEP].map(|field| o.load_word(iterator, field));
        if step.now.abs() <= 1 {
            let known = o.pin_int(step);
            step = o.int(known);
        }
        let source = source(o, iterator, kind);
        Start {
            kind,
            source: (!matches!(kind, Kind::Up | Kind::Down)).then_some(source),
            index,
            limit,
            step,
        }
    };
    let outer = read(o, iterator);
    let inner = |o: &mut O, field| {
        let inner = o.load_present(iterator, field);
        read(o, inner)
    };
    Some(match outer.kind {
        Kind::Enumerate => inner(o, SOURCE).enumerated(o, outer.index),
        Kind::Zip => {
            let (first, second) = (inner(o, SOURCE), inner(o, OTHER));
            first.zipped(o, second)
        }
        _ => outer.build(o),
    })
}

/// Specialises to the class of what an iterator of the registered kind goes over.
#[inline(never)]
fn iteration<O: Observer>(o: &mut O, source: Val<O>) -> Iteration {
    let protocols = native_class::of(o.class_for(source, Reason::Identity));
    protocols
        .and_then(|it| it.iteration)
        .expect("the loop has started with it")
}
