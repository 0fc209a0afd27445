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
            Self::Lookup { class, .. } => [class, Value::NULL, Value::NULL].into(),
        }
    }

    /// A number that changes whenever this may have stopped holding.
    #[inline]
    pub fn version(&self) -> u64 {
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
                    .fold(0, |sum, dict| {
                        sum.wrapping_add(Table::of_dict(dict).version())
                    })
            }
            Self::Lookup { class, .. } => class.as_class().assign_version_tag().into(),
        }
    }

    /// Whether another assumption has the same [`Self::version`] at all times.
    pub fn shares_version(&self, other: &Self) -> bool {
        self.objects()[..2] == other.objects()[..2]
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
        }
    }
}
