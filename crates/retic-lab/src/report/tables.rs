//! The tables of a report.

use std::collections::BTreeMap;

use super::benchmark::{Benchmark, Point};
use super::estimate::{Estimate, Summary};
use crate::emit::Checks;
use crate::results::{Counts, Runtime, Sampling, Variant, name_of};
use crate::statistics::{geometric_mean, mean};
use crate::table::{Cell, Table};

const MOST_FAILURES_LISTED: usize = 200;

pub struct Section {
    /// Of its files, and its anchor in the page.
    pub stem: String,
    pub title: String,
    pub explanation: &'static str,
    pub table: Table,
}

pub fn section(stem: &str, title: &str, explanation: &'static str, table: Table) -> Section {
    Section {
        stem: stem.to_owned(),
        title: title.to_owned(),
        explanation,
        table,
    }
}

/// One benchmark, or all the sampled ones together.
pub struct Group<'a> {
    pub name: &'a str,
    pub members: Vec<&'a Benchmark>,
    pub summaries: BTreeMap<Variant, Summary>,
}

/// A group for each benchmark, with the pooled one, if any, after the sampled ones, which must come first.
pub fn groups(benchmarks: &[Benchmark]) -> Vec<Group<'_>> {
    let mut groups = Vec::new();
    for (index, benchmark) in benchmarks.iter().enumerate() {
        let checked = benchmark.series.iter();
        let checked = checked.filter(|(variant, _)| variant.checks != Checks::Off);
        let summarise = |(variant, series): (&Variant, _)| {
            (*variant, Summary::of(benchmark, series, index as u64))
        };
        groups.push(Group {
            name: &benchmark.name,
            members: vec![benchmark],
            summaries: checked.map(summarise).collect(),
        });
    }
    let members: Vec<_> = benchmarks.iter().filter(|each| each.is_sampled()).collect();
    if members.len() > 1 {
        let mut parts = BTreeMap::<Variant, Vec<_>>::new();
        for (variant, summary) in groups[..members.len()].iter().flat_map(|g| &g.summaries) {
            parts.entry(*variant).or_default().push(summary);
        }
        let pool = |(variant, parts): (_, Vec<_>)| (variant, Summary::pooled(&parts));
        let pooled = Group {
            name: "All sampled",
            summaries: parts.into_iter().map(pool).collect(),
            members,
        };
        groups.insert(pooled.members.len(), pooled);
    }
    groups
}

/// The tables of results that have any rows.
pub fn results(groups: &[Group], benchmarks: &[Benchmark], runtimes: &[Runtime]) -> Vec<Section> {
    let mut sections = vec![super::findings::against_noise(groups, runtimes)];
    sections.extend(runtimes.iter().map(|runtime| overheads(groups, *runtime)));
    sections.push(paper());
    sections.push(deliverability(groups, runtimes));
    sections.push(interaction(groups));
    sections.push(guarded(benchmarks, runtimes));
    sections.retain(|section| !section.table.rows.is_empty());
    sections
}

fn overheads(groups: &[Group], runtime: Runtime) -> Section {
    let mut table = Table::new(&[
        "Benchmark",
        "All checks: mean",
        "All checks: max",
        "All checks: typed",
        "Optimised: mean",
        "Optimised: max",
        "Optimised: typed",
    ]);
    for group in groups {
        let summaries = [Checks::All, Checks::Optimized]
            .map(|checks| group.summaries.get(&Variant::with_checks(runtime, checks)));
        let mut row = vec![Cell::text(group.name)];
        for summary in summaries {
            row.extend(match summary {
                Some(it) => [&it.mean, &it.maximum, &it.fully_typed].map(Estimate::cell),
                None => [const { Cell::Estimate(f64::NAN, None) }; 3],
            });
        }
        if summaries.iter().any(Option::is_some) {
            table.rows.push(row);
        }
    }
    section(
        &format!("overhead-{}", name_of(runtime)),
        &format!("Overhead on {}", runtime.title()),
        "Time over that of the untyped program on the same runtime: the mean and the maximum over \
         configurations, and the fully typed one, with 95% intervals.",
        table,
    )
}

