//! Makes one run: writes the configuration's files, starts the runtime and fills in a row.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::emit::{self, Checks, Support};
use crate::process::{self, Ending};
use crate::program::{self, SourceFile};
use crate::results::{BASELINE, Row, Run, RunKind, Runtime, Settings, Status, Variant, name_of};
use crate::runtime::Interpreter;
use crate::table::spreadsheet_text;
use crate::timing::Method;

/// A script that is ready to run, and the checks that were inserted into it and removed.
type Prepared = (PathBuf, Option<(u64, u64)>);

pub struct Runner<'a> {
    folder: PathBuf,
    settings: &'a Settings,
    interpreters: &'a BTreeMap<Runtime, Interpreter>,
    files_of: &'a dyn Fn(&str) -> Vec<SourceFile>,
    /// By configuration and by the checks emitted, if any. The error is the checker's.
    prepared: HashMap<(String, Option<Checks>), Result<Prepared, String>>,
}

impl<'a> Runner<'a> {
    pub fn new(
        results: &Path,
        settings: &'a Settings,
        interpreters: &'a BTreeMap<Runtime, Interpreter>,
        files_of: &'a dyn Fn(&str) -> Vec<SourceFile>,
    ) -> Result<Self> {
        Ok(Self {
            folder: std::path::absolute(results)?.join("configurations"),
            settings,
            interpreters,
            files_of,
            prepared: HashMap::new(),
        })
    }

    fn write(&self, configuration: &str, checks: Option<Checks>) -> Result<Prepared> {
        let folder = self.folder.join(configuration);
        let files = (self.files_of)(configuration);
        program::write_files(&folder.join("source"), &files)?;
        let script = folder.join("source").join(&files[0].path);
        let Some(checks) = checks else {
            return Ok((script, None));
        };
        let program = program::load(&script)?;
        let emitted = emit::emit(&program, checks, self.settings.world, Support::Imported)?;
        let folder = folder.join(format!("checks-{}", name_of(checks)));
        program::write_files(&folder, &emitted.files)?;
        let counts = (
            emitted.checks_inserted as u64,
            emitted.checks_removed as u64,
        );
        Ok((folder.join(&files[0].path), Some(counts)))
    }

    fn prepare(&mut self, run: &Run) -> Result<Result<Prepared, String>> {
        let checks = (!run.runtime.is_retic_vm()).then_some(run.checks);
        let key = (run.configuration.clone(), checks);
        if !self.prepared.contains_key(&key) {
            let prepared = match self.write(&run.configuration, checks) {
                Err(error) if error.is::<std::io::Error>() => return Err(error),
                other => other.map_err(|error| error.to_string()),
            };
            self.prepared.insert(key.clone(), prepared);
        }
        Ok(self.prepared[&key].clone())
    }

    /// `statistics` is the file for a run that counts.
    fn command(&self, run: &Run, script: &Path, statistics: Option<&Path>) -> Command {
        let mut command = self.interpreters[&run.runtime].start();
        command.args(run.variant().retic_vm_options(self.settings.world));
        command.args(statistics.map(|path| format!("--stats-json={}", path.display())));
        command.arg(script).args(&self.settings.arguments);
        command
    }

    /// The baseline that is to run side by side with a run, if any is.
    fn partner(&mut self, run: &Run) -> Result<Result<Option<Command>, String>> {
        if self.settings.timing == Method::Alone || run.kind == RunKind::Count {
            return Ok(Ok(None));
        }
        let unchecked = Variant::with_checks(run.runtime, Checks::Off);
        let baseline = Run::new(BASELINE.to_owned(), unchecked, RunKind::Time, run.repeat);
        let prepared = self.prepare(&baseline)?;
        Ok(prepared.map(|(script, _)| Some(self.command(&baseline, &script, None))))
    }

    /// `expected` is the hash of the baseline's output. A failure of the program is not an error.
    pub fn run(&mut self, run: &Run, weight: usize, expected: Option<&str>) -> Result<Row> {
        let mut row = Row::new(run.clone(), weight);
        let (script, emitted_checks) = match self.prepare(run)? {
            Ok(prepared) => prepared,
            Err(errors) => return Ok(failed(row, Status::Rejected, &errors)),
        };
        (row.counts.checks_inserted, row.counts.checks_removed) = emitted_checks.unzip();
        let statistics = tempfile::NamedTempFile::new()?;
        let counts = (run.kind == RunKind::Count).then(|| statistics.path());
        let (command, timeout) = (
            &mut self.command(run, &script, counts),
            self.settings.timeout,
        );
        let (measured, beside) = match self.partner(run)? {
            Ok(Some(mut partner)) => {
                let pair = [command, &mut partner];
                let [own, beside] = process::measure_side_by_side(pair, run.repeat, timeout)?;
                (own, Some(beside))
            }
            Ok(None) => (process::measure(command, timeout)?, None),
            Err(errors) => return Ok(failed(row, Status::Rejected, &errors)),
        };
        row.beside.baseline_cpu_seconds = beside.as_ref().map(|beside| beside.cpu_seconds);
        let outcome = &mut row.outcome;
        outcome.seconds = Some(measured.seconds);
        outcome.cpu_seconds = Some(measured.cpu_seconds);
        outcome.peak_bytes = Some(measured.peak_bytes);
        outcome.output = measured.output_hash;
        Ok(match measured.ending {
            Ending::Timeout => failed(row, Status::Timeout, "timed out"),
            Ending::Crash(reason) => failed(row, Status::Crash, &reason),
            Ending::Success if expected.is_some_and(|hash| hash != row.outcome.output) => {
                failed(row, Status::Mismatch, "output differs from the baseline's")
            }
            Ending::Success if beside.is_some_and(|beside| beside.ending != Ending::Success) => {
                failed(row, Status::Crash, "the baseline beside it failed")
            }
            Ending::Success if run.kind == RunKind::Time => row,
            Ending::Success => match read_counts(&mut row, statistics.path()) {
                Ok(()) => row,
                Err(error) => failed(row, Status::Crash, &format!("{error:#}")),
            },
        })
    }
}

fn failed(mut row: Row, status: Status, detail: &str) -> Row {
    row.outcome.status = status;
    row.outcome.detail = spreadsheet_text(detail.lines().next().unwrap_or_default());
    row
}

fn read_counts(row: &mut Row, path: &Path) -> Result<()> {
    let statistics: Value =
        serde_json::from_slice(&std::fs::read(path)?).context("no statistics were written")?;
    let count = |group: &str, name: &str| statistics[group][name].as_u64();
    row.counts = crate::results::Counts {
        checks_inserted: count("checks", "inserted"),
        checks_removed: count("checks", "removed"),
        checks_executed: count("checks", "executed"),
        guards_emitted: count("guards", "emitted"),
        guards_removed: count("guards", "removed_by_inference"),
        guards_executed: count("guards", "executed"),
        type_guards_executed: count("guards", "type_executed"),
        traces_compiled: count("traces", "compiled"),
        traces_aborted: count("traces", "aborted"),
        trace_exits: count("traces", "exits"),
    };
    Ok(())
}
