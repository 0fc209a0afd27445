//! Check constraints, and the narrowing that tests in the program do.

use retic_types::Tag;
use rustc_hash::FxHashSet;

use super::tag::layouts;
use super::{Cause, Outcome, System};
use crate::constraint::{Filter, TypeVar, Use};
use crate::definition::{ClassId, Flavour};
use crate::names::listed;
use crate::value::{Kind, Layout, Scalar, Value};

/// A check fails a value for want of a class only as long as the class's name means that class.
#[derive(Default)]
pub struct Rejections {
    loosened: FxHashSet<ClassId>,
    /// For each class, the values that its checks have held back, and where they were going.
    held: Vec<Vec<(Value, TypeVar, Cause)>>,
}

/// The tags of which a value that passes has one.
fn alternatives(tag: &Tag) -> Vec<&Tag> {
    match tag {
        Tag::Union(_) | Tag::Field(_) => tag.alternatives().iter().flat_map(alternatives).collect(),
        Tag::Refined(outer, _) => alternatives(outer),
        _ => vec![tag],
    }
}

impl System {
    pub(super) fn filter(&mut self, value: Value, filter: Filter, result: TypeVar) {
        let on_branch = |outcome, sense: bool| outcome != Outcome::known(!sense);
        let passes = match filter {
            Filter::Check(site) => return self.check(value, site, result),
            Filter::Truth(sense) => on_branch(self.truth(value), sense),
            Filter::Is(singleton, true) => {
                let same_class = self.builtin_class(value) == self.builtin_class(singleton);
                if same_class || value.is_opaque() {
                    self.add(result, singleton);
                }
                false
            }
            Filter::Is(singleton, false) => value != singleton,
            Filter::InstanceOf(class, sense) => on_branch(self.is_instance(value, class), sense),
            Filter::Callable(sense) => on_branch(self.is_callable(value), sense),
            Filter::Instance => matches!(value, Value::Instance(_)),
            Filter::Sequence => match self.payload(value) {
                Value::Object(object) => !self.objects[object].kind.is_hashed(),
                other => other.is_opaque(),
            },
            Filter::Mapping => {
                value.is_opaque() || self.kind_of(value).is_some_and(Kind::is_mapping)
            }
            Filter::Index => {
                let is_natural = matches!(value, Value::Scalar(it) if it <= Scalar::Natural);
                return self.add(
                    result,
                    if is_natural {
                        Value::NATURAL
                    } else {
                        Value::INT
                    },
                );
            }
            Filter::Foreign if value.is_opaque() || matches!(value, Value::Instance(_)) => {
                return self.give_up(value, result);
            }
            Filter::Foreign => false,
            Filter::Excerpt if value != Value::STR => return self.add(result, Value::Dynamic),
            Filter::Excerpt => true,
            Filter::Copy if value.is_opaque() => return self.add(result, Value::Dynamic),
            Filter::Copy => true,
            Filter::Subclass if value.is_opaque() => {
                return self.add(result, Value::Tagged(Layout::Str));
            }
            Filter::Subclass => false,
            Filter::Default => match value {
                Value::Object(field) if self.objects[field].kind == Kind::Field => {
                    return self.flow(self.objects[field].items, result);
                }
                _ => true,
            },
        };
        if passes {
            self.add(result, value);
        }
    }

    /// What is known of a value after it has passed a check that it might have failed.
    pub fn after_check(&self, value: Value, site: u32) -> Vec<Value> {
        let tag = &self.tags[site as usize];
        match self.outcome(value, tag) {
            Outcome::Fails => Vec::new(),
            Outcome::Unknown if value.is_opaque() => {
                let refine = |tag: &Tag| match (tag, layouts(tag)) {
                    (Tag::None, _) => vec![Value::NONE],
                    (Tag::Bool, _) => vec![Value::BOOL],
                    // Any other test may come out differently next time.
                    (_, []) => vec![value],
                    (_, layouts) => layouts.iter().copied().map(Value::Tagged).collect(),
                };
                alternatives(tag).into_iter().flat_map(refine).collect()
            }
            _ => vec![value],
        }
    }

