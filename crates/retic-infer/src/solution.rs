//! The solution, and the verdicts that follow from it.

use retic_types::{Diagnostic, Location, ModuleId, Place, Program, Site, SiteId, Tag};
use rustc_hash::FxHashMap;

use crate::constraint::{Constraint, Filter, TypeVar, Use};
use crate::generate::{Probes, generate};
use crate::solve::{Outcome, System};
use crate::stack::with_deep_stack;
use crate::value::Value;
use crate::{BackDoor, Global, Reliance, Verdict, World, model};
use retic_types::ClassName;

/// What inference has proved about a program.
pub struct Solution {
    pub(crate) system: System,
    pub(crate) probes: Probes,
    pub(crate) world: World,
    first_site: u32,
    verdicts: Vec<Verdict>,
    libraries: Vec<String>,
}

/// Infers types for a program whose checks have been inserted.
pub fn analyse(program: &Program, world: World) -> Solution {
    let mut solution = solve(program, world, false);
    // A proof cannot rest on `sys.exit` never returning, but no warning should rest on its doing so.
    if solution.verdicts.contains(&Verdict::Fails) && !program.dead_ends.is_empty() {
        let trusting = solve(program, world, true);
        for (verdict, trusted) in solution.verdicts.iter_mut().zip(trusting.verdicts) {
            if *verdict == Verdict::Fails && trusted != Verdict::Fails {
                *verdict = Verdict::Kept;
            }
        }
    }
    solution
}

fn solve(program: &Program, world: World, heeds_dead_ends: bool) -> Solution {
    let (mut system, probes) = with_deep_stack(|| generate(program, world, heeds_dead_ends));
    system.solve();
    let position = |door: &BackDoor| (door.location.module, door.location.range.start());
    system.back_doors.sort_by_key(position);
    system.back_doors.dedup();
    let mut libraries: Vec<_> = system.libraries.iter().map(|it| it.to_string()).collect();
    libraries.sort();
    let mut solution = Solution {
        system,
        probes,
        world,
        first_site: program.first_site,
        verdicts: Vec::new(),
        libraries,
    };
    solution.verdicts = (0..program.sites.len())
        .map(|site| solution.decide(site, &program.sites[site]))
        .collect();
    solution
}

impl Solution {
    fn decide(&self, site: usize, written: &Site) -> Verdict {
        let Some(checked) = self.checked(site) else {
            return Verdict::Kept;
        };
        let outcome = |value| self.system.outcome(value, &self.system.tags[site]);
        let mut outcomes = self.system.values(checked).map(outcome);
        // These stand after calls that are meant not to return, as `sys.exit` does not.
        let is_backstop = written.place == Place::End || written.tag == Tag::Union(Vec::new());
        if outcomes.clone().all(|outcome| outcome == Outcome::Passes) {
            Verdict::Removed
        } else if !is_backstop && outcomes.all(|outcome| outcome == Outcome::Fails) {
            Verdict::Fails
        } else {
            Verdict::Kept
        }
    }

    /// The position of a site among the program's.
    pub(crate) fn position(&self, site: SiteId) -> usize {
        site.0.wrapping_sub(self.first_site) as usize
    }

    /// The type variable that a site checks, unless nothing is known about it.
    pub(crate) fn checked(&self, site: usize) -> Option<TypeVar> {
        let probe = self.probes.sites.get(site).copied().flatten();
        probe
            .filter(|_| self.system.abandoned.is_none())
            .map(|it| it.0)
    }

    /// `site` is the index that the check's mark carries.
    pub fn verdict(&self, site: SiteId) -> Verdict {
        let verdict = self.verdicts.get(self.position(site));
        verdict.copied().unwrap_or(Verdict::Kept)
    }

    /// The type of what a site checks, such as `int | str`. It is `Never` if no value gets there.
    pub fn inferred(&self, site: SiteId) -> String {
        let checked = self.checked(self.position(site));
        checked.map_or_else(|| "Any".to_owned(), |it| self.system.show_type(it))
    }