fn paper() -> Section {
    let mut table = overheads(&[], Runtime::Cpython).table;
    table.headings[0] = "Runtime".to_owned();
    for (runtime, figures) in [
        ("CPython", [2.21, 5.95, 3.63, 1.06, 2.38, 0.99]),
        ("PyPy", [1.03, 2.61, 1.30, 1.00, 1.23, 1.02]),
    ] {
        let mut row = vec![Cell::text(runtime)];
        row.extend(figures.map(|figure| Cell::Number(figure, 2)));
        table.rows.push(row);
    }
    section(
        "published",
        "Published overheads, for comparison",
        "Not measured here. Vitousek, Siek and Chaudhuri report these for Reticulated Python, over \
         their own versions of ten benchmarks (arXiv:1902.07808).",
        table,
    )
}

fn deliverability(groups: &[Group], runtimes: &[Runtime]) -> Section {
    let mut table = Table::new(&[
        "Benchmark",
        "Runtime",
        "Checks",
        "Configurations",
        "1.25-deliverable %",
        "3-deliverable %",
        "3/10-usable %",
        "Worse %",
    ]);
    for group in groups {
        for &runtime in runtimes {
            for checks in [Checks::All, Checks::Optimized] {
                let variant = Variant::with_checks(runtime, checks);
                let Some(Summary { overheads, .. }) = group.summaries.get(&variant) else {
                    continue;
                };
                let total = overheads.len() as f64;
                let share = |(above, up_to)| {
                    let within = overheads.iter().filter(|&&x| above < x && x <= up_to);
                    Cell::Number(100.0 * within.count() as f64 / total, 1)
                };
                let mut row = [group.name, runtime.title(), &name_of(checks)]
                    .map(Cell::text)
                    .to_vec();
                row.push(Cell::Number(total, 0));
                row.extend([(0.0, 1.25), (0.0, 3.0), (3.0, 10.0), (10.0, f64::MAX)].map(share));
                table.rows.push(row);
            }
        }
    }
    section(
        "deliverability",
        "Deliverable and usable configurations",
        "A configuration is N-deliverable if its overhead is at most N, and 3/10-usable if that is \
         above 3 and at most 10.",
        table,
    )
}

fn interaction(groups: &[Group]) -> Section {
    let mut table = Table::new(&[
        "Benchmark",
        "JIT",
        "Checks",
        "Guards",
        "Untyped s",
        "Mean overhead",
        "Typed overhead",
        "Checks run",
        "Guards run",
        "Type guards run",
        "Traces",
        "Exits",
    ]);
    let counters: [fn(&Counts) -> Option<u64>; 5] = [
        |counts| counts.checks_executed,
        |counts| counts.guards_executed,
        |counts| counts.type_guards_executed,
        |counts| counts.traces_compiled,
        |counts| counts.trace_exits,
    ];
    for group in groups {
        let ours = group.summaries.iter();
        for (variant, summary) in ours.filter(|(variant, _)| variant.runtime.is_retic_vm()) {
            let series = group.members.iter().filter_map(|it| it.series.get(variant));
            let baselines: Vec<_> = series.clone().map(|it| it.baseline_seconds()).collect();
            let points: Vec<&Point> = series.flat_map(|series| &series.points).collect();
            let mut row = vec![
                Cell::text(group.name),
                Cell::text(if variant.runtime == Runtime::Jit {
                    "on"
                } else {
                    "off"
                }),
                Cell::text(name_of(variant.checks)),
                Cell::text(variant.guards.map(name_of).unwrap_or_default()),
                Cell::Number(geometric_mean(&baselines), 3),
                summary.mean.cell(),
                summary.fully_typed.cell(),
            ];
            row.extend(counters.map(|counter| {
                let counts = points.iter().filter_map(|point| counter(&point.counts));
                Cell::Number(mean(&counts.map(|n| n as f64).collect::<Vec<_>>()), 0)
            }));
            table.rows.push(row);
        }
    }
    section(
        "interaction",
        "JIT × check elimination × guard elimination",
        "Overheads are against the untyped program with the JIT in the same state. Counts are exact \
         for each configuration, and averaged over configurations.",
        table,
    )
}

