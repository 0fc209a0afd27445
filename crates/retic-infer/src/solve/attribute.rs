//! Reading, writing and deleting attributes.

use super::System;
use super::module::Access;
use crate::constraint::{Attribute, Call, CallId, Filter, TypeVar, Use};
use crate::definition::{ClassId, Flavour};
use crate::model;
use crate::names::{Name, is_dunder, listed};
use crate::value::{Kind, Layout, PairId, Scalar, Value};

/// Attributes that lead to globals, cells or frames.
const BACK_DOORS: &str = "__globals__ __closure__ __subclasses__ _getframe currentframe f_globals \
    f_locals gi_frame cr_frame tb_frame get_objects get_referrers get_referents settrace setprofile";

impl System {
    pub(super) fn load(&mut self, value: Value, attribute: Attribute, result: TypeVar) {
        let name = attribute.name;
        let text = self.names.text(name);

        match value {
            Value::Module(module) => {
                if !attribute.is_imported {
                    self.access_known(module, name);
                }
                return self.load_global(module, name, result);
            }
            Value::Library(library) => {
                return self.load_from_library(&self.names.text(library), &text, result);
            }
            Value::Super(pair) => return self.load_super(pair, name, result),
            _ if &*text == "__class__" => return self.class_of(value, result),
            Value::Instance(class) => return self.load_instance(class, name, result),
            Value::Class(_) if listed("__name__ __qualname__", &text) => {
                return self.add(result, Value::STR);
            }
            Value::Function(_) if listed("__name__ __qualname__", &text) => {
                // A function that has escaped may have been renamed with a subclass of `str`.
                return self.add(result, Value::Tagged(Layout::Str));
            }
            Value::Class(class) => return self.load_class(class, name, result),
            Value::Builtin(owner) => {
                if let Some(model) = model::nested(owner, &text) {
                    return self.load_model(model, None, result);
                }
            }
            Value::Scalar(_) | Value::Object(_) => {
                let class = self.builtin_class(value).unwrap_or_default();
                if let Some(model) = model::method(class, &text).filter(|_| !is_dunder(&text)) {
                    return self.load_model(model, Some(value), result);
                }
                // The models list every ordinary attribute of these.
                if !is_dunder(&text) && listed("None bool int float list tuple dict set", class) {
                    return;
                }
            }
            Value::Dynamic | Value::Tagged(_) => {
                if value == Value::Dynamic {
                    self.access_unknown(name, Access::Read);
                }
                if &*text == "args" {
                    self.release_keys();
                }
            }
            _ => {}
        }
        if listed(BACK_DOORS, &text) {
            self.back_door(&text);
        }
        self.give_up(value, result);
    }

    fn load_instance(&mut self, class: ClassId, name: Name, result: TypeVar) {
        let (instance, text) = (Value::Instance(class), self.names.text(name));
        let found = self.method(instance, name);
        self.flow(found, result);
        let field = self.field(class, name);
        self.flow(field, result);
        if self.defines(class, &text) == Some(true) {
            return;
        }
        let state = &self.classes[class].state;
        let is_field = self.is_field(class, name);
        match (state.flavour, &*text) {
            (Flavour::Enum | Flavour::IntEnum, "name") => self.add(result, Value::STR),
            (Flavour::Enum | Flavour::IntEnum, "value") => {}
            (Flavour::NamedTuple, "_replace") => {
                if let Some(model) = model::member("dataclasses", "replace") {
                    let bound = self.pair(Value::Builtin(model), instance);
                    self.add(result, Value::Bound(bound));
                }
            }
            (Flavour::NamedTuple, "count" | "index") if !is_field => self.give_up(instance, result),
            _ if is_field => {}
            (Flavour::IntEnum, _) => self.give_up(instance, result),
            _ if self.is_inherited_from_outside(class, &text) => self.give_up(instance, result),
            _ => {}
        }
    }

    /// Whether `object` or a modelled base may supply the attribute.
    fn is_inherited_from_outside(&self, class: ClassId, name: &str) -> bool {
        let is_plain = self.classes[class].state.flavour == Flavour::Plain;
        is_dunder(name)
            || listed("_abc_impl _is_protocol _is_runtime_protocol", name)
            || (!is_plain && name.starts_with('_'))
    }

    fn load_class(&mut self, class: ClassId, name: Name, result: TypeVar) {
        let (value, text) = (Value::Class(class), self.names.text(name));
        let found = self.method(value, name);
        self.flow(found, result);
        let state = &self.classes[class].state;
        // A slot, or a field of a record, may be a descriptor that can write to instances.
        let is_field = self.is_field(class, name);
        let is_foreign = state.flavour != Flavour::Plain
            || listed("mro register", &text)
            || self.is_inherited_from_outside(class, &text);
        if is_field
            || self.is_slot(class, name)
            || (is_foreign && self.defines(class, &text) != Some(true))
        {
            self.give_up(value, result);
        }
    }

