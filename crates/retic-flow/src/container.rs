//! Containers, told apart by allocation site: what goes in, what comes out, and escapes.

use std::rc::Rc;

use crate::class::{ClassId, DICT, FROZENSET, LIST, NONE, SET, SLICE, STR, TUPLE};
use crate::graph::Member;
use crate::{Graph, Node};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ContainerId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    List,
    Deque,
    Set,
    Dict,
    Tuple,
    /// Anything that is only looped over, a view or a range too.
    Iterator,
    Cell,
}

#[derive(Clone)]
pub(crate) struct Container {
    pub kind: Kind,
    /// An iterator has none, since the engine may put one of its own in its place.
    pub class: Option<ClassId>,
    /// What a loop gets.
    pub items: Node,
    /// The values of a dict, or what an iterator was made from and could give away.
    pub values: Node,
    /// Each item of a tuple whose length is known.
    pub fields: Option<Rc<[Node]>>,
    has_escaped: bool,
    is_shown: bool,
}

impl Container {
    /// Whether its class is built in. The operators of a subclass are not followed.
    pub fn is_exact(&self) -> bool {
        matches!(self.class, Some(LIST | TUPLE | DICT | SET | FROZENSET))
    }
}

impl Graph {
    pub(crate) fn container(&self, id: ContainerId) -> &Container {
        &self.containers[id.0 as usize]
    }

    pub(crate) fn as_container(&self, member: Member) -> Option<Container> {
        match member {
            Member::Container(id) => Some(self.container(id).clone()),
            _ => None,
        }
    }

    /// The container of a class that the instruction with this result makes.
    pub(crate) fn allocate(
        &mut self,
        result: Node,
        kind: Kind,
        class: Option<ClassId>,
    ) -> Container {
        if let Some(&id) = self.allocations.get(&(result, class)) {
            return self.container(id).clone();
        }
        let id = self.new_container(kind, class, None);
        self.allocations.insert((result, class), id);
        self.add(result, Member::Container(id));
        self.container(id).clone()
    }

    fn new_container(
        &mut self,
        kind: Kind,
        class: Option<ClassId>,
        fields: Option<Rc<[Node]>>,
    ) -> ContainerId {
        class.inspect(|&class| self.note_container_of(class));
        let container = Container {
            kind,
            class,
            items: self.union(fields.as_deref().unwrap_or_default()),
            values: match kind {
                Kind::Dict | Kind::Iterator => self.node(),
                _ => Node::EMPTY,
            },
            fields,
            has_escaped: false,
            is_shown: false,
        };
        // Keys are handed to each other's `__eq__`, and to a `KeyError`.
        if matches!(kind, Kind::Set | Kind::Dict) {
            self.escape(container.items);
        }
        self.containers.push(container);
        ContainerId(self.containers.len() as u32 - 1)
    }

    /// A node with a new container, whose contents come from `items` and `values`.
    pub(crate) fn collect(
        &mut self,
        kind: Kind,
        class: Option<ClassId>,
        items: Node,
        values: Node,
    ) -> Node {
        let (id, result) = (self.new_container(kind, class, None), self.node());
        self.flow(items, self.container(id).items);
        self.flow(values, self.container(id).values);
        self.add(result, Member::Container(id));
        result
    }

    pub(crate) fn list(&mut self, items: Node) -> Node {
        self.collect(Kind::List, Some(LIST), items, Node::EMPTY)
    }

    pub(crate) fn iterator(&mut self, items: Node, source: Node) -> Node {
        self.collect(Kind::Iterator, None, items, source)
    }

    pub(crate) fn tuple(&mut self, class: ClassId, fields: &[Node]) -> Node {
        let id = self.new_container(Kind::Tuple, Some(class), Some(fields.into()));
        let result = self.node();
        self.add(result, Member::Container(id));
        result
    }

    /// Lets a container escape: others may read it, and write to it if it can change.
    pub(crate) fn release(&mut self, id: ContainerId) {
        if std::mem::replace(&mut self.containers[id.0 as usize].has_escaped, true) {
            return;
        }
        let Container {
            kind,
            items,
            values,
            ..
        } = *self.container(id);
        self.escape(items);
        self.escape(values);
        if !matches!(kind, Kind::Tuple | Kind::Iterator) {
            self.add(items, Member::Unknown);
        }
        if kind == Kind::Dict {
            self.add(values, Member::Unknown);
        }
    }

    /// Lets the contents of containers escape, as comparing them does.
    pub(crate) fn escape_contents(&mut self, node: Node) {
        self.each(node, |graph, member| {
            if let Some(container) = graph.as_container(member) {
                graph.escape(container.items);
                graph.escape(container.values);
            }
        });
    }

    /// Values are turned into text, which only reads a built-in container.
    pub(crate) fn show(&mut self, node: Node) {
        self.each(node, |graph, member| {
            let Member::Container(id) = member else {
                return;
            };
            let container = graph.container(id).clone();
            if !container.is_exact() {
                graph.escape_member(member);
            } else if !std::mem::replace(&mut graph.containers[id.0 as usize].is_shown, true) {
                graph.show(container.items);
                graph.show(container.values);
            }
        });
    }

