//! The findings of all the processes of a survey, merged by site, as text and as JSON.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use rustc_hash::FxHashSet;
use serde_json::json;

use super::record::{Entry, FailedCheck, Occurrence, StaticError};
use super::suggestion;
use crate::exit;

#[derive(Default)]
pub(super) struct Report {
    /// In the order of the source.
    pub failures: Vec<FailedCheck>,
    /// The first occurrence of each.
    firsts: Vec<Occurrence>,
    /// Each with its rendering.
    static_errors: BTreeMap<StaticError, String>,
}

fn add_new(names: &mut Vec<String>, name: &String) {
    if !names.contains(name) {
        names.push(name.clone());
    }
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Report {
    pub fn new(entries: impl Iterator<Item = (Entry, u64)>) -> Self {
        let (mut report, mut occurrences) = (Self::default(), Vec::new());
        for (entry, count) in entries {
            match entry {
                Entry::Failure(occurrence) => occurrences.push((*occurrence, count)),
                Entry::Static(error) => report.static_errors.extend([error]),
            }
        }
        occurrences.sort_by_key(|(occurrence, _)| occurrence.time);
        // A suggestion must hold at every site that its annotation has the same say in.
        let demand = |it: &FailedCheck| {
            let annotation = it.annotation.as_ref().unwrap_or(&it.place);
            (annotation.clone(), it.expected.clone())
        };
        let (mut sites, mut wanted) = (BTreeMap::new(), BTreeMap::<_, Vec<_>>::new());
        for (occurrence, count) in occurrences {
            let own = &occurrence.check;
            add_new(
                wanted.entry(demand(own)).or_default(),
                &occurrence.written_class,
            );
            let site = sites.entry((own.place.clone(), own.subject.clone()));
            let (merged, _) = site.or_insert_with(|| (own.clone(), occurrence.clone()));
            merged.count += count;
            own.classes
                .iter()
                .for_each(|class| add_new(&mut merged.classes, class));
        }
        for (mut check, first) in sites.into_values() {
            let annotation = check.annotation.as_ref().map(|it| &*it.text);
            let classes = wanted.get(&demand(&check)).map_or(&[][..], Vec::as_slice);
            check.suggestion = suggestion::widen(annotation, &check.expected, classes);
            report.failures.push(check);
            report.firsts.push(first);
        }
        report
    }

    /// The error names the file and the cause.
    pub fn save(&self, path: &Path) -> Result<(), String> {
        let errors: Vec<_> = self.static_errors.keys().collect();
        let object = json!({ "failures": self.failures, "static_errors": errors });
        std::fs::write(path, format!("{object:#}\n"))
            .map_err(|error| format!("cannot write {}: {error}", path.display()))
    }

    /// Prints nothing if nothing has been found.
    pub fn print(&self, printed: &FxHashSet<StaticError>) {
        let errors = self.static_errors.iter();
        let waiting: Vec<_> = errors
            .filter(|(error, _)| !printed.contains(error))
            .collect();
        if waiting.is_empty() && self.failures.is_empty() {
            return;
        }
        for (_, rendered) in waiting {
            exit::complain(format_args!("{rendered}\n"));
        }
        for (check, first) in self.failures.iter().zip(&self.firsts) {
            exit::complain(format_args!("{}", describe(check, first)));
        }
        exit::complain(format_args!(
            "retic-vm: {} at {}, and {}",
            counted(
                self.failures.iter().map(|it| it.count).sum(),
                "failed check"
            ),
            counted(self.failures.len() as u64, "site"),
            counted(self.static_errors.len() as u64, "static error"),
        ));
    }
}

fn describe(check: &FailedCheck, first: &Occurrence) -> String {
    let FailedCheck {
        subject, expected, ..
    } = check;
    let (classes, count) = (check.classes.join(", "), counted(check.count, "time"));
    let mut text = format!("warning: {subject}: expected {expected}, got {classes} ({count})\n");
    let _ = writeln!(text, "{}", first.underlined);
    text.extend(first.hint.iter().map(|hint| format!("  {hint}\n")));
    let _ = writeln!(
        text,
        "  this annotation would have held: {}",
        check.suggestion
    );
    text.extend(
        check
            .test
            .iter()
            .map(|test| format!("  first in test {test}\n")),
    );
    text += "  first traceback (most recent call last):\n";
    for call in &check.traceback {
        let (file, line, function) = (&call.file, call.line, &call.function);
        let _ = writeln!(text, "    File \"{file}\", line {line}, in {function}");
        text.extend(call.text.iter().map(|source| format!("      {source}\n")));
    }
    text
}
