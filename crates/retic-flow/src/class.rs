//! The classes that the graph has met, and what a node says of the class of its values.

use retic_object::{Value, heap, vm};
use rustc_hash::FxHashMap;

use crate::graph::Member;
use crate::{Graph, Node};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ClassId(u32);

pub(crate) const NONE: ClassId = ClassId(0);
pub(crate) const BOOL: ClassId = ClassId(1);
pub(crate) const INT: ClassId = ClassId(2);
pub(crate) const FLOAT: ClassId = ClassId(3);
pub(crate) const STR: ClassId = ClassId(4);
pub(crate) const LIST: ClassId = ClassId(5);
pub(crate) const TUPLE: ClassId = ClassId(6);
pub(crate) const DICT: ClassId = ClassId(7);
pub(crate) const SET: ClassId = ClassId(8);
pub(crate) const FROZENSET: ClassId = ClassId(9);
pub(crate) const SLICE: ClassId = ClassId(10);
pub(crate) const FUNCTION: ClassId = ClassId(11);
pub(crate) const GENERATOR: ClassId = ClassId(12);
pub(crate) const TYPE: ClassId = ClassId(13);

impl Member {
    /// Whether it is `None`, a number or a string, whose operations run no Python code.
    pub(crate) fn is_scalar(self) -> bool {
        matches!(self, Self::Class(NONE | BOOL | INT | FLOAT | STR))
    }
}

struct Class {
    /// Kept alive for good, so that its address stands for it.
    object: Value,
    /// Whether its instances may have another class by now, or behave in another way.
    is_distrusted: bool,
    /// Whether rules for containers rest on its methods.
    has_containers: bool,
}

#[derive(Default)]
pub(crate) struct Classes {
    all: Vec<Class>,
    ids: FxHashMap<Value, ClassId>,
    /// A shared node for each of the built-in classes above.
    nodes: Vec<Node>,
}

impl Graph {
    pub(crate) fn add_builtin_classes(&mut self) {
        let classes = &heap().classes;
        for class in [
            classes.none,
            classes.bool,
            classes.int,
            classes.float,
            classes.str,
            classes.list,
            classes.tuple,
            classes.dict,
            classes.set,
            classes.frozenset,
            Value::of(vm().ctx.types.slice_type),
            classes.function,
            classes.generator,
            classes.class,
        ] {
            let id = self.class_id(class);
            let node = self.constant(&[Member::Class(id)]);
            self.classes.nodes.push(node);
        }
    }

    pub(crate) fn class_id(&mut self, object: Value) -> ClassId {
        let Classes { all, ids, .. } = &mut self.classes;
        *ids.entry(object).or_insert_with(|| {
            all.push(Class {
                object: object.retain().leak(),
                is_distrusted: false,
                has_containers: false,
            });
            ClassId(all.len() as u32 - 1)
        })
    }

    pub(crate) fn known_class(&self, object: Value) -> Option<ClassId> {
        self.classes.ids.get(&object).copied()
    }

    fn class(&self, id: ClassId) -> &Class {
        &self.classes.all[id.0 as usize]
    }

    pub(crate) fn class_object(&self, id: ClassId) -> Value {
        self.class(id).object
    }

    pub(crate) fn note_container_of(&mut self, id: ClassId) {
        self.classes.all[id.0 as usize].has_containers = true;
    }

    /// A node that holds the instances of a class.
    pub(crate) fn instances(&mut self, id: ClassId) -> Node {
        if let Some(&shared) = self.classes.nodes.get(id.0 as usize) {
            return shared;
        }
        let node = self.node();
        self.add_class(node, id);
        node
    }

    pub(crate) fn class_of(&self, member: Member) -> Option<ClassId> {
        match member {
            Member::Unknown => None,
            Member::Class(id) => Some(id),
            Member::Container(id) => self.container(id).class,
        }
    }

    /// What stands for a member now that its class may have been distrusted.
    pub(crate) fn current_form(&mut self, member: Member) -> Member {
        if (self.class_of(member)).is_some_and(|id| self.class(id).is_distrusted) {
            self.escape_member(member);
            return Member::Unknown;
        }
        member
    }

    /// Whether the graph has met a class, and if so whether it follows containers of it.
    pub fn has_containers_of(&self, class: Value) -> Option<bool> {
        Some(self.class(self.known_class(class)?).has_containers)
    }

    /// Stops knowing anything of the instances of a class, which is about to change.
    pub fn distrust(&mut self, class: Value) {
        let id = self.class_id(class);
        let is_builtin = (id.0 as usize) < self.classes.nodes.len();
        if is_builtin || std::mem::replace(&mut self.classes.all[id.0 as usize].is_distrusted, true)
        {
            return;
        }
        for node in self.nodes() {
            for index in 0..self.members(node).len() {
                let member = self.members(node)[index];
                if self.class_of(member) == Some(id) {
                    self.give_up(member, node);
                }
            }
        }
    }

    /// The one class of a node's values, and whether `None` may be there too.
    pub fn exact_class(&self, node: Node) -> Option<(Value, bool)> {
        let (mut only, mut or_none) = (None, false);
        for &member in self.members(node) {
            match self.class_of(member)? {
                NONE => or_none = true,
                id if *only.get_or_insert(id) != id => return None,
                _ => {}
            }
        }
        let id = only.or(or_none.then_some(NONE))?;
        Some((self.class_object(id), or_none && id != NONE))
    }

    /// Whether a node allows for a value of a class.
    pub fn allows(&self, node: Node, class: Value) -> bool {
        let may_be =
            |&member| (self.class_of(member)).is_none_or(|id| self.class_object(id) == class);
        self.members(node).iter().any(may_be)
    }
}
