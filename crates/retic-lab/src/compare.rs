//! `compare`: the same programs on retic-vm and its peers.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::Serialize;

use crate::process::{self, Ending, Measurement};
use crate::program::{self, Size};
use crate::progress::Progress;
use crate::results::Hardware;
use crate::runtime::{self, Interpreter, Peers};
use crate::statistics::{geometric_mean, maximum, median, minimum};
use crate::table::{Cell, Table};
use crate::timing::{self, Method};

#[derive(Debug, clap::Args)]
pub struct Options {
    /// Scripts, folders with a main.py, or folders of either
    #[arg(value_name = "FILE", default_value = "benches/paper")]
    files: Vec<PathBuf>,
    /// Also run on this interpreter (repeatable)
    #[arg(long, value_name = "CMD")]
    python: Vec<String>,
    /// Also run on retic-vm with these options, such as '--jit=off' (repeatable)
    #[arg(long, value_name = "OPTIONS", allow_hyphen_values = true)]
    mode: Vec<String>,
    #[command(flatten)]
    peers: Peers,
    /// Runs of each program on each runtime
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..))]
    repeats: u16,
    /// How to time each runtime against retic-vm
    #[arg(long, value_name = "METHOD", default_value = "side-by-side")]
    timing: Method,
    /// Stop a run after this long
    #[arg(long, value_name = "SECONDS", default_value_t = 300.0, value_parser = process::parse_seconds)]
    timeout: f64,
    /// The size to give each benchmark
    #[arg(long, default_value = "default", conflicts_with = "arguments")]
    size: Size,
    /// Print JSON in place of the tables
    #[arg(long)]
    json: bool,
    /// Arguments for every program
    #[arg(last = true, value_name = "ARGS")]
    arguments: Vec<String>,
}

#[derive(Serialize)]
struct Comparison {
    hardware: Hardware,
    timing: Method,
    runtimes: Vec<Interpreter>,
    programs: Vec<ProgramResult>,
    geometric_means: Vec<Overall>,
}

#[derive(Serialize)]
struct ProgramResult {
    name: String,
    path: String,
    arguments: Vec<String>,
    /// By what share retic-vm's time differs from its own.
    noise: f64,
    /// One for each runtime, in their order.
    results: Vec<RuntimeResult>,
}

/// A figure that could not be measured is NaN, which JSON shows as null.
#[derive(Serialize)]
struct RuntimeResult {
    runtime: String,
    problem: Option<String>,
    seconds: Vec<f64>,
    median_seconds: f64,
    /// The range of the times, as a share of their median.
    spread: f64,
    peak_bytes: u64,
    /// How many times as fast as this runtime retic-vm is.
    ratio: f64,
    /// Whether that ratio could be chance.
    below_noise: bool,
}

/// One run, and the run of retic-vm that was made beside it.
#[derive(Clone)]
struct Trial {
    own: Measurement,
    beside: Option<Measurement>,
}

impl Trial {
    fn seconds(&self) -> f64 {
        match self.beside {
            Some(_) => self.own.cpu_seconds,
            None => self.own.seconds,
        }
    }

    fn ratio(&self) -> Option<f64> {
        Some(self.own.cpu_seconds / self.beside.as_ref()?.cpu_seconds)
    }
}

#[derive(Serialize)]
struct Overall {
    runtime: String,
    /// Those that have a ratio.
    programs: usize,
    ratio: f64,
}

/// Whether every run succeeded and agreed.
pub fn run(options: &Options, retic_vm: &Path) -> Result<bool> {
    let mut scripts = Vec::new();
    for path in &options.files {
        let found = program::scripts_at(path).context("name the programs to compare")?;
        for script in found {
            let mut arguments = options.size.arguments(&script)?;
            arguments.extend_from_slice(&options.arguments);
            scripts.push((script, arguments));
        }
    }
    let (runtimes, reference) = find_runtimes(options, retic_vm)?;
    let total = scripts.len() * runtimes.len() * usize::from(options.repeats);
    let mut progress = Progress::new("compare", 0, total);
    let mut programs = Vec::new();
    for (script, arguments) in scripts {
        let runs = time_in_turn(&script, &arguments, &runtimes, options, &mut progress)?;
        let (results, noise) = summarise(&runtimes, reference, &runs);
        programs.push(ProgramResult {
            name: program::name_of(&script),
            path: script.display().to_string(),
            arguments,
            noise,
            results,
        });
    }
    drop(progress);
    let overall = |index| overall(&runtimes, &programs, index);
    let comparison = Comparison {
        hardware: Hardware::detect(),
        timing: options.timing,
        geometric_means: (1..runtimes.len()).map(overall).collect(),
        runtimes,
        programs,
    };
    crate::print(&match options.json {
        true => serde_json::to_string_pretty(&comparison)? + "\n",
        false => comparison.to_text(),
    })?;
    let mut results = comparison.programs.iter().flat_map(|each| &each.results);
    Ok(results.all(|result| result.problem.is_none()))
}

