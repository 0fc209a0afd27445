//! The solver: a worklist that carries values along constraints until nothing changes.
//!
//! Every rule is monotone, and a program has finitely many abstract values, so the least solution
//! is reached on recursive types too. The sets are bounded, which keeps the work linear.

mod attribute;
mod call;
mod class;
mod escape;
mod filter;
mod item;
mod module;
mod number;
mod operator;
mod record;
mod tag;

use std::collections::VecDeque;

use retic_types::{ClassName, Location, Tag};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::BackDoor;
use crate::constraint::{
    Binary, Call, Constraint, Group, GroupId, Operator, Targets, TypeVar, Use,
};
use crate::definition::{Class, ClassId, Code, Function, Module, Role};
use crate::names::{Name, Names};
use crate::value::{Kind, Object, ObjectId, PairId, Value};

pub use tag::Outcome;

/// How many objects of one kind a variable tells apart. More are merged, as the paper's
/// invariant references always are.
const MAX_OBJECTS: usize = 12;
/// How many values a variable holds. With more it becomes dynamic, and they all escape.
const MAX_VALUES: usize = 64;
/// The steps that the solver may take for each constraint before it gives up.
const STEPS_PER_CONSTRAINT: usize = 2000;

/// The variable and value that another value was derived from.
pub type Cause = Option<(TypeVar, Value)>;

#[derive(Default)]
pub struct Node {
    pub values: SmallVec<[(Value, Cause); 1]>,
    pub place: Option<(Location, Role)>,
    /// How many of the values have been passed on.
    done: usize,
    escapes: bool,
    is_dynamic: bool,
    successors: SmallVec<[TypeVar; 2]>,
    uses: Vec<Watcher>,
}

#[derive(Clone, Copy)]
struct Watcher {
    action: Use,
    at: Location,
    /// How many uses lie between this one and a constraint of the program.
    depth: u8,
}

enum Task {
    PassOn(TypeVar),
    Apply(Watcher, TypeVar, Value),
    Activate(GroupId),
    Merge(ObjectId, ObjectId),
    Escape(Value, Cause),
}

/// A program's constraints, and their solution so far.
#[derive(Default)]
pub struct System {
    pub names: Names,
    pub nodes: Vec<Node>,
    pub groups: Vec<Group>,
    pub objects: Vec<Object>,
    pub functions: Vec<Function>,
    pub classes: Vec<Class>,
    pub modules: Vec<Module>,
    pub codes: Vec<Code>,
    pub calls: Vec<Call>,
    pub targets: Vec<Targets>,
    pub binaries: Vec<Binary>,
    pub pairs: Vec<(Value, Value)>,
    pub tags: Vec<Tag>,
    pub class_names: FxHashMap<ClassName, Vec<ClassId>>,
    /// The program's modules and namespace packages, by absolute name.
    pub importable: FxHashMap<String, Value>,
    pub back_doors: Vec<BackDoor>,
    pub libraries: FxHashSet<&'static str>,

    /// Why nothing is proved, if that is so.
    pub abandoned: Option<(Location, &'static str)>,
    pub steps: usize,
    /// The use that is being applied: its place, its depth and what set it off.
    pub at: Option<Location>,
    depth: u8,
    cause: Cause,
    tasks: VecDeque<Task>,
    edges: FxHashSet<(TypeVar, TypeVar)>,
    watched: FxHashSet<(TypeVar, Use)>,
    allocations: FxHashMap<(Location, Kind, u32, Option<usize>), ObjectId>,
    merged: FxHashSet<(ObjectId, ObjectId)>,
    pair_indices: FxHashMap<(Value, Value), PairId>,
    comparisons: FxHashMap<(Operator, TypeVar, TypeVar), TypeVar>,
    /// The reflected methods that have been called: on which class, and with what.
    reflections: FxHashSet<(ClassId, TypeVar)>,
    lookups: FxHashMap<(ClassId, usize, Name), TypeVar>,
    methods: FxHashMap<(Value, Name), TypeVar>,
    /// What iteration over an instance of each class gives.
    elements: FxHashMap<ClassId, TypeVar>,
    /// What the generated constructor of a class is given for a field.
    arguments: FxHashMap<(ClassId, Name), TypeVar>,
    escapes: escape::Escapes,
    rejections: filter::Rejections,
    accesses: module::Accesses,
}

impl System {
    pub fn variable(&mut self) -> TypeVar {
        TypeVar::push(&mut self.nodes, Node::default())
    }

