//! What a report says first: the cost of checks on each runtime, set against the noise.

use super::tables::{Group, Section, section};
use crate::emit::Checks;
use crate::results::{Runtime, Variant};
use crate::table::{Cell, Table};
use crate::timing::{is_below_noise, noise};

/// The mean overheads of a group on one runtime.
struct Finding {
    all: f64,
    optimised: f64,
    /// The ratios of baselines to themselves.
    controls: Vec<f64>,
}

impl Finding {
    fn of(group: &Group, runtime: Runtime) -> Option<Self> {
        let mean = |checks| {
            let summary = group.summaries.get(&Variant::with_checks(runtime, checks));
            summary.map(|summary| summary.mean.value)
        };
        let controls = (group.members.iter()).filter_map(|member| member.controls.get(&runtime));
        Some(Self {
            all: mean(Checks::All)?,
            optimised: mean(Checks::Optimized)?,
            controls: controls.flatten().copied().collect(),
        })
    }

    fn verdict(&self, ratio: f64) -> &'static str {
        if self.controls.is_empty() {
            "noise unknown"
        } else if is_below_noise(ratio, noise(&self.controls)) {
            "below the noise"
        } else {
            "above the noise"
        }
    }

    fn change(&self, ratio: f64) -> String {
        format!("{:+.1}% ({})", 100.0 * (ratio - 1.0), self.verdict(ratio))
    }

    fn sentence(&self, subject: &str, runtime: Runtime) -> String {
        let control = match self.controls.len() {
            0 => "Too few baselines were timed to measure the noise.".to_owned(),
            count => format!(
                "The untyped program differs from itself by {:.1}%, over {count} comparisons.",
                100.0 * noise(&self.controls)
            ),
        };
        format!(
            "{subject} on {}: against the untyped program, the mean time is {} with all checks and \
             {} with optimised checks. Optimising changes it by {}. {control}",
            runtime.title(),
            self.change(self.all),
            self.change(self.optimised),
            self.change(self.optimised / self.all),
        )
    }
}

/// A sentence for each runtime, about the group with the most benchmarks.
pub fn headlines(groups: &[Group], runtimes: &[Runtime]) -> Vec<String> {
    let Some(widest) = groups.iter().rev().max_by_key(|group| group.members.len()) else {
        return Vec::new();
    };
    let headline = |&runtime| Some(Finding::of(widest, runtime)?.sentence(widest.name, runtime));
    runtimes.iter().filter_map(headline).collect()
}

pub fn against_noise(groups: &[Group], runtimes: &[Runtime]) -> Section {
    let mut table = Table::new(&[
        "Benchmark",
        "Runtime",
        "Noise %",
        "Comparisons",
        "All checks over untyped",
        "All checks: verdict",
        "Optimised over untyped",
        "Optimised: verdict",
        "Optimised over all checks",
        "Optimising: verdict",
    ]);
    for group in groups {
        for &runtime in runtimes {
            let Some(finding) = Finding::of(group, runtime) else {
                continue;
            };
            let mut row = vec![
                Cell::text(group.name),
                Cell::text(runtime.title()),
                Cell::Number(100.0 * noise(&finding.controls), 1),
                Cell::Number(finding.controls.len() as f64, 0),
            ];
            let Finding { all, optimised, .. } = finding;
            for ratio in [all, optimised, optimised / all] {
                row.extend([Cell::Number(ratio, 3), Cell::text(finding.verdict(ratio))]);
            }
            table.rows.push(row);
        }
    }
    section(
        "noise",
        "Differences and noise",
        "The untyped program is also timed against itself, and 95% of those comparisons differ by \
         no more than the noise. A difference below it may be chance.",
        table,
    )
}
