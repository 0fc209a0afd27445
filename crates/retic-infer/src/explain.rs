//! Why a check stays: the flow of each value that it may fail on.
//!
//! The solver notes where every value in every set came from, so a flow is a walk back along those
//! notes, and costs nothing until it is asked for.

use std::fmt::Write;

use retic_types::{Location, Program, Site, SiteId};
use serde_json::{Value as Json, json};

use crate::constraint::TypeVar;
use crate::definition::Role;
use crate::solve::Outcome;
use crate::value::Value;
use crate::{Solution, Verdict, World};

const MAX_FLOWS: usize = 3;
const MAX_QUOTE: usize = 40;

/// How a value gets to a check.
pub(crate) struct Flow {
    value: Value,
    /// From the value's source onwards.
    pub steps: Vec<(Location, Role)>,
    /// Where the function, class or container that the first step belongs to has escaped.
    escape: Option<(Location, Role)>,
}

impl Verdict {
    fn word(self) -> &'static str {
        match self {
            Self::Removed => "removed",
            Self::Kept => "kept",
            Self::Fails => "fails",
        }
    }
}

impl Solution {
    /// The flows of the values that may fail a check, with those that are sure to first.
    pub(crate) fn flows(&self, site: SiteId) -> Vec<Flow> {
        let position = self.position(site);
        let Some(checked) = self.checked(position) else {
            return Vec::new();
        };
        let outcome = |value: &Value| self.system.outcome(*value, &self.system.tags[position]);
        let values = self.system.values(checked);
        let mut values: Vec<_> = values.filter(|it| outcome(it) != Outcome::Passes).collect();
        values.sort_by_key(outcome);
        values.dedup_by_key(|value| self.system.show_value(*value));
        values.truncate(MAX_FLOWS);
        values
            .into_iter()
            .map(|value| self.trace(checked, value))
            .collect()
    }

    fn trace(&self, checked: TypeVar, value: Value) -> Flow {
        let (mut steps, mut escape) = (Vec::<(Location, Role)>::new(), None);
        let (mut next, mut has_escaped) = (Some((checked, value)), false);
        while let Some((variable, held)) = next {
            let node = &self.system.nodes[variable];
            if held != value && !(held.is_opaque() && value.is_opaque()) {
                // A known value is made here; a dynamic one is owed to something that escapes.
                if !value.is_opaque() {
                    break;
                }
                has_escaped = true;
            }
            match node.place {
                Some(place) if has_escaped => {
                    escape = Some(place);
                    break;
                }
                Some(place) if steps.last().is_none_or(|last| last.0 != place.0) => {
                    steps.push(place)
                }
                _ => {}
            }
            next = node
                .values
                .iter()
                .find(|it| it.0 == held)
                .and_then(|it| it.1);
        }
        steps.reverse();
        Flow {
            value,
            steps,
            escape,
        }
    }

    fn describe(&self, program: &Program, (location, role): (Location, Role)) -> String {
        self.system.show_role(role).unwrap_or_else(|| {
            let text = program.text(location);
            let quote: String = text
                .chars()
                .take_while(|it| *it != '\n')
                .take(MAX_QUOTE)
                .collect();
            let more = if quote.len() < text.len() { "..." } else { "" };
            format!("`{quote}{more}`")
        })
    }

    fn describe_at(&self, program: &Program, step: (Location, Role)) -> String {
        format!(
            "{} at {}",
            self.describe(program, step),
            program.describe(step.0)
        )
    }

    fn sites<'a>(&self, program: &'a Program) -> Vec<(SiteId, &'a Site)> {
        let mut sites: Vec<_> = (program.first_site..)
            .map(SiteId)
            .zip(&program.sites)
            .collect();
        sites.sort_by_key(|(_, site)| (site.location.module, site.location.range.start()));
        sites
    }

    fn count(&self, program: &Program, verdict: Verdict) -> usize {
        let sites = (program.first_site..).take(program.sites.len());
        sites
            .filter(|site| self.verdict(SiteId(*site)) == verdict)
            .count()
    }

    /// Every site with its verdict, its inferred type and the flow that keeps it.
    pub fn explain(&self, program: &Program) -> String {
        let mut text = String::new();
        for (id, site) in self.sites(program) {
            let (place, verdict) = (program.describe(site.location), self.verdict(id).word());
            let Site {
                subject, expected, ..
            } = site;
            let inferred = self.inferred(id);
            let _ = writeln!(
                text,
                "{place}: {verdict}: {subject}: expected {expected}, inferred {inferred}"
            );
            for flow in self.flows(id) {
                let mut lead = format!("    {} from", self.system.show_value(flow.value));
                if let Some(escape) = flow.escape {
                    let escape = self.describe_at(program, escape);
                    let _ = writeln!(text, "{lead} code that is not analysed, by way of {escape}");
                    lead = "      through".to_owned();
                }
                for step in flow.steps {
                    let _ = writeln!(text, "{lead} {}", self.describe_at(program, step));
                    lead = "      through".to_owned();
                }
            }
        }
        if let Some((location, reason)) = self.abandoned() {
            let _ = writeln!(
                text,
                "{}: nothing is proved, because {reason}",
                program.describe(location)
            );
        }
        for door in self.back_doors() {
            let place = program.describe(door.location);
            let _ = writeln!(
                text,
                "{place}: back door: {} brings the checks back if it runs",
                door.name
            );
        }
        let [removed, kept, failing] = [Verdict::Removed, Verdict::Kept, Verdict::Fails]
            .map(|verdict| self.count(program, verdict));
        let total = program.sites.len();
        let _ = writeln!(
            text,
            "{total} checks: {removed} removed, {kept} kept, {failing} known to fail"
        );
        text
    }

    /// What [`Self::explain`] says, for programs to read.
    pub fn explain_json(&self, program: &Program) -> Json {
        let place = |location: Location, mut object: Json| {
            let position = program.line_column(location);
            object["file"] = json!(program.module(location.module).path.to_string_lossy());
            object["line"] = json!(position.line);
            object["column"] = json!(position.column);
            object
        };
        let step =
            |step: (Location, Role)| place(step.0, json!({ "what": self.describe(program, step) }));
        let flow = |flow: Flow| {
            let steps: Vec<_> = flow.steps.into_iter().map(step).collect();
            let shown = self.system.show_value(flow.value);
            json!({ "type": shown, "escape": flow.escape.map(step), "steps": steps })
        };
        let site = |(id, site): (SiteId, &Site)| {
            let flows: Vec<_> = self.flows(id).into_iter().map(flow).collect();
            let object = json!({
                "subject": site.subject,
                "expected": site.expected,
                "inferred": self.inferred(id),
                "verdict": self.verdict(id).word(),
                "flows": flows,
            });
            place(site.location, object)
        };
        let doors = self.back_doors().iter();
        let doors: Vec<_> = doors
            .map(|it| place(it.location, json!({ "name": it.name })))
            .collect();
        json!({
            "world": if self.world == World::Open { "open" } else { "closed" },
            "sites": self.sites(program).into_iter().map(site).collect::<Vec<_>>(),
            "removed": self.count(program, Verdict::Removed),
            "kept": self.count(program, Verdict::Kept),
            "fails": self.count(program, Verdict::Fails),
            "back_doors": doors,
            "abandoned": self.abandoned().map(|it| place(it.0, json!({ "reason": it.1 }))),
        })
    }
}
