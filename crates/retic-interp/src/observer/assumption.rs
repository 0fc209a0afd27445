//! What compiled code takes for granted.

use retic_flow::Promise;
use retic_object::{Address, Dict, Handle, Name, Value};
use smallvec::SmallVec;

use crate::runtime::engine;
use crate::runtime::plan::{Access, Plan};

#[derive(Clone, Copy, PartialEq)]
pub enum Assumption {
    /// A global or builtin is a constant with this value.
    GlobalIs {
        globals: Value,
        builtins: Value,
        name: Name,
        value: Value,
    },
    /// A global or builtin is a variable whose value is at this address.
    GlobalAt {
        globals: Value,
        builtins: Value,
        name: Name,
        slot: Address,
    },
    Lookup {
        class: Value,
        name: Name,
        access: Access,
        plan: Plan,
    },
    /// Every instance of the class passes a check.
    Admits { site: u32, class: Value },
    /// The flow graph has not grown in some place.
    Promise(Promise),
}

impl Assumption {
    /// The objects that must be kept alive for as long as this is relied on.
    pub fn objects(&self) -> SmallVec<[Value; 3]> {
        match *self {
            Self::GlobalIs {
                globals,
                builtins,
                value,
                ..
            } => [globals, builtins, value].into(),
            Self::GlobalAt {
                globals, builtins, ..
            } => [globals, builtins, Value::NULL].into(),
            Self::Promise(_) => SmallVec::new(),
            Self::Lookup { class, .. } | Self::Admits { class, .. } => {
                [class, Value::NULL, Value::NULL].into()
            }
        }
    }

    /// The version numbers, of which one changes whenever this may have stopped holding. Each is the
    /// address of a 32-bit word.
    pub fn versions(&self) -> SmallVec<[*const u32; 2]> {
        match *self {
            Self::GlobalIs {
                globals, builtins, ..
            }
            | Self::GlobalAt {
                globals, builtins, ..
            } => {
                let is_dict = |dict: &Value| {
                    !dict.is_null() && dict.class() == retic_object::heap().classes.dict
                };
                [globals, builtins]
                    .into_iter()
                    .filter(is_dict)
                    .map(|dict| Dict::expect(&dict).table().version_address().cast())
                    .collect()
            }
            Self::Promise(_) => [engine().flows.version.as_ptr().cast_const()][..].into(),
            Self::Lookup { class, .. } | Self::Admits { class, .. } => {
                class.as_class().assign_version_tag();
                [class.as_class().tp_version_tag.as_ptr().cast_const()][..].into()
            }
        }
    }
}
