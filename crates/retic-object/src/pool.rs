//! Pools of records: objects of one size and layout, handed out from a free list.
//!
//! A free record keeps its header and has null references, so allocation writes only the count.
//! A pool begins with a virtual table, and each record's table pointer is its pool.

use std::alloc::{self, Layout as Allocation};
use std::cell::{Cell, RefCell};

use rustpython_vm::builtins::PyType;
use rustpython_vm::types::PyTypeFlags;
use rustpython_vm::{Py, PyObject};

use crate::heap::heap;
use crate::layout::{Layout, VTABLE_WORDS, Words, header, vtable_of};
use crate::release::{self, FRESH_COUNT};
use crate::{Address, Field, Handle, List, Owned, Shape, Space, Value};

const FIRST_CHUNK_RECORDS: usize = 4;
const CHUNK_BYTES: usize = 64 << 10;

/// What it takes to free a record.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u64)]
pub(crate) enum Kind {
    /// Holds no references.
    Leaf,
    /// Holds references at fixed offsets.
    Plain,
    /// `Plain`, with a pointer to its own items.
    Tuple,
    /// A string, which holds no references but owns its bytes.
    Text,
    /// An int that owns its digits.
    Digits,
    /// Holds a vector.
    List,
    /// Holds a hash table.
    Table,
    /// `Plain`, and may have a dict, weak references, a finalizer and a class that is counted.
    Rich,
}

#[repr(C)]
pub struct Pool {
    vtable: [u64; VTABLE_WORDS],
    free: Cell<Address>,
    pub(crate) kind: Kind,
    pub(crate) references: Box<[i32]>,
    /// Where the extension starts, if records have one.
    pub(crate) extension: Option<i32>,
    pub(crate) has_weak_list: bool,
    pub(crate) shape: Option<&'static Shape>,
    class: Value,
    prefix: usize,
    template: Box<[u64]>,
    chunks: RefCell<Vec<Chunk>>,
}

#[derive(Clone, Copy)]
struct Chunk {
    start: Address,
    records: usize,
}

impl Pool {
    /// The pool's first free record, or zero.
    pub const FREE: Field = Field::word(std::mem::offset_of!(Self, free) as i32, Space::Host);
    /// In a free record: the next one.
    pub const LINK: Field = Field::word(header::LINK, Space::Host);

    /// The words in the virtual table of an object, and their values in order of testing, if all
    /// that it takes to free it is to put it on its pool's list.
    pub fn leaf_tests() -> [(Field, i64); 2] {
        let free = Field::word(8 * heap().layout.vtable.free as i32, Space::Fixed);
        let kind = Field::word(std::mem::offset_of!(Self, kind) as i32, Space::Fixed);
        [
            (free, release::free_function() as i64),
            (kind, Kind::Leaf as i64),
        ]
    }

    /// A pool of objects with the class and payload type of `sample`.
    pub(crate) fn like(
        sample: &PyObject,
        size: usize,
        kind: Kind,
        references: Vec<i32>,
        layout: &Layout,
    ) -> Self {
        let mut pool = Self::blank(sample, sample.class(), size, kind, references, layout);
        let start = pool.prefix / 8;
        if kind == Kind::Tuple {
            pool.template[start + layout.tuple_length.offset as usize / 8] =
                pool.references.len() as u64;
            return pool;
        }
        for offset in (header::SIZE..header::SIZE + size as i32).step_by(8) {
            if !pool.references.contains(&offset) {
                pool.template[start + offset as usize / 8] =
                    Words::native_payload(sample).at(offset);
            }
        }
        pool
    }

    /// A pool of objects of `class` that the host sees as having the payload type of `sample`.
    pub(crate) fn blank(
        sample: &PyObject,
        class: &Py<PyType>,
        size: usize,
        kind: Kind,
        references: Vec<i32>,
        layout: &Layout,
    ) -> Self {
        let flags = class.slots.flags;
        let has_weak_list = flags.has_feature(PyTypeFlags::HAS_WEAKREF);
        let has_extension =
            flags.has_feature(PyTypeFlags::HAS_DICT) || class.slots.member_count > 0;
        let prefix = i32::from(has_weak_list) * header::WEAK_LIST_SIZE
            + i32::from(has_extension) * header::EXTENSION_SIZE;
        let mut template = vec![0; (prefix + header::SIZE) as usize / 8 + size.div_ceil(8)];
        if has_extension {
            // No dict, and the sample's empty array of slots.
            template[3..5].copy_from_slice(&layout.extension[3..]);
        }
        template[(prefix + header::FLAGS) as usize / 8] = header::UNTRACKED;
        template[(prefix + header::CLASS) as usize / 8] = Value::of(class).bits();
        let mut vtable = vtable_of(sample);
        vtable[layout.vtable.free] = release::free_function();
        vtable[layout.vtable.trace] = release::trace_for_host as *const () as u64;
        vtable[layout.vtable.clear] = 0;
        Self {
            vtable,
            free: Cell::new(Address::NULL),
            kind,
            references: references.into(),
            extension: has_extension.then_some(-prefix),
            has_weak_list,
            shape: None,
            class: Value::of(class),
            prefix: prefix as usize,
            template: template.into(),
            chunks: RefCell::default(),
        }
    }

