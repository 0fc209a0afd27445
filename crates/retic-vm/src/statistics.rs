//! What the checks and the JIT have done.

use std::collections::BTreeMap;
use std::fmt;

use retic_interp::engine;
use serde_json::json;

use crate::{CheckMode, FlowStatistics, host, loader};

/// The counts of what ran are zero unless [`crate::Config::count`] is set.
pub struct Statistics {
    pub checks_inserted: usize,
    /// By the paper's rules, before the run.
    pub checks_removed: usize,
    /// With the tests at entries and at writes.
    pub checks_executed: u64,
    pub flows: FlowStatistics,
    pub jit: retic_jit::Statistics,
    /// The cause of each revocation of the proofs.
    pub revocations: Vec<String>,
    /// The code that ran on the host's interpreter, and why.
    pub left_to_host: BTreeMap<String, String>,
}

impl Statistics {
    pub(crate) fn gather() -> Self {
        let programs = loader::programs();
        let removed = loader::analysed()
            .filter(|_| host::config().checks == CheckMode::Optimized)
            .map_or(0, |analysed| {
                analysed
                    .sites()
                    .filter(|&site| analysed.is_proven(site))
                    .count()
            });
        Self {
            checks_inserted: programs
                .iter()
                .map(|installed| installed.program.sites.len())
                .sum(),
            checks_removed: removed,
            checks_executed: engine().checks.executed.get(),
            flows: FlowStatistics::gather(),
            jit: retic_jit::statistics(),
            revocations: engine().checks.revocations.borrow().clone(),
            left_to_host: engine().left_to_host.borrow().clone(),
        }
    }

    /// What `--stats-json` writes.
    pub fn to_json(&self) -> serde_json::Value {
        let jit = &self.jit;
        json!({
            "checks": {"inserted": self.checks_inserted, "removed": self.checks_removed, "executed": self.checks_executed},
            "run_time_inference": {
                "removed": self.flows.checks_removed,
                "executed_at_entries": self.flows.executed_at_entries,
                "executed_at_writes": self.flows.executed_at_writes,
                "withdrawal": self.flows.withdrawal,
            },
            "guards": {
                "emitted": jit.guards_emitted,
                "removed_by_inference": jit.guards_removed_by_inference,
                "executed": jit.guards_executed,
                "type_executed": jit.type_guards_executed,
            },
            "traces": {
                "compiled": jit.traces_compiled,
                "aborted": jit.aborts.values().sum::<u64>(),
                "exits": jit.exits,
                "abort_reasons": jit.aborts,
                "compilations": jit.compilations,
                "discarded": jit.regions_discarded,
                "compile_seconds": jit.compile_time.as_secs_f64(),
            },
            "revocations": self.revocations,
            "left_to_host": self.left_to_host,
        })
    }
}

impl fmt::Display for Statistics {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let jit = &self.jit;
        writeln!(
            out,
            "checks: {} inserted, {} removed, {} executed",
            self.checks_inserted, self.checks_removed, self.checks_executed
        )?;
        writeln!(
            out,
            "inference at run time: {} more removed; of those executed, {} were at entries and {} at writes",
            self.flows.checks_removed,
            self.flows.executed_at_entries,
            self.flows.executed_at_writes
        )?;
        if let Some(cause) = &self.flows.withdrawal {
            writeln!(out, "inference at run time withdrawn: {cause}")?;
        }
        writeln!(
            out,
            "guards: {} emitted, {} removed by inference, {} executed ({} on types)",
            jit.guards_emitted,
            jit.guards_removed_by_inference,
            jit.guards_executed,
            jit.type_guards_executed
        )?;
        writeln!(
            out,
            "traces: {} compiled, {} aborted, {} exits",
            jit.traces_compiled,
            jit.aborts.values().sum::<u64>(),
            jit.exits
        )?;
        writeln!(
            out,
            "compiler: {} runs, {} regions discarded, {:.1} ms",
            jit.compilations,
            jit.regions_discarded,
            jit.compile_time.as_secs_f64() * 1e3
        )?;
        jit.aborts
            .iter()
            .try_for_each(|(reason, count)| writeln!(out, "aborted {count}: {reason}"))?;
        self.revocations
            .iter()
            .try_for_each(|cause| writeln!(out, "proofs revoked: {cause}"))?;
        self.left_to_host.iter().try_for_each(|(code, reason)| {
            writeln!(out, "on the host's interpreter: {code}: {reason}")
        })
    }
}
