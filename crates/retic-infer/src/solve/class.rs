//! Classes: their bases, their attributes and their instances.
//!
//! A class that uses anything that is not modelled here, such as a metaclass, `__getattr__` or a
//! builtin base, is opened: it counts as having escaped.

use super::System;
use crate::constraint::{Call, CallId, Operator, TypeVar, Use};
use crate::definition::{ClassId, Flavour, Role};
use crate::names::{Name, is_dunder, listed};
use crate::value::{Kind, Layout, Value};

/// Methods that builtins call with no argument of the program's, and whose results they only
/// inspect. Rather than find those calls, the solver assumes them for every instance.
const AMBIENT: &str = "__repr__ __str__ __bytes__ __hash__ __bool__ __len__ __length_hint__ \
    __index__ __int__ __float__ __complex__ __trunc__";

/// The other special names whose every use the solver finds, apart from binary operators.
const UNDERSTOOD: &str = "__init__ __post_init__ __slots__ __doc__ __match_args__ __format__ \
    __call__ __getitem__ __setitem__ __delitem__ __contains__ __iter__ __next__ __reversed__ \
    __enter__ __exit__ __neg__ __pos__ __invert__ __abs__ __round__ __floor__ __ceil__ \
    __eq__ __ne__ __lt__ __le__ __gt__ __ge__";

const ARITHMETIC: &str =
    "add sub mul matmul truediv floordiv mod divmod pow lshift rshift and or xor";

fn is_understood(name: &str) -> bool {
    let word = name.trim_matches('_');
    let is_operator = listed(ARITHMETIC, word)
        || word
            .strip_prefix(['r', 'i'])
            .is_some_and(|word| listed(ARITHMETIC, word));
    !is_dunder(name) || is_operator || listed(AMBIENT, name) || listed(UNDERSTOOD, name)
}

impl System {
    pub(super) fn base(&mut self, value: Value, class: ClassId, position: u32) {
        if let Value::Object(form) = value
            && self.objects[form].kind == Kind::Form
        {
            return self.watch(self.objects[form].values, Use::Base(class, position));
        }
        let known = &mut self.classes[class].bases[position as usize].1;
        match known.replace(value) {
            Some(earlier) if earlier == value => {}
            // Another value for a base may bring another metaclass.
            Some(_) => self.reject(class),
            None => {
                let are_known = self.classes[class]
                    .bases
                    .iter()
                    .all(|base| base.1.is_some());
                if are_known && self.link(class).is_none() {
                    self.reject(class);
                }
            }
        }
    }

    /// An unknown metaclass supplies the namespace in which the body runs.
    fn reject(&mut self, class: ClassId) {
        self.escape_locals(self.classes[class].body);
    }

