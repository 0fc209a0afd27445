//! `lattice`: times partly typed configurations of a program against its untyped self.

mod annotations;
mod runner;
mod sample;
mod schedule;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::emit::World;
use crate::program::{self, SourceFile};
use crate::progress::Progress;
use crate::results::{
    BASELINE, ConfigurationEntry, FORMAT_VERSION, GUARDED, Hardware, Manifest, Row, Runtime,
    Sampling, Settings, Shard, Status, Writer,
};
use crate::runtime::{Interpreter, Peers};
use crate::timing::Method;
use crate::{process, report, results};
use runner::Runner;
use sample::Lattice;

#[derive(Debug, clap::Args)]
pub struct Options {
    /// The annotated script, or a folder with a main.py
    file: PathBuf,
    /// The results folder; the same command resumes in it
    #[arg(short, long, value_name = "DIR")]
    out: PathBuf,
    /// The most intervals to cut the type weight into
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = at_least_one())]
    levels: u32,
    /// Configurations for each interval
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = at_least_one())]
    samples: u32,
    /// Run every combination of typed and untyped modules, in place of samples
    #[arg(long, conflicts_with_all = ["levels", "samples"])]
    by_module: bool,
    /// Also time this version of the program, which enforces types by itself, with proxies
    #[arg(long, value_name = "FILE")]
    guarded: Option<PathBuf>,
    #[command(flatten)]
    measuring: Measuring,
    /// Arguments for the program
    #[arg(last = true, value_name = "ARGS")]
    arguments: Vec<String>,
}

/// The options that `lattice` and `study` share.
#[derive(Debug, clap::Args)]
pub struct Measuring {
    /// Decides which annotations are erased
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// The runtimes, separated by commas
    #[arg(
        long,
        value_delimiter = ',',
        default_value = "jit,interpreter,cpython,pypy"
    )]
    runtimes: Vec<Runtime>,
    /// Timed runs of each configuration in each mode
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = at_least_one())]
    repeats: u32,
    /// How to time each run against the baseline [default: side-by-side, or as the folder was begun]
    #[arg(long, value_name = "METHOD")]
    timing: Option<Method>,
    /// Stop a run after this long
    #[arg(long, value_name = "SECONDS", default_value_t = 300.0, value_parser = process::parse_seconds)]
    timeout: f64,
    /// What inference assumes about code outside the program
    #[arg(long, default_value = "closed")]
    world: World,
    /// Run the I-th of N parts, counting from 1, each into a folder of its own
    #[arg(long, value_name = "I/N", default_value = "1/1")]
    shard: Shard,
    #[command(flatten)]
    peers: Peers,
}

pub fn at_least_one() -> clap::builder::RangedI64ValueParser<u32> {
    clap::value_parser!(u32).range(1..=10_000)
}

/// One lattice to measure.
pub struct Experiment {
    pub script: PathBuf,
    pub arguments: Vec<String>,
    pub sampling: Sampling,
    pub guarded: Option<PathBuf>,
    pub folder: PathBuf,
}

/// The runtimes that were asked for and are there.
pub struct Bench<'a> {
    measuring: &'a Measuring,
    interpreters: BTreeMap<Runtime, Interpreter>,
}

pub fn run(options: &Options, retic_vm: &Path) -> Result<bool> {
    let sampling = match options.by_module {
        true => Sampling::ByModule,
        false => Sampling::Random {
            levels: options.levels,
            samples: options.samples,
            seed: options.measuring.seed,
        },
    };
    let measured = Bench::new(&options.measuring, retic_vm)?.measure(&Experiment {
        script: program::script_at(&options.file),
        arguments: options.arguments.clone(),
        sampling,
        guarded: options.guarded.as_deref().map(program::script_at),
        folder: options.out.clone(),
    })?;
    let folders = std::slice::from_ref(&options.out);
    report::write(folders, &options.out, report::Timing::default())?;
    Ok(measured)
}

impl<'a> Bench<'a> {
    pub fn new(measuring: &'a Measuring, retic_vm: &Path) -> Result<Self> {
        let mut ours = None;
        if measuring.runtimes.iter().any(|each| each.is_retic_vm()) {
            let mut interpreter = Interpreter::retic_vm(retic_vm)?;
            // Two builds of one version can differ in speed, and must not share a results file.
            if let Ok(build) = std::fs::File::open(retic_vm).and_then(program::short_hash) {
                interpreter.version += &format!(" (build {build})");
            }
            ours = Some(interpreter);
        }
        let mut interpreters = BTreeMap::new();
        for &runtime in &measuring.runtimes {
            let found = match runtime {
                Runtime::Jit | Runtime::Interpreter => ours.clone(),
                Runtime::Cpython => Interpreter::peer("CPython", &measuring.peers.cpython),
                Runtime::Pypy => Interpreter::peer("PyPy", &measuring.peers.pypy),
            };
            interpreters.extend(found.map(|interpreter| (runtime, interpreter)));
        }
        if interpreters.is_empty() {
            bail!("none of the chosen runtimes can be run");
        }
        Ok(Self {
            measuring,
            interpreters,
        })
    }

