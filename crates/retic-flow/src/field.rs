//! Invariants on fields: a node for each attribute of a shape, which every write goes into.

use std::cell::{Cell, OnceCell};

use retic_object::Value;

use crate::link::Target;
use crate::{Graph, Link, Node, Role};

pub struct Field {
    pub(crate) node: Node,
    /// Whether some check reads an attribute of this name, so that a test at a write can pay.
    is_checked: bool,
    is_exposed: Cell<bool>,
    /// The way in for writes by code that is not followed.
    outside: OnceCell<&'static Link>,
}

impl Field {
    /// Whether code that is not followed has read it.
    pub fn is_exposed(&self) -> bool {
        self.is_exposed.get()
    }
}

impl PartialEq for Field {
    fn eq(&self, other: &Self) -> bool {
        self.node == other.node
    }
}

impl Graph {
    /// The field of a name in the shape at an address. The graph must hear of its first write.
    pub fn field(
        &mut self,
        shape: usize,
        name: Value,
        is_checked: impl FnOnce() -> bool,
    ) -> &'static Field {
        if let Some(field) = self.fields.get(&(shape, name)) {
            return field;
        }
        let field = Box::leak(Box::new(Field {
            node: self.node(),
            is_checked: is_checked(),
            is_exposed: Cell::new(false),
            outside: OnceCell::new(),
        }));
        self.fields.insert((shape, name), field);
        field
    }

    /// Code that is not followed is about to read a field.
    pub fn expose_field(&mut self, field: &Field) {
        field.is_exposed.set(true);
        self.escape(field.node);
    }

    /// The link that code which is not followed must take to write a field.
    pub fn outside_write(&mut self, field: &'static Field) -> &'static Link {
        field.outside.get_or_init(|| {
            let link = Link::new(Target::Store(field), false);
            self.write(link, field, Node::UNKNOWN);
            link
        })
    }

    pub(crate) fn write(&mut self, link: &'static Link, field: &Field, source: Node) {
        match field.is_checked {
            true => link.add_gate(0, self.gate(Role::Write(link), None, source, field.node)),
            false => self.flow(source, field.node),
        }
    }
}