    /// Makes a class whose bases are known, unless they are not understood.
    fn link(&mut self, class: ClassId) -> Option<()> {
        let (mut parents, mut flavour) = (Vec::new(), Flavour::Plain);
        for (_, base) in &self.classes[class].bases {
            let inherited = match (*base)? {
                Value::Class(parent) => {
                    parents.push(parent);
                    match self.classes[parent].state.flavour {
                        Flavour::Plain | Flavour::Protocol => Flavour::Plain,
                        _ => return None,
                    }
                }
                Value::Builtin(model) => match model.name() {
                    "object" | "abc.ABC" | "abc.ABCMeta" | "typing.Generic" => Flavour::Plain,
                    "typing.Protocol" => Flavour::Protocol,
                    "typing.NamedTuple" => Flavour::NamedTuple,
                    "enum.Enum" => Flavour::Enum,
                    "enum.IntEnum" => Flavour::IntEnum,
                    _ => return None,
                },
                _ => return None,
            };
            if inherited != Flavour::Plain {
                flavour = inherited;
            }
        }
        if !parents.is_empty() && !matches!(flavour, Flavour::Plain | Flavour::Protocol) {
            return None;
        }
        let order = self.linearise(class, &parents)?;
        let inherited = order[1..].iter().map(|id| &self.classes[*id].state);
        let dataclass = inherited.clone().find(|state| state.is_dataclass);
        let record = dataclass.and_then(|state| state.record.clone());
        let totally_ordered = inherited.into_iter().any(|state| state.totally_ordered);
        let state = &mut self.classes[class].state;
        (state.order, state.flavour) = (order, flavour);
        (state.record, state.totally_ordered) = (record, totally_ordered);
        for parent in &parents {
            self.classes[*parent].state.subclasses.push(class);
        }
        let members = self.classes[class].members.clone();
        for (name, member) in members {
            if !self.allows_member(flavour, name) {
                self.open(class);
            }
            self.watch(member.value, Use::Member(class, name));
        }
        if self.hides_slot(class) {
            self.open(class);
        }
        match flavour {
            Flavour::Protocol => self.loosen(class),
            Flavour::IntEnum => self.classes[class].state.payload = Some(Value::INT),
            Flavour::NamedTuple => self.make_named_tuple(class),
            Flavour::Plain | Flavour::Enum => {}
        }
        self.add(self.classes[class].result, Value::Class(class));
        Some(())
    }

    /// `copy` assigns each slot, by way of whatever hides it.
    fn hides_slot(&self, class: ClassId) -> bool {
        let order = &self.classes[class].state.order;
        order.iter().enumerate().any(|(position, ancestor)| {
            let is_slot = |name: &Name| {
                let mut later = order[position + 1..].iter();
                later.any(|later| self.is_slot(*later, *name))
            };
            self.classes[*ancestor].members.keys().any(is_slot)
        })
    }

    fn allows_member(&self, flavour: Flavour, name: Name) -> bool {
        let name = self.names.text(name);
        let is_enum_hook = &*name == "__init__"
            || listed("name value", &name)
            || (name.starts_with('_') && !is_dunder(&name));
        // Some builtins go straight to a tuple's elements, and some do not.
        let hides_elements =
            flavour == Flavour::NamedTuple && listed("__iter__ __getitem__ __len__", &name);
        is_understood(&name) && !(flavour.is_enum() && is_enum_hook) && !hides_elements
    }

    /// The C3 linearisation. Leaving out the modelled bases does not reorder the others unless
    /// several parents have them, and then the result is given up.
    fn linearise(&self, class: ClassId, parents: &[ClassId]) -> Option<Vec<ClassId>> {
        let order_of = |parent: &ClassId| self.classes[*parent].state.order.as_slice();
        let has_modelled_base = |ancestor: &ClassId| {
            let mut bases = self.classes[*ancestor].bases.iter();
            bases.any(|base| {
                matches!(base.1, Some(Value::Builtin(model))
                    if !matches!(model.name(), "object" | "abc.ABCMeta"))
            })
        };
        let modelled = parents.iter().map(order_of);
        let modelled = modelled.filter(|order| order.iter().any(has_modelled_base));
        let mut lists: Vec<&[ClassId]> = parents.iter().map(order_of).collect();
        let is_deep = lists.iter().any(|list| list.len() > 1);
        if modelled.count() > 1 && is_deep {
            return None;
        }
        lists.push(parents);
        let mut order = vec![class];
        loop {
            lists.retain(|list| !list.is_empty());
            if lists.is_empty() {
                return Some(order);
            }
            let mut heads = lists.iter().map(|list| list[0]);
            let next = heads.find(|head| lists.iter().all(|list| !list[1..].contains(head)))?;
            order.push(next);
            for list in &mut lists {
                *list = list.strip_prefix(&[next]).unwrap_or(list);
            }
        }
    }

    pub(super) fn derives(&self, class: ClassId, ancestor: ClassId) -> bool {
        self.classes[class].state.order.contains(&ancestor)
    }