/// The runtimes, with retic-vm first, and the index of the one whose output is trusted most.
fn find_runtimes(options: &Options, retic_vm: &Path) -> Result<(Vec<Interpreter>, usize)> {
    let mut runtimes = vec![Interpreter::retic_vm(retic_vm)?];
    for mode in &options.mode {
        let mut variant = runtimes[0].clone();
        variant.name = format!("retic-vm {mode}");
        variant.command.extend(runtime::split(mode)?);
        runtimes.push(variant);
    }
    let first_peer = runtimes.len();
    runtimes.extend(Interpreter::peer("CPython", &options.peers.cpython));
    runtimes.extend(Interpreter::peer("PyPy", &options.peers.pypy));
    let others = options.python.iter();
    runtimes.extend(others.filter_map(|command| Interpreter::peer(command, command)));
    let reference = first_peer % runtimes.len();
    Ok((runtimes, reference))
}

/// Takes turns, so that a drift in the machine's speed falls on all runtimes alike.
fn time_in_turn(
    script: &Path,
    arguments: &[String],
    runtimes: &[Interpreter],
    options: &Options,
    progress: &mut Progress,
) -> Result<Vec<Vec<Trial>>> {
    // A relative path could be taken for an option, or for one of retic-vm's commands.
    let script = std::path::absolute(script)?;
    let command = |runtime: &Interpreter| {
        let mut command = runtime.start();
        command.arg(&script).args(arguments);
        command
    };
    let is_working = |runs: &[Trial]| runs.iter().all(|run| run.own.ending == Ending::Success);
    let mut runs = vec![Vec::<Trial>::new(); runtimes.len()];
    for round in 0..options.repeats {
        for (index, runtime) in runtimes.iter().enumerate() {
            if is_working(&runs[index]) {
                let own = &mut command(runtime);
                let trial = if options.timing == Method::SideBySide && is_working(&runs[0]) {
                    let pair = [own, &mut command(&runtimes[0])];
                    let [own, beside] =
                        process::measure_side_by_side(pair, round.into(), options.timeout)?;
                    let beside = Some(beside);
                    Trial { own, beside }
                } else {
                    let own = process::measure(own, options.timeout)?;
                    Trial { own, beside: None }
                };
                runs[index].push(trial);
            }
            progress.advance();
        }
    }
    Ok(runs)
}

/// The result of each runtime, and the noise.
fn summarise(
    runtimes: &[Interpreter],
    reference: usize,
    runs: &[Vec<Trial>],
) -> (Vec<RuntimeResult>, f64) {
    let succeeded = |index: &usize| runs[*index][0].own.ending == Ending::Success;
    let mut by_trust = (reference..runs.len()).chain(0..reference);
    let reference = by_trust.find(succeeded).unwrap_or(reference);
    let problem = |run: &Measurement| match &run.ending {
        Ending::Crash(reason) => Some(reason.clone()),
        Ending::Timeout => Some("timed out".to_owned()),
        Ending::Success => (run.output_hash != runs[reference][0].own.output_hash).then(|| {
            let name = &runtimes[reference].name;
            format!("output differs from that of {name}'s first run")
        }),
    };
    let mut partners = runs.iter().flatten().flat_map(|run| &run.beside);
    let mut our_problem = partners.find_map(problem);
    let (mut results, mut noise) = (Vec::<RuntimeResult>::new(), f64::NAN);
    for (runtime, runs) in runtimes.iter().zip(runs) {
        let problem = (runs.iter().find_map(|run| problem(&run.own))).or(our_problem.take());
        let valid = runs.iter().filter(|_| problem.is_none());
        let seconds: Vec<_> = valid.clone().map(Trial::seconds).collect();
        let ratios: Vec<_> = valid.filter_map(Trial::ratio).collect();
        let median_seconds = median(&seconds);
        let ratio = match results.first() {
            None => {
                noise = match ratios.is_empty() {
                    true => timing::noise(&timing::successive_ratios(&seconds)),
                    false => timing::noise(&ratios),
                };
                if problem.is_none() { 1.0 } else { f64::NAN }
            }
            Some(ours) if ours.problem.is_some() => f64::NAN,
            Some(ours) if ratios.is_empty() => median_seconds / ours.median_seconds,
            Some(_) => median(&ratios),
        };
        let peaks = runs.iter().map(|run| run.own.peak_bytes);
        results.push(RuntimeResult {
            runtime: runtime.name.clone(),
            problem,
            median_seconds,
            spread: (maximum(&seconds) - minimum(&seconds)) / median_seconds,
            seconds,
            peak_bytes: peaks.max().unwrap_or(0),
            ratio,
            below_noise: !results.is_empty() && timing::is_below_noise(ratio, noise),
        });
    }
    (results, noise)
}

