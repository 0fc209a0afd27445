//! The latest writes of each place in the source.
//!
//! A place has a ring for each class of value, so one wrong value outlasts any number of right ones.
//! Records hold no references, and so keep nothing alive.

use std::cell::{Cell, RefCell};

use retic_object::{Dict, Handle, Sequence, Space, Value, heap};
use rustpython_vm::builtins::PyStr;

use crate::runtime::call_stack::{Position, RunningCall};
use crate::runtime::engine;

const RING_LIMIT: usize = 1024;
/// The last of a place's rings takes all further classes.
const RINGS: usize = 8;
/// Once the rings hold so many records in all, which take 16 MiB, they grow no further than this.
const TOTAL_LIMIT: usize = 1 << 19;
const RING_MINIMUM: usize = 4;
/// So many elements are recorded of what `extend` or `update` is given.
const CONTENTS_LIMIT: usize = 32;

#[derive(Default)]
pub(super) struct Budget {
    records: Cell<usize>,
    clock: Cell<u64>,
}

#[derive(Clone, Copy)]
struct Record {
    container: u64,
    key: u64,
    value: u64,
    time: u64,
}

struct Ring {
    /// Only compared, since the class may be gone. Null stands for any.
    class: Value,
    records: Vec<Record>,
    next: usize,
    has_lost: bool,
}

/// A write that may have stored a value.
#[derive(Clone, Copy)]
pub struct Sighting {
    pub position: Position,
    /// Only to be compared. It is `None` for a display, which has made its container.
    pub container: Option<Value>,
    /// See [`fingerprint_of_key`].
    pub key: u64,
    /// Later writes have greater times. `None` stands for records that have been overwritten.
    pub time: Option<u64>,
}

/// A place in the source that writes.
pub(crate) struct Writer {
    position: Position,
    /// The address of generated code, such as a dataclass's `__init__`, whose caller is the writer.
    generated: u64,
    rings: RefCell<Vec<Ring>>,
}

