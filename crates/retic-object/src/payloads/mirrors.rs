//! The host's payloads whose own traversal is missing, incomplete or wrong.
//!
//! A *mirror* has fields of the same size and kind as a private payload, in the same order, so the
//! compiler lays it out alike. Each is tested at start-up against its sample in `mirrors.py`.
//!
//! The host reports references that it does not own from `map`, `zip`, `filter`, `enumerate` and
//! generators (those of their iterators and exceptions), from functions (the cells of the closure)
//! and from sets (the table, while an iterator shares it). The rest of this file it leaves out.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::VecDeque;

use indexmap::IndexMap;
use rustpython_vm::PyObjectRef;
use rustpython_vm::buffer::FormatSpec;
use rustpython_vm::builtins::{PositionIterInternal, PyInt, PySet};
use rustpython_vm::common::lock::{PyMutex, PyRwLock, PyThreadMutex};
use rustpython_vm::function::FuncArgs;
use rustpython_vm::protocol::BufferDescriptor;

use super::holder::{Data, Holder, Kept, Visit, holders};
use crate::{Pool, Value, heap};

type Object = PyObjectRef;
type Maybe = Option<Object>;
type Flag = Cell<bool>;
/// A `&'static` of any type.
type Static = Data<&'static u8>;
type Position<T> = PyMutex<PositionIterInternal<T>>;

