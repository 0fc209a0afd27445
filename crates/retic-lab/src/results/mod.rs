//! A results folder: `manifest.json` and `results.csv`.
//!
//! Stored folders must stay readable. A change to the meaning of anything in either file needs a
//! new [`FORMAT_VERSION`], and `tests/stored/` holds a folder of each version. Format 1 differs from
//! format 2 in having no setting `timing`, since all its runs were made alone, and no column
//! `baseline_cpu_seconds`. Its files are read as they are, and a resumed one keeps its columns.

mod manifest;
mod row;
mod variant;

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, bail};

pub use manifest::{ConfigurationEntry, Hardware, Manifest, Sampling, Settings, Shard};
pub use row::{Counts, Row, Run, RunKind, Status};
pub use variant::{Guards, Runtime, Variant, name_of};

use crate::timing::Method;

pub const FORMAT_VERSION: u64 = 2;
/// The name of the configuration with no types, which runs with no checks.
pub const BASELINE: &str = "baseline";
/// The name of the version that uses proxies.
pub const GUARDED: &str = "guarded";

const MANIFEST_FILE: &str = "manifest.json";
const ROWS_FILE: &str = "results.csv";

pub fn is_results_folder(folder: &Path) -> bool {
    folder.join(MANIFEST_FILE).is_file()
}

pub fn read_manifest(folder: &Path) -> Result<Manifest> {
    let path = folder.join(MANIFEST_FILE);
    let read = || {
        let mut json: serde_json::Value = serde_json::from_slice(&fs::read(&path)?)?;
        match json["format_version"].as_u64() {
            Some(1) => {
                let settings = json["settings"].as_object_mut();
                let settings = settings.context("it has no settings")?;
                settings.insert("timing".to_owned(), serde_json::to_value(Method::Alone)?);
            }
            Some(FORMAT_VERSION) => {}
            Some(other) => {
                bail!("it has format version {other}, and this build reads 1 to {FORMAT_VERSION}")
            }
            None => bail!("it has no format version, so `lattice` did not write it"),
        }
        Manifest::validated(serde_json::from_value(json)?)
    };
    read().with_context(|| format!("cannot read {}", path.display()))
}

/// The rows, and the length of the file without a last line that a kill has cut short.
fn read_rows(folder: &Path) -> Result<(Vec<Row>, usize)> {
    let path = folder.join(ROWS_FILE);
    let read = || -> Result<_> {
        let bytes = fs::read(&path)?;
        let length = bytes.iter().rposition(|&byte| byte == b'\n');
        let length = length.map_or(0, |last| last + 1);
        Ok((row::parse(&bytes[..length])?, length))
    };
    read().with_context(|| format!("cannot read {}", path.display()))
}

/// Also reads a folder whose lattice is still running.
pub fn read(folder: &Path) -> Result<(Manifest, Vec<Row>)> {
    Ok((read_manifest(folder)?, read_rows(folder)?.0))
}

/// Appends rows, and keeps other writers out of the folder while it lives.
pub struct Writer {
    file: File,
    /// How many columns the file's header names.
    columns: usize,
}

impl Writer {
    /// Starts a folder, or resumes one that was started with the same manifest.
    pub fn open(folder: &Path, manifest: &Manifest) -> Result<(Self, Vec<Row>)> {
        let (path, name) = (folder.join(ROWS_FILE), folder.display());
        let mut file = fs::create_dir_all(folder)
            .and_then(|()| OpenOptions::new().create(true).append(true).open(&path))
            .with_context(|| format!("cannot write {}", path.display()))?;
        // Some network file systems have no locks, which is no reason to stop.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            bail!("another lattice is running in {name}");
        }
        if is_results_folder(folder) {
            let changes = read_manifest(folder)?.changes(manifest);
            if !changes.is_empty() {
                let changes = changes.join("; ");
                bail!("cannot resume in {name}: {changes}. Undo that, or choose another --out");
            }
        } else if file.metadata()?.len() > 0 {
            bail!("{name} has a {ROWS_FILE} but no {MANIFEST_FILE}: choose another --out");
        } else {
            let draft = folder.join(format!("{MANIFEST_FILE}.part"));
            crate::program::write_file(&draft, &(serde_json::to_string_pretty(manifest)? + "\n"))?;
            fs::rename(draft, folder.join(MANIFEST_FILE))?;
        }
        let (rows, length) = read_rows(folder)?;
        file.set_len(length as u64)?;
        if length == 0 {
            writeln!(file, "{}", row::HEADER)?;
        }
        let columns = csv::Reader::from_path(&path)?.headers()?.len();
        Ok((Self { file, columns }, rows))
    }

    pub fn append(&mut self, row: &Row) -> Result<()> {
        let written = self.file.write_all(&row.to_line(self.columns)?);
        written.with_context(|| format!("cannot append to {ROWS_FILE}"))
    }
}
