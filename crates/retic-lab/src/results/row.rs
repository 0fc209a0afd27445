//! One line of `results.csv`.

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::{BASELINE, Guards, Runtime, Variant};
use crate::emit::Checks;

/// The fields of [`Run`], [`Outcome`], [`Counts`] and [`Beside`], in order.
pub const HEADER: &str = "configuration,runtime,checks,guards,kind,repeat,\
    weight,status,seconds,cpu_seconds,peak_bytes,output,detail,\
    checks_inserted,checks_removed,checks_executed,\
    guards_emitted,guards_removed,guards_executed,type_guards_executed,\
    traces_compiled,traces_aborted,trace_exits,baseline_cpu_seconds";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RunKind {
    Time,
    /// With `--stats-json`, which makes its time meaningless.
    Count,
}

/// Identifies a run within its folder.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Run {
    pub configuration: String,
    pub runtime: Runtime,
    pub checks: Checks,
    pub guards: Option<Guards>,
    pub kind: RunKind,
    pub repeat: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    #[default]
    Ok,
    Crash,
    Timeout,
    /// The output was not the baseline's.
    Mismatch,
    /// `emit` refused the configuration.
    Rejected,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    pub weight: usize,
    pub status: Status,
    pub seconds: Option<f64>,
    pub cpu_seconds: Option<f64>,
    pub peak_bytes: Option<u64>,
    /// A hash of standard output.
    pub output: String,
    /// Why the run failed, on one line.
    pub detail: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Counts {
    pub checks_inserted: Option<u64>,
    pub checks_removed: Option<u64>,
    pub checks_executed: Option<u64>,
    pub guards_emitted: Option<u64>,
    pub guards_removed: Option<u64>,
    pub guards_executed: Option<u64>,
    pub type_guards_executed: Option<u64>,
    pub traces_compiled: Option<u64>,
    pub traces_aborted: Option<u64>,
    pub trace_exits: Option<u64>,
}

/// The baseline that ran side by side with a run, if one did.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Beside {
    pub baseline_cpu_seconds: Option<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub run: Run,
    pub outcome: Outcome,
    pub counts: Counts,
    pub beside: Beside,
}

impl Run {
    pub fn new(configuration: String, variant: Variant, kind: RunKind, repeat: u32) -> Self {
        Self {
            configuration,
            runtime: variant.runtime,
            checks: variant.checks,
            guards: variant.guards,
            kind,
            repeat,
        }
    }

    pub fn variant(&self) -> Variant {
        Variant {
            runtime: self.runtime,
            checks: self.checks,
            guards: self.guards,
        }
    }
}

impl Row {
    pub fn new(run: Run, weight: usize) -> Self {
        let outcome = Outcome {
            weight,
            ..Outcome::default()
        };
        let counts = Counts::default();
        Self {
            run,
            outcome,
            counts,
            beside: Beside::default(),
        }
    }

    pub fn is_good_baseline(&self) -> bool {
        self.run.configuration == BASELINE && self.outcome.status == Status::Ok
    }

    /// For a file with so many columns. One of format 1 lacks the last.
    pub fn to_line(&self, columns: usize) -> Result<Vec<u8>> {
        let mut builder = csv::WriterBuilder::new();
        let mut writer = builder.has_headers(false).from_writer(Vec::new());
        let first = (&self.run, &self.outcome, &self.counts);
        match columns < HEADER.split(',').count() {
            true => writer.serialize(first)?,
            false => writer.serialize((first, &self.beside))?,
        }
        Ok(writer.into_inner()?)
    }
}

/// Finds columns by name, so that a later version may add some.
pub fn parse(text: &[u8]) -> Result<Vec<Row>> {
    let mut reader = csv::Reader::from_reader(text);
    let header = reader.headers()?.clone();
    let row = |record: csv::Result<csv::StringRecord>| {
        let record = record?;
        Ok(Row {
            run: record.deserialize(Some(&header))?,
            outcome: record.deserialize(Some(&header))?,
            counts: record.deserialize(Some(&header))?,
            beside: record.deserialize(Some(&header))?,
        })
    };
    reader.records().map(row).collect()
}