holders! {
    /// What lies before the header of an object whose class has a dict or slots.
    #[repr(C)]
    struct Extension { dict: Option<PyRwLock<Object>>, slots: Box<[PyRwLock<Maybe>]> }

    // Collections and iterators.
    struct Deque { items: PyRwLock<VecDeque<Object>>, limit: Option<usize>, changes: Cell<usize> }
    struct DequeIterator { changes: usize, position: Position<Object> }
    struct FrozenSet { table: PySet, hash: Cell<usize> }
    struct TableSize { indices: usize, entries: usize, used: usize, filled: usize }
    struct SetIterator { size: TableSize, position: Position<PySet> }
    struct DictIterator { size: TableSize, position: Position<Object> }
    struct Map { function: Object, sources: Vec<Object>, is_strict: Flag }
    struct Zip { sources: Vec<Object>, is_strict: Flag }
    struct Enumerate { next: Data<PyRwLock<PyInt>>, source: Object }
    struct Pair { first: Object, second: Object }
    struct Buffer { exporter: Object, shape: Data<BufferDescriptor>, methods: Static }
    struct MemoryView {
        buffer: Kept<Buffer>, is_released: Flag, start: usize, format: Data<FormatSpec>,
        shape: Data<BufferDescriptor>, hash: Data<OnceCell<i64>>,
    }

    // Callables and descriptors.
    struct Function {
        code: Kept<Cell<Object>>, globals: Object, builtins: Object, closure: Maybe,
        defaults: PyMutex<(Maybe, Maybe)>, name: PyMutex<Object>, qualified_name: PyMutex<Object>,
        type_parameters: PyMutex<Object>, annotations: PyMutex<Maybe>, annotate: PyMutex<Maybe>,
        module: PyMutex<Object>, doc: PyMutex<Object>, version: Data<Cell<u32>>,
    }
    #[repr(C)]
    struct Native { definition: Static, receiver: Maybe, module: Option<Static>, owner: Kept<Maybe> }
    struct Partial { function: Object, arguments: Object, keywords: Object, placeholders: usize }
    struct MethodCaller { name: Object, arguments: FuncArgs }
    struct Owner { class: Object, name: Static, qualified_name: Data<PyRwLock<Option<String>>> }
    struct Slot {
        name: Data<String>, kind: Data<SlotKind>, getter: Data<Access<fn()>>,
        setter: Data<Access<Option<fn()>>>, doc: Data<Option<String>>,
    }
    struct Member { owner: Owner, slot: Slot }
    struct WeakReference {
        links: Data<Cell<[usize; 2]>>, referent: Cell<usize>, callback: Cell<Maybe>,
        hash: Cell<usize>,
    }

    // Generators and exceptions.
    struct Generator {
        frame: Kept<Object>, is_closed: Flag, is_running: Flag, name: PyMutex<Object>,
        qualified_name: PyMutex<Object>, handled: Cell<Maybe>,
    }
    struct AsyncGenerator {
        generator: Generator, is_stepping: Flag, has_hooks: Flag, finalizer: PyMutex<Maybe>,
    }
    struct Exception {
        traceback: PyRwLock<Maybe>, cause: PyRwLock<Maybe>, context: PyRwLock<Maybe>,
        suppresses_context: Flag, arguments: PyRwLock<Object>,
    }
    #[repr(C)]
    struct OsError {
        base: Exception, number: Cell<Maybe>, message: Cell<Maybe>, file: Cell<Maybe>,
        second_file: Cell<Maybe>, written: Cell<usize>,
    }

    // Contexts.
    struct Context { depth: Cell<usize>, values: ContextValues, is_entered: Flag }
    struct LastValue { value: Object, depth: usize }
    struct ContextVariable {
        name: Data<String>, default: Maybe, last_value: Cell<Option<LastValue>>,
        last_context: Cell<usize>, hash: Cell<usize>,
    }
    struct Token { context: Object, variable: Object, old_value: Maybe, is_used: Flag }

    // Files.
    struct BufferState {
        raw: Maybe, flags: Data<u8>, absolute: usize, bytes: Data<Vec<u8>>, position: usize,
        raw_position: usize, read_end: usize, write_position: usize, write_end: usize,
    }
    struct BufferedFile { state: PyThreadMutex<BufferState>, is_closing: Flag, is_finalizing: Flag }
    struct FilePair { reader: BufferedFile, writer: BufferedFile }
    struct Unwritten { size: usize, pieces: Data<Pieces> }
    struct TextState {
        buffer: Object, encoder: Option<(Object, Option<Static>)>, decoder: Maybe, encoding: Object,
        errors: Object, newline: Data<Newline>, buffers_lines: bool, writes_through: bool,
        chunk_size: usize, can_seek: bool, has_read1: bool, unwritten: Unwritten, can_tell: bool,
        snapshot: Data<Option<(i32, Object)>>, decoded: Maybe, consumed: (usize, usize),
        ratio: Data<f64>,
    }
    struct TextFile { state: PyThreadMutex<Option<TextState>>, is_finalizing: Flag }
    struct NewlineState { decoder: Object, has_return: bool, translates: bool, seen: Data<u8> }

    // Types and templates.
    struct GenericAlias { origin: Object, arguments: Object, parameters: Object, is_starred: bool }
    struct TypeAlias {
        name: Object, parameters: Object, evaluate: Object, value: PyMutex<Maybe>, module: Maybe,
        is_lazy: bool,
    }
    struct TypeVariable {
        name: Object, bound: PyMutex<Object>, evaluate_bound: Object, constraints: PyMutex<Object>,
        evaluate_constraints: Object, default: PyMutex<Object>, evaluate_default: PyMutex<Object>,
        is_covariant: bool, is_contravariant: bool, infers_variance: bool,
    }
    struct ParameterVariable {
        name: Object, bound: Maybe, default: PyMutex<Object>, evaluate_default: PyMutex<Object>,
        is_covariant: bool, is_contravariant: bool, infers_variance: bool,
    }
    struct TupleVariable { name: Object, default: PyMutex<Object>, evaluate_default: PyMutex<Object> }
    struct Interpolation { value: Object, expression: Object, conversion: Object, format: Object }
    struct TemplateIterator { template: Object, index: Cell<usize>, is_at_string: Flag }
}

/// The enums among the fields. Their spare values decide the layout of what holds them.
#[expect(dead_code, reason = "only the host makes these")]
mod enums {
    use super::Object;

    pub(crate) enum SlotKind {
        First = 6,
        Last = 16,
    }

    pub(crate) enum Access<Function> {
        Native(Function),
        Index(usize),
    }

    pub(crate) enum Newline {
        First = 0,
        Last = 4,
    }

    pub(crate) enum Piece {
        Text(Object),
        Bytes(Object),
    }

    pub(crate) enum Pieces {
        Empty,
        Single(Piece),
        Several(Vec<Piece>),
    }
}

use enums::{Access, Newline, Pieces, SlotKind};

/// An object that Python never sees, and that belongs to one context alone.
#[repr(transparent)]
pub(crate) struct ContextValues(Object);

/// The hasher is four words.
type ValuesByVariable = RefCell<IndexMap<Object, Object, [u64; 4]>>;

impl Holder for ContextValues {
    fn visit(&self, visit: &mut Visit<'_>) {
        if self.0.strong_count() == 1 {
            // SAFETY: the sample of a context tests this payload.
            unsafe { visit_as::<ValuesByVariable>(Value::of(&self.0), visit) }
        }
    }

