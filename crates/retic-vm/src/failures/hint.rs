//! Where a value that has just failed its check came from.

use std::cell::RefCell;
use std::fmt;

use retic_bytecode::Claim;
use retic_infer::origins::{Activation, Failure, Origins};
use retic_interp::{RunningCall, engine};
use retic_object::Value;
use retic_types::{Place, Program, Site};

use super::blame::{self, Recorded};
use super::excerpt::Excerpt;
use crate::{host, loader, survey};

/// So many candidates are shown.
const MAX_SHOWN: usize = 4;
/// So many of the running calls are looked at.
const MAX_CALLS: usize = 24;

pub(crate) struct Hint {
    /// Never empty.
    pub candidates: Vec<Excerpt>,
    /// What has made the value, where there is one candidate and that is on another line.
    source: Option<Excerpt>,
    /// Whether `--blame` has recorded the one candidate.
    pub is_exact: bool,
    /// Whether `--blame` is off, and could tell the candidates apart.
    wants_blame: bool,
}

impl Hint {
    fn among(candidates: Vec<Excerpt>) -> Option<Self> {
        (!candidates.is_empty()).then_some(Self {
            candidates,
            source: None,
            is_exact: false,
            wants_blame: false,
        })
    }

    pub(super) fn labels(&self) -> impl Iterator<Item = (Excerpt, &'static str)> {
        let label = match self.candidates.len() {
            1 if self.is_exact => "written here",
            1 => "may have entered here",
            _ => "one of the places where it may have entered",
        };
        let shown = self.candidates.iter().take(MAX_SHOWN);
        (shown.map(move |excerpt| (*excerpt, label)))
            .chain(self.source.map(|excerpt| (excerpt, "and been made here")))
    }
}

impl fmt::Display for Hint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.candidates[..], self.source) {
            ([write], _) if self.is_exact => write!(out, "the value was written by {write}"),
            ([entry], None) => write!(out, "the value may have come from {entry}"),
            ([entry], Some(source)) => write!(
                out,
                "the value may have come from {entry}, and before that from {source}"
            ),
            (several, _) => {
                let count = several.len();
                write!(
                    out,
                    "the value may have come from one of {count} candidates"
                )?;
                for (position, entry) in several.iter().take(MAX_SHOWN).enumerate() {
                    write!(out, "{} {entry}", if position == 0 { ":" } else { ", or" })?;
                }
                if count > MAX_SHOWN {
                    write!(out, ", or {} more", count - MAX_SHOWN)?;
                }
                match self.wants_blame {
                    true => out.write_str("; --blame records which"),
                    false => Ok(()),
                }
            }
        }
    }
}

/// Works with the index of all the programs so far, which is made when it is first needed.
pub(super) fn with_origins<T>(work: impl FnOnce(&Origins<'static>) -> T) -> T {
    thread_local!(static ORIGINS: RefCell<(Origins<'static>, usize)> = RefCell::default());
    ORIGINS.with_borrow_mut(|(origins, programs)| {
        for installed in loader::programs_from(*programs) {
            origins.add(&installed.program);
            *programs += 1;
        }
        work(origins)
    })
}

/// What the source and the running calls suggest.
fn inferred(program: &'static Program, site: &'static Site, value: Value) -> Option<Hint> {
    let activation = |call: RunningCall| Activation {
        function: call.code().obj_name.to_string(),
        position: Excerpt::checked_at(call.position()).and_then(Excerpt::spot),
    };
    let stack: Vec<_> = RunningCall::all().take(MAX_CALLS).map(activation).collect();
    let stops = |other| {
        !survey::has_let_through(other)
            && (engine().checks).refutes(Claim::RemovedCheck(other), value.class())
    };
    let failure = Failure {
        program,
        site,
        class: &value.class_name(),
        stack: &stack,
        stops: &stops,
    };
    let origins = with_origins(|origins| origins.find(&failure));
    let mut hint = Hint::among(origins.iter().map(|it| it.entry.into()).collect())?;
    hint.wants_blame = !host::enforcement().blame && blame::applies_to(program, site);
    if let [origin] = origins[..] {
        let is_elsewhere = |source: &Excerpt| {
            !source.shares_line_with(origin.entry.into()) && !source.overlaps(origin.entry.into())
        };
        hint.source = origin.source.map(Excerpt::from).filter(is_elsewhere);
    }
    Some(hint)
}

/// The call that gives a parameter its value, if that is in a package that is not checked.
fn unchecked_caller(site: &Site) -> Option<Hint> {
    let mut calls = RunningCall::all();
    let (own, caller) = calls.next().zip(calls.next())?;
    let is_direct = site.place == Place::Parameter && !own.is_resumable() && !caller.is_standard();
    let excerpt = is_direct.then(|| Excerpt::at(caller.position()))??;
    Hint::among(vec![excerpt]).filter(|_| excerpt.spot().is_none())
}

/// The call of the generated constructor that is checking an argument.
fn construction() -> Option<Hint> {
    let is_written = |call: &RunningCall| !call.is_standard() && !call.is_generated();
    let call = RunningCall::all().find(is_written)?;
    Hint::among(vec![Excerpt::at(call.position())?])
}

pub(super) fn find(program: &'static Program, site: &'static Site, value: Value) -> Option<Hint> {
    match site.place {
        Place::Constructor => return construction(),
        // These stand where the value enters.
        Place::Stored | Place::Delegated => return None,
        _ => {}
    }
    let inferred = || unchecked_caller(site).or_else(|| inferred(program, site, value));
    let recorded = (host::enforcement().blame).then(|| blame::find(program, site, value));
    match recorded.flatten() {
        None => inferred(),
        Some(Recorded::Exact(write)) => Some(Hint {
            is_exact: true,
            ..Hint::among(vec![write])?
        }),
        Some(Recorded::Possible { writes, are_likely }) => {
            let inferred = inferred();
            let candidates = inferred.iter().flat_map(|hint| &hint.candidates);
            let is_inferred = |write: &Excerpt| candidates.clone().any(|it| it.overlaps(*write));
            let agreed = Hint::among(writes.iter().copied().filter(is_inferred).collect());
            match are_likely {
                true => agreed.or(Hint::among(writes)),
                false => agreed.or(inferred),
            }
        }
    }
}