    fn check(&mut self, value: Value, site: u32, result: TypeVar) {
        let survivors = self.after_check(value, site);
        let (mut members, mut classes) = (Vec::new(), Vec::<ClassId>::new());
        for tag in alternatives(&self.tags[site as usize]) {
            match tag {
                Tag::Members(names) => members.extend(names.iter().cloned()),
                Tag::Class(name) => {
                    classes.extend(self.class_names.get(name).into_iter().flatten())
                }
                _ => {}
            }
        }
        // The test itself can run the program's code: getters, and a metaclass's hooks.
        if matches!(value, Value::Instance(_) | Value::Super(_)) {
            for member in members {
                let (name, ignored) = (self.names.intern(&member), self.variable());
                self.load(value, name.into(), ignored);
            }
        }
        let tags = self.tags[site as usize].alternatives();
        let is_foreign = tags.iter().any(|tag| matches!(tag, Tag::Foreign(_)));
        if (is_foreign || !classes.is_empty()) && self.has_instance_hooks() {
            self.escape_value(value);
        }
        if survivors.is_empty() {
            let held = &mut self.rejections.held;
            held.resize_with(self.classes.len(), Vec::new);
            for class in classes {
                held[class.0 as usize].push((value, result, self.cause));
            }
        }
        for survivor in survivors {
            self.add(result, survivor);
        }
    }

    /// `isinstance` and `issubclass` hand the subject to a metaclass's hooks.
    pub fn test_instance(&mut self, subject: TypeVar) {
        if self.has_instance_hooks() {
            self.escape(subject);
        }
    }

    fn has_instance_hooks(&self) -> bool {
        let hooks = ["__instancecheck__", "__subclasscheck__", "__subclasshook__"];
        self.names.has_any(&hooks)
    }

    /// Whether only instances of the class and its subclasses pass a check that names it.
    pub(super) fn is_nominal(&self, class: ClassId) -> bool {
        self.classes[class].global && !self.rejections.loosened.contains(&class)
    }

    pub(super) fn loosen(&mut self, class: ClassId) {
        self.rejections.loosened.insert(class);
        let held = self.rejections.held.get_mut(class.0 as usize);
        for (value, result, cause) in held.map(std::mem::take).unwrap_or_default() {
            self.add_from(result, value, cause);
        }
    }

    fn truth(&self, value: Value) -> Outcome {
        match value {
            Value::Scalar(Scalar::None | Scalar::False) => Outcome::Fails,
            Value::Function(_) | Value::Bound(_) => Outcome::Passes,
            Value::Instance(class)
                if self.classes[class].state.payload.is_none()
                    && self.defines(class, "__bool__").is_none()
                    && self.defines(class, "__len__").is_none() =>
            {
                Outcome::Passes
            }
            _ => Outcome::Unknown,
        }
    }

    pub(super) fn narrow(&mut self, class: Value, subject: TypeVar, sense: bool, result: TypeVar) {
        match class {
            Value::Object(tuple) if sense && self.objects[tuple].kind == Kind::Tuple => {
                let action = Use::Narrow(subject, sense, result);
                self.watch(self.objects[tuple].items, action);
                if self.objects[tuple]
                    .fields
                    .as_ref()
                    .is_some_and(Vec::is_empty)
                {
                    self.flow(subject, result);
                }
            }
            Value::Class(_) | Value::Builtin(_) => {
                let filter = Filter::InstanceOf(class, sense);
                self.watch(subject, Use::Filter(filter, result));
            }
            _ => {
                self.test_instance(subject);
                self.flow(subject, result);
            }
        }
    }

    /// `isinstance(value, class)`. A class that escapes is joined by the dynamic type, which
    /// narrows nothing, so this may assume that the class has not escaped.
    fn is_instance(&self, value: Value, class: Value) -> Outcome {
        match (class, value) {
            (Value::Class(id), _) if self.classes[id].state.flavour == Flavour::Protocol => {
                Outcome::Unknown
            }
            (Value::Class(id), Value::Instance(of)) if self.derives(of, id) => {
                // Each run of a `class` statement makes a class of its own.
                let is_certain = self.classes[id].unique;
                if is_certain {
                    Outcome::Passes
                } else {
                    Outcome::Unknown
                }
            }
            (Value::Class(_), _) => Outcome::Fails,
            (Value::Builtin(_), _) if value.is_opaque() => Outcome::Unknown,
            (Value::Builtin(model), _) => match model.name() {
                "bool" => self.outcome(value, &Tag::Bool),
                name if listed(
                    "int float complex str bytes list tuple dict set frozenset",
                    name,
                ) =>
                {
                    Outcome::known(self.layout(value).map(Layout::name) == Some(name))
                }
                _ => Outcome::Unknown,
            },
            _ => Outcome::Unknown,
        }
    }
}
