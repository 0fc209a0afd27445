//! Subscripts, iteration and unpacking: the paper's rules for references, on Python's containers.

use super::System;
use crate::constraint::{Call, CallId, Filter, Targets, TargetsId, TypeVar, Use};
use crate::definition::ClassId;
use crate::value::{Kind, Layout, ObjectId, Value};

impl System {
    pub fn call_special(&mut self, value: Value, name: &str, arguments: &[TypeVar], to: TypeVar) {
        let name = self.names.intern(name);
        let call = CallId::push(&mut self.calls, Call::of(arguments));
        self.special(value, name, call, to);
    }

    pub(super) fn kind_of(&self, value: Value) -> Option<Kind> {
        match value {
            Value::Object(object) => Some(self.objects[object].kind),
            _ => None,
        }
    }

    /// The payload of an instance whose class leaves a method to it, or else the value itself.
    fn acting(&self, value: Value, method: &str) -> Value {
        match value {
            Value::Instance(class) if self.defines(class, method).is_some() => value,
            _ => self.payload(value),
        }
    }

    pub(super) fn get_item(
        &mut self,
        value: Value,
        index: TypeVar,
        literal: Option<i32>,
        result: TypeVar,
    ) {
        let value = self.acting(value, "__getitem__");
        match (value, self.kind_of(value)) {
            (Value::Scalar(scalar), _) if scalar.element().is_none() => {}
            (Value::Scalar(_), _)
            | (_, Some(Kind::List | Kind::Tuple | Kind::Range | Kind::Array)) => {
                self.watch(index, Use::Index(value, literal, result));
            }
            (Value::Class(class), _) if self.classes[class].state.flavour.is_enum() => {
                self.carry(index);
                let names = self.constant(Value::STR);
                self.equate(names, index);
                self.add(result, Value::Instance(class));
            }
            (Value::Class(_) | Value::Builtin(_), _) | (_, Some(Kind::Form)) => {
                let form = self.allocate(Kind::Form, 0, None);
                self.watch(index, Use::Parameter);
                self.flow(index, self.objects[form].items);
                self.add(self.objects[form].values, value);
                self.add(result, Value::Object(form));
            }
            _ => self.call_special(value, "__getitem__", &[index], result),
        }
    }

    /// The caches of `typing` compare it with the parameters of any other type.
    pub(super) fn parameter(&mut self, value: Value) {
        match value {
            Value::Instance(_) => self.escape_value(value),
            Value::Object(object) => self.watch(self.objects[object].items, Use::Parameter),
            _ => {}
        }
    }

    /// Whether an index may be a slice, and whether it may be something else.
    fn slicing(&self, index: Value) -> (bool, bool) {
        let is_slice = self.kind_of(index) == Some(Kind::Slice);
        (is_slice || index == Value::Dynamic, !is_slice)
    }

    pub(super) fn index(
        &mut self,
        sequence: Value,
        index: Value,
        literal: Option<i32>,
        result: TypeVar,
    ) {
        let (may_slice, may_select) = self.slicing(index);
        let Value::Object(id) = sequence else {
            if let Value::Scalar(scalar) = sequence {
                let element = scalar.element().filter(|_| may_select);
                for value in element.into_iter().chain(may_slice.then_some(sequence)) {
                    self.add(result, value);
                }
            }
            return;
        };
        let object = &self.objects[id];
        let (kind, items) = (object.kind, object.items);
        let selected = match (&object.fields, literal) {
            (Some(fields), Some(literal)) => {
                let from = if literal < 0 { fields.len() } else { 0 };
                let position = from.checked_add_signed(literal as isize);
                position.and_then(|position| fields.get(position).copied())
            }
            _ => Some(items),
        };
        if let Some(selected) = selected.filter(|_| may_select) {
            self.flow(selected, result);
        }
        if may_slice {
            let copy = self.allocate(kind, 0, None);
            self.flow(items, self.objects[copy].items);
            self.add(result, Value::Object(copy));
        }
    }

    pub(super) fn set_item(&mut self, value: Value, index: TypeVar, stored: TypeVar) {
        match value {
            Value::Object(list) if self.objects[list].kind == Kind::List => {
                self.watch(index, Use::AssignIndex(list, stored));
            }
            _ if self.kind_of(value) == Some(Kind::Tuple) => {}
            _ => {
                let ignored = self.variable();
                self.call_special(value, "__setitem__", &[index, stored], ignored);
            }
        }
    }

    pub(super) fn assign_index(&mut self, list: ObjectId, index: Value, stored: TypeVar) {
        let (may_slice, may_select) = self.slicing(index);
        let items = self.objects[list].items;
        if may_select {
            self.flow(stored, items);
        }
        if may_slice {
            self.watch(stored, Use::Iterate(items));
        }
    }

    pub(super) fn contains(&mut self, value: Value, needle: TypeVar) {
        match value {
            Value::Scalar(_) => return,
            Value::Instance(class) => {
                self.call_method(class, "__contains__", &[needle]);
                if self.defines(class, "__contains__") == Some(true) {
                    return;
                }
            }
            Value::Class(class) if self.classes[class].state.flavour.is_enum() => {
                let values = self.enum_values(class);
                self.equate(values, needle);
            }
            Value::Object(object) => return self.equate(self.objects[object].items, needle),
            _ => {}
        }
        let elements = self.variable();
        self.iterate(value, elements);
        self.equate(elements, needle);
    }

