//! The results of one lattice, gathered from its shards.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;

use anyhow::{Result, bail};

use crate::results::{
    self, BASELINE, Counts, GUARDED, Manifest, Row, RunKind, Runtime, Sampling, Status, Variant,
};
use crate::statistics::{median, minimum};
use crate::timing::{Method, successive_ratios};

/// Which of the two recorded times to use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Clock {
    /// From start to exit
    #[default]
    Wall,
    /// User and system time, which a busy machine disturbs less
    Cpu,
}

/// Which of several runs stands for them all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Statistic {
    /// The middle one
    #[default]
    Median,
    /// The fastest, for a machine whose noise only ever adds time
    Fastest,
}

impl Statistic {
    pub fn of(self, seconds: &[f64]) -> f64 {
        match self {
            Self::Median => median(seconds),
            Self::Fastest => minimum(seconds),
        }
    }
}

/// How runs that were made alone become one time.
#[derive(Clone, Copy, Debug, Default, clap::Args)]
pub struct Timing {
    /// Which time to use, of runs that were made alone
    #[arg(long, default_value = "wall")]
    pub clock: Clock,
    /// Which of a configuration's runs to use, if they were made alone
    #[arg(long, default_value = "median")]
    pub statistic: Statistic,
}

/// One configuration in one variant.
#[derive(Clone, Debug, Default)]
pub struct Point {
    pub configuration: String,
    pub weight: usize,
    /// Which of its series' baselines was timed beside it.
    pub shard: usize,
    pub seconds: Vec<f64>,
    pub counts: Counts,
}

/// The configurations that were timed in one variant.
#[derive(Clone, Debug, Default)]
pub struct Series {
    pub points: Vec<Point>,
    /// The baseline's times, for each shard.
    pub baselines: Vec<Vec<f64>>,
    pub statistic: Statistic,
}

impl Series {
    pub fn overhead(&self, point: &Point) -> f64 {
        self.statistic.of(&point.seconds) / self.statistic.of(&self.baselines[point.shard])
    }

    pub fn baseline_seconds(&self) -> f64 {
        self.statistic.of(&self.baselines.concat())
    }

    pub fn point(&self, configuration: &str) -> Option<&Point> {
        let mut points = self.points.iter();
        points.find(|point| point.configuration == configuration)
    }
}

pub struct Benchmark {
    /// Distinct within a report.
    pub name: String,
    /// One for each shard.
    pub manifests: Vec<Manifest>,
    /// Those with checks off hold the guarded version.
    pub series: BTreeMap<Variant, Series>,
    /// Ratios of the baseline's time to its own, which show the noise.
    pub controls: BTreeMap<Runtime, Vec<f64>>,
    pub timing: Timing,
    pub runs: usize,
    pub failures: Vec<Row>,
}

impl Benchmark {
    pub fn manifest(&self) -> &Manifest {
        &self.manifests[0]
    }

    pub fn is_sampled(&self) -> bool {
        self.manifest().settings.sampling != Sampling::ByModule
    }

    pub fn fully_typed(&self) -> &results::ConfigurationEntry {
        let configurations = &self.manifest().configurations;
        &configurations[configurations.len() - 1]
    }

    /// The configurations that have a time in every variant.
    pub fn complete_configurations(&self) -> usize {
        let runtimes = self.manifest().settings.runtimes.iter();
        let variants: Vec<_> = runtimes.flat_map(|each| Variant::checked(*each)).collect();
        let mut timed = HashMap::<&str, usize>::new();
        for series in variants.iter().filter_map(|each| self.series.get(each)) {
            for point in &series.points {
                *timed.entry(&point.configuration).or_default() += 1;
            }
        }
        timed.values().filter(|&&n| n == variants.len()).count()
    }

    fn new(name: String, shards: Vec<(Manifest, Vec<Row>)>, timing: Timing) -> Self {
        let timing = match shards[0].0.settings.timing {
            // Runs that share a core have no wall time of their own, and the least ratio is biased.
            Method::SideBySide => Timing {
                clock: Clock::Cpu,
                statistic: Statistic::Median,
            },
            Method::Alone => timing,
        };
        let mut benchmark = Self {
            name,
            manifests: Vec::new(),
            series: BTreeMap::new(),
            controls: BTreeMap::new(),
            timing,
            runs: 0,
            failures: Vec::new(),
        };
        for (manifest, rows) in shards {
            benchmark.runs += rows.len();
            for &runtime in &manifest.settings.runtimes {
                benchmark.add_shard(runtime, manifest.settings.timing, &rows);
            }
            benchmark.manifests.push(manifest);
        }
        benchmark
    }