    /// A pool of objects whose payload is the engine's own: `words` plain words, then `values`
    /// values. `class` must live for ever.
    pub fn of_engine(class: &Py<PyType>, words: usize, values: usize) -> &'static Self {
        let references = (words..words + values)
            .map(|at| header::SIZE + 8 * at as i32)
            .collect();
        let is_rich = class.slots.flags.has_feature(PyTypeFlags::HAS_WEAKREF);
        let kind = if is_rich { Kind::Rich } else { Kind::Plain };
        Self::blank(
            &heap().opaque,
            class,
            8 * (words + values),
            kind,
            references,
            &heap().layout,
        )
        .register()
    }

    pub(crate) fn set_class(&mut self, class: Value) {
        self.template[(self.prefix + header::CLASS as usize) / 8] = class.bits();
        self.class = class;
    }

    pub(crate) fn leak(self) -> &'static Self {
        Box::leak(Box::new(self))
    }

    /// Makes the pool permanent, and known to the collector.
    pub(crate) fn register(self) -> &'static Self {
        let pool = self.leak();
        heap().all_pools.borrow_mut().push(pool);
        pool
    }

    /// The pool of a value that is a record.
    #[inline(always)]
    pub fn of(value: Value) -> Option<&'static Self> {
        if !value.is_object() {
            return None;
        }
        // SAFETY: an object has a virtual table, and only that at the start of a pool holds our function.
        unsafe {
            let vtable = value.address().follow(header::VTABLE);
            let free = vtable.read(8 * heap().layout.vtable.free as i32);
            (free == release::free_function()).then(|| &*vtable.pointer(0))
        }
    }

    /// Whether a value is a record of this pool.
    #[inline(always)]
    pub fn holds(&self, value: Value) -> bool {
        // SAFETY: it has been tested.
        value.is_object() && unsafe { value.word(Field::POOL) } == self.address()
    }

    #[inline(always)]
    pub fn address(&self) -> i64 {
        Address::of(self).bits() as i64
    }

    /// The class of a new record.
    #[inline(always)]
    pub fn class(&self) -> Value {
        self.class
    }

    pub fn holds_references(&self) -> bool {
        !matches!(self.kind, Kind::Leaf | Kind::Text | Kind::Digits)
    }

    /// Whether each record owns a reference to its class.
    #[inline(always)]
    pub fn counts_class(&self) -> bool {
        self.shape.is_some()
    }

    /// What a field of a new record holds, if that is the same for all of them.
    pub fn initial_word(&self, field: Field) -> Option<i64> {
        match field {
            Field::POOL => Some(self.address()),
            _ if self.references.contains(&field.offset) => Some(0),
            _ if self.kind == Kind::Tuple && field == heap().layout.tuple_length => {
                Some(self.references.len() as i64)
            }
            _ => None,
        }
    }

    /// A record with null references. Its plain words hold whatever they held last.
    ///
    /// # Safety
    /// The caller gives the record all that its class expects, before anything else reads it.
    #[inline(always)]
    pub unsafe fn allocate(&self) -> Owned {
        let record = match self.free.get() {
            Address::NULL => self.grow(),
            record => record,
        };
        // SAFETY: the record is free, and so has a header and a link.
        unsafe {
            self.free.set(record.follow(header::LINK));
            record.write(header::COUNT, FRESH_COUNT);
            if self.counts_class() {
                self.class.add_reference();
            }
            Owned::adopt(Value::from_bits(record.bits()))
        }
    }

    /// # Safety
    /// The record is one of this pool that owns nothing, and that nothing refers to.
    #[inline(always)]
    pub(crate) unsafe fn push(&self, record: Value) {
        // SAFETY: by the contract.
        unsafe {
            record.write(header::COUNT, 0);
            record.write(header::LINK, self.free.replace(record.address()).bits());
        }
    }

    fn allocation(&self, records: usize) -> Allocation {
        Allocation::array::<u64>(records * self.template.len()).expect("a small chunk")
    }

    /// Adds a chunk of free records, and returns the first.
    #[cold]
    pub extern "C" fn grow(&self) -> Address {
        let mut chunks = self.chunks.borrow_mut();
        let most = (CHUNK_BYTES / 8 / self.template.len()).max(1);
        let records = chunks
            .last()
            .map_or(FIRST_CHUNK_RECORDS, |last| last.records * 2)
            .min(most);
        // SAFETY: the size is not zero.
        let start = unsafe { alloc::alloc(self.allocation(records)) };
        if start.is_null() {
            alloc::handle_alloc_error(self.allocation(records));
        }
        let chunk = Chunk {
            start: Address::new(start as u64),
            records,
        };
        let layout = &heap().layout;
        // SAFETY: the chunk has room for the template at each record, which makes that a free one.
        unsafe {
            for record in self.records(chunk).rev() {
                let first = record.address().pointer::<u64>(-(self.prefix as i32));
                first.copy_from_nonoverlapping(self.template.as_ptr(), self.template.len());
                record.set_word(Field::POOL, self.address());
                if self.kind == Kind::Tuple {
                    let items = record.address().offset(layout.tuple_inline.offset.into());
                    record.write(layout.tuple_items.offset, items.bits());
                }
                self.push(record);
            }
        }
        chunks.push(chunk);
        if self.holds_references() {
            heap().collector.add_capacity(records);
        }
        self.free.get()
    }

    /// The records of a chunk, free or not.
    ///
    /// # Safety
    /// The chunk is one of this pool. A free record is used as nothing but memory.
    unsafe fn records(&self, chunk: Chunk) -> impl DoubleEndedIterator<Item = Value> + use<> {
        let first = chunk.start.bits() + self.prefix as u64;
        let size = 8 * self.template.len() as u64;
        // SAFETY: by the contract.
        (0..chunk.records as u64)
            .map(move |index| unsafe { Value::from_bits(first + index * size) })
    }

    /// Whether any record is in use. If none is, the pool's class may have been freed.
    pub(crate) fn is_in_use(&self) -> bool {
        // SAFETY: the chunks are the pool's.
        self.chunks.borrow().iter().any(|&chunk| unsafe {
            (self.records(chunk)).any(|record| record.read(header::COUNT) & release::STRONG != 0)
        })
    }

    /// Visits each record that is in use.
    pub(crate) fn for_each_live(&self, mut visit: impl FnMut(Value)) {
        // SAFETY: the chunks are the pool's, and a record with a count is an object.
        unsafe {
            for &chunk in self.chunks.borrow().iter() {
                let live = self
                    .records(chunk)
                    .filter(|&record| record.read(header::COUNT) & release::STRONG != 0);
                live.for_each(&mut visit);
            }
        }
    }

    /// Gives empty chunks back and puts the free list in address order. Returns the capacity left.
    pub(crate) fn compact(&self) -> usize {
        // SAFETY: a record with no count is free. Nothing points into a chunk that has only those,
        // and `grow` allocated it thus.
        unsafe {
            let is_free = |record: &Value| record.read(header::COUNT) == 0;
            let mut chunks = self.chunks.borrow_mut();
            chunks.retain(|&chunk| {
                if !self.records(chunk).all(|record| is_free(&record)) {
                    return true;
                }
                if self.kind == Kind::List {
                    self.records(chunk)
                        .for_each(|list| drop(std::mem::take(List::unchecked(list).vector())));
                }
                if self.kind == Kind::Table {
                    self.records(chunk)
                        .for_each(|record| crate::table::storage::give_up(record));
                }
                alloc::dealloc(chunk.start.pointer(0), self.allocation(chunk.records));
                false
            });
            self.free.set(Address::NULL);
            for &chunk in chunks.iter().rev() {
                self.records(chunk)
                    .rev()
                    .filter(is_free)
                    .for_each(|record| self.push(record));
            }
            chunks.iter().map(|chunk| chunk.records).sum()
        }
    }
}

impl PartialEq for Pool {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Pool {}

impl std::hash::Hash for Pool {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.address().hash(state);
    }
}

impl std::fmt::Debug for Pool {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.class.as_class().name())
    }
}
