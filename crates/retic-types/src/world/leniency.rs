//! Classes whose annotations say more than holds at run time, or than other checkers make of them.

use super::{Lookup, Member, World, has_annotation};
use crate::types::{ClassId, Type};

impl World<'_> {
    /// Whether a decorator that is not understood wraps `__new__` or `__init__`. If it is
    /// unannotated, the class itself is `Any` for other checkers.
    pub fn is_made_opaquely(&mut self, class: ClassId) -> bool {
        if let Some(known) = self.memo.opaquely_made.get(&class) {
            return *known;
        }
        let is_opaque = ["__new__", "__init__"].iter().any(|name| {
            let found = self.inherited_member(&Type::of(class), name, 0);
            matches!(found, Lookup::Found(method) if method.ty.is_any())
        });
        self.memo.opaquely_made.insert(class, is_opaque);
        is_opaque
    }

    /// Whether an annotated method introduces a field as `self.name = None`, which makes `None` its
    /// type for other checkers.
    pub fn starts_as_none(&mut self, class: ClassId, name: &str) -> bool {
        let header = self.header(class);
        let is_in_body = header
            .classes()
            .any(|it| self.own_symbol(it, name).is_some());
        let mut from_the_root = header.classes().rev();
        let first = from_the_root.find_map(|it| self.class(it).first_stores.get(name));
        first.is_some_and(|first| {
            first.is_none
                && !is_in_body
                && self.function_node(first.method).is_some_and(has_annotation)
        })
    }

    /// Whether a value's own `__iter__` gives something else than its bases say that it holds.
    pub(super) fn iterates_otherwise(&mut self, value: &Type) -> bool {
        if value
            .class()
            .is_none_or(|class| self.is_summary_class(class))
        {
            return false;
        }
        let iterable = self.abstract_class("Iterable");
        let Some(inherited) = self.upcast(value, iterable) else {
            return false;
        };
        match self.instance_member(value, "__iter__", 0) {
            Lookup::Found(Member {
                ty: Type::Function(method),
                ..
            }) => {
                let own = self
                    .upcast(&method[0].returns, iterable)
                    .unwrap_or_default();
                let mut pairs = inherited.iter().zip(&own);
                pairs.any(|(inherited, own)| inherited != own && !inherited.is_any())
            }
            // An unknown base may define it.
            _ => true,
        }
    }

    /// Whether a class gets `in` or `get` from `Mapping`, which tries the key on `__getitem__`.
    pub fn inherits_key_tests(&mut self, class: ClassId) -> bool {
        let (mapping, header) = (self.abstract_class("Mapping"), self.header(class));
        let is_inherited = |name| {
            let mut own = header.classes().filter(|it| !self.is_summary_class(*it));
            own.all(|it| self.own_symbol(it, name).is_none())
        };
        header.arguments_for(mapping).is_some()
            && header.arguments_for(ClassId::DICT).is_none()
            && ["__contains__", "get"].into_iter().any(is_inherited)
    }

    /// The classes that have all members of a protocol, but whose instances start without one.
    pub(super) fn late_implementers(&mut self, protocol: ClassId) -> Vec<ClassId> {
        if self.is_summary_class(protocol) {
            return Vec::new();
        } else if let Some(known) = self.memo.late_implementers.get(&protocol) {
            return known.clone();
        }
        let names = self.protocol_members(protocol);
        let mut found = Vec::new();
        for class in (0..self.classes.len() as u32).map(ClassId) {
            if names.iter().any(|name| self.is_set_late(class, name))
                && names.iter().all(|name| self.has_member(class, name))
            {
                found.push(class);
            }
        }
        self.memo.late_implementers.insert(protocol, found.clone());
        found
    }

    fn has_member(&mut self, class: ClassId, name: &str) -> bool {
        self.header(class).classes().any(|ancestor| {
            self.own_symbol(ancestor, name).is_some()
                || self.class(ancestor).attributes.contains_key(name)
        })
    }

    /// Whether a class has a field that neither its body nor its constructor gives a value.
    fn is_set_late(&mut self, class: ClassId, name: &str) -> bool {
        let header = self.header(class);
        let is_made_whole = header.is_dataclass || header.is_named_tuple || header.is_typed_dict;
        let is_set_early = |ancestor| {
            let symbol = self.own_symbol(ancestor, name);
            let store = self.class(ancestor).first_stores.get(name);
            let method = store.and_then(|store| self.function_node(store.method));
            symbol.is_some_and(|symbol| !self.symbol(symbol).bindings.is_empty())
                || method.is_some_and(|method| &method.name == "__init__")
        };
        !(is_made_whole || header.is_protocol || header.classes().any(is_set_early))
            && self.has_member(class, name)
    }
}
