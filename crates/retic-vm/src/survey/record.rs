//! What a survey keeps of a failure.

use std::time::SystemTime;

use retic_interp::RunningCall;
use retic_object::Value;
use serde::{Deserialize, Serialize};

use super::suggestion;
use crate::failures::Explanation;
use crate::failures::excerpt::Excerpt;
use crate::{Diagnostic, Place};

/// A traceback keeps so many of the innermost calls.
const MAX_CALLS: usize = 20;

/// A check that has failed. All but the count, the classes and the suggestion are of its first failure.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FailedCheck {
    /// What is read.
    #[serde(flatten)]
    pub place: Place,
    /// That in words, as in "argument 'n' of f()".
    pub subject: String,
    pub expected: String,
    pub count: u64,
    /// The names of the classes of the values that have failed.
    pub classes: Vec<String>,
    /// A short rendering.
    pub value: String,
    pub annotation: Option<Place>,
    /// An annotation that would have held.
    pub suggestion: String,
    /// The places where the value may have entered typed code.
    pub origins: Vec<Place>,
    /// Whether the one origin is a write that has been recorded.
    pub origin_is_exact: bool,
    /// The test that was running, as pytest names it.
    pub test: Option<String>,
    /// Outermost first.
    pub traceback: Vec<TracebackLine>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TracebackLine {
    pub file: String,
    pub line: u32,
    pub function: String,
    pub text: Option<String>,
}

/// The first failure of one class at one site, in one process.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Occurrence {
    pub check: FailedCheck,
    pub time: SystemTime,
    /// The class as an annotation would name it.
    pub written_class: String,
    pub hint: Option<String>,
    pub underlined: String,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(super) struct StaticError {
    pub file: String,
    pub line: u32,
    pub column: u32,
    pub message: String,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Entry {
    Failure(Box<Occurrence>),
    /// With its rendering.
    Static((StaticError, String)),
}

impl From<&Diagnostic> for StaticError {
    fn from(found: &Diagnostic) -> Self {
        Self {
            file: found.path.to_string_lossy().into_owned(),
            line: found.line,
            column: found.column,
            message: found.message.clone(),
        }
    }
}

impl From<&Diagnostic> for (StaticError, String) {
    fn from(found: &Diagnostic) -> Self {
        (found.into(), found.rendered.clone())
    }
}

impl Occurrence {
    /// The check must have failed just now.
    pub fn new(site: u32, value: Value) -> Self {
        let explanation = Explanation::new(site, value);
        let hint = explanation.hint.as_ref();
        let origins = hint.iter().flat_map(|hint| &hint.candidates);
        let is_in_constructor = explanation.site.place == retic_types::Place::Constructor;
        let check = FailedCheck {
            place: explanation.read.place(),
            subject: explanation.site.subject.clone(),
            expected: explanation.site.expected.clone(),
            count: 0,
            classes: vec![explanation.class.clone()],
            value: explanation.value.clone(),
            annotation: explanation.annotation.map(Excerpt::place),
            suggestion: String::new(),
            origins: origins.map(|origin| origin.place()).collect(),
            origin_is_exact: hint.is_some_and(|hint| hint.is_exact),
            test: running_test(),
            traceback: traceback(Some(explanation.read).filter(|_| !is_in_constructor)),
        };
        Self {
            check,
            time: SystemTime::now(),
            written_class: suggestion::written_name(value),
            hint: hint.map(ToString::to_string),
            underlined: explanation.underlined(),
        }
    }
}

/// pytest says which test is running. Under another runner it is a function that is named like one.
fn running_test() -> Option<String> {
    if let Ok(test) = std::env::var("PYTEST_CURRENT_TEST") {
        let without_phase = test.rsplit_once(" (").map_or(&*test, |(name, _)| name);
        return Some(without_phase.to_owned());
    }
    let is_test = |call: &RunningCall| {
        call.code().obj_name.as_bytes().starts_with(b"test")
            && Excerpt::checked_at(call.position()).is_some()
    };
    let code = RunningCall::all().filter(is_test).last()?.code();
    let name = code.qualname.to_string().replace('.', "::");
    Some(format!("{}::{name}", code.source_path()))
}

/// It leaves out the test runner: whatever is outside the outermost call of checked code.
fn traceback(read: Option<Excerpt>) -> Vec<TracebackLine> {
    let is_import = |call: &RunningCall| {
        let path = call.position().path().to_string();
        call.is_standard() && path.contains("importlib")
    };
    let mut calls: Vec<_> = RunningCall::all()
        .filter(|it| !is_import(it))
        .take(MAX_CALLS)
        .collect();
    let is_checked = |call: &RunningCall| Excerpt::checked_at(call.position()).is_some();
    calls.truncate(calls.iter().rposition(is_checked).unwrap_or(0) + 1);
    let line = |(depth, call): (usize, &RunningCall)| {
        // A check that has come back after a revocation has no instruction of its own.
        let own = read.filter(|_| depth == 0);
        let position = call.position();
        TracebackLine {
            file: position.path().to_string(),
            line: own.map_or(position.start.0, |read| read.place().line),
            function: call.code().obj_name.to_string(),
            text: (own.or_else(|| Excerpt::at(position))).map(|it| it.first_line().to_owned()),
        }
    };
    calls.iter().enumerate().map(line).rev().collect()
}
