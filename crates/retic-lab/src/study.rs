//! `study`: the paper's whole evaluation, on a suite of benchmarks.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::lattice::{Bench, Experiment, Measuring, at_least_one};
use crate::program::{self, Size};
use crate::report;
use crate::results::Sampling;

/// A module lattice doubles with each module, so larger ones wait for `--full`.
const MOST_MODULES_WHEN_SPARSE: usize = 3;

#[derive(Debug, clap::Args)]
pub struct Options {
    /// The results folder; the same command resumes in it
    #[arg(short, long, value_name = "DIR")]
    out: PathBuf,
    /// The folder with the benchmarks in paper/, and proxy-based versions of some in guarded/
    #[arg(long, value_name = "DIR", default_value = "benches")]
    benches: PathBuf,
    /// The paper's density: 100 levels of 10 samples, and every module lattice
    #[arg(long, conflicts_with_all = ["levels", "samples"])]
    full: bool,
    /// The most intervals to cut each type weight into
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = at_least_one())]
    levels: u32,
    /// Configurations for each interval
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = at_least_one())]
    samples: u32,
    /// The size to give each benchmark
    #[arg(long, default_value = "study")]
    size: Size,
    #[command(flatten)]
    measuring: Measuring,
}

pub fn run(options: &Options, retic_vm: &Path) -> Result<bool> {
    let experiments = experiments(options)?;
    let bench = Bench::new(&options.measuring, retic_vm)?;
    let mut measured = true;
    for (index, experiment) in experiments.iter().enumerate() {
        let folder = experiment.folder.display();
        eprintln!("[{}/{}] {folder}", index + 1, experiments.len());
        measured &= bench.measure(experiment)?;
    }
    let folders: Vec<_> = experiments.into_iter().map(|each| each.folder).collect();
    report::write(&folders, &options.out, report::Timing::default())?;
    Ok(measured)
}

/// Loads every program, so that a faulty one stops the study before it starts.
fn experiments(options: &Options) -> Result<Vec<Experiment>> {
    let (levels, samples) = match options.full {
        true => (100, 10),
        false => (options.levels, options.samples),
    };
    let scripts = program::scripts_at(&options.benches.join("paper"))
        .context("run the study in a checkout, or name its benches folder with --benches")?;
    let mut experiments = Vec::new();
    for script in scripts {
        let name = program::name_of(&script);
        let modules = program::load(&script)?.modules.len();
        let arguments = options.size.arguments(&script)?;
        let experiment = |sampling, guarded, folder| Experiment {
            script: script.clone(),
            arguments: arguments.clone(),
            sampling,
            guarded,
            folder: options.out.join(folder),
        };
        let sampling = Sampling::Random {
            levels,
            samples,
            seed: options.measuring.seed,
        };
        experiments.push(experiment(sampling, None, name.clone()));
        if modules > 1 && (options.full || modules <= MOST_MODULES_WHEN_SPARSE) {
            let guarded = program::script_at(&options.benches.join("guarded").join(&name));
            let guarded = guarded.is_file().then_some(guarded);
            experiments.push(experiment(
                Sampling::ByModule,
                guarded,
                format!("{name}-by-module"),
            ));
        }
    }
    Ok(experiments)
}
