//! Control flow: which version each variable has after branches, loops and exceptions.
//!
//! Versions are changed in place and undone from a trail, so a branch costs only what it changes.

use std::collections::BTreeMap;

use ruff_text_size::TextRange;

use super::Generator;
use super::scope::{Variable, VariableId};
use crate::constraint::{Group, GroupId, TypeVar, Use};

/// The versions that a path has changed, or `None` if the path does not get this far.
pub type Branch = Option<Vec<(VariableId, TypeVar)>>;

/// A variable of no scope, whose version has a value only if the current point can be reached.
pub const WITNESS: VariableId = VariableId(0);

pub const UNCHANGED: Branch = Some(Vec::new());

/// A point to come back to.
#[derive(Clone, Copy)]
pub struct Point {
    trail: usize,
    assigned: usize,
}

#[derive(Default)]
pub struct Flow {
    trail: Vec<(VariableId, Option<TypeVar>)>,
    /// Every version that an assignment has made, on any path.
    pub assigned: Vec<(VariableId, TypeVar)>,
    pub unreachable: bool,
    pub loops: Vec<Loop>,
    /// How many `break` and `continue` statements have been seen.
    pub jumps: usize,
}

pub struct Loop {
    head: Point,
    /// The versions at the head, which gather those of each back edge.
    carried: Vec<(VariableId, TypeVar)>,
    breaks: Vec<Branch>,
}

impl Generator<'_> {
    pub(super) fn point(&self) -> Point {
        Point {
            trail: self.flow.trail.len(),
            assigned: self.flow.assigned.len(),
        }
    }

    /// Starts a group that comes into force only once some value gets to the current point.
    pub(super) fn pass_gate(&mut self) {
        if let Some(witness) = self.variables[WITNESS]
            .version
            .filter(|it| *it != self.gate)
        {
            let group = GroupId::push(&mut self.system.groups, Group::default());
            self.uses(witness, Use::Activate(group), TextRange::default());
            (self.group, self.gate) = (group, witness);
        }
    }

    pub(super) fn gated<T>(&mut self, generate: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.group, self.gate);
        self.pass_gate();
        let result = generate(self);
        (self.group, self.gate) = outer;
        result
    }

    pub(super) fn assigned_since(&self, point: Point) -> &[(VariableId, TypeVar)] {
        &self.flow.assigned[point.assigned..]
    }

    pub(super) fn set_version(&mut self, variable: VariableId, version: TypeVar) {
        let old = self.variables[variable].version.replace(version);
        self.flow.trail.push((variable, old));
    }

    pub(super) fn changes(&self, since: Point) -> Branch {
        let changed = self.flow.trail[since.trail..].iter();
        let versions = changed.filter_map(|(id, _)| Some((*id, self.variables[*id].version?)));
        let versions: BTreeMap<_, _> = versions.collect();
        (!self.flow.unreachable).then(|| versions.into_iter().collect())
    }

    /// Goes back to a point, and gives the path that led from it.
    pub(super) fn rewind(&mut self, to: Point) -> Branch {
        let branch = self.changes(to);
        for (variable, old) in self.flow.trail.drain(to.trail..).rev() {
            self.variables[variable].version = old;
        }
        self.flow.unreachable = false;
        branch
    }

    /// Goes back to a point, from code whose assignments mean nothing outside it.
    pub(super) fn forget(&mut self, to: Point) {
        self.rewind(to);
        self.flow.assigned.truncate(to.assigned);
    }

    pub(super) fn follow(&mut self, branch: Branch) {
        self.flow.unreachable |= branch.is_none();
        for (variable, version) in branch.into_iter().flatten() {
            self.set_version(variable, version);
        }
    }

    /// The path from a point to here, and on along a branch that is not taken now.
    pub(super) fn aside(&mut self, since: Point, branch: Branch) -> Branch {
        let (here, unreachable) = (self.point(), self.flow.unreachable);
        self.follow(branch);
        let path = self.changes(since);
        self.rewind(here);
        self.flow.unreachable = unreachable;
        path
    }

    /// The one path that stands for several from the current point.
    pub(super) fn merge(&mut self, branches: Vec<Branch>) -> Branch {
        let mut branches: Vec<_> = branches.into_iter().flatten().collect();
        if branches.len() <= 1 {
            return branches.pop();
        }
        let count = branches.len();
        Some(self.gather(branches.into_iter().flatten(), count))
    }

    /// Joins the versions of each variable, with its current one unless it has `enough` others.
    fn gather(
        &mut self,
        versions: impl Iterator<Item = (VariableId, TypeVar)>,
        enough: usize,
    ) -> Vec<(VariableId, TypeVar)> {
        let mut grouped: BTreeMap<VariableId, Vec<TypeVar>> = BTreeMap::new();
        for (variable, version) in versions {
            grouped.entry(variable).or_default().push(version);
        }
        let joined = grouped.into_iter().map(|(variable, mut versions)| {
            if versions.len() < enough {
                versions.extend(self.variables[variable].version);
            }
            (variable, self.join(versions))
        });
        joined.collect()
    }

    /// Goes back to a point and follows whichever of the branches, or the path to here, is taken.
    pub(super) fn meet(&mut self, start: Point, mut branches: Vec<Branch>) {
        branches.push(self.rewind(start));
        let merged = self.merge(branches);
        self.follow(merged);
    }

    /// The path to an exception that is raised anywhere since the point, which must be current.
    pub(super) fn interrupted(&mut self, since: Point) -> Branch {
        let assigned = self.assigned_since(since).to_vec();
        Some(self.gather(assigned.into_iter(), usize::MAX))
    }

    /// Starts a loop whose body binds these names, and gives its head.
    pub(super) fn start_loop(&mut self, names: &[&str]) -> Point {
        let mut carried = BTreeMap::new();
        for name in names {
            let name = self.mangle(name);
            let (variable, _) = self.resolve(name);
            if self.tracks(variable) && !carried.contains_key(&variable) {
                let Variable {
                    version, storage, ..
                } = self.variables[variable];
                let head = self.join([version.unwrap_or(storage.foreign)]);
                self.set_version(variable, head);

                carried.insert(variable, head);
            }
        }
        let head = self.point();
        self.repeats += 1;
        self.flow.loops.push(Loop {
            head,
            carried: carried.into_iter().collect(),
            breaks: Vec::new(),
        });
        head
    }

    /// Ends the body of a loop, goes back to its head, and gives the paths that break out.
    pub(super) fn finish_loop(&mut self, head: Point) -> Vec<Branch> {
        self.note_continue();
        self.rewind(head);
        self.repeats -= 1;
        self.flow
            .loops
            .pop()
            .map(|it| it.breaks)
            .unwrap_or_default()
    }

    pub(super) fn note_continue(&mut self) {
        let innermost = self.flow.loops.last().filter(|_| !self.flow.unreachable);
        for (variable, head) in innermost.map(|it| it.carried.clone()).unwrap_or_default() {
            let version = self.current(variable);
            self.flows(version, head);
        }
    }

    pub(super) fn note_break(&mut self) {
        if let Some(mut innermost) = self.flow.loops.pop() {
            innermost.breaks.push(self.changes(innermost.head));
            self.flow.loops.push(innermost);
        }
    }
}
