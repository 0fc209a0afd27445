//! The ways in which a configuration is run.

use std::fmt;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::emit::{Checks, World};

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, ValueEnum, Serialize, Deserialize,
)]
#[serde(rename_all = "lowercase")]
pub enum Runtime {
    /// retic-vm
    Jit,
    /// retic-vm with --jit=off
    Interpreter,
    /// CPython, through `emit`
    Cpython,
    /// PyPy, through `emit`
    Pypy,
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, ValueEnum, Serialize, Deserialize,
)]
#[serde(rename_all = "lowercase")]
pub enum Guards {
    All,
    Inferred,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variant {
    pub runtime: Runtime,
    pub checks: Checks,
    /// Only compiled code has guards.
    pub guards: Option<Guards>,
}

/// A value as the command line spells it.
pub fn name_of(value: impl ValueEnum) -> String {
    let value = value.to_possible_value();
    value.map_or_else(String::new, |value| value.get_name().to_owned())
}

impl Runtime {
    pub fn is_retic_vm(self) -> bool {
        matches!(self, Self::Jit | Self::Interpreter)
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Jit => "retic-vm",
            Self::Interpreter => "retic-vm interpreter",
            Self::Cpython => "CPython",
            Self::Pypy => "PyPy",
        }
    }
}

impl Variant {
    /// With the runtime's default guards.
    pub fn with_checks(runtime: Runtime, checks: Checks) -> Self {
        Self {
            runtime,
            checks,
            guards: (runtime == Runtime::Jit).then_some(Guards::Inferred),
        }
    }

    /// The variants that each configuration runs in.
    pub fn checked(runtime: Runtime) -> Vec<Self> {
        let mut variants = Vec::new();
        for checks in [Checks::All, Checks::Optimized] {
            let usual = Self::with_checks(runtime, checks);
            let guards = Some(Guards::All);
            variants.extend(usual.guards.map(|_| Self { guards, ..usual }));
            variants.push(usual);
        }
        variants
    }

    /// None for another runtime, whose checks are in the emitted code.
    pub fn retic_vm_options(self, world: World) -> Vec<String> {
        if !self.runtime.is_retic_vm() {
            return Vec::new();
        }
        let guards = |guards| format!("--guards={}", name_of(guards));
        vec![
            format!("--checks={}", name_of(self.checks)),
            format!("--world={}", name_of(world)),
            // Every runtime is to run the same checks: those that the paper's rules keep.
            "--proofs=static".to_owned(),
            self.guards.map_or("--jit=off".to_owned(), guards),
        ]
    }
}

impl fmt::Display for Variant {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (runtime, checks) = (self.runtime.title(), name_of(self.checks));
        write!(formatter, "{runtime}, checks {checks}")?;
        match self.guards {
            Some(guards) => write!(formatter, ", guards {}", name_of(guards)),
            None => Ok(()),
        }
    }
}