fn guarded(benchmarks: &[Benchmark], runtimes: &[Runtime]) -> Section {
    let mut table = Table::new(&["Benchmark", "Runtime", "Enforcement", "Typed", "Overhead"]);
    for benchmark in benchmarks {
        for &runtime in runtimes {
            let Some((series, point)) = benchmark.guarded(runtime) else {
                continue;
            };
            let mut add = |enforcement: &str, typed: &str, estimate: Estimate| {
                let labels = [&benchmark.name, runtime.title(), enforcement, typed];
                let mut row = labels.map(Cell::text).to_vec();
                row.push(estimate.cell());
                table.rows.push(row);
            };
            add(
                "guarded",
                "as written",
                Estimate::of_point(series, Some(point)),
            );
            for configuration in &benchmark.manifest().configurations {
                let is_top = configuration == benchmark.fully_typed();
                let typed = match &configuration.typed_modules {
                    Some(modules) if !modules.is_empty() && !is_top => modules.join(", "),
                    _ if is_top => "everything".to_owned(),
                    _ => continue,
                };
                for (checks, enforcement) in [
                    (Checks::All, "transient"),
                    (Checks::Optimized, "transient, optimised"),
                ] {
                    let variant = Variant::with_checks(runtime, checks);
                    if let Some(series) = benchmark.series.get(&variant) {
                        let point = series.point(&configuration.name);
                        add(enforcement, &typed, Estimate::of_point(series, point));
                    }
                }
            }
        }
    }
    section(
        "guarded",
        "Guarded beside transient",
        "The guarded version enforces the types of one configuration with casts and proxies. For \
         sieve on CPython the paper reports 11.73 for guarded and 1.43 for transient.",
        table,
    )
}

/// What the results rest on, and the runs that are left out of them.
pub fn provenance(benchmarks: &[Benchmark]) -> Vec<Section> {
    let mut sampled = Table::new(&[
        "Benchmark",
        "Sampling",
        "Arguments",
        "World",
        "Clock",
        "Type weight",
        "Configurations",
        "Shards",
        "Repeats",
        "Runs",
        "Failed",
        "Statistic",
        "Timing",
    ]);
    let mut failures = Table::new(&["Benchmark", "Configuration", "Run", "Status", "Detail"]);
    for benchmark in benchmarks {
        let manifest = benchmark.manifest();
        let out_of = |found: usize, all: usize| Cell::text(format!("{found} of {all}"));
        sampled.rows.push(vec![
            Cell::text(&benchmark.name),
            Cell::text(match manifest.settings.sampling {
                Sampling::ByModule => "every set of modules".to_owned(),
                Sampling::Random {
                    levels,
                    samples,
                    seed,
                } => {
                    format!("levels {levels}, samples {samples}, seed {seed}")
                }
            }),
            Cell::text(manifest.settings.arguments.join(" ")),
            Cell::text(name_of(manifest.settings.world)),
            Cell::text(name_of(benchmark.timing.clock)),
            Cell::Number(benchmark.fully_typed().weight as f64, 0),
            out_of(
                benchmark.complete_configurations(),
                manifest.configurations.len(),
            ),
            out_of(benchmark.manifests.len(), manifest.shard.count),
            Cell::Number(manifest.settings.repeats.into(), 0),
            Cell::Number(benchmark.runs as f64, 0),
            Cell::Number(benchmark.failures.len() as f64, 0),
            Cell::text(name_of(benchmark.timing.statistic)),
            Cell::text(name_of(manifest.settings.timing)),
        ]);
        for row in benchmark.failures.iter().take(MOST_FAILURES_LISTED) {
            let (run, outcome) = (&row.run, &row.outcome);
            let status = format!("{:?}", outcome.status).to_lowercase();
            let variant = run.variant().to_string();
            let texts = [
                &benchmark.name,
                &run.configuration,
                &variant,
                &status,
                &outcome.detail,
            ];
            failures.rows.push(texts.map(Cell::text).into());
        }
    }
    let mut platforms = Table::new(&["Runtime", "Version", "Hardware"]);
    let mut seen = std::collections::BTreeSet::new();
    for manifest in benchmarks.iter().flat_map(|each| &each.manifests) {
        let versions = manifest.runtime_versions.iter();
        seen.extend(versions.map(|(runtime, it)| (runtime, it, manifest.hardware.to_string())));
    }
    for (runtime, version, hardware) in seen {
        platforms
            .rows
            .push([runtime.title(), version, &hardware].map(Cell::text).into());
    }
    let mut sections = vec![
        section(
            "sampling",
            "What was measured",
            "A configuration counts as measured once it has a time in every mode.",
            sampled,
        ),
        section(
            "platforms",
            "Runtimes and hardware",
            "Times are of the whole process, start-up and warm-up included.",
            platforms,
        ),
        section(
            "failures",
            "Failed runs",
            "These are left out of every figure. A long list is cut short: see results.csv.",
            failures,
        ),
    ];
    sections.retain(|section| !section.table.rows.is_empty());
    sections
}
