//! Nodes, the rules between them, and the worklist that applies the rules.

use std::cell::Cell;
use std::rc::Rc;

use retic_object::Value;
use rustc_hash::FxHashMap;
use rustpython_vm::builtins::PyCode;
use smallvec::SmallVec;

use crate::class::{ClassId, Classes};
use crate::container::{Container, ContainerId};
use crate::function::Maker;
use crate::{Field, Function, Gate};

/// A node with so many members takes any more as unknown.
const MEMBER_LIMIT: usize = 40;

/// The values that can be in one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Node(u32);

impl Node {
    /// Holds anything, for good.
    pub(crate) const UNKNOWN: Self = Self(0);
    /// Holds nothing, for good.
    pub(crate) const EMPTY: Self = Self(1);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Member {
    /// Any value but a container that has not escaped.
    Unknown,
    /// The same, of exactly this class.
    Class(ClassId),
    /// An object from one allocation site, whose contents have nodes.
    Container(ContainerId),
}

/// Something that compiled code may count on, until the graph grows in a way that breaks it.
#[derive(Clone, Copy)]
pub struct Promise(&'static Cell<bool>);

impl Promise {
    pub(crate) fn new() -> Self {
        Self(Box::leak(Box::new(Cell::new(true))))
    }

    pub fn holds(self) -> bool {
        self.0.get()
    }
}

impl PartialEq for Promise {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

/// What the graph asks of the engine. None of these may run Python code.
#[derive(Clone, Copy)]
pub struct Engine {
    /// Whether every instance of a class passes the check of a site.
    pub admits: fn(u32, Value) -> bool,
    /// Whether inference before the run has removed the check of a site, and that still stands.
    pub is_removed: fn(u32) -> bool,
    /// Whether code is of the kind that the graph may follow.
    pub may_follow: fn(&PyCode) -> bool,
}

type Action = dyn Fn(&mut Graph, Member);

#[derive(Clone)]
enum Rule {
    Flow(Node),
    Escape,
    Apply(Rc<Action>),
}

#[derive(Default)]
struct Set {
    members: SmallVec<[Member; 2]>,
    /// How many of the members the rules have been applied to.
    settled: usize,
    rules: SmallVec<[Rule; 1]>,
    /// Whether it is shared and never grows, so that it need not keep its rules.
    is_constant: bool,
    escapes: bool,
    promise: Option<Promise>,
}

pub struct Graph {
    pub(crate) engine: Engine,
    sets: Vec<Set>,
    growing: Vec<Node>,
    pub(crate) escaping: Vec<ContainerId>,
    pub(crate) classes: Classes,
    pub(crate) containers: Vec<Container>,
    /// What an instruction with this result allocates, by class.
    pub(crate) allocations: FxHashMap<(Node, Option<ClassId>), ContainerId>,
    /// By shape and name.
    pub(crate) fields: FxHashMap<(usize, Value), &'static Field>,
    /// By code.
    pub(crate) makers: FxHashMap<Value, Maker>,
    /// The gates that are open because a site is not known to admit a class.
    pub(crate) doubts: FxHashMap<(u32, ClassId), Vec<&'static Gate>>,
    pub functions: Vec<&'static Function>,
    pub gates: Vec<&'static Gate>,
    /// The gates that have opened since the engine last emptied this.
    pub opened: Vec<&'static Gate>,
    /// Whether a promise has been broken since the engine last cleared this.
    pub has_broken_promise: bool,
}

impl Graph {
    pub fn new(engine: Engine) -> Self {
        let mut graph = Self {
            engine,
            sets: Vec::new(),
            growing: Vec::new(),
            escaping: Vec::new(),
            classes: Classes::default(),
            containers: Vec::new(),
            allocations: FxHashMap::default(),
            fields: FxHashMap::default(),
            makers: FxHashMap::default(),
            doubts: FxHashMap::default(),
            functions: Vec::new(),
            gates: Vec::new(),
            opened: Vec::new(),
            has_broken_promise: false,
        };
        graph.constant(&[Member::Unknown]);
        graph.constant(&[]);
        graph.add_builtin_classes();
        graph
    }

    fn set(&mut self, node: Node) -> &mut Set {
        &mut self.sets[node.0 as usize]
    }

    pub(crate) fn members(&self, node: Node) -> &[Member] {
        &self.sets[node.0 as usize].members
    }

    pub(crate) fn nodes(&self) -> impl Iterator<Item = Node> + use<> {
        (0..self.sets.len() as u32).map(Node)
    }

    pub(crate) fn node(&mut self) -> Node {
        self.sets.push(Set::default());
        Node(self.sets.len() as u32 - 1)
    }

    pub(crate) fn constant(&mut self, members: &[Member]) -> Node {
        let node = self.node();
        let set = self.set(node);
        (set.members, set.settled, set.is_constant) = (members.into(), members.len(), true);
        node
    }

    pub(crate) fn union(&mut self, sources: &[Node]) -> Node {
        let union = self.node();
        sources.iter().for_each(|&source| self.flow(source, union));
        union
    }

    pub(crate) fn add(&mut self, node: Node, member: Member) {
        let member = self.current_form(member);
        let set = self.set(node);
        let is_covered = set.members.contains(&member)
            || matches!(member, Member::Class(_)) && set.members.contains(&Member::Unknown);
        if is_covered {
            return;
        }
        assert!(!set.is_constant, "a shared node must not grow");
        if set.members.len() >= MEMBER_LIMIT && member != Member::Unknown {
            return self.give_up(member, node);
        }
        set.members.push(member);
        let promise = set.promise.take();
        self.break_promise(promise);
        self.growing.push(node);
    }

    pub(crate) fn add_class(&mut self, node: Node, class: ClassId) {
        self.add(node, Member::Class(class));
    }

    /// For an operation that has no rule for a member: it escapes, and the result is unknown.
    pub(crate) fn give_up(&mut self, member: Member, result: Node) {
        self.escape_member(member);
        self.add(result, Member::Unknown);
    }

    pub(crate) fn flow(&mut self, from: Node, to: Node) {
        if from != to {
            self.attach(from, Rule::Flow(to));
        }
    }

    /// Code that the graph does not follow may get hold of whatever is or will be in a node.
    pub(crate) fn escape(&mut self, node: Node) {
        if !std::mem::replace(&mut self.set(node).escapes, true) {
            self.attach(node, Rule::Escape);
        }
    }

    pub(crate) fn escape_member(&mut self, member: Member) {
        if let Member::Container(container) = member {
            self.escaping.push(container);
        }
    }

    /// Applies a rule once to each member that a node has or will have.
    pub(crate) fn each(&mut self, node: Node, rule: impl Fn(&mut Self, Member) + 'static) {
        self.attach(node, Rule::Apply(Rc::new(rule)));
    }

    /// A new node, which a rule fills from each member of another.
    pub(crate) fn derive(
        &mut self,
        node: Node,
        rule: impl Fn(&mut Self, Member, Node) + 'static,
    ) -> Node {
        let result = self.node();
        self.each(node, move |graph, member| rule(graph, member, result));
        result
    }

    fn attach(&mut self, node: Node, rule: Rule) {
        let set = self.set(node);
        if !set.is_constant {
            set.rules.push(rule.clone());
        }
        for index in 0..set.settled {
            self.apply(&rule, self.members(node)[index]);
        }
    }

    fn apply(&mut self, rule: &Rule, member: Member) {
        match rule {
            Rule::Flow(to) => self.add(*to, member),
            Rule::Escape => self.escape_member(member),
            Rule::Apply(rule) => rule(self, member),
        }
    }

    /// Draws all the consequences of what has been added. The invariants only hold after this.
    pub fn settle(&mut self) {
        loop {
            if let Some(container) = self.escaping.pop() {
                self.release(container);
            } else if let Some(node) = self.growing.pop() {
                // The node is listed once for each member that it has gained.
                let set = self.set(node);
                let member = set.members[set.settled];
                set.settled += 1;
                for index in 0..set.rules.len() {
                    let rule = self.set(node).rules[index].clone();
                    self.apply(&rule, member);
                }
            } else {
                return;
            }
        }
    }

    pub(crate) fn break_promise(&mut self, promise: Option<Promise>) {
        if let Some(promise) = promise {
            promise.0.set(false);
            self.has_broken_promise = true;
        }
    }

    /// Promises that a node gains no member.
    pub fn promise(&mut self, node: Node) -> Promise {
        *self.set(node).promise.get_or_insert_with(Promise::new)
    }
}