    pub(super) fn iterate(&mut self, value: Value, result: TypeVar) {
        match self.acting(value, "__iter__") {
            Value::Scalar(scalar) => {
                if let Some(element) = scalar.element() {
                    self.add(result, element);
                }
            }
            Value::Object(object) if self.objects[object].kind.is_iterable() => {
                self.flow(self.objects[object].items, result);
            }
            Value::Instance(class) => {
                let elements = self.elements(class);
                self.flow(elements, result);
            }
            Value::Class(class) if self.classes[class].state.flavour.is_enum() => {
                self.add(result, Value::Instance(class));
            }
            Value::Class(_) | Value::Function(_) | Value::Bound(_) => {}
            _ => self.give_up(value, result),
        }
    }

    fn elements(&mut self, class: ClassId) -> TypeVar {
        if let Some(elements) = self.elements.get(&class) {
            return *elements;
        }
        let elements = self.variable();
        self.elements.insert(class, elements);
        if let Some(iterator) = self.call_method(class, "__iter__", &[]) {
            let name = self.names.intern("__next__");
            let call = CallId::push(&mut self.calls, Call::default());
            self.watch(iterator, Use::Special(name, call, elements));
            // Whatever takes an iterator may ask it for its own, any number of times.
            self.watch(iterator, Use::Iterate(elements));
        }
        if self.defines(class, "__iter__") != Some(true) {
            let position = self.constant(Value::NATURAL);
            self.call_special(Value::Instance(class), "__getitem__", &[position], elements);
        }
        elements
    }

    pub(super) fn unpack(&mut self, value: Value, targets: TargetsId) {
        let Targets { targets, star } = self.targets[targets].clone();
        let fields = match self.acting(value, "__iter__") {
            Value::Object(tuple) if self.objects[tuple].kind == Kind::Tuple => {
                self.objects[tuple].fields.clone()
            }
            _ => None,
        };
        let Some(fields) = fields else {
            for target in targets {
                self.iterate(value, target);
            }
            return;
        };
        let Some(surplus) = (fields.len() + 1).checked_sub(targets.len()) else {
            return;
        };
        for (position, field) in fields.into_iter().enumerate() {
            let target = match star {
                None if surplus != 1 => return,
                Some(star) if position >= star + surplus => position + 1 - surplus,
                Some(star) => position.min(star),
                None => position,
            };
            self.flow(field, targets[target]);
        }
    }

    pub(super) fn entries(&mut self, value: Value, keys: TypeVar, values: TypeVar) {
        match value {
            Value::Object(mapping) if self.objects[mapping].kind.is_mapping() => {
                self.flow(self.objects[mapping].items, keys);
                self.flow(self.objects[mapping].values, values);
            }
            Value::Object(_) | Value::Scalar(_) => {
                let (targets, star) = (vec![keys, values], None);
                let targets = TargetsId::push(&mut self.targets, Targets { targets, star });
                let pairs = self.variable();
                self.iterate(value, pairs);
                self.watch(pairs, Use::Unpack(targets));
            }
            _ => {
                self.give_up(value, keys);
                self.add(values, Value::Dynamic);
            }
        }
    }

    pub(super) fn delegate(&mut self, value: Value, outer: ObjectId, result: TypeVar) {
        let outer = self.objects[outer].clone();
        self.add(outer.reachable, value);
        match (value, self.kind_of(value)) {
            (Value::Object(inner), Some(Kind::Generator | Kind::Coroutine)) => {
                let inner = self.objects[inner].clone();
                self.flow(inner.items, outer.items);
                self.flow(outer.values, inner.values);
                for returned in inner.fields.into_iter().flatten() {
                    self.flow(returned, result);
                }
            }
            // An iterator such as `map` passes on the `StopIteration` of whatever it calls.
            (Value::Object(_) | Value::Scalar(_), kind) => {
                self.iterate(value, outer.items);
                let is_iterator = kind == Some(Kind::Iterator);

                self.add(
                    result,
                    if is_iterator {
                        Value::Dynamic
                    } else {
                        Value::NONE
                    },
                );
            }
            _ => {
                self.escape(outer.values);
                self.add(outer.items, Value::Dynamic);
                self.give_up(value, result);
            }
        }
    }

    pub(super) fn text(&mut self, value: Value, result: TypeVar) {
        self.add(result, Value::STR);
        if value.is_opaque() {
            self.add(result, Value::Tagged(Layout::Str));
        }
        let Value::Instance(class) = value else {
            return;
        };
        let specification = [self.constant(Value::STR)];
        let methods = [
            ("__repr__", &[][..]),
            ("__str__", &[]),
            ("__format__", &specification),
        ];
        for (name, arguments) in methods {
            if let Some(answer) = self.call_method(class, name, arguments) {
                self.watch(answer, Use::Filter(Filter::Subclass, result));
            }
        }
    }
}
