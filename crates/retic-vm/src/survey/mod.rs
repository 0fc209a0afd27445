//! The survey: a record of every check that fails, in this process and in those that it starts.
//!
//! The process that starts a survey reports on it at exit. The others are its *workers*.

mod journal;
mod record;
mod report;
mod suggestion;

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use retic_interp::{locate, name_of};
use retic_object::{Value, wrap_native};
use rustc_hash::{FxHashMap, FxHashSet};

use self::journal::Counter;
use self::record::{Entry, Occurrence, StaticError};
pub use self::record::{FailedCheck, TracebackLine};
use self::report::Report;
use crate::{Diagnostic, OnFailure, exit, host};

/// It holds the options, as a JSON array, with which any retic-vm below this one joins the survey.
pub(crate) const VARIABLE: &str = "RETIC_SURVEY";
/// A site tells apart so many classes, and counts the others with the last.
const MAX_CLASSES: usize = 16;
/// Up to so many entries, each new one is saved at once. Then every so many are.
const SAVE_PERIOD: usize = 100;

struct Setup {
    /// Where the workers write.
    folder: Option<PathBuf>,
    /// The process that reports, if this one or an ancestor by `fork` is that.
    leader: Option<u32>,
    json: Option<PathBuf>,
}

static SETUP: OnceLock<Setup> = OnceLock::new();

/// What one process has seen.
#[derive(Default)]
struct Seen {
    process: u32,
    entries: Vec<(Entry, Counter)>,
    /// For each site, the names of the classes that have failed there, each with its entry.
    sites: FxHashMap<u32, Vec<(String, usize)>>,
    /// The static errors that have been printed already.
    printed: FxHashSet<StaticError>,
}

thread_local!(static SEEN: RefCell<Seen> = RefCell::default());

/// A child of `fork` starts with nothing, and leaves its parent's counters alone.
fn with_seen<T>(work: impl FnOnce(&mut Seen) -> T) -> T {
    SEEN.with_borrow_mut(|seen| {
        let process = std::process::id();
        if seen.process != process {
            *seen = Seen {
                process,
                ..Seen::default()
            };
        }
        work(seen)
    })
}

fn is_worker() -> bool {
    (SETUP.get()).is_some_and(|setup| setup.leader != Some(std::process::id()))
}

/// Starts a survey that this process reports on. The error says that the file cannot be written.
pub(crate) fn lead(json: Option<PathBuf>) -> Result<(), String> {
    let is_file = |path: &&PathBuf| path.is_file() || path.is_dir() || !path.exists();
    if let Some(path) = json.as_ref().filter(is_file) {
        Report::default().save(path)?;
    }
    let folder = tempfile::Builder::new().prefix("retic-survey-").tempdir();
    SETUP.get_or_init(|| Setup {
        folder: folder.ok().map(tempfile::TempDir::keep),
        leader: Some(std::process::id()),
        json,
    });
    Ok(())
}

pub(crate) fn join(folder: PathBuf) {
    SETUP.get_or_init(|| Setup {
        folder: Some(folder),
        leader: None,
        json: None,
    });
}

pub(crate) fn is_on() -> bool {
    SETUP.get().is_some()
}

pub(crate) fn folder() -> Option<&'static Path> {
    SETUP.get()?.folder.as_deref()
}

impl Seen {
    /// Where a worker cannot reach the survey, it reports by itself.
    fn add(&mut self, entry: Entry) -> usize {
        let shared = folder().filter(|_| is_worker());
        let counter = shared.and_then(|folder| journal::write(folder, &entry).ok());
        self.entries.push((entry, counter.unwrap_or_default()));
        self.entries.len() - 1
    }

    fn report(&self) -> Report {
        let own = self
            .entries
            .iter()
            .filter(|(_, counter)| !counter.is_shared());
        let own = own.map(|(entry, counter)| (entry.clone(), counter.get()));
        let workers = folder().filter(|_| !is_worker()).map(journal::read);
        Report::new(own.chain(workers.into_iter().flatten()))
    }
}

/// Counts a failure that has happened just now.
pub(crate) fn record(site: u32, value: Value) {
    let class = name_of(value.class());
    let is_counted = with_seen(|seen| {
        let classes = seen.sites.get(&site).map_or(&[][..], Vec::as_slice);
        let own = classes.iter().find(|(name, _)| *name == class);
        let found = own.or(classes.get(MAX_CLASSES - 1));
        found
            .inspect(|(_, entry)| seen.entries[*entry].1.increment())
            .is_some()
    });
    if is_counted {
        return;
    }
    let entry = Entry::Failure(Box::new(Occurrence::new(site, value)));
    with_seen(|seen| {
        let index = seen.add(entry);
        seen.sites.entry(site).or_default().push((class, index));
        // So a process that is killed leaves its findings too.
        let json = SETUP.get().and_then(|setup| setup.json.as_ref());
        if let Some(path) = json.filter(|path| !is_worker() && path.is_file())
            && (index < SAVE_PERIOD || index % SAVE_PERIOD == 0)
        {
            seen.report().save(path).ok();
        }
    });
}

/// Whether a value has got past this check although it failed.
pub(crate) fn has_let_through(site: u32) -> bool {
    host::enforcement().on_failure == OnFailure::Warn
        && SEEN.with_borrow(|seen| seen.sites.contains_key(&site))
}

/// Shows the diagnostics of code that is going to run. In a survey, those that turn up while the
/// program runs wait for the report, since a test runner would swallow them.
pub(crate) fn show_diagnostics(diagnostics: &[Diagnostic], is_late: bool) {
    let waits =
        is_on() && (is_late || is_worker()) && host::enforcement().on_failure == OnFailure::Warn;
    if !waits {
        exit::print_diagnostics(diagnostics);
    }
    for found in diagnostics.iter().filter(|it| is_on() && it.is_error) {
        with_seen(|seen| {
            seen.printed
                .extend((!waits).then(|| StaticError::from(found)));
            seen.add(Entry::Static(found.into()));
        });
    }
}

/// The failures so far.
pub(crate) fn failures() -> Vec<FailedCheck> {
    with_seen(|seen| seen.report().failures)
}

/// Makes the report come before the process ends in a way that skips the shutdown.
pub(crate) fn watch_exits() {
    for name in ["_exit", "execv", "execve"].into_iter().filter(|_| is_on()) {
        wrap_native(&locate("posix", name), |original, arguments| {
            finish();
            original.call(arguments)
        });
    }
}

/// Reports, and says whether that could be done.
pub(crate) fn finish() -> bool {
    let Some(setup) = SETUP.get() else {
        return true;
    };
    with_seen(|seen| {
        if let Some(folder) = folder().filter(|_| !is_worker()) {
            let entries = journal::read(folder).into_iter();
            (seen.entries).extend(entries.map(|(entry, count)| (entry, Counter::own(count))));
            std::fs::remove_dir_all(folder).ok();
        }
        let report = seen.report();
        if host::enforcement().on_failure == OnFailure::Warn {
            report.print(&seen.printed);
        }
        let json = setup.json.as_ref().filter(|_| !is_worker());
        let saved = json.map_or(Ok(()), |path| report.save(path));
        (saved.inspect_err(|cause| exit::complain(format_args!("retic-vm: {cause}")))).is_ok()
    })
}