    pub fn placed(&mut self, location: Location, role: Role) -> TypeVar {
        let variable = self.variable();
        self.nodes[variable].place = Some((location, role));
        variable
    }

    pub fn constant(&mut self, value: Value) -> TypeVar {
        let variable = self.variable();
        self.add(variable, value);
        variable
    }

    pub fn values(&self, variable: TypeVar) -> impl Iterator<Item = Value> + Clone {
        self.nodes[variable].values.iter().map(|(value, _)| *value)
    }

    /// The values that have been passed on. The others are yet to meet the variable's uses.
    fn settled(&self, variable: TypeVar) -> SmallVec<[Value; 8]> {
        let passed = self.values(variable).take(self.nodes[variable].done);
        passed
            .filter(|value| !self.is_subsumed(variable, *value))
            .collect()
    }

    /// Whether the dynamic type in a variable already does all that this value of it would.
    pub fn is_subsumed(&self, variable: TypeVar, value: Value) -> bool {
        use Value::{Bound, Class, Function, Instance, Object};
        self.nodes[variable].is_dynamic
            && matches!(
                value,
                Object(_) | Function(_) | Bound(_) | Class(_) | Instance(_)
            )
            && self.has_escaped(value)
    }

    pub fn here(&self) -> Location {
        self.at.unwrap_or_else(|| self.codes[0].location)
    }

    pub fn abandon(&mut self, reason: &'static str) {
        self.abandoned = self.abandoned.or(Some((self.here(), reason)));
    }

    pub fn add(&mut self, variable: TypeVar, value: Value) {
        self.add_from(variable, value, self.cause);
    }

    fn add_from(&mut self, variable: TypeVar, value: Value, cause: Cause) {
        self.steps += 1;
        if self.is_subsumed(variable, value) || self.values(variable).any(|held| held == value) {
            return;
        }
        if let Value::Object(object) = value
            && let Some(representative) = self.representative(variable, object)
        {
            if self.merged.insert((object, representative)) {
                self.tasks.push_back(Task::Merge(object, representative));
            }
            return;
        }
        let is_simple = value.is_opaque() || matches!(value, Value::Scalar(_));
        if self.nodes[variable].values.len() >= MAX_VALUES && !is_simple {
            if !self.nodes[variable].escapes {
                // These go first, so that they are not passed on in vain.
                for (held, _) in &self.nodes[variable].values {
                    self.tasks
                        .push_front(Task::Escape(*held, Some((variable, *held))));
                }
                self.escape(variable);
            }
            self.tasks.push_front(Task::Escape(value, cause));
            return self.add_from(variable, Value::Dynamic, cause);
        }
        self.nodes[variable].values.push((value, cause));
        self.nodes[variable].is_dynamic |= value == Value::Dynamic;
        self.tasks.push_back(Task::PassOn(variable));
        self.note_holder(variable, value);
    }

    /// The object that stands for a new one in a variable that has enough of its kind.
    fn representative(&self, variable: TypeVar, object: ObjectId) -> Option<ObjectId> {
        let shape = |object: ObjectId| {
            let object = &self.objects[object];
            (object.kind, object.fields.as_ref().map(Vec::len))
        };
        if self.nodes[variable].values.len() < MAX_OBJECTS || shape(object).0.is_patchable() {
            return None;
        }
        let alike = self.values(variable).filter_map(|value| match value {
            Value::Object(other) if shape(other) == shape(object) => Some(other),
            _ => None,
        });
        alike.into_iter().nth(MAX_OBJECTS - 1)
    }

    fn merge(&mut self, object: ObjectId, representative: ObjectId) {
        let is_mutable = !self.objects[object].kind.is_immutable();
        let parts = self.parts(representative);
        for (from, to) in self.parts(object).into_iter().zip(parts) {
            self.flow(from, to);
            if is_mutable {
                self.flow(to, from);
            }
        }
    }

    fn parts(&self, object: ObjectId) -> Vec<TypeVar> {
        let object = &self.objects[object];
        let fields = object.fields.iter().flatten().copied();
        let parts = [object.items, object.values, object.reachable];
        parts.into_iter().chain(fields).collect()
    }

