//! Telling whether an assumption of compiled code still holds.

use super::globals;
use crate::observer::assumption::Assumption;
use crate::runtime::engine;
use crate::runtime::plan::Plan;

impl Assumption {
    /// Looks again. A name that turns out to have changed is not taken as constant next time.
    pub fn holds(&self) -> bool {
        match *self {
            Self::GlobalIs {
                globals,
                builtins,
                name,
                value,
            } => match globals::find_value(globals, builtins, name) {
                Some((owner, found)) if found == value => !globals::is_variable(owner, name),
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
                let now = super::plan(class, name, access);
                if now != plan
                    && matches!(plan, Plan::Value { .. } | Plan::Field { .. })
                    && plan.constant() != now.constant()
                {
                    super::declare_volatile(class, name);
                }
                now == plan
            }
            Self::Promise(promise) => promise.holds(),
            Self::Admits { site, class } => engine().checks.admits(site, class),
        }
    }
}