    /// A warning for each check that fails whenever it is reached.
    pub fn warnings(&self, program: &Program) -> Vec<Diagnostic> {
        let sites = (self.first_site..).map(SiteId).zip(&program.sites);
        let failing = sites.filter(|(id, _)| self.verdict(*id) == Verdict::Fails);
        let warnings = failing.map(|(id, site)| {
            let message = format!(
                "this check fails whenever it is reached: {} should be {}, but is {}",
                site.subject,
                site.expected,
                self.inferred(id),
            );
            let warning = Diagnostic::warning(site.location, message);
            match self.flows(id).first().and_then(|flow| flow.steps.first()) {
                Some(step) => warning.with_label(step.0, "the value comes from here"),
                None => warning,
            }
        });
        warnings.collect()
    }

    /// The uses of back doors that the analysis can see, in code that may run.
    pub fn back_doors(&self) -> &[BackDoor] {
        &self.system.back_doors
    }

    /// The standard modules whose models the solution relies on, apart from `builtins`.
    pub fn modelled_modules(&self) -> &[String] {
        &self.libraries
    }

    /// The modules that the engine must watch.
    pub fn reliances(&self, program: &Program) -> Vec<(String, Reliance)> {
        let system = &self.system;
        let mut users: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (owner, name, user) in system.followed_accesses() {
            let path = program.module(user).path.to_string_lossy().into_owned();
            users.entry((owner, name)).or_default().push(path);
        }
        let own = (0..)
            .map(ModuleId)
            .zip(&system.modules)
            .map(|(id, module)| {
                let globals = module.globals.iter().map(|(name, storage)| {
                    let global = Global {
                        exposure: system.exposure(*storage),
                        users: users.remove(&(id, *name)).unwrap_or_default(),
                    };
                    (system.names.text(*name).to_string(), global)
                });
                (
                    program.module(id).name.clone(),
                    Reliance::Globals(globals.collect()),
                )
            });
        // The engine watches `builtins` for every program.
        let libraries = self.libraries.iter().filter(|name| *name != "builtins");
        let libraries = libraries.flat_map(|name| model::with_foundations(name));
        let others = libraries.chain(program.namespace_packages());
        let others = others.map(|name| (name.to_owned(), Reliance::Model));
        others.chain(own).collect()
    }

    /// The fields that each closed dataclass is taken to have, for the engine to confirm.
    pub fn dataclasses(&self) -> Vec<(ClassName, Vec<String>)> {
        let system = &self.system;
        let closed = system.classes.iter().filter(|class| !class.state.open);
        closed
            .filter_map(|class| {
                let fields = class.state.record.as_ref()?.iter();
                let fields = fields.map(|name| system.names.text(*name).to_string());
                Some((class.name.clone(), fields.collect()))
            })
            .collect()
    }

    /// Where and why the analysis gave up, keeping every check and stating no fact.
    pub fn abandoned(&self) -> Option<(Location, &'static str)> {
        self.system.abandoned
    }

    /// The solver's work, in steps that each take a bounded time.
    pub fn steps(&self) -> usize {
        self.system.steps
    }

    /// The subtyping and check constraints in force that the solution does not satisfy. By the
    /// paper's definition of a solution there are none.
    pub fn unsatisfied(&self) -> Vec<String> {
        let system = &self.system;
        let all = |variable, test: &dyn Fn(Value) -> bool| {
            let mut values = system.values(variable);
            values.all(|value| system.is_subsumed(variable, value) || test(value))
        };
        let holds = |constraint: &Constraint| match *constraint {
            Constraint::Holds(variable, value) => system.covers(variable, value),
            Constraint::Flows(from, to) => all(from, &|value| system.covers(to, value)),
            Constraint::Escapes(variable) => all(variable, &|value| system.has_escaped(value)),
            Constraint::Used(before, Use::Filter(Filter::Check(site), after), _) => {
                all(before, &|value| {
                    let mut survivors = system.after_check(value, site).into_iter();
                    survivors.all(|survivor| system.covers(after, survivor))
                })
            }
            Constraint::Used(..) => true,
        };
        let active = system.groups.iter().filter(|group| group.active);
        let broken = active
            .flat_map(|group| &group.constraints)
            .filter(|it| !holds(it));
        broken
            .map(|constraint| system.show_constraint(constraint))
            .collect()
    }
}