/// A hash of a string's length and ends, in constant time.
#[inline]
fn sample(text: Value) -> u64 {
    let bytes = text.cast::<PyStr>().as_bytes();
    let mix =
        |hash: u64, word: u64| (hash.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    match bytes.first_chunk().zip(bytes.last_chunk()) {
        Some((first, last)) => [first, last]
            .map(|chunk| u64::from_le_bytes(*chunk))
            .into_iter()
            .fold(bytes.len() as u64, mix),
        None => mix(
            0,
            bytes
                .iter()
                .fold(1, |word, &byte| word << 8 | u64::from(byte)),
        ),
    }
}

/// A number is known by its value, since it may get another box. A string's address may be used again.
#[inline(always)]
fn fingerprint(value: Value, class: Value) -> u64 {
    let classes = &heap().classes;
    if class == classes.int {
        value.int().map_or(value.bits(), i64::cast_unsigned)
    } else if class == classes.float {
        value.float().map_or(0, f64::to_bits)
    } else if class == classes.str {
        value.bits() ^ sample(value)
    } else {
        value.bits()
    }
}

/// What is recorded of an index, a key or the name of a field. Equal strings have the same.
#[inline(always)]
pub fn fingerprint_of_key(key: Value) -> u64 {
    match key.class() {
        class if class == heap().classes.str => sample(key),
        class => fingerprint(key, class),
    }
}

impl Ring {
    #[inline(always)]
    fn push(&mut self, record: Record) {
        match self.records.get_mut(self.next) {
            Some(slot) => {
                *slot = record;
                self.next += 1;
            }
            None => self.push_at_end(record),
        }
    }

    #[cold]
    fn push_at_end(&mut self, record: Record) {
        let (total, length) = (&engine().blame.budget.records, self.records.len());
        if length < RING_MINIMUM || length < RING_LIMIT && total.get() < TOTAL_LIMIT {
            total.set(total.get() + 1);
            self.records.push(record);
            self.next += 1;
        } else {
            self.records[0] = record;
            (self.next, self.has_lost) = (1, true);
        }
    }
}

impl Writer {
    pub(super) fn at(position: Position, generated: u64) -> &'static Self {
        let mut writers = engine().blame.writers.borrow_mut();
        writers.entry((position, generated)).or_insert_with(|| {
            Box::leak(Box::new(Self {
                position,
                generated,
                rings: RefCell::default(),
            }))
        })
    }

    /// The caller of generated code that has a frame. Where that code is inlined, so is its caller,
    /// and the trace has the right writer as a constant.
    #[inline(always)]
    pub fn resolved(&'static self) -> &'static Self {
        match self.generated {
            0 => self,
            _ => self.caller().unwrap_or(self),
        }
    }

    #[inline(never)]
    fn caller(&self) -> Option<&'static Self> {
        let frame = engine().stack.current.get()?;
        if Value::of(frame.unit().code()).bits() != self.generated {
            return None;
        }
        let mut callers = RunningCall::all().skip(1).take(4);
        let caller = callers.find(|call| !call.is_standard())?;
        Some(Self::at(caller.position(), self.generated))
    }

    pub fn address(&'static self) -> i64 {
        std::ptr::from_ref(self).expose_provenance() as i64
    }

    fn from_address(address: i64) -> &'static Self {
        // SAFETY: the helpers are only given what `address` returns, and a writer is never freed.
        unsafe { &*std::ptr::with_exposed_provenance(address as usize) }
    }

    #[inline(always)]
    fn record(&self, container: Value, key: Value, value: Value) {
        let (clock, class) = (&engine().blame.budget.clock, value.class());
        let record = Record {
            container: container.bits(),
            key: fingerprint_of_key(key),
            value: fingerprint(value, class),
            time: clock.replace(clock.get() + 1),
        };
        let mut rings = self.rings.borrow_mut();
        match (rings.iter_mut()).find(|ring| ring.class == class || ring.class.is_null()) {
            Some(ring) => ring.push(record),
            None => Self::add_ring(&mut rings, class, record),
        }
    }

    #[cold]
    fn add_ring(rings: &mut Vec<Ring>, class: Value, record: Record) {
        let is_last = rings.len() == RINGS - 1;
        rings.push(Ring {
            class: if is_last { Value::NULL } else { class },
            records: vec![record],
            next: 1,
            has_lost: false,
        });
    }

    pub(super) fn sightings(&self, value: Value) -> Vec<Sighting> {
        let (rings, class) = (self.rings.borrow(), value.class());
        let is_for_class = |ring: &&Ring| ring.class == class || ring.class.is_null();
        let Some(ring) = rings.iter().find(is_for_class) else {
            return Vec::new();
        };
        let sighting = |record: &Record, time| Sighting {
            position: self.position,
            // SAFETY: these are the bits of a value. Its object may be gone, so it is only compared.
            container: Some(unsafe { Value::from_bits(record.container) })
                .filter(|it| *it != Value::none()),
            key: record.key,
            time,
        };
        let wanted = fingerprint(value, class);
        let found = ring.records.iter().filter(|record| record.value == wanted);
        let lost = ring.has_lost.then(|| sighting(&ring.records[0], None));
        (found.map(|record| sighting(record, Some(record.time))))
            .chain(lost)
            .collect()
    }
}

fn record_contents(writer: &Writer, container: Value, source: Value) {
    if let Some(dict) = Dict::of(&source) {
        for (key, value) in dict.entries().take(CONTENTS_LIMIT) {
            writer.record(container, key, value);
        }
    }
    if let Some(items) = Sequence::of(&source) {
        for item in items.iter().take(CONTENTS_LIMIT) {
            writer.record(container, Value::none(), item);
        }
    }
}

crate::helpers! {
    /// `None` stands for a container or a key that is not known.
    RECORD(writer: i64, container: Value, key: Value, value: Value) -> bool, Writes(Space::Host) => {
        Writer::from_address(writer).resolved().record(container, key, value);
        true
    };
    RECORD_CONTENTS(writer: i64, container: Value, source: Value) -> bool, Writes(Space::Host) => {
        record_contents(Writer::from_address(writer), container, source);
        true
    };
}
