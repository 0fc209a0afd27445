//! What compiled code takes for granted, and how to tell that it still holds.

use retic_object::{Name, Table, Value};
use smallvec::SmallVec;

use crate::globals;
use crate::lookup::{self, Access, Plan};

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
        slot: Value,
    },
    Lookup {
        class: Value,
        name: Name,
        access: Access,
        plan: Plan,
    },
    /// Every instance of the class passes a check.
    Admits { site: u32, class: Value },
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
                    .map(|dict| Table::of_dict(dict).version_address().cast())
                    .collect()
            }
            Self::Lookup { class, .. } | Self::Admits { class, .. } => {
                class.as_class().assign_version_tag();
                [class.as_class().tp_version_tag.as_ptr().cast_const()][..].into()
            }
        }
    }

    /// Looks again. A name that turns out to have changed is not taken as constant next time.
    pub fn holds(&self) -> bool {
        match *self {
            Self::GlobalIs {
                globals,
                builtins,
                name,
                value,
            } => match globals::find(globals, builtins, name) {
                Some((owner, slot)) if slot.get(Table::VALUE) == value => {
                    !globals::is_variable(owner, name)
                }
                Some((owner, _)) => {
                    globals::declare_variable(owner, name);
                    false
                }
                None => false,
            },
            Self::GlobalAt {
                globals,
                builtins,
                name,
                slot,
            } => globals::find(globals, builtins, name).is_some_and(|(_, found)| found == slot),
            Self::Lookup {
                class,
                name,
                access,
                plan,
            } => {
                let now = lookup::plan(class, name, access);
                if now != plan
                    && matches!(plan, Plan::Value { .. } | Plan::Field { .. })
                    && plan.constant() != now.constant()
                {
                    lookup::declare_volatile(class, name);
                }
                now == plan
            }
            Self::Admits { site, class } => crate::engine().checks.admits(site, class),
        }
    }
}
