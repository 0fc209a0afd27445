//! Dataclasses and named tuples, and the other class decorators that have a model.

use super::System;
use crate::constraint::{CallId, Decoration, Filter, TypeVar, Use};
use crate::definition::{ClassId, Flavour, Member};
use crate::names::{Name, listed};
use crate::value::{Kind, Value};

const ORDERINGS: &str = "__lt__ __le__ __gt__ __ge__";
/// What `dataclass` may write in a class, apart from those and `__init__`.
const WRITTEN: &str = "__repr__ __eq__ __hash__ __match_args__";

impl System {
    /// Whether a class may have an attribute that its body does not bind, and that hides its bases'.
    pub(super) fn may_supply(&self, class: ClassId, name: &str) -> bool {
        let class = &self.classes[class];
        let equality = self.names.find("__eq__");
        match name {
            "__hash__" if equality.is_some_and(|it| class.members.contains_key(&it)) => true,
            _ if listed(ORDERINGS, name) => class.state.is_dataclass || class.state.totally_ordered,
            _ => class.state.is_dataclass && listed(WRITTEN, name),
        }
    }

    /// A decorator changes the class for all its users, so it must be the same one every time.
    pub(super) fn decorator(&mut self, value: Value, class: ClassId, position: u32) {
        let class_data = &mut self.classes[class];
        class_data.state.decorated |= !matches!(value, Value::Builtin(_));
        let earlier = class_data.decorators[position as usize].replace(value);
        let is_modelled = |value| matches!(value, Value::Builtin(_));
        if earlier.is_some_and(|earlier| is_modelled(earlier) || is_modelled(value)) {
            self.open(class);
        }
    }

    pub(super) fn decorate(
        &mut self,
        value: Value,
        decoration: Decoration,
        call: CallId,
        result: TypeVar,
    ) {
        let class = self.calls[call].class.filter(|class| {
            let class_data = &self.classes[*class];
            // Code of the program's may already have used the class as it was.
            let is_untouched = !class_data.state.decorated || self.is_first(*class, call);
            value == Value::Class(*class)
                && class_data.state.flavour == Flavour::Plain
                && is_untouched
        });
        let Some(class) = class else {
            return self.give_up(value, result);
        };

        match decoration {
            Decoration::Dataclass => self.make_dataclass(class),
            Decoration::TotalOrdering => self.classes[class].state.totally_ordered = true,
        }
        self.add(result, value);
    }

    fn is_first(&self, class: ClassId, call: CallId) -> bool {
        self.calls[call].positional.first() == Some(&self.classes[class].result)
    }

    fn make_dataclass(&mut self, class: ClassId) {
        let Some(own) = self.classes[class].annotated.clone() else {
            return self.open(class);
        };
        let ancestors = self.classes[class].state.order[1..].iter().rev();
        let inherited = ancestors.flat_map(|id| self.classes[*id].state.record.iter().flatten());
        let mut fields: Vec<Name> = Vec::new();
        for name in inherited.chain(&own) {
            if !fields.contains(name) {
                fields.push(*name);
            }
        }
        if fields
            .iter()
            .any(|it| self.classes[class].shared.contains(it))
        {
            self.open(class);
        }
        let state = &mut self.classes[class].state;
        (state.record, state.is_dataclass) = (Some(fields), true);
        let name = self.names.intern("__init__");
        let attribute = self.attribute(class, name);
        let members = &mut self.classes[class].members;
        if members.get(&name).is_none_or(|member| !member.certain) {
            let (value, certain) = (attribute, true);
            members.entry(name).or_insert(Member { value, certain });
            self.add(attribute, Value::Initialiser(class));
        }
    }

    pub(super) fn make_named_tuple(&mut self, class: ClassId) {
        let Some(names) = self.classes[class].annotated.clone() else {
            return self.open(class);
        };
        let outer = self.at.replace(self.classes[class].location);
        let tuple = self.allocate(Kind::Tuple, 0, Some(names.len()));
        self.at = outer;
        let elements = self.objects[tuple].fields.clone().unwrap_or_default();
        for (name, element) in names.iter().zip(elements) {
            let field = self.field(class, *name);
            self.flow(field, element);
        }
        self.add(self.objects[tuple].reachable, Value::Instance(class));
        let state = &mut self.classes[class].state;
        (state.record, state.payload) = (Some(names), Some(Value::Object(tuple)));
    }