    /// Places a value of the class body in the class.
    pub(super) fn member(&mut self, value: Value, class: ClassId, name: Name) {
        let attribute = self.attribute(class, name);
        let is_descriptor = match value {
            Value::Object(object) => matches!(
                self.objects[object].kind,
                Kind::Property
                    | Kind::CachedProperty
                    | Kind::StaticMethod
                    | Kind::ClassMethod
                    | Kind::Cached
            ),
            _ => matches!(value, Value::Function(_)),
        };
        let state = &self.classes[class].state;
        match state.flavour {
            Flavour::Enum | Flavour::IntEnum
                if !is_descriptor && !is_dunder(&self.names.text(name)) =>
            {
                let held = state.payload.unwrap_or(value);
                if !matches!(value, Value::Scalar(_) | Value::Object(_))
                    || self.kind_of(value) == Some(Kind::Partial)
                {
                    self.open(class);
                }
                let field = self.enum_values(class);
                self.add(field, held);
                // Making a member compares its value with those of the others.
                self.equate(field, field);
                self.instantiate(class, attribute);
            }
            // It is only the field's default.
            Flavour::NamedTuple if state.record.iter().flatten().any(|field| *field == name) => {}
            _ if self.kind_of(value) == Some(Kind::Field) && !self.may_be_field(class, name) => {
                self.open(class);
            }
            _ => self.add(attribute, value),
        }
    }

    fn may_be_field(&self, class: ClassId, name: Name) -> bool {
        let class = &self.classes[class];
        !class.decorators.is_empty() && class.annotated.iter().flatten().any(|it| *it == name)
    }

    pub(super) fn auto(&mut self, class: Value, result: TypeVar) {
        let is_enum = matches!(class, Value::Class(id) if self.classes[id].state.flavour.is_enum());
        self.add(result, if is_enum { Value::INT } else { Value::Dynamic });
        // It is one more than an earlier value, which need not be an int.
        if let (true, Value::Class(class)) = (is_enum, class) {
            let (earlier, one) = (self.enum_values(class), self.constant(Value::NATURAL));
            let next = self.operate(Operator::Add, earlier, one);
            self.flow(next, result);
        }
    }

    pub(super) fn enum_values(&mut self, class: ClassId) -> TypeVar {
        let name = self.names.intern("value");
        self.field(class, name)
    }

    /// An unknown class attribute may be a descriptor, which is handed the class and its instances.
    pub(super) fn descriptor(&mut self, value: Value, class: ClassId) {
        // So may a library's function, which binds if it is written in Python.
        let may_bind = matches!(value, Value::Builtin(model) if model.name().contains('.'));
        if value.is_opaque() || may_bind || self.kind_of(value) == Some(Kind::Partial) {
            self.open(class);
        }
    }

    /// What the class itself holds under a name.
    pub(super) fn attribute(&mut self, class: ClassId, name: Name) -> TypeVar {
        if let Some(attribute) = self.classes[class].state.attributes.get(&name) {
            return *attribute;
        }
        let attribute = self.slot(class, name);
        self.classes[class].state.attributes.insert(name, attribute);
        self.watch(attribute, Use::Descriptor(class));
        attribute
    }

    /// What the instances of exactly this class hold under a name.
    pub(super) fn field(&mut self, class: ClassId, name: Name) -> TypeVar {
        if let Some(field) = self.classes[class].state.fields.get(&name) {
            return *field;
        }
        let field = self.slot(class, name);
        self.classes[class].state.fields.insert(name, field);
        for root in self.classes[class].state.copied_from.clone() {
            self.watch(field, Use::DeepCopy(root));
        }
        field
    }

    fn slot(&mut self, class: ClassId, name: Name) -> TypeVar {
        let slot = self.placed(self.classes[class].location, Role::Attribute(class, name));
        if self.classes[class].state.open {
            self.escape(slot);
        }
        slot
    }