    fn add_shard(&mut self, runtime: Runtime, method: Method, rows: &[Row]) {
        let rows = rows.iter().filter(|row| row.run.runtime == runtime);
        let reference = rows.clone().find(|row| row.is_good_baseline());
        let partners = rows.clone().filter(|row| row.outcome.status == Status::Ok);
        let partners = partners.filter_map(|row| row.beside.baseline_cpu_seconds);
        let usual = median(&partners.collect::<Vec<_>>());
        let mut baseline = Vec::new();
        let mut points = BTreeMap::<Variant, BTreeMap<&str, Point>>::new();
        for row in rows {
            let mut row_as_judged = row.clone();
            // A row may have been recorded before any baseline had succeeded.
            let differs = reference.is_some_and(|good| good.outcome.output != row.outcome.output);
            if row.outcome.status == Status::Ok && differs {
                row_as_judged.outcome.status = Status::Mismatch;
            }
            if row_as_judged.outcome.status != Status::Ok {
                self.failures.push(row_as_judged);
                continue;
            }
            let seconds = match (method, self.timing.clock) {
                // What the run would have taken, had its partner taken the usual time.
                (Method::SideBySide, _) => (row.outcome.cpu_seconds)
                    .zip(row.beside.baseline_cpu_seconds)
                    .map(|(own, partner)| own / partner * usual),
                (Method::Alone, Clock::Wall) => row.outcome.seconds,
                (Method::Alone, Clock::Cpu) => row.outcome.cpu_seconds,
            };
            let seconds = seconds.filter(|seconds| *seconds > 0.0);
            let seconds = seconds.filter(|each| each.is_finite() && row.run.kind == RunKind::Time);
            if row.run.configuration == BASELINE {
                baseline.extend(seconds);
                continue;
            }
            let by_name = points.entry(row.run.variant()).or_default();
            let point = by_name.entry(&row.run.configuration).or_default();
            point.configuration.clone_from(&row.run.configuration);
            point.weight = row.outcome.weight;
            point.seconds.extend(seconds);
            if row.counts != Counts::default() {
                point.counts = row.counts.clone();
            }
        }
        let controls = self.controls.entry(runtime).or_default();
        match method {
            Method::SideBySide => {
                controls.extend(baseline.iter().map(|seconds| seconds / usual));
                baseline = Vec::from_iter(usual.is_finite().then_some(usual));
            }
            Method::Alone => controls.extend(successive_ratios(&baseline)),
        }
        for (variant, by_name) in points.into_iter().filter(|_| !baseline.is_empty()) {
            let timed = by_name
                .into_values()
                .filter(|each| !each.seconds.is_empty());
            let timed: Vec<_> = timed.collect();
            if !timed.is_empty() {
                let series = self.series.entry(variant).or_default();
                series.statistic = self.timing.statistic;
                let shard = series.baselines.len();
                series.baselines.push(baseline.clone());
                series
                    .points
                    .extend(timed.into_iter().map(|point| Point { shard, ..point }));
            }
        }
    }

    pub fn guarded(&self, runtime: Runtime) -> Option<(&Series, &Point)> {
        let unchecked = Variant::with_checks(runtime, crate::emit::Checks::Off);
        let series = self.series.get(&unchecked)?;
        Some((series, series.point(GUARDED)?))
    }
}

/// Reads results folders, and merges those that are shards of one lattice.
pub fn gather(folders: &[PathBuf], timing: Timing) -> Result<Vec<Benchmark>> {
    let mut groups = Vec::<Vec<(Manifest, Vec<Row>)>>::new();
    for folder in folders {
        let (manifest, rows) = results::read(folder)?;
        let is_same = |group: &&mut Vec<(Manifest, _)>| group[0].0.is_same_lattice(&manifest);
        let Some(group) = groups.iter_mut().find(is_same) else {
            groups.push(vec![(manifest, rows)]);
            continue;
        };
        if group.iter().any(|(other, _)| other.shard == manifest.shard) {
            let (folder, shard, name) = (folder.display(), manifest.shard, &manifest.program);
            bail!(
                "{folder} repeats shard {}/{} of {name}",
                shard.index,
                shard.count
            );
        }
        group.push((manifest, rows));
    }
    let mut benchmarks = Vec::<Benchmark>::new();
    for mut shards in groups {
        shards.sort_by_key(|(manifest, _)| manifest.shard.index);
        let manifest = &shards[0].0;
        let stem = match manifest.settings.sampling {
            Sampling::ByModule => format!("{} by module", manifest.program),
            Sampling::Random { .. } => manifest.program.clone(),
        };
        let mut name = stem.clone();
        for number in 2.. {
            if benchmarks.iter().all(|other| other.name != name) {
                break;
            }
            eprintln!(
                "note: not merging two results for {name}, whose programs or settings differ"
            );
            name = format!("{stem} ({number})");
        }
        benchmarks.push(Benchmark::new(name, shards, timing));
    }
    benchmarks.sort_by_key(|benchmark| !benchmark.is_sampled());
    Ok(benchmarks)
}