    /// The constructor that `dataclass` or `NamedTuple` writes for a class.
    pub(super) fn initialise(&mut self, class: ClassId, receiver: Value, call: CallId) {
        let call = self.calls[call].clone();
        let fields = self.classes[class].state.record.clone().unwrap_or_default();
        // How many places the argument of a field may have moved forward.
        let mut slack = 0;
        for (position, name) in fields.into_iter().enumerate() {
            let (stored, is_unplaced) = (self.variable(), self.is_unplaced(class, name));
            let keyword = call.keywords.iter().find(|keyword| keyword.0 == name);
            let positional = call
                .positional
                .iter()
                .take(position + 1)
                .skip(position - slack);
            let given = keyword.map_or_else(|| positional.copied().collect(), |it| vec![it.1]);
            for argument in given {
                self.flow(argument, stored);
            }
            if keyword.is_none() && (is_unplaced || position >= call.positional.len()) {
                for source in call.rest.into_iter().chain(call.mapping) {
                    self.flow(source, stored);
                }
                self.defaults(class, name, stored);
            }
            slack += usize::from(is_unplaced);
            self.note_argument(class, name, stored);
            self.store(receiver, name.into(), stored);
            // `__repr__` and `__hash__` read the field, which a subclass may have made a property.
            // If it is a slot as well, `copy` assigns what it reads.
            let read = self.method(receiver, name);
            self.store(receiver, name.into(), read);
        }
        if let Value::Instance(actual) = receiver {
            self.call_method(actual, "__post_init__", &[]);
        }
    }

    fn argument_variable(&mut self, class: ClassId, name: Name) -> TypeVar {
        if !self.arguments.contains_key(&(class, name)) {
            let variable = self.variable();
            self.arguments.insert((class, name), variable);
        }
        self.arguments[&(class, name)]
    }

    /// A subclass of a named tuple is made by the constructor of its base.
    fn note_argument(&mut self, class: ClassId, name: Name, given: TypeVar) {
        let state = &self.classes[class].state;
        let makers = match state.flavour {
            Flavour::NamedTuple => state.order.clone(),
            _ => vec![class],
        };
        for maker in makers {
            let argument = self.argument_variable(maker, name);
            self.flow(given, argument);
        }
    }

    pub(super) fn argument(&mut self, class: Value, name: Name, result: TypeVar) {
        match class {
            Value::Class(class)
                if self.classes[class]
                    .state
                    .record
                    .iter()
                    .flatten()
                    .any(|it| *it == name) =>
            {
                let argument = self.argument_variable(class, name);
                self.flow(argument, result);
            }
            _ => self.add(result, Value::Dynamic),
        }
    }

    pub(super) fn is_unplaced(&self, class: ClassId, name: Name) -> bool {
        let mut ancestors = self.classes[class].state.order.iter();
        self.classes[class].state.flavour == Flavour::Plain
            && ancestors.any(|id| self.classes[*id].unplaced.contains(&name))
    }

    fn defaults(&mut self, class: ClassId, name: Name, result: TypeVar) {
        for ancestor in self.classes[class].state.order.clone() {
            let attribute = self.attribute(ancestor, name);
            let member = self.classes[ancestor].members.get(&name);
            for source in member.map(|it| it.value).into_iter().chain([attribute]) {
                self.watch(source, Use::Filter(Filter::Default, result));
            }
        }
    }

    /// `dataclasses.replace`, and a named tuple's `_replace`.
    pub(super) fn replace(&mut self, value: Value, call: CallId, result: TypeVar) {
        let name = self.names.intern("__init__");
        let is_generated = |class: ClassId| {
            let class = &self.classes[class];
            let generated = class.members.get(&name).map(|member| member.value);
            class.state.flavour == Flavour::NamedTuple
                || generated.is_some() && generated == class.state.attributes.get(&name).copied()
        };
        match value {
            Value::Instance(class) if is_generated(class) => {
                let keywords = self.calls[call].keywords.clone();
                for field in self.classes[class].state.record.clone().unwrap_or_default() {
                    let keyword = keywords.iter().find(|keyword| keyword.0 == field);
                    let stored = keyword.map(|keyword| keyword.1).unwrap_or_else(|| {
                        let copied = self.variable();
                        self.load(value, field.into(), copied);
                        if self.is_unplaced(class, field) {
                            self.defaults(class, field, copied);
                        }
                        if let Some(mapping) = self.calls[call].mapping {
                            self.flow(mapping, copied);
                        }
                        copied
                    });
                    self.note_argument(class, field, stored);
                    self.store(value, field.into(), stored);
                }
                self.add(result, value);
            }
            Value::Scalar(_) => {}
            _ => {
                self.escape_value(value);
                self.call_unknown(call, result);
            }
        }
    }
}