    fn clear(&mut self) {
        self.0.clear();
    }
}

/// Whether a record is a function or a cell of which the host has locked no field. There are so many
/// of these that the collector goes by their pools where it can.
///
/// # Safety
/// The value is a record of this pool.
#[inline(always)]
pub(crate) unsafe fn is_unlocked_closure(record: Value, pool: &Pool) -> bool {
    if pool == heap().pools.cell {
        // SAFETY: the pool's records have this payload, and its mirror has been tested.
        return !unsafe { &*record.payload::<PyMutex<Maybe>>() }.is_locked();
    }
    if pool != heap().pools.function {
        return false;
    }
    // SAFETY: as above.
    let it = unsafe { &*record.payload::<Function>() };
    let texts = [&it.name, &it.qualified_name, &it.module, &it.doc];
    !(it.defaults.is_locked()
        || it.type_parameters.is_locked()
        || it.annotations.is_locked()
        || it.annotate.is_locked()
        || texts.iter().any(|text| text.is_locked()))
}

/// # Safety
/// The object is alive, and `T` mirrors its payload.
unsafe fn visit_as<T: Holder>(object: Value, visit: &mut Visit<'_>) {
    // SAFETY: by the contract.
    unsafe { &*object.payload::<T>() }.visit(visit);
}

/// # Safety
/// As for [`visit_as`], and nothing will use the object again but to drop it.
unsafe fn clear_as<T: Holder>(object: Value) {
    // SAFETY: by the contract.
    unsafe { &mut *object.payload::<T>() }.clear();
}

/// How to deal with one type of payload. Its functions must be given an object that has it.
#[derive(Clone, Copy)]
pub(crate) struct Mirror {
    pub size: usize,
    pub visit: unsafe fn(Value, &mut Visit<'_>),
    pub clear: unsafe fn(Value),
}

const fn mirror<T: Holder>() -> Mirror {
    Mirror {
        size: size_of::<T>(),
        visit: visit_as::<T>,
        clear: clear_as::<T>,
    }
}

/// By the name of their samples. A subclass with a larger payload comes before its base.
pub(crate) const MIRRORS: &[(&str, Mirror)] = &[
    ("deque", mirror::<Deque>()),
    ("deque iterator", mirror::<DequeIterator>()),
    ("set", mirror::<PySet>()),
    ("frozenset", mirror::<FrozenSet>()),
    ("set iterator", mirror::<SetIterator>()),
    ("dict iterator", mirror::<DictIterator>()),
    ("buffer iterator", mirror::<Position<Object>>()),
    ("one reference", mirror::<Object>()),
    ("two references", mirror::<Pair>()),
    ("cell", mirror::<PyMutex<Maybe>>()),
    ("map", mirror::<Map>()),
    ("zip", mirror::<Zip>()),
    ("enumerate", mirror::<Enumerate>()),
    ("memoryview", mirror::<MemoryView>()),
    ("function", mirror::<Function>()),
    ("native", mirror::<Native>()),
    ("classmethod", mirror::<PyMutex<Object>>()),
    ("partial", mirror::<PyRwLock<Partial>>()),
    ("getter", mirror::<Vec<Object>>()),
    ("methodcaller", mirror::<MethodCaller>()),
    ("member", mirror::<Member>()),
    ("weak reference", mirror::<WeakReference>()),
    ("generator", mirror::<Generator>()),
    ("async generator", mirror::<AsyncGenerator>()),
    ("OSError", mirror::<OsError>()),
    ("exception", mirror::<Exception>()),
    ("context", mirror::<Context>()),
    ("context variable", mirror::<ContextVariable>()),
    ("token", mirror::<Token>()),
    ("buffered file", mirror::<BufferedFile>()),
    ("pair of files", mirror::<FilePair>()),
    ("text file", mirror::<TextFile>()),
    ("newlines", mirror::<PyThreadMutex<Option<NewlineState>>>()),
    ("generic alias", mirror::<GenericAlias>()),
    ("type alias", mirror::<TypeAlias>()),
    ("TypeVar", mirror::<TypeVariable>()),
    ("ParamSpec", mirror::<ParameterVariable>()),
    ("TypeVarTuple", mirror::<TupleVariable>()),
    ("interpolation", mirror::<Interpolation>()),
    ("template iterator", mirror::<TemplateIterator>()),
];