fn overall(runtimes: &[Interpreter], programs: &[ProgramResult], index: usize) -> Overall {
    let ratios = programs.iter().map(|program| program.results[index].ratio);
    let ratios: Vec<_> = ratios.filter(|ratio| ratio.is_finite()).collect();
    Overall {
        runtime: runtimes[index].name.clone(),
        programs: ratios.len(),
        ratio: geometric_mean(&ratios),
    }
}

impl Comparison {
    fn to_text(&self) -> String {
        let mut text = format!("{}\n", self.hardware);
        for runtime in &self.runtimes {
            let command = runtime.command.join(" ");
            text += &format!("{}: {} ({command})\n", runtime.name, runtime.version);
        }
        let mut table = Table::new(&[
            "Program", "Runtime", "Median s", "Spread %", "Peak MiB", "Ratio", "Noise", "Output",
        ]);
        for program in &self.programs {
            for (index, result) in program.results.iter().enumerate() {
                let noise = if index == 0 && program.noise.is_finite() {
                    format!("{:.1}%", 100.0 * program.noise)
                } else if result.below_noise {
                    "below".to_owned()
                } else {
                    String::new()
                };
                table.rows.push(vec![
                    Cell::text(if index == 0 { &program.name } else { "" }),
                    Cell::text(&result.runtime),
                    Cell::Number(result.median_seconds, 3),
                    Cell::Number(100.0 * result.spread, 1),
                    Cell::Number(result.peak_bytes as f64 / f64::from(1 << 20), 1),
                    Cell::Number(result.ratio, 2),
                    Cell::text(noise),
                    Cell::text(result.problem.as_deref().unwrap_or("ok")),
                ]);
            }
        }
        text += &format!("\n{}\n", table.to_text());
        text += "A ratio is the runtime's time over retic-vm's: above 1, retic-vm is faster.\n";
        text += "The noise is how much retic-vm differs from itself. A ratio marked \"below\" may be chance.\n";
        text += match self.timing {
            Method::SideBySide => "Times are CPU times, each taken beside retic-vm on one core.\n",
            Method::Alone => "Times are by the wall clock.\n",
        };
        for overall in self.geometric_means.iter().filter(|each| each.programs > 0) {
            text += &format!(
                "Geometric mean against {}: {:.2} ({} of {} programs)\n",
                overall.runtime,
                overall.ratio,
                overall.programs,
                self.programs.len()
            );
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn measurement(output: &str, seconds: f64) -> Measurement {
        Measurement {
            ending: Ending::Success,
            seconds,
            cpu_seconds: seconds,
            peak_bytes: 1,
            output_hash: output.to_owned(),
        }
    }

    fn alone(output: &str, seconds: &[f64]) -> Vec<Trial> {
        let trial = |&seconds: &f64| Trial {
            own: measurement(output, seconds),
            beside: None,
        };
        seconds.iter().map(trial).collect()
    }

    fn paired(pairs: &[(f64, f64)]) -> Vec<Trial> {
        let trial = |&(own, beside): &(f64, f64)| Trial {
            own: measurement("a", own),
            beside: Some(measurement("a", beside)),
        };
        pairs.iter().map(trial).collect()
    }

    fn runtimes() -> [Interpreter; 3] {
        ["retic-vm", "CPython", "PyPy"].map(|name| Interpreter {
            name: name.to_owned(),
            command: Vec::new(),
            version: String::new(),
        })
    }

    #[test]
    fn a_wrong_output_earns_no_ratio() {
        let all = [
            alone("a", &[1.0, 2.0, 4.0]),
            alone("a", &[6.0]),
            alone("b", &[1.0]),
        ];
        let (results, noise) = summarise(&runtimes(), 1, &all);
        assert_eq!((results[0].median_seconds, results[0].spread), (2.0, 1.5));
        assert_eq!((results[1].ratio, noise), (3.0, 1.0));
        assert!(results[2].problem.is_some() && results[2].ratio.is_nan());
    }

    #[test]
    fn a_drift_cancels_within_each_pair() {
        let all = [
            paired(&[(1.25, 1.0), (4.0, 5.0)]),
            paired(&[(2.0, 1.0), (16.0, 8.0)]),
            paired(&[(9.0, 8.0), (2.25, 2.0)]),
        ];
        let (results, noise) = summarise(&runtimes(), 1, &all);
        assert_eq!(noise, 0.25);
        assert_eq!((results[1].ratio, results[1].below_noise), (2.0, false));
        assert_eq!((results[2].ratio, results[2].below_noise), (1.125, true));
    }
}
