//! Whether an abstract value passes the test of a tag.

use retic_types::{ClassName, Refinement, Tag};

use super::System;
use crate::definition::ClassId;
use crate::model;
use crate::names::{is_dunder, listed};
use crate::value::{Kind, Layout, Scalar, Value};

const BUILTIN_TYPES: &str = "bool int float complex str bytes list tuple dict set frozenset object";
const CONCRETE: &str = "type range slice bytearray memoryview NotImplementedType deque defaultdict \
    OrderedDict Counter Random";

/// In the order in which a union takes the best of its members.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    Fails,
    Unknown,
    Passes,
}

impl Outcome {
    pub(super) fn known(passes: bool) -> Self {
        if passes { Self::Passes } else { Self::Fails }
    }

    fn at_least(passes: bool) -> Self {
        if passes { Self::Passes } else { Self::Unknown }
    }
}

/// The builtin classes that a tag admits, when it is one that tests for them.
pub(super) fn layouts(tag: &Tag) -> &'static [Layout] {
    match tag {
        Tag::Int => &[Layout::Int],
        Tag::Float => &[Layout::Float, Layout::Int],
        Tag::Complex => &[Layout::Complex, Layout::Float, Layout::Int],
        Tag::Str => &[Layout::Str],
        Tag::Bytes => &[Layout::Bytes],
        Tag::List => &[Layout::List],
        Tag::Tuple => &[Layout::Tuple],
        Tag::Dict => &[Layout::Dict],
        Tag::Set => &[Layout::Set],
        Tag::FrozenSet => &[Layout::FrozenSet],
        _ => &[],
    }
}

/// The abstract collections that a builtin class implements, beyond `Iterable`.
fn abstract_bases(class: &str) -> &'static str {
    match class {
        "list" | "deque" | "bytearray" => {
            "MutableSequence Sequence Reversible Collection Sized Container"
        }
        "tuple" | "str" | "bytes" | "range" => "Sequence Reversible Collection Sized Container",
        "set" => "MutableSet Set Collection Sized Container",
        "frozenset" => "Set Collection Sized Container",
        "dict" | "defaultdict" | "OrderedDict" | "Counter" => {
            "MutableMapping Mapping Collection Sized Container"
        }
        "view" | "array" => "Sized",
        "iterator" => "Iterator",
        "generator" => "Generator Iterator",
        "coroutine" => "Coroutine Awaitable",
        _ => "",
    }
}

/// The methods by which an abstract collection recognises a class.
fn defining_methods(abstract_class: &str) -> Option<&'static [&'static str]> {
    Some(match abstract_class {
        "Iterable" => &["__iter__"],
        "Iterator" => &["__iter__", "__next__"],
        "Sized" => &["__len__"],
        "Container" => &["__contains__"],
        "Collection" => &["__len__", "__iter__", "__contains__"],
        _ => return None,
    })
}

impl System {
    pub fn outcome(&self, value: Value, tag: &Tag) -> Outcome {
        if let Tag::Union(members) = tag {
            let outcomes = members.iter().map(|member| self.outcome(value, member));
            return outcomes.max().unwrap_or(Outcome::Fails);
        }
        match (tag, value) {
            // The object may not have the field, and a default may never meet the check.
            (Tag::Field(field), _) => {
                Outcome::at_least(self.outcome(value, &field.tag) == Outcome::Passes)
            }
            (Tag::Refined(outer, refinement), _) => {
                match (self.outcome(value, outer), self.refines(value, refinement)) {
                    (Outcome::Fails, _) | (_, Outcome::Fails) => Outcome::Fails,
                    both => Outcome::at_least(both == (Outcome::Passes, Outcome::Passes)),
                }
            }
            (Tag::Foreign(_), _) => Outcome::Unknown,
            (Tag::None, Value::Tagged(_)) => Outcome::Fails,
            (_, Value::Tagged(layout)) => Outcome::at_least(layouts(tag).contains(&layout)),
            (_, Value::Dynamic) => Outcome::Unknown,
            (Tag::None, _) => Outcome::known(value == Value::NONE),
            (Tag::Bool, _) => Outcome::known(matches!(value, Value::Scalar(it) if it.is_bool())),
            (Tag::Callable, _) => self.is_callable(value),
            (Tag::Class(name), _) => self.is_of_class(value, name),
            (Tag::Members(names), _) => {
                Outcome::at_least(names.iter().all(|name| self.has_method(value, name)))
            }
            _ => {
                let layout = self.layout(value);
                Outcome::known(layout.is_some_and(|layout| layouts(tag).contains(&layout)))
            }
        }
    }

    fn refines(&self, value: Value, refinement: &Refinement) -> Outcome {
        match (refinement, self.payload(value)) {
            (Refinement::Length(length), Value::Object(tuple)) => {
                let fields = self.objects[tuple].fields.as_ref();
                fields.map_or(Outcome::Unknown, |it| Outcome::known(it.len() == *length))
            }
            (Refinement::Bool(truth), Value::Scalar(Scalar::False)) => Outcome::known(!truth),
            _ => Outcome::Unknown,
        }
    }