    pub fn flow(&mut self, from: TypeVar, to: TypeVar) {
        if from == to || !self.edges.insert((from, to)) {
            return;
        }
        self.nodes[from].successors.push(to);
        for value in self.settled(from) {
            self.add_from(to, value, Some((from, value)));
        }
    }

    pub fn watch(&mut self, variable: TypeVar, action: Use) {
        if !self.watched.insert((variable, action)) {
            return;
        }
        let watcher = Watcher {
            action,
            at: self.here(),
            depth: self.depth.saturating_add(1),
        };
        self.nodes[variable].uses.push(watcher);
        for value in self.settled(variable) {
            self.tasks.push_back(Task::Apply(watcher, variable, value));
        }
    }

    /// A new variable for the result of a use.
    pub fn derive(&mut self, variable: TypeVar, action: impl FnOnce(TypeVar) -> Use) -> TypeVar {
        let result = self.variable();
        self.watch(variable, action(result));
        result
    }

    pub fn activate(&mut self, group: GroupId) {
        if !std::mem::replace(&mut self.groups[group].active, true) {
            self.tasks.push_back(Task::Activate(group));
        }
    }

    /// The object that the current place makes. `ordinal` tells apart several of one kind.
    pub fn allocate(&mut self, kind: Kind, ordinal: u32, length: Option<usize>) -> ObjectId {
        let at = self.here();
        let key = (at, kind, ordinal, length);
        if let Some(object) = self.allocations.get(&key) {
            return *object;
        }
        let [items, values] = [(); 2].map(|()| self.placed(at, Role::Contents));
        let fields: Option<Vec<_>> =
            length.map(|length| (0..length).map(|_| self.variable()).collect());
        if kind == Kind::Tuple {
            for field in fields.iter().flatten() {
                self.flow(*field, items);
            }
        }
        let object = Object {
            kind,
            items,
            values,
            reachable: self.variable(),
            fields,
            made_by: None,
        };
        let object = ObjectId::push(&mut self.objects, object);
        self.allocations.insert(key, object);
        if kind.is_hashed() {
            self.compare(Operator::Equal, items, items);
        }
        object
    }

    pub fn pair(&mut self, first: Value, second: Value) -> PairId {
        let entry = self.pair_indices.entry((first, second));
        *entry.or_insert_with(|| PairId::push(&mut self.pairs, (first, second)))
    }

    pub fn solve(&mut self) {
        let constraints: usize = self
            .groups
            .iter()
            .map(|group| group.constraints.len())
            .sum();
        let budget = (constraints + 1000) * STEPS_PER_CONSTRAINT;
        while self.abandoned.is_none()
            && let Some(task) = self.tasks.pop_front()
        {
            (self.depth, self.cause) = (0, None);
            match task {
                Task::PassOn(variable) => self.pass_on(variable),
                Task::Apply(watcher, variable, value) => self.apply(watcher, variable, value),
                Task::Activate(group) => self.impose(group),
                Task::Merge(object, representative) => self.merge(object, representative),
                Task::Escape(value, cause) => self.release(value, cause),
            }
            if self.steps > budget {
                self.abandon("the constraints take too long to solve");
            }
        }
    }

    fn impose(&mut self, group: GroupId) {
        for index in 0..self.groups[group].constraints.len() {
            match self.groups[group].constraints[index] {
                Constraint::Holds(variable, value) => self.add(variable, value),
                Constraint::Flows(from, to) => self.flow(from, to),
                Constraint::Escapes(variable) => self.escape(variable),
                Constraint::Used(variable, action, at) => {
                    self.at = Some(at);
                    self.watch(variable, action);
                }
            }
        }
    }

    fn pass_on(&mut self, variable: TypeVar) {
        let node = &mut self.nodes[variable];
        let value = node.values[node.done].0;
        node.done += 1;
        // Whatever is attached from here on finds the value among the settled ones.
        let (successors, uses) = (node.successors.len(), node.uses.len());
        if self.is_subsumed(variable, value) {
            return;
        }
        self.cause = Some((variable, value));
        if self.nodes[variable].escapes {
            self.escape_value(value);
        }
        for index in 0..successors {
            self.add(self.nodes[variable].successors[index], value);
        }
        for index in 0..uses {
            self.apply(self.nodes[variable].uses[index], variable, value);
        }
    }

