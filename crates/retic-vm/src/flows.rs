//! What inference at run time has done with the checks that were left to it.

use std::collections::BTreeMap;

use retic_flow::{Gate, Role};
use retic_interp::engine;
use serde_json::json;

use crate::loader::{self, Installed};
use crate::{CheckMode, host};

/// What has become of one check.
#[derive(Clone, Copy, Default)]
struct Outcome {
    has_been_reached: bool,
    is_kept: bool,
    executed: u64,
    /// The tests that callers have made in its place.
    executed_at_entries: u64,
}

/// The counts of what ran are zero unless [`crate::Config::count`] is set.
#[derive(Default)]
pub struct FlowStatistics {
    /// The checks that have been reached, and that run no longer.
    pub checks_removed: usize,
    /// The tests of arguments among the executed checks.
    pub executed_at_entries: u64,
    /// The tests at writes to fields among them.
    pub executed_at_writes: u64,
    /// Why all that it had proved was withdrawn, if it was.
    pub withdrawal: Option<String>,
    /// By site.
    outcomes: BTreeMap<u32, Outcome>,
}

impl FlowStatistics {
    pub(crate) fn gather() -> Self {
        let flows = &engine().flows;
        let mut statistics = Self {
            withdrawal: flows.withdrawal().map(str::to_owned),
            ..Self::default()
        };
        flows.inspect(|graph| graph.gates.iter().for_each(|gate| statistics.add(gate)));
        let outcomes = statistics.outcomes.values();
        statistics.checks_removed = outcomes
            .filter(|it| it.has_been_reached && !it.is_kept)
            .count();
        statistics
    }

    fn add(&mut self, gate: &Gate) {
        let executed = gate.executed.get();
        let Some(site) = gate.site else {
            self.executed_at_writes += executed;
            return;
        };
        let outcome = self.outcomes.entry(site).or_default();
        if let Role::Entry(_) = gate.role {
            self.executed_at_entries += executed;
            outcome.executed_at_entries += executed;
        } else {
            outcome.has_been_reached = true;
            outcome.is_kept |= gate.is_open() || self.withdrawal.is_some();
            outcome.executed += executed;
        }
    }

    /// What has become of a check, and by which means.
    fn verdict(&self, installed: &Installed, index: u32) -> &'static str {
        let is_removed =
            host::config().checks == CheckMode::Optimized && installed.is_proven(index);
        match self.outcomes.get(&index).filter(|it| it.has_been_reached) {
            _ if is_removed && !engine().checks.is_revoked() => "removed before the run",
            Some(outcome) if outcome.is_kept => "kept",
            Some(outcome) if outcome.executed_at_entries > 0 => "moved to some callers",
            Some(_) => "removed at run time",
            None => "not followed",
        }
    }

    /// Every check, in the order of the source, for `explain --run`.
    pub(crate) fn explain(&self) -> Vec<serde_json::Value> {
        let mut described = Vec::new();
        for installed in loader::programs() {
            let program = &installed.program;
            let mut sites: Vec<_> = installed.sites().zip(&program.sites).collect();
            sites.sort_by_key(|(_, site)| (site.location.module, site.location.range.start()));
            described.extend(sites.into_iter().map(|(index, site)| {
                let outcome = self.outcomes.get(&index).copied().unwrap_or_default();
                json!({
                    "place": program.describe(site.location),
                    "subject": site.subject,
                    "verdict": self.verdict(installed, index),
                    "executed": outcome.executed,
                    "executed_at_entries": outcome.executed_at_entries,
                })
            }));
        }
        described
    }
}
