//! Attributes of instances and classes, found along the method resolution order.

use std::rc::Rc;

use ruff_python_ast::Expr;

use super::{Binding, Entity, Form, MethodKind, ScopeId, SymbolId, World};
use crate::Location;
use crate::types::{ClassId, Literal, Signature, Source, Type};

#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub ty: Type,
    /// The annotation that declares a field, or the result of a property.
    pub annotation: Option<Location>,
    /// `None` for a field.
    pub method: Option<MethodKind>,
    pub owner: ClassId,
    /// Whether reading it from the class gives a value of its type.
    pub on_class: bool,
    pub is_final: bool,
    /// Whether the program may know a narrower type, as when a subclass assigns it again.
    pub is_unsure: bool,
}

pub(crate) enum Lookup {
    Found(Member),
    /// It may exist, with any type.
    Unknown,
    Missing,
}

impl Member {
    fn field(owner: ClassId, ty: Type, annotation: Option<Location>) -> Self {
        Self {
            ty,
            annotation,
            method: None,
            owner,
            on_class: false,
            is_final: false,
            is_unsure: false,
        }
    }
}

/// An annotated method as a plain function, whose first argument is an instance of its class.
fn with_receiver(method: &Type, owner: ClassId) -> Type {
    let Type::Function(signatures) = method else {
        return method.clone();
    };
    let mut signatures = signatures.to_vec();
    for signature in signatures
        .iter_mut()
        .filter(|s| s.source == Source::Annotated)
    {
        let first = signature.parameters.first_mut();
        if let Some(first) =
            first.filter(|first| &*first.name == "self" && first.annotation.is_none())
        {
            first.ty = Type::of(owner);
        }
    }
    Type::Function(signatures.into())
}

impl<'a> World<'a> {
    pub fn own_symbol(&self, class: ClassId, name: &str) -> Option<SymbolId> {
        self.scope(self.class(class).scope)
            .symbols
            .get(name)
            .copied()
    }

    /// What a class itself declares about a name, over its own type parameters.
    pub fn own_member(&mut self, class: ClassId, name: &str) -> Lookup {
        let header = self.header(class);
        if let Some(field) = header.fields.iter().find(|field| *field.name == *name) {
            let mut member = Member::field(class, field.ty.clone(), field.location);
            member.on_class = field.on_class;
            member.ty = self.as_attribute(member.ty, self.own_symbol(class, name).is_some());
            return Lookup::Found(member);
        }
        if header.is_enum && self.is_enum_member(class, name) {
            let ty = Type::Literal(Literal::Member(class, name.into()));
            return Lookup::Found(Member {
                on_class: true,
                ..Member::field(class, ty, None)
            });
        }
        let symbol = self.own_symbol(class, name);
        let attribute = self.class(class).attributes.get(name).copied();
        match symbol.map(|symbol| self.entity(symbol)) {
            Some(Entity::Function(function)) if Some(function) == symbol => {
                let (ty, kind) = self.function_symbol_type(function);
                return Lookup::Found(Member {
                    method: Some(kind),
                    on_class: kind != MethodKind::Property,
                    ..Member::field(class, ty, None)
                });
            }
            // Unlike a class that is merely stored here, it is not there to be overridden.
            Some(Entity::Class(nested))
                if self.defining_scope(self.class(nested).scope) == self.class(class).scope
                    && !header.is_enum =>
            {
                return Lookup::Found(Member {
                    on_class: true,
                    ..Member::field(class, Type::Class(Rc::new(Type::of(nested))), None)
                });
            }
            _ => {}
        }
        let in_body = symbol.and_then(|symbol| self.symbol(symbol).annotation);
        match in_body.or(attribute.flatten()) {
            Some((annotation, scope)) => self.annotated_field(class, name, annotation, scope),
            None if symbol.is_some() || attribute.is_some() => Lookup::Unknown,
            None => Lookup::Missing,
        }
    }