    /// What a loop over a node's values gets.
    pub(crate) fn items(&mut self, node: Node) -> Node {
        self.derive(node, |graph, member, result| match member {
            Member::Container(id) => graph.flow(graph.container(id).items, result),
            Member::Class(STR) => graph.add_class(result, STR),
            Member::Class(NONE) => {}
            _ => graph.add(result, Member::Unknown),
        })
    }

    /// What a method of one kind of container finds in its receiver. Any other receiver is unknown.
    pub(crate) fn part(&mut self, node: Node, kind: Kind, part: fn(&Container) -> Node) -> Node {
        self.derive(node, move |graph, member, result| {
            match graph.as_container(member).filter(|it| it.kind == kind) {
                Some(container) => graph.flow(part(&container), result),
                None => graph.give_up(member, result),
            }
        })
    }

    /// Puts items, and for a dict values, into containers of one kind.
    pub(crate) fn put(&mut self, node: Node, kind: Kind, items: Node, values: Node) {
        self.each(node, move |graph, member| {
            match graph.as_container(member).filter(|it| it.kind == kind) {
                Some(container) => {
                    graph.flow(items, container.items);
                    graph.flow(values, container.values);
                }
                None => {
                    graph.escape_member(member);
                    graph.escape(items);
                    graph.escape(values);
                }
            }
        });
    }

    /// Puts into dicts what `update` would take from another value.
    pub(crate) fn merge(&mut self, node: Node, source: Node) {
        let (keys, values) = (self.node(), self.node());
        self.each(source, move |graph, member| {
            match graph
                .as_container(member)
                .filter(|it| it.class == Some(DICT))
            {
                Some(dict) => {
                    graph.flow(dict.items, keys);
                    graph.flow(dict.values, values);
                }
                None => [keys, values]
                    .into_iter()
                    .for_each(|part| graph.give_up(member, part)),
            }
        });
        self.put(node, Kind::Dict, keys, values);
    }

    /// The item at a position from the start of a sequence, which must have `length` if that is given.
    pub(crate) fn item_at(&mut self, node: Node, position: usize, length: Option<usize>) -> Node {
        self.derive(node, move |graph, member, result| {
            let Some(container) = graph.as_container(member) else {
                if member != Member::Class(NONE) {
                    graph.add(result, Member::Unknown);
                }
                return;
            };
            let item = match &container.fields {
                Some(fields) if length.is_some_and(|length| length != fields.len()) => None,
                Some(fields) => fields.get(position).copied(),
                None => Some(container.items),
            };
            graph.flow(item.unwrap_or(Node::EMPTY), result);
        })
    }

    /// `object[key]`. `index` is the key, if that is a constant int.
    pub(crate) fn subscript(&mut self, object: Node, key: Node, index: Option<i64>) -> Node {
        self.escape(key);
        self.derive(object, move |graph, member, result| {
            let Some(container) = graph.as_container(member) else {
                return match member {
                    Member::Class(NONE) => {}
                    Member::Class(STR) => graph.add_class(result, STR),
                    _ => graph.add(result, Member::Unknown),
                };
            };
            match (container.kind, &container.fields, index) {
                (Kind::Tuple, Some(fields), Some(index)) => {
                    let position = if index < 0 {
                        index + fields.len() as i64
                    } else {
                        index
                    };
                    let field = usize::try_from(position).ok().and_then(|at| fields.get(at));
                    graph.flow(field.copied().unwrap_or(Node::EMPTY), result);
                }
                (Kind::List | Kind::Tuple | Kind::Deque, ..) => {
                    graph.each(key, move |graph, key| {
                        graph.index(member, &container, key, result)
                    });
                }
                (Kind::Dict, ..) => {
                    // A `defaultdict` takes in the keys that it lacks.
                    if !container.is_exact() {
                        graph.flow(key, container.items);
                    }
                    graph.flow(container.values, result);
                }
                _ => graph.give_up(member, result),
            }
        })
    }

    fn index(&mut self, member: Member, sequence: &Container, key: Member, result: Node) {
        if key != Member::Class(SLICE) {
            self.flow(sequence.items, result);
        }
        if matches!(key, Member::Class(SLICE) | Member::Unknown) {
            if !sequence.is_exact() {
                return self.give_up(member, result);
            }
            let slice = self.allocate(result, sequence.kind, sequence.class);
            self.flow(sequence.items, slice.items);
        }
    }

    /// `object[key] = value`.
    pub(crate) fn store_item(&mut self, object: Node, key: Node, value: Node) {
        self.escape(key);
        self.each(object, move |graph, member| {
            match graph.as_container(member) {
                Some(Container {
                    kind: Kind::Dict,
                    items,
                    values,
                    ..
                }) => {
                    graph.flow(key, items);
                    graph.flow(value, values);
                }
                Some(Container {
                    kind: Kind::List | Kind::Deque,
                    items,
                    ..
                }) => {
                    graph.each(key, move |graph, key| {
                        if key != Member::Class(SLICE) {
                            graph.flow(value, items);
                        }
                        if matches!(key, Member::Class(SLICE) | Member::Unknown) {
                            let spliced = graph.items(value);
                            graph.flow(spliced, items);
                        }
                    });
                }
                _ => {
                    graph.escape_member(member);
                    graph.escape(value);
                }
            }
        });
    }
}
