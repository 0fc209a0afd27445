//! Gates: the places where a value's class is tested, but only while the graph cannot vouch for it.
//!
//! A *closed* gate tests nothing, and hands on the members of its source. It *opens* once its source
//! may hold something unknown, or something that its check would refuse. The engine then shows it
//! each value, and it hands on just the classes that it has seen. So what is unknown stops at the
//! first gate, and the checks beyond that can go.

use std::cell::{Cell, RefCell};

use retic_bytecode::Pc;
use retic_object::Value;
use smallvec::SmallVec;

use crate::class::ClassId;
use crate::graph::Member;
use crate::{Function, Graph, Link, Node, Promise};

/// A check tells apart so many classes.
const CHECK_LIMIT: usize = 32;
/// Any other test multiplies the traces of its instruction, so it soon leaves the work to the check.
const TEST_LIMIT: usize = 4;

#[derive(Clone, Copy)]
pub enum Role {
    /// The check instruction at this place.
    Check(&'static Function, Pc),
    /// A check that inference had removed before the run, until that was revoked.
    Restored,
    /// Tests an argument on its way to a parameter, in place of the callee's check.
    Entry(&'static Link),
    /// Tests a value on its way into a field, in place of the checks of its reads.
    Write(&'static Link),
}

pub struct Gate {
    pub role: Role,
    /// The check that it is, or stands in for.
    pub site: Option<u32>,
    source: Node,
    target: Node,
    /// How many reasons it has to be open.
    doubts: Cell<u32>,
    is_open: Cell<bool>,
    /// Whether its target is unknown anyway, so that a test would gain nothing.
    is_retired: Cell<bool>,
    seen: RefCell<SmallVec<[ClassId; 2]>>,
    /// A class that it need not be shown again.
    last: Cell<Value>,
    refusals: Cell<usize>,
    promise: Cell<Option<Promise>>,
    /// How many tests it has made, if the engine counts them.
    pub executed: Cell<u64>,
}

impl Gate {
    #[inline(always)]
    pub fn is_open(&self) -> bool {
        self.is_open.get()
    }

    #[inline(always)]
    pub fn has_seen(&self, class: Value) -> bool {
        self.last.get() == class
    }

    /// Promises that it stays closed.
    pub fn promise(&self) -> Promise {
        let promise = self.promise.get().unwrap_or_else(Promise::new);
        self.promise.set(Some(promise));
        promise
    }

    fn link(&self) -> Option<&'static Link> {
        match self.role {
            Role::Entry(link) | Role::Write(link) => Some(link),
            Role::Check(..) | Role::Restored => None,
        }
    }
}

impl Graph {
    pub(crate) fn gate(
        &mut self,
        role: Role,
        site: Option<u32>,
        source: Node,
        target: Node,
    ) -> &'static Gate {
        let gate = &*Box::leak(Box::new(Gate {
            role,
            site,
            source,
            target,
            doubts: Cell::new(0),
            is_open: Cell::new(false),
            is_retired: Cell::new(false),
            seen: RefCell::default(),
            last: Cell::new(Value::NULL),
            refusals: Cell::new(0),
            promise: Cell::new(None),
            executed: Cell::new(0),
        }));
        self.gates.push(gate);
        if gate.link().is_some() {
            self.each(target, move |graph, member| {
                if member == Member::Unknown {
                    gate.is_retired.set(true);
                    graph.update(gate);
                }
            });
        }
        self.each(source, move |graph, member| graph.arrive(gate, member));
        gate
    }

    fn arrive(&mut self, gate: &'static Gate, member: Member) {
        let class = self.class_of(member);
        let refusal = (gate.site.zip(class))
            .filter(|&(site, class)| !(self.engine.admits)(site, self.class_object(class)));
        if let Some(refusal) = refusal {
            gate.last.set(Value::NULL);
            self.doubts.entry(refusal).or_default().push(gate);
        }
        let is_unclear = class.is_none() && (member == Member::Unknown || gate.site.is_some());
        if refusal.is_some() || is_unclear {
            gate.doubts.set(gate.doubts.get() + 1);
            self.update(gate);
        }
        let seen = gate.seen.borrow().clone();
        match member {
            Member::Unknown => seen
                .into_iter()
                .for_each(|class| self.add_class(gate.target, class)),
            Member::Class(class) if refusal.is_some() && !seen.contains(&class) => {}
            _ => self.add(gate.target, member),
        }
    }

    fn update(&mut self, gate: &'static Gate) {
        let is_open = gate.doubts.get() > 0 && !gate.is_retired.get();
        if gate.is_open.replace(is_open) == is_open {
            return;
        }
        gate.link().inspect(|link| link.note_gate(is_open));
        if is_open {
            self.break_promise(gate.promise.take());
            self.opened.push(gate);
        }
    }

    /// Shows an open gate the class of the value that is about to go through it.
    pub fn show_class(&mut self, gate: &'static Gate, object: Value) {
        let limit = gate.link().map_or(CHECK_LIMIT, |_| TEST_LIMIT);
        let known = self.known_class(object);
        let is_new = known.is_none_or(|class| !gate.seen.borrow().contains(&class));
        if is_new && gate.seen.borrow().len() == limit {
            return self.stop_watching(gate);
        }
        let class = self.class_id(object);
        if is_new {
            gate.seen.borrow_mut().push(class);
            let may_be_it = |&member| member == Member::Unknown || member == Member::Class(class);
            if self.members(gate.source).iter().any(may_be_it) {
                self.add_class(gate.target, class);
            }
        }
        match gate.site {
            Some(site) if !(self.engine.admits)(site, object) => {
                // The callee's own check will run for such a value, so this test is one too many.
                gate.refusals.set(gate.refusals.get() + 1);
                if gate.link().is_some() && gate.refusals.get() > TEST_LIMIT {
                    self.stop_watching(gate);
                }
                return;
            }
            Some(site) => self.admit(site, class),
            None => {}
        }
        gate.last.set(object);
    }

    /// An abstract class is only known to admit a class once a check has asked it.
    fn admit(&mut self, site: u32, class: ClassId) {
        for gate in self.doubts.remove(&(site, class)).unwrap_or_default() {
            if self.members(gate.source).contains(&Member::Class(class)) {
                self.add_class(gate.target, class);
            }
            gate.doubts.set(gate.doubts.get() - 1);
            self.update(gate);
        }
    }

    /// Values will go through a gate without being shown to it.
    pub fn stop_watching(&mut self, gate: &Gate) {
        self.add(gate.target, Member::Unknown);
    }

    /// A gate's check is about to hand its value to Python code.
    pub fn escape_through(&mut self, gate: &Gate) {
        self.escape(gate.source);
    }
}
