//! Values, instance shapes and allocation. The only crate that knows the host's private layout.
//!
//! Every heap object is a real RustPython object. Those that the engine makes are *records*: they
//! come from our own [`Pool`]s, and their virtual table sends the host back here to free them.
//!
//! # The contract of this crate
//!
//! A [`Value`] is a borrowed handle that is `Copy`, as a register of the engine must be. Whoever
//! holds one must know that its object is alive, and accessors such as [`Value::list_items`] must
//! be given the class that they name. The engine's guards uphold both; nothing outside the engine
//! should depend on this crate. One VM exists per process, and only its thread may call in here.

mod array;
mod code;
mod collector;
mod compact_code;
mod exception;
mod field;
mod frame;
mod function;
mod heap;
mod instance;
mod layout;
mod memory;
mod native;
mod number;
mod pool;
mod release;
mod sequence;
mod survivors;
mod table;
mod text;
mod value;
mod wide;

pub use array::ArrayItem;
pub use code::{attach, attachment};
pub use collector::{
    collect, collect_if_due, describe_payload, forget_last_value, is_clearing, is_collectable,
    release_unused, track, tracked_records, verify_collections,
};
pub use compact_code::{compact_instructions, expand_code};
pub use exception::ExceptionLayout;
pub use field::{Field, Space, Storage};
pub use frame::{HandledExceptions, HostFrames, new_host_frame};
pub use heap::{Global, Heap, heap, start, vm};
pub use instance::{FieldWatcher, Instance, Shape};
pub use layout::{Layout, LayoutError};
pub use native::{Native, descendants, getset_name, repoint_slot_wrappers, wrap_native};
pub use pool::Pool;
pub use release::{DEAD_COUNT, FRESH_COUNT, destroy_deferring, run_deferred};
pub use sequence::INLINE_TUPLE_LIMIT;
pub use survivors::{host_objects_to_finalize, records_to_finalize, sort_by_reach};
pub use table::{Found, KeyRules, SetOperation, Summary, Table};
pub use text::extend_text;
pub use value::{Name, Owned, Value};
pub use wide::Wide;