    fn load_super(&mut self, pair: PairId, name: Name, result: TypeVar) {
        let (Value::Class(after), receiver @ (Value::Instance(class) | Value::Class(class))) =
            self.pairs[pair]
        else {
            return;
        };
        let order = &self.classes[class].state.order;
        let Some(position) = order.iter().position(|ancestor| *ancestor == after) else {
            return;
        };
        let certain = self.defines_from(class, position + 1, name) == Some(true);
        let found = self.lookup(class, position + 1, name);
        if matches!(receiver, Value::Instance(_)) {
            let field = self.field(class, name);
            // A slot is found as a class attribute, and gives the instance's field. A dataclass
            // may have one for each of its fields.
            if self.is_slot(class, name) || self.is_field(class, name) {
                self.flow(field, result);
            }
            self.watch(found, Use::Memoise(class, name, result));
        }
        self.watch(found, Use::Bind(receiver, result));
        match model::named("nothing") {
            _ if certain => {}
            Some(nothing) if &*self.names.text(name) == "__init__" => {
                let bound = self.pair(Value::Builtin(nothing), receiver);
                self.add(result, Value::Bound(bound));
            }
            _ => self.give_up(receiver, result),
        }
    }

    /// A `cached_property` shares the instance's field with whatever overrides it.
    pub(super) fn memoise(
        &mut self,
        attribute: Value,
        class: ClassId,
        name: Name,
        result: TypeVar,
    ) {
        if self.kind_of(attribute) == Some(Kind::CachedProperty) {
            let (field, own) = (
                self.field(class, name),
                self.method(Value::Instance(class), name),
            );
            self.flow(own, result);
            self.flow(field, result);
            self.flow(result, field);
        }
    }

    pub(super) fn make_super(&mut self, receiver: Value, class: ClassId, result: TypeVar) {
        if let Value::Instance(_) | Value::Class(_) = receiver {
            let pair = self.pair(Value::Class(class), receiver);
            self.add(result, Value::Super(pair));
        } else if receiver.is_opaque() {
            self.give_up(Value::Class(class), result);
        }
    }

    /// What the class attributes of this name give when they are read from an instance or class.
    pub(super) fn method(&mut self, receiver: Value, name: Name) -> TypeVar {
        if let Some(found) = self.methods.get(&(receiver, name)) {
            return *found;
        }
        let result = self.variable();
        self.methods.insert((receiver, name), result);
        if let Value::Instance(class) | Value::Class(class) = receiver {
            let found = self.lookup(class, 0, name);
            self.watch(found, Use::Bind(receiver, result));
        }
        result
    }

    /// The descriptor protocol.
    pub(super) fn bind(&mut self, attribute: Value, receiver: Value, result: TypeVar) {
        let (Value::Instance(class) | Value::Class(class)) = receiver else {
            return;
        };
        let on_instance = matches!(receiver, Value::Instance(_));
        let (kind, items) = match attribute {
            Value::Object(object) => (Some(self.objects[object].kind), self.objects[object].items),
            _ => (None, result),
        };
        let is_function = matches!(attribute, Value::Function(_) | Value::Initialiser(_));
        match kind {
            Some(Kind::StaticMethod) => self.flow(items, result),
            Some(Kind::ClassMethod) => self.watch(items, Use::BindClass(class, result)),
            Some(Kind::Property | Kind::CachedProperty) if on_instance => {
                let call = CallId::push(&mut self.calls, Call::default());
                self.watch(items, Use::Call(call, Some(receiver), result));
            }
            // `dataclass` leaves the default in the place of the field.
            Some(Kind::Field) if self.classes[class].state.record.is_none() => self.open(class),
            Some(Kind::Field) => self.watch(items, Use::Bind(receiver, result)),
            _ if on_instance && (is_function || kind == Some(Kind::Cached)) => {
                let bound = self.pair(attribute, receiver);
                self.add(result, Value::Bound(bound));
            }
            _ => self.add(result, attribute),
        }
    }

    pub(super) fn bind_class(&mut self, function: Value, class: ClassId, result: TypeVar) {
        if let Value::Function(_) = function {
            let bound = self.pair(function, Value::Class(class));
            self.add(result, Value::Bound(bound));
        } else {
            self.open(class);
            self.give_up(function, result);
        }
    }