    fn annotated_field(
        &mut self,
        class: ClassId,
        name: &str,
        annotation: &'a Expr,
        scope: ScopeId,
    ) -> Lookup {
        let header = self.header(class);
        let annotation = self.annotation(annotation, scope);
        let symbol = self.own_symbol(class, name);
        let bindings = symbol.map_or(&[][..], |symbol| &self.symbol(symbol).bindings);
        let has_value = !bindings.is_empty();
        let is_in_class = has_value && !header.is_dataclass || annotation.is(Form::ClassVar);
        if annotation.is(Form::InitVar) || header.is_enum && has_value {
            return Lookup::Found(Member::field(class, Type::Any, None));
        }
        // A call may make a descriptor, and dataclasses and their like replace what the body holds.
        let is_plain = matches!(bindings, [Binding::Value(value)] if !value.is_call_expr())
            && !(header.is_opaque() || header.is_dataclass || header.is_named_tuple);
        let ty = self.as_attribute(annotation.ty.clone(), is_in_class);
        let is_reserved =
            self.class(class).reserved.contains(&name) && !self.accepts(&ty, &Type::None);
        let ty = if is_reserved { ty.or(&Type::None) } else { ty };
        Lookup::Found(Member {
            is_unsure: is_reserved,
            on_class: is_plain || annotation.is(Form::ClassVar),
            is_final: annotation.is(Form::Final) || header.is_named_tuple,
            ..Member::field(class, ty, annotation.location)
        })
    }

    /// The type that is read from a field, allowing for descriptors and for functions that bind.
    fn as_attribute(&mut self, declared: Type, is_in_class: bool) -> Type {
        let members = declared.members().iter().map(|member| match member {
            Type::Function(signatures) if is_in_class => Type::function(Signature {
                is_guard: signatures[0].is_guard,
                ..Signature::gradual(signatures[0].returns.clone())
            }),
            _ if self.is_descriptor(member) => Type::Any,
            Type::Instance(instance)
                if is_in_class && self.header(instance.class).has_unknown_base =>
            {
                Type::Any
            }
            _ => member.clone(),
        });
        Type::union(members)
    }

    pub fn is_descriptor(&mut self, ty: &Type) -> bool {
        ty.class().is_some_and(|class| {
            (self.header(class).classes()).any(|c| self.own_symbol(c, "__get__").is_some())
        })
    }

    /// A member of the ancestors of `instance` from the `skip`th on, not yet bound.
    pub fn inherited_member(&mut self, instance: &Type, name: &str, skip: usize) -> Lookup {
        let class = instance.class().unwrap_or(ClassId::OBJECT);
        let header = self.header(class);
        let (mut is_assigned, mut is_in_subclass_body) = (false, false);
        for ancestor in header.classes().skip(skip) {
            match self.own_member(ancestor, name) {
                Lookup::Missing => {}
                Lookup::Unknown => {
                    is_assigned = true;
                    is_in_subclass_body |= self.own_symbol(ancestor, name).is_some();
                }
                Lookup::Found(member) if is_assigned && member.annotation.is_none() => break,
                // An unknown base may come first, and override what a library class defines.
                Lookup::Found(_) if header.has_unknown_base && self.is_summary_class(ancestor) => {
                    break;
                }
                Lookup::Found(mut member) => {
                    member.is_unsure |= is_in_subclass_body;
                    member.on_class &= !is_in_subclass_body || member.ty.class().is_some();
                    member.ty = self.as_seen_from(&member.ty, ancestor, instance);
                    return Lookup::Found(member);
                }
            }
        }
        let is_dynamic = |ancestor| {
            ["__getattr__", "__getattribute__"].iter().any(|hook| {
                ancestor != ClassId::OBJECT && self.own_symbol(ancestor, hook).is_some()
            })
        };
        let is_generated = header.is_ordered
            && ["__lt__", "__le__", "__gt__", "__ge__"].contains(&name)
            || ["_replace", "_asdict", "_fields", "_field_defaults", "_make"].contains(&name)
                && header.arguments_for(ClassId::TUPLE).is_some()
                && class != ClassId::TUPLE;
        if is_assigned || is_generated || header.is_opaque() || header.classes().any(is_dynamic) {
            Lookup::Unknown
        } else {
            Lookup::Missing
        }
    }

    /// Puts an instance's type arguments, and the instance for `Self`, in a type of an ancestor.
    pub(super) fn as_seen_from(&mut self, ty: &Type, ancestor: ClassId, instance: &Type) -> Type {
        if !ty.is_generic() {
            return ty.clone();
        }
        let arguments = self.upcast(instance, ancestor).unwrap_or_default();
        let ty = ty.substituted(&self.header(ancestor).parameters, &arguments);
        ty.map(&mut |part| matches!(part, Type::Receiver(_)).then(|| instance.widened()))
    }

