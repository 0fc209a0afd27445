//! The host's private layout, found by probing sample objects at start-up.
//!
//! Rust may order the fields of a struct as it likes, so only the header, which is `repr(C)`, is
//! taken as given. Everything else is found by looking for known words in objects that the host
//! built. The engine refuses to start if a probe finds no match, or more than one.

mod probe;
mod words;

use rustpython_vm::PyObject;

pub(crate) use self::probe::{Opaque, Samples};
pub(crate) use self::words::Words;
use crate::{Address, Field};

/// The `repr(C)` header of every host object.
pub(crate) mod header {
    pub const COUNT: i32 = 0;
    pub const VTABLE: i32 = 8;
    pub const FLAGS: i32 = 16;
    /// The two links of the host collector's lists. They are ours in objects that it never tracks.
    pub const SPARE: i32 = 24;
    pub const LINK: i32 = 32;
    pub const CLASS: i32 = 40;
    pub const SIZE: i32 = 48;

    /// In the flags word: the host's collector does not know this object.
    pub const UNTRACKED: u64 = 0xff00;
    /// In the flags word: `__del__` has run.
    pub const FINALIZED: u64 = 1 << 1;
    /// In the flags word: a bit that the host leaves unused.
    pub const CANDIDATE: u64 = 1 << 7;

    /// Before the header of an object that can be weakly referenced.
    pub const WEAK_LIST_SIZE: i32 = 16;
    /// Before that, in an object whose class has a dict or slots.
    pub const EXTENSION_SIZE: i32 = 40;
}

/// The host is not the one that this engine was built for.
#[derive(Debug, thiserror::Error)]
#[error("the layout of RustPython's objects is not as expected: cannot find {0}")]
pub struct LayoutError(pub(crate) &'static str);

pub(crate) type Probed<T> = Result<T, LayoutError>;

/// Where the engine finds things in host objects.
pub struct Layout {
    pub float: Field,
    /// Holds `int_small_tag` when the magnitude fits one word.
    pub int_tag: Field,
    pub int_small_tag: i64,
    pub int_magnitude: Field,
    /// Its low byte is 1 for zero and above, and 0 below.
    pub int_sign: Field,
    /// Any other int has so many digits, and their address in place of its magnitude.
    pub(crate) int_digit_count: Field,
    pub list_items: Field,
    pub list_length: Field,
    pub list_capacity: Field,
    /// Where the vector of those three words starts.
    pub(crate) list_vector: i32,
    /// Not zero while the host has borrowed the list.
    pub list_lock: Field,
    pub tuple_items: Field,
    pub tuple_length: Field,
    /// The first item of a tuple that is a record.
    pub tuple_inline: Field,
    pub cell: Field,
    pub method_receiver: Field,
    pub method_function: Field,
    pub range_bounds: [Field; 3],
    /// Start, stop and step. A missing start or step may be null.
    pub slice_bounds: [Field; 3],
    pub function: FunctionLayout,
    pub native_definition: Field,
    pub native_receiver: Field,
    pub descriptor_definition: Field,
    pub dict_length: Field,
    pub(crate) str_hash: Field,
    /// The address of a string's bytes, their number, and that of its characters or -1.
    pub str_parts: [Field; 3],
    pub(crate) dict: TableLayout,
    pub(crate) set: TableLayout,
    pub(crate) set_table: [i32; 2],
    pub(crate) vtable: VtableLayout,
    /// The words of an extension that has a dict, and which of them is the dict.
    pub(crate) extension: [u64; 5],
    pub(crate) extension_dict: usize,
    pub(crate) getset_name: i32,
    pub(crate) frame_previous: i32,
    pub(crate) exception_stack: i32,
}

/// The fields of a function object that own a reference.
pub struct FunctionLayout {
    pub code: Field,
    pub globals: Field,
    pub builtins: Field,
    pub closure: Field,
    pub defaults: Field,
    pub keyword_defaults: Field,
    pub name: Field,
    pub qualified_name: Field,
    pub type_parameters: Field,
    pub annotations: Field,
    pub annotate: Field,
    pub module: Field,
    pub doc: Field,
}

impl FunctionLayout {
    pub(crate) fn offsets(&self) -> [i32; 13] {
        [
            self.code,
            self.globals,
            self.builtins,
            self.closure,
            self.defaults,
            self.keyword_defaults,
            self.name,
            self.qualified_name,
            self.type_parameters,
            self.annotations,
            self.annotate,
            self.module,
            self.doc,
        ]
        .map(|field| field.offset)
    }
}

/// Offsets in the hash table behind dicts and sets, and in its entries.
pub(crate) struct TableLayout {
    pub lock: i32,
    pub used: i32,
    /// How many places in the index are not free.
    pub filled: i32,
    pub version: i32,
    pub indices_vector: i32,
    pub entries_vector: i32,
    pub entries_capacity: i32,
    /// Where an entry says which place in the index points at it.
    pub entry_place: i32,
    pub indices: i32,
    pub indices_length: i32,
    pub entries: i32,
    pub entries_length: i32,
    pub entry_size: u64,
    pub entry_hash: i32,
    pub entry_key: i32,
    pub entry_value: i32,
}

pub(crate) const VTABLE_WORDS: usize = 6;

/// Indices of the words of a virtual table.
pub(crate) struct VtableLayout {
    pub free: usize,
    pub trace: usize,
    pub clear: usize,
}

/// The words of an object's virtual table.
#[inline]
pub(crate) fn vtable_of(object: &PyObject) -> [u64; VTABLE_WORDS] {
    // SAFETY: each object has a virtual table, whose length is fixed with the host's version.
    unsafe { *Address::of(object).follow(header::VTABLE).pointer(0) }
}