    /// Makes the runs that the folder does not hold yet. False if the baseline never succeeded.
    pub fn measure(&self, experiment: &Experiment) -> Result<bool> {
        let program = program::load(&experiment.script)?;
        let lattice = Lattice::new(&program)?;
        let chosen = lattice.choose(experiment.sampling)?;
        let guarded = experiment.guarded.as_deref().map(files_as_written);
        let guarded = guarded.transpose().context("in the guarded version")?;
        let is_by_module = experiment.sampling == Sampling::ByModule;
        let entry = |(index, configuration)| ConfigurationEntry {
            name: format!("c{index:04}"),
            weight: sample::Configuration::weight(configuration),
            typed_modules: is_by_module.then(|| lattice.typed_modules(configuration)),
            hash: program::hash_files(&lattice.files(configuration))[..16].to_owned(),
        };
        let version =
            |(runtime, found): (&Runtime, &Interpreter)| (*runtime, found.version.clone());
        // A manifest that cannot be read is reported when the folder is opened.
        let begun = results::read_manifest(&experiment.folder).ok();
        let timing = (self.measuring.timing).or(begun.map(|begun| begun.settings.timing));
        let manifest = Manifest {
            format_version: FORMAT_VERSION,
            program: program::name_of(&experiment.script),
            program_hash: program::hash_files(&lattice.files(&lattice.top())),
            guarded_hash: guarded.as_deref().map(program::hash_files),
            settings: Settings {
                sampling: experiment.sampling,
                arguments: experiment.arguments.clone(),
                runtimes: self.interpreters.keys().copied().collect(),
                repeats: self.measuring.repeats,
                timeout: self.measuring.timeout,
                world: self.measuring.world,
                timing: timing.unwrap_or_default(),
            },
            shard: self.measuring.shard,
            runtime_versions: self.interpreters.iter().map(version).collect(),
            hardware: Hardware::detect(),
            configurations: chosen.iter().enumerate().map(entry).collect(),
        };
        let names = manifest.configurations.iter().map(|each| &*each.name);
        let by_name: HashMap<_, _> = names.zip(&chosen).collect();
        let files_of = |name: &str| match name {
            BASELINE => lattice.files(&lattice.bottom()),
            GUARDED => guarded.clone().unwrap_or_default(),
            _ => lattice.files(by_name[name]),
        };
        let folder = &experiment.folder;
        let runner = Runner::new(folder, &manifest.settings, &self.interpreters, &files_of)?;
        let rows = complete(folder, &manifest, runner)?;
        let failures = rows.iter().filter(|row| row.outcome.status != Status::Ok);
        let (name, runs, failures) = (&manifest.program, rows.len(), failures.count());
        eprintln!("{name}: {runs} runs, of which {failures} failed");
        Ok(rows.is_empty() || rows.iter().any(Row::is_good_baseline))
    }
}

fn files_as_written(script: &Path) -> Result<Vec<SourceFile>> {
    let program = program::load(script)?;
    let lattice = Lattice::new(&program)?;
    Ok(lattice.files(&lattice.top()))
}

/// Returns every row, those from before included.
fn complete(folder: &Path, manifest: &Manifest, mut runner: Runner) -> Result<Vec<Row>> {
    let (mut writer, mut rows) = Writer::open(folder, manifest)?;
    let finished: HashSet<_> = rows.iter().map(|row| row.run.clone()).collect();
    let mut runs = schedule::runs(manifest);
    let total = runs.len();
    runs.retain(|run| !finished.contains(run));
    let done = total - runs.len();
    if done > 0 {
        eprintln!(
            "{}: {done} of {total} runs are already done",
            manifest.program
        );
    }
    let mut progress = Progress::new(&manifest.program, done, total);
    for run in runs {
        let mut configurations = manifest.configurations.iter();
        let configuration = configurations.find(|each| each.name == run.configuration);
        let weight = configuration.map_or(0, |configuration| configuration.weight);
        let is_reference = |row: &&Row| row.is_good_baseline() && row.run.runtime == run.runtime;
        let expected = rows.iter().find(is_reference);
        let row = runner.run(&run, weight, expected.map(|row| &*row.outcome.output))?;
        writer.append(&row)?;
        if row.outcome.status != Status::Ok {
            let (name, variant) = (&run.configuration, run.variant());
            progress.note(&format!("{name} on {variant}: {}", row.outcome.detail));
        }
        rows.push(row);
        progress.advance();
    }
    Ok(rows)
}