    /// The builtin value that an instance also is, or else the value itself.
    pub(super) fn payload(&self, value: Value) -> Value {
        match value {
            Value::Instance(class) => self.classes[class].state.payload.unwrap_or(value),
            _ => value,
        }
    }

    pub(super) fn layout(&self, value: Value) -> Option<Layout> {
        match self.payload(value) {
            Value::Scalar(scalar) => scalar.layout(),
            Value::Object(object) => self.objects[object].kind.layout(),
            _ => None,
        }
    }

    /// The section of the models that holds a builtin value's methods.
    pub fn builtin_class(&self, value: Value) -> Option<&'static str> {
        match value {
            Value::Scalar(scalar) => Some(scalar.class()),
            Value::Object(object) => Some(self.objects[object].kind.name()),
            _ => None,
        }
    }

    pub(super) fn is_callable(&self, value: Value) -> Outcome {
        match value {
            Value::Function(_) | Value::Bound(_) | Value::Class(_) => Outcome::Passes,
            Value::Builtin(model) => Outcome::at_least(!model.get().overloads.is_empty()),
            Value::Instance(class) => match self.defines(class, "__call__") {
                Some(certain) => Outcome::at_least(certain),
                None => Outcome::Fails,
            },
            Value::Object(object) if self.objects[object].kind.is_callable() => Outcome::Passes,
            Value::Object(object) if self.objects[object].kind.is_iterable() => Outcome::Fails,
            Value::Scalar(_) => Outcome::Fails,
            _ => Outcome::Unknown,
        }
    }

    fn has_method(&self, value: Value, name: &str) -> bool {
        let Value::Instance(class) = value else {
            let class = self.builtin_class(value);
            // A line of the models may serve classes of which some lack the method.
            let implies = |class| match name {
                "__len__" => listed(abstract_bases(class), "Sized"),
                "__contains__" => listed(abstract_bases(class), "Container"),
                "__getitem__" => listed(abstract_bases(class), "Sequence"),

                "__reversed__" => listed(abstract_bases(class), "Reversible"),
                "__iter__" | "__next__" | "__abs__" => model::method(class, name).is_some(),
                _ => {
                    !is_dunder(name)
                        && listed("list set dict str", class)
                        && model::method(class, name).is_some()
                }
            };
            let maps = name == "__getitem__" && self.layout(value) == Some(Layout::Dict);
            return maps || class.is_some_and(implies);
        };
        let is_function = |value| matches!(value, Value::Function(_));
        let holds_functions = |ancestor: &ClassId| {
            let attributes = &self.classes[*ancestor].state.attributes;
            let attribute = self.names.find(name).and_then(|name| attributes.get(&name));
            attribute.is_none_or(|attribute| self.values(*attribute).all(is_function))
        };
        self.defines(class, name) == Some(true)
            && self.classes[class].state.order.iter().all(holds_functions)
    }

    fn is_of_class(&self, value: Value, name: &ClassName) -> Outcome {
        if let Some(classes) = self.class_names.get(name) {
            let named = |ancestor: &ClassId| classes.contains(ancestor);
            return match value {
                Value::Instance(class) if self.classes[class].state.order.iter().any(named) => {
                    Outcome::Passes
                }
                // A check also admits a class that merely has the name.
                Value::Instance(class)
                    if self.classes[class]
                        .name
                        .qualname
                        .strip_prefix("namedtuple ")
                        == Some(&name.qualname) =>
                {
                    Outcome::Unknown
                }
                _ if classes.iter().all(|class| self.is_nominal(*class)) => Outcome::Fails,
                _ => Outcome::Unknown,
            };
        }
        if self.importable.contains_key(&name.module) {
            return Outcome::Unknown;
        }
        let (module, wanted) = (name.module.as_str(), name.qualname.as_str());
        let class = self.builtin_class(self.payload(value)).unwrap_or_default();
        let is_data = matches!(value, Value::Scalar(_) | Value::Instance(_))
            || self.kind_of(value).is_some_and(Kind::is_iterable);
        let passes = match module {
            "builtins" if wanted == "object" => true,
            "builtins" if wanted == "type" && !is_data => match value {
                Value::Builtin(model) => listed(BUILTIN_TYPES, model.name()),
                _ => matches!(value, Value::Class(_)),
            },
            "builtins" | "collections" | "random" if wanted == class => true,
            // These classes have no subclass that is modelled, and recognise no other.
            "builtins" | "collections" | "random" if is_data && listed(CONCRETE, wanted) => {
                return Outcome::Fails;
            }
            "array" | "re" => wanted == class,
            "collections.abc" | "_collections_abc" => {
                let bases = abstract_bases(class);
                let by_methods = defining_methods(wanted).is_some_and(|methods| {
                    let is_instance = matches!(value, Value::Instance(_));
                    is_instance && methods.iter().all(|name| self.has_method(value, name))
                });
                let iterable = wanted == "Iterable" && !bases.is_empty() && class != "coroutine";
                by_methods || iterable || listed(bases, wanted)
            }
            _ => false,
        };
        Outcome::at_least(passes)
    }
}