    pub(super) fn store(&mut self, value: Value, attribute: Attribute, stored: TypeVar) {
        let name = attribute.name;
        let text = self.names.text(name);

        match value {
            Value::Module(module) => {
                self.access_known(module, name);
                return self.store_global(module, name, stored);
            }
            Value::Scalar(_) => return,
            Value::Instance(class) if !is_dunder(&text) && !self.is_enum_name(class, &text) => {
                let field = self.field(class, name);
                self.flow(stored, field);
                let found = self.lookup(class, 0, name);
                return self.watch(found, Use::Intercept(value, stored));
            }
            Value::Class(class)
                if !is_dunder(&text)
                    && self.classes[class].state.flavour == Flavour::Plain
                    && !self.is_field(class, name)
                    && !self.is_slot(class, name) =>
            {
                let attribute = self.attribute(class, name);
                return self.flow(stored, attribute);
            }
            Value::Dynamic => self.access_unknown(name, Access::Write),
            Value::Builtin(_) => self.abandon("a modelled class or function is changed"),
            Value::Library(library) => {
                let library = self.names.text(library);
                if model::member(&library, &text).is_some() || &*library == "builtins" {
                    self.back_door(&format!("{library}.{text}"));
                }
                if self.importable.contains_key(&format!("{library}.{text}")) {
                    self.abandon("a module is replaced in its namespace package");
                }
            }
            _ => {}
        }
        if listed("__code__ __defaults__ __kwdefaults__", &text) {
            self.back_door(&text);
        }
        self.escape_value(value);
        self.escape(stored);
    }

    pub(super) fn is_slot(&self, class: ClassId, name: Name) -> bool {
        let mut slots = self.classes[class]
            .state
            .order
            .iter()
            .map(|it| &self.classes[*it].slots);
        slots.any(|slots| slots.as_ref().is_none_or(|slots| slots.contains(&name)))
    }

    fn is_field(&self, class: ClassId, name: Name) -> bool {
        let record = self.classes[class].state.record.as_ref();
        record.is_some_and(|fields| fields.contains(&name))
    }

    /// Whether `enum` keeps a member's name or value under this attribute.
    fn is_enum_name(&self, class: ClassId, name: &str) -> bool {
        self.classes[class].state.flavour.is_enum() && name.starts_with('_')
    }

    pub(super) fn intercept(&mut self, attribute: Value, receiver: Value, stored: TypeVar) {
        if let Value::Object(property) = attribute
            && self.objects[property].kind == Kind::Property
        {
            let call = CallId::push(&mut self.calls, Call::of(&[stored]));
            let setter = self.objects[property].values;
            self.derive(setter, |ignored| Use::Call(call, Some(receiver), ignored));
        }
    }

    pub(super) fn delete(&mut self, value: Value, attribute: Attribute) {
        match value {
            // Properties with a deleter have no model, so this only removes a field.
            Value::Instance(_) => {}
            // A builtin of the same name may show through.
            Value::Module(_) | Value::Library(_) | Value::Dynamic => {
                let unknown = self.constant(Value::Dynamic);
                self.store(value, attribute, unknown);
            }
            _ => self.escape_value(value),
        }
    }

    pub(super) fn reflect(&mut self, value: Value, may_write: bool) {
        self.escape_value(value);

        if let Value::Module(module) = value {
            self.access_computed(module, Access::Read);
            if may_write {
                self.access_computed(module, Access::Write);
            }
        }
    }

    pub(super) fn class_of(&mut self, value: Value, result: TypeVar) {
        let builtin = match value {
            Value::Instance(class) => return self.add(result, Value::Class(class)),
            Value::Scalar(Scalar::None) => None,
            Value::Scalar(scalar) => Some(scalar.class()),
            Value::Object(object) if self.objects[object].kind.is_patchable() => {
                return self.give_up(value, result);
            }
            Value::Object(_) => self.layout(value).map(|layout| layout.name()),
            _ => None,
        };
        let model = builtin.and_then(|name| model::member("builtins", name));
        self.add(result, model.map_or(Value::Dynamic, Value::Builtin));
    }

    /// The attribute that a class pattern's positional sub-pattern matches.
    pub(super) fn positional_pattern(
        &mut self,
        class: Value,
        subject: TypeVar,
        position: usize,
        result: TypeVar,
    ) {
        let field = match class {
            Value::Class(class) if self.defines(class, "__match_args__").is_none() => {
                let record = self.classes[class].state.record.as_ref();
                let leading = record.and_then(|fields| fields.get(..=position));
                let is_placed = |name: &Name| !self.is_unplaced(class, *name);
                leading
                    .filter(|it| it.iter().all(is_placed))
                    .map(|it| it[position])
            }
            Value::Builtin(model)
                if listed("bool int float str bytes list tuple dict set", model.name()) =>
            {
                return self.flow(subject, result);
            }
            _ => None,
        };
        match field {
            Some(name) => {
                let matched = |matched| Use::Filter(Filter::InstanceOf(class, true), matched);
                let matched = self.derive(subject, matched);
                self.watch(matched, Use::Load(name.into(), result));
            }
            None => {
                self.escape(subject);
                self.add(result, Value::Dynamic);
            }
        }
    }
}
