//! How a VM is set up.

use std::path::PathBuf;

use crate::CheckMode;

/// The settings of a VM. The defaults are those of the command.
#[derive(Clone, Debug)]
pub struct Config {
    /// Which transient checks run.
    pub checks: CheckMode,
    /// Whether code with static type errors is refused. If not, it runs with its checks.
    pub refuse_static_errors: bool,
    /// Folders to import from, as in `PYTHONPATH`.
    pub search_paths: Vec<PathBuf>,
    /// A virtual environment whose packages can be imported.
    pub virtual_environment: Option<PathBuf>,
    /// Installed packages whose annotations are enforced too.
    pub check_packages: Vec<String>,
    /// Whether hot code is compiled.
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

    /// The options of the command that make another process check and run code in the same way.
    pub(crate) fn to_options(&self) -> Vec<String> {
        let packages = self.check_packages.iter();
        let mut options: Vec<_> = packages
            .map(|name| format!("--check-package={name}"))
            .collect();
        for (is_set, option) in [
            (self.checks == CheckMode::All, "--checks=all"),
            (self.checks == CheckMode::Off, "--checks=off"),
            (!self.refuse_static_errors, "--static-errors=warn"),
            (!self.jit, "--jit=off"),
            (!self.infer_guards, "--guards=all"),
            (self.verify, "--verify"),
        ] {
            if is_set {
                options.push(option.to_owned());
            }
        }
        if self.jit_threshold != Self::DEFAULT_JIT_THRESHOLD {
            options.push(format!("--jit-threshold={}", self.jit_threshold));
        }
        if let Some(period) = self.fail_guards_every {
            options.push(format!("--fail-guards={period}"));
        }
        options
    }
}

impl Default for Config {
    fn default() -> Self {
        Self {
            checks: CheckMode::Optimized,
            refuse_static_errors: true,
            search_paths: Vec::new(),
            virtual_environment: None,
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
