//! Descriptions of the words of an object, shared by the interpreter and by compiled code.

/// What a word holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Storage {
    /// A plain integer or address.
    Word,
    /// An owned value, or null.
    Value,
    /// An owned pointer, or null. The host reads these, so numbers are boxed.
    Object,
}

/// Words of different spaces never overlap, so a store to one leaves the others alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Space {
    /// Never changes once its object is built.
    Fixed,
    /// Changed by the host only.
    Host,
    Instance,
    Cell,
    Iterator,
    Frame,
    /// The length and storage of a list.
    List,
    /// The items of a list.
    Item,
    /// Dicts and sets, and so the globals of modules.
    Table,
}

/// One word of an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    pub offset: i32,
    pub storage: Storage,
    pub space: Space,
}

impl Field {
    /// The address of the object's virtual table, which for a record is its pool.
    pub const POOL: Self = Self::word(crate::layout::header::VTABLE, Space::Fixed);
    /// The reference count word.
    pub const COUNT: Self = Self::word(crate::layout::header::COUNT, Space::Host);
    /// The object's class.
    pub const CLASS: Self = Self::object(crate::layout::header::CLASS, Space::Host);
    /// The byte that holds the collector's flags, and the next seven.
    pub const FLAGS: Self = Self::word(crate::layout::header::FLAGS, Space::Host);
    /// The value of [`Self::FLAGS`] for a record whose finalizer need not run.
    pub const FINALIZED_FLAGS: i64 =
        (crate::layout::header::UNTRACKED | crate::layout::header::FINALIZED) as i64;
    pub const UNFINALIZED_FLAGS: i64 = crate::layout::header::UNTRACKED as i64;
    /// Where a payload starts.
    pub const PAYLOAD: i32 = crate::layout::header::SIZE;

    pub const fn word(offset: i32, space: Space) -> Self {
        Self {
            offset,
            storage: Storage::Word,
            space,
        }
    }

    pub const fn value(offset: i32, space: Space) -> Self {
        Self {
            offset,
            storage: Storage::Value,
            space,
        }
    }

    pub const fn object(offset: i32, space: Space) -> Self {
        Self {
            offset,
            storage: Storage::Object,
            space,
        }
    }

    /// The field `index` words further on.
    pub const fn nth(self, index: usize) -> Self {
        Self {
            offset: self.offset + 8 * index as i32,
            ..self
        }
    }
}
