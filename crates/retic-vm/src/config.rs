//! How a VM is set up.

use crate::{CheckMode, World};

#[derive(Clone, Debug)]
pub struct Config {
    pub checks: CheckMode,
    pub world: World,
    /// Installed packages whose annotations are enforced too.
    pub check_packages: Vec<String>,
    pub jit: bool,
    /// How often a loop or function runs before it is compiled.
    pub jit_threshold: u32,
    /// Whether inference removes guards from traces.
    pub infer_guards: bool,
    /// Whether removed checks and guards run as assertions.
    pub verify: bool,
    /// Whether to count the checks and guards that run.
    pub count: bool,
    /// Whether to print each trace on stderr, before and after optimisation.
    pub dump_traces: bool,
    /// Whether to print what Cranelift is given on stderr.
    pub dump_clif: bool,
    /// For testing the JIT's exits: every so many guards, one fails although it holds.
    pub fail_guards_every: Option<u64>,
    /// Whether diagnostics are coloured.
    pub colour: bool,
}

impl Config {
    pub const DEFAULT_JIT_THRESHOLD: u32 = 800;
}

impl Default for Config {
    fn default() -> Self {
        Self {
            checks: CheckMode::Optimized,
            world: World::Closed,
            check_packages: Vec::new(),
            jit: true,
            jit_threshold: Self::DEFAULT_JIT_THRESHOLD,
            infer_guards: true,
            verify: false,
            count: false,
            dump_traces: false,
            dump_clif: false,
            fail_guards_every: None,
            colour: false,
        }
    }
}