    fn apply(&mut self, watcher: Watcher, variable: TypeVar, value: Value) {
        self.steps += 1;
        (self.at, self.depth) = (Some(watcher.at), watcher.depth);
        self.cause = Some((variable, value));
        match watcher.action {
            Use::Filter(filter, result) => self.filter(value, filter, result),
            Use::Unless(expected, subject, result) if value != expected => {
                self.flow(subject, result);
            }
            Use::Unless(..) => {}
            Use::Activate(group) => self.activate(group),
            Use::Whenever(from, to) => self.flow(from, to),
            Use::Narrow(subject, sense, result) => self.narrow(value, subject, sense, result),
            Use::Load(attribute, result) => self.load(value, attribute, result),
            Use::Store(attribute, stored) => self.store(value, attribute, stored),
            Use::Delete(attribute) => self.delete(value, attribute),
            Use::Memoise(class, name, result) => self.memoise(value, class, name, result),
            Use::Reflect(may_write) => self.reflect(value, may_write),
            Use::Bind(receiver, result) => self.bind(value, receiver, result),
            Use::BindClass(class, result) => self.bind_class(value, class, result),
            Use::Intercept(receiver, stored) => self.intercept(value, receiver, stored),
            Use::Call(call, receiver, result) => self.call(value, receiver, call, result),
            Use::Placeholder(partial) if value == Value::Dynamic => {
                self.escape_value(Value::Object(partial))
            }
            Use::Placeholder(_) => {}
            Use::Instantiate(form, call, result) => self.call_form(value, form, call, result),
            Use::Special(name, call, result) => self.special(value, name, call, result),
            Use::Plain(kind, call, result) => {
                let is_described = kind.is_some() && self.kind_of(value) == kind;
                if !is_described && !matches!(value, Value::Scalar(_)) {
                    self.call_unknown(call, result);
                }
            }
            Use::Argument(name, result) => self.argument(value, name, result),
            Use::Auto(result) => self.auto(value, result),
            Use::GetItem(index, literal, result) => self.get_item(value, index, literal, result),
            Use::Parameter => self.parameter(value),
            Use::Index(sequence, literal, result) => self.index(sequence, value, literal, result),
            Use::SetItem(index, stored) => self.set_item(value, index, stored),
            Use::AssignIndex(list, stored) => self.assign_index(list, value, stored),
            Use::Contains(needle) => self.contains(value, needle),
            Use::Iterate(result) => self.iterate(value, result),
            Use::Unpack(targets) => self.unpack(value, targets),
            Use::Entries(keys, values) => self.entries(value, keys, values),
            Use::Delegate(outer, result) => self.delegate(value, outer, result),
            Use::Exhaust => self.exhaust(value),
            Use::Operand(binary, side) => self.operand(value, binary, side),
            Use::Text(result) => self.text(value, result),
            Use::ClassOf(result) => self.class_of(value, result),
            Use::Super(class, result) => self.make_super(value, class, result),
            Use::SuperOf(receiver, result) => match value {
                Value::Class(class) => self.watch(receiver, Use::Super(class, result)),
                _ => {
                    self.escape(receiver);
                    self.give_up(value, result);
                }
            },
            Use::DeepCopy(root) => self.deep_copy(value, root),
            Use::Positional(subject, position, result) => {
                self.positional_pattern(value, subject, position as usize, result);
            }
            Use::Base(class, position) => self.base(value, class, position),
            Use::Decorator(class, position) => self.decorator(value, class, position),
            Use::Member(class, name) => self.member(value, class, name),
            Use::Descriptor(class) => self.descriptor(value, class),
            Use::Identity(class) if value != Value::Class(class) => self.loosen(class),
            Use::Identity(_) => {}
            Use::Decorate(decoration, call, result) => {
                self.decorate(value, decoration, call, result);
            }
            Use::Replace(call, result) => self.replace(value, call, result),
            Use::Attach(attached) => match value {
                Value::Function(function) => self.flow(attached, self.functions[function].attached),
                _ => {
                    self.escape(attached);
                    self.escape_value(value);
                }
            },
        }
    }

    /// Whether a variable's solution accounts for a value, itself or through a stand-in.
    pub fn covers(&self, variable: TypeVar, value: Value) -> bool {
        self.values(variable).any(|held| match (value, held) {
            _ if held == value => true,
            (Value::Object(object), Value::Object(other)) => self.merged.contains(&(object, other)),
            (_, Value::Dynamic) => self.has_escaped(value),
            _ => false,
        })
    }
}
