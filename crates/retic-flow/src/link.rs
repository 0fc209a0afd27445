//! Links: the flows of a call, an attribute or a global, added when it meets each of its targets.

use std::cell::{Cell, Ref, RefCell};

use retic_object::Value;
use rustpython_vm::builtins::PyCode;
use rustpython_vm::bytecode::CodeFlags;
use smallvec::SmallVec;

use crate::class::{ClassId, DICT, LIST, SET};
use crate::graph::Member;
use crate::model::Arguments;
use crate::{Field, Function, Gate, Graph, Kind, Model, Node, Role, Site};

/// An instruction with so many links takes any other target as opaque.
const LINK_LIMIT: usize = 48;

/// What an instruction is about to do. Each `Value` is a class unless it says otherwise.
#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    /// Anything: the operands escape, and the result is unknown.
    Opaque,

    /// Call a function.
    Function(&'static Function),
    /// Call a bound method of one.
    Bound(&'static Function),
    /// Make an instance, and call an `__init__`. If that is not followed, the arguments escape.
    Construct(Value, Option<&'static Function>),
    /// The same for an exception, which keeps its arguments.
    Raise(Value, Option<&'static Function>),
    /// Make a named tuple, whose `__new__` has this code.
    NamedTuple(Value, Value),
    /// Make a container whose class behaves as the built-in one of its kind.
    Container(Value, Kind),
    /// Make an empty dict that gives a new instance of the second class for a missing key.
    DefaultDict(Value, Value),
    Model(Model),

    /// Give an instance of the class, such as a global that does not change unseen.
    Constant(Value),
    /// Find a method for an instance of the class.
    Method(Value),
    /// Call the getter of a property of the class.
    Property(Value, &'static Function),
    TupleItem(u16),
    Load(&'static Field),
    /// Write the last operand to a field, by an assignment or by a call of `object.__setattr__`.
    Store(&'static Field),
}

pub struct Link {
    pub target: Target,
    has_receiver: bool,
    /// The function whose parameters the arguments have been linked to.
    callee: Cell<Option<&'static Function>>,
    /// Each with the position of the value that it tests.
    gates: RefCell<SmallVec<[(usize, &'static Gate); 2]>>,
    open_gates: Cell<u32>,
}

impl Link {
    pub(crate) fn new(target: Target, has_receiver: bool) -> &'static Self {
        Box::leak(Box::new(Self {
            target,
            has_receiver,
            callee: Cell::new(None),
            gates: RefCell::default(),
            open_gates: Cell::new(0),
        }))
    }

    #[inline(always)]
    pub fn enters(&self, function: &Function) -> bool {
        self.callee
            .get()
            .is_some_and(|own| std::ptr::eq(own, function))
    }

    #[inline(always)]
    pub fn has_open_gates(&self) -> bool {
        self.open_gates.get() > 0
    }

    /// The gates, each with the position of its parameter, or of its operand in a named tuple.
    pub fn gates(&self) -> Ref<'_, [(usize, &'static Gate)]> {
        Ref::map(self.gates.borrow(), |gates| &gates[..])
    }

    pub(crate) fn add_gate(&self, position: usize, gate: &'static Gate) {
        self.gates.borrow_mut().push((position, gate));
    }

    pub(crate) fn note_gate(&self, is_open: bool) {
        let count = self.open_gates.get();
        self.open_gates
            .set(if is_open { count + 1 } else { count - 1 });
    }
}

impl Site {
    /// The link that the instruction has taken last.
    #[inline(always)]
    pub fn current(&self) -> Option<&'static Link> {
        self.current.get()
    }

    /// Takes a link again, if the instruction has it.
    #[inline]
    pub fn retake(&self, target: Target, has_receiver: bool) -> Option<&'static Link> {
        let is_it = |link: &&Link| link.target == target && link.has_receiver == has_receiver;
        self.key.set(0);
        self.current
            .set(self.links.borrow().iter().copied().find(is_it));
        self.current.get()
    }

    /// The arguments of a call, whose last read is the tuple of its keywords.
    fn arguments<'a>(&self, has_receiver: bool, keywords: &'a [Value]) -> Arguments<'a> {
        let given = &self.reads[2 - usize::from(has_receiver)..self.reads.len() - 1];
        Arguments {
            nodes: given.iter().map(|read| read.1).collect(),
            keywords,
        }
    }
}

/// For each parameter that can be named, the position of its argument. `None` if they do not fit.
fn bind(code: &PyCode, arguments: &Arguments) -> Option<SmallVec<[Option<usize>; 8]>> {
    let (positional, given) = (code.arg_count as usize, arguments.positional().len());
    if given > positional && !code.flags.contains(CodeFlags::VARARGS) {
        return None;
    }
    let mut bound: SmallVec<[_; 8]> = (0..given.min(positional)).map(Some).collect();
    bound.resize(positional + code.kwonlyarg_count as usize, None);
    for (offset, &keyword) in arguments.keywords.iter().enumerate() {
        let mut named = code.posonlyarg_count as usize..bound.len();
        match named.find(|&index| Value::of_name(code.varnames[index]) == keyword) {
            Some(index) if bound[index].is_none() => bound[index] = Some(given + offset),
            None if code.flags.contains(CodeFlags::VARKEYWORDS) => {}
            _ => return None,
        }
    }
    Some(bound)
}

impl Graph {
    /// Adds the flows of a target that an instruction has not met, and takes that link.
    pub fn link(
        &mut self,
        site: &Site,
        target: Target,
        has_receiver: bool,
        keywords: &[Value],
    ) -> &'static Link {
        if site.links.borrow().len() >= LINK_LIMIT && target != Target::Opaque {
            let opaque = site.retake(Target::Opaque, false);
            return opaque.unwrap_or_else(|| self.link(site, Target::Opaque, false, keywords));
        }
        let link = Link::new(target, has_receiver);
        site.links.borrow_mut().push(link);
        site.current.set(Some(link));
        let result = match target {
            Target::Opaque => None,
            Target::Constant(_)
            | Target::Method(_)
            | Target::Property(..)
            | Target::TupleItem(_)
            | Target::Load(_) => self.link_read(link, site),
            Target::Store(field) => {
                let last = site.reads.len() - 1 - usize::from(site.result.is_some());
                self.write(link, field, site.reads[last].1);
                Some(self.literal(Value::none()))
            }
            _ => self.link_call(link, site.arguments(has_receiver, keywords)),
        };
        if result.is_none() {
            site.reads.iter().for_each(|read| self.escape(read.1));
        }
        if let Some(own) = site.result {
            self.flow(result.unwrap_or(Node::UNKNOWN), own);
        }
        if let (None, Some(&(_, receiver))) = (result, site.writes.get(1)) {
            self.add(receiver, Member::Unknown);
        }
        link
    }

    /// The result of reading an attribute or a global.
    fn link_read(&mut self, link: &'static Link, site: &Site) -> Option<Node> {
        let object = site.reads[0].1;
        match link.target {
            Target::Constant(class) => {
                let class = self.class_id(class);
                Some(self.instances(class))
            }
            Target::Method(class) => {
                let receiver = self.dispatch(object, class);
                self.flow(receiver, site.writes.get(1)?.1);
                Some(Node::UNKNOWN)
            }
            Target::Property(class, getter) => {
                let nodes = [self.dispatch(object, class)][..].into();
                self.enter(
                    link,
                    getter,
                    &Arguments {
                        nodes,
                        keywords: &[],
                    },
                )
            }
            Target::TupleItem(index) => {
                // Of a mixed operand, only its tuples take this link.
                let tuples = self.derive(object, |graph, member, result| {
                    if graph
                        .as_container(member)
                        .is_none_or(|it| it.kind == Kind::Tuple)
                    {
                        graph.add(result, member);
                    } else {
                        graph.give_up(member, result);
                    }
                });
                Some(self.item_at(tuples, index.into(), None))
            }
            Target::Load(field) => Some(field.node),
            _ => None,
        }
    }

    /// Those of a node's values that have the class for which a lookup has been made.
    fn dispatch(&mut self, object: Node, class: Value) -> Node {
        let class = self.class_id(class);
        self.derive(object, move |graph, member, result| {
            match graph.class_of(member) {
                _ if member == Member::Unknown => graph.add_class(result, class),
                Some(other) if other != class => {}
                _ => graph.add(result, member),
            }
        })
    }

    /// The result of a call, if the arguments fit its target.
    fn link_call(&mut self, link: &'static Link, mut arguments: Arguments) -> Option<Node> {
        match link.target {
            Target::Function(callee) => self.enter(link, callee, &arguments),
            Target::Bound(callee) => {
                arguments.nodes.insert(0, Node::UNKNOWN);
                self.enter(link, callee, &arguments)
            }
            Target::Construct(class, initializer) | Target::Raise(class, initializer) => {
                let class = self.class_id(class);
                let instance = self.instances(class);
                arguments.nodes.insert(0, instance);
                let result = initializer.and_then(|callee| self.enter(link, callee, &arguments));
                if result.is_none() || matches!(link.target, Target::Raise(..)) {
                    arguments.nodes.iter().for_each(|&node| self.escape(node));
                }
                Some(instance)
            }
            Target::NamedTuple(class, code) => {
                let class = self.class_id(class);
                arguments.nodes.insert(0, Node::UNKNOWN);
                self.named_tuple(
                    link,
                    class,
                    rustpython_vm::PyRef::leak(code.cast::<PyCode>().to_owned()),
                    &arguments,
                )
            }
            Target::Container(class, kind) => {
                let class = self.class_id(class);
                let items = match arguments.positional_besides(self, &["maxlen"])? {
                    [] if kind != Kind::Dict || arguments.keywords.is_empty() => Node::EMPTY,
                    &[source] if kind != Kind::Dict => self.items(source),
                    _ => return None,
                };
                Some(self.collect(kind, Some(class), items, Node::EMPTY))
            }
            Target::DefaultDict(class, missing) => {
                let (class, values) = (self.class_id(class), self.class_id(missing));
                let values = match values {
                    LIST => self.list(Node::EMPTY),
                    SET => self.collect(Kind::Set, Some(SET), Node::EMPTY, Node::EMPTY),
                    DICT => self.collect(Kind::Dict, Some(DICT), Node::EMPTY, Node::EMPTY),
                    _ => self.instances(values),
                };
                Some(self.collect(Kind::Dict, Some(class), Node::EMPTY, values))
            }
            Target::Model(model) => model.apply(self, &arguments),
            _ => None,
        }
    }

    /// Links arguments to parameters, and gives the callee's result.
    fn enter(
        &mut self,
        link: &'static Link,
        callee: &'static Function,
        arguments: &Arguments,
    ) -> Option<Node> {
        let code = callee.code();
        let bound = bind(code, arguments)?;
        for (position, &node) in arguments.nodes.iter().enumerate() {
            if !bound.contains(&Some(position)) {
                self.escape(node);
            }
        }
        for (index, position) in bound.into_iter().enumerate() {
            let argument =
                position.map_or_else(|| self.default_of(callee, index), |at| arguments.nodes[at]);
            self.pass(link, callee, index, argument);
        }
        link.callee.set(Some(callee));
        Some(callee.result)
    }

    fn default_of(&mut self, callee: &Function, index: usize) -> Node {
        let Some(from_end @ 1..) = (callee.code().arg_count as usize).checked_sub(index) else {
            return Node::UNKNOWN;
        };
        let defaults = self.maker(callee.code()).defaults;
        let key = self.literal(Value::small(0));
        self.subscript(defaults, key, Some(-(from_end as i64)))
    }

    fn pass(&mut self, link: &'static Link, callee: &Function, index: usize, argument: Node) {
        let parameter = &callee.parameters[index];
        match parameter
            .site
            .filter(|&site| !(self.engine.is_removed)(site))
        {
            Some(site) => link.add_gate(
                index,
                self.gate(Role::Entry(link), Some(site), argument, parameter.node),
            ),
            None => self.flow(argument, parameter.node),
        }
    }

    /// Adds the checked entry of a function, for a caller that has no link to it.
    pub fn add_outside_entry(&mut self, callee: &'static Function) -> &'static Link {
        callee.outside.get_or_init(|| {
            let link = Link::new(Target::Function(callee), false);
            (0..callee.parameters.len())
                .for_each(|index| self.pass(link, callee, index, Node::UNKNOWN));
            self.escape(callee.result);
            link
        })
    }

    /// Its fields never change, so one test of each serves all of its reads.
    fn named_tuple(
        &mut self,
        link: &'static Link,
        class: ClassId,
        code: &PyCode,
        arguments: &Arguments,
    ) -> Option<Node> {
        let mut fields = SmallVec::<[Node; 8]>::new();
        for position in bind(code, arguments)?.into_iter().skip(1) {
            let field = self.node();
            match position {
                Some(at) => link.add_gate(
                    at - 1,
                    self.gate(Role::Write(link), None, arguments.nodes[at], field),
                ),
                None => self.add(field, Member::Unknown),
            }
            fields.push(field);
        }
        let made = self.tuple(class, &fields);
        // Its class may have methods that the graph does not see being called.
        self.escape(made);
        Some(made)
    }
}