    /// The class attributes that a search may find, when it skips the first `skip` ancestors.
    pub(super) fn lookup(&mut self, class: ClassId, skip: usize, name: Name) -> TypeVar {
        if let Some(found) = self.lookups.get(&(class, skip, name)) {
            return *found;
        }
        let found = self.variable();
        self.lookups.insert((class, skip, name), found);
        for position in skip..self.classes[class].state.order.len() {
            let ancestor = self.classes[class].state.order[position];
            let attribute = self.attribute(ancestor, name);
            self.flow(attribute, found);
            if self.hides(ancestor, name) == Some(true) {
                break;
            }
        }
        found
    }

    /// Whether the class's body binds a name, and if so whether it is certain to stay there.
    fn hides(&self, class: ClassId, name: Name) -> Option<bool> {
        let member = self.classes[class].members.get(&name)?;
        // `dataclass` may take a field's default out of the class, or replace `__hash__ = None`.
        let is_replaced = self.may_be_field(class, name)
            || self.classes[class].state.is_dataclass && &*self.names.text(name) == "__hash__";
        Some(member.certain && !is_replaced)
    }

    /// Whether any ancestor binds a name, and if so whether a search is certain to find what one has
    /// bound. Storing a special name in a class opens it, so for those names the answer never changes.
    pub(super) fn defines(&self, class: ClassId, name: &str) -> Option<bool> {
        self.defines_from(class, 0, self.names.find(name)?)
    }

    pub(super) fn defines_from(&self, class: ClassId, skip: usize, name: Name) -> Option<bool> {
        let text = self.names.text(name);
        // Every class has its own docstring, and the modelled bases have `__slots__`.
        let (mut found, mut may_be_hidden) = (None, listed("__doc__ __slots__", &text));
        for ancestor in self.classes[class].state.order.iter().skip(skip) {
            let certain = self.hides(*ancestor, name);
            found = found.max(certain.map(|certain| certain && !may_be_hidden));
            may_be_hidden |= self.may_supply(*ancestor, &text);
        }
        found
    }

    pub(super) fn instantiate(&mut self, class: ClassId, result: TypeVar) {
        let instance = Value::Instance(class);
        self.add(result, instance);
        if std::mem::replace(&mut self.classes[class].state.instantiated, true) {
            return;
        }
        for name in AMBIENT.split_ascii_whitespace() {
            self.call_method(class, name, &[]);
        }
        if self.defines(class, "__format__").is_some() {
            let specification = self.constant(Value::Tagged(Layout::Str));
            self.call_method(class, "__format__", &[specification]);
        }
    }

    /// Calls a special method of an instance, if its class may have it.
    pub(super) fn call_method(
        &mut self,
        class: ClassId,
        name: &str,
        arguments: &[TypeVar],
    ) -> Option<TypeVar> {
        self.defines(class, name)?;
        let name = self.names.intern(name);
        let method = self.method(Value::Instance(class), name);
        let call = CallId::push(&mut self.calls, Call::of(arguments));
        Some(self.derive(method, |result| Use::Call(call, None, result)))
    }

    pub(super) fn construct(&mut self, class: ClassId, call: CallId, result: TypeVar) {
        match self.classes[class].state.flavour {
            Flavour::Enum | Flavour::IntEnum => match self.calls[call].positional[..] {
                [value] if self.calls[call].arguments().count() == 1 => {
                    let values = self.enum_values(class);
                    self.equate(values, value);
                }
                _ => {
                    self.open(class);
                    self.call_unknown(call, result);
                }
            },
            Flavour::NamedTuple => self.initialise(class, Value::Instance(class), call),
            Flavour::Plain | Flavour::Protocol => {
                let name = self.names.intern("__init__");
                let method = self.method(Value::Instance(class), name);
                self.derive(method, |ignored| Use::Call(call, None, ignored));
            }
        }
        self.instantiate(class, result);
    }
}
