//! The annotated fields that a write or a generated constructor may fill, for strict checks.

use std::rc::Rc;

use ruff_python_ast::Expr;

use super::{Form, Lookup, World, last_name};
use crate::types::{ClassId, Parameter, ParameterKind, Type};
use crate::{Location, Tag};

/// A field that one or more classes declare with the same type.
pub(crate) struct SharedField {
    pub ty: Type,
    pub annotation: Option<Location>,
    pub owners: Tag,
}

/// A class, with the type and the annotation that it gives a field.
pub(super) type Declaration = (ClassId, Type, Location);

impl World<'_> {
    /// The fields of a name that an object of a type may turn out to have.
    pub fn fields_named(&mut self, name: &str, object: &Type) -> Vec<SharedField> {
        let mut fields: Vec<SharedField> = Vec::new();
        for (class, ty, annotation) in self.declarations(name).iter() {
            let instance = Type::of(*class);
            let is_possible = self.accepts(object, &instance)
                || (object.members().iter()).any(|member| self.accepts(&instance, member));
            let Some(owner) = self.tag(&instance).filter(|_| is_possible) else {
                continue;
            };
            match fields.iter_mut().find(|field| field.ty == *ty) {
                Some(field) => field.owners = Tag::union([field.owners.clone(), owner]),
                None => fields.push(SharedField {
                    ty: ty.clone(),
                    annotation: Some(*annotation),
                    owners: owner,
                }),
            }
        }
        fields
    }

    /// The declarations of a field that hold for all subclasses.
    fn declarations(&mut self, name: &str) -> Rc<[Declaration]> {
        if let Some(known) = self.memo.declarations.get(name) {
            return known.clone();
        }
        let mut members = Vec::new();
        for class in (0..self.classes.len() as u32).map(ClassId) {
            let header = self.header(class);
            let is_nominal =
                !(header.is_protocol || header.is_typed_dict || self.is_summary_class(class));
            // A private name is another name in each class.
            if is_nominal
                && !name.starts_with("__")
                && let Lookup::Found(member) = self.own_member(class, name)
            {
                members.push(member);
            }
        }
        let mut declarations = Vec::new();
        for field in members.iter().filter(|member| member.method.is_none()) {
            let is_loosened = members.iter().any(|other| {
                self.is_subclass(other.owner, field.owner)
                    && (other.method.is_some()
                        || other.ty != field.ty && !self.guarantees(&other.ty, &field.ty))
            });
            if let Some(annotation) = field.annotation.filter(|_| !is_loosened) {
                declarations.push((field.owner, field.ty.erased(), annotation));
            }
        }
        let declarations: Rc<[_]> = declarations.into();
        self.memo
            .declarations
            .insert(name.to_owned(), declarations.clone());
        declarations
    }

    /// The fields that the generated constructor of a dataclass or named tuple may take. Here
    /// `has_default` means a default that is made anew for each instance.
    pub fn constructor_fields(&mut self, class: ClassId) -> Vec<Parameter> {
        let header = self.header(class);
        let is_generated = header.is_named_tuple
            || header.is_dataclass && self.own_symbol(class, "__init__").is_none();
        let mut parameters: Vec<Parameter> = Vec::new();
        for ancestor in header
            .classes()
            .filter(|_| is_generated && !header.is_unchecked)
        {
            if ancestor != class && !self.header(ancestor).is_dataclass {
                continue;
            }
            for field in self.record_fields(ancestor) {
                let is_overridden = parameters.iter().any(|known| *known.name == *field.name);
                if is_overridden || field.annotation.is(Form::ClassVar) {
                    continue;
                }
                let is_sentinel = (field.value.and_then(last_name))
                    .is_some_and(|name| self.sentinel_names.contains(name));
                let ty = self.field_type(ancestor, &field, &Type::of(class)).erased();
                parameters.push(Parameter {
                    has_default: field.value.is_some_and(Expr::is_call_expr),
                    annotation: field.annotation.location,
                    ..Parameter::new(
                        field.name,
                        ParameterKind::Ordinary,
                        if is_sentinel { Type::Any } else { ty },
                    )
                });
            }
        }
        parameters
    }
}