    /// An attribute of a value whose type is not a union.
    pub fn member(&mut self, receiver: &Type, name: &str) -> Lookup {
        match receiver {
            Type::Object(fields) => match fields.iter().find(|(field, _)| **field == *name) {
                Some((_, ty)) => Lookup::Found(Member::field(ClassId::OBJECT, ty.clone(), None)),
                None => self.instance_member(&Type::None, name, 0),
            },
            Type::Class(instance) => self.class_member(instance, name),
            Type::None | Type::Literal(_) | Type::Instance(_) | Type::Tuple(_) => {
                self.instance_member(receiver, name, 0)
            }
            _ => Lookup::Unknown,
        }
    }

    /// An attribute of an instance, bound to it. `super()` skips the first ancestor.
    pub fn instance_member(&mut self, instance: &Type, name: &str, skip: usize) -> Lookup {
        let mut found = self.inherited_member(instance, name, skip);
        let Lookup::Found(member) = &mut found else {
            return found;
        };
        match member.method {
            None | Some(MethodKind::Static) => {}
            Some(MethodKind::Instance) => member.ty = self.bind_receiver(&member.ty, instance),
            Some(MethodKind::Class) => {
                member.ty = self.bind_receiver(&member.ty, &Type::Class(Rc::new(instance.clone())));
            }
            Some(MethodKind::Property) => {
                let Type::Function(getter) = self.bind_receiver(&member.ty, instance) else {
                    return Lookup::Unknown;
                };
                member.ty = getter[0].returns.clone();
                member.annotation = getter[0].annotation;
            }
        }
        if matches!(member.method, None | Some(MethodKind::Property)) {
            member.ty = member.ty.without_variables();
        }
        found
    }

    fn class_member(&mut self, instance: &Type, name: &str) -> Lookup {
        let Some(class) = instance.class() else {
            return Lookup::Unknown;
        };
        let header = self.header(class);
        let is_from_metaclass = name.starts_with('_') || ["mro", "register"].contains(&name);
        let mut member = match self.inherited_member(instance, name, 0) {
            Lookup::Found(member) if member.on_class && member.owner != ClassId::OBJECT => member,
            Lookup::Missing if !(is_from_metaclass || header.is_typed_dict) => {
                return Lookup::Missing;
            }
            _ => return Lookup::Unknown,
        };
        match member.method {
            Some(MethodKind::Class) => {
                member.ty = self.bind_receiver(&member.ty, &Type::Class(Rc::new(instance.clone())));
            }
            // The receiver that is passed may be of a subclass, with any type arguments.
            Some(MethodKind::Instance) => {
                member.is_unsure = self.mentions_receiver(&member, name);
                member.ty = with_receiver(&member.ty, member.owner);
            }
            None => member.ty = member.ty.without_variables(),
            _ => {}
        }
        Lookup::Found(member)
    }

    fn mentions_receiver(&mut self, member: &Member, name: &str) -> bool {
        matches!(self.own_member(member.owner, name), Lookup::Found(own) if own.ty.is_generic())
    }

    /// The type and annotation of the value that a property's setter takes.
    pub fn setter(&mut self, member: &Member, name: &str) -> Option<(Type, Option<Location>)> {
        let bindings = &self.symbol(self.own_symbol(member.owner, name)?).bindings;
        let function = bindings.iter().find_map(|binding| match *binding {
            Binding::Function(function) if self.accessor(function) == Some("setter") => {
                Some(function)
            }
            _ => None,
        })?;
        let signature = self.signature(function, self.function_node(function)?);
        let value = signature.parameters.get(1)?;
        Some((value.ty.erased(), value.annotation))
    }

    /// The names that a protocol asks for.
    pub(super) fn protocol_members(&mut self, protocol: ClassId) -> Vec<&'a str> {
        const NOT_MEMBERS: [&str; 8] = [
            "__slots__",
            "__init__",
            "__new__",
            "__doc__",
            "__match_args__",
            "__class_getitem__",
            "__init_subclass__",
            "__subclasshook__",
        ];
        let mut names = Vec::new();
        for ancestor in self.header(protocol).classes() {
            if self.header(ancestor).is_protocol {
                names.extend(self.scope(self.class(ancestor).scope).symbols.keys());
            }
        }
        let is_private = |name: &str| name.starts_with("__") && !name.ends_with("__");
        names.retain(|name| !NOT_MEMBERS.contains(name) && !is_private(name));
        // `__getattr__` marks a summary as incomplete.
        names.retain(|name| *name != "__getattr__");
        names.sort_unstable();
        names.dedup();
        names
    }
}
