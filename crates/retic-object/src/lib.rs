//! Values, instance shapes and allocation. The only crate that knows the host's private layout.
//!
//! Every heap object is a real RustPython object. Those that the engine makes are *records*: they
//! come from our own [`Pool`]s, and their virtual table sends the host back here to free them.
//!
//! # What is safe
//!
//! A class test turns a [`Value`] into a [`Handle`], such as a [`List`] or a [`Dict`], whose methods
//! need no further test. Raw memory is reached through an [`Address`], and only in `unsafe` code.
//! The safe functions rest on two assumptions that no type enforces, each stated at its type: that
//! the object of a [`Value`] is alive, and that the [`Heap`] has been started on this thread.
//!
//! Each folder uses only those before it: `layout`, `handles`, `table`, `payloads`, `collector`.

mod address;
mod code;
mod collector;
mod compact_code;
mod exception;
mod field;
mod frame;
mod global;
mod handles;
mod heap;
mod instance;
mod layout;
mod native;
mod number;
mod payloads;
mod pool;
mod release;
mod survivors;
mod table;

mod text;
mod value;
mod wide;

pub use address::Address;
pub use code::{attach, attachment};
pub use collector::{
    collect, collect_if_due, describe_payload, is_clearing, is_collectable, release_unused, track,
    tracked_records, verify_collections,
};
pub use compact_code::{compact_instructions, expand_code};
pub use exception::ExceptionLayout;
pub use field::{Field, Space, Storage};
pub use frame::{HandledExceptions, HostFrames, new_host_frame};
pub use global::Global;
pub use handles::{
    ClosureCell, Dict, DictOrSet, Function, Handle, INLINE_TUPLE_LIMIT, Integer, List, Method,
    Sequence, Set, Str, Tuple,
};
pub use heap::{Heap, heap, start, vm};
pub use instance::{FieldWatcher, Instance, Shape};
pub use layout::{Layout, LayoutError};
pub use native::{Native, descendants, getset_name, repoint_slot_wrappers, wrap_native};
pub use payloads::{
    Array, Deque, Getter, PartialLayout, ReversedDictIterator, SequenceIterator, Twister,
    forget_last_value, weak_callback,
};
pub use pool::Pool;
pub use release::{DEAD_COUNT, FRESH_COUNT, destroy_deferring, run_deferred};
pub use survivors::{host_objects_to_finalize, records_to_finalize, sort_by_reach};
pub use table::{Entry, Found, KeyRules, SetOperation, Summary, Table};
pub use text::extend_text;
pub use value::{Name, Owned, Value};
pub use wide::Wide;
